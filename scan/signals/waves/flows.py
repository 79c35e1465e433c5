"""The flow around a wall that was not solved, from the few numbers that every transition has stored.

The old phase is radiation with a vacuum energy. The new one has a constant speed of sound: that which
gives the stored Jouguet speed. Units are T_n and the radiation's energy there.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from wallscan.solver.status import Unsolved

_RADIATION = 1 / math.sqrt(3)
_SOUND_SPEEDS = 0.3, 0.65
# Stands in for the speed of light, which the junction conditions reach only as a limit.
_FASTEST = 1 - 1e-9
# Above the first α, v_J is too near 1 to tell a speed of sound. At the second, κ is within 0.1% of 1.
_STRONG, _STRONGEST = 1e3, 3e4


def driving_share(T_n: np.ndarray, T_c: np.ndarray) -> np.ndarray:
    """The phases' difference in pressure over that in the trace anomaly, if it is linear in T²."""
    cooled = (T_n / T_c) ** 2
    return (1 - cooled) / (1 - cooled / 2)


def flows(*columns: np.ndarray) -> list[np.ndarray]:
    """What `flow` gives for each row of these arguments, as columns."""
    return np.hsplit(np.reshape([flow(*row) for row in np.hstack(columns).tolist()], (-1, 4)), 4)


@lru_cache(maxsize=1024)  # The levels of a point share their flow.
def flow(alpha: float, driving: float, v_J: float, v_w: float, gain: float = 1.0) -> tuple[float, ...]:
    """The kinetic fraction, v_shock, c_s and T_+/T_n, which are NaN if no flow has that speed.

    The plasma gets `gain` times the α at which v_J was found. If v_J is NaN, this is the bag model.
    """
    # Imported here, because the signal of a steady wall need not wait for numba.
    from wallscan.solver.hydro.eos import EquationOfState
    from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
    from wallscan.solver.numerics.hermite import PressureTable

    if not (alpha > 0 and 0 < v_w <= 1):
        return (math.nan,) * 4
    driving = driving if driving > 0 else 0.0
    c_s = _sound_speed(alpha, driving, v_J if alpha < _STRONG else math.nan)
    wanted = gain * alpha
    alpha = min(max(wanted, min(alpha, 1 / _STRONGEST)), _STRONGEST)
    power = 1 + c_s**-2
    vacuum = (4 * _strength(alpha, driving, c_s) + (power - 4) / 3) / power
    T = np.geomspace(0.02, 20 * (1 + alpha) ** 0.5, 40)
    high = PressureTable(T, T**4 / 3 - vacuum, 4 * T**3 / 3, 4 * T**2)
    w = 4 / 3 * T**power
    low = PressureTable(T, w / power, w / T, (power - 1) * w / T**2)
    hydrodynamics = Hydrodynamics(EquationOfState(high, low), 1.0)
    try:
        matching = hydrodynamics.match(min(v_w, _FASTEST))
        budget = hydrodynamics.energy_budget(matching, 1 + alpha)
    except Unsolved:
        return (math.nan,) * 4
    efficiency = budget.kinetic_fraction * (1 + alpha) / alpha
    return efficiency * wanted / (1 + wanted), max(budget.v_shock, v_w), c_s, matching.T_plus


def _strength(alpha: float, driving: float, c_s: float) -> float:
    """α with e − p/c_s² in place of the trace e − 3p. It alone enters the junction conditions."""
    return alpha * (1 + driving * (c_s**-2 - 3) / 4)


def _sound_speed(alpha: float, driving: float, v_J: float) -> float:
    def miss(c: float) -> float:
        a = 3 * _strength(alpha, driving, c)
        return c * (1 + math.sqrt(a * (1 - c * c + a * c * c))) / (1 + a * c * c) - v_J

    slowest, fastest = _SOUND_SPEEDS
    return brentq(miss, slowest, fastest) if miss(slowest) < 0 < miss(fastest) else _RADIATION
