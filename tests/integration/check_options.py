"""Every -eps_slrf_ option that -help lists is in the reference."""

import re
import sys
from pathlib import Path

from loading import run_with_plugin


def main(plugin: str, program: str, reference: str) -> None:
    output = run_with_plugin(plugin, [program, "-eps_type", "slrf", "-eps_interval", "0,1", "-help"])
    listed = set(re.findall(r"^\s+(-eps_slrf_\w+)", output, re.MULTILINE))
    assert "-eps_slrf_variant" in listed, "-help does not list the options of the solver"
    # PETSc has a line for each format of a viewer.
    lines = re.findall(r"^\s+(-eps_slrf_\w+ .*)", output, re.MULTILINE)
    assert len(lines) == len(set(lines)), "-help repeats options"
    described = re.findall(r"^\s+(-eps_slrf_\w+):? <", output, re.MULTILINE)
    assert len(described) == len(set(described)), "-help describes an option twice"
    choices = [line for line in lines if line.startswith(("-eps_slrf_strategy ", "-eps_slrf_filter "))]
    assert len(choices) == 2 and not re.search(r"\b(dense|user)\b", " ".join(choices)), choices

    text = Path(reference).read_text()
    documented = set(re.findall(r"-eps_slrf_\w+", text))
    # PETSc's own options for the inner solvers are documented as families, such as -eps_slrf_ksp_*.
    families = tuple(re.findall(r"(-eps_slrf_\w+_)\*", text))
    missing = sorted(option for option in listed - documented if not option.startswith(families))
    assert not missing, f"{reference} lacks {missing}"


if __name__ == "__main__":
    main(*sys.argv[1:])
