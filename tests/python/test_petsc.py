"""eigsh on the matrices of PETSc, and the tutorial, on any number of ranks."""

import re
import runpy
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from petsc4py import PETSc

from slepc_slrf import NoConvergence, eigsh
from support import SIZE, above, assert_close, main, string, string_mode, string_values

TUTORIAL = Path(__file__).parents[2] / "tutorials/modes.py"


class PetscTest(unittest.TestCase):
    def setUp(self):
        self.stiffness, self.mass = string()
        self.rows = slice(*self.stiffness.getOwnershipRange())

    def test_each_rank_gets_its_rows(self):
        values, vectors = eigsh(self.stiffness, M=self.mass, interval=(above(2), above(9)))
        assert_close(values, string_values()[2:9])
        self.assertEqual(vectors.dtype, PETSc.ScalarType)
        assert_close(vectors, np.column_stack([string_mode(number)[self.rows] for number in range(3, 10)]), atol=1e-8)

    def test_the_callers_matrices_are_left_as_they_were(self):
        norm = self.stiffness.norm()
        assert_close(eigsh(self.stiffness, 3, self.mass, sigma=0).eigenvalues, string_values()[:3])
        self.assertEqual((self.stiffness.getRefCount(), self.mass.getRefCount(), self.stiffness.norm()), (1, 1, norm))

    def test_vectors_of_one_call_start_the_next(self):
        cold = eigsh(self.stiffness, 4, self.mass, which="SA", strategy="filter")
        warm = eigsh(self.stiffness, 4, self.mass, which="SA", strategy="filter", v0=cold.eigenvectors)
        assert_close(warm.eigenvalues, string_values()[:4])
        self.assertLess(sum(warm.statistics.inner_iterations), sum(cold.statistics.inner_iterations))

    def test_all_ranks_raise_on_an_incomplete_answer(self):
        with self.assertRaisesRegex(NoConvergence, "maxiter") as caught:
            eigsh(self.stiffness, M=self.mass, interval=(0, above(60)), strategy="factor", maxiter=1)
        self.assertEqual("type: slrf" in caught.exception.view, PETSc.COMM_WORLD.rank == 0)

    def test_bad_matrices_are_refused(self):
        with self.assertRaisesRegex(ValueError, "A is not assembled"):
            eigsh(PETSc.Mat().createAIJ([4, 4], nnz=1), 1)
        with self.assertRaisesRegex(ValueError, f"A has {SIZE} rows, but M has 10"):
            eigsh(self.stiffness, M=string(10)[1])

    def test_a_start_that_is_wrong_on_one_rank_is_refused_on_all(self):
        rows = self.stiffness.getLocalSize()[0] + (PETSc.COMM_WORLD.rank == 0)
        with self.assertRaisesRegex(ValueError, "v0 must have"):
            eigsh(self.stiffness, v0=np.ones(rows))

    def test_tutorial_finds_the_harmonics(self):
        with mock.patch.object(PETSc, "Sys", wraps=PETSc.Sys) as system:
            runpy.run_path(str(TUTORIAL), run_name="__main__")
        output = "\n".join(call.args[0] for call in system.Print.call_args_list)
        found = [float(value) for value in re.findall(r"^mode \d+: (\S+) Hz$", output, re.MULTILINE)]
        assert_close(found, [110, 220, 330, 440], rtol=1e-6)


if __name__ == "__main__":
    main()
