"""Pencils, and their assembly from the matrices of elements."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
# A sparse matrix of SciPy, or a dense array.
Matrix = Any

# The pencils in a sequence.
STEPS = 6


@dataclass(frozen=True)
class Pencil:
    a: Matrix
    b: Matrix | None = None

    def holding(self, nodes: Array) -> "Pencil":
        """Without the unknowns of the nodes that are marked. All nodes have equally many."""
        free = np.flatnonzero(np.repeat(~nodes, self.a.shape[0] // len(nodes)))
        return Pencil(*(matrix[free][:, free] for matrix in (self.a, self.b) if matrix is not None))

    def periodic(self, source: Array, phase: Array) -> "Pencil":
        """On the motions in which node i is phase[i] times node source[i]. A phase is a small unitary matrix."""
        kept, columns = np.unique(source, return_inverse=True)
        width = phase.shape[-1]
        shape = (width * len(source), width * len(kept))
        basis = sparse.bsr_matrix((phase, columns, np.arange(len(source) + 1)), shape=shape).tocsr()
        return Pencil(*((basis.conj().T @ matrix @ basis).tocsr() for matrix in (self.a, self.b) if matrix is not None))


def assemble(elements: Array, matrices: Array) -> Matrix:
    """Sums the matrices of elements, whose rows go node by node. Zeros stay, so the mesh alone sets the pattern."""
    width = matrices.shape[-1] // elements.shape[1]
    unknowns = (width * elements[:, :, None] + np.arange(width)).reshape(len(elements), -1).astype(np.int32)
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return sparse.csr_matrix((matrices.ravel(), (rows.ravel(), columns.ravel())))


def on_components(matrix: Matrix, weights: Array) -> Matrix:
    """A matrix with one unknown a node, repeated for each component of a motion with its weight."""
    return sparse.kron(matrix, sparse.diags(weights), format="csr")


def in_global_axes(matrices: Array, axes: Array) -> Array:
    """For elements with translations and rotations in axes of their own, which are the rows of a 3 x 3 matrix."""
    turn = np.kron(np.eye(matrices.shape[-1] // 3)[None], axes)
    return np.asarray(turn.transpose(0, 2, 1) @ matrices @ turn)


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
