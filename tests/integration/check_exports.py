"""The plugin exports the functions of its header and PETSc's entry point, and nothing else."""

import re
import subprocess
import sys
from pathlib import Path


def main(plugin: str, header: str) -> None:
    public = set(re.findall(r"^SLRF_EXTERN \w+ (\w+)\(", Path(header).read_text(), re.MULTILINE))
    public.add("PetscDLLibraryRegister_slepcslrf")
    symbols = subprocess.check_output(["nm", "--dynamic", "--defined-only", plugin], text=True)
    exported = {line.split()[-1] for line in symbols.splitlines()}
    assert exported == public, f"not public: {sorted(exported - public)}; not exported: {sorted(public - exported)}"


if __name__ == "__main__":
    main(*sys.argv[1:])
