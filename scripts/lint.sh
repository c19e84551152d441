#!/usr/bin/env bash
# Checks the format of all sources and runs the linters. Every finding is an error.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/dependencies.sh" lint
cd "$root"
status=0

# on_files PATHSPEC... -- COMMAND...
on_files() {
  local paths=()
  while [ "$1" != -- ]; do
    paths+=("$1")
    shift
  done
  shift
  echo "== $1"
  git ls-files -z --cached --others --exclude-standard -- "${paths[@]}" | xargs -0 --no-run-if-empty "$@" || status=1
}

on_files '*.c' '*.h' '*.cpp' '*.hpp' -- clang-format --dry-run --Werror
on_files '*.sh' .ci/run -- shellcheck --external-sources
on_files '*.py' -- flake8
on_files '*.py' ':!tests' -- mypy --cache-dir="$build_root/mypy"

# The compiler's warnings are among clang-tidy's checks, so this is also a build with -Werror by a second compiler.
echo "== clang-tidy"
build=$build_root/lint
configure "${stacks[0]}" "$build" -Dtests=enabled -Db_pch=false --unity=off --werror >/dev/null
python3 scripts/tidy.py --jobs "$jobs" "$build" || status=1
exit "$status"
