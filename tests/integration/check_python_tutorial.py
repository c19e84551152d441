"""The slepc4py tutorial finds the harmonics of its string."""

import math
import re
import sys

from loading import run_with_plugin

HARMONICS = [110.0, 220.0, 330.0, 440.0]


def main(plugin: str, command: list[str]) -> None:
    output = run_with_plugin(plugin, command)
    found = [float(value) for value in re.findall(r"^mode \d+: (\S+) Hz$", output, re.MULTILINE)]
    assert len(found) == len(HARMONICS), f"{len(found)} modes"
    for value, exact in zip(found, HARMONICS):
        assert math.isclose(value, exact, rel_tol=1e-6), f"{value} is not {exact}"


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
