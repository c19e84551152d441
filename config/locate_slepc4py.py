"""Prints SLEPC_DIR, PETSC_DIR and PETSC_ARCH of the slepc4py that this Python imports, without starting MPI."""

import os
import re
import sys
from pathlib import Path

NOT_FOUND = 2


def main() -> int:
    try:
        import slepc4py.lib
    except ImportError as error:
        print(error)
        return NOT_FOUND
    # Older releases have no get_config().
    folder, arch = slepc4py.lib.getPathArchSLEPc()
    config = dict(re.findall(r"^(\w+) *= *(.*?) *$", Path(folder, "slepc.cfg").read_text(), re.MULTILINE))
    for name in ("PETSC_DIR", "SLEPC_DIR"):
        named = os.environ.get(name)
        if named and os.path.realpath(named) != os.path.realpath(config[name]):
            print(f"{name} is {named}, but the slepc4py of {sys.executable} was built on {config[name]}.",
                  f"Unset {name}, or install with the Python that belongs to that stack.")
            return 1
    print(config["SLEPC_DIR"], config["PETSC_DIR"], arch, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
