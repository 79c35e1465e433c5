"""The temperature at which two phases are degenerate."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.roots import Ending, Trial, rising_root
from wallscan.solver.transition.scales import are_apart

# The two phases at a temperature, as rows. They coincide, or are NaN, where one has ceased to exist.
Pair = Callable[[float], np.ndarray]


def stride(potential: Potential, T: float) -> float:
    """The step in which temperatures are searched for phases."""
    return max(T / 20, min(potential.extent.finest / 30, T / 3))


def critical_temperature(potential: Potential, high: np.ndarray, low: np.ndarray, T: float) -> float:
    """The first above T, at which `low` is the deeper. A phase that ends passes into the one below it."""
    last = np.array([high, low])

    def pair(T: float) -> np.ndarray:
        nonlocal last
        found = np.array([potential.descend(fields, T) for fields in last])
        if depth(potential, found, T)[0] > 0:
            last = found
        return found

    return crossing(potential, pair, T, T)


def depth(potential: Potential, pair: np.ndarray, T: float) -> tuple[float, float]:
    """How far the second phase lies below the first, and its derivative in T; NaN unless there are two."""
    if not are_apart(potential, pair[0], pair[1], T):
        return math.nan, math.nan
    high, low = potential.terms(pair, T)
    return high[V] - low[V], high[V_T] - low[V_T]


def crossing(potential: Potential, pair: Pair, start: float, coldest: float) -> float:
    """Where the second phase stops being the deeper, next to `start`; NaN if it never does."""

    def probe(T: float) -> Trial[float]:
        gap, slope = depth(potential, pair(T), T)
        newton = T - gap / slope if slope < 0 else math.nan
        return Trial(T, -gap, newton, abs(newton - T) < 1e-9 * T, -slope)

    search = rising_root(
        probe,
        [probe(start)],
        (coldest, math.inf),
        resolution=1e-7,
        max_trials=500,
        longest_step=partial(stride, potential),
    )
    if search.ending is Ending.stalled:
        return math.nan
    return search.last.found if search.ending is Ending.root else (search.below or search.last).x
