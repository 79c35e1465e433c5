"""The terminal speed: the slowest at which the total pressure rises through zero."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.steady import SteadyWalls, Wall

_MAX_SPEEDS = 40
# Beyond this the plasma crosses the wall without a collision, and the pressure has reached its limit.
GAMMA_MAX = 100.0
_DETONATION_SPEEDS = 7
# Reflected particles that come back raise a detonation's friction to some 1.5 times the ballistic
# pressure. Where that is less than this part of the drive, no detonation can be steady.
_HOPELESS = 0.2
# A pressure of this part of the drive keeps its sign, whatever the wall's shape.
_FAR = 0.3
# A tanh without a root is too wide, and so has too little friction. This only sets a first guess.
_SLOWER_IF_FREE = 0.7
# The largest second difference of a resolved field, in units of its change. A tanh has 0.003 by default.
_SHARPEST = 0.012
NO_ROOT = "no root of the tanh ansatz was found, so this comes from the free profile"

# Finds a wall among these, given a better guess of its speed if there is one.
Search = Callable[[SteadyWalls, float | None], Wall]


def terminal_wall(medium: Medium, treatment: Treatment, guess: float, start: Wall | None = None) -> Wall:
    """The stable wall. Raises `runaway` if the pressure drives the wall on at every speed."""
    try:
        return _with_a_root(lambda walls, v: _slowest(walls, v or guess), medium, treatment, start)
    except Unsolved as outcome:
        if outcome.status is not Status.wall_splits or treatment.species:
            raise
        # Entropy conservation fixes one speed for the pair, and any profile finds it.
        wall = _slowest(SteadyWalls(medium, replace(treatment, free=False)), guess)
        return replace(wall, split=outcome.message)


def stable_detonation(medium: Medium, treatment: Treatment) -> Wall | None:
    """The slowest one, whether or not a slower wall stops the bubble first."""
    if (speeds := medium.hydrodynamics.detonation_range()) is None:
        return None
    # Where the friction is far too large at every speed, no shape may carry it, and none has to.
    with suppress(Unsolved):
        walls = SteadyWalls(medium, replace(treatment, free=False))
        if all(
            walls.at(v, rough=True).excess > _FAR for v in detonation_speeds(speeds[0], _DETONATION_SPEEDS)
        ):
            return None
    try:
        return _with_a_root(
            lambda walls, _: _stable_detonation(walls, after_slow=False), medium, treatment, None
        )
    except Unsolved as outcome:
        if outcome.status is Status.runaway:
            return None
        raise


def _with_a_root(search: Search, medium: Medium, treatment: Treatment, start: Wall | None) -> Wall:
    """Where the tanh ansatz has no root at a speed that decides the answer, the free profile gives that."""
    if treatment.free:
        return _resolved(search, medium, treatment, start, None)
    walls, guess = None, None
    try:
        wall = search(walls := SteadyWalls(medium, treatment, start), None)
        if not wall.balance.capped:
            return wall
        guess = _SLOWER_IF_FREE * wall.v_w if treatment.species else wall.v_w
    except Unsolved as outcome:
        if not (outcome.status.failed or (walls and walls.capped)):
            raise
    try:
        return _resolved(
            search, medium, replace(treatment, free=True), start if start and start.is_free else None, guess
        )
    except Unsolved as outcome:
        if outcome.status is Status.wall_splits:
            raise
        raise Unsolved(outcome.status, f"{outcome.message}; {NO_ROOT}") from None


def _resolved(
    search: Search, medium: Medium, treatment: Treatment, start: Wall | None, guess: float | None
) -> Wall:
    """A free profile with a sharp part, or one that is lost, gets a finer grid."""
    if not treatment.refined:
        try:
            start = search(SteadyWalls(medium, treatment, start), guess)
            bends = (
                np.abs(np.diff(start.balance.fields, 2, axis=0)).max()
                / np.abs(np.diff(start.frame.ends, axis=0)).max()
            )
            if bends < _SHARPEST:
                return start
            guess = start.v_w
        except Unsolved as outcome:
            if not (outcome.status.failed or outcome.status is Status.wall_splits):
                raise
    return search(SteadyWalls(medium, treatment.finer(), start), guess)


def _slowest(walls: SteadyWalls, guess: float) -> Wall:
    hydrodynamics = walls.medium.hydrodynamics
    v_min, v_max = hydrodynamics.slow_range()
    # At the v_min of a strong transition the plasma in front is all but at rest, and a poor place to start.
    wall, guess = None, guess if 2 * v_min < guess < v_max else v_max
    if walls.treatment.species:
        try:
            wall = walls.terminal(guess, v_min, v_max)
        except Unsolved:
            if walls.treatment.free and not walls.treatment.refined:
                raise
            walls.forget()
            wall, guess = _from_below(walls, guess, v_min, v_max)
    wall = wall or _rising_root(walls, guess, v_min, v_max)
    if _balanced(wall):
        return wall
    if wall.excess > 0:
        raise Unsolved(Status.phase_ends, f"a phase ends below v_w = {v_min:.4f}, where the wall still slows")
    if not v_max > hydrodynamics.v_J - 1e-4:
        raise Unsolved(
            Status.phase_ends, f"a phase ends above v_w = {v_max:.4f}, where the wall still speeds up"
        )
    return _stable_detonation(walls, after_slow=True)


def _from_below(
    walls: SteadyWalls, guess: float, slowest: float, fastest: float
) -> tuple[Wall | None, float]:
    """Raise the speed in short steps, each from the last wall, until the pressure turns positive.

    Returns the wall at the `fastest` speed if it never does, and else a speed near the root. If the wall is
    lost on the way, however short the step, that is its outcome.
    """
    v, factor, last = max(guess / 10, min(1.3 * slowest, guess)), 1.4, None
    while True:
        try:
            wall = walls.at(v, rough=True)
        except Unsolved:
            if last is None or factor < 1.02:
                raise
            factor **= 0.4
        else:
            if wall.excess > 0:
                return None, v + (last.v_w - v) * wall.excess / (wall.excess - last.excess) if last else v
            if v == fastest:
                return wall, v
            last = wall
        v = min(last.v_w * factor, fastest)


def detonation_speeds(v_min: float, count: int) -> np.ndarray:
    """Speeds from `v_min` up to `GAMMA_MAX`, closest where the pressure varies most."""
    slowest = math.atanh(v_min)
    fastest = max(math.acosh(GAMMA_MAX), slowest + 1)
    return np.tanh(slowest + (fastest - slowest) * np.linspace(0.08, 1, count) ** 2)


def _stable_detonation(walls: SteadyWalls, after_slow: bool) -> Wall:
    """`after_slow` says that the pressure is still negative at the fastest slow wall."""
    speeds = walls.medium.hydrodynamics.detonation_range()
    if speeds is None:
        raise Unsolved(Status.phase_ends, "no slow wall is steady, and no detonation exists")
    medium, treatment = walls.medium, walls.treatment
    if medium.potential.theory.standard and treatment.ir_cutoff is None:
        ballistic = medium.ballistic_pressure(treatment) / medium.driving_pressure
        if ballistic < _HOPELESS:
            raise Unsolved(Status.runaway, f"the ballistic pressure is only {ballistic:.1%} of the drive")
    # The fastest wall disturbs the plasma least, so it is the easiest start. But the Langevin friction grows
    # like γ until no profile can carry it, so that is followed upward, to its first root.
    curve, upward = {}, treatment.ir_cutoff is not None
    for v in detonation_speeds(speeds[0], _DETONATION_SPEEDS)[:: 1 if upward else -1]:
        curve[v] = walls.at(v, rough=True).excess
        if upward and min(curve.values()) < 0 <= curve[v]:
            break
    for sign in (1, -1):
        if (turn := _peak({v: sign * excess for v, excess in curve.items()})) is not None:
            curve[turn] = walls.at(turn, rough=True).excess
    if after_slow and curve[min(curve)] > 0:
        curve[speeds[0]] = walls.at(speeds[0], rough=True).excess
    for (slower, before), (faster, after) in pairwise(sorted(curve.items())):
        if before < 0 <= after:
            wall = _rising_root(walls, slower + (faster - slower) * before / (before - after), slower, faster)
            if not _balanced(wall):
                raise Unsolved(Status.not_converged, f"the root near v_w = {wall.v_w:.4f} was lost")
            return wall
    if after_slow and max(curve.values()) >= 0:
        raise Unsolved(Status.not_converged, "the pressure changes sign across the Jouguet speed")
    margin = -max(curve.values())
    raise Unsolved(Status.runaway, f"at every detonation speed {margin:.1%} or more of the drive is left")


def _peak(curve: dict[float, float]) -> float | None:
    """Where a maximum that might reach zero lies between the speeds tried, by a parabola in rapidity."""
    speeds, excess = np.array(sorted(curve.items())).T
    top = int(excess.argmax())
    if excess[top] >= 0 or top in (0, excess.size - 1):
        return None
    near = slice(top - 1, top + 2)
    if excess[top] + np.ptp(excess[near]) < 0:
        return None
    a, b, _ = np.polyfit(np.arctanh(speeds[near]), excess[near], 2)
    return math.tanh(-b / (2 * a))


def _balanced(wall: Wall) -> bool:
    """The pressure is as good as δf, whose error is several times its residual."""
    treatment = wall.frame.treatment
    allowed = treatment.resolution.tolerance * (3 if treatment.species else 0.1)
    return max(abs(wall.excess), wall.residual) <= allowed


def _rising_root(walls: SteadyWalls, guess: float, slowest: float, fastest: float) -> Wall:
    """The balanced wall between two speeds, or the wall at the end beyond which the root lies.

    Secant steps, kept inside the bracket. SciPy's root finders would first evaluate both ends, which
    are the dearest speeds and are seldom needed.
    """
    below: float | None = None
    above: float | None = None
    tolerance = walls.treatment.resolution.tolerance
    previous, v = (0.0, -1.0), guess
    for _ in range(_MAX_SPEEDS):
        wall = walls.at(v, rough=True)
        excess = wall.excess
        if _balanced(wall) or v == (fastest if excess < 0 else slowest):
            return wall
        below, above = (v, above) if excess < 0 else (below, v)
        if below and above and above - below < tolerance * v:
            below, above = None, None  # One end's pressure was within its error of zero.
        slope = (excess - previous[1]) / (v - previous[0])
        if previous[0] == 0 and wall.frame.matching.regime is not Regime.deflagration:
            slope *= 10  # The chord from rest says little about the steep rise toward v_J.
        step = -excess / slope if slope > 0 else math.copysign(0.05, -excess)
        previous, v = (v, excess), _inside(v + step, below, above, slowest, fastest)
        if v == previous[0]:
            break
    raise Unsolved(
        Status.not_converged, f"the pressure stalled at {excess:.1e} of the drive, at v_w = {v:.6f}"
    )


def _inside(v: float, below: float | None, above: float | None, slowest: float, fastest: float) -> float:
    """`v` if it lies in the bracket; else the bracket's middle, or its end if that is yet untried."""
    low, high = slowest if below is None else below, fastest if above is None else above
    if low < v < high:
        return v
    if v >= high and above is None:
        return fastest
    if v <= low and below is None and slowest > 0:
        return slowest
    return (low + high) / 2
