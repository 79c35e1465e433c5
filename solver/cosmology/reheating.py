"""The plasma once the transition is over, and all its energy is heat in the new phase."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from wallscan.solver.hydro.eos import EquationOfState, state
from wallscan.solver.transition.nucleation import Transition

# Beyond its table the new phase continues as radiation, which is followed to this multiple of the end.
_BEYOND = 1e3


class Reheating(NamedTuple):
    """T is that of the model's own sector. The degrees of freedom count every sector, in powers of that T."""

    T: float
    g_energy: float
    g_entropy: float


def reheating(transition: Transition, eos: EquationOfState) -> Reheating:
    """It takes no time, so the energy density is conserved. A decoupled plasma gets none of the heat."""
    low, potential = transition.low, transition.potential
    energy = transition.energy_density + transition.vacuum_energy

    def excess(T: float) -> float:
        p, w, _ = state(eos.splines["low"], T)
        return w - p - energy

    # Far below its masses the new phase's heat is lost in rounding, so the root is the hottest one.
    nodes = np.append(low.T, _BEYOND * low.T[-1])
    colder = np.flatnonzero(low.T * low.dp_dT - low.p < energy)
    if not colder.size or not excess(nodes[colder[-1]]) <= 0 <= excess(nodes[colder[-1] + 1]):
        return Reheating(math.nan, math.nan, math.nan)
    T = brentq(excess, nodes[colder[-1]], nodes[colder[-1] + 1], xtol=1e-12 * nodes[colder[-1]])
    plasma, at = potential.theory.plasma, (potential.point.values, transition.T_n)
    total = transition.energy_density + plasma.decoupled_energy(*at)[0]
    entropy = state(eos.splines["low"], T)[1] / T + plasma.decoupled_entropy(*at)
    return Reheating(T, 30 * total / (math.pi**2 * T**4), 45 * entropy / (2 * math.pi**2 * T**3))
