"""The transition to solve at one point: T_c, T_n, its strength and its two phases."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, TransitionCaveat, Unsolved
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.caveats import (
    instability,
    may_be_crossover,
    qcd_comes_first,
    rounding_decides,
    tunnels_out,
    tunnels_sooner,
)
from wallscan.solver.transition.cooling import Cooling, carried_to, driven
from wallscan.solver.transition.critical import depth
from wallscan.solver.transition.description import describe_history
from wallscan.solver.transition.history import SPLIT, History, Step
from wallscan.solver.transition.phases import JUMP, Phase, past_small_jumps, trace_phase
from wallscan.solver.transition.scales import are_apart, rounding

# The phases are tabulated from this fraction of T_n to this multiple of T_c, unless they end sooner.
_COLDEST, _HOTTEST = 0.2, 3.0
# The plasma behind the wall is heated by the drive. An enthalpy at T_n below this part of that has no effect.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Transition:
    """The numbers are those of `PointResult`; `energy_density` counts from today's vacuum."""

    history: str
    caveats: TransitionCaveat
    T_c: float
    T_n: float
    alpha: float
    beta_over_H: float
    action: float
    action_curvature: float
    energy_density: float
    high: Phase
    low: Phase
    cooling: Cooling

    @property
    def potential(self) -> Potential:
        return self.high.potential

    @property
    def vacuum_energy(self) -> float:
        """V in today's vacuum."""
        return self.cooling.vacuum_energy

    def at(self, T: float) -> "Transition":
        """The same step as though it had nucleated at T. Raises `Unsolved` if it cannot."""
        step = Step(self.T_n, self.high.at(self.T_n), self.low.at(self.T_n), self.T_c)
        return _transition(self.cooling, driven(self.potential, carried_to(self.potential, step, float(T))))

    def high_at(self, T: float) -> np.ndarray | None:
        """The fields of the supercooled phase, also below its table; None where it has ended."""
        return _fields_at(self.high, T)

    def bounce_at(self, T: float) -> Bounce:
        """Its action is infinite where nothing is gained, 0 where the barrier has gone, and NaN if lost."""
        if self.T_c <= T:
            return Bounce(T, math.inf, math.inf)
        if (high := self.high_at(T)) is None:
            return Bounce(T, 0.0 if self.T_n > T else math.nan, math.nan)
        low = _fields_at(self.low, T)
        if low is None or not depth(self.potential, np.array([high, low]), T)[0] > 0:
            return Bounce(T, math.inf, -math.inf)
        return _bounce_between(self.potential, high, low, T)


def find_transition(potential: Potential, settings: Settings, T_n: float | None = None) -> Transition:
    """The transition that `settings` ask for, at the given T_n or else where it nucleates.

    Raises `Unsolved`, with the history and T_c where there are any, if the point has no such transition.
    """
    cooling = Cooling.of(potential, settings, T_n is None)
    try:
        step = cooling.step(T_n if T_n is None else float(T_n))
    except Unsolved as outcome:
        words, caveats = account_of(cooling.history, None)
        if outcome.status is Status.no_first_order and cooling.history.potential.rounds_particles:
            caveats |= TransitionCaveat.rounding_decides  # That cusp may have been the barrier.
        outcome.known |= {"history": words, "caveats": caveats}
        raise
    return _transition(cooling, step)


def _transition(cooling: Cooling, step: Step) -> Transition:
    assert step.T_c is not None
    potential = cooling.history.potential
    words, caveats = account_of(cooling.history, step)
    T, T_top = step.T, max(step.T, step.T_c)
    limits = _COLDEST * T, _HOTTEST * T_top
    high, low = (trace_phase(potential, fields, T, *limits) for fields in (step.high, step.low))
    if (span := math.dist(step.high, step.low)) > 2 * potential.extent.finest:
        high, low = (past_small_jumps(each, SPLIT * span, limits[1]) for each in (high, low))
    found = step.bounce if step.bounce and math.isfinite(step.bounce.slope) else _bounce_or_nan(high, low, T)
    before, after = potential.terms(np.array([step.high, step.low]), T)
    w_high, w_low = -T * before[V_T], -T * after[V_T]
    drive = before[V] - after[V]
    if flaw := _enthalpy_flaw(potential, step, w_high, w_low + _NEGLIGIBLE * drive):
        raise Unsolved(Status.bad_parameters, flaw, history=words, caveats=caveats, T_c=step.T_c)
    doubts = {
        TransitionCaveat.may_be_crossover: may_be_crossover(potential, high.at(T_top), low.at(T_top), T_top),
        TransitionCaveat.rounding_decides: rounding_decides(potential, step.high, step.low, T),
        TransitionCaveat.quantum_tunnelling: tunnels_sooner(potential, step, found),
    }
    caveats |= _those_that_hold(doubts)
    return Transition(
        history=words,
        caveats=caveats,
        T_c=step.T_c,
        T_n=T,
        alpha=(w_high - w_low + 4 * drive) / (3 * w_high),
        beta_over_H=found.slope,
        action=found.action,
        action_curvature=_curvature(high, low, found, step.T_c),
        energy_density=w_high + before[V] - cooling.vacuum_energy,
        high=high,
        low=low,
        cooling=cooling,
    )


def _enthalpy_flaw(potential: Potential, step: Step, w_high: float, w_low: float) -> str | None:
    noise = rounding(potential, step.high, potential.value(step.high, step.T), step.T)
    if abs(w_high) < noise and noise > step.T**4:
        return f"at T = {step.T:.3g} GeV, double precision loses the plasma in the rounding of V"
    if not w_high > 0:
        cause = "V lacks the radiation, or its thermal masses do not hold this far from high T"
        return f"the high-temperature phase has no positive enthalpy: {cause}"
    if not w_low > 0:
        return "the low-temperature phase has no positive enthalpy: V does not hold this far from high T"
    return None


def account_of(history: History, step: Step | None) -> tuple[str, TransitionCaveat]:
    """The history in words, and the doubts about it that bear on `step`, or on there being none."""
    words, unstable = describe_history(history), instability(history, step)
    doubts = {
        TransitionCaveat.vacuum_not_reached: not history.reaches_vacuum,
        TransitionCaveat.unstable_direction: bool(unstable),
        TransitionCaveat.quantum_tunnelling: not step and tunnels_out(history),
        TransitionCaveat.qcd_comes_first: qcd_comes_first(history, step),
    }
    return f"{words}; but {unstable}" if unstable else words, _those_that_hold(doubts)


def _those_that_hold(doubts: dict[TransitionCaveat, bool]) -> TransitionCaveat:
    return TransitionCaveat(sum(flag for flag, holds in doubts.items() if holds))


def _fields_at(phase: Phase, T: float) -> np.ndarray | None:
    if phase.T[0] > T:
        phase = trace_phase(phase.potential, phase.fields[0], phase.T[0], T, phase.T[0], rough=True)
    return phase.at(T) if phase.T[0] <= T <= phase.T[-1] else None


def _bounce_or_nan(high: Phase, low: Phase, T: float) -> Bounce:
    """For the figures that a wall does not need."""
    if all(phase.T[0] <= T <= phase.T[-1] for phase in (high, low)):
        return _bounce_between(high.potential, high.at(T), low.at(T), T)
    return Bounce(T, math.nan, math.nan)


def _bounce_between(potential: Potential, high: np.ndarray, low: np.ndarray, T: float) -> Bounce:
    """NaN if it fails, or if the bubble holds another phase."""
    found = bounce(potential, high, low[None], T)
    if math.isfinite(found.slope) and found.centre is not None:
        reached = potential.descend(found.centre, T)
        if potential.are_alike(reached, low) and are_apart(potential, reached, high, T, JUMP):
            return found
    return Bounce(T, math.nan, math.nan)


def _curvature(high: Phase, low: Phase, found: Bounce, T_c: float) -> float:
    """d²(S_3/T)/d(ln T)², over a step in which the action changes by a percent or two."""
    if math.isnan(found.action) or not found.slope or T_c <= found.T:
        return math.nan
    step = 0.02 * min(found.action / abs(found.slope), math.log(T_c / found.T))
    hotter, colder = (_bounce_or_nan(high, low, found.T * math.exp(sign * step)) for sign in (1, -1))
    sides = (hotter.slope - found.slope) / step, (found.slope - colder.slope) / step
    # Beside a spinodal or a third phase, one side has no such bounce.
    known = [side for side in sides if not math.isnan(side)]
    return sum(known) / len(known) if known else math.nan
