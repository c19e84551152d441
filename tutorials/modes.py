"""The modes of a string under tension, from Python.

    python3 modes.py -dll_append PATH/libslepcslrf.so [-band 500]
"""

import math
import sys

import slepc4py

# PETSc must see the command line, where -dll_append loads the plugin, before its module is imported.
slepc4py.init(sys.argv)

from petsc4py import PETSc  # noqa: E402
from slepc4py import SLEPc  # noqa: E402

NODES = 5000
WAVE_SPEED = 220.0  # m/s: on a string of 1 m, the harmonics of 110 Hz


def tridiagonal(diagonal: float, beside: float) -> PETSc.Mat:
    matrix = PETSc.Mat().createAIJ([NODES, NODES], nnz=(3, 2))
    for row in range(*matrix.getOwnershipRange()):
        for column in range(max(row - 1, 0), min(row + 2, NODES)):
            matrix[row, column] = diagonal if row == column else beside
    matrix.assemble()
    return matrix


def main() -> int:
    band = PETSc.Options().getReal("band", 500.0)
    step = 1 / (NODES + 1)
    stiffness = tridiagonal(2 * WAVE_SPEED**2 / step, -WAVE_SPEED**2 / step)
    mass = tridiagonal(4 * step / 6, step / 6)

    eps = SLEPc.EPS().create()
    eps.setOperators(stiffness, mass)
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    eps.setType("slrf")
    eps.setInterval(0, (2 * math.pi * band) ** 2)
    eps.setFromOptions()
    eps.solve()

    for mode in range(eps.getConverged()):
        frequency = math.sqrt(eps.getEigenvalue(mode).real) / (2 * math.pi)
        PETSc.Sys.Print(f"mode {mode + 1}: {frequency:.4f} Hz")
    return 0 if eps.getConvergedReason() > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
