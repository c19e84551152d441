#!/usr/bin/env bash
# Installs what is missing, then builds and runs the tests with Debian's real and complex SLEPc, or with the one that
# PETSC_DIR and SLEPC_DIR name. Arguments go to meson setup.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/dependencies.sh" test
status=0
logs=()
for stack in "${stacks[@]}"; do
  build=$build_root/$stack
  log=$build/meson-logs/testlog.json
  logs+=("$log")
  rm -f "$log"
  configure "$stack" "$build" -Dtests=enabled "$@" &&
    compile "$build" &&
    ninja -j "$jobs" -C "$build" meson-test-prereq &&
    meson test -C "$build" --no-rebuild --num-processes "$jobs" --print-errorlogs || status=1
done
python3 "$root/scripts/count_results.py" "${logs[@]}"
exit "$status"
