"""Shells of flat quadrilaterals with six unknowns a node: a bilinear membrane, and the MITC4 plate."""

import numpy as np

from .elements import QUADRILATERAL, Integrals, grid, weighted
from .materials import STEEL
from .pencil import STEPS, Array, Pencil, assemble, in_global_axes, on_components, unit

SHEAR_CORRECTION = 5 / 6
# The penalty, in shear moduli, that ties the rotation about the normal to that of the membrane. Rigid motions meet it.
DRILLING = 0.1
FUNNEL_WALL = 0.012


def shear_strains(corners: Array, integrals: Integrals) -> Array:
    """By element, point, direction and unknown. They come from the middles of the edges, against locking."""
    covariant = np.zeros((len(corners), len(QUADRILATERAL.points), 2, 4, 6))
    for direction in range(2):
        for side in range(2):
            values, slopes = QUADRILATERAL.shapes(np.roll([[0.5, side]], direction, axis=1))
            slope = slopes[0, :, direction]
            tangent = slope @ corners
            strain = np.zeros((len(corners), 4, 6))
            strain[:, :, 2] = slope
            strain[:, :, 3] = -tangent[:, 1:] * values
            strain[:, :, 4] = tangent[:, :1] * values
            share = 1 - np.abs(QUADRILATERAL.points[:, 1 - direction] - side)
            covariant[:, :, direction] += share[:, None, None] * strain[:, None]
    return np.asarray(integrals.inverse_jacobians.transpose(0, 1, 3, 2) @ covariant.reshape(len(corners), -1, 2, 24))


def shell(positions: Array, elements: Array, thickness: Array) -> Pencil:
    """Of steel, with a thickness for each element. The four nodes of an element must lie in a plane."""
    offsets = positions[elements] - positions[elements[:, :1]]
    along = unit(offsets[:, 2])
    normal = unit(np.cross(along, offsets[:, 1]))
    axes = np.stack([along, np.cross(normal, along), normal], axis=1)
    corners = offsets @ axes[:, :2].transpose(0, 2, 1)
    integrals = Integrals(QUADRILATERAL, corners)

    plane_stress = integrals.elasticity(STEEL.plane_stress_lame, STEEL.shear)
    # The motion in the plane: that of the middle surface, and that which the rotations add at a height of 1.
    stretch = np.kron(np.eye(4), np.eye(2, 6))
    tilt = np.kron(np.eye(4), [[0, 0, 0, 0, 1, 0], [0, 0, 0, -1, 0, 0]])
    drill = np.zeros((*integrals.gradients.shape[:3], 6))
    drill[..., 0] = integrals.gradients[..., 1] / 2
    drill[..., 1] = -integrals.gradients[..., 0] / 2
    drill[..., 5] = integrals.values
    shear = shear_strains(corners, integrals)
    per_thickness = stretch.T @ plane_stress @ stretch + STEEL.shear * (
        SHEAR_CORRECTION * (integrals.gram(shear[:, :, 0]) + integrals.gram(shear[:, :, 1]))
        + DRILLING * integrals.gram(drill.reshape(len(elements), -1, 24))
    )
    second_moment = thickness**3 / 12
    stiffness = thickness[:, None, None] * per_thickness + second_moment[:, None, None] * (tilt.T @ plane_stress @ tilt)

    mass = STEEL.density * integrals.mass()
    translations = on_components(weighted(elements, mass, thickness), np.repeat([1.0, 0.0], 3))
    rotations = on_components(weighted(elements, mass, second_moment), np.repeat([0.0, 1.0], 3))
    return Pencil(assemble(elements, in_global_axes(stiffness, axes)), translations + rotations)


def funnel_mesh(size: int) -> tuple[Array, Array]:
    """A raked cone of oval section with so many rows of elements, and three inner flanges. Its facets are flat."""
    around = 4 * size
    nodes, elements = grid(QUADRILATERAL, (around, size), ring=True)

    def place(turn: Array, level: Array, inwards: Array | float) -> Array:
        radius = 1 - 0.3 * level - inwards
        angle = 2 * np.pi * turn
        return np.stack([3 * radius * np.cos(angle) + 1.5 * level, 2 * radius * np.sin(angle), 9 * level], axis=1)

    positions = place(nodes[:, 0], nodes[:, 1], 0)
    strips = max(1, size // 20)
    flange_nodes, flange_elements = grid(QUADRILATERAL, (around, strips), ring=True)
    turn, depth = flange_nodes[flange_nodes[:, 1] > 0].T
    for row in (size // 3, 2 * size // 3, size):
        numbers = np.column_stack([
            np.arange(around) * (size + 1) + row, len(positions) + np.arange(len(turn)).reshape(around, strips),
        ])
        elements = np.concatenate([elements, numbers.ravel()[flange_elements]])
        positions = np.concatenate([positions, place(turn, np.full(len(turn), row / size), 0.06 * depth)])
    return positions, elements


def funnel(size: int) -> Pencil:
    """A ship's funnel, clamped at the deck."""
    positions, elements = funnel_mesh(size)
    return shell(positions, elements, np.full(len(elements), FUNNEL_WALL)).holding(positions[:, 2] == 0)


def gauges(size: int) -> list[Pencil]:
    """The funnel in courses of a metre, each of which gets 1% thicker or thinner in every step."""
    positions, elements = funnel_mesh(size)
    course = positions[elements, 2].mean(axis=1).astype(int)
    changes = np.random.default_rng(1).choice([0.99, 1.01], (STEPS, course.max() + 1))
    walls = FUNNEL_WALL * np.cumprod(changes, axis=0)
    return [shell(positions, elements, wall[course]).holding(positions[:, 2] == 0) for wall in walls]
