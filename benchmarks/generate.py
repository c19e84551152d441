#!/usr/bin/env python3
"""Writes the matrices of a model in PETSc's binary format. It needs NumPy and SciPy. Example:
  generate.py funnel funnel-40 --size 40
"""

import argparse
import sys
from pathlib import Path

from models import MODELS, generate


def main() -> int:
    listing = "".join(f"\n  {name:10} {model.size:7}  {model.description}" for name, model in MODELS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"models and their default sizes:{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("model", choices=MODELS, metavar="MODEL")
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--size", type=int, metavar="N")
    arguments = parser.parse_args()
    model = MODELS[arguments.model]
    size = model.size if arguments.size is None else arguments.size
    if size < model.smallest:
        parser.error(f"the size of {arguments.model} must be at least {model.smallest}")
    try:
        from models import files
    except ImportError as error:
        sys.exit(f"The models need NumPy and SciPy, and {sys.executable} lacks {error.name}")
    try:
        files.write(arguments.folder, generate(arguments.model, size))
    except MemoryError:
        sys.exit(f"There is too little memory for {arguments.model} at size {size}")
    except OSError as error:
        sys.exit(f"{arguments.folder} cannot be written: {error.strerror or error}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
