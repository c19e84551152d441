"""Elastic solids. The size is the number of cells along a short edge, unless a model says otherwise."""

import numpy as np

from .elements import BRICK, TETRAHEDRON, Element, Integrals, grid, weighted
from .materials import BRONZE, CONCRETE, RUBBER, STEEL, Material
from .pencil import STEPS, Array, Pencil, on_components

STRUT_EDGES = (0.1, 0.08, 2.0)


def solid(
    element: Element, positions: Array, elements: Array, material: Material, fill: Array | float = 1.0
) -> Pencil:
    """An element that is partly filled has that share of the mass, and its cube of the stiffness."""
    integrals = Integrals(element, positions[elements])
    return Pencil(
        weighted(elements, integrals.elasticity(material.lame, material.shear), fill**3),
        on_components(weighted(elements, integrals.mass(), material.density * fill), np.ones(3)),
    )


def bell_mesh(size: int) -> tuple[Array, Array]:
    nodes, elements = grid(TETRAHEDRON, (4 * size, size, 1), ring=True)
    turn, down, out = nodes.T
    radius = 0.2 + 0.15 * down + 0.15 * down**4 + (0.012 + 0.012 * down**2) * out
    angle = 2 * np.pi * turn
    # The third harmonic parts the double eigenvalues that an ellipse would leave nearly equal.
    radius = radius * (1 + 0.04 * np.cos(2 * angle) + 0.02 * np.sin(3 * angle + 1))
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), -0.7 * down], axis=1), elements


def bell(size: int) -> Pencil:
    """The wall of a bell that is out of round and hangs free, with so many cells down it and one through it."""
    return solid(TETRAHEDRON, *bell_mesh(size), BRONZE)


def bumper(size: int) -> Pencil:
    """A bulging pad of rubber that is bonded at its base."""
    nodes, elements = grid(TETRAHEDRON, (size, size, size))
    u, v, w = nodes.T
    bulge = 1 + w * (0.7 - w)
    positions = np.stack([0.12 * (u - 0.5) * bulge, 0.1 * (v - 0.5) * bulge, 0.09 * w], axis=1)
    return solid(TETRAHEDRON, positions, elements, RUBBER).holding(w == 0)


def pier(size: int) -> Pencil:
    """The pier of a bridge, with a waist and a flared head, clamped at its foot."""
    nodes, elements = grid(BRICK, (2 * size, size, 3 * size))
    u, v, w = nodes.T
    positions = np.stack([(u - 0.5) * (7 - 6 * w + 9 * w**3), (v - 0.5) * (4 - w), 12 * w], axis=1)
    return solid(BRICK, positions, elements, CONCRETE).holding(w == 0)


def anvil(size: int) -> Pencil:
    """A waisted lump of steel whose face overhangs to one side, clamped at its foot."""
    nodes, elements = grid(TETRAHEDRON, (3 * size // 2, size, size))
    u, v, w = nodes.T
    waist = 1 - 1.2 * w * (1 - w)
    positions = np.stack([0.45 * (u - 0.5) * waist + 0.15 * u * w**2, (v - 0.5) * (0.3 - 0.08 * w) * waist, 0.3 * w], 1)
    return solid(TETRAHEDRON, positions, elements, STEEL).holding(w == 0)


def disk(nodes: Array, elements: Array, angle: float) -> Pencil:
    """So much of a disk that tapers to its rim and is clamped at its bore. The axes go around, outwards and across."""
    turn, out, across = nodes.T
    radius = 0.15 + 0.3 * out
    height = (across - 0.5) * (0.1 - 0.06 * out)
    positions = np.stack([radius * np.cos(angle * turn), radius * np.sin(angle * turn), height], axis=1)
    return solid(BRICK, positions, elements, STEEL).holding(out == 0)


def rotor(size: int, sectors: int = 12, harmonic: int = 2) -> Pencil:
    """One sector of the disk, for the waves with so many nodal diameters."""
    nodes, elements = grid(BRICK, (2 * size, 3 * size, size))
    angle = 2 * np.pi / sectors
    far = nodes[nodes[:, 1] > 0, 0] == 1
    turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    phase = np.where(far[:, None, None], np.exp(1j * harmonic * angle) * turn, np.eye(3))
    return disk(nodes, elements, angle).periodic(np.arange(len(far)) % np.count_nonzero(~far), phase)


def strut(size: int, pull: float = 0.8) -> Pencil:
    """The stiffness and the geometric stiffness of a column that is clamped at its foot.

    Its lower half is compressed by 1 MPa, and its upper half is stretched by so many.
    """
    nodes, elements = grid(TETRAHEDRON, (size, size, 12 * size))
    positions = nodes * STRUT_EDGES
    integrals = Integrals(TETRAHEDRON, positions[elements])
    pressure = 1e6 * np.where(nodes[elements, 2].mean(axis=1) < 0.5, 1, -pull)
    geometric = on_components(weighted(elements, integrals.gram(integrals.gradients[..., 2]), pressure), np.ones(3))
    return Pencil(solid(TETRAHEDRON, positions, elements, STEEL).a, geometric).holding(nodes[:, 2] == 0)


def bracket(size: int) -> list[Pencil]:
    """A cantilever in which three holes form, as in a topology optimization. It starts full."""
    nodes, elements = grid(BRICK, (6 * size, size, 2 * size))
    positions = nodes * (0.6, 0.1, 0.2)
    x, _, z = positions[elements].mean(axis=1).T
    holes = np.max([np.exp(-(np.hypot(x - centre, z - 0.1) / 0.06) ** 4) for centre in (0.14, 0.31, 0.48)], axis=0)
    fills = [1 - depth * holes for depth in np.linspace(0, 0.8, STEPS)]
    return [solid(BRICK, positions, elements, STEEL, fill).holding(nodes[:, 0] == 0) for fill in fills]
