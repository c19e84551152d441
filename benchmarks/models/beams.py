"""Frames of Euler-Bernoulli beams with six unknowns a node."""

import numpy as np

from .elements import lattice
from .materials import STEEL
from .pencil import Array, Pencil, assemble, in_global_axes, unit

# For a length of 1: linear shape functions, and Hermite's cubics for the deflection and the slope at each end.
ROD_STIFFNESS = np.array([[1, -1], [-1, 1]])
ROD_MASS = np.array([[2, 1], [1, 2]]) / 6
BENDING_STIFFNESS = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
BENDING_MASS = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420


def local_matrices(length: Array, rod: Array, cubic: Array, axial: Array, torsional: Array, bending: Array) -> Array:
    """A stiffness or a mass for each beam along its own x, with a factor for each kind of motion."""
    matrices = np.zeros((len(length), 12, 12))
    for unknown, factor in ((0, axial), (3, torsional)):
        matrices[:, unknown::6, unknown::6] = factor[:, None, None] * rod
    # The slope along y is the rotation about z, and that along z is minus the rotation about y.
    for deflection, rotation, sign in ((1, 5, 1), (2, 4, -1)):
        unknowns = np.array([deflection, rotation, deflection + 6, rotation + 6])
        scale = np.stack([np.ones_like(length), sign * length] * 2, axis=1)
        matrices[:, unknowns[:, None], unknowns] = bending[:, None, None] * scale[:, :, None] * cubic * scale[:, None]
    return matrices


def frame(positions: Array, elements: Array, radius: Array, wall: float) -> Pencil:
    """Of steel tubes with thin walls, with a radius for each element."""
    chord = positions[elements[:, 1]] - positions[elements[:, 0]]
    length = np.linalg.norm(chord, axis=1)
    along = unit(chord)
    across = unit(np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)]))
    axes = np.stack([along, across, np.cross(along, across)], axis=1)
    area = 2 * np.pi * radius * wall
    polar = area * radius**2
    stiffness = local_matrices(
        length, ROD_STIFFNESS, BENDING_STIFFNESS, STEEL.young * area / length, STEEL.shear * polar / length,
        STEEL.young * polar / 2 / length**3,
    )
    weight = STEEL.density * area * length
    mass = local_matrices(length, ROD_MASS, BENDING_MASS, weight, weight * radius**2, weight)
    a, b = (assemble(elements, in_global_axes(matrices, axes)) for matrices in (stiffness, mass))
    b.eliminate_zeros()
    return Pencil(a, b)


def rack(size: int) -> Pencil:
    """A storage rack of so many levels, which leans a little and stands on clamped feet. A member has three beams."""
    counts = (2 * size + 1, size // 2 + 1, size + 1)
    joints = lattice(counts)
    rows = []
    for axis, stride in enumerate((counts[1] * counts[2], counts[2], 1)):
        starts = np.flatnonzero((joints[:, axis] < counts[axis] - 1) & ((axis == 2) | (joints[:, 2] > 0)))
        rows.append(np.stack([starts, starts + stride], axis=1))
    members = np.concatenate(rows)
    corners = joints @ np.array([[2.7, 0, 0], [0, 1.1, 0], [0.03, 0.02, 1.8]])
    first, last = corners[members[:, 0]], corners[members[:, 1]]
    positions = np.concatenate([corners, (2 * first + last) / 3, (first + 2 * last) / 3])
    inner = len(joints) + np.arange(len(members))
    chain = [members[:, 0], inner, inner + len(members), members[:, 1]]
    elements = np.concatenate([np.stack(ends, axis=1) for ends in zip(chain, chain[1:])])
    upright = joints[members[:, 0], 2] != joints[members[:, 1], 2]
    radius = np.where(upright, 0.07 - 0.03 * joints[members[:, 0], 2] / size, 0.04)
    return frame(positions, elements, np.tile(radius, 3), wall=0.004).holding(positions[:, 2] == 0)
