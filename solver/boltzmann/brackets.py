"""The collision operator, projected on the polynomials of modes.py.

The projection is Galerkin's and b_0 is constant, so scattering still conserves particles and the operator
stays positive. What the polynomials miss of δf feels the loss alone. A `Pair` depends on its two masses, and
is projected on a ladder of them. The linearised processes need none, and network.py has them.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wallscan.solver.boltzmann.modes import Excess, Modes
from wallscan.solver.boltzmann.network import Exchange, Makeup, Network
from wallscan.solver.boltzmann.sweep import Rates
from wallscan.solver.collisions.coupling import Linearised, Link, total_loss
from wallscan.solver.collisions.operator import Pair
from wallscan.solver.numerics.jit import kernel

# With masses in the collisions, a cell mixes the operators at two multiples of this m/T.
_MASS_STEP = 0.125


class _Ladder:
    """The pair with one source, projected at each two rungs in the masses that have been met."""

    def __init__(self, pair: Pair, target: Modes, source: Modes) -> None:
        self._pair, self._target, self._source = pair, target, source
        self.massless = self._project(0, 0)[None]
        # The place of each pair of rungs, and the rows. Threads share them, so both are replaced as one.
        self._known = {(0, 0): 0}, self.massless

    def rows(self, masses: np.ndarray | None, source_masses: np.ndarray | None) -> np.ndarray:
        """One for each cell, or for all. A mixture of operators conserves what each of them does."""
        if masses is None or source_masses is None or not (masses.any() or source_masses.any()):
            return self.massless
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
        return _mixture(rows, chosen, shares)

    def _project(self, rung: float, source_rung: float) -> np.ndarray:
        """(linear or quadratic, l, n, n), acting on c_ln from the right; then the loss, projected and not."""
        mass, source_mass = rung * _MASS_STEP, source_rung * _MASS_STEP
        test, trial = self._target.test, (self._source.values * self._source.equilibrium(source_mass)).T
        own, operator = self._target.equilibrium(mass), self._pair.operator(mass, source_mass)
        linear = test @ (operator.bracket @ trial)
        # The loss acts on the target's own δf, whatever the source.
        loss = (test * operator.loss * own) @ self._target.values.T
        matrices = np.stack([linear, (test * own) @ (operator.quadratic @ trial)]).swapaxes(-1, -2)
        return np.concatenate([matrices.ravel(), loss.ravel(), operator.loss])


class Brackets:
    """Turns the multipoles c_ln of every cell into one carrier's collision terms for the next sweep."""

    def __init__(
        self,
        name: str,
        pairs: Mapping[str, Pair],
        network: Network | None,
        modes: Mapping[str, Modes],
        n_l: int,
        stiff: bool,
    ) -> None:
        self.name, self.network, self.modes, self._stiff = name, network, modes[name], stiff
        self.shape = n_l, len(self.modes.recurrence)
        self._ladders = {source: _Ladder(pair, self.modes, modes[source]) for source, pair in pairs.items()}
        # The other carriers whose δf or mass it needs.
        self.partners = sorted({*pairs, *(network.names if network else ())} - {name})

    def rates(
        self, excesses: Mapping[str, Excess], linear: bool, form: int, exchange: Exchange | None = None
    ) -> tuple[Rates, np.ndarray]:
        """`excesses` has the carrier and its `partners`. Also returns what turns tallies into multipoles.

        `exchange` is its part of what the `network` makes of them, if that is known already.
        """
        own, (multipoles, masses, _) = self.modes, excesses[self.name]
        cells, (n_l, count) = len(multipoles), self.shape
        kinds = 3 if self._ladders and not linear else 2
        terms, loss = np.zeros((cells, kinds, count, n_l)), np.zeros((1, own.u.size))
        if self.network:
            exchange = exchange or self.network.exchanges(excesses)[self.name]
            terms[:, :2], loss = exchange
        for source, ladder in self._ladders.items():
            rows = ladder.rows(masses, excesses[source].masses)
            loss = loss + rows[:, -own.u.size :]
            _apply(rows, multipoles, excesses[source].multipoles, terms)
        if masses is None and len(loss) == 1:
            table, inverse = own.massless[None], own.identity
        else:
            table = own.table(loss)
            inverse = np.linalg.inv(own.overlaps(loss, np.zeros(1) if masses is None else masses))
            terms = inverse[:, None] @ terms
        # The paths lose Γ δf. They gain that back on the polynomials, less the whole collision term.
        terms[:, :2] = multipoles.swapaxes(2, 3) - terms[:, :2]
        basis, massive = (float(own.species.sign), n_l, form, own.u[-1], own.recurrence), masses is not None
        rates = Rates(*basis, massive, self._stiff or massive, table, terms.reshape(cells, -1, n_l))
        return rates, inverse / own.norm

    def paired(self, excesses: Mapping[str, Excess]) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The linear term of its pairs: the matrices on each source's c_ln, on (cell, l, n, n); and Γ(p)."""
        (n_l, count), size = self.shape, self.modes.u.size
        matrices, loss = {self.name: np.zeros((1, n_l, count, count))}, np.zeros((1, size))
        for source, ladder in self._ladders.items():
            rows = ladder.rows(excesses[self.name].masses, excesses[source].masses)
            blocks = rows[:, :-size].reshape(len(rows), -1, count, count)
            matrices[self.name] = matrices[self.name] + blocks[:, -1:]
            matrices[source] = matrices.get(source, 0.0) + blocks[:, :n_l].swapaxes(2, 3)
            loss = loss + rows[:, -size:]
        return matrices, loss

    def linear_model(self) -> tuple[np.ndarray, np.ndarray]:
        """At zero mass, between the polynomials: the collision term of each l in units of the loss rate,
        with the partners in equilibrium; and the time between collisions, in 1/T."""
        own, still = self.modes, Excess(np.zeros((1, 2, *self.shape)))
        excesses = dict.fromkeys([self.name, *self.partners], still)
        collisions = self.paired(excesses)[0][self.name][0]
        if self.network:
            collisions = collisions + self.network.massless[self.name]
        return collisions, (own.test * own.equilibrium(0.0)) @ own.values.T

    def integrals(self, masses: np.ndarray) -> np.ndarray:
        """∫d³p/(2πT)³ f0(1 ± f0) b_n times 1/E, E, p and p²/E, on (those four, m/T, n)."""
        own = self.modes
        p, energy = own.species.momenta, np.sqrt(own.species.momenta**2 + masses[:, None] ** 2)
        inverse = 1 / energy
        return np.array([inverse, energy, p + 0 * energy, p * p * inverse]) @ own.densities


def brackets_of(
    links: Sequence[Link], l_max: int, n_radial: int, stiff: bool = False, makeup: Makeup | None = None
) -> dict[str, Brackets]:
    """The brackets of each carrier of the `makeup`. Without one, each species that `links` act on is one.

    `stiff` collisions scatter far more often than they relax δf. The paths' overlaps of the higher
    polynomials are too rough for them, and would make modes that grow: see `Transport.sweep`.
    """
    cut = [link._replace(block=link.block.up_to(l_max)) for link in links]
    bases = {link.target: link.block.target for link in cut}
    makeup = makeup or Makeup.plain(list(bases), list(bases))
    losses = np.array([total_loss(link for link in cut if link.target == name) for name in makeup.species])
    modes = {
        name: Modes(bases[makeup.main_species(name)], weights @ losses, n_radial)
        for name, weights in makeup.weights.items()
    }
    linearised = [link for link in cut if isinstance(link.block, Linearised)]
    network = Network(linearised, makeup, modes) if linearised else None
    pairs: dict[str, dict[str, Pair]] = {name: {} for name in modes}
    for target, source, block, _ in cut:
        if isinstance(block, Pair):
            pairs[makeup.whole[target]][makeup.whole[source]] = block
    n_l = min(l_max + 1, len(links[0].block.target.scattering_values))
    return {name: Brackets(name, pairs[name], network, modes, n_l, stiff) for name in modes}


def linear_collisions(
    brackets: Mapping[str, Brackets], excesses: Mapping[str, Excess], n_l: int
) -> tuple[np.ndarray, np.ndarray]:
    """The linear term of the first `n_l` multipoles, on (cell, l, carrier, n, carrier, n); and Γ(p), on
    (carrier, cell, p). Carriers that were made together have to be in one piece, and in that order."""
    first, names = next(iter(brackets.values())), list(brackets)
    cells, count = len(excesses[first.name].multipoles), first.shape[1]
    matrices = np.zeros((cells, n_l, len(names), count, len(names), count))
    losses = np.zeros((len(names), cells, first.modes.u.size))
    for network in {each.network for each in brackets.values() if each.network}:
        own = slice(names.index(network.names[0]), names.index(network.names[-1]) + 1)
        matrices[:, :, own, :, own], losses[own] = network.matrices(excesses, n_l)
    for i, each in enumerate(brackets.values()):
        by_source, loss = each.paired(excesses)
        losses[i] += loss
        for source, matrix in by_source.items():
            matrices[:, :, i, :, names.index(source)] += matrix[:, :n_l]
    return matrices, losses


@kernel
def _mixture(rows: np.ndarray, places: np.ndarray, shares: np.ndarray) -> np.ndarray:
    mixed = np.zeros((places.shape[1], rows.shape[1]))
    for cell in range(len(mixed)):
        for corner in range(len(places)):
            share, row = shares[corner, cell], rows[places[corner, cell]]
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
