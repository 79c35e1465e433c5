"""The pressures on a wall near the speed of light, from which a runaway's signal follows."""

import math
from typing import NamedTuple

import numpy as np

from wallscan.solver.model.ballistic import vector_masses
from wallscan.solver.model.kernels import V
from wallscan.solver.wall.problem import Medium

# Σ states × (g × charge)², with a fermion counting 3/4, over m_D²/T². It is 6 for bosons and 9 for fermions.
_CHARGES_PER_DEBYE = 7.5
# A boson's state has the density ζ(3) T³/π², and radiates with a probability of about (g × charge)²/4π².
_RADIATED = 1.2020569 / (4 * math.pi**4)
# A temperature, as a part of the transition's, at which V has no thermal part left.
_FROZEN = 1e-4


class Ultrarelativistic(NamedTuple):
    """The wall is driven by `pressure` − γ_w `gauge_friction`, in GeV⁴."""

    pressure: float
    gauge_friction: float


def ultrarelativistic(medium: Medium) -> Ultrarelativistic:
    """A `total` potential names no particles, so its gauge friction is NaN unless it has the W and Z."""
    return Ultrarelativistic(_net_pressure(medium), _gauge_friction(medium))


def _net_pressure(medium: Medium) -> float:
    """The ballistic pressure takes the place of V's thermal part (Bödeker and Moore)."""
    if medium.potential.theory.is_total:  # The two are the same where that part goes as T².
        return medium.driving_pressure
    front, back = medium.potential.terms(medium.vacua, _FROZEN * medium.transition.T_n)[:, V]
    return float(front - back) - medium.ballistic.pressure


def _gauge_friction(medium: Medium) -> float:
    """Each particle of the flux γ_w n may radiate a soft vector, from which the wall takes about its mass."""
    vectors = vector_masses(medium.potential, medium.vacua)
    if not vectors and medium.potential.theory.is_total:
        return math.nan
    distance2, total = np.sum(np.diff(medium.vacua, axis=0) ** 2), 0.0
    for states, front, back, debye in vectors:
        gained = max(math.sqrt(max(back, 0)) - math.sqrt(max(front, 0)), 0)
        # Without a Debye mass, only the complex scalar that gives the mass is sure to be charged.
        total += states * gained * (gained**2 / (3 * distance2) if math.isnan(debye) else debye)
    return _CHARGES_PER_DEBYE * _RADIATED * total * medium.transition.T_n**3
