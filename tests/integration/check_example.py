"""SLEPc's ex2 and ex13, unchanged, find the eigenvalues of the five-point Laplacian in an interval."""

import math
import re
import sys

from loading import run_with_plugin

SIDE = 70  # large enough for multigrid; a square grid has double eigenvalues
UPPER = 0.06
MASS = {"ex2": 1.0, "ex13": 4.0}  # B is this multiple of the identity


def main(example: str, plugin: str, command: list[str]) -> None:
    line = [2 - 2 * math.cos(math.pi * k / (SIDE + 1)) for k in range(1, SIDE + 1)]
    expected = sorted((x + y) / MASS[example] for x in line for y in line if x + y <= UPPER)

    output = run_with_plugin(plugin, [*command, "-n", str(SIDE), "-eps_type", "slrf",
                                      "-eps_interval", f"0,{UPPER / MASS[example]}",
                                      "-eps_view_values", "::ascii_matlab"])
    assert "Solution method: slrf" in output
    assert "CONVERGED_TOL" in output
    found = [float(value) for value in re.findall(r"^\d\.\d{16}e[-+]\d+", output, re.MULTILINE)]
    assert len(found) == len(expected), f"{len(found)} eigenvalues, not {len(expected)}"
    for value, exact in zip(found, expected):
        assert math.isclose(value, exact, rel_tol=1e-8), f"{value} is not {exact}"


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
