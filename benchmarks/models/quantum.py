"""Hamiltonians."""

import math

import numpy as np
from scipy import sparse

from .pencil import Pencil
from .waves import kron_sum

# Their ratios are irrational, so that the levels are simple.
TRAP_FREQUENCIES = (1.0, 2 ** (1 / 3), 2 ** (2 / 3))
# The central difference of order 8 for the second derivative, from the middle outwards.
SECOND_DERIVATIVE = (-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560)


def magnet(size: int) -> Pencil:
    """The longest open Heisenberg chain of spins 1/2 with at most so many states of zero magnetization."""
    sites = 2
    while math.comb(sites + 2, sites // 2 + 1) <= size:
        sites += 2
    states = np.arange(2**sites)
    states = states[sum((states >> site) & 1 for site in range(sites)) == sites // 2]
    # The product of two spins is half their exchange, less a quarter.
    matrix = -(sites - 1) / 4 * sparse.eye(len(states), format="csr")
    for site in range(sites - 1):
        unlike = ((states >> site) ^ (states >> (site + 1))) & 1
        exchanged = np.searchsorted(states, states ^ (3 * unlike << site))
        matrix += sparse.csr_matrix((np.full(len(states), 0.5), exchanged, np.arange(len(states) + 1)))
    return Pencil(matrix)


def trap(size: int) -> Pencil:
    """A particle in a harmonic well with three frequencies, on size^3 points."""
    # This spacing resolves position and momentum equally well.
    spacing = math.sqrt(2 * math.pi / size)
    offsets = range(1 - len(SECOND_DERIVATIVE), len(SECOND_DERIVATIVE))
    second = sparse.diags([SECOND_DERIVATIVE[abs(offset)] for offset in offsets], offsets, shape=(size, size))
    position = spacing * (np.arange(size) - (size - 1) / 2)
    oscillator = (sparse.diags(position**2) - second / spacing**2) / 2
    return Pencil(kron_sum([frequency * oscillator for frequency in TRAP_FREQUENCIES]))


def flake(size: int, disorder: float = 0.5) -> Pencil:
    """Tight binding on a periodic honeycomb of size^2 cells. The sites have random energies in a range so wide."""
    shift = sparse.eye(size, k=1) + sparse.eye(size, k=1 - size)
    hops = sparse.eye(size**2) + kron_sum([shift, shift])
    energies = disorder * np.random.default_rng(1).uniform(-0.5, 0.5, 2 * size**2)
    bonds = sparse.kron(hops, [[0, 1], [0, 0]], format="csr")
    return Pencil((sparse.diags(energies) - bonds - bonds.T).tocsr())
