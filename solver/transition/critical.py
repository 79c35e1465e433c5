"""The temperature at which two phases are degenerate."""

import math
from collections.abc import Callable

import numpy as np

from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.scales import are_apart

# The two phases at a temperature, as rows. They coincide, or are NaN, where one has ceased to exist.
Pair = Callable[[float], np.ndarray]


def stride(potential: Potential, T: float) -> float:
    """The step in which temperatures are searched for phases."""
    return max(T / 20, min(potential.extent.unit / 30, T / 3))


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
    if not are_apart(potential, pair[0], pair[1], T):
        return math.nan, math.nan
    high, low = potential.terms(pair, T)
    return high[V] - low[V], high[V_T] - low[V_T]


def check_deeper(potential: Potential, pair: np.ndarray, T: float, T_c: float, first: str) -> None:
    """At a given T below T_c, the second phase has to lie below the one named `first`."""
    if not depth(potential, pair, T)[0] > 0:
        cause = (
            "it is within the rounding of T_c"
            if T_c - T < 1e-9 * T
            else f"the {first} phase is the deeper again"
        )
        raise Unsolved(Status.above_T_c, f"nothing drives a wall at T_n = {T:.6g} GeV: {cause}", T_c=T_c)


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
