"""Pencils with known spectra, and the runner of the tests."""

import sys
import unittest

import numpy as np
from petsc4py import PETSc

IS_COMPLEX = np.dtype(PETSc.ScalarType).kind == "c"
# Above the sizes that are solved as dense pencils.
SIZE = 1200


def tridiagonal(diagonal, beside, size=SIZE):
    matrix = PETSc.Mat().createAIJ([size, size], nnz=(3, 2))
    for row in range(*matrix.getOwnershipRange()):
        for column in range(max(row - 1, 0), min(row + 2, size)):
            matrix[row, column] = diagonal if row == column else beside
    matrix.assemble()
    return matrix


def string(size=SIZE):
    """Stiffness and mass of linear elements on a string."""
    return tridiagonal(2, -1, size), tridiagonal(4 / 6, 1 / 6, size)


def string_values(size=SIZE):
    angles = np.pi * np.arange(1, size + 1) / (size + 1)
    return 12 * np.sin(angles / 2) ** 2 / (2 + np.cos(angles))


def string_mode(number, size=SIZE):
    """Of unit mass, and positive at its start."""
    angle = np.pi * number / (size + 1)
    return np.sin(angle * np.arange(1, size + 1)) * np.sqrt(6 / ((size + 1) * (2 + np.cos(angle))))


def above(count):
    """A value that has this many eigenvalues of the string below it."""
    return string_values()[count - 1:count + 1].mean()


def assert_close(found, expected, rtol=1e-8, atol=0):
    assert np.shape(found) == np.shape(expected), f"the shape is {np.shape(found)}, not {np.shape(expected)}"
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=atol)


def main():
    result = unittest.main(exit=False, verbosity=2).result
    failed = len(result.failures) + len(result.errors)
    PETSc.Sys.Print(f"Cases: {max(result.testsRun - failed, 0)} passed, 0 skipped, {failed} failed")
    sys.exit(0 if result.wasSuccessful() and result.testsRun else 1)
