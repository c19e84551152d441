"""The catalogue of generated models. It imports neither NumPy nor SciPy, which only the generators need."""

import importlib
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Model:
    module: str  # has a function of the model's name, from a size to a pencil or to a list of pencils
    size: int  # the default
    smallest: int
    dimension: int  # the unknowns grow with this power of the size
    description: str

    def scaled(self, share: float) -> int:
        """The size with about this share of the default's unknowns."""
        return max(self.smallest, round(self.size * float(share ** (1 / self.dimension))))


MODELS = {
    "rack": Model("beams", 12, 2, 3, "beams"),
    "funnel": Model("shells", 60, 4, 2, "shells"),
    "awning": Model("waves", 300, 4, 2, "2D, scalar"),
    "bell": Model("solids", 24, 2, 2, "10-node, thin walls, free"),
    "bumper": Model("solids", 11, 2, 3, "10-node, ν = 0.49"),
    "pier": Model("solids", 16, 2, 3, "8-node bricks"),
    "anvil": Model("solids", 14, 2, 3, "10-node, bulky"),
    "magnet": Model("quantum", 184_756, 6, 1, "Heisenberg chain"),
    "trap": Model("quantum", 32, 6, 3, "Schrödinger operator of order 8"),
    "flake": Model("quantum", 212, 3, 2, "honeycomb lattice"),
    "room": Model("waves", 50, 3, 3, "3D Laplacian"),
    "cavity": Model("waves", 23, 4, 3, "Maxwell cavity"),
    "crystal": Model("waves", 250, 4, 2, "Bloch waves, complex"),
    "rotor": Model("solids", 12, 1, 3, "cyclic sector, complex"),
    "strut": Model("solids", 5, 1, 3, "buckling column"),
    "cloud": Model("data", 50_000, 50, 1, "Laplacian of nearest neighbours"),
    "web": Model("data", 40_000, 50, 1, "Laplacian of a network with hubs"),
    "links": Model("data", 200_000, 50, 1, "adjacency of a network with hubs"),
    "incidence": Model("data", 100_000, 50, 1, "SVD of an incidence matrix"),
    "terrain": Model("data", 4000, 50, 1, "dense covariance"),
    "bracket": Model("solids", 10, 2, 3, "topology: holes form in bricks"),
    "gauges": Model("shells", 36, 4, 2, "sizing: the walls of a shell change by 1%"),
    "bands": Model("waves", 200, 4, 2, "band path: complex Bloch waves"),
}


def generate(name: str, size: int) -> Any:
    """The pencil of a model, or the list of pencils of a sequence."""
    return getattr(importlib.import_module(f".{MODELS[name].module}", __name__), name)(size)
