"""One point from start to finish: transition, hydrodynamics, and a wall at each level."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.model.singlet import Model
from wallscan.solver.result import LevelResult, PointResult
from wallscan.solver.settings import Level, Point, Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import find_transition
from wallscan.solver.uncertainty import numerical_error, theory_band
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import numerical_errors, terminal_wall
from wallscan.solver.wall.steady import SteadyWalls, Wall
from wallscan.solver.wall.summary import summarise

_TRANSITION = ("T_c", "T_n", "alpha", "beta_over_H", "action", "action_curvature", "energy_density")
# Has a slow wall, which is the quickest kind to solve.
_WARM_UP = Point(m_s=100, lambda_hs=0.72, lambda_s=1)
# A wall with friction moves at about this part of the speed that it has without the last species.
_SLOWER = 0.75

_warmed: set[Level] = set()


def solve_point(point: Point, settings: Settings, bases: Sequence[Eigenbasis]) -> PointResult:
    """`bases` are those of `settings.eigenbases()`. What cannot be solved gets a status."""
    # The matrices are small: threads only slow them, and would change their last bits.
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        start = time.process_time()
        result = _solve(point, settings, bases)
        return replace(result, cpu_s=time.process_time() - start)


def warm_up(settings: Settings, bases: Sequence[Eigenbasis]) -> None:
    """Compile or load the kernels, once a process, so that no point's time includes that."""
    level: Level = "top" if bases else "lte"
    if level in _warmed:
        return
    quick = Settings(levels=(level,), resolution="fast")
    solve_point(_WARM_UP, quick, bases)
    medium_of(_WARM_UP, quick).hydrodynamics.match(0.9)
    _warmed.add(level)


def medium_of(point: Point, settings: Settings) -> Medium:
    """Raises `Unsolved` if the point has no transition."""
    model = Model(point.m_s, point.lambda_hs, point.lambda_s, settings.preset)
    return Medium(model, find_transition(model, point.T_n))


def terminal_walls(
    medium: Medium, settings: Settings, basis: Eigenbasis | None
) -> Iterator[tuple[Level, Wall | Unsolved]]:
    """Each level's wall, or why it has none. A level starts from the last wall found."""
    last: Wall | None = None
    guess = medium.hydrodynamics.entropy_speed() or 1.0
    for level in settings.levels:
        walls = SteadyWalls(medium, Treatment.of(level, settings, basis), last)
        try:
            last = terminal_wall(walls, guess if level == "lte" else _SLOWER * min(guess, 0.7))
        except Unsolved as outcome:
            yield level, outcome
        else:
            guess = last.v_w
            yield level, last


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _solve(point: Point, settings: Settings, bases: Sequence[Eigenbasis]) -> PointResult:
    known: dict[str, float] = {}
    try:
        with numerical_errors():
            medium = medium_of(point, settings)
            known = {name: getattr(medium.transition, name) for name in _TRANSITION}
            known["v_J"] = medium.hydrodynamics.v_J
            outcomes = terminal_walls(medium, settings, bases[0] if bases else None)
            levels: dict[str, LevelResult] = {
                level: _level_result(level, outcome, settings, bases) for level, outcome in outcomes
            }
    except Unsolved as outcome:
        return PointResult.unsolved(
            point, settings, outcome.status, outcome.message, **(known | outcome.known)
        )
    return PointResult(point.m_s, point.lambda_hs, point.lambda_s, settings, levels, **known)


def _level_result(
    level: Level, outcome: Wall | Unsolved, settings: Settings, bases: Sequence[Eigenbasis]
) -> LevelResult:
    if isinstance(outcome, Unsolved):
        return LevelResult(outcome.status, outcome.message)
    extras: dict[str, Any] = {}
    if settings.error_estimate:
        extras["v_w_error"] = numerical_error(outcome)
    if settings.theory_band:
        extras |= theory_band(outcome, level, settings, bases[1])
    missing = [name for name, number in extras.items() if np.isnan(number)]
    result = summarise(outcome, settings.profiles)
    notes = [result.message, f"no wall was found for {', '.join(missing)}" if missing else ""]
    return replace(result, message="; ".join(filter(None, notes)), **extras)
