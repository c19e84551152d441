"""The FEniCSx tutorial switches by PETSC_OPTIONS alone, and agrees with Krylov-Schur and beam theory."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

# The first mode of a slender cantilever of length 1 bends it about the weak axis.
THICKNESS = 0.04
BEAM_THEORY = 1.8751**2 / (2 * math.pi) * math.sqrt(210e9 * THICKNESS**2 / (12 * 7850))


def frequencies(command: list[str], options: str, solver: str) -> list[float]:
    output = subprocess.check_output(command, text=True, env={**os.environ, "PETSC_OPTIONS": options})
    print(output)
    assert f"solver: {solver}" in output
    return [float(value) for value in re.findall(r"^mode \d+: (\S+) Hz$", output, re.MULTILINE)]


def main(plugin: str, command: list[str]) -> None:
    expected = frequencies(command, "", "krylovschur")
    assert len(expected) == 6 and math.isclose(expected[0], BEAM_THEORY, rel_tol=0.01)
    for route in ("", "-eps_slrf_strategy filter"):
        found = frequencies(command, f"-dll_append {Path(plugin).resolve()} -eps_type slrf {route}", "slrf")
        assert len(found) == len(expected), f"{len(found)} modes"
        for value, other in zip(found, expected):
            assert math.isclose(value, other, rel_tol=1e-6), f"{value} is not {other}"


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
