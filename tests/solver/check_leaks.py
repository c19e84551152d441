#!/usr/bin/env python3
"""Runs a command under PETSc's allocation tracing, and fails if it fails or leaves memory unfreed."""

import os
import re
import subprocess
import sys

# PetscFinalize() lists each block that is left as "[ rank] size bytes function() at file:line".
UNFREED = re.compile(r"^\[\s*\d+\]\s*\d+ bytes", re.MULTILINE)


def main(command: list[str]) -> int:
    options = os.environ.get("PETSC_OPTIONS", "") + " -malloc_debug -malloc_dump"
    run = subprocess.run(
        command,
        env={**os.environ, "PETSC_OPTIONS": options},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    print(run.stdout, end="")
    blocks = len(UNFREED.findall(run.stdout))
    if blocks:
        print(f"{blocks} blocks were never freed")
    return 1 if blocks else run.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
