"""Scalar and electromagnetic waves."""

import functools
from typing import Sequence

import numpy as np
from scipy import sparse

from .elements import QUADRILATERAL, Integrals, grid, weighted
from .pencil import STEPS, Array, Matrix, Pencil, assemble

AWNING_RADII = (1.0, 3.0)
AWNING_ANGLE = 1.9
ROOM_EDGES = (1.0, 1.13, 1.31)
CAVITY_EDGES = (1.0, 0.83, 0.71)
ROD_PERMITTIVITY = 9.0


def kron(factors: Sequence[Matrix]) -> Matrix:
    return functools.reduce(lambda left, right: sparse.kron(left, right, format="csr"), factors)


def kron_sum(terms: Sequence[Matrix]) -> Matrix:
    """The operator on a grid that is the sum of one along each axis."""
    return functools.reduce(sparse.kronsum, terms).tocsr()


def differences(cells: int, length: float) -> Matrix:
    """The derivative in each cell of a line, from the values at its inner nodes."""
    return sparse.diags([1.0, -1.0], [0, -1], shape=(cells, cells - 1), format="csr") * (cells / length)


def awning(size: int) -> Pencil:
    """A taut sheet over a sector of a ring, held all round, with so many bilinear elements across it."""
    nodes, elements = grid(QUADRILATERAL, (2 * size, size))
    radius = np.interp(nodes[:, 1], (0, 1), AWNING_RADII)
    angle = AWNING_ANGLE * nodes[:, 0]
    integrals = Integrals(QUADRILATERAL, np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=1)[elements])
    pencil = Pencil(assemble(elements, integrals.diffusion()), assemble(elements, integrals.mass()))
    return pencil.holding(((nodes == 0) | (nodes == 1)).any(axis=1))


def room(size: int) -> Pencil:
    """The Laplacian of seven points in a box with zero on its walls, and so many cells a unit of length."""
    slopes = [differences(round(size * edge), edge) for edge in ROOM_EDGES]
    return Pencil(kron_sum([slope.T @ slope for slope in slopes]))


def cavity(size: int, permittivity: float = 2.2) -> Pencil:
    """Edge elements of lowest order in a metal box, whose first third is a dielectric. Gradients are its null space."""
    slopes = [differences(size, edge) for edge in CAVITY_EDGES]
    vacuum = np.ones(size)
    layers = [np.where(np.arange(size) < size / 3, permittivity, 1.0), vacuum, vacuum]

    def line_mass(weights: Array, by_cell: bool) -> Matrix:
        if by_cell:
            return sparse.diags(weights)
        return sparse.diags([weights[1:-1] / 6, (weights[:-1] + weights[1:]) / 3, weights[1:-1] / 6], [-1, 0, 1])

    def derivative(component: int, along: int) -> Matrix:
        return kron([slopes[axis] if axis == along else sparse.eye(size - (axis != component)) for axis in range(3)])

    # A component of E is constant along its own axis within a cell, and one of curl E along the other two.
    edge_mass = sparse.block_diag([kron([line_mass(layers[k], k == i) for k in range(3)]) for i in range(3)], "csr")
    face_mass = sparse.block_diag([kron([line_mass(vacuum, k != i) for k in range(3)]) for i in range(3)], "csr")
    curl = sparse.bmat([
        [None, -derivative(1, 2), derivative(2, 1)],
        [derivative(0, 2), None, -derivative(2, 0)],
        [-derivative(0, 1), derivative(1, 0), None],
    ], "csr")
    return Pencil((curl.T @ face_mass @ curl).tocsr(), edge_mass)


def crystal(size: int, wave: Sequence[float] = (1.9, 0.7), permittivity: float = ROD_PERMITTIVITY) -> Pencil:
    """TM waves with this Bloch vector in a square lattice of oval rods, on size x size bilinear elements."""
    nodes, elements = grid(QUADRILATERAL, (size, size))
    integrals = Integrals(QUADRILATERAL, nodes[elements])
    in_rod = np.linalg.norm((nodes[elements].mean(axis=1) - 0.5) / (0.3, 0.2), axis=1) < 1
    mass = weighted(elements, integrals.mass(), np.where(in_rod, permittivity, 1.0))
    source = np.rint(size * nodes).astype(int) % size @ np.array([size + 1, 1])
    phase = np.exp(1j * (nodes == 1) @ np.array(wave))
    return Pencil(assemble(elements, integrals.diffusion()), mass).periodic(source, phase[:, None, None])


def bands(size: int) -> list[Pencil]:
    """The crystal on a stretch of the path from the centre of the Brillouin zone to its corner."""
    return [crystal(size, (wave, wave)) for wave in np.linspace(1, 2, STEPS)]
