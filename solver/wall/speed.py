"""The terminal speed: the slowest at which the total pressure rises through zero."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from wallscan.solver.numerics.roots import Ending, Search, Trial, rising_root
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.attempts import WhateverTheShape, attempts_for, first_sound_wall
from wallscan.solver.wall.iteration import Choked, Limits, Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.steady import SteadyWalls

_MAX_SPEEDS = 100
# Beyond this the plasma crosses the wall without a collision, and the pressure has reached its limit.
GAMMA_MAX = 100.0
_DETONATION_SPEEDS = 7
# Reflected particles that come back raise a detonation's friction to some 1.5 times the ballistic
# pressure. Where that is less than this part of the drive, no detonation can be steady.
_HOPELESS = 0.2
# From this α on, even the slowest detonation is about as fast as `GAMMA_MAX`.
_BALLISTIC_ALPHA = 1e3
# A pressure of this part of the drive keeps its sign, whatever the wall's shape.
_FAR = 0.3
# A hybrid's pressure rises about this many times more steeply than its chord from rest.
_STEEPER = 10
# Slow walls that start above this speed are crowded toward that of light, and are sought in rapidity: from
# the first of these parts of their range, or else from the second, in steps of at most the third.
_CROWDED = 0.5
_FIRST_PART, _SECOND_PART, _LONGEST_PART = 0.85, 0.6, 0.15

# The pressure in units of the drive, by the wall's speed.
Curve = dict[float, float]
# From a guess, finds the balanced deflagration or hybrid, or that at the limit beyond which the root lies.
SlowSearch = Callable[[SteadyWalls, float, Limits], Wall]


def terminal_wall(medium: Medium, treatment: Treatment, guess: float, start: Wall | None = None) -> Wall:
    """The stable wall. Raises `runaway` if the pressure drives the wall on at every speed."""
    treatment = medium.acting(treatment)
    if treatment.species:
        guess = medium.first_speed(treatment, guess)
        searches: list[SlowSearch] = [SteadyWalls.terminal, _from_below]
        if medium.hydrodynamics.slow_range()[0] > _CROWDED:
            searches = [partial(_in_rapidity, part) for part in (_FIRST_PART, _SECOND_PART)]
        direct, careful = (partial(_slowest, each) for each in searches)
        return first_sound_wall(medium, treatment, attempts_for(treatment, direct, careful), guess, start)
    search = partial(_slowest, _by_secants)
    try:
        return first_sound_wall(medium, treatment, attempts_for(treatment, search), guess, start)
    except Unsolved as outcome:
        if outcome.status is not Status.wall_splits:
            raise
        # Entropy conservation fixes one speed for the pair, and any profile finds it.
        wall = search(SteadyWalls(medium, replace(treatment, free=False)), guess)
        fallback = f"{outcome.message}; v_w is where the pair would conserve entropy together"
        return replace(wall, balance=replace(wall.balance, split=outcome.message), fallback=fallback)


def stable_detonation(medium: Medium, treatment: Treatment) -> Wall | None:
    """The slowest one, whether or not a slower wall stops the bubble first."""
    if (speeds := medium.hydrodynamics.detonation_range()) is None:
        return None
    # The tanh always comes first: where the friction is far too large, no free profile may carry it.
    treatment = medium.acting(treatment)
    tanh = replace(treatment, free=False)
    attempts = attempts_for(tanh, lambda walls, _: _detonation(walls, after_slow=False))
    try:
        return first_sound_wall(medium, treatment, attempts, speeds[0])
    except Unsolved as outcome:
        if outcome.status is Status.runaway:
            return None
        raise


def _slowest(slow_wall: SlowSearch, walls: SteadyWalls, guess: float) -> Wall:
    medium, hydrodynamics = walls.medium, walls.medium.hydrodynamics
    v_min, v_max = hydrodynamics.slow_range()
    # At the v_min of a strong transition the plasma in front is all but at rest, and a poor place to start.
    wall = slow_wall(walls, guess if 2 * v_min < guess < v_max else v_max, (v_min, v_max))
    if _balanced(wall):
        return wall
    if wall.excess > 0:
        raise Unsolved(Status.phase_ends, f"a phase ends below v_w = {v_min:.4f}, where the wall still slows")
    if not v_max > hydrodynamics.v_J - 1e-4 and medium.transition.alpha < _BALLISTIC_ALPHA:
        raise Unsolved(
            Status.phase_ends, f"a phase ends above v_w = {v_max:.4f}, where the wall still speeds up"
        )
    return _detonation(walls, after_slow=True)


def _by_secants(walls: SteadyWalls, guess: float, limits: Limits) -> Wall:
    return _root(partial(walls.at, rough=True), walls.at(guess, rough=True), limits)


def _from_below(walls: SteadyWalls, guess: float, limits: Limits) -> Wall:
    """Follow the wall up from a tenth of the speed that is expected, in short steps."""
    walls.forget()
    return _root(walls.toward, walls.at(max(guess / 10, min(1.3 * limits[0], guess)), rough=True), limits)


def _in_rapidity(part: float, walls: SteadyWalls, _: float, limits: Limits) -> Wall:
    """The pressure rises about evenly with the rapidity, by the whole drive over the range of `limits`."""
    slowest, fastest = map(math.atanh, limits)

    def trial(part: float, slope: float | None = None) -> Trial[Wall]:
        v_w = limits[1] if part == 1 else max(math.tanh(slowest + part * (fastest - slowest)), limits[0])
        return _trial(part, walls.at(v_w, rough=True), slope)

    search = rising_root(
        trial,
        [trial(part, 1.0)],
        (0, 1),
        resolution=1e-9,
        max_trials=_MAX_SPEEDS,
        longest_step=lambda _: _LONGEST_PART,
    )
    return _found_by(search)


def _root(wall_at: Callable[[float], Wall], first: Wall, limits: Limits) -> Wall:
    def trial(wall: Wall, slope: float | None = None) -> Trial[Wall]:
        return _trial(wall.v_w, wall, slope)

    steeper = 1 if first.frame.matching.regime is Regime.deflagration else _STEEPER
    known = Trial(0.0, -1.0, first), trial(first, steeper * (first.excess + 1) / first.v_w)
    search = rising_root(
        lambda v_w: trial(wall_at(v_w)),
        known,
        limits,
        resolution=1e-12,
        max_trials=_MAX_SPEEDS,
        longest_step=lambda v_w: v_w / 2,
    )
    return _found_by(search)


def _trial(x: float, wall: Wall, slope: float | None) -> Trial[Wall]:
    if wall.balance.split and wall.excess < 0:
        still = f"at v_w = {wall.v_w:.4f}, where {-wall.excess:.0%} of the drive is left"
        raise Unsolved(Status.wall_splits, f"{wall.balance.split}, {still}")
    return Trial(x, wall.excess, wall, _balanced(wall, at_best=True), slope)


def _found_by(search: Search[Wall]) -> Wall:
    """The balanced wall, or the wall at the limit beyond which the root lies."""
    wall = search.last.found
    if search.ending in (Ending.root, Ending.beyond) or _balanced(wall):
        return wall
    where = f"{wall.excess:.1e} of the drive, at v_w = {wall.v_w:.6f}"
    raise Unsolved(Status.not_converged, f"the pressure stalled at {where}")


def _balanced(wall: Wall, at_best: bool = False) -> bool:
    """The pressure is as good as δf, whose error is several times its residual, and as the rounding of V.

    That of a distant field is known only roughly, so a search goes on until the wall is balanced `at_best`.
    """
    medium, treatment = wall.frame.medium, wall.frame.treatment
    allowed = treatment.resolution.tolerance * (3 if treatment.species else 0.1)
    return max(abs(wall.excess), wall.residual) <= max(allowed, medium.rounding(with_distant=not at_best))


def detonation_speeds(v_min: float, count: int) -> np.ndarray:
    """Speeds from `v_min` up to `GAMMA_MAX`, closest where the pressure varies most."""
    slowest = math.atanh(v_min)
    fastest = max(math.acosh(GAMMA_MAX), slowest + 1)
    return np.tanh(slowest + (fastest - slowest) * np.linspace(0.08, 1, count) ** 2)


def _detonation(walls: SteadyWalls, after_slow: bool) -> Wall:
    """`after_slow` says that the pressure is still negative at the fastest slow wall."""
    medium, treatment = walls.medium, walls.treatment
    speeds, is_ballistic = (
        medium.hydrodynamics.detonation_range(),
        medium.transition.alpha >= _BALLISTIC_ALPHA,
    )
    if is_ballistic and not treatment.species:  # It multiplies the entropy by about α^(1/4).
        raise _runaway(walls, "so strong a detonation makes entropy, which a wall in equilibrium cannot")
    if (is_ballistic or (speeds and medium.potential.theory.standard)) and treatment.ir_cutoff is None:
        ballistic = medium.ballistic_pressure(treatment) / medium.driving_pressure
        if ballistic < _HOPELESS:
            raise _runaway(walls, f"the ballistic pressure is only {ballistic:.1%} of the drive")
    if speeds is None and is_ballistic:
        raise Unsolved(Status.not_converged, "detonations are too near the speed of light to be resolved")
    if speeds is None:
        raise Unsolved(Status.phase_ends, "no slow wall is steady, and no detonation exists")
    curve, is_choked = _far_from_steady(walls, speeds[0]) or _detonation_curve(walls, speeds[0])
    if not after_slow and min(curve.values()) > _FAR:
        raise WhateverTheShape(Status.runaway, "the friction is far too large for a detonation")
    for sign in (1, -1):
        if (turn := _peak({v: sign * excess for v, excess in curve.items()})) is not None:
            curve[turn] = walls.at(turn, rough=True).excess
    if after_slow and curve[min(curve)] > 0:
        curve[speeds[0]] = walls.at(speeds[0], rough=True).excess
    for (slower, before), (faster, after) in pairwise(sorted(curve.items())):
        if before < 0 <= after:
            guess = slower + (faster - slower) * before / (before - after)
            wall = _by_secants(walls, guess, (slower, faster))
            if not _balanced(wall):
                raise Unsolved(Status.not_converged, f"the root near v_w = {wall.v_w:.4f} was lost")
            return wall
    if after_slow and max(curve.values()) >= 0:
        raise Unsolved(Status.not_converged, "the pressure changes sign across the Jouguet speed")
    margin = -max(curve.values())
    note = f", and none below v_w = {min(curve):.4f} is steady" if is_choked else ""
    raise _runaway(walls, f"at every detonation speed {margin:.1%} or more of the drive is left{note}")


def _runaway(walls: SteadyWalls, reason: str) -> Unsolved:
    return Unsolved(Status.runaway, reason + walls.medium.runaway_note(walls.treatment))


def _far_from_steady(walls: SteadyWalls, v_min: float) -> tuple[Curve, bool] | None:
    """The curve of the tanh, if that drives every detonation on whatever its shape.

    It is tried where the light species carry δf. A free profile is easily lost there at the highest speeds.
    """
    medium, treatment = walls.medium, walls.treatment
    if not (treatment.free and medium.mixture(treatment).is_derived):
        return None
    try:
        curve, is_choked = _detonation_curve(SteadyWalls(medium, replace(treatment, free=False)), v_min)
    except Unsolved:
        return None
    return (curve, is_choked) if max(curve.values()) < -_FAR else None


def _detonation_curve(walls: SteadyWalls, v_min: float) -> tuple[Curve, bool]:
    """The fastest wall disturbs the plasma least, so it is the easiest start.

    But the Langevin friction grows like γ until no profile can carry it, so that is followed upward, to its
    first root.

    Near v_J, the part of the plasma that collides within the wall may be too small to take its push and stay
    supersonic. A shock then forms. The curve ends there, and says that it is choked.
    """
    curve, upward = {}, walls.treatment.ir_cutoff is not None
    for v in detonation_speeds(v_min, _DETONATION_SPEEDS)[:: 1 if upward else -1]:
        try:
            curve[v] = walls.at(v, rough=True).excess
        except Choked:
            if upward or not curve:
                raise
            return curve, True
        if upward and min(curve.values()) < 0 <= curve[v]:
            break
    return curve, False


def _peak(curve: Curve) -> float | None:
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
