"""EPSSLRFStatistics, as C lays it out and as Python keeps it."""

import ctypes
from dataclasses import dataclass

from slepc4py import SLEPc

from ._library import Int, outputs

TIMES = ("ratio", "waiting_time", "waiting_proportion", "setup_time", "inner_time", "dense_time", "total_time")


class Layout(ctypes.Structure):
    _fields_ = [
        ("outer_iterations", Int),
        ("npoles", Int),
        ("inner_iterations", ctypes.POINTER(ctypes.c_int64)),
        ("npart", Int),
        ("group_iterations", ctypes.POINTER(ctypes.c_int64)),
        ("group_time", ctypes.POINTER(ctypes.c_double)),
        ("group_cpu_time", ctypes.POINTER(ctypes.c_double)),
        *((name, ctypes.c_double) for name in TIMES),
    ]


@dataclass(frozen=True)
class Statistics:
    """What a solve cost, the same on every rank. Times are in seconds."""

    outer_iterations: int
    inner_iterations: tuple[int, ...]  # per pole, summed over all columns and outer iterations
    group_iterations: tuple[int, ...]  # the same, per group
    group_time: tuple[float, ...]  # per group: wall time in inner solves, of its slowest rank
    group_cpu_time: tuple[float, ...]  # per group: CPU time in inner solves, of its busiest rank
    ratio: float  # largest over smallest group_time
    waiting_time: float  # the longest that any group waited for the others
    waiting_proportion: float  # waiting_time / total_time
    setup_time: float  # checks, copies of the pencil, preconditioners
    inner_time: float  # applying the filter
    dense_time: float  # Rayleigh-Ritz and residuals
    total_time: float


def statistics_of(eps: SLEPc.EPS) -> Statistics:
    kept, = outputs("GetStatistics", eps, Layout)
    return Statistics(
        outer_iterations=kept.outer_iterations,
        inner_iterations=tuple(kept.inner_iterations[:kept.npoles]),
        group_iterations=tuple(kept.group_iterations[:kept.npart]),
        group_time=tuple(kept.group_time[:kept.npart]),
        group_cpu_time=tuple(kept.group_cpu_time[:kept.npart]),
        **{name: getattr(kept, name) for name in TIMES},
    )
