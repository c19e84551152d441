#!/usr/bin/env bash
# Creates the environment of environment.yml with micromamba, and runs the quick tests on it. Arguments go to meson setup.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

prefix=$build_root/conda-environment
[ -d "$prefix/conda-meta" ] || micromamba create --yes --quiet --prefix "$prefix" --file "$root/environment.yml"

status=0
other_plugin=$build_root/real/src/libslepcslrf.so
if [ -f "$other_plugin" ]; then
  python3 -B "$root/tests/integration/check_foreign_python.py" "$other_plugin" "$prefix/bin/python" >/dev/null || status=1
fi
PETSC_DIR=$prefix PETSC_ARCH='' SLEPC_DIR=$prefix SLRF_STACK_NAME=conda \
  micromamba run --prefix "$prefix" "$root/scripts/test.sh" "$@" || status=1
exit "$status"
