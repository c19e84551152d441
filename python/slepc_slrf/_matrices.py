"""Turns the matrices and vectors of NumPy and SciPy into those of PETSc. SciPy is imported only if they need it."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc

from ._library import INDEX_BITS, IS_COMPLEX


def as_scalars(name: str, numbers: Any) -> NDArray[Any]:
    array: NDArray[Any] = np.asarray(numbers)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if np.iscomplexobj(array) and not IS_COMPLEX:
        if array.imag.any():
            raise TypeError(f"{name} is complex, but the PETSc of slepc4py has real scalars. Use a complex build")
        array = array.real
    return array.astype(PETSc.ScalarType, copy=False)


class Products:
    """The context of a shell matrix that applies a LinearOperator."""

    def __init__(self, name: str, operator: Any) -> None:
        self.name = name
        self.operator = operator

    def mult(self, matrix: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        # The operator may write to its argument, and a real one need not take complex numbers.
        vector = x.array_r.copy()
        if IS_COMPLEX and not np.iscomplexobj(self.operator):
            product = self.operator.matvec(vector.real)
            if vector.imag.any():
                product = product + 1j * self.operator.matvec(vector.imag)
        else:
            product = self.operator.matvec(vector)
        y.array[:] = as_scalars(self.name, product)


def require_square(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise ValueError(f"{name} must be a square matrix with at least one row, but has the shape {shape}")


def as_mat(name: str, matrix: Any) -> PETSc.Mat:
    """A new reference to a matrix of PETSc, or any other as one that lives on this rank alone."""
    if isinstance(matrix, PETSc.Mat):
        if not matrix or not matrix.assembled:
            raise ValueError(f"{name} is not assembled")
        require_square(name, matrix.getSize())
        return copy.copy(matrix)

    if hasattr(matrix, "matvec"):
        require_square(name, matrix.shape)
        shell = PETSc.Mat().createPython(matrix.shape, Products(name, matrix), comm=PETSc.COMM_SELF)
        shell.setUp()
        return shell

    import scipy.sparse

    if not scipy.sparse.issparse(matrix):
        matrix = as_scalars(name, matrix)
    require_square(name, matrix.shape)
    rows = scipy.sparse.csr_matrix(matrix)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    if max(rows.nnz, rows.shape[0]) > np.iinfo(PETSc.IntType).max:
        raise ValueError(f"{name} is too large for the {INDEX_BITS}-bit indices of this PETSc")
    starts, columns = (indices.astype(PETSc.IntType, copy=False) for indices in (rows.indptr, rows.indices))
    return PETSc.Mat().createAIJ(rows.shape, csr=(starts, columns, as_scalars(name, rows.data)), comm=PETSc.COMM_SELF)


def on_any_rank(condition: bool, matrix: PETSc.Mat) -> bool:
    """A Vec does the reduction, as mpi4py may be absent."""
    flags = PETSc.Vec().createMPI((1, PETSc.DECIDE), comm=matrix.getComm())
    flags.array[0] = condition
    result = bool(flags.sum())
    flags.destroy()
    return result


def as_vecs(name: str, columns: Any, matrix: PETSc.Mat) -> list[PETSc.Vec]:
    """Vectors that go with the matrix, from this rank's rows of one column or of several."""
    array = as_scalars(name, columns)
    rows = matrix.getLocalSize()[0]
    if on_any_rank(array.ndim not in (1, 2) or len(array) != rows, matrix):
        raise ValueError(f"{name} must have {rows} rows here, and on every rank those of the matrices. "
                         f"Its shape here is {array.shape}")
    vectors = []
    for column in np.atleast_2d(array.T):
        vectors.append(matrix.createVecRight())
        vectors[-1].array[:] = column
    return vectors
