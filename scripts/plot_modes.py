#!/usr/bin/env python3
"""Draws mode shapes from the VTU files of slrf-vibration side by side, coloured by displacement."""

import argparse
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray

Array = NDArray[Any]

# The largest displacement that is drawn, as a share of the size of the solid.
EXAGGERATION = 0.1
# The camera, in degrees: enough of a turn and a tilt to show three sides of a box.
AZIMUTH = -60
ELEVATION = 24
# Towards the light, as seen by the camera: from the upper left.
LIGHT = np.array([-0.35, 0.5, 0.8])
# The brightness of a face that the light misses.
AMBIENT = 0.5
# The faces of a right-handed tetrahedron, anticlockwise from outside: their corners, and then their midside points.
FACES = np.array([[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [0, 3, 2, 7, 9, 6]])
# The four flat triangles that stand for a quadratic face.
QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


def read_vtu(path: Path) -> dict[str, Array]:
    xml, data = path.read_bytes().split(b'<AppendedData encoding="raw">\n_', maxsplit=1)
    arrays = {}
    for element in ElementTree.fromstring(xml + b"</VTKFile>").iter("DataArray"):
        about = element.attrib
        shape = int(about["NumberOfTuples"]), int(about["NumberOfComponents"])
        start = int(about["offset"]) + np.dtype(np.uint64).itemsize
        arrays[about["Name"]] = np.frombuffer(data, about["type"].lower(), shape[0] * shape[1], start).reshape(shape)
    return arrays


def surface(cells: Array) -> Array:
    """The triangles of the faces that belong to one tetrahedron only."""
    linear = cells.shape[1] == 4
    faces = cells[:, FACES[:, :3]].reshape(-1, 3) if linear else cells[:, FACES].reshape(-1, 6)
    _, first, count = np.unique(np.sort(faces[:, :3], axis=1), axis=0, return_index=True, return_counts=True)
    outer = faces[first[count == 1]]
    triangles: Array = outer if linear else outer[:, QUARTERS].reshape(-1, 3)
    return triangles


def camera() -> Array:
    """Its rows point to the right, upwards and at the viewer."""
    turn, tilt = np.radians([AZIMUTH, ELEVATION])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    viewer = np.array([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)])
    return np.array([right, np.cross(viewer, right), viewer])


def draw(axes: Any, path: Path, mode: int) -> None:
    grid = read_vtu(path)
    if f"mode_{mode:03}" not in grid:
        raise ValueError(f"it has modes 1 to {len(grid['eigenvalue'])}")
    displacement = grid[f"mode_{mode:03}"]
    displacement = displacement / np.linalg.norm(displacement, axis=1).max()
    points = grid["points"] + EXAGGERATION * np.ptp(grid["points"], axis=0).max() * displacement
    triangles = surface(grid["connectivity"].reshape(len(grid["types"]), -1))

    corners = (points @ camera().T)[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lit = np.clip(normals @ LIGHT / np.linalg.norm(normals, axis=1), 0, 1)
    colours = plt.get_cmap("turbo")(np.linalg.norm(displacement, axis=1)[triangles].mean(axis=1))[:, :3]
    colours *= (AMBIENT + (1 - AMBIENT) * lit)[:, np.newaxis]
    far_to_near = np.argsort(corners[:, :, 2].mean(axis=1))
    axes.add_collection(PolyCollection(corners[far_to_near, :, :2], color=colours[far_to_near], linewidth=0.3))
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    axes.set_title(f"{path.stem}, mode {mode}: {grid['frequency_hz'][mode - 1, 0]:.3g} Hz", fontsize=11)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="+", metavar="FILE:MODE", help="a VTU file and the number of a mode, from 1")
    parser.add_argument("--output", type=Path, default=Path("modes.png"), help="the image (default: %(default)s)")
    arguments = parser.parse_args()

    count = len(arguments.panels)
    figure, row = plt.subplots(1, count, figsize=(3.2 * count, 2.8), squeeze=False, constrained_layout=True)
    for axes, panel in zip(row[0], arguments.panels):
        name, _, mode = panel.rpartition(":")
        try:
            draw(axes, Path(name), int(mode))
        except (OSError, ValueError) as error:
            sys.exit(f"Cannot draw {panel}, which must be FILE:MODE with a file from slrf-vibration -vtu: {error}")
    figure.savefig(arguments.output, dpi=100)


if __name__ == "__main__":
    main()
