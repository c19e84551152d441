#!/usr/bin/env bash
# Installs what is missing, builds, and finds the 100 lowest modes of the pyramid. Arguments go to slrf-vibration.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/dependencies.sh" build
build=$build_root/quickstart
configure "${stacks[0]}" "$build" -Dtests=disabled
compile "$build"
"$build/src/programs/slrf-vibration" -model pyramid -resolution 22 -eps_interval 0,2600 "$@"
echo "The plugin is $build/src/libslepcslrf.so"
