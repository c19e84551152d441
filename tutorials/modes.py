"""The modes of a string under tension, with the package slepc_slrf, on any number of ranks.

    python3 modes.py [-band 500]
"""

import math

import slepc_slrf  # Before PETSc, which it starts with the command line.
from petsc4py import PETSc

NODES = 5000
WAVE_SPEED = 220.0  # m/s: on a string of 1 m, the harmonics of 110 Hz


def tridiagonal(diagonal: float, beside: float) -> PETSc.Mat:
    matrix = PETSc.Mat().createAIJ([NODES, NODES], nnz=(3, 2))
    for row in range(*matrix.getOwnershipRange()):
        for column in range(max(row - 1, 0), min(row + 2, NODES)):
            matrix[row, column] = diagonal if row == column else beside
    matrix.assemble()
    return matrix


def main() -> None:
    band = PETSc.Options().getReal("band", 500.0)
    step = 1 / (NODES + 1)
    stiffness = tridiagonal(2 * WAVE_SPEED**2 / step, -WAVE_SPEED**2 / step)
    mass = tridiagonal(4 * step / 6, step / 6)

    modes = slepc_slrf.eigsh(stiffness, M=mass, interval=(0, (2 * math.pi * band) ** 2))

    for number, eigenvalue in enumerate(modes.eigenvalues, start=1):
        PETSc.Sys.Print(f"mode {number}: {math.sqrt(eigenvalue) / (2 * math.pi):.4f} Hz")
    PETSc.Sys.Print(f"strategy: {modes.strategy_in_use}, count proved: {modes.count_proved}")


if __name__ == "__main__":
    main()
