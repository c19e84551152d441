"""Sums Meson's testlog.json files into one line, after naming what was skipped. A missing log is a build that failed.

A Catch2 program counts as its test cases, which tests/support/main.cpp reports. Any other test counts as one.

If SLRF_EXPECTED_SKIPS names a file of regular expressions, a skip that matches none of its lines is a failure.
"""

import json
import os
import re
import sys
from collections import Counter
from pathlib import Path

CASES = re.compile(r"^Cases: (?P<passed>\d+) passed, (?P<skipped>\d+) skipped, (?P<failed>\d+) failed$", re.MULTILINE)
SKIPPED_CASE = re.compile(r"^Skipped: (.*)$", re.MULTILINE)
OUTCOMES = {"OK": "passed", "EXPECTEDFAIL": "passed", "SKIP": "skipped"}


def count(result: str, output: str) -> Counter[str]:
    outcome = OUTCOMES.get(result, "failed")
    cases = CASES.search(output)
    counts = Counter({name: int(number) for name, number in cases.groupdict().items()} if cases else {})
    # A program can fail outside its cases, as with a crash or a leak.
    counts[outcome] = max(counts[outcome], 1)
    return counts


def reasons_for_skips(result: str, output: str) -> list[str]:
    reasons: list[str] = SKIPPED_CASE.findall(output)
    return reasons or ([output.strip().partition("\n")[0]] if result == "SKIP" else [])


def is_expected(skip: str) -> bool:
    name = os.environ.get("SLRF_EXPECTED_SKIPS")
    if not name:
        return True
    patterns = [line for line in Path(name).read_text().splitlines() if line and not line.startswith("#")]
    return any(re.search(pattern, skip) for pattern in patterns)


def main(logs: list[Path]) -> int:
    total: Counter[str] = Counter()
    for log in logs:
        if not log.exists():
            total["failed"] += 1
            continue
        for test in map(json.loads, log.read_text().splitlines()):
            output = test.get("stdout") or ""
            total += count(test["result"], output)
            for reason in reasons_for_skips(test["result"], output):
                skip = f"skipped in {log.parent.parent.name}, {test['name']}: {reason}"
                print(skip if is_expected(skip) else f"UNEXPECTEDLY {skip}")
                total["failed"] += not is_expected(skip)
    if total["skipped"]:
        print(f"{total['skipped']} skipped")
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))
