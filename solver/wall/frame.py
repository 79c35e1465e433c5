"""The rest frame of a wall at one speed, and δf in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.boltzmann.modes import Excess
from wallscan.solver.boltzmann.network import Network
from wallscan.solver.boltzmann.paths import Rules, momentum_rules
from wallscan.solver.boltzmann.transport import Background, Transport, sweep_together
from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.model.species import Carrier
from wallscan.solver.numerics.grid import EXTENT, Grid, wall_grid
from wallscan.solver.status import Regime
from wallscan.solver.wall.bath import Bath
from wallscan.solver.wall.forces import Balance, Forces
from wallscan.solver.wall.lineup import Lineup, Masses, SoftVector
from wallscan.solver.wall.mixture import Mixture
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.soft_vectors import soft_density

# Rows of numbers of order one. A carrier's has the multipoles and the moments of its δf, and for a free
# profile the (m²)' that made them. A soft vector's has no multipoles. That of the `Bath` has this name.
State = Mapping[str, np.ndarray]
BATH = "the bath"

# In units of T². A species whose mass changes by less is still stirred by the gradients of T and v.
_LEAST_MASS2 = 1e-3
# The χ of a typical particle, over the change of ln T or of the rapidity that causes it.
_TYPICAL_ENERGY = 3.0
# In T². The paths of a boson with no force are spread as for this m²: its soft peak does nothing.
_UNPUSHED_MASS2 = 0.5
_TINY = 1e-100
# A slow wall heats even the coldest plasma to about this part of T_c.
_REHEATED = 0.5
# The grid reaches to the first of these numbers of widths that holds this many free paths.
_EXTENTS, _FREE_PATHS = EXTENT * 4.0 ** np.arange(6), 12.0


@dataclass(frozen=True, eq=False)
class Frame:
    """All that does not depend on the wall's profile."""

    medium: Medium
    treatment: Treatment
    matching: Matching

    @classmethod
    def at(cls, medium: Medium, treatment: Treatment, v_w: float) -> "Frame":
        return cls(medium, treatment, medium.hydrodynamics.match(v_w))

    @cached_property
    def grid(self) -> Grid:
        """Where the whole plasma has a long free path, it is lengthened until δf has died away in it."""
        extent = EXTENT
        if self._mixture.is_derived:
            T = np.fmax(self.medium.transition.T_n, _REHEATED * self.medium.transition.T_c)
            path = self._mixture.free_path / (T * self.lineup.guess.width)
            extent = next((each for each in _EXTENTS if each > _FREE_PATHS * path), _EXTENTS[-1])
        return wall_grid(self._cells, extent)

    @cached_property
    def ends(self) -> np.ndarray:
        return self.medium.ends(self.matching.T_plus, self.matching.T_minus)

    @cached_property
    def flow(self) -> np.ndarray:
        return self.medium.flow(self.matching, self.ends[0], self.treatment)

    @cached_property
    def langevin(self) -> np.ndarray:
        """Its constants, and none unless the W is a Langevin one."""
        cutoff = self.treatment.ir_cutoff
        return np.empty(0) if cutoff is None else self.medium.langevin_constants(self.matching.v_w, cutoff)

    @cached_property
    def lineup(self) -> Lineup:
        return self.medium.lineup(self.treatment)

    @cached_property
    def masses(self) -> Masses:
        return self.lineup.at((self.matching.T_plus + self.matching.T_minus) / 2)

    @property
    def carriers(self) -> Mapping[str, Carrier]:
        return self._mixture.carriers

    @cached_property
    def bath(self) -> Bath | None:
        """Where the light species carry δf. Elsewhere the plasma follows from the profile and δf at once."""
        if not self._mixture.is_derived:
            return None
        return Bath(self.medium.potential, self.grid, self.matching, self.flow)

    @property
    def network(self) -> Network:
        """That of the first carriers, which are all but those that are `like` another."""
        found = next(iter(self._mixture.brackets.values())).network
        assert found
        return found

    @cached_property
    def transports(self) -> dict[str, Transport]:
        matching, treatment, resolution = self.matching, self.treatment, self.treatment.resolution
        if matching.regime is Regime.detonation:
            resolution = resolution.for_detonations()
        T, v = max(matching.T_plus, matching.T_minus), matching.v_minus

        def rules(name: str) -> Rules:
            each, (front, back, inside) = self.carriers[name], self._extremes[name]
            inside = inside if each.part else [_UNPUSHED_MASS2 * T**2]
            return momentum_rules(front, back, T, v, each.boson, resolution, inside)

        options = treatment.linear, treatment.collision_masses, treatment.collision_term
        return {
            name: Transport(each, rules(name), *options, ramped=bool(self.bath or self._extremes[name][2]))
            for name, each in self._mixture.brackets.items()
        }

    def equilibrium(self) -> State:
        """The state of δf = 0."""
        rows = {name: np.zeros(units.size) for name, units in self._units.items()}
        return rows | ({BATH: np.zeros(2 * self._cells)} if self.bath else {})

    def multipoles(self, name: str, row: np.ndarray) -> np.ndarray:
        """Those of a `Perturbation`."""
        shape = self._cells, 2, *self._mixture.brackets[name].shape
        return (row[: self._moments.start] * self._units[name][0]).reshape(shape)

    def moments(self, name: str, row: np.ndarray) -> np.ndarray:
        """Those of a `Perturbation`."""
        return (row[self._moments] * self._units[name][self._moments]).reshape(-1, 3)

    def row(
        self, name: str, multipoles: np.ndarray, moments: np.ndarray, slopes: np.ndarray | None = None
    ) -> np.ndarray:
        """The one that has these. The `slopes` of m² count as 0 if they are left out."""
        slopes = np.zeros(self._n_slopes) if slopes is None else slopes[: self._n_slopes]
        return np.concatenate([multipoles.ravel(), moments.ravel(), slopes]) / self._units[name]

    def densities(self, state: State) -> np.ndarray:
        """N n/2, on (cell, column of the masses)."""
        found = np.zeros((self._cells, self.masses.count if state else 0))
        for name, each in self._pushing.items():
            found[:, each.column] += each.states / 2 * self.moments(name, state[name])[:, 0]
        return found

    def stress(self, state: State) -> np.ndarray:
        """T³⁰ and T³⁰ − T³³ of δf, on (cell, 2). The difference is carried, since both grow like γ²."""
        parts = (each.states * self.moments(name, state[name])[:, 1:] for name, each in self.carriers.items())
        return sum(parts, np.zeros((self._cells, 2)))

    def forces(self, state: State) -> Forces:
        densities = self.densities(state)
        stirred_by = np.zeros((self._n_slopes, densities.shape[1]))
        for name, each in self._pushing.items() if self._n_slopes else ():
            stirred_by[:, each.column] = state[name][-self._n_slopes :] * self._units[name][-1]
        if self.bath:
            stress, plasma = np.empty((2, 0)), self.bath.plasma(state[BATH])
        else:
            energy, difference = self.stress(state).T
            stress, plasma = np.array([energy, energy - difference]) @ self.grid.from_cells.T, None
        given = self.medium.potential, self.grid, self.ends, self.flow
        return Forces(*given, stress, densities, self.langevin, stirred_by, self.masses.table, plasma)

    def gain(self, balance: Balance, before: State, after: State) -> float:
        """How much more pressure the state `after` puts on the profile of `balance`."""
        steps = np.diff(self.masses.along(balance.fields[::2].copy())[:, :, 0], axis=0)
        found = float(
            np.vdot(steps, self.densities({name: after[name] - before[name] for name in self._pushing}))
        )
        if self.bath:
            found += self.bath.push(balance, after[BATH]) - self.bath.push(balance, before[BATH])
        return found

    def backgrounds(self, balance: Balance) -> dict[str, Background]:
        """What each carrier streams through."""
        return self._backgrounds(balance, self.masses.along(balance.fields))

    def excesses(self, backgrounds: Mapping[str, Background], state: State) -> dict[str, Excess]:
        return {
            name: each.excess(backgrounds[name], self.multipoles(name, state[name]))
            for name, each in self.transports.items()
        }

    def sweep(self, balance: Balance, state: State) -> State:
        """The state after one more sweep of every carrier. The bath's row moves by its imbalance."""
        masses = self.masses.along(balance.fields)
        backgrounds = self._backgrounds(balance, masses)
        slopes = np.einsum("nca,na->cn", masses[:, :, 1:], balance.slopes)
        excesses = self.excesses(backgrounds, state)
        found = sweep_together(self.transports, backgrounds, excesses)
        swept = {
            name: self.row(name, each.multipoles, each.moments, slopes[self.carriers[name].column])
            for name, each in found.items()
        }
        for name, each in self._soft_vectors.items():
            moments, z = np.zeros((self._cells, 3)), self.grid.x * balance.profile.width
            moments[:, 0] = soft_density(z, masses[:, each.column, 0], balance.T, balance.v, each.damping)
            swept[name] = self.row(name, np.empty(0), moments, slopes[each.column])
        if self.bath:
            swept[BATH] = state[BATH] - self.bath.imbalance(balance, state[BATH], self.stress(swept))
            if drift := self.network.drift(excesses):
                multipoles = np.array([found[name].multipoles for name in self.network.names])
                swept[BATH] -= self.bath.inertia(balance, drift.enthalpy) @ drift.of(multipoles).ravel()
        return swept

    def _backgrounds(self, balance: Balance, masses: np.ndarray) -> dict[str, Background]:
        width, found = balance.profile.width, {}
        z, mixed = self.grid.x * width, self.lineup.mixed
        weights = self.masses.weights(balance.fields[1::2].copy()) if mixed else {}
        for name, each in self.carriers.items():
            mass2 = self.masses.streaming(name, masses[:, each.column, 0], width)
            own = weights[name][:, self._mixture.places] if name in mixed else None
            found[name] = Background(z, mass2, balance.T, balance.v, own)
        return found

    @cached_property
    def _mixture(self) -> Mixture:
        return self.medium.mixture(self.treatment)

    @cached_property
    def _soft_vectors(self) -> dict[str, SoftVector]:
        return {f"soft vector {i}": each for i, each in enumerate(self.lineup.soft_vectors)}

    @cached_property
    def _pushing(self) -> dict[str, Carrier | SoftVector]:
        return {**{name: each for name, each in self.carriers.items() if each.part}, **self._soft_vectors}

    @property
    def _cells(self) -> int:
        return self.treatment.resolution.cells

    @cached_property
    def _moments(self) -> slice:
        """Their place in a row, counted from its end."""
        return slice(-3 * self._cells - self._n_slopes, -self._n_slopes or None)

    @cached_property
    def _n_slopes(self) -> int:
        """How many values of (m²)' end a row."""
        return self.grid.x.size if self.treatment.free else 0

    @cached_property
    def _extremes(self) -> dict[str, tuple[float, float, list[float]]]:
        return {name: self.masses.extremes(name, self.ends) for name in self.carriers}

    @cached_property
    def _units(self) -> dict[str, np.ndarray]:
        """With these taken out, one speed's state is a good start at the next."""
        found = {name: self._carrier_units(name) for name in self.carriers}
        if self._soft_vectors:
            masses = self.masses.along(self.lineup.guess.at(self.grid.x)[0])[:, :, 0]
            found |= {
                name: self._soft_units(x, masses[:, x.column]) for name, x in self._soft_vectors.items()
            }
        return found

    def _carrier_units(self, name: str) -> np.ndarray:
        """δf grows like v Δm²/T², and like the change of the plasma across the wall."""
        (front, back, inside), T, v = self._extremes[name], self.matching.T_minus, self.matching.v_minus
        least = _TYPICAL_ENERGY * self.bath.jump / v if self.bath else _LEAST_MASS2
        size = max((max(front, back, *inside) - min(front, back, *inside)) / T**2, least)
        count = 2 * self._cells * math.prod(self._mixture.brackets[name].shape) - self._moments.start
        row = np.full(count, size * v)
        row[self._moments].reshape(-1, 3)[:] *= T**2 / 20, T**4 / (3 - 3 * v * v), T**4 / 3
        row[row.size - self._n_slopes :] = size * T**2 / self.lineup.guess.width
        return row

    def _soft_units(self, vector: SoftVector, mass2: np.ndarray) -> np.ndarray:
        """The greatest density in the guessed wall, which has this m²."""
        width, even = self.lineup.guess.width, np.ones_like(mass2)
        T, v = self.matching.T_minus * even, self.matching.v_minus * even
        density = np.abs(soft_density(self.grid.x * width, mass2, T, v, vector.damping)).max()
        return np.repeat([density, np.ptp(mass2) / width], [3 * self._cells, self._n_slopes]) + _TINY
