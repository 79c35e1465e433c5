"""The wall of each level, at T_n or at the percolation temperature that the last of them brings about."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from wallscan.solver.collisions.store import Stored
from wallscan.solver.cosmology.percolation import Percolation
from wallscan.solver.cosmology.supercooling import LIGHT, NO_BARRIER, Front, Supercooling
from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Status, TransitionCaveat, Unsolved
from wallscan.solver.transition.nucleation import Transition
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import terminal_wall

Outcomes = Mapping[Level, Wall | Unsolved]

# A wall with friction moves at about this part of the speed that it has without the last species.
_SLOWER = 0.75
# T_star may miss T_p by this part of the supercooling ln(T_c/T), and v_w is then off by as much of itself.
# The supercooling counts up to the second number, since α goes as T⁻⁴.
_TOLERANCE, _DEEP = 1e-3, 0.25
# A wall that is 10% faster percolates at some 0.1% less supercooling, so each solve gains two digits.
_MAX_SOLVES = 3


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The transition at its T_n, and the `medium` at T_star with each level's wall in it, or why it has none.

    T_star is the T_p of `front`, or T_n if that is None. `note` tells what is unusual about it.
    """

    nucleation: Transition
    medium: Medium
    outcomes: Outcomes
    front: Front | None = None
    percolations: Mapping[Level, Percolation] = field(default_factory=dict)
    caveats: TransitionCaveat = field(default=TransitionCaveat(0))
    note: str = ""

    def medium_like(self, other: Transition) -> Medium:
        """That of another potential's transition, at T_n or else at its own T_p. Raises `Unsolved`."""
        if self.front is None:
            return Medium(other)
        if not _has_bounce(other) or math.isnan(
            T_p := Supercooling(other).percolation(self.front).T_p.item()
        ):
            raise Unsolved(Status.no_nucleation, "its bubbles do not percolate")
        return Medium(other.at(T_p))


def evaluate(at_T_n: Medium, settings: Settings, basis: Stored | None) -> Evaluation:
    """Solve each level at the temperature that `settings` ask for."""
    transition, note = at_T_n.transition, ""
    if settings.evaluate_at == "percolation":
        if transition.potential.point.T_n is not None:
            note = "T_star is the given T_n, and not T_p"
        elif not _has_bounce(transition):
            note = "T_star is T_n: the barrier is all but gone there, so no action leads to T_p"
        else:
            return _at_percolation(at_T_n, settings, basis)
    return Evaluation(transition, at_T_n, dict(terminal_walls(at_T_n, settings, basis)), note=note)


def terminal_walls(
    medium: Medium, settings: Settings, basis: Stored | None, nearby: Outcomes | None = None
) -> Iterator[tuple[Level, Wall | Unsolved]]:
    """Each level's wall, or why it has none. It starts from its own `nearby`, or from the last wall found."""
    last: Wall | None = None
    guess = medium.hydrodynamics.entropy_speed(1e-9 if settings.levels[0] == "lte" else 1e-2) or 1.0
    for level in settings.levels:
        first, start = _first_speed(level, guess), last
        if isinstance(own := (nearby or {}).get(level), Wall):
            first, start = first if level == "lte" else own.v_w, own
        try:
            last = terminal_wall(medium, Treatment.of(level, settings, basis), first, start)
        except Unsolved as outcome:
            yield level, outcome
        else:
            guess = last.v_w
            yield level, last


def _first_speed(level: Level, without_friction: float) -> float:
    return without_friction if level == "lte" else _SLOWER * min(without_friction, 0.7)


def _has_bounce(transition: Transition) -> bool:
    return transition.action > NO_BARRIER and math.isfinite(transition.action + transition.beta_over_H)


def _at_percolation(at_T_n: Medium, settings: Settings, basis: Stored | None) -> Evaluation:
    """From the T_p of an estimated wall, solve the walls and find their T_p in turn, until the two agree."""
    transition, supercooling = at_T_n.transition, Supercooling(at_T_n.transition)
    outcomes: Outcomes = {}
    T_p = supercooling.percolation(_estimated_front(at_T_n, settings.levels[-1])).T_p.item()
    for _ in range(_MAX_SOLVES):
        if (there := _medium_at(at_T_n, T_p)) is None and outcomes:
            break
        medium = there or at_T_n
        outcomes = _outcomes(medium, settings, basis, outcomes)
        fronts = {level: front for level, each in outcomes.items() if (front := _front_of(each))}
        leader = max(fronts, key=settings.levels.index, default=None)
        front = fronts[leader] if leader else LIGHT
        found = supercooling.percolation(front)
        T_star, T_p = T_p if there else math.nan, found.T_p.item()
        if agree := _agree(T_star, T_p, transition.T_c):
            break
    percolations = {
        level: found if each == front else supercooling.percolation(each) for level, each in fronts.items()
    }
    notes = _notes(settings.levels[-1], leader, T_p, agree)
    solved = Evaluation(transition, medium, outcomes, None if math.isnan(T_star) else front, percolations)
    caveats = TransitionCaveat(0) if found.completes.item() else TransitionCaveat.never_completes
    return replace(solved, caveats=caveats, note="; ".join(notes))


def _medium_at(at_T_n: Medium, T_p: float) -> Medium | None:
    """That at T_n if there is no T_p. None if a phase ends first, as it may while slow walls creep on."""
    try:
        return at_T_n if math.isnan(T_p) else Medium(at_T_n.transition.at(T_p))
    except Unsolved as outcome:
        if outcome.status is not Status.phase_ends:
            raise
        return None


def _outcomes(medium: Medium, settings: Settings, basis: Stored | None, nearby: Outcomes) -> Outcomes:
    """A medium with no flow at all may have one at the next temperature."""
    try:
        return dict(terminal_walls(medium, settings, basis, nearby))
    except Unsolved as outcome:
        return dict.fromkeys(settings.levels, outcome)


def _agree(T_star: float, T_p: float, T_c: float) -> bool:
    """Each is NaN where the bubbles never percolate."""
    if math.isnan(T_star) or math.isnan(T_p):
        return math.isnan(T_star) and math.isnan(T_p)
    return abs(math.log(T_p / T_star)) <= _TOLERANCE * min(math.log(T_c / T_p), _DEEP)


def _notes(last: Level, leader: Level | None, T_p: float, agree: bool) -> Iterator[str]:
    if leader != last:
        speed = f"the speed at {leader}" if leader else "the speed of light"
        yield f"the level {last} has no speed, so T_p has {speed}"
    if not agree:
        own = "never percolate" if math.isnan(T_p) else f"percolate at {T_p:.6g} GeV"
        yield f"T_star is not settled, since v_w jumps or a phase ends nearby: the walls found there {own}"
    elif math.isnan(T_p):
        yield "the bubbles never percolate, so T_star is T_n"


def _estimated_front(medium: Medium, level: Level) -> Front:
    """From the hydrodynamics alone."""
    try:
        if speed := medium.hydrodynamics.entropy_speed(1e-4):
            return _front_in(medium, medium.hydrodynamics.match(_first_speed(level, speed)))
    except Unsolved:
        pass
    return LIGHT


def _front_of(outcome: Wall | Unsolved) -> Front | None:
    if isinstance(outcome, Wall):
        return _front_in(outcome.frame.medium, outcome.frame.matching)
    return LIGHT if outcome.status is Status.runaway else None


def _front_in(medium: Medium, matching: Matching) -> Front:
    try:
        v_shock = medium.hydrodynamics.energy_budget(matching).v_shock
    except Unsolved:  # The level's message says so.
        v_shock = matching.v_w
    return Front(matching.v_w, v_shock, matching.T_plus / medium.transition.T_n - 1)
