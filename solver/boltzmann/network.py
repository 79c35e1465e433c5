"""The linearised processes of all carriers at once.

They act on collision species A, and a carrier i has the weight w_iA in each. A mass scales every process of
which its carrier is a leg by r_i, the `mass_suppression`. So a leg of A counts with Σ_i N_i w_iA r_i/N_A, of
which the share s_iA is that carrier's, and

    ⟨χ, Cχ⟩ = Σ_A Σ_i s_iA ⟨χ_i, loss_A χ_i⟩ + Σ_AB ⟨χ_A, bracket_AB χ_B⟩,    χ_A = Σ_i s_iA χ_i.

That is symmetric and positive, and conserves what the processes do. On the polynomials of χ it depends on the
masses through r and s alone.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.linalg import inv, pinv

from wallscan.solver.boltzmann.modes import Excess, Modes
from wallscan.solver.collisions.coupling import Linearised, Link
from wallscan.solver.numerics.jit import kernel

_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class Makeup:
    """The `states` of each collision species, and the `numbers` of states and the `weights` of each carrier.

    The carriers of a sector in `isolated` have no process with the bath.
    """

    states: Mapping[str, float]
    numbers: Mapping[str, float]
    weights: Mapping[str, np.ndarray]
    isolated: Sequence[Sequence[str]] = ()

    @classmethod
    def plain(cls, species: Sequence[str], carriers: Sequence[str]) -> "Makeup":
        """Each species is one carrier."""
        weights = dict(zip(carriers, np.eye(len(species)), strict=True))
        return cls(dict.fromkeys(species, 1.0), dict.fromkeys(carriers, 1.0), weights)

    @property
    def species(self) -> list[str]:
        return list(self.states)

    def main_species(self, carrier: str) -> str:
        return self.species[int(self.weights[carrier].argmax())]

    @cached_property
    def whole(self) -> dict[str, str]:
        """The carrier of each species that has but one, which has no other species."""
        has_part = np.array(list(self.weights.values())) > 0
        alone = has_part.sum(axis=0) == 1
        return {
            self.main_species(name): name
            for name, row in zip(self.weights, has_part, strict=True)
            if row.sum() == 1 and alone[row].all()
        }


class Exchange(NamedTuple):
    """A carrier's part of the linearised processes."""

    terms: np.ndarray  # (cell, mean or slope, n, l): the collision term, on its `Modes.test`
    loss: np.ndarray  # (cell, p), or one row for all cells: Γ(p)


class Drift(NamedTuple):
    """How far the carriers that have no bath are from the plasma's T and v, under the weight Γ."""

    weights: np.ndarray  # (ln T or rapidity, carrier, cell, n): on the c_ln of l = 0, and of l = 1
    enthalpy: np.ndarray  # (cell): that of all carriers, over T⁴

    def of(self, multipoles: np.ndarray) -> np.ndarray:
        """On (ln T or rapidity, cell), from those on (carrier, cell, mean or slope, l, n)."""
        lowest = multipoles[:, :, 0, :2]
        found = np.einsum("lizn,izln->lz", self.weights[: lowest.shape[2]], lowest)
        return np.pad(found, ((0, 2 - len(found)), (0, 0)))


class _Local(NamedTuple):
    """What the masses and the weights make of the processes. One cell may stand for all."""

    shares: np.ndarray  # (cell, carrier, species)
    scales: np.ndarray  # (cell, set of legs)
    losses: np.ndarray  # (carrier, cell, p): N Γ f0(1 ± f0)
    masses: np.ndarray  # (carrier, cell)


class Network:
    """It works on the polynomials of the first carrier, which span the same space as any other's."""

    def __init__(self, links: Sequence[Link], makeup: Makeup, modes: Mapping[str, Modes]) -> None:
        self.names, self._modes, species = list(modes), list(modes.values()), makeup.species
        lattice, states = self._modes[0].species, np.array(list(makeup.states.values()))
        self._p, self._values = lattice.momenta, self._modes[0].values
        self._volume = lattice.weights * lattice.momenta**2
        self._numbers = np.array([makeup.numbers[name] for name in modes])
        self._weights = np.array([makeup.weights[name] for name in modes])
        self._fractions = self._numbers[:, None] / states
        self._isolated = [[self.names.index(name) for name in sector] for sector in makeup.isolated]

        legs = {each: i for i, each in enumerate(dict.fromkeys(link.legs for link in links))}
        self._counts = np.array([[each.count(name) for each in legs] for name in species], dtype=float)
        self._places = np.array([(legs[x.legs], *map(species.index, (x.target, x.source))) for x in links])
        self._losses, self._blocks = self._projected(links, states)
        # A carrier's c_ln times `into` are those on these polynomials, and `out_of` leads back to its tests.
        root = np.sqrt(self._volume * self._modes[0].equilibrium(0.0))
        self._into = np.array([each.values * root for each in self._modes]) @ pinv(self._values * root)
        sizes = np.array([each.measure[0] for each in self._modes]) / (self._volume[0] * self._numbers)
        self._out_of = self._into * sizes[:, None, None]

    def exchanges(self, excesses: Mapping[str, Excess]) -> dict[str, Exchange]:
        """What the processes do to the δf of each carrier."""
        local = self._local(excesses)
        chi = _turned(np.array([excesses[name].multipoles for name in self.names]), self._into[:, None])
        gains = self._between_species(local.scales, _mixed(local.shares.swapaxes(1, 2), chi))
        terms = _mixed(local.shares, gains) + _turned(chi, self._loss_matrices(local))
        for l, vectors in self._relaxations(local, chi.shape[3]):
            amplitudes = np.einsum("izn,izkn->zk", vectors, chi[..., l, :])
            terms[..., l, :] += vectors[:, :, None] * amplitudes[..., None]
        terms = _turned(terms, self._out_of.swapaxes(1, 2)[:, None])
        return dict(zip(self.names, map(Exchange, terms.swapaxes(3, 4), self._rates(local)), strict=True))

    def matrices(self, excesses: Mapping[str, Excess], n_l: int) -> tuple[np.ndarray, np.ndarray]:
        """The first `n_l` multipoles of the same, on (cell, l, carrier, n, carrier, n); and each Γ(p)."""
        local, count = self._local(excesses), len(self._values)
        cells, carriers, species = local.shares.shape
        by_species = _assembled(
            np.ascontiguousarray(self._blocks[:, :n_l]), self._places, local.scales, species
        )
        left, right = (
            (local.shares[:, :, None, :, None] * each[:, :, None]).reshape(cells, 1, carriers * count, -1)
            for each in (self._out_of, self._into)
        )
        found = left @ by_species.reshape(cells, n_l, species * count, -1) @ right.swapaxes(2, 3)
        found = found.reshape(cells, n_l, carriers, count, carriers, count)
        for i, own in enumerate(self._loss_matrices(local)):
            found[:, :, i, :, i] += (self._out_of[i] @ own @ self._into[i].T)[:, None]
        for l, vectors in self._relaxations(local, n_l):
            tested, tried = (vectors @ each.swapaxes(1, 2) for each in (self._out_of, self._into))
            found[:, l] += np.einsum("izn,jzm->zinjm", tested, tried)
        return found, self._rates(local)

    @cached_property
    def massless(self) -> dict[str, np.ndarray]:
        """Each carrier's own block of the `matrices` without masses, on (l, n, n), if the other carriers of
        its species have its χ too. Only that mode is fed by the gain."""
        local = self._local(dict.fromkeys(self.names, Excess(np.empty(0))))
        by_species = _assembled(self._blocks, self._places, local.scales, local.shares.shape[2])[0]
        own = np.einsum("iA,lAnAm->ilnm", local.shares[0], by_species) + self._loss_matrices(local)
        found = self._out_of[:, None] @ own @ self._into.swapaxes(1, 2)[:, None]
        return dict(zip(self.names, found, strict=True))

    def averaging(self, excesses: Mapping[str, Excess]) -> Callable[[np.ndarray], np.ndarray]:
        """What gives each carrier Σ_A w_iA χ_A, from multipoles on (carrier, cell, mean or slope, l, n)."""
        mixing, back = self._weights @ self._local(excesses).shares.swapaxes(1, 2), inv(self._into)
        return lambda given: _turned(_mixed(mixing, _turned(given, self._into[:, None])), back[:, None])

    def drift(self, excesses: Mapping[str, Excess]) -> Drift | None:
        """None if every carrier meets the bath."""
        if not self._isolated:
            return None
        local, cells = self._local(excesses), len(excesses[self.names[0]].multipoles)
        vectors, norms = self._conserved(local, [i for sector in self._isolated for i in sector])
        weights = vectors @ self._into.swapaxes(1, 2) / norms[:, None, :, None]
        enthalpy = self._occupied(local).sum(axis=0) @ (self._volume * self._p**2) / (6 * np.pi**2)
        return Drift(np.broadcast_to(weights, (2, len(self.names), cells, weights.shape[-1])), enthalpy)

    def _projected(self, links: Sequence[Link], states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For all states: the losses, on (set of legs, species, p), and the brackets, on (link, l, n, n)."""
        losses, brackets = np.zeros((self._counts.shape[1], states.size, self._p.size)), []
        for (group, target, _), link in zip(self._places, links, strict=True):
            assert isinstance(link.block, Linearised)
            losses[group, target] += states[target] * link.block.loss
            brackets.append(states[target] * (link.block.bracket @ self._values.T))
        return losses, self._values * self._volume @ np.array(brackets)

    def _between_species(self, scales: np.ndarray, chi: np.ndarray) -> np.ndarray:
        """The brackets of χ on (species, cell, mean or slope, l, n). The kernel wants the cells last."""
        species, cells, _, n_l, count = chi.shape
        rows = np.ascontiguousarray(chi.transpose(0, 3, 4, 1, 2)).reshape(species, n_l, count, -1)
        by_row = np.broadcast_to(scales, (cells, scales.shape[1])).T.repeat(2, axis=1)
        found = _brackets(self._blocks, self._places, np.ascontiguousarray(by_row), rows)
        return found.reshape(species, n_l, count, cells, 2).transpose(0, 3, 4, 1, 2)

    def _local(self, excesses: Mapping[str, Excess]) -> _Local:
        given = [excesses[name] for name in self.names]
        is_uniform = all(each.masses is None and each.weights is None for each in given)
        cells = 1 if is_uniform else len(given[0].multipoles)
        masses, parts = np.zeros((len(given), cells)), np.empty((cells, *self._fractions.shape))
        for i, each in enumerate(given):
            parts[:, i] = self._fractions[i] * (self._weights[i] if each.weights is None else each.weights)
            if each.masses is not None:
                masses[i] = each.masses
                parts[:, i] *= np.exp(self._modes[i].log_suppression(each.masses))[:, None]
        totals = parts.sum(axis=1) + _TINY
        shares, scales = parts / totals[:, None], np.exp(np.log(totals) @ self._counts)
        losses = (scales @ self._losses.reshape(len(self._losses), -1)).reshape(cells, -1, self._p.size)
        return _Local(shares, scales, (shares @ losses).swapaxes(0, 1), masses)

    def _loss_matrices(self, local: _Local) -> np.ndarray:
        """On (carrier, cell, n, n)."""
        count = len(self._values)
        products = (self._values[:, None] * self._values * self._volume).reshape(count**2, -1)
        return (local.losses @ products.T).reshape(*local.losses.shape[:2], count, count)

    def _rates(self, local: _Local) -> np.ndarray:
        """Γ, on (carrier, cell, p)."""
        return local.losses / self._occupied(local)

    def _occupied(self, local: _Local) -> np.ndarray:
        """N f0(1 ± f0), on (carrier, cell, p)."""
        each = [modes.equilibrium(m[:, None]) for modes, m in zip(self._modes, local.masses, strict=True)]
        return self._numbers[:, None, None] * each

    def _conserved(self, local: _Local, sector: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Under the loss of a `sector`: E and p against the polynomials, on (either, carrier, cell, n), and
        against themselves, on (either, cell)."""
        weights = np.zeros_like(local.losses)
        weights[sector] = local.losses[sector] * self._volume
        both = np.array(np.broadcast_arrays(np.hypot(self._p, local.masses[..., None]), self._p))
        return (weights * both) @ self._values.T, (weights * both**2).sum(axis=(1, 3)) + _TINY

    def _relaxations(self, local: _Local, n_l: int) -> list[tuple[int, np.ndarray]]:
        """Each l with a vector on (carrier, cell, n), whose square is added to the form of that l.

        No collision of an isolated sector changes its energy or its momentum, so nothing would tie T and v to
        it. These terms relax both, under the weight Γ. T and v then take the values at which the terms
        vanish, since the fluxes that they would carry off are conserved: see bath.py.
        """
        found: list[tuple[int, np.ndarray]] = []
        for sector in self._isolated:
            vectors, norms = self._conserved(local, sector)
            found += enumerate((vectors / np.sqrt(norms)[:, None, :, None])[:n_l])
        return found


def _turned(multipoles: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Those on (carrier, cell, mean or slope, l, n), times matrices on (carrier, cell, n, n)."""
    rows = multipoles.reshape(*matrices.shape[:2], -1, multipoles.shape[-1])
    return (rows @ matrices).reshape(multipoles.shape)


def _mixed(mixing: np.ndarray, multipoles: np.ndarray) -> np.ndarray:
    """The sums over the first axis of `multipoles` that each cell's matrix `mixing` asks for."""
    rows = multipoles.reshape(*multipoles.shape[:2], -1).swapaxes(0, 1)
    return (mixing @ rows).swapaxes(0, 1).reshape(-1, *multipoles.shape[1:])


@kernel
def _brackets(blocks: np.ndarray, places: np.ndarray, scales: np.ndarray, chi: np.ndarray) -> np.ndarray:
    """Of χ on (species, l, n, place in z). A block's `places` are its scale, its target and its source."""
    _, n_l, count, size = chi.shape
    found, scaled = np.zeros_like(chi), np.empty(size)
    for k in range(len(blocks)):
        scale, target, source = scales[places[k, 0]], found[places[k, 1]], chi[places[k, 2]]
        for l in range(n_l):
            for m in range(count):
                for i in range(size):
                    scaled[i] = scale[i] * source[l, m, i]
                for n in range(count):
                    entry, row = blocks[k, l, n, m], target[l, n]
                    for i in range(size):
                        row[i] += entry * scaled[i]
    return found


@kernel
def _assembled(blocks: np.ndarray, places: np.ndarray, scales: np.ndarray, species: int) -> np.ndarray:
    """The matrix that `_brackets` applies, on (cell, l, species, n, species, n)."""
    _, n_l, count, _ = blocks.shape
    found = np.zeros((len(scales), n_l, species, count, species, count))
    for cell in range(len(scales)):
        for k in range(len(blocks)):
            scale, target, source = scales[cell, places[k, 0]], places[k, 1], places[k, 2]
            for l in range(n_l):
                for n in range(count):
                    for m in range(count):
                        found[cell, l, target, n, source, m] += scale * blocks[k, l, n, m]
    return found
