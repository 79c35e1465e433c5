"""The transition to solve at one point: T_c, T_n, its strength and its two phases."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, TransitionCaveat, Unsolved
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.caveats import may_be_crossover
from wallscan.solver.transition.criteria import Criterion, FixedAction, OnePerHubbleVolume
from wallscan.solver.transition.critical import check_deeper, critical_temperature, depth
from wallscan.solver.transition.history import SPLIT, History, Step, Wanted, cool
from wallscan.solver.transition.pattern import NamedPhases
from wallscan.solver.transition.phases import JUMP, Phase, trace_phase
from wallscan.solver.transition.scales import are_apart, rounding
from wallscan.solver.transition.words import in_words, place

# The phases are tabulated from this fraction of T_n to this multiple of T_c, unless they end sooner.
_COLDEST, _HOTTEST = 0.2, 3.0
# A model with no v to go by has its cold minima looked for this much farther out, where loops may put one.
_FARTHER = 30.0
# The pressure of about a hundred massless states, over T⁴.
_RADIATION = 11.0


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


@dataclass(frozen=True, eq=False)
class Cooling:
    """A point's history, and what went into it."""

    history: History
    criterion: Criterion
    wanted: Wanted
    named: NamedPhases | None
    vacuum_energy: float

    @classmethod
    def of(cls, potential: Potential, settings: Settings, with_T_n: bool = True) -> "Cooling":
        """`with_T_n` says to find that of the step which `settings` ask for."""
        potential, vacua, values = _cold_minima(potential)
        pattern = potential.theory.pattern if settings.transition == "default" else None
        named = NamedPhases.of(potential, pattern) if pattern else None
        _check_vacuum(potential, vacua, named)
        energy = float(values[0]) if len(values) else 0.0
        criterion = (
            OnePerHubbleVolume(energy)
            if settings.nucleation == "hubble"
            else FixedAction(settings.nucleation)
        )

        def wanted(number: int, high: np.ndarray, low: np.ndarray) -> bool:
            if isinstance(settings.transition, int):
                return number == settings.transition
            if named:
                return named.match(high, low)
            return _breaks(potential, high, low) if potential.theory.standard else number == 1

        history = cool(potential, criterion, wanted if with_T_n else lambda *_: False, vacua)
        return cls(history, criterion, wanted, named, energy)

    def step(self, T_n: float | None) -> Step:
        """The step asked for, or `Unsolved` with the reason why there is none."""
        history, potential = self.history, self.history.potential
        numbered = enumerate(history.first_order, 1)
        chosen = next((step for number, step in numbered if self.wanted(number, step.high, step.low)), None)
        breaking = next((step for step in history.steps if _breaks(potential, step.high, step.low)), None)
        if self.named:
            absence = self.named.absence(history, breaking) if breaking or not history.failure else None
            if T_n is not None:
                return self.named.given(T_n, history, absence)
            if absence:
                raise absence
        if T_n is not None and (pair := chosen or self._held_back()):
            return self._given(pair, T_n)
        if chosen and self.named and chosen.T_c:
            exact = self.named.critical_temperature(1.1 * chosen.T_c)
            return replace(chosen, T_c=exact if exact > chosen.T else chosen.T_c)
        if chosen:
            return chosen
        if history.failure:
            raise history.failure
        searched = f"down to {potential.T_cold:.3g} GeV, where the search ends"
        if (stuck := self._held_back()) and stuck.bounce:
            least = f"its least S_3/T is about {stuck.bounce.action:.3g}, near T = {stuck.bounce.T:.3g} GeV"
            T_c = self.named.critical_temperature(history.T_hot) if self.named else stuck.T_c
            raise Unsolved(Status.no_nucleation, f"{self.criterion} {searched}: {least}", T_c=T_c)
        message = f"no first-order step is the one asked for {searched}: {in_words(history)}"
        raise Unsolved(Status.no_first_order, message)

    def _held_back(self) -> Step | None:
        """The step that the last phase would take if it nucleated, unless that is not the one asked for."""
        history, stuck = self.history, self.history.stuck
        if not stuck or self.named or self.wanted(len(history.first_order) + 1, stuck.high, stuck.low):
            return stuck
        other = self._open_to(history.phases[-1], float(history.phases[-1].T[0]))
        return other and replace(other, bounce=stuck.bounce)

    def _open_to(self, phase: Phase, T: float) -> Step | None:
        """The shortest wanted step from `phase` to a deeper one at T. A longer one also moves bystanders."""
        potential, high = phase.potential, phase.at(T)
        number = 1 + sum(phase.T[-1] <= step.T for step in self.history.first_order)
        found = (potential.facing(each, high) for each in potential.minima(T)[0])
        for low in sorted(found, key=lambda each: math.dist(each, high)):
            if depth(potential, np.array([high, low]), T)[0] > 0 and self.wanted(number, high, low):
                return Step(T, high, low, critical_temperature(potential, high, low, T))
        return None

    def _given(self, step: Step, T: float) -> Step:
        """`step` at a given T_n. Where its phases do not exist yet, the same step from an earlier phase."""
        try:
            return _carried_to(self.history.potential, step, T)
        except Unsolved as outcome:
            earlier = [phase for phase in self.history.phases if phase.T[0] <= T <= phase.T[-1]]
            is_early = outcome.status is Status.phase_ends and step.T < T
            if is_early and earlier and (found := self._open_to(earlier[-1], T)):
                return found
            raise


def find_transition(potential: Potential, settings: Settings, T_n: float | None = None) -> Transition:
    """The transition that `settings` ask for, at the given T_n or else where it nucleates.

    Raises `Unsolved`, with the history and T_c where there are any, if the point has no such transition.
    """
    cooling = Cooling.of(potential, settings, T_n is None)
    potential, words = cooling.history.potential, in_words(cooling.history)
    caveats = TransitionCaveat(0) if cooling.history.reaches_vacuum else TransitionCaveat.vacuum_not_reached
    try:
        step = cooling.step(T_n if T_n is None else float(T_n))
    except Unsolved as outcome:
        outcome.known |= {"history": words, "caveats": caveats}
        raise
    assert step.T_c is not None
    T, T_top = step.T, max(step.T, step.T_c)
    limits = _COLDEST * T, _HOTTEST * T_top
    high, low = (trace_phase(potential, fields, T, *limits) for fields in (step.high, step.low))
    found = step.bounce if step.bounce and math.isfinite(step.bounce.slope) else _bounce_or_nan(high, low, T)
    before, after = potential.terms(np.array([step.high, step.low]), T)
    w_high, w_low = -T * before[V_T], -T * after[V_T]
    if not min(w_high, w_low) > 0:
        cause = "V lacks the radiation" if w_high <= 0 else "V does not hold this far from high T"
        message = (
            f"the {'high' if w_high <= 0 else 'low'}-temperature phase has no positive enthalpy: {cause}"
        )
        raise Unsolved(Status.bad_parameters, message, history=words, caveats=caveats, T_c=step.T_c)
    if may_be_crossover(potential, high.at(T_top), low.at(T_top), T_top):
        caveats |= TransitionCaveat.may_be_crossover
    return Transition(
        history=words,
        caveats=caveats,
        T_c=step.T_c,
        T_n=T,
        alpha=(w_high - w_low + 4 * (before[V] - after[V])) / (3 * w_high),
        beta_over_H=found.slope,
        action=found.action,
        action_curvature=_curvature(high, low, found, step.T_c),
        energy_density=w_high + before[V] - cooling.vacuum_energy,
        high=high,
        low=low,
    )


def _breaks(potential: Potential, high: np.ndarray, low: np.ndarray) -> bool:
    """Whether the electroweak symmetry breaks between these fields."""
    return bool(potential.theory.standard) and not potential.higgs(high) and potential.higgs(low) > 0


def _cold_minima(potential: Potential) -> tuple[Potential, np.ndarray, np.ndarray]:
    """`potential` with an extent and anchors that suit them, the minima at T_cold, and V at each."""
    extent, T = potential.extent, potential.T_cold
    seeds = np.empty((0, len(potential.names))) if potential.vacuum is None else potential.vacuum[None]
    reach = extent.size * (1 if potential.theory.standard else _FARTHER)
    wide = replace(potential, extent=replace(extent, size=reach))
    vacua, values = wide.minima(T, seeds)
    if len(vacua) and (wide := wide.anchored(vacua[0])).anchor is not None:
        vacua, values = wide.minima(T, seeds, vacua)
    size = (
        extent.size
        if potential.theory.standard
        else max([extent.size, *np.linalg.norm(vacua, axis=1).tolist()])
    )
    return replace(wide, extent=replace(extent, size=size)), vacua, values


def _check_vacuum(potential: Potential, vacua: np.ndarray, named: NamedPhases | None) -> None:
    """An extension of the Standard Model has to end in our vacuum."""
    if not potential.theory.standard or not len(vacua):
        return
    deepest, tree, T = vacua[0], potential.vacuum, potential.T_cold
    if tree is not None:
        level, lowest = potential.terms(np.array([tree, deepest]), T)[:, V]
        # T_cold is not zero: the radiation of a light sector may still favour another of its phases.
        deepest = tree if level - lowest < _RADIATION * T**4 + rounding(level, T) else deepest
    ours = potential.higgs(deepest) > 0 and not (named and np.any((deepest != 0) != named.after))
    if ours and tree is not None and potential.theory.scheme == "cut-off":
        ours = not are_apart(potential, tree, potential.facing(deepest, tree), T, SPLIT)
    if not ours:
        where = place(deepest, potential.names)
        raise Unsolved(Status.ew_vacuum_not_global, f"at T = 0 the potential is lowest at {where}")


def _carried_to(potential: Potential, step: Step, T: float) -> Step:
    """`step` at a T_n that the user chose, if a wall can stand between its phases there."""
    assert step.T_c is not None
    if step.T_c <= T:
        message = f"T_n = {T:.6g} GeV is not below T_c = {step.T_c:.6g} GeV"
        raise Unsolved(Status.above_T_c, message, T_c=step.T_c)
    pair = []
    for name, fields in {"high": step.high, "low": step.low}.items():
        phase = trace_phase(potential, fields, step.T, min(T, step.T), max(T, step.T), rough=True)
        if not phase.T[0] <= T <= phase.T[-1]:
            end = phase.T[0] if phase.T[0] > T else phase.T[-1]
            message = f"the {name}-temperature phase ends at T = {end:.6g} GeV, short of T_n = {T:.6g} GeV"
            raise Unsolved(Status.phase_ends, message, T_c=step.T_c)
        pair.append(phase.at(T))
    check_deeper(potential, np.array(pair), T, step.T_c, "high-temperature")
    return Step(T, pair[0], pair[1], step.T_c)


def _bounce_or_nan(high: Phase, low: Phase, T: float) -> Bounce:
    """For the figures that a wall does not need. NaN if it fails, or if the bubble holds another phase."""
    potential, true = high.potential, low.at(T)
    if all(phase.T[0] <= T <= phase.T[-1] for phase in (high, low)):
        found = bounce(potential, high.at(T), true[None], T)
        if math.isfinite(found.slope) and found.centre is not None:
            reached = potential.descend(found.centre, T)
            if potential.are_alike(reached, true) and are_apart(potential, reached, high.at(T), T, JUMP):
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
