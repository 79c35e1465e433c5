"""The flow around a wall that was not solved, from α alone: that of the bag equation of state."""

import math
from functools import lru_cache

import numpy as np

from wallscan.solver.status import Unsolved

C_S = 1 / math.sqrt(3)
# Stands in for the speed of light, which the junction conditions reach only as a limit.
_FASTEST = 1 - 1e-9


def bag_flows(alpha: np.ndarray, v_w: np.ndarray) -> list[np.ndarray]:
    """Columns of the kinetic fraction, v_shock and T_+/T_n. They are NaN where no flow has that speed."""
    rows = [_flow(*pair) for pair in zip(alpha.ravel().tolist(), v_w.ravel().tolist(), strict=True)]
    return np.hsplit(np.reshape(rows, (-1, 3)), 3)


@lru_cache(maxsize=1024)  # The levels of a point share their α.
def _flow(alpha: float, v_w: float) -> tuple[float, float, float]:
    # Imported here, because the signal of a steady wall need not wait for numba.
    from wallscan.solver.hydro.eos import EquationOfState
    from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
    from wallscan.solver.numerics.hermite import PressureTable

    if not (alpha > 0 and 0 < v_w <= 1):
        return math.nan, math.nan, math.nan
    # In units of T_n and of the radiation's energy. The spline is exact for T⁴.
    T = np.geomspace(0.02, 20 * (1 + alpha) ** 0.5, 12)
    high, low = (PressureTable(T, T**4 / 3 - vacuum, 4 * T**3 / 3, 4 * T**2) for vacuum in (alpha, 0))
    hydrodynamics = Hydrodynamics(EquationOfState(high, low), 1.0)
    try:
        matching = hydrodynamics.match(min(v_w, _FASTEST))
        budget = hydrodynamics.energy_budget(matching)
    except Unsolved:
        return math.nan, math.nan, math.nan
    return budget.kinetic_fraction, max(budget.v_shock, v_w), matching.T_plus
