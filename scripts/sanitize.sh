#!/usr/bin/env bash
# Runs the topics [differential] and [premises] under the address and undefined-behaviour sanitizers. Arguments go to
# meson setup.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/dependencies.sh" test
build=$build_root/sanitized
# Code that stops at its first finding compiles in two thirds of the time.
configure "${stacks[0]}" "$build" -Dtests=enabled -Doptimization=1 -Db_sanitize=address,undefined -Db_lundef=false \
  -Dcpp_args=-fno-sanitize-recover=all "$@"
ninja -j "$jobs" -C "$build" tests/sanitized/sanitized-tests

# MPI keeps memory until the process ends. The topic "leaks" finds the solver's own.
export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
meson test -C "$build" --no-rebuild --num-processes "$jobs" --print-errorlogs --suite sanitized
