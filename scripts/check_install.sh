#!/usr/bin/env bash
# Installs the last commit as a user would, from a git URL and from a release archive, side by side and on different
# stacks where there are two. With the sources gone, it runs the programs and builds outside ones against each.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/dependencies.sh" install-check
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$root/tests/install" "$work/outside"
cd "$work"

# Nothing here depends on optimisation, which would take most of the time.
setup=(meson setup --buildtype=plain)

# install_from SOURCE removes SOURCE afterwards.
install_from() {
  compile "$1/build"
  meson install -C "$1/build" --no-rebuild
  rm -rf "$1"
}

run_programs() {
  "$1/bin/slrf-vibration" -model pyramid -resolution 4 -eps_nev 5 -save_stiffness K.bin -save_mass M.bin | grep -x '5 modes'
  "$1/bin/slrf-solve" -A K.bin -B M.bin -eps_nev 5 | grep -x '5 modes'
}

build_with_pkg_config() {
  local flags
  read -ra flags < <(pkg-config --cflags --libs slepc-slrf)
  test -f "$(pkg-config --variable=plugin slepc-slrf)"
  cc -o from-c outside/client.c "${flags[@]}"
  c++ -o from-cpp outside/client.cpp "${flags[@]}"
  ./from-c
  ./from-cpp
}

build_with_cmake() {
  cmake -S outside -B cmake-build -G Ninja -DCMAKE_PREFIX_PATH="$1"
  cmake --build cmake-build --parallel "$jobs"
  cmake-build/from-c
  cmake-build/from-cpp
  rm -rf cmake-build
}

build_as_subproject() {
  mkdir -p outside/subprojects/slepc-slrf
  tar -xf release.tar.xz --strip-components=1 -C outside/subprojects/slepc-slrf
  on_stack "${stacks[0]}" "${setup[@]}" --force-fallback-for=slepc-slrf meson-build outside
  compile meson-build
  meson-build/from-c
  meson-build/from-cpp
}

git clone --quiet "file://$root" clone
on_stack "${stacks[0]}" "${setup[@]}" -Dtests=disabled --prefix="$work/from-git" --libdir=lib clone/build clone
meson dist -C clone/build --no-tests
mv clone/build/meson-dist/slepc-slrf-*.tar.xz release.tar.xz
install_from clone

mkdir release
tar -xf release.tar.xz --strip-components=1 -C release
on_stack "${stacks[-1]}" "${setup[@]}" -Dtests=disabled --prefix="$work/from-archive" --libdir=lib release/build release
install_from release

for prefix in "$work/from-git" "$work/from-archive"; do
  run_programs "$prefix"
  PKG_CONFIG_PATH=$prefix/lib/pkgconfig build_with_pkg_config
  build_with_cmake "$prefix"
done
build_as_subproject
echo "Every way of installing works"
