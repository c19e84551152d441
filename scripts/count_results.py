"""Sums Meson's testlog.json files into one line. A missing log is a build that failed."""

import json
import sys
from collections import Counter
from pathlib import Path


def main(logs: list[Path]) -> None:
    results: Counter[str] = Counter()
    for log in logs:
        if log.exists():
            results.update(json.loads(line)["result"] for line in log.read_text().splitlines())
        else:
            results["NOT BUILT"] += 1
    passed = results.pop("OK", 0) + results.pop("EXPECTEDFAIL", 0)
    if skipped := results.pop("SKIP", 0):
        print(f"{skipped} skipped")
    print(f"{passed} passed, {sum(results.values())} failed")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
