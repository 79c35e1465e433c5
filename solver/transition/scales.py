"""What can be told apart, in the fields and in V, also beside a field that is far larger than the rest."""

import math

import numpy as np

from wallscan.solver.model.kernels import hidden_rounding, scale_at
from wallscan.solver.model.minima import SAME
from wallscan.solver.model.potential import Potential

# In units of (T + the finest scale)⁴. The Standard Model's barrier, among the lowest, is ten times this.
_LOWEST_BARRIER = 1e-9
# The pressure of about a hundred massless states, over T⁴.
_RADIATION = 11.0
# In units of `rounding`, which is itself hundreds of times the last digit.
_CLEAR = 100.0


def rounding(potential: Potential, fields: np.ndarray, value: float, T: float) -> float:
    """V may differ by this much from its `value` at `fields` through rounding, as between mirror images."""
    return 1e-13 * (abs(value) + T**4) + 10 * hidden_rounding(potential.packed, fields, float(T))


def stands_out(potential: Potential, a: np.ndarray, b: np.ndarray, T: float) -> bool:
    """Whether V differs between these fields by so much that its rounding does no harm."""
    level = potential.value(a, T)
    return abs(potential.value(b, T) - level) > _CLEAR * rounding(potential, a, level, T)


def undecided(potential: Potential, fields: np.ndarray, value: float, T: float) -> float:
    """A light sector, whose own steps may lie below T, can hold V this far above `value` at T."""
    return _RADIATION * T**4 + rounding(potential, fields, value, T)


def are_apart(potential: Potential, a: np.ndarray, b: np.ndarray, T: float, resolution: float = SAME) -> bool:
    return math.dist(a.tolist(), b.tolist()) > resolution * scale_at(potential.packed, a, float(T))


def has_settled(potential: Potential, fields: np.ndarray) -> bool:
    """Whether the distant fields are nearer to their vacuum than to zero."""
    anchor = potential.anchor
    return anchor is not None and math.dist(np.abs(fields), np.abs(anchor)) < math.hypot(*fields)


def coldest_resolved(potential: Potential) -> float:
    """T_cold, or above it the T at which the rounding of settled distant fields could hide a barrier."""
    if (anchor := potential.anchor) is None:
        return potential.T_cold
    T, level = math.hypot(*anchor), potential.value(anchor, potential.T_cold)
    while potential.T_cold < T:
        if rounding(potential, anchor, level, T) > _LOWEST_BARRIER * (T + potential.extent.finest) ** 4:
            return T
        T /= 1.2
    return potential.T_cold
