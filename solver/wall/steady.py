"""The steady wall at a given speed: its shape, the plasma in it and δf, all consistent with one another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.boltzmann.paths import momentum_rules
from wallscan.solver.boltzmann.transport import Background, Transport
from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.numerics.grid import Grid, wall_grid
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.fields import Boundary, Shape
from wallscan.solver.wall.langevin import Langevin
from wallscan.solver.wall.problem import DEGREES_OF_FREEDOM, Medium, Treatment
from wallscan.solver.wall.shape import Balance, FieldEquations, ShapeFinder

_MAX_SWEEPS = 150
_MAX_RETREATS = 12
# The pressure's error can be some ten times the residual of δf, for the top's slow annihilation.
# A residual this much smaller than the pressure leaves its sign, and its size to a few per cent, safe.
_ROUGH = 3e-3

# Per species, the multipoles and then the moments of δf, in one row of numbers of order one.
State = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Frame:
    """The rest frame of a wall at one speed, with all that does not depend on the wall's shape."""

    medium: Medium
    treatment: Treatment
    matching: Matching

    @cached_property
    def grid(self) -> Grid:
        return wall_grid(self.treatment.resolution.cells)

    @cached_property
    def boundary(self) -> Boundary:
        return self.medium.boundary(self.matching, self.treatment.resolution)

    @cached_property
    def langevin(self) -> Langevin | None:
        cutoff, g = self.treatment.ir_cutoff, self.medium.model.g
        return None if cutoff is None else Langevin(g, self.boundary.h_minus, self.matching.v_w, cutoff)

    @cached_property
    def mass2(self) -> dict[str, np.ndarray]:
        h = self.boundary.h_minus / 2 * (1 + np.tanh(self.grid.x))
        return {name: self.medium.coupling(name) * h * h for name in self.treatment.species}

    @cached_property
    def transports(self) -> dict[str, Transport]:
        matching, treatment, resolution = self.matching, self.treatment, self.treatment.resolution
        if matching.regime is Regime.detonation:
            resolution = resolution.for_detonations()
        T = max(matching.T_plus, matching.T_minus)
        return {
            name: Transport(
                treatment.brackets(name),
                momentum_rules(mass2[0], mass2[-1], T, matching.v_minus, name == "W", resolution),
                treatment.linear,
                treatment.collision_masses,
            )
            for name, mass2 in self.mass2.items()
        }

    def equilibrium(self, species: str) -> np.ndarray:
        """The state of δf = 0."""
        return np.zeros(self._units[species].size)

    def unpack(self, species: str, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The multipoles and the moments of a `Perturbation`."""
        cells, values = self.treatment.resolution.cells, row * self._units[species]
        multipoles = values[: -3 * cells].reshape(cells, 2, *self.treatment.brackets(species).shape)
        return multipoles, values[-3 * cells :].reshape(cells, 3)

    def friction(self, species: str, state: State) -> np.ndarray:
        """∫F dz and ∫F tanh(z/L_h) dz of one species, over each cell."""
        density = self.unpack(species, state[species])[1][:, 0]
        return DEGREES_OF_FREEDOM[species] / 2 * self.mass2[species][-1] * self._mass_steps * density

    def equations(self, state: State) -> FieldEquations:
        cells = self.treatment.resolution.cells
        stress, boltzmann = np.zeros((cells, 2)), np.zeros((2, cells))
        for name, row in state.items():
            stress += DEGREES_OF_FREEDOM[name] * self.unpack(name, row)[1][:, 1:]
            boltzmann += self.friction(name, state)

        def friction(shape: Shape, T: np.ndarray) -> np.ndarray:
            return boltzmann + self.langevin.moments(self.grid, shape.L_h, T) if self.langevin else boltzmann

        stress[:, 1] = stress[:, 0] - stress[:, 1]  # T³⁰ − T³³ is carried, since both grow like γ².
        at_nodes = stress.T @ self.grid.from_cells.T
        return FieldEquations(
            self.medium.model, self.grid, self.boundary, at_nodes, friction, self.medium.caps
        )

    def background(self, species: str, balance: Balance) -> Background:
        return Background(self.grid.x * balance.shape.L_h, self.mass2[species], balance.T, balance.v)

    def sweep(self, species: str, balance: Balance, row: np.ndarray) -> np.ndarray:
        """The species' state after one more sweep."""
        result = self.transports[species].sweep(
            self.background(species, balance), self.unpack(species, row)[0]
        )
        return np.concatenate([result.multipoles.ravel(), result.moments.ravel()]) / self._units[species]

    @cached_property
    def _mass_steps(self) -> np.ndarray:
        """∫dm² and ∫tanh(z/L_h) dm² over each cell, in units of m_-²."""
        y = (1 + np.tanh(self.grid.x[::2])) / 2
        return np.diff([y**2, 4 / 3 * y**3 - y**2])

    @cached_property
    def _units(self) -> dict[str, np.ndarray]:
        """δf grows like v m²/T². With that taken out, one speed's state is a good start at the next."""
        T, v, cells = self.matching.T_minus, self.matching.v_minus, self.treatment.resolution.cells
        moments = np.tile([T**2 / 20, T**4 / (3 - 3 * v * v), T**4 / 3], cells)
        return {
            name: (v * mass2[-1] / T**2)
            * np.append(np.ones(self.transports[name].equilibrium(cells).size), moments)
            for name, mass2 in self.mass2.items()
        }


@dataclass(frozen=True, eq=False)
class Wall:
    """A solution of every equation but the balance of the total pressure."""

    frame: Frame
    balance: Balance
    state: State
    residual: float

    @property
    def v_w(self) -> float:
        return self.frame.matching.v_w

    @property
    def excess(self) -> float:
        """The total pressure in units of the driving pressure: −1 for a wall at rest, 0 at terminal speed."""
        return self.balance.pressure / self.frame.medium.driving_pressure

    def pressure(self, species: str) -> float:
        """The species' out-of-equilibrium pressure; NaN if this level leaves it in equilibrium."""
        frame = self.frame
        if species in self.state:
            return float(frame.friction(species, self.state)[0].sum())
        if species == "W" and frame.langevin:
            return float(frame.langevin.moments(frame.grid, self.balance.shape.L_h, self.balance.T)[0].sum())
        return math.nan


class SteadyWalls:
    """Solves one level at one speed after another, each from the last. `start` may be another level's."""

    def __init__(self, medium: Medium, treatment: Treatment, start: Wall | None = None) -> None:
        self.medium, self.treatment = medium, treatment
        self._last = start
        self._mixer: Anderson | None = None
        self._finder = ShapeFinder(medium.first_shape, start.balance.shape if start else medium.first_shape)

    def at(self, v_w: float, rough: bool = False) -> Wall:
        """The wall at `v_w`. A `rough` one is converged only as far as the size of its pressure needs."""
        frame = Frame(self.medium, self.treatment, self.medium.hydrodynamics.match(v_w))
        self._last = self._relax(frame, rough) if self.treatment.species else self._in_equilibrium(frame)
        return self._last

    def _in_equilibrium(self, frame: Frame) -> Wall:
        balance = self._finder.solve(frame.equations({}), self.treatment.resolution.tolerance / 30)
        return Wall(frame, balance, {}, balance.residual)

    def _relax(self, frame: Frame, rough: bool) -> Wall:
        """One Anderson iteration over both species, their quadratic terms and the plasma's reaction."""
        names, tolerance = self.treatment.species, self.treatment.resolution.tolerance / 3
        rows = [self._start(frame, name) for name in names]
        x, cuts = np.concatenate(rows), np.cumsum([row.size for row in rows[:-1]], dtype=int)
        mixer, change = self._mixer_for(frame, x.size), 1.0
        safe, retreats = np.zeros_like(x), 0
        for _ in range(_MAX_SWEEPS):
            state = dict(zip(names, np.split(x, cuts), strict=True))
            try:
                balance = self._finder.solve(frame.equations(state), max(min(change, 0.03), tolerance) / 30)
            except Unsolved:
                # The step has overshot to a δf that no wall can carry.
                if (retreats := retreats + 1) > _MAX_RETREATS:
                    raise
                x = (x + 2 * safe) / 3
                continue
            image = np.concatenate([frame.sweep(name, balance, row) for name, row in state.items()])
            change = float(np.linalg.norm(image - x) / np.linalg.norm(image))
            wall = Wall(frame, balance, state, max(change, balance.residual))
            if wall.residual <= max(tolerance, rough * _ROUGH * min(abs(wall.excess), 1.0)):
                return wall
            if not math.isfinite(change):
                break
            safe, x = x, mixer.step(x, image)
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
