"""The widths and offsets that solve the moment equations at one wall speed, for a given friction."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall import tanh
from wallscan.solver.wall.forces import Balance, Forces
from wallscan.solver.wall.plasma import T_PLUS

_MAX_STEPS = 60
# In the coordinates, which are ln L and δ.
_LONGEST_STEP, _DIFFERENCE = 0.4, 1e-6
# Of the spring that holds a coordinate at its cap.
_FIRMNESS = 1e4


class _Trial(NamedTuple):
    """The equations at one shape."""

    coordinates: np.ndarray
    imbalance: np.ndarray
    residual: float
    rootless: bool
    pressure: float
    wall: np.ndarray
    plasma: np.ndarray
    drag: np.ndarray


@dataclass(eq=False)
class _Equations:
    """`caps` has the least and the most of each coordinate, and `plasma` the last T, as the next guess."""

    forces: Forces
    movers: np.ndarray
    caps: np.ndarray
    plasma: np.ndarray

    def __post_init__(self) -> None:
        forces, potential, grid = self.forces, self.forces.potential, self.forces.grid
        self._ends = tanh.defined(forces.ends, self.movers)
        friction = forces.stress, forces.densities, forces.langevin
        self._given = potential.packed, potential.isothermal, grid.x, grid.weights, forces.flow, *friction

    def at(self, coordinates: np.ndarray) -> _Trial:
        """Where a coordinate has reached its cap, a firm spring takes the place of the force on it."""
        plasma = self.plasma.copy()
        imbalance, pressure, wall, drag = tanh.equations(
            self._given, self.forces.mass_table, self._ends, self.movers, coordinates, plasma
        )
        least, most = _FIRMNESS * (self.caps - coordinates)
        allowed = np.minimum(np.maximum(imbalance, least), most)
        residual, rootless = math.nan, allowed.tolist() != imbalance.tolist()
        if math.isfinite(pressure):  # Else the plasma has no T somewhere.
            self.plasma, residual = plasma, math.sqrt(allowed @ allowed)
        return _Trial(coordinates, allowed, residual, rootless, pressure, wall, plasma, drag)


class TanhFinder:
    """Newton's method that keeps its Jacobian from one call to the next for as long as it works."""

    def __init__(self, movers: np.ndarray, caps: np.ndarray, first: np.ndarray, last: np.ndarray) -> None:
        self._movers, self._caps, self._first, self._last = movers, caps, first, last
        self._inverse: np.ndarray | None = None
        self._plasma: np.ndarray | None = None

    def solve(self, forces: Forces, tolerance: float, patient: bool) -> Balance:
        plasma = np.full((3, forces.grid.x.size), forces.flow[T_PLUS])
        if forces.plasma is not None:
            plasma[:2] = forces.plasma
        elif not patient and self._plasma is not None:
            plasma = self._plasma
        equations = _Equations(forces, self._movers, self._caps, plasma)
        here = self._descend(equations, tolerance)
        for start in (self._last, self._first):
            if not here.residual <= tolerance:
                self._inverse, here = None, _relax(equations, start, tolerance)
        if not here.residual <= tolerance:
            raise Unsolved(
                Status.not_converged, f"the wall's shape stalled at a residual of {here.residual:.1e}"
            )
        self._last, self._plasma = here.coordinates, here.plasma
        shape, (T, v, _) = tanh.Tanh(forces.ends, self._movers, here.coordinates), here.plasma
        return Balance(
            shape, here.pressure, here.residual, here.wall[0], here.wall[1], T, v, here.drag, here.rootless
        )

    def _descend(self, equations: _Equations, tolerance: float) -> _Trial:
        here = equations.at(self._last)
        for _ in range(_MAX_STEPS):
            if not here.residual > tolerance:
                break
            better = self._chord_step(equations, here) or self._newton_step(equations, here)
            if better is None:
                break
            here = better
        return here

    def _chord_step(self, equations: _Equations, here: _Trial) -> _Trial | None:
        if self._inverse is None:
            return None
        trial = _moved(equations, here, self._inverse @ here.imbalance)
        if not trial.residual < 0.5 * here.residual:
            return None
        # Broyden's update.
        step, guess = trial.coordinates - here.coordinates, self._inverse @ (here.imbalance - trial.imbalance)
        if (overlap := step @ guess) > 0:
            self._inverse += (step - guess)[:, None] * (step @ self._inverse / overlap)
        return trial

    def _newton_step(self, equations: _Equations, here: _Trial) -> _Trial | None:
        """None where it fails, or heads for a root that the wall would move away from."""
        stiffness = _stiffness(equations, here)
        if not np.linalg.det(stiffness) > 0:
            return None
        self._inverse = np.linalg.inv(stiffness)
        trial = _moved(equations, here, self._inverse @ here.imbalance)
        return trial if trial.residual < here.residual else None


def _relax(equations: _Equations, start: np.ndarray, tolerance: float) -> _Trial:
    """Let the shape yield to its imbalance, in implicit time steps that grow until they are Newton's."""
    here, dt = equations.at(start), 0.3
    for _ in range(_MAX_STEPS):
        if not here.residual > tolerance:
            break
        stiffness = _stiffness(equations, here)
        if not np.isfinite(stiffness).all():
            break
        # A step longer than the time in which a mode grows would run against the force.
        growth = max(-np.linalg.eigvals(stiffness).real.min(), 0.0)
        implicit = stiffness + (1 / dt + growth) * np.eye(here.imbalance.size)
        if np.linalg.det(implicit) == 0:  # 1/dt is lost in the rounding of the growth.
            break
        trial = _moved(equations, here, np.linalg.solve(implicit, here.imbalance))
        overshot = not trial.residual < here.residual and not trial.imbalance @ here.imbalance > 0
        here, dt = (here, dt / 4) if overshot else (trial, 2 * dt)
    return here


def _stiffness(equations: _Equations, here: _Trial) -> np.ndarray:
    """Minus the Jacobian of the imbalance."""
    nudged = here.coordinates + _DIFFERENCE * np.eye(here.imbalance.size)
    return np.transpose([here.imbalance - equations.at(y).imbalance for y in nudged]) / _DIFFERENCE


def _moved(equations: _Equations, here: _Trial, step: np.ndarray) -> _Trial:
    """Along `step`, but no farther than is safe, and no farther than the next cap."""
    start, (least, most), excess = here.coordinates, equations.caps, 1.0
    for change, now, low, high in zip(*(each.tolist() for each in (step, start, least, most)), strict=True):
        room = high - now if change > 0 else now - low
        excess = max(excess, abs(change) / (room if _DIFFERENCE**2 < room < _LONGEST_STEP else _LONGEST_STEP))
    return equations.at(np.minimum(np.maximum(start + step / excess, least), most))
