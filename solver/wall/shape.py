"""The widths and offset that solve the fields' equations at one wall speed, for a given friction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.singlet import Model
from wallscan.solver.numerics.grid import Grid
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.fields import Boundary, Shape, moments

# ∫F dz and ∫F tanh(z/L_h) dz over each cell, for a shape and T at the nodes.
Friction = Callable[[Shape, np.ndarray], np.ndarray]

_MAX_STEPS = 60
_LONGEST_STEP = 0.4
_DIFFERENCE = 1e-6
_FIRMNESS = 1e4


@dataclass(frozen=True)
class Balance:
    """The forces on a wall of this shape. A positive total `pressure` slows the wall down."""

    shape: Shape
    pressure: float
    imbalance: np.ndarray
    capped: bool
    T: np.ndarray
    v: np.ndarray

    @property
    def residual(self) -> float:
        return float(np.sqrt(self.imbalance @ self.imbalance))


@dataclass(frozen=True)
class FieldEquations:
    """The moment equations, in a plasma whose out-of-equilibrium `stress` and `friction` are known."""

    model: Model
    grid: Grid
    boundary: Boundary
    stress: np.ndarray
    friction: Friction
    caps: np.ndarray  # the least and the most of each of `Shape.coordinates`

    def balance(self, shape: Shape) -> Balance:
        """Away from the terminal speed, the two fields' walls are asked to accelerate alike.

        Each equation is divided by its gradient term, which removes the false root at L → ∞.
        Each is signed as a force on one of `Shape.coordinates`, and where that has reached its
        cap, a firm spring takes the force's place.
        """
        grid, edge = self.grid, self.boundary
        integrals, (T, v, omega) = moments(grid.x, grid.weights, shape, edge, self.stress, self.model.packed)
        friction = self.friction(shape, T)
        drag, squeeze = friction.sum(axis=1)
        on_h, on_s = integrals[0] + drag, integrals[1]
        inertia_h, inertia_s = edge.h_minus**2 / (3 * shape.L_h), edge.s_plus**2 / (3 * shape.L_s)
        imbalance = np.array(
            [
                1 + 2.5 * (integrals[2] + squeeze) * shape.L_h / inertia_h,
                1 + 2.5 * integrals[3] * shape.L_s / inertia_s,
                (on_s / inertia_s - on_h / inertia_h) * shape.L_s,
            ]
        )
        least, most = _FIRMNESS * (self.caps - shape.coordinates())
        allowed = np.minimum(np.maximum(imbalance, least), most)
        # What the ansatz leaves of the field equations heats and cools the plasma, and in the plain sum
        # that acts as a pressure at rest, which stops every wall within 0.01 GeV of T_c. Under the
        # weight ω ∝ γv/T it makes no entropy: in equilibrium, zero pressure is then exactly γ_+T_+ = γ_-T_-.
        pressure = integrals[0] + on_s + (integrals[4] + friction[0] @ omega[1::2]) / integrals[5]
        return Balance(shape, pressure, allowed, bool((allowed != imbalance).any()), T, v)


class ShapeFinder:
    """Newton's method that keeps its Jacobian from one call to the next for as long as it works."""

    def __init__(self, first: Shape, last: Shape) -> None:
        self._first, self._last = first, last
        self._inverse: np.ndarray | None = None

    def solve(self, equations: FieldEquations, tolerance: float) -> Balance:
        here = self._descend(equations, tolerance)
        for start in (self._last, self._first):
            if not here.residual <= tolerance:
                self._inverse, here = None, _relax(equations, start, tolerance)
        if not here.residual <= tolerance:
            raise Unsolved(
                Status.not_converged, f"the wall's shape stalled at a residual of {here.residual:.1e}"
            )
        self._last = here.shape
        return here

    def _descend(self, equations: FieldEquations, tolerance: float) -> Balance:
        here = equations.balance(self._last)
        for _ in range(_MAX_STEPS):
            if not here.residual > tolerance:
                break
            better = self._chord_step(equations, here) or self._newton_step(equations, here)
            if better is None:
                break
            here = better
        return here

    def _chord_step(self, equations: FieldEquations, here: Balance) -> Balance | None:
        if self._inverse is None:
            return None
        trial = _moved(equations, here, self._inverse @ here.imbalance)
        return trial if trial.residual < 0.3 * here.residual else None

    def _newton_step(self, equations: FieldEquations, here: Balance) -> Balance | None:
        """None where it fails, or heads for a root that the wall would move away from."""
        stiffness = _stiffness(equations, here)
        if not np.linalg.det(stiffness) > 0:
            return None
        self._inverse = np.linalg.inv(stiffness)
        trial = _moved(equations, here, self._inverse @ here.imbalance)
        return trial if trial.residual < here.residual else None


def _relax(equations: FieldEquations, start: Shape, tolerance: float) -> Balance:
    """Let the shape yield to its imbalance, in implicit time steps that grow until they are Newton's."""
    here, dt = equations.balance(start), 0.3
    for _ in range(_MAX_STEPS):
        if not here.residual > tolerance:
            break
        stiffness = _stiffness(equations, here)
        if not np.isfinite(stiffness).all():
            break
        # A step longer than the time in which a mode grows would run against the force.
        growth = max(-np.linalg.eigvals(stiffness).real.min(), 0.0)
        trial = _moved(
            equations, here, np.linalg.solve(stiffness + (1 / dt + growth) * np.eye(3), here.imbalance)
        )
        overshot = not trial.residual < here.residual and not trial.imbalance @ here.imbalance > 0
        here, dt = (here, dt / 4) if overshot else (trial, 2 * dt)
    return here


def _stiffness(equations: FieldEquations, here: Balance) -> np.ndarray:
    """Minus the Jacobian of the imbalance."""
    nudged = here.shape.coordinates() + _DIFFERENCE * np.eye(3)
    return (
        np.transpose([here.imbalance - equations.balance(Shape.at(y)).imbalance for y in nudged])
        / _DIFFERENCE
    )


def _moved(equations: FieldEquations, here: Balance, step: np.ndarray) -> Balance:
    """Along `step`, but no farther than is safe, and no farther than the next cap."""
    start = here.shape.coordinates()
    room = np.abs(np.where(step > 0, equations.caps[1], equations.caps[0]) - start)
    reach = np.where(room > _DIFFERENCE**2, np.minimum(room, _LONGEST_STEP), _LONGEST_STEP)
    end = start + step / max(np.max(np.abs(step) / reach), 1.0)
    return equations.balance(Shape.at(np.minimum(np.maximum(end, equations.caps[0]), equations.caps[1])))
