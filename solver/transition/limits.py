"""How far a supercooled phase has to be followed, and what ends the search."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from wallscan.solver.model.potential import Potential
from wallscan.solver.transition.criteria import PLANCK
from wallscan.solver.transition.scales import rounding

# The temperature of the microwave background, in GeV.
_TODAY = 2.35e-13
# Thermal masses are of order T at most, so they change the square of a mass this many times T by a per cent.
_FROZEN = 10.0
# In units of T⁴: the rounding of V that drowns any thermal barrier.
_DROWNED = 1e-2


class End(Enum):
    """Why nothing is looked for at lower temperatures. All but the last are physics."""

    frozen = "below which V no longer changes"
    horizon = "where a bubble would be as large as the horizon"
    today = "which is today's temperature"
    rounding = "where the rounding of V takes over"


class Limit(NamedTuple):
    T: float
    end: End


def hubble_rate(potential: Potential, fields: np.ndarray, vacua: np.ndarray, T: float) -> float:
    """That of a cold universe which stays at `fields`, short of the first of the `vacua`."""
    level = potential.value(fields, T)
    lowest = potential.value(vacua[0], potential.T_cold) if len(vacua) else level
    return math.sqrt(max(level - lowest, 0.0) / 3) / PLANCK


def is_frozen(potential: Potential, fields: np.ndarray, T: float) -> bool:
    """Whether every field is too heavy at this minimum for further cooling to remove its barrier."""
    return bool(potential.squared_masses(fields, T)[0] > (_FROZEN * T) ** 2)


def limit_below(potential: Potential, fields: np.ndarray, T: float, vacua: np.ndarray) -> Limit:
    """For the phase that has these fields at T."""
    while True:
        if is_frozen(potential, fields, T):
            return Limit(T, End.frozen)
        if rounding(potential, fields, potential.value(fields, T), T) > _DROWNED * T**4:
            return Limit(T, End.rounding)
        horizon = 2 * hubble_rate(potential, fields, vacua, T)
        if max(horizon, _TODAY) > T / 2:
            return Limit(min(max(horizon, _TODAY), T), End.horizon if horizon > _TODAY else End.today)
        T /= 2
        colder = potential.descend(fields, T)
        fields = colder if np.isfinite(colder).all() else fields
