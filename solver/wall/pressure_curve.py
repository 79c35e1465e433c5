"""The pressure on a wall that is held at one speed after another."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import detonation_speeds
from wallscan.solver.wall.steady import SteadyWalls


def slow_speeds(v_min: float, v_max: float) -> np.ndarray:
    """Closer together toward `v_max`, since the pressure rises steeply below v_J."""
    return v_min + (v_max - v_min) * np.sin(np.linspace(0.02, 1, 28) * np.pi / 2)


def default_speeds(medium: Medium) -> np.ndarray:
    """Slow walls, and then detonations."""
    slow = slow_speeds(*medium.hydrodynamics.slow_range())
    fast = medium.hydrodynamics.detonation_range()
    return np.concatenate([slow, detonation_speeds(fast[0], 16) if fast else []])


def pressure_curves(
    medium: Medium, treatments: Sequence[Treatment], speeds: np.ndarray
) -> dict[str, np.ndarray]:
    """Arrays on (treatment, speed). A speed with no wall has NaN and a status.

    Far from the terminal speed, the friction may leave no shape with a root. The pressure is then that on
    the widest tanh that was tried, and `width_capped` is 2.
    """
    shape = len(treatments), speeds.size
    total, top, w, other, capped = np.full((5, *shape), np.nan)
    status, regime = np.zeros((2, *shape), dtype=np.int8)
    for row, treatment in enumerate(treatments):
        walls, free = SteadyWalls(medium, treatment), SteadyWalls(medium, replace(treatment, free=True))
        for column in np.argsort(speeds):
            at = row, column
            try:
                wall = walls.at(speeds[column])
                if wall.balance.rootless:
                    with suppress(Unsolved):
                        wall = free.at(speeds[column])
            except Unsolved as outcome:
                status[at] = outcome.status
            else:
                status[at], regime[at] = Status.ok, wall.frame.matching.regime
                total[at], top[at], w[at] = wall.balance.pressure, wall.pressure("top"), wall.pressure("W")
                other[at] = wall.pressure("other")
                capped[at] = 2 if wall.balance.rootless else wall.is_free and not treatment.free
    return {
        "pressure": total,
        "pressure_top": top,
        "pressure_W": w,
        **({"pressure_other": other} if any("other" in each.species for each in treatments) else {}),
        "status": status,
        "regime": regime,
        "width_capped": capped,
    }
