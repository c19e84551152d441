"""Pencils as files in PETSc's binary format, with indices of 32 bits."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .pencil import Matrix, Pencil

MATRIX_CLASS = 1211216
# In place of the number of entries, this marks a matrix that is stored row by row without indices.
DENSE = -1


def write_matrix(path: Path, matrix: Matrix) -> None:
    indices: list[ArrayLike]
    if isinstance(matrix, np.ndarray):
        indices, values = [[DENSE]], matrix
    else:
        rows = matrix.tocsr().sorted_indices()
        indices, values = [[rows.nnz], np.diff(rows.indptr), rows.indices], rows.data
    with path.open("wb") as file:
        for integers in ([MATRIX_CLASS, *matrix.shape], *indices):
            np.asarray(integers, dtype=">i4").tofile(file)
        values.astype(">c16" if np.iscomplexobj(values) else ">f8").tofile(file)


def write(folder: Path, model: Pencil | list[Pencil]) -> None:
    """A.petsc and B.petsc, or for a sequence A0.petsc, B0.petsc and so on."""
    folder.mkdir(parents=True, exist_ok=True)
    steps = {"": model} if isinstance(model, Pencil) else {str(step): pencil for step, pencil in enumerate(model)}
    for step, pencil in steps.items():
        for name, matrix in (("A", pencil.a), ("B", pencil.b)):
            if matrix is not None:
                write_matrix(folder / f"{name}{step}.petsc", matrix)
