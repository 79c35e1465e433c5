"""The temperature at which two phases are degenerate."""

import math
from collections.abc import Callable

import numpy as np

from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.model.minima import SAME
from wallscan.solver.model.potential import Potential

# The two phases at a temperature, as rows. They coincide, or are NaN, where one has ceased to exist.
Pair = Callable[[float], np.ndarray]


def stride(potential: Potential, T: float) -> float:
    """The step in which temperatures are searched for phases."""
    return max(T / 20, min(potential.extent.unit / 30, T / 3))


def are_apart(a: np.ndarray, b: np.ndarray, T: float, resolution: float = SAME) -> bool:
    return math.dist(a.tolist(), b.tolist()) > resolution * math.hypot(T, *a.tolist())


def critical_temperature(potential: Potential, high: np.ndarray, low: np.ndarray, T: float) -> float:
    """The first above T, at which `low` is the deeper. A phase that ends passes into the one below it."""
    last = np.array([high, low])

    def pair(T: float) -> np.ndarray:
        nonlocal last
        found = np.array([potential.descend(fields, T) for fields in last])
        if depth(potential, found, T)[0] > 0:
            last = found
        return found

    return crossing(potential, pair, T, math.inf)


def depth(potential: Potential, pair: np.ndarray, T: float) -> tuple[float, float]:
    """How far the second phase lies below the first, and its derivative in T; NaN unless there are two."""
    if not are_apart(pair[0], pair[1], T):
        return math.nan, math.nan
    high, low = potential.terms(pair, T)
    return high[V] - low[V], high[V_T] - low[V_T]


def crossing(potential: Potential, pair: Pair, colder: float, hotter: float) -> float:
    """Where the second phase stops being the deeper, which it is at `colder`: Newton's method, bracketed."""
    T = colder
    for _ in range(300):
        gap, slope = depth(potential, pair(T), T)
        colder, hotter = (T, hotter) if gap > 0 else (colder, T)
        newton = T - gap / slope if slope < 0 else math.nan
        if abs(newton - T) < 1e-9 * T:
            return newton
        if hotter - colder < 1e-7 * T:
            return colder
        limit = min(hotter, colder + 2 * stride(potential, colder))
        T = newton if colder < newton < limit else (colder + limit) / 2
    return math.nan
