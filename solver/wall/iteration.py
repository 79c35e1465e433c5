"""One Anderson iteration over δf of all species, the plasma's reaction, the shape and perhaps the speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.model.species import W
from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.numerics.roots import Trial, rising_root
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.corrections import Apart, Together
from wallscan.solver.wall.forces import Balance, Finder
from wallscan.solver.wall.frame import Frame, State

_MAX_SWEEPS = 150
# A detonation whose residual has not halved in this many sweeps may have no steady state.
_PATIENCE = 15
# The pressure's error can be some ten times the residual of δf, for the top's slow annihilation.
# A residual this much smaller than the pressure leaves its sign, and its size to a few per cent, safe.
# A detonation's plasma has no time for that slow mode.
_ROUGH, _ROUGH_DETONATION = 3e-3, 1.5e-2
# The shape is solved this many times better than δf is known, which counts as no worse than the second.
SHAPE_MARGIN, _WORST_CHANGE = 30, 0.03
# ln v_w times this stands beside δf in the iteration.
_SPEED_WEIGHT = 3.0
# After a first guess that is this many times too fast, the bath's T is a worse start than equilibrium.
_FAR_OFF = 3
# A step of the speed expects the pressure to rise by at least this part of the drive for each unit of ln v_w.
_LEAST_RISE = 0.3
# One step divides v_w by at most this. The first sweep of `Together` already has about all of the friction,
# which in a weak transition may be a hundred times the drive.
_STEEPEST_FALL, _STEEPEST_FALL_WITH_BATH = 4, 1000

Limits = tuple[float, float]


class Choked(Unsolved):
    """No detonation is steady at this speed."""


@dataclass(frozen=True, eq=False)
class Wall:
    """A solution of every equation but the balance of the total pressure.

    `fallback` says why it has not the shape that was asked for, if it has not.
    """

    frame: Frame
    balance: Balance
    state: State
    residual: float
    fallback: str = ""

    @property
    def v_w(self) -> float:
        return self.frame.matching.v_w

    @property
    def is_free(self) -> bool:
        return self.frame.treatment.free

    @property
    def excess(self) -> float:
        """The total pressure in units of the driving pressure: −1 for a wall at rest, 0 at terminal speed."""
        return self.balance.pressure / self.frame.medium.driving_pressure

    def pressure(self, part: str) -> float:
        """The out-of-equilibrium pressure of "top", "W" or "other"; NaN if this level has none."""
        columns = set(self.frame.lineup.columns(part))
        columns |= {W} if part == "W" and self.frame.langevin.size else set()
        return float(self.balance.drag[sorted(columns)].sum()) if columns else math.nan


class Iteration:
    """Its unknowns x are the rows of a `State`, and then the speed, which moves only if it has `limits`."""

    def __init__(self, frame: Frame, finder: Finder, mixer: Anderson, limits: Limits | None) -> None:
        self._frame, self._finder, self._mixer, self._limits = frame, finder, mixer, limits
        rounding = frame.medium.rounding() if frame.bath else 0.0
        self._tolerance = max(frame.treatment.resolution.tolerance / 3, rounding)
        self._losses: list[Unsolved] = []
        self._correction: Apart | Together | None = None

    def converge(self, state: State, rough: bool, max_retreats: int) -> Wall:
        """Where a step overshoots to a δf that no wall can carry, two thirds of it are taken back."""
        x, change = _packed(state, self._frame.matching.v_w), 1.0
        safe, changes = np.append(np.zeros(x.size - 1), x[-1]), []
        for steps in range(_MAX_SWEEPS):
            frame, state = self._frame, _unpacked(x, state)
            accuracy = max(min(change, _WORST_CHANGE), self._tolerance) / SHAPE_MARGIN
            try:
                balance = self._finder.solve(
                    frame.forces(state), accuracy, patient=steps == len(self._losses)
                )
                swept, change = _swept(frame, balance, state)
            except Unsolved as loss:
                self._count(loss, max_retreats)
                x = self._moved((x + 2 * safe) / 3)
                continue
            changes.append(change)
            _check_progress(frame, balance, changes)
            wall = Wall(frame, balance, state, max(change, balance.residual))
            swept = self._preconditioned(wall, swept)
            v_w = _next_speed(wall, swept, self._limits) if self._limits else wall.v_w
            if self._has_converged(wall, v_w, rough):
                return wall
            if frame.bath and not steps and v_w < wall.v_w / _FAR_OFF:
                safe = x = self._moved(_packed(frame.equilibrium(), v_w))
            else:
                safe, x = x, self._moved(self._mixer.step(x, _packed(swept, v_w)))
        raise Unsolved(Status.not_converged, f"δf stalled at a residual of {change:.1e}")

    def _count(self, loss: Unsolved, allowed: int) -> None:
        """Of too many losses, a split says the most."""
        self._losses.append(loss)
        if len(self._losses) > allowed:
            raise next((each for each in reversed(self._losses) if not each.status.failed), self._losses[0])

    def _moved(self, x: np.ndarray) -> np.ndarray:
        """Take the frame toward the speed in `x`. Returns `x` with the speed that was reached."""
        v_w = self._frame.matching.v_w
        if self._limits:
            slowest, fastest = _within_a_step(self._frame, self._limits)
            v_w = min(max(math.exp(min(x[-1] / _SPEED_WEIGHT, 0.0)), slowest), fastest)
        if v_w != self._frame.matching.v_w:
            self._frame = Frame.at(self._frame.medium, self._frame.treatment, v_w)
        return np.append(x[:-1], _SPEED_WEIGHT * math.log(v_w))

    def _preconditioned(self, wall: Wall, swept: State) -> State:
        frame = wall.frame
        # Plain sweeps take shorter steps, but would never settle the bath.
        if (self._losses or frame.treatment.refined) and not frame.bath:
            return swept
        if not (self._correction and self._correction.serves(frame, wall.balance)):
            self._correction = (Together if frame.bath else Apart)(frame, wall.balance, wall.state)
        return self._correction.corrected(frame, wall.balance, wall.state, swept)

    def _has_converged(self, wall: Wall, next_speed: float, rough: bool) -> bool:
        """A wall whose speed is still free to move also has to be without pressure."""
        if next_speed != wall.v_w:
            return max(wall.residual, abs(wall.excess)) <= self._tolerance
        part = _ROUGH_DETONATION if wall.frame.matching.regime is Regime.detonation else _ROUGH
        return wall.residual <= max(self._tolerance, part * min(abs(wall.excess), 1.0) if rough else 0.0)


def _swept(frame: Frame, balance: Balance, state: State) -> tuple[State, float]:
    """The state after a sweep, and how much that has changed it."""
    swept = frame.sweep(balance, state)
    before, after = (np.concatenate(list(each.values())) for each in (state, swept))
    if not math.isfinite(change := float(np.linalg.norm(after - before) / np.linalg.norm(after))):
        raise Unsolved(Status.not_converged, f"δf stalled at a residual of {change}")
    return swept, change


def _check_progress(frame: Frame, balance: Balance, changes: Sequence[float]) -> None:
    """A detonation that has not settled is `Choked` if its plasma has turned subsonic."""
    if not (frame.bath and frame.matching.regime is Regime.detonation and len(changes) > _PATIENCE):
        return
    if min(changes[-_PATIENCE:]) > min(changes[:-_PATIENCE]) / 2:
        sound = frame.medium.hydrodynamics.eos.sound_speed("high", frame.matching.T_plus)
        if balance.v.min() < sound:
            raise Choked(Status.not_converged, f"a shock forms in the detonation at {frame.matching.v_w:.4f}")


def _packed(state: State, v_w: float) -> np.ndarray:
    return np.concatenate([*state.values(), [_SPEED_WEIGHT * math.log(v_w)]])


def _unpacked(x: np.ndarray, like: State) -> State:
    rows = np.split(x, np.cumsum([row.size for row in like.values()]))
    return dict(zip(like, rows[:-1], strict=True))


def _within_a_step(frame: Frame, limits: Limits) -> Limits:
    """The speeds that a step may reach. The flow is steep at a lower limit, so that is neared by halves."""
    v_w = frame.matching.v_w
    toward_limit = (v_w + limits[0]) / 2 - 0.01 if limits[0] else 0.0
    slowest = v_w / (_STEEPEST_FALL_WITH_BATH if frame.bath else _STEEPEST_FALL)
    return max(slowest, limits[0], toward_limit), min(2 * v_w, limits[1])


def _next_speed(wall: Wall, swept: State, limits: Limits) -> float:
    """Where the pressure would vanish with the δf of this sweep, if friction grew like the flow's speed.

    What remains of the pressure follows from the entropy that the flow's two sides differ by.
    """
    frame, hydrodynamics = wall.frame, wall.frame.medium.hydrodynamics
    gained = frame.gain(wall.balance, wall.state, swept)
    now, drag = wall.balance.pressure + gained, float(wall.balance.drag.sum()) + gained
    if frame.bath:  # The light species make entropy too, though they exert no force.
        drag = now - hydrodynamics.equilibrium_pressure(frame.matching)
    friction = max(drag, 0.0) / frame.matching.v_minus

    def model(matching: Matching) -> float:
        return hydrodynamics.equilibrium_pressure(matching) + friction * matching.v_minus

    offset, (slowest, fastest) = now - model(frame.matching), _within_a_step(frame, limits)
    if frame.bath:  # In a strong transition the model's pressure may fall with the speed, and have no root.
        reach = 1 + abs(now) / (_LEAST_RISE * frame.medium.driving_pressure)
        slowest, fastest = max(slowest, wall.v_w / reach), min(fastest, wall.v_w * reach)

    def probe(v_w: float) -> Trial[None]:
        pressure = offset + model(hydrodynamics.match(v_w))
        return Trial(v_w, pressure, None, is_root=abs(pressure) < 0.01 * abs(now))

    nudged = min(max(wall.v_w * (1 - math.copysign(1e-6, now)), slowest), fastest)
    known = Trial(wall.v_w, now, None), probe(nudged)
    return rising_root(probe, known, (slowest, fastest), resolution=1e-12, max_trials=11).last.x
