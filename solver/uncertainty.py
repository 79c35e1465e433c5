"""How far v_w moves on finer grids (its numerical error) and under other physics (band and budget)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from wallscan.solver.alternatives import Alternative
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.variables import BUDGET, budget_variable, remaining_sources
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import terminal_wall

# The variables of the band, with the name of each one's alternative.
_BAND = {
    "shift_counting": "counting",
    "shift_masses": "masses",
    "shift_ir_half": "ir_half",
    "shift_ir_double": "ir_double",
}


def numerical_error(wall: Wall, sharper: Callable[[], Medium]) -> float:
    """From the moves of v_w on finer grids, in z and in momentum apart so that they cannot cancel, and
    in the medium whose V is rounded over a quarter of the width.

    The cells' error falls with the power 3/2, so half as many again remove 46% of it. The momenta's
    falls much faster, and the rounding's at least in proportion. The weights are what that implies, and a
    half more.
    """
    medium, treatment, resolution = wall.frame.medium, wall.frame.treatment, wall.frame.treatment.resolution
    error = 3.3 * abs(shift(wall, replace(treatment, resolution=resolution.finer_in_z()), medium))
    if treatment.species:
        error += 2 * abs(shift(wall, replace(treatment, resolution=resolution.finer_in_momentum()), medium))
    try:
        error += 2 * abs(shift(wall, treatment, sharper()))
    except Unsolved:
        return math.nan
    return error + 3 * resolution.tolerance * wall.v_w


def theory_errors(wall: Wall, table: Mapping[str, Alternative], settings: Settings) -> dict[str, float]:
    """The band and the budget, as far as they are asked for. What cannot act shifts v_w by 0."""

    @cache
    def shift_of(name: str) -> float:
        each = table.get(name)
        return each.weight * shift(wall, each.treatment, each.medium) if each else 0.0

    found = _band(wall.v_w, shift_of, "soft_W" in table) if settings.theory_band else {}
    if settings.error_budget:
        found |= _budget(shift_of, settings)
        found["_mixing_suddenness"] = table["mixing"].weight if "mixing" in table else 0.0
    return found


def missing_walls(errors: Mapping[str, float]) -> str:
    """A sentence on those of the `errors` that could not be found, if there are any."""
    missing = [name.lstrip("_") for name, number in errors.items() if math.isnan(number)]
    bound = ", so v_w_theory_error is a lower bound" if errors.get("_budget_incomplete") else ""
    return f"no wall was found for {', '.join(missing)}{bound}" if missing else ""


def _band(v_w: float, shift_of: Callable[[str], float], has_langevin: bool) -> dict[str, float]:
    """Its shifts, and their envelope."""
    names = _BAND | {"shift_w_treatment": "soft_W" if has_langevin else "soft_vectors"}
    shifts = {variable: shift_of(name) for variable, name in names.items()}
    speeds = v_w + np.array([0.0, *shifts.values()])
    return shifts | {"v_w_low": float(speeds.min()), "v_w_high": float(speeds.max())}


def _budget(shift_of: Callable[[str], float], settings: Settings) -> dict[str, float]:
    """Its shifts, and the sum in quadrature of those that have a wall."""
    counted = np.array([shift_of(name) for name in remaining_sources(settings)])
    return {budget_variable(name).key: shift_of(name) for name in BUDGET} | {
        "v_w_theory_error": math.sqrt(np.nansum(counted**2)),
        "_budget_incomplete": float(np.isnan(counted).any()),
    }


def shift(wall: Wall, treatment: Treatment, medium: Medium | None) -> float:
    """A runaway counts as v_w = 1. Where there is no answer the shift is NaN."""
    try:
        return terminal_wall(medium, treatment, wall.v_w, wall).v_w - wall.v_w if medium else math.nan
    except Unsolved as outcome:
        return 1 - wall.v_w if outcome.status is Status.runaway else math.nan
