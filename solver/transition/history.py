"""The history of the cooling universe: each phase that it is in, and how it passes to the next."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

import numpy as np

from wallscan.solver.model.potential import Potential
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.action_search import NoNucleation, Span
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.criteria import Criterion
from wallscan.solver.transition.critical import critical_temperature, stride
from wallscan.solver.transition.limits import End, Limit, is_frozen, limit_below
from wallscan.solver.transition.phases import JUMP, SMALLEST_STEP, Phase, trace_phase
from wallscan.solver.transition.scales import (
    are_apart,
    coldest_resolved,
    has_settled,
    rounding,
    stands_out,
    undecided,
)

_MAX_PHASES = 30
# In units of the largest vacuum.
_HOTTEST = 1e6
# Two minima that are closer than this part of the jump to them are one, split by a cusp of V.
SPLIT = 0.1


@dataclass(frozen=True, eq=False)
class Step:
    """From the fields `high` to `low`, both at T. A continuous step has no T_c.

    A first-order step has its `bounce` at T = T_n. If its outcome is plain without one, and it is not the
    step asked for, T is where the old phase ends.
    """

    T: float
    high: np.ndarray
    low: np.ndarray
    T_c: float | None = None
    bounce: Bounce | None = None


# Whether the first-order step with this number, from these fields to those, is the one to solve.
Wanted = Callable[[int, np.ndarray, np.ndarray], bool]


@dataclass(eq=False)
class History:
    """Each of its `phases` is followed from where the universe enters it. The last is `stuck` if it missed a
    deeper one, and has a `failure` if it could not be followed on.

    It `reaches_vacuum` if it ends in the deepest of the `vacua`. Nothing happens below its `limit`.
    """

    potential: Potential
    start: np.ndarray
    vacua: np.ndarray
    limit: Limit
    phases: list[Phase] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    stuck: Step | None = None
    failure: Unsolved | None = None
    reaches_vacuum: bool = False

    @property
    def first_order(self) -> list[Step]:
        return [step for step in self.steps if step.T_c is not None]

    @property
    def breaking(self) -> Step | None:
        """The first step, of any order, that breaks the electroweak symmetry."""
        return next((s for s in self.steps if breaks_electroweak(self.potential, s.high, s.low)), None)


def breaks_electroweak(potential: Potential, high: np.ndarray, low: np.ndarray) -> bool:
    return bool(potential.theory.standard) and not potential.higgs(high) and potential.higgs(low) > 0


def hot_phase(potential: Potential) -> tuple[float, np.ndarray]:
    """A temperature at which thermal masses rule the deepest minimum, and that minimum."""
    T, lightest, size = 1.2 * potential.extent.size, math.inf, math.inf
    while True:
        found = potential.minima(T)[0]
        if not len(found):
            raise Unsolved(Status.bad_parameters, f"the potential has no minimum at T = {T:.4g} GeV")
        before, lightest = lightest, potential.squared_masses(found[0], T)[0]
        smaller, size = size, math.hypot(*found[0])
        # A field that is large and shrinking has yet to melt. One that grows with T never will.
        settled = lightest > 1.5 * before and not 0.3 * T < size < 1.2 * smaller
        if settled or _HOTTEST * potential.extent.size < T:
            return T, found[0]
        T *= 1.5


def cool(potential: Potential, criterion: Criterion, wanted: Wanted, vacua: np.ndarray) -> History:
    """From the hot phase down to where nothing more can happen. `vacua` are the minima at T_cold."""
    T, fields = hot_phase(potential)
    if math.hypot(*fields) < 2 * potential.extent.size:
        potential = replace(potential, centre=fields)
    history = History(potential, fields, vacua, Limit(potential.T_cold, End.frozen))
    try:
        for _ in range(_MAX_PHASES):
            if not (step := _leave(history, fields, T, criterion, wanted)):
                return history
            T, fields, history.reaches_vacuum = step.T, step.low, False
        raise Unsolved(Status.not_converged, f"the phases could not be followed below T = {T:.6g} GeV")
    except Unsolved as outcome:
        history.failure = outcome
    return history


def _leave(
    history: History, fields: np.ndarray, T: float, criterion: Criterion, wanted: Wanted
) -> Step | None:
    """Add to `history` the phase that has these fields at T, and return the step that ends it.

    Most phases end above T_cold, or plainly never do. Only the others are followed a second time, farther.
    """
    potential, step = history.potential, None
    is_wanted = partial(wanted, len(history.first_order) + 1)
    phase, coldest = _followed(potential, fields, T)
    decay = PhaseDecay(phase, coldest, criterion, history.vacua)
    try:
        if not (step := decay.departure(is_wanted)):
            history.reaches_vacuum = decay.ends_lowest()
            if coldest > potential.T_cold and not _is_vacuum(history, phase):
                step, decay = _clear_step(phase, _farther(history, phase, criterion), is_wanted)
            elif not decay.is_final():
                decay = _farther(history, phase, criterion)
                step = decay.departure(is_wanted)
                if not step and history.limit.end is End.rounding and not decay.is_final():
                    raise _drowned(history.limit.T, decay.nearest)
    finally:
        _record(history, decay, step)
    return step


def _record(history: History, decay: "PhaseDecay", step: Step | None) -> None:
    potential = history.potential
    history.phases.append(decay.phase)
    history.steps += _continuous_steps(decay.phase, step.T if step else decay.reached)
    history.stuck = None if step else decay.nearest
    if step and (
        step.T_c is not None
        or are_apart(potential, step.high, step.low, step.T, JUMP)
        or not potential.are_alike(step.high, step.low)
    ):
        history.steps.append(step)


def _farther(history: History, phase: Phase, criterion: Criterion) -> "PhaseDecay":
    """That of `phase`, down to the limit that this sets for `history`."""
    potential, T = history.potential, float(phase.T[-1])
    history.limit = limit_below(potential, phase.fields[0], float(phase.T[0]), history.vacua)
    longer = trace_phase(potential, phase.fields[-1], T, history.limit.T, T, rough=True)
    return PhaseDecay(longer, history.limit.T, criterion, history.vacua)


def _followed(potential: Potential, fields: np.ndarray, T: float) -> tuple[Phase, float]:
    """The phase from T downward, and the temperature below which it was not followed."""
    coldest = min(coldest_resolved(potential), T)
    phase = trace_phase(potential, fields, T, coldest, T, rough=True)
    if coldest <= potential.T_cold or has_settled(potential, phase.fields[0]):
        return phase, coldest
    return trace_phase(potential, fields, T, potential.T_cold, T, rough=True), potential.T_cold


def _is_vacuum(history: History, phase: Phase) -> bool:
    """Whether the fields have come near to their vacuum values, each in its own measure."""
    if not len(history.vacua):
        return False
    vacuum = history.potential.facing(history.vacua[0], phase.fields[0])
    return bool(np.allclose(phase.fields[0], vacuum, rtol=0.5, atol=0))


def _clear_step(
    resolved: Phase, decay: "PhaseDecay", wanted: Callable[[np.ndarray, np.ndarray], bool]
) -> tuple[Step, "PhaseDecay"]:
    """Below the `resolved` part of a phase, rounding could hide a weak step, but not a strong one."""
    with suppress(Unsolved):
        if (step := decay.departure(wanted)) and step.T_c:
            inside = step.bounce.centre if step.bounce and step.bounce.centre is not None else step.low
            if stands_out(resolved.potential, step.high, inside, step.T):
                return step, decay
    raise _too_far_apart(resolved)


def _too_far_apart(phase: Phase) -> Unsolved:
    scales = f"{math.hypot(*phase.fields[0]):.3g} and {phase.potential.extent.finest:.3g} GeV"
    hidden = f"the rounding of V could hide a step below T = {phase.T[0]:.3g} GeV"
    message = f"the scales {scales} are too far apart for double precision: {hidden}"
    remedy = "Write V so that it is small in the heavy fields' vacuum, or integrate them out"
    return Unsolved(Status.bad_parameters, f"{message}. {remedy}")


def _drowned(T: float, stuck: Step | None) -> Unsolved:
    message = f"the supercooling goes on below T = {T:.3g} GeV, where double precision loses the barrier in V"
    remedy = "Subtract a constant from V, so that it is small in the supercooled phase"
    return Unsolved(Status.bad_parameters, f"{message}. {remedy}", T_c=stuck.T_c if stuck else math.nan)


def _continuous_steps(phase: Phase, coldest: float) -> Iterator[Step]:
    """Where a field leaves zero or returns to it, above `coldest`."""
    for i in np.flatnonzero(np.diff(phase.potential.broken(phase.fields), axis=0).any(axis=1))[::-1]:
        if phase.T[i + 1] > coldest:
            yield Step(float(phase.T[i]), phase.fields[i + 1], phase.fields[i])


class PhaseDecay:
    """How the universe leaves one phase."""

    def __init__(self, phase: Phase, coldest: float, criterion: Criterion, vacua: np.ndarray) -> None:
        self.phase, self._criterion, self._potential = phase, criterion, phase.potential
        self._end = float(phase.T[0])
        self._seeds, self._beyond, self._last_rivals = vacua, None, vacua[:0]
        # The temperature down to which the phase is known to last, and its nearest miss of nucleating.
        self.reached = self._end
        self.nearest: Step | None = None
        if self._end > coldest:
            self._beyond = self._potential.descend(phase.fields[0], self._end * (1 - 3 * SMALLEST_STEP))
            if np.isfinite(self._beyond).all():
                self._seeds = np.vstack([vacua, self._beyond])

    def departure(self, wanted: Callable[[np.ndarray, np.ndarray], bool]) -> Step | None:
        """None if it lasts for as long as it was followed."""
        samples = [(T, self.rivals(T)) for T in self._temperatures()]
        self._last_rivals = samples[-1][1]
        for contested, group in groupby(enumerate(samples), key=lambda item: len(item[1][1]) > 0):
            places = [place for place, _ in group]
            if contested:
                window = samples[places[0] : places[-1] + 1]
                hottest, coldest = (
                    samples[max(places[0] - 1, 0)][0],
                    samples[min(places[-1] + 1, len(samples) - 1)][0],
                )
                self.reached = hottest
                if step := self._foregone(window, wanted) or self._nucleation(window[0], hottest, coldest):
                    return step
        self.reached = self._end
        if self._beyond is None:
            return None
        if np.isnan(self._beyond).any():
            raise Unsolved(
                Status.bad_parameters, f"below T = {self._end:.6g} GeV the fields roll off without end"
            )
        return Step(self._end * (1 - 3 * SMALLEST_STEP), self.phase.fields[0], self._beyond)

    def ends_lowest(self) -> bool:
        """Whether no minimum is decidedly deeper at the coldest temperature of the phase."""
        potential, here, T = self._potential, self.phase.fields[0], self._end
        level = potential.value(here, T)
        lowest = min((potential.value(each, T) for each in self._last_rivals), default=level)
        return level - lowest < undecided(potential, here, level, T)

    def is_final(self) -> bool:
        """Whether a phase that has lasted so far will last for ever.

        It will if it is the deepest, or if S_3 has all but stopped changing, so that S_3/T can only rise.
        """
        if not len(self._last_rivals) or is_frozen(self._potential, self.phase.fields[0], self._end):
            return True
        last = self.probe(self._end)
        return last.slope < -last.action / 2

    def rivals(self, T: float) -> np.ndarray:
        """The minima that lie deeper at T, the deepest first: of those that are alike, the nearest."""
        potential, here = self._potential, self.phase.at(T)
        found, values = potential.minima(T, self._seeds)
        if len(found) == 1 and not are_apart(potential, here, found[0], T):
            return found[:0]
        level = potential.value(here, T)
        noise = rounding(potential, here, level, T)
        rivals: dict[float, np.ndarray] = {}
        for fields, value in zip(found, values.tolist(), strict=True):
            image = potential.facing(fields, here) if value < level - noise else here
            if are_apart(potential, here, image, T, JUMP):
                twin = next((other for other in rivals if abs(other - value) < 100 * noise), value)
                rivals[twin] = min(rivals.get(twin, image), image, key=lambda each: math.dist(each, here))
        return np.array(list(rivals.values()))

    def probe(self, T: float) -> Bounce:
        """The bounce at T. An upper bound will do where it is far from the action that nucleates."""
        if self._end >= T and self._falls_into(self.rivals(self._end)) is not None:
            return Bounce(T, 0.0, math.nan)
        found = bounce(self._potential, self.phase.at(T), self.rivals(T), T)
        if math.isnan(found.slope):
            threshold = self._criterion.threshold(self._terms(T), T)
            if found.action > 100 * threshold:
                return replace(found, action=math.inf, slope=math.inf)
            if not found.action < threshold / 2:
                raise Unsolved(Status.not_converged, f"the bounce did not converge at T = {T:.6g} GeV")
        return found

    def _temperatures(self) -> list[float]:
        found = [float(self.phase.T[-1])]
        while found[-1] > self._end:
            found.append(max(found[-1] - stride(self._potential, found[-1]), self._end))
        return found

    def _terms(self, T: float) -> np.ndarray:
        return self._potential.terms(self.phase.at(T), T)

    def _falls_into(self, rivals: np.ndarray) -> np.ndarray | None:
        """The one of the `rivals` at its end that the phase rolls into."""
        if self._beyond is None:
            return None
        for each in rivals:
            image = self._potential.facing(self._beyond, each)
            if not are_apart(self._potential, each, image, self._end, JUMP):
                return each
        return None

    def _foregone(
        self, window: list[tuple[float, np.ndarray]], wanted: Callable[[np.ndarray, np.ndarray], bool]
    ) -> Step | None:
        """The step of a phase that ends with one rival all along: it goes there, whatever the bounce."""
        phase, (T, rivals) = self.phase, window[-1]
        if self._end < T or (low := self._falls_into(rivals)) is None:
            return None
        # The last node may lie a little past the end, where the fields have begun to stray.
        last = int(len(phase.T) > 1 and self._potential.squared_masses(phase.fields[0], T)[0] < 0)
        # A light sector's step is seldom the one asked for, and may supercool far from where it is over.
        if wanted(high := phase.fields[last], low) or (self._potential.extent.light or 0) > T:
            return None
        start, rival = max(window[0][0], phase.T[last]), window[0][1][0]
        T_c = critical_temperature(self._potential, phase.at(start), rival, start)
        if not T_c <= self.phase.T[-1] or not self._potential.are_alike(self.phase.at(T_c), high):
            return None
        for _, others in [*window, *((each, self.rivals(each)) for each in np.linspace(T, T_c, 5)[1:-1])]:
            if len(others) != 1 or not self._potential.are_alike(others[0], low):
                return None
        return Step(T, high, low, T_c)

    def _nucleation(self, first: tuple[float, np.ndarray], hottest: float, coldest: float) -> Step | None:
        """The step by which it nucleates between two temperatures, if it does."""
        potential, (T, rivals) = self._potential, first
        T_c = critical_temperature(potential, self.phase.at(T), rivals[0], T)
        upper = self.probe(T) if hottest == T else Bounce(hottest, math.inf, math.inf)
        if upper.action == math.inf:
            upper = Bounce(hottest, math.inf, math.inf)
        top = T_c if T_c < hottest else hottest
        span = Span(
            max(0.97 * top, (top + coldest) / 2),
            coldest,
            0.06 * (potential.extent.unit if top > potential.extent.unit / 10 else potential.extent.finest),
        )
        try:
            found = self._criterion.search(self.probe, self._terms, upper, span)
        except NoNucleation as outcome:
            least = outcome.least
            if self.nearest is None or least.action < self.nearest.bounce.action:  # type: ignore[union-attr]
                self.nearest = Step(T, self.phase.at(T), rivals[0], T_c, least)
            return None
        if found.centre is None:  # The barrier has gone with the action still large.
            return None
        high, low = self.phase.at(found.T), self._destination(found)
        return Step(found.T, high, low, critical_temperature(potential, high, low, found.T), found)

    def _destination(self, found: Bounce) -> np.ndarray:
        """The minimum into which the inside of the bubble rolls."""
        assert found.centre is not None
        high, low = self.phase.at(found.T), self._potential.descend(found.centre, found.T)
        low = self._potential.facing(low, np.where(high != 0, low, np.abs(low)))  # New fields are positive.
        rivals = self.rivals(found.T)
        if not are_apart(self._potential, high, low, found.T):
            # The barrier may be lost in the rounding of V, and the bubble's shape with it.
            if found.action < 1 and len(rivals):
                return min(rivals, key=lambda each: math.dist(each, high))
            raise Unsolved(Status.not_converged, f"the bubble at T = {found.T:.6g} GeV holds no other phase")
        images = (self._potential.facing(each, low) for each in rivals)
        near = (each for each in images if math.dist(each, low) < SPLIT * math.dist(high, low))
        return next((each for each in near if self._potential.are_alike(each, low)), low)
