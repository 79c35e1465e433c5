"""One point from start to finish: its transition, a wall at each level, and their errors."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from wallscan.solver.alternatives import Alternatives
from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.collisions.for_model import derives_all
from wallscan.solver.collisions.processes import ModelCollisions
from wallscan.solver.collisions.store import Stored, library
from wallscan.solver.cosmology.reheating import reheating
from wallscan.solver.evaluation import Evaluation, evaluate
from wallscan.solver.model.model import Model, Point, shipped
from wallscan.solver.model.potential import potential_at, program_of
from wallscan.solver.numerics.threads import single_threaded
from wallscan.solver.result import PointResult
from wallscan.solver.settings import CollisionSettings, Level, Settings
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.transition.nucleation import Transition, find_transition
from wallscan.solver.uncertainty import missing_walls, numerical_error, theory_errors
from wallscan.solver.variables import CAVEATS, LevelResult
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.runaway import ultrarelativistic
from wallscan.solver.wall.speed import stable_detonation
from wallscan.solver.wall.summary import summarise

_AT_T_STAR = "T_c", "alpha", "beta_over_H", "action", "action_curvature", "energy_density"
# A finer rounding of V, as a part of the usual one, by which its effect on v_w is judged.
_FINER_ROUNDING = 0.25

logger = logging.getLogger(__name__)
_warmed: set[Settings] = set()


def solve_point(point: Point, settings: Settings, bases: Sequence[Stored]) -> PointResult:
    """`bases` are those that `for_model.eigenbases` names. What cannot be solved gets a status."""
    with single_threaded(), np.errstate(all="ignore"):
        start = time.thread_time()
        result = _solve(point, settings, dict(zip(settings.named_collisions(), bases, strict=False)))
        return replace(result, cpu_s=time.thread_time() - start)


@single_threaded()
def warm_up(model: Model, settings: Settings, bases: Sequence[Stored]) -> None:
    """Compile or load the model and the kernels that `settings` call for, so that no point's time has that.

    The few points at which the free profile stands in for the tanh are left to load its kernels themselves.
    """
    if derives_all(model, settings):
        library(settings.collisions)
    level: Level = "top" if bases else "lte"
    massive = bool(bases) and (settings.collision_masses or settings.theory_band)
    for shape in sorted({"tanh", "free" if settings.error_budget else settings.wall_shape}):
        quick = Settings(levels=(level,), resolution="fast", wall_shape=shape, collision_masses=massive)
        if quick in _warmed:
            continue
        # Kernels serve every model, and this one's defaults have a slow wall, the quickest kind to solve.
        point = shipped().at_defaults()
        if bases and isinstance(bases[0].settings, ModelCollisions):  # It does not serve that model.
            bases = [build(CollisionSettings(l_max=1, n_momenta=20))]
        solve_point(point, quick, bases)
        with suppress(Exception):  # A fault in the code is told by each point that meets it.
            medium_of(point, quick).hydrodynamics.match(0.9)
        _warmed.add(quick)
    program_of(model.theory(settings.preset))


def medium_of(point: Point, settings: Settings, rounding: float = 1.0) -> Medium:
    """That at T_n. Raises `Unsolved` if the point has no transition."""
    return Medium(find_transition(potential_at(point, settings.preset, rounding), settings, point.T_n))


def _solve(point: Point, settings: Settings, bases: Mapping[str, Stored]) -> PointResult:
    known: dict[str, Any] = {}
    try:
        at_T_n = medium_of(point, settings)
        known = _shared(at_T_n.transition, at_T_n)
        solved = evaluate(at_T_n, settings, bases.get("central"))
        if solved.medium is not at_T_n:
            known = _shared(solved.nucleation, solved.medium)
        known |= _of_runaways(solved)
        known[CAVEATS.key] |= solved.caveats
        levels = _level_results(point, settings, solved, bases)
    except Unsolved as outcome:
        known |= {CAVEATS.key if name == "caveats" else name: each for name, each in outcome.known.items()}
        return PointResult.unsolved(point, settings, outcome.status, outcome.message, **known)
    except Exception as error:  # Numerical failures are raised as `Unsolved`, so this is a fault in the code.
        logger.exception("the solver crashed at %s", dict(point.values))
        message = f"{type(error).__name__}: {error}"
        return PointResult.unsolved(point, settings, Status.crashed, message, **known)
    return PointResult(point, settings, levels, **known)


def _shared(nucleation: Transition, medium: Medium) -> dict[str, Any]:
    """What the levels of a point share, if their walls move in `medium`."""
    transition, potential = medium.transition, medium.potential
    reheated = reheating(transition, medium.hydrodynamics.eos)
    visible_energy, _ = potential.theory.plasma.decoupled_energy(potential.point.values, transition.T_n)
    return {name: getattr(transition, name) for name in _AT_T_STAR} | {
        "history": nucleation.history,
        "T_n": nucleation.T_n,
        "_T_star": transition.T_n,
        "v_J": medium.hydrodynamics.v_J,
        "_visible_energy": visible_energy,
        "_g_energy": reheated.g_energy,
        "_g_entropy": reheated.g_entropy,
        CAVEATS.key: nucleation.caveats | transition.caveats,
    }


def _of_runaways(solved: Evaluation) -> dict[str, float]:
    """What the signal of a runaway needs, if any level has one."""
    statuses = [each.status for each in solved.outcomes.values() if isinstance(each, Unsolved)]
    if Status.runaway not in statuses:
        return {}
    pressure, friction = ultrarelativistic(solved.medium)
    return {"_runaway_pressure": pressure, "_gauge_friction": friction}


def _level_results(
    point: Point, settings: Settings, solved: Evaluation, bases: Mapping[str, Stored]
) -> dict[str, LevelResult]:
    sharper = cache(lambda: solved.medium_like(medium_of(point, settings, _FINER_ROUNDING).transition))
    alternatives, results = Alternatives(point, settings, solved, bases), {}
    for level, outcome in solved.outcomes.items():
        result = _level_result(level, outcome, settings, bases, sharper, alternatives)
        results[str(level)] = _completed(result, level, settings, solved, bases.get("central"))
    return results


def _completed(
    result: LevelResult, level: Level, settings: Settings, solved: Evaluation, basis: Stored | None
) -> LevelResult:
    """With what a level has even if it has no steady wall."""
    treatment, notes = Treatment.of(level, settings, basis), [result.message, solved.note]
    if treatment.processes == "leading-order" != settings.collisions.processes:
        notes.append("this level has the leading-order processes")
    extras: dict[str, Any] = {"_friction_omitted": solved.medium.friction_omitted(treatment)}
    if found := solved.percolations.get(level):
        extras["_T_percolation"], extras["_T_completion"] = found.T_p.item(), found.T_f.item()
        # The count of all the bubbles that ever form has no end if the transition has none.
        extras["_bubble_separation"] = found.separation.item() if found.completes.item() else np.nan
    return replace(result, message="; ".join(filter(None, notes)), **extras)


def _level_result(
    level: Level,
    outcome: Wall | Unsolved,
    settings: Settings,
    bases: Mapping[str, Stored],
    sharper: Callable[[], Medium],
    alternatives: Alternatives,
) -> LevelResult:
    if isinstance(outcome, Unsolved):
        return LevelResult(outcome.status, outcome.message)
    extras: dict[str, Any] = {}
    if settings.error_estimate:
        extras["v_w_error"] = numerical_error(outcome, sharper)
    if settings.theory_band or settings.error_budget:
        extras |= theory_errors(outcome, alternatives.table(level, outcome), settings)
    result = summarise(outcome, settings.profiles)
    notes = [result.message, alternatives.note, missing_walls(extras)]
    if settings.detonations and result.regime is not Regime.detonation:
        try:
            fast = stable_detonation(
                outcome.frame.medium, Treatment.of(level, settings, bases.get("central"))
            )
        except Unsolved as failure:
            notes.append(f"the search for a detonation failed: {failure.message}")
        else:
            extras["v_w_detonation"] = fast.v_w if fast else np.nan
            notes.append(f"for the detonation, {fast.fallback}" if fast and fast.fallback else "")
    return replace(result, message="; ".join(filter(None, notes)), **extras)
