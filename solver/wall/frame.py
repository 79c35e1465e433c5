"""The rest frame of a wall at one speed, and δf in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.boltzmann.brackets import Brackets, Excess
from wallscan.solver.boltzmann.paths import Rules, momentum_rules
from wallscan.solver.boltzmann.preconditioner import HEAVIEST, Preconditioner
from wallscan.solver.boltzmann.transport import Background, Transport
from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.species import Carrier
from wallscan.solver.numerics.grid import Grid, wall_grid
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.wall.forces import Balance, Forces
from wallscan.solver.wall.problem import Medium, Treatment

# Per species, one row of numbers of order one: the multipoles and the moments of δf, and for a free profile
# the (m²)' that made them.
State = Mapping[str, np.ndarray]

# In units of T². A species whose mass changes by less is still stirred by the gradients of T and v.
_LEAST_MASS2 = 1e-3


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
        return wall_grid(self.treatment.resolution.cells)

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
    def carriers(self) -> Mapping[str, Carrier]:
        return self.medium.mixture(self.treatment).carriers

    @cached_property
    def thermal_mass2(self) -> dict[str, float]:
        """Each species' thermal mass. It is held fixed across the wall, so that it exerts no force."""
        values = {
            **self.medium.potential.point.values,
            "T": (self.matching.T_plus + self.matching.T_minus) / 2,
        }
        return {name: float(evaluate(each.thermal_mass2, values)) for name, each in self.carriers.items()}

    @cached_property
    def transports(self) -> dict[str, Transport]:
        matching, treatment, resolution = self.matching, self.treatment, self.treatment.resolution
        if matching.regime is Regime.detonation:
            resolution = resolution.for_detonations()
        T, v = max(matching.T_plus, matching.T_minus), matching.v_minus

        def rules(name: str) -> Rules:
            each = self.carriers[name]
            inside = [max(m2 + self.thermal_mass2[name], 0.0) for m2 in self.medium.inner_masses[each.column]]
            return momentum_rules(*self._end_masses[name], T, v, each.boson, resolution, inside)

        return {
            name: Transport(
                brackets,
                rules(name),
                treatment.linear,
                treatment.collision_masses,
                treatment.collision_term,
            )
            for name, brackets in self._brackets.items()
        }

    def equilibrium(self, species: str) -> np.ndarray:
        """The state of δf = 0."""
        return np.zeros(self._units[species].size)

    def multipoles(self, species: str, row: np.ndarray) -> np.ndarray:
        """Those of a `Perturbation`."""
        shape = self.treatment.resolution.cells, 2, *self._brackets[species].shape
        return (row[: self._moments.start] * self._units[species][0]).reshape(shape)

    def moments(self, species: str, row: np.ndarray) -> np.ndarray:
        """Those of a `Perturbation`."""
        return (row[self._moments] * self._units[species][self._moments]).reshape(-1, 3)

    def forces(self, state: State) -> Forces:
        cells = self.treatment.resolution.cells
        columns = len(self.medium.potential.theory.masses) if state else 0
        stress, densities = np.zeros((cells, 2)), np.zeros((cells, columns))
        stirred_by = np.zeros((self._n_slopes, columns))
        for name, row in state.items():
            carrier = self.carriers[name]
            if self._n_slopes:
                stirred_by[:, carrier.column] = row[-self._n_slopes :] * self._units[name][-1]
            moments = carrier.states * self.moments(name, row)
            stress += moments[:, 1:]
            densities[:, carrier.column] += moments[:, 0] / 2
        stress[:, 1] = stress[:, 0] - stress[:, 1]  # T³⁰ − T³³ is carried, since both grow like γ².
        at_nodes = stress.T @ self.grid.from_cells.T
        return Forces(
            self.medium.potential,
            self.grid,
            self.ends,
            self.flow,
            at_nodes,
            densities,
            self.langevin,
            stirred_by,
        )

    def friction(self, balance: Balance, state: State) -> float:
        """The pressure of `state` on the profile of `balance`."""
        masses = self.medium.potential.masses(balance.fields)[::2, :, 0]
        steps = masses[1:] - masses[:-1]
        return sum(
            each.states / 2 * float(steps[:, each.column] @ self.moments(name, state[name])[:, 0])
            for name, each in self.carriers.items()
        )

    def backgrounds(self, balance: Balance) -> dict[str, Background]:
        """What each species streams through."""
        return self._backgrounds(balance, self.medium.potential.masses(balance.fields))

    def excesses(self, backgrounds: Mapping[str, Background], state: State) -> dict[str, Excess]:
        return {
            name: self.transports[name].excess(backgrounds[name], self.multipoles(name, row))
            for name, row in state.items()
        }

    def sweep(self, balance: Balance, state: State) -> State:
        """The state after one more sweep of every species."""
        masses, swept = self.medium.potential.masses(balance.fields), {}
        backgrounds = self._backgrounds(balance, masses)
        excesses = self.excesses(backgrounds, state)
        for name, excess in excesses.items():
            result = self.transports[name].sweep(backgrounds[name], excess.multipoles, excesses)
            parts = [result.multipoles.ravel(), result.moments.ravel()]
            if self._n_slopes:
                parts.append((masses[:, self.carriers[name].column, 1:] * balance.slopes).sum(axis=1))
            swept[name] = np.concatenate(parts) / self._units[name]
        return swept

    def preconditioners(self, balance: Balance) -> dict[str, Preconditioner]:
        """For the species that are light enough to have one."""
        T, v = (
            (self.matching.T_plus + self.matching.T_minus) / 2,
            (self.matching.v_plus + self.matching.v_minus) / 2,
        )
        return {
            name: Preconditioner(self._brackets[name], T, v, each.cell_mass2)
            for name, each in self.backgrounds(balance).items()
            if each.mass2.max() < (HEAVIEST * T) ** 2
        }

    def preconditioned(
        self, preconditioners: Mapping[str, Preconditioner], balance: Balance, state: State, swept: State
    ) -> State:
        """`swept`, which came from `state`, with an estimate of what all further sweeps would add."""
        edges, found, moments = self.grid.x[::2], dict(swept), self._moments
        widths, multipoles = (edges[1:] - edges[:-1]) * balance.profile.width, slice(moments.start)
        for name, preconditioner in preconditioners.items():
            row, units = swept[name].copy(), self._units[name]
            lacking = preconditioner.remainder(row[multipoles] - state[name][multipoles], widths)
            row[multipoles] += lacking[0].ravel()
            row[moments] += lacking[1].ravel() * (units[0] / units[moments])
            found[name] = row
        return found

    def _backgrounds(self, balance: Balance, masses: np.ndarray) -> dict[str, Background]:
        z, found = self.grid.x * balance.profile.width, {}
        for name, each in self.carriers.items():
            mass2 = masses[:, each.column, 0] + self.thermal_mass2[name]
            if not mass2.min() >= 0:
                raise Unsolved(
                    Status.bad_parameters, f"{name} has a negative m² in the wall, so it is no particle"
                )
            found[name] = Background(z, mass2, balance.T, balance.v)
        return found

    @cached_property
    def _brackets(self) -> Mapping[str, Brackets]:
        return self.medium.mixture(self.treatment).brackets

    @cached_property
    def _moments(self) -> slice:
        """Their place in a row, counted from its end."""
        return slice(-3 * self.treatment.resolution.cells - self._n_slopes, -self._n_slopes or None)

    @cached_property
    def _n_slopes(self) -> int:
        """How many values of (m²)' end a row."""
        return self.grid.x.size if self.treatment.free else 0

    @cached_property
    def _end_masses(self) -> dict[str, tuple[float, float]]:
        masses = self.medium.potential.masses(self.ends)[:, :, 0]
        found = {
            name: masses[:, each.column] + self.thermal_mass2[name] for name, each in self.carriers.items()
        }
        return {
            name: (max(float(front), 0.0), max(float(back), 0.0)) for name, (front, back) in found.items()
        }

    @cached_property
    def _units(self) -> dict[str, np.ndarray]:
        """δf grows like v Δm²/T². With that taken out, one speed's state is a good start at the next."""
        T, v, cells = self.matching.T_minus, self.matching.v_minus, self.treatment.resolution.cells
        units = {}
        for name, brackets in self._brackets.items():
            front, back = self._end_masses[name]
            size = max(abs(back - front) / T**2, _LEAST_MASS2)
            row = units[name] = np.full(2 * cells * math.prod(brackets.shape) - self._moments.start, size * v)
            row[self._moments].reshape(-1, 3)[:] *= T**2 / 20, T**4 / (3 - 3 * v * v), T**4 / 3
            row[row.size - self._n_slopes :] = size * T**2 / math.exp(self.medium.first_shape[0])
        return units
