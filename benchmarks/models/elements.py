"""Isoparametric elements on mapped grids: multilinear ones, and tetrahedra with 10 nodes."""

import itertools
from dataclasses import dataclass
from typing import Sequence

import numpy as np
from scipy import special

from .pencil import Array, Matrix, assemble


@dataclass(frozen=True)
class Element:
    nodes: Array  # in the unit cube
    powers: Array  # the exponents of the monomials that the shape functions span
    points: Array  # of the quadrature rule
    weights: Array
    cell: Array  # for each element in a cell of a grid, the offsets of its nodes

    def shapes(self, points: Array) -> tuple[Array, Array]:
        """The shape functions by point and node, and their gradients."""
        def monomials(places: Array, powers: Array) -> Array:
            return np.asarray(np.prod(places[:, None] ** np.maximum(powers, 0), axis=-1))

        coefficients = np.linalg.inv(monomials(self.nodes, self.powers))
        steps = np.eye(self.nodes.shape[1], dtype=int)
        slopes = [(self.powers @ step) * monomials(points, self.powers - step) @ coefficients for step in steps]
        return monomials(points, self.powers) @ coefficients, np.stack(slopes, axis=-1)


def lattice(counts: Sequence[int]) -> Array:
    """The integer points of a box. The last coordinate runs fastest."""
    return np.indices(counts).reshape(len(counts), -1).T


def multilinear(dimension: int) -> Element:
    corners = lattice([2] * dimension)
    gauss_points = 0.5 + (corners - 0.5) / np.sqrt(3)
    return Element(corners, corners, gauss_points, np.full(len(corners), 1 / len(corners)), corners[None])


def quadratic_tetrahedron() -> Element:
    powers = np.array([point for point in lattice([3, 3, 3]) if point.sum() <= 2])
    # Gauss-Jacobi rules on the collapsed cube integrate degree 5, and the mass has degree 4.
    rules = [special.roots_sh_jacobi(3, exponent + 1, 1) for exponent in (2, 1, 0)]
    u, v, w = np.array(list(itertools.product(*(points for points, _ in rules)))).T
    weights = np.prod(list(itertools.product(*(weights for _, weights in rules))), axis=1)
    points = np.stack([u, v * (1 - u), w * (1 - u) * (1 - v)], axis=1)
    # Each order of the axes is a path along the edges of the cell, whose corners are those of a tetrahedron.
    paths = [np.cumsum(np.eye(3, dtype=int)[list(order)], axis=0) for order in itertools.permutations(range(3))]
    return Element(powers / 2, powers, points, weights, np.array([powers @ path for path in paths]))


QUADRILATERAL = multilinear(2)
BRICK = multilinear(3)
TETRAHEDRON = quadratic_tetrahedron()


def grid(element: Element, cells: Sequence[int], ring: bool = False) -> tuple[Array, Array]:
    """The nodes in the unit cube, and the nodes of each element. A ring closes along the first axis."""
    order = int(element.cell.max())
    intervals = order * np.array(cells)
    counts = [int(count) + (0 if ring and axis == 0 else 1) for axis, count in enumerate(intervals)]
    places = (order * lattice(cells)[:, None, None] + element.cell).reshape(-1, *element.nodes.shape)
    elements = np.ravel_multi_index(tuple(np.moveaxis(places, -1, 0)), counts, mode="wrap")
    return lattice(counts) / intervals, np.asarray(elements)


class Integrals:
    """Integrals of shape functions over elements, whose nodes are given by element, node and coordinate."""

    def __init__(self, element: Element, positions: Array) -> None:
        self.values, slopes = element.shapes(element.points)
        jacobians = positions.transpose(0, 2, 1)[:, None] @ slopes
        self.inverse_jacobians = np.linalg.inv(jacobians)
        self.gradients = slopes @ self.inverse_jacobians
        self.volumes = np.abs(np.linalg.det(jacobians)) * element.weights

    def gram(self, fields: Array) -> Array:
        """The integrals of the products of fields, which are given by element, point and field."""
        return np.asarray((self.volumes[:, :, None] * fields).transpose(0, 2, 1) @ fields)

    def mass(self) -> Array:
        return self.gram(self.values[None])

    def diffusion(self) -> Array:
        return np.asarray(sum(self.gram(slope) for slope in np.moveaxis(self.gradients, -1, 0)))

    def elasticity(self, lame: float, shear: float) -> Array:
        count, points, nodes, width = self.gradients.shape
        products = self.gram(self.gradients.reshape(count, points, -1)).reshape(count, nodes, width, nodes, width)
        matrices = lame * products + shear * products.transpose(0, 1, 4, 3, 2)
        diffusion = shear * np.trace(products, axis1=2, axis2=4)
        for component in range(width):
            matrices[:, :, component, :, component] += diffusion
        return np.asarray(matrices.reshape(count, nodes * width, -1))


def weighted(elements: Array, matrices: Array, weights: Array | float) -> Matrix:
    """Assembles with a factor for each element, or with one for all."""
    return assemble(elements, np.reshape(weights, (-1, 1, 1)) * matrices)
