"""The eigenbasis' collision operator, projected on the few polynomials that a sweep carries.

δf = f0(1 ± f0) Σ c_ln b_n(u) P_l(cos θ), with b_n orthonormal under p² Γ f0(1 ± f0) dp at zero mass, where
Γ is the species' loss rate. The projection is Galerkin's and b_0 is constant, so scattering still conserves
particles and the operator stays positive. What the polynomials miss of δf feels the loss alone.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.boltzmann.sweep import Rates, compact
from wallscan.solver.collisions.coupling import Link, mass_suppression, total_loss
from wallscan.solver.collisions.kernels import spread
from wallscan.solver.numerics.jit import kernel

_TABLE_SIZE = 200
# With masses in the collisions, a cell mixes the operators at two multiples of this m/T.
_MASS_STEP = 0.125
_MASSES = np.linspace(0, 10, 401) ** 2


class Excess(NamedTuple):
    """A species' δf as the collisions see it."""

    multipoles: np.ndarray  # (cell, mean or slope, l, n)
    masses: np.ndarray | None = None  # each cell's m/T, if the collisions have masses


class _Modes:
    """One species' polynomials on the eigenbasis' momenta."""

    def __init__(self, links: Sequence[Link], n_radial: int) -> None:
        self.species = species = links[0].block.target
        p, loss = species.momenta, total_loss(links)
        self.u = np.array([compact(momentum) for momentum in p])
        density = species.weights * p**2 * loss * self.equilibrium(0.0)
        self.recurrence, self.values = _orthonormal(self.u, density / density.sum(), n_radial)
        self.test = self.values * species.weights * p**2 / density.sum()
        self._products = (self.test[:, None] * self.values).reshape(-1, p.size).T.copy()
        table = np.maximum(np.linspace(0, self.u[-1], _TABLE_SIZE), self.u[0])
        self._to_table = CubicSpline(self.u, np.eye(p.size))(table).T.copy()
        self.massless, self.norm = self.table(loss), density.sum() / (2 * np.pi**2)
        self.densities = (self.test * self.equilibrium(0.0) * self.norm).T.copy()
        self.identity = np.eye(n_radial)[None]
        self.log_suppression = np.log(mass_suppression(species, _MASSES))

    def equilibrium(self, mass: np.ndarray | float) -> np.ndarray:
        """f0(1 ± f0)."""
        return spread(np.sqrt(self.species.momenta**2 + mass * mass), self.species.sign) ** 2

    def table(self, loss: np.ndarray) -> np.ndarray:
        """On an even grid in u. The spline goes through the logarithm, since Γ may diverge at rest."""
        return np.exp(np.log(loss) @ self._to_table)

    def overlaps(self, loss: np.ndarray, masses: np.ndarray) -> np.ndarray:
        """Of the polynomials in each cell. A mass leaves them no longer orthonormal."""
        flat = (loss * self.equilibrium(masses[:, None])) @ self._products
        return flat.reshape(-1, len(self.values), len(self.values))


class _Ladder:
    """The links from one source, projected at each pair of rungs in the two masses that has been met."""

    def __init__(self, links: Sequence[Link], target: _Modes, source: _Modes) -> None:
        self.links, self._target, self._source = links, target, source
        rows = np.array([self._project(0, 0)])
        self.massless = rows[0].sum(axis=0)
        # The place of each pair of rungs, and the rows. Threads share them, so both are replaced as one.
        self._known = {(0, 0): 0}, rows

    def mixed(self, masses: np.ndarray, source_masses: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """A row for each cell. A mixture of operators that conserve particles conserves them too."""
        (low, part), (source_low, source_part) = (divmod(m / _MASS_STEP, 1) for m in (masses, source_masses))
        if np.array_equal(masses, source_masses):
            corners, shares = [(0, 0), (1, 1)], np.array([1 - part, part])
        else:
            corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
            shares = np.array([a * b for a in (1 - part, part) for b in (1 - source_part, source_part)])
        below = list(zip(low.tolist(), source_low.tolist(), strict=True))
        rungs = [(own + up, source + source_up) for up, source_up in corners for own, source in below]
        places, rows = self._known
        if new := [each for each in dict.fromkeys(rungs) if each not in places]:
            places = places | {each: len(rows) + i for i, each in enumerate(new)}
            rows = np.concatenate([rows, [self._project(*each) for each in new]])
            self._known = places, rows
        chosen = np.array([places[each] for each in rungs]).reshape(shares.shape)
        return _mixture(rows, chosen, shares, scales)

    def _project(self, rung: float, source_rung: float) -> list[np.ndarray]:
        """For each link (linear or quadratic, l, n, n), acting on c_ln from the right, and then the loss."""
        mass, source_mass, rows = rung * _MASS_STEP, source_rung * _MASS_STEP, []
        test, trial = self._target.test, (self._source.values * self._source.equilibrium(source_mass)).T
        own = self._target.equilibrium(mass)
        for link in self.links:
            operator = link.block.operator(mass, source_mass)
            linear = test @ (operator.bracket @ trial)
            # The loss acts on the target's own δf, whatever the source.
            loss = (test * operator.loss * own) @ self._target.values.T
            matrices = np.stack([linear, (test * own) @ (operator.quadratic @ trial)]).swapaxes(-1, -2)
            rows.append(np.concatenate([matrices.ravel(), loss.ravel(), operator.loss]))
        return rows


class Brackets:
    """Turns the multipoles c_ln of every cell into one species' collision terms for the next sweep."""

    def __init__(
        self, name: str, links: Sequence[Link], modes: Mapping[str, _Modes], n_l: int, stiff: bool
    ) -> None:
        self.name, self._modes, self._own, self._stiff = name, modes, modes[name], stiff
        self.shape = n_l, len(self._own.recurrence)
        self._ladders = {
            source: _Ladder([link for link in links if link.source == source], self._own, modes[source])
            for source in dict.fromkeys(link.source for link in links)
        }
        # The other species whose δf or mass it needs.
        self.partners = sorted({*self._ladders, *(leg for link in links for leg in link.legs)} - {name})

    def rates(self, excesses: Mapping[str, Excess], linear: bool, form: int) -> tuple[Rates, np.ndarray]:
        """`excesses` has the species and its `partners`. Also returns what turns tallies into multipoles."""
        own, (multipoles, masses) = self._own, excesses[self.name]
        cells, (n_l, count) = len(multipoles), self.shape
        terms, loss = np.zeros((cells, 2 if linear else 3, count, n_l)), np.zeros(1)
        by_leg = {
            name: np.interp(each.masses, _MASSES, self._modes[name].log_suppression)
            for name, each in excesses.items()
            if each.masses is not None
        }
        for source, ladder in self._ladders.items():
            rows, (theirs, source_masses) = ladder.massless[None], excesses[source]
            if masses is not None and source_masses is not None:
                logs = [sum((by_leg[leg] for leg in link.legs), 0 * masses) for link in ladder.links]
                rows = ladder.mixed(masses, source_masses, np.exp(logs))
                loss = loss + rows[:, -own.u.size :]
            _apply(rows, multipoles, theirs, terms)
        if masses is None:
            table, inverse = own.massless[None], own.identity
        else:
            table = own.table(loss)
            inverse = np.linalg.inv(own.overlaps(loss, masses))
            terms = inverse[:, None] @ terms
        # The paths lose Γ δf. They gain that back on the polynomials, less the whole collision term.
        terms[:, :2] = multipoles.swapaxes(2, 3) - terms[:, :2]
        basis, massive = (float(own.species.sign), n_l, form, own.u[-1], own.recurrence), masses is not None
        rates = Rates(*basis, massive, self._stiff or massive, table, terms.reshape(cells, -1, n_l))
        return rates, inverse / own.norm

    def linear_model(self) -> tuple[np.ndarray, np.ndarray]:
        """At zero mass, between the polynomials: the collision term of each l in units of the loss rate,
        with the partners in equilibrium; and the time between collisions, in 1/T."""
        own, (n_l, count) = self._own, self.shape
        blocks = {
            name: ladder.massless[: (2 * n_l + 1) * count**2].reshape(-1, count, count)
            for name, ladder in self._ladders.items()
        }
        collisions = blocks[self.name][:n_l] + sum(each[-1] for each in blocks.values())
        return collisions, (own.test * own.equilibrium(0.0)) @ own.values.T

    def integrals(self, masses: np.ndarray) -> np.ndarray:
        """∫d³p/(2πT)³ f0(1 ± f0) b_n times 1/E, E, p and p²/E, on (those four, m/T, n)."""
        own = self._own
        p, energy = own.species.momenta, np.sqrt(own.species.momenta**2 + masses[:, None] ** 2)
        inverse = 1 / energy
        return np.array([inverse, energy, p + 0 * energy, p * p * inverse]) @ own.densities


def brackets_of(links: Sequence[Link], l_max: int, n_radial: int, stiff: bool = False) -> dict[str, Brackets]:
    """The brackets of each species that `links` act on.

    `stiff` collisions scatter far more often than they relax δf. The paths' overlaps of the higher
    polynomials are too rough for them, and would make modes that grow: see `Transport.sweep`.
    """
    cut = [link._replace(block=link.block.up_to(l_max)) for link in links]
    by_target = {name: [link for link in cut if link.target == name] for name, *_ in cut}
    modes = {name: _Modes(own, n_radial) for name, own in by_target.items()}
    n_l = min(l_max + 1, len(links[0].block.target.scattering_values))
    return {name: Brackets(name, own, modes, n_l, stiff) for name, own in by_target.items()}


@kernel
def _mixture(rows: np.ndarray, places: np.ndarray, shares: np.ndarray, scales: np.ndarray) -> np.ndarray:
    mixed = np.zeros((places.shape[1], rows.shape[2]))
    for cell in range(len(mixed)):
        for corner in range(len(places)):
            for link in range(len(scales)):
                share, row = shares[corner, cell] * scales[link, cell], rows[places[corner, cell], link]
                for i in range(row.size):
                    mixed[cell, i] += share * row[i]
    return mixed


@kernel
def _apply(rows: np.ndarray, own: np.ndarray, source: np.ndarray, terms: np.ndarray) -> None:
    """Add the linear term's mean and slope, and any quadratic loss. One row may serve all cells."""
    cells, kinds, count, n_l = terms.shape
    size = count * count
    for cell in range(cells):
        row = rows[min(cell, len(rows) - 1)]
        for kind in range(kinds):
            for l in range(n_l):
                for n in range(count):
                    total, start = 0.0, (kind // 2 * n_l + l) * size + n
                    for m in range(count):
                        total += source[cell, kind % 2, l, m] * row[np.uint64(start + m * count)]
                    for m in range(count if kind < 2 else 0):
                        total += own[cell, kind, l, m] * row[np.uint64(2 * n_l * size + n * count + m)]
                    terms[cell, kind, n, l] += total


def _orthonormal(u: np.ndarray, density: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Stieltjes' procedure: the recurrence of the orthonormal polynomials, and their values at `u`."""
    recurrence, values = [(1.0, 0.0, 0.0)], [np.zeros_like(u), np.ones_like(u)]
    previous_size = 0.0
    for _ in range(1, count):
        centre = density @ (u * values[-1] ** 2)
        raw = (u - centre) * values[-1] - previous_size * values[-2]
        size = np.sqrt(density @ raw**2)
        recurrence.append((1 / size, centre / size, previous_size / size))
        values.append(raw / size)
        previous_size = size
    return np.array(recurrence), np.array(values[1:])
