#!/usr/bin/env python3
"""Times ARPACK with shift-and-invert on MKL's PARDISO, which is what CalculiX runs, on a pencil of generate.py.

It needs a Python with SciPy and pypardiso: micromamba create -n pardiso -c conda-forge scipy pypardiso
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sparse
from pypardiso import PyPardisoSolver
from scipy.sparse.linalg import LinearOperator, eigsh

POSITIVE_DEFINITE = 2
REFINEMENT_STEPS = 8
SOLVE = 33


def read(path: Path) -> Any:
    """A real sparse matrix in PETSc's binary format, with 32-bit indices."""
    with path.open("rb") as file:
        _, rows, columns, entries = np.fromfile(file, ">i4", 4)
        lengths, indices = np.fromfile(file, ">i4", rows), np.fromfile(file, ">i4", entries)
        values = np.fromfile(file, ">f8", entries)
    return sparse.csr_matrix((values.astype(float), indices.astype(int), np.r_[0, lengths.cumsum()]), (rows, columns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="with A.petsc and B.petsc")
    parser.add_argument("--modes", type=int, default=100, help="(%(default)s)")
    parser.add_argument("--shift", type=float, default=0, help="below the spectrum (%(default)s)")
    arguments = parser.parse_args()
    a, b = read(arguments.folder / "A.petsc"), read(arguments.folder / "B.petsc")
    upper = sparse.triu(a - arguments.shift * b, format="csr")

    start = time.perf_counter()
    solver = PyPardisoSolver(mtype=POSITIVE_DEFINITE)
    solver.factorize(upper)
    # By default every solve would be refined twice, and pypardiso would copy the matrix for that.
    solver.set_iparm(REFINEMENT_STEPS, 0)
    solver.set_phase(SOLVE)
    unread = sparse.identity(a.shape[0], format="csr")
    inverse = LinearOperator(a.shape, lambda x: solver._call_pardiso(unread, x), dtype=float)
    values = eigsh(a, arguments.modes, b, arguments.shift, OPinv=inverse, tol=1e-8)[0]
    print(json.dumps({"seconds": time.perf_counter() - start, "lowest": values[0], "highest": values[-1]}))


if __name__ == "__main__":
    main()
