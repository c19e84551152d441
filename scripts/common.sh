# shellcheck shell=bash disable=SC2034
# Shared by the scripts in this folder, which source it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_root=$(realpath -m "${SLRF_BUILD_ROOT:-$root/build-scripts}")
# nproc would take the limits on threads for the number of cores.
jobs=${SLRF_JOBS:-$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)}
export OPENBLAS_NUM_THREADS=1

# Meson compiles through ccache where there is one, so the checks of installing get the objects of the tested build.
# Precompiled headers and fresh clones are cached only with these allowances.
export CCACHE_DIR=${CCACHE_DIR:-$build_root/ccache} CCACHE_DEPEND=1 CCACHE_INODECACHE=1
export CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime

# An OpenBLAS that is older than the processor falls back on kernels without AVX, which are several times slower.
if [ -z "${OPENBLAS_CORETYPE:-}" ]; then
  if grep -qsw avx512vl /proc/cpuinfo; then
    export OPENBLAS_CORETYPE=SkylakeX
  elif grep -qsw avx2 /proc/cpuinfo; then
    export OPENBLAS_CORETYPE=Haswell
  fi
fi

# The stacks to work on: the one that the environment names, or else Debian's real and complex ones.
if [ -n "${PETSC_DIR:-}${SLEPC_DIR:-}" ]; then stacks=(custom); else stacks=(real complex); fi

# on_stack STACK COMMAND...
on_stack() {
  local stack=$1 folder="/usr/lib/petscdir/petsc-$1"
  shift
  if [ "$stack" != custom ] && [ -d "$folder" ]; then
    PETSC_DIR=$folder PETSC_ARCH='' SLEPC_DIR=${folder//petsc/slepc} "$@"
  elif [ "$stack" = complex ]; then
    echo "There is no complex PETSc in $folder. Set PETSC_DIR and SLEPC_DIR to work on one stack of your own." >&2
    return 1
  else
    "$@"
  fi
}

# configure STACK BUILD [MESON OPTION]... sets up the project, or updates the options of an earlier setup.
configure() {
  local stack=$1 build=$2 location="${PETSC_DIR:-} ${PETSC_ARCH:-} ${SLEPC_DIR:-}" mode=()
  shift 2
  if [ -f "$build/build.ninja" ]; then
    if [ "$(cat "$build/stack.txt" 2>/dev/null)" = "$location" ]; then mode=(--reconfigure); else mode=(--wipe); fi
  fi
  on_stack "$stack" meson setup "${mode[@]}" "$@" "$build" "$root"
  echo "$location" >"$build/stack.txt"
}

# clone_last_commit sets work, a temporary folder, and in it clone and clone_build. These two lie to each other as the
# sources and the tested build do, so that the compiler's commands are the same and ccache knows their results.
clone_last_commit() {
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  clone=$work$(realpath "$root")
  clone_build=$work$build_root/clone
  git clone --quiet "file://$root" "$clone"
  mkdir -p "$clone_build"
}

compile() {
  meson compile -j "$jobs" -C "$@"
}
