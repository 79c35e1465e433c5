"""The steady wall at a given speed: its profile, the plasma in it and δf, all consistent with one another."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from wallscan.solver.boltzmann.preconditioner import Preconditioner
from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.model.species import W
from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.estimate import valley_profile
from wallscan.solver.wall.forces import Balance, Profile
from wallscan.solver.wall.frame import Frame, State
from wallscan.solver.wall.free_finder import FreeFinder
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.tanh import Tanh
from wallscan.solver.wall.tanh_finder import TanhFinder

_MAX_SWEEPS = 150
# A free profile that is lost has other remedies.
_MAX_RETREATS, _FEW_RETREATS = 12, 4
# The pressure's error can be some ten times the residual of δf, for the top's slow annihilation.
# A residual this much smaller than the pressure leaves its sign, and its size to a few per cent, safe.
# A detonation's plasma has no time for that slow mode.
_ROUGH, _ROUGH_DETONATION = 3e-3, 1.5e-2
# ln v_w times this stands beside δf in the iteration.
_PACE = 3.0
# One step slows the wall by at most this factor.
_STEEPEST = 8.0
# The short cuts are made anew once ln v_w has moved this far.
_STALE = 0.15


@dataclass(frozen=True, eq=False)
class Wall:
    """A solution of every equation but the balance of the total pressure.

    `split` says how the wall comes apart, if it does: its profile then means nothing.
    """

    frame: Frame
    balance: Balance
    state: State
    residual: float
    split: str = ""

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
        columns = {each.column for each in self.frame.carriers.values() if each.part == part}
        columns |= {W} if part == "W" and self.frame.langevin.size else set()
        return float(self.balance.drag[sorted(columns)].sum()) if columns else math.nan


class SteadyWalls:
    """Solves one level at one speed after another, each from the last. `start` may be another level's."""

    def __init__(self, medium: Medium, treatment: Treatment, start: Wall | None = None) -> None:
        self.medium, self.treatment = medium, treatment
        self._last = start
        self._mixer: Anderson | None = None
        self._finder = _finder(medium, treatment, start.balance.profile if start else None)
        # Whether the tanh ansatz had no root at any speed so far.
        self.capped = False

    def forget(self) -> None:
        """Start the next wall afresh."""
        self._last, self._mixer, self._finder = None, None, _finder(self.medium, self.treatment, None)

    def at(self, v_w: float, rough: bool = False) -> Wall:
        """The wall at `v_w`. A `rough` one is converged only as far as the size of its pressure needs."""
        frame = self._frame(v_w)
        return self._keep(
            self._relax(frame, rough) if self.treatment.species else self._in_equilibrium(frame)
        )

    def terminal(self, guess: float, slowest: float, fastest: float) -> Wall:
        """The wall without pressure, with its speed as one more unknown; or a rough one at either limit.

        The profile then never feels much more friction than drives it, which a thick wall could not carry.
        """
        self._mixer = None
        return self._keep(self._relax(self._frame(guess), True, (slowest, fastest)))

    def _frame(self, v_w: float) -> Frame:
        return Frame(self.medium, self.treatment, self.medium.hydrodynamics.match(v_w))

    def _keep(self, wall: Wall) -> Wall:
        self._last = wall
        self.capped |= wall.balance.capped
        return wall

    def _in_equilibrium(self, frame: Frame) -> Wall:
        balance = self._finder.solve(frame.forces({}), self.treatment.resolution.tolerance / 30, patient=True)
        return Wall(frame, balance, {}, balance.residual)

    def _relax(self, frame: Frame, rough: bool, limits: tuple[float, float] | None = None) -> Wall:
        """One Anderson iteration over all species, the plasma's reaction and, within `limits`, the speed."""
        names, tolerance = list(frame.carriers), self.treatment.resolution.tolerance / 3
        rows = [
            *(self._start(frame, name) for name in names),
            np.array([_PACE * math.log(frame.matching.v_w)]),
        ]
        x, cuts = np.concatenate(rows), pairwise(accumulate((row.size for row in rows), initial=0))
        places = {name: slice(*cut) for name, cut in zip(names, cuts, strict=False)}
        mixer, change = self._mixer_for(frame, x.size), 1.0
        safe, retreats = np.append(np.zeros(x.size - 1), x[-1]), 0
        lost: Unsolved | None = None
        shortcuts: dict[str, Preconditioner] = {}
        made_at, part = math.nan, _ROUGH_DETONATION if frame.matching.regime is Regime.detonation else _ROUGH
        for sweeps in range(_MAX_SWEEPS):
            if limits and sweeps:
                v_w = max(math.exp(min(x[-1] / _PACE, 0.0)), frame.matching.v_w / _STEEPEST)
                v_w = min(max(v_w, limits[0]), limits[1])
                frame = frame if v_w == frame.matching.v_w else self._frame(v_w)
                x[-1] = _PACE * math.log(v_w)
            state = {name: x[place] for name, place in places.items()}
            try:
                accuracy = max(min(change, 0.03), tolerance) / 30
                balance = self._finder.solve(frame.forces(state), accuracy, patient=sweeps == retreats)
            except Unsolved as outcome:
                # The step has overshot to a δf that no wall can carry.
                lost = lost if lost and outcome.status.failed else outcome
                if (retreats := retreats + 1) > (_FEW_RETREATS if self.treatment.free else _MAX_RETREATS):
                    self._mixer = None
                    raise lost from None
                x = (x + 2 * safe) / 3
                continue
            swept = frame.sweep(balance, state)
            image = np.concatenate([*swept.values(), x[-1:]])
            change = float(np.linalg.norm(image - x) / np.linalg.norm(image[:-1]))
            wall = Wall(frame, balance, state, max(change, balance.residual))
            if not math.isfinite(change):
                break
            if retreats or self.treatment.refined:  # Plain sweeps take shorter steps.
                shortcuts = {}
            elif not abs(math.log(frame.matching.v_w / made_at)) < _STALE:
                shortcuts, made_at = frame.shortcuts(balance), frame.matching.v_w
            swept = frame.hastened(shortcuts, balance, state, swept)
            image[:-1] = np.concatenate(list(swept.values()))
            speed = _next_speed(wall, swept, limits) if limits else wall.v_w
            if speed != wall.v_w:
                image[-1] = _PACE * math.log(speed)
                if max(wall.residual, abs(wall.excess)) <= tolerance:
                    return wall
            elif wall.residual <= max(tolerance, rough * part * min(abs(wall.excess), 1.0)):
                return wall
            safe, x = x, mixer.step(x, image).copy()
        self._mixer = None
        raise Unsolved(Status.not_converged, f"δf stalled at a residual of {change:.1e}")

    def _start(self, frame: Frame, species: str) -> np.ndarray:
        blank = frame.equilibrium(species)
        known = self._last.state.get(species, blank) if self._last else blank
        return known if known.size == blank.size else blank

    def _mixer_for(self, frame: Frame, size: int) -> Anderson:
        last = self._last
        near = last is not None and abs(math.atanh(last.v_w) - math.atanh(frame.matching.v_w)) < 0.1
        if self._mixer is None or not near:
            self._mixer = Anderson(size)
        self._mixer.new_map()
        return self._mixer


def _next_speed(wall: Wall, swept: State, limits: tuple[float, float]) -> float:
    """Where the pressure would vanish with the δf of this sweep, if friction grew like the flow's speed.

    What remains of the pressure follows from the entropy that the flow's two sides differ by.
    """
    frame, hydrodynamics = wall.frame, wall.frame.medium.hydrodynamics
    gained = frame.friction(wall.balance, swept) - frame.friction(wall.balance, wall.state)
    friction = max(float(wall.balance.drag.sum()) + gained, 0.0) / frame.matching.v_minus

    def model(matching: Matching) -> float:
        return hydrodynamics.equilibrium_pressure(matching) + friction * matching.v_minus

    offset, start = wall.balance.pressure + gained - model(frame.matching), wall.balance.pressure + gained
    # The flow is steep near a lower limit, so that is neared by halves.
    slowest = max(wall.v_w / 4, limits[0], (wall.v_w + limits[0]) / 2 - 0.01 if limits[0] else 0.0)
    fastest = min(limits[1], wall.v_w * 2)
    last, v = (wall.v_w, start), wall.v_w * (1 - math.copysign(1e-6, start))
    for _ in range(12):
        v = min(max(v, slowest), fastest)
        if v == last[0] or abs(pressure := offset + model(hydrodynamics.match(v))) < 1e-2 * abs(start):
            break
        slowest, fastest = (v, fastest) if pressure < 0 else (slowest, v)
        slope = (pressure - last[1]) / (v - last[0])
        last, v = (v, pressure), v - pressure / slope if slope > 0 else math.nan
        if not slowest < v < fastest:
            untried = pressure < 0 and fastest == limits[1]
            v = fastest if untried else (slowest + fastest) / 2
    return min(max(v, slowest), fastest)


def _finder(medium: Medium, treatment: Treatment, start: Profile | None) -> TanhFinder | FreeFinder:
    first = medium.first_shape
    if not treatment.free:
        usable = isinstance(start, Tanh) and np.array_equal(start.movers, medium.movers)
        return TanhFinder(medium.movers, medium.caps, first, start.coordinates if usable else first)  # type: ignore[union-attr]
    valley = valley_profile(medium.potential, medium.vacua, medium.transition.T_n, math.exp(first[0]))
    return FreeFinder([*filter(None, [start]), valley, Tanh(medium.vacua, medium.movers, first)])
