"""A point's history under given settings, and the step of it that they ask for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wallscan.solver.model.potential import Potential
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.criteria import Criterion, FixedAction, OnePerHubbleVolume
from wallscan.solver.transition.critical import critical_temperature, depth
from wallscan.solver.transition.description import describe_history
from wallscan.solver.transition.history import History, Step, Wanted, breaks_electroweak, cool
from wallscan.solver.transition.pattern import StepFilter
from wallscan.solver.transition.phases import Phase, trace_phase
from wallscan.solver.transition.vacuum import check_vacuum, cold_minima


@dataclass(frozen=True, eq=False)
class Cooling:
    """A point's history, and what went into it."""

    history: History
    criterion: Criterion
    wanted: Wanted
    pattern: StepFilter | None
    vacuum_energy: float

    @classmethod
    def of(cls, potential: Potential, settings: Settings, with_T_n: bool = True) -> "Cooling":
        """`with_T_n` says to find that of the step which `settings` ask for."""
        potential, vacua, values = cold_minima(potential)
        names, pattern = potential.names, None
        if settings.transition == "default" and (table := potential.theory.pattern):
            pattern = StepFilter(potential, np.isin(names, table.before), np.isin(names, table.after))
        check_vacuum(potential, vacua, pattern.after if pattern else None)
        energy, action = float(values[0]) if len(values) else 0.0, settings.nucleation
        criterion = OnePerHubbleVolume(potential, energy) if action == "hubble" else FixedAction(action)

        def wanted(number: int, high: np.ndarray, low: np.ndarray) -> bool:
            if isinstance(settings.transition, int):
                return number == settings.transition
            if pattern:
                return pattern.fits(high, low)
            return breaks_electroweak(potential, high, low) if potential.theory.standard else number == 1

        history = cool(potential, criterion, wanted if with_T_n else lambda *_: False, vacua)
        return cls(history, criterion, wanted, pattern, energy)

    def step(self, T_n: float | None) -> Step:
        """The step asked for, or `Unsolved` with the reason why there is none."""
        mismatch = self.pattern.mismatch(self.history) if self.pattern else None
        numbered = () if mismatch else enumerate(self.history.first_order, 1)
        taken = next((step for number, step in numbered if self.wanted(number, step.high, step.low)), None)
        if T_n is None and taken:
            # A named step's T_c is that of the named fields, even if another one appears just below it.
            T_c = self.pattern.nominal_T_c(self.history) if self.pattern else math.nan
            return replace(taken, T_c=T_c) if T_c > taken.T else taken
        if T_n is not None and (given := self._given(T_n, taken, mismatch)):
            return driven(self.history.potential, given)
        raise mismatch or self.history.failure or self._absence()

    def _given(self, T: float, taken: Step | None, mismatch: Unsolved | None) -> Step | None:
        """The step at a T_n that the user chose, which need not nucleate by itself."""
        history = self.history
        if self.pattern and (history.breaking or not history.failure or history.failure.status.failed):
            T_c = self.pattern.nominal_T_c(history)
            high, low = self.pattern.phases_at(T, T_c, mismatch)
            return Step(T, high, low, T_c)
        if not (step := taken or self._held_back()):
            return None
        try:
            return carried_to(history.potential, step, T)
        except Unsolved as outcome:
            # Another sector's step may lie between the two temperatures.
            earlier = [phase for phase in history.phases if phase.T[0] <= T <= phase.T[-1]]
            is_early = outcome.status is Status.phase_ends and step.T < T
            if is_early and earlier and (found := self._open_to(earlier[-1], T)):
                return found
            raise

    def _absence(self) -> Unsolved:
        searched = f"down to {self.history.limit.T:.3g} GeV, {self.history.limit.end.value}"
        if (stuck := self._held_back()) and stuck.bounce:
            least = (
                f"it comes nearest at S_3/T ≈ {stuck.bounce.action:.3g}, near T = {stuck.bounce.T:.3g} GeV"
            )
            return Unsolved(Status.no_nucleation, f"{self.criterion} {searched}: {least}", T_c=stuck.T_c)
        message = f"no first-order step is the one asked for {searched}: {describe_history(self.history)}"
        return Unsolved(Status.no_first_order, message)

    def _held_back(self) -> Step | None:
        """The step that the last phase would take if it nucleated, unless that is not the one asked for."""
        history, stuck = self.history, self.history.stuck
        if not stuck or self.wanted(len(history.first_order) + 1, stuck.high, stuck.low):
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


def carried_to(potential: Potential, step: Step, T: float) -> Step:
    """`step` at a T_n that the user chose, if both its phases reach there."""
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
    return Step(T, pair[0], pair[1], step.T_c)


def driven(potential: Potential, step: Step) -> Step:
    """`step`, if its second phase is the deeper, which below T_c it need not be."""
    assert step.T_c is not None
    if depth(potential, np.array([step.high, step.low]), step.T)[0] > 0:
        return step
    is_close = step.T_c - step.T < 1e-9 * step.T
    cause = "it is within the rounding of T_c" if is_close else "the first phase is the deeper again"
    message = f"nothing drives a wall at T_n = {step.T:.6g} GeV: {cause}"
    raise Unsolved(Status.above_T_c, message, T_c=step.T_c)
