"""The transition (0, s) → (h, 0) of one point: T_c, T_n, its strength and its two phases."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from wallscan.solver.model.singlet import Model
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.cooling import NUCLEATION_ACTION, first_nucleation
from wallscan.solver.transition.critical import (
    PAST_BOUNDARY,
    T_COLD,
    Vacua,
    critical_point,
    last_at_origin,
    one_step,
    saddle,
)
from wallscan.solver.transition.minima import HIGGS, SINGLET, deepest_minimum, on_axis
from wallscan.solver.transition.phases import Phase, trace_phase

# The phases are tabulated from this fraction of T_n to this multiple of T_c, unless they end sooner.
_COLDEST, _HOTTEST = 0.2, 3.0


@dataclass(frozen=True)
class Transition:
    """The numbers are those of `PointResult`; `energy_density` counts from today's vacuum.

    `high` is the singlet phase and `low` the electroweak one.
    """

    T_c: float
    T_n: float
    alpha: float
    beta_over_H: float
    action: float
    action_curvature: float
    energy_density: float
    high: Phase
    low: Phase


def find_transition(model: Model, T_n: float | None = None) -> Transition:
    """The two-step transition, at the given T_n or else at the highest T with S_3/T = 140.

    Raises `Unsolved`, with T_c where there is one, if the point has no such transition.
    """
    critical = critical_point(model)
    try:
        found = _nucleate(model, critical) if T_n is None else _given(model, critical, float(T_n))
    except Unsolved as error:
        if error.status is not Status.no_two_step:
            error.known["T_c"] = critical.T
        raise
    vacua = Vacua.at(model, found.T)
    T = vacua.T
    limits = _COLDEST * T, _HOTTEST * critical.T
    V, _, _, V_T, _ = on_axis(SINGLET, vacua.s2, T, model.packed)
    w_high, w_low = -T * V_T, -T * on_axis(HIGGS, vacua.h2, T, model.packed)[3]
    return Transition(
        T_c=critical.T,
        T_n=T,
        alpha=(w_high - w_low + 4 * vacua.depth) / (3 * w_high),
        beta_over_H=found.slope,
        action=found.action,
        action_curvature=_curvature(model, found, critical.T),
        energy_density=w_high + V - deepest_minimum(HIGGS, T_COLD, model.packed)[1],
        high=trace_phase(SINGLET, vacua.s2, T, *limits, model.packed),
        low=trace_phase(HIGGS, vacua.h2, T, *limits, model.packed),
    )


def _given(model: Model, critical: Vacua, T_n: float) -> Bounce:
    """The bounce at a T_n that the user chose, if a wall can stand between the phases there."""
    if T_n >= critical.T:
        _require_two_steps(model, critical)
        message = f"T_n = {T_n:.6g} GeV is not below T_c = {critical.T:.6g} GeV"
        raise Unsolved(Status.above_T_c, message)
    if T_n < T_COLD:
        message = f"the phases are followed down to {T_COLD:g} GeV, not to T_n = {T_n:.6g} GeV"
        raise Unsolved(Status.phase_ends, message)
    vacua = Vacua.at(model, T_n)
    if vacua.s2 > 0 and not vacua.singlet_stable:
        raise saddle(T_n)
    if vacua.s2 == 0 or not vacua.higgs_stable:
        _require_two_steps(model, critical)
        missing = "singlet" if vacua.s2 == 0 else "electroweak"
        message = f"there is no {missing} phase at T_n = {T_n:.6g} GeV"
        raise Unsolved(Status.phase_ends, message)
    if not vacua.broken:
        message = f"the singlet phase is the deeper again at T_n = {T_n:.6g} GeV"
        raise Unsolved(Status.above_T_c, message)
    return _bounce_or_nan(model, T_n)


def _require_two_steps(model: Model, critical: Vacua) -> Bounce:
    """The bounce at the hottest T ≤ T_c with s ≠ 0, if nothing else has happened by then."""
    if critical.s2 > 0:
        if not critical.singlet_stable:
            raise saddle(critical.T)
        return _probe(model, critical.T * (1 + PAST_BOUNDARY))
    last = last_at_origin(model, critical)
    if _probe(model, last.T).action <= NUCLEATION_ACTION:
        raise one_step(critical)
    start = _probe(model, last.T * (1 - PAST_BOUNDARY))
    if start.action <= NUCLEATION_ACTION:
        raise one_step(critical)
    return start


def _nucleate(model: Model, critical: Vacua) -> Bounce:
    """The bounce at the highest temperature with S_3/T = 140."""
    found = _require_two_steps(model, critical)
    if found.action > NUCLEATION_ACTION:
        upper = found if found.action < math.inf else Bounce(found.T, math.inf, math.inf)
        found = first_nucleation(partial(_probe, model), upper)
    if found.action == 0:
        raise saddle(found.T)
    if found.mixed:
        message = f"by T = {found.T:.6g} GeV the singlet phase decays into one with both h and s non-zero"
        raise Unsolved(Status.mixed_phase, message)
    if abs(found.action / NUCLEATION_ACTION - 1) > 1e-3:
        raise Unsolved(Status.not_converged, f"S_3/T jumps to {found.action:.4g} at T = {found.T:.6g} GeV")
    return found


def _probe(model: Model, T: float) -> Bounce:
    """The bounce at T. An upper bound will do where it is far below the action that nucleates."""
    found = bounce(model, Vacua.at(model, T))
    if math.isnan(found.slope) and not found.action < NUCLEATION_ACTION / 2:
        raise Unsolved(Status.not_converged, f"the bounce did not converge at T = {T:.6g} GeV")
    return found


def _bounce_or_nan(model: Model, T: float) -> Bounce:
    """For the figures that a wall does not need."""
    with suppress(Unsolved):
        found = _probe(model, T)
        if math.isfinite(found.slope) and not found.mixed:
            return found
    return Bounce(T, math.nan, math.nan)


def _curvature(model: Model, found: Bounce, T_c: float) -> float:
    """d²(S_3/T)/d(ln T)², over a step in which the action changes by a percent or two."""
    if math.isnan(found.action):
        return math.nan
    step = 0.02 * min(found.action / abs(found.slope), math.log(T_c / found.T))
    hotter, colder = (_bounce_or_nan(model, found.T * math.exp(sign * step)) for sign in (1, -1))
    sides = (hotter.slope - found.slope) / step, (found.slope - colder.slope) / step
    # Beside a spinodal or a mixed phase, one side has no such bounce.
    known = [side for side in sides if not math.isnan(side)]
    return sum(known) / len(known) if known else math.nan
