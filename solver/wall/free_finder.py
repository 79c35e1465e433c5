"""The free profile at one wall speed, for a given friction.

This is Newton's method with a banded Jacobian, bordered by η and ln L. Where a step fails, the profile
relaxes instead in implicit time steps, as a front with strong damping would, and these grow back into
Newton's.

Next to a third phase the relaxation can show the wall coming apart into two, each with a speed of its own.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from wallscan.solver.numerics.grid import REACH, Grid
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.description import describe_fields
from wallscan.solver.wall.forces import Balance, Forces, Profile
from wallscan.solver.wall.free import Free, banded_jacobian, differences, gather, local_forces
from wallscan.solver.wall.plasma import T_PLUS
from wallscan.solver.wall.tanh import quadrature_error

# With patience, and within an iteration of δf, from which the caller can retreat.
_MAX_STEPS, _FEW_STEPS = 120, 40
# In units of the largest change of a field, and in ln L.
_LONGEST_STEP, _DIFFERENCE = 0.3, 1e-6
# The damping is an inverse time step, in units of 1/L². A step that fails sets it to at least the first of
# these, or to the second if it was short. Below the third it counts as zero, and above the last as a failure.
_FIRST_DAMPING, _SLIGHT_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.1, 1e-3, 1e-4, 1e6
_SHORT_STEP = 0.01
# A damped profile that moves more slowly than this is at rest, and Newton's method takes over.
_AT_REST = 1e-4
# In the same units, how fast the grid follows the wall.
_GRID_RATE = 10.0
# A step's contraction is the length of the next over its own. Below these it is taken, with a new Jacobian
# and with an old one; and below the last, the Jacobian is kept.
_TAKE_NEW, _TAKE_OLD, _KEEP_JACOBIAN = 0.8, 0.4, 0.15
# The damping changes by the second number after a step that contracts to below the first.
_EASING = (0.25, 0.25), (0.5, 0.7), (math.inf, 1.0)
_STIFFENING = 4.0
# A wall has split once its steep parts are this many times narrower than the whole. Under a δf that has not
# converged, a profile is followed somewhat farther, since it may come back.
_APART, _OVERSHOOT = 5.0, 1.3
# Less than this part of the largest field, of the largest change or of the gradient energy does not count.
_FAINT = 0.02
# In x, beyond which the weights that place the grid grow more slowly.
_CORE = 3.0
# In x, how far around a node its viscosity is fitted; and the weight that the rest of the wall has in that.
_WINDOW, _ELSEWHERE = 0.5, 1e-3


class _State(NamedTuple):
    fields: np.ndarray
    eta: float  # η L
    log_L: float

    def moved(self, step: "_State") -> "_State":
        return _State(self.fields + step.fields, self.eta + step.eta, self.log_L + step.log_L)


class _Trial(NamedTuple):
    """The equations at one state, times L². `pins` are the two that place the grid."""

    state: _State
    errors: np.ndarray
    pins: np.ndarray
    steepness: float
    slopes: np.ndarray  # in x
    bends: np.ndarray
    forces: np.ndarray
    plasma: np.ndarray
    drag: np.ndarray


@dataclass(eq=False)
class _Equations:
    forces: Forces

    def __post_init__(self) -> None:
        grid, (front, back) = self.forces.grid, self.forces.ends
        self.size = float(np.abs(back - front).max())
        # In a thick wall n follows (m²)'. If it were held fixed while the profile moves, it would pin the
        # profile and mislead it, so that part moves along. At convergence the two parts add up to n again.
        densities, source = grid.from_cells @ self.forces.densities, self.forces.stirred_by
        overlap, norm = _nearby(grid) @ (densities * source), _nearby(grid) @ source**2
        self.viscosity = np.maximum(overlap, 0) / (norm + np.finfo(float).tiny)
        self.densities = densities - self.viscosity * source
        self.moments = _weights(grid) / ((back - front) @ (back - front))

    def at(self, state: _State, plasma: np.ndarray) -> _Trial:
        slopes, bends = differences(self.forces.grid.stencils, state.fields, self.forces.ends)
        plasma = plasma.copy()
        forces, drag = self.local(state.fields, slopes, state.log_L, plasma)
        pins = self.moments @ (slopes * slopes).sum(axis=1)
        return _Trial(
            state, forces - bends - state.eta * slopes, pins[:2], pins[2], slopes, bends, forces, plasma, drag
        )

    def local(
        self, fields: np.ndarray, slopes: np.ndarray, log_L: float, plasma: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        given, L = self.forces, math.exp(log_L)
        known = given.flow, given.stress, self.densities, self.viscosity, given.langevin
        forces, drag = local_forces(
            given.potential.packed,
            given.mass_table,
            given.grid.weights * L,
            L,
            fields,
            slopes / L,
            *known,
            plasma,
        )
        return forces * (L * L), drag


@cache
def _weights(grid: Grid) -> np.ndarray:
    """Under φ_x²/Δφ² these give the centre, the excess spread, and a steepness that is 1 for tanh x.

    Far out they grow more slowly than x and x², so that faint tails do not count.
    """
    root = np.sqrt(1 + (grid.x / _CORE) ** 2)
    spread = 2 * _CORE**2 * (root - 1)
    usual = np.average(spread, weights=grid.weights * (1 - np.tanh(grid.x) ** 2) ** 2)
    return 3 * grid.weights * np.array([grid.x / root, spread - usual, np.ones_like(root)])


@cache
def _nearby(grid: Grid) -> np.ndarray:
    """Each row weights the part of the wall around one node. Far from the wall, that is all of it."""
    return grid.weights * (_ELSEWHERE + 1 / (1 + ((grid.x - grid.x[:, None]) / _WINDOW) ** 4))


class _Linear:
    """The Jacobian at one trial, with a `damping` that is an inverse time step."""

    def __init__(self, equations: _Equations, here: _Trial, damping: float) -> None:
        grid, (fields, eta, log_L), count = equations.forces.grid, here.state, here.slopes.shape[1]

        def change(fields: np.ndarray, slopes: np.ndarray, log_L: float, step: float) -> np.ndarray:
            return (equations.local(fields, slopes, log_L, here.plasma.copy())[0] - here.forces) / step

        step, unit = _DIFFERENCE * equations.size, np.eye(count)
        by_field = np.array([change(fields + step * e, here.slopes, log_L, step) + damping * e for e in unit])
        by_slope = np.array([change(fields, here.slopes + step * e, log_L, step) - eta * e for e in unit])
        by_width = change(fields, here.slopes, log_L + _DIFFERENCE, _DIFFERENCE)
        self._band = (REACH + 1) * count - 1
        self._lu, self._pivots, _ = dgbtrf(
            banded_jacobian(grid.stencils, by_field, by_slope), self._band, self._band
        )
        # The grid stretches with L, so at a fixed z the fields change by this much less.
        self._stretch, self.damping = grid.x[:, None] * here.slopes, damping
        self._left = here.pins * damping / (damping + _GRID_RATE)
        borders = np.array([-here.slopes, by_width - damping * self._stretch]).reshape(2, -1)
        self._responses = self._divided(borders.T)
        self._pins = gather(grid.stencils[0], equations.moments[:2], here.slopes)
        # If that is singular, the step is NaN, and fails like any other that is too long.
        (a, b), (c, d) = self._pins @ self._responses
        self._corner = np.array([[d, -b], [-c, a]]) / (a * d - b * c)

    def step(self, trial: _Trial, taken: _State | None = None) -> _State:
        """The correction to `trial`, which lies a time step `taken` from where this was made."""
        errors, pins = trial.errors, trial.pins - self._left
        if taken and self.damping:
            errors = errors + self.damping * (taken.fields - taken.log_L * self._stretch)
        plain = self._divided(-errors.ravel())
        border = self._corner @ (self._pins @ plain + pins)
        return _State((plain - self._responses @ border).reshape(errors.shape), *border)

    def _divided(self, right: np.ndarray) -> np.ndarray:
        return dgbtrs(self._lu, self._band, self._band, right, self._pivots)[0]


class FreeFinder:
    """Keeps its profile and its Jacobian from call to call. If those fail, it tries the `starts`."""

    def __init__(self, starts: list[Profile]) -> None:
        self._starts = starts
        self._last: tuple[_Trial, Forces] | None = None
        self._linear: _Linear | None = None

    def solve(self, forces: Forces, tolerance: float, patient: bool) -> Balance:
        equations, x = _Equations(forces), forces.grid.x
        cold = np.full((2, x.size), forces.flow[T_PLUS]) if forces.plasma is None else forces.plasma
        same, size = self._last is not None and not patient, math.nan
        for start in [*([None] if self._last else []), *([] if same else self._starts)]:
            if start:
                self._linear, plasma = None, cold
                state = _State(_moved(start.at(x)[0], start.ends, forces), 0.0, math.log(start.width))
            else:
                assert self._last is not None
                last, before = self._last
                plasma = last.plasma if same and forces.plasma is None else cold
                state = last.state._replace(fields=_moved(last.state.fields, before.ends, forces))
            here, step, size = self._iterate(
                equations, equations.at(state, plasma), tolerance, _FEW_STEPS if same else _MAX_STEPS
            )
            if size <= tolerance:
                self._last = here, forces
                return _balance(forces, here, here.state.eta + step.eta, size)
        self._linear = None
        end = f"stalled at a residual of {size:.1e}" if math.isfinite(size) else "did not come to rest"
        raise Unsolved(Status.not_converged, f"the free profile {end}")

    def _iterate(
        self, equations: _Equations, here: _Trial, tolerance: float, steps: int
    ) -> tuple[_Trial, _State, float]:
        """A step counts as good if the next, with the same Jacobian, is shorter: stiff directions across a
        narrow valley would mislead the residual itself."""

        def size_of(step: _State) -> float:
            return max(float(np.abs(step.fields).max()) / equations.size, abs(step.log_L))

        damping, size, step = 0.0, math.nan, None
        steepest = _APART * (_OVERSHOOT if equations.forces.densities.size else 1)
        for _ in range(steps):
            fresh = self._linear is None
            linear = self._linear = self._linear or _Linear(equations, here, damping)
            step = linear.step(here) if fresh or step is None else step
            size = size_of(step)
            if not damping and size <= tolerance:
                return here, step, size
            contraction = math.inf
            if 0 < size <= _LONGEST_STEP:
                trial = equations.at(here.state.moved(step), here.plasma)
                following = linear.step(trial, step)
                contraction = size_of(following) / size
            if contraction < (_TAKE_NEW if fresh else _TAKE_OLD):
                here, step = trial, following
                if damping or contraction > _KEEP_JACOBIAN:
                    self._linear = None
                damping = _eased(damping, contraction, size)
            else:
                self._linear = None
                damping = _stiffened(damping, size) if fresh else damping
            if here.steepness > steepest:
                self._linear = None
                raise Unsolved(Status.wall_splits, _split(equations.forces, here))
            if damping > _MOST_DAMPING:
                break
        assert step is not None
        return here, step, math.inf if damping else size


def _eased(damping: float, contraction: float, size: float) -> float:
    """The damping after a step of this `size` was taken."""
    damping *= next(factor for bound, factor in _EASING if contraction < bound)
    speed = size * max(damping, _FIRST_DAMPING)
    return damping if damping > _LEAST_DAMPING and speed > _AT_REST else 0.0


def _stiffened(damping: float, size: float) -> float:
    """The damping after a step of this `size` has failed."""
    return max(_STIFFENING * damping, _FIRST_DAMPING if size > _SHORT_STEP else _SLIGHT_DAMPING)


def _split(forces: Forces, here: _Trial) -> str:
    """Names the fields where they change least between the two walls."""
    weight = (here.slopes**2).sum(axis=1)
    passed = np.cumsum(weight * forces.grid.weights)
    first, last = np.searchsorted(passed, passed[-1] * np.array([_FAINT, 1 - _FAINT]))
    between = here.state.fields[first + weight[first : max(last, first + 1)].argmin()]
    clear = np.abs(between) > _FAINT * np.abs(forces.ends).max()
    where = describe_fields(np.where(clear, between, 0), forces.potential.names)
    limit = f"they are followed only until they are {_APART:g} times thinner than the pair"
    return f"the wall splits into two, with {where} between them ({limit})"


def _moved(fields: np.ndarray, ends: np.ndarray, forces: Forces) -> np.ndarray:
    """`fields`, which run between `ends`, stretched to run between those of `forces`."""
    if ends is forces.ends:
        return fields
    change = ends[1] - ends[0]
    clear = np.abs(change) > _FAINT * np.abs(change).max()
    part = np.where(
        clear, (fields - ends[0]) / np.where(clear, change, 1), (1 + np.tanh(forces.grid.x[:, None])) / 2
    )
    front, back = forces.ends - ends
    return fields + front * (1 - part) + back * part


def _balance(forces: Forces, here: _Trial, eta: float, residual: float) -> Balance:
    """The pressure is rid of the grid's error in ∫φ'' φ', and in ∫V_φ φ' at one T."""
    grid, fields, L = forces.grid, here.state.fields, math.exp(here.state.log_L)
    work = grid.weights @ (here.slopes * (eta * here.slopes + here.bends)).sum(axis=1) / (L * L)
    error = quadrature_error(
        forces.potential.isothermal, grid.weights, fields, here.slopes, forces.ends, forces.flow
    )
    return Balance(
        Free(forces.ends, grid.x, fields, L),
        work - error,
        residual,
        fields,
        here.slopes / L,
        here.plasma[0],
        here.plasma[1],
        here.drag,
        split=_split(forces, here) if here.steepness > _APART else "",
    )
