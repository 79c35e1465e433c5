"""The collision kernels in Legendre blocks (the paper's section 2.2).

A species' kernels with itself, from processes whose other legs are in the bath, are diagonalised. Those
matrices are the paper's U_l: its operators O_l, made symmetric under the measure f0(p) p dp. All other
kernels are kept whole.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs, Table
from wallscan.solver.collisions.kernels import (
    Kind,
    Piece,
    Progress,
    Rule,
    absorption_terms,
    kernels,
    occupation,
    split_rule,
    spread,
)
from wallscan.solver.collisions.processes import fingerprint, process_table
from wallscan.solver.numerics.quadrature import Array, momentum_grid
from wallscan.solver.numerics.threads import single_threaded
from wallscan.solver.settings import CollisionSettings


class Channel(NamedTuple):
    """The processes with these tracked legs, where "" is any leg of the bath, and with this factor.

    A kernel joins the first two legs, and the other two are sorted. A loss has its legs as a b → c d.
    """

    kind: Kind | Literal["loss"]
    legs: Legs
    factor: str = ""

    def reversed(self) -> "Channel":
        a, b, c, d = self.legs
        return self._replace(legs=(b, a, c, d))


@dataclass(frozen=True, eq=False)
class SpeciesBasis:
    """One species' collisions on M momenta, in units of T.

    Eigenvalues have the shape (l_max + 1, modes), by falling size, and eigenvectors (l_max + 1, M, modes).
    The Q term is never truncated. It is kept as B(p), A_0(p, k) and S_0(p, p') of kernels.py, before the
    integral over the species' second leg, so that the occupation of that leg can take a mass.
    """

    sign: int
    momenta: Array
    weights: Array
    q_absorption: Array
    q_annihilation: Array
    q_scattering: Array
    annihilation_values: Array
    annihilation_vectors: Array
    scattering_values: Array
    scattering_vectors: Array

    def arrays(self) -> dict[str, Array]:
        """Every array, by the name of its field."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name != "sign"}


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """The collisions of every species. One serves all points that have the same masses in the propagators.

    `couplings` has the channels that `species` lacks, summed over states: kernels of shape (l_max + 1, M, M),
    in one of their two directions, and each process's B(p). They come with the species' `states`.
    `built_from` is the `fingerprint` that its settings had then, and is empty in formats 1 and 2.
    """

    settings: CollisionSettings
    species: Mapping[str, SpeciesBasis]
    couplings: Mapping[Channel, Array] = field(default_factory=dict)
    states: Mapping[str, float] = field(default_factory=dict)
    built_from: str = ""

    @cached_property
    def hash(self) -> str:
        """SHA-256 of every stored number, in hexadecimal."""
        digest = hashlib.sha256()
        own = (
            ([name, basis.sign, key], array)
            for name, basis in sorted(self.species.items())
            for key, array in sorted(basis.arrays().items())
        )
        shared = (([key, self.states[key.legs[0]]], self.couplings[key]) for key in sorted(self.couplings))
        for label, array in (*own, *shared):
            digest.update(json.dumps([*label, array.shape]).encode())
            digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
        return digest.hexdigest()

    def serves(self, settings: CollisionSettings) -> bool:
        """Whether `settings` stand for these amplitudes on this lattice, however they say so."""
        return fingerprint(settings) == (self.built_from or fingerprint(self.settings))


def build(settings: CollisionSettings, progress: Progress | None = None) -> Eigenbasis:
    """Integrate and diagonalise the kernels. `progress` hears the fraction done, up to 1."""

    def stage(start: float, share: float) -> Progress | None:
        return progress and (lambda fraction: progress(start + share * fraction))

    table, rule = process_table(settings), Rule(settings.l_max)
    p, w = momentum_grid(settings.n_momenta, settings.p_max)
    with single_threaded():
        found = absorption_terms(losses(table), p)
        found |= _blocks("annihilation", table, p, rule, stage(0, 0.375))
        found |= _blocks("scattering", table, p, rule, stage(0.375, 0.375))
        _subtract_kinks(found, table, p, w, rule, stage(0.75, 0.25))
        _match_losses(found, table, p, w)
        species = {name: _species_basis(name, table, found, settings) for name in table.tracked}
    states = {name: each.states for name, each in table.tracked.items()}
    return Eigenbasis(settings, species, dict(sorted(found.items())), states, fingerprint(settings))


def pieces(kind: Kind, table: Table) -> dict[Channel, list[Piece]]:
    """The terms of each kernel of this kind, in both directions."""
    sign, tracked, found = {each.name: each.sign for each in table.species}, table.tracked, defaultdict(list)
    for (a, b, c, d), terms in table.processes:
        views = [(b, c, d, False)] if kind == "annihilation" else [(c, b, d, False), (d, b, c, True)]
        for partner, one, two, crossed in views:
            first, second = sorted(name if name in tracked else "" for name in (one, two))
            for term in terms if partner in tracked else ():
                channel = Channel(kind, (a, partner, first, second), term.factor)
                found[channel].append(((sign[one], sign[two]), term.crossed() if crossed else term))
    return found


def losses(table: Table) -> dict[Channel, list[tuple[int, Piece]]]:
    """The terms of each B(p). A process whose only tracked legs are two of one species needs none."""
    sign, tracked, found = {each.name: each.sign for each in table.species}, table.tracked, defaultdict(list)
    for legs, terms in table.processes:
        a, b, c, d = (name if name in tracked else "" for name in legs)
        for term in terms if sorted((b, c, d)) != ["", "", a] else ():
            channel = Channel("loss", (a, b, min(c, d), max(c, d)), term.factor)
            found[channel].append((sign[legs[1]], ((sign[legs[2]], sign[legs[3]]), term)))
    return found


def measure_roots(momenta: Array, weights: Array, sign: int) -> tuple[Array, Array]:
    """The factors r, for annihilation and for scattering, that make U_l = r(p) kernel_l(p, k) r(k)."""
    f = occupation(momenta, sign)
    return np.sqrt(weights * f / momenta), np.sqrt(weights * (1 + sign * f) / momenta)


def _species_basis(
    name: str, table: Table, found: dict[Channel, Array], settings: CollisionSettings
) -> SpeciesBasis:
    """Takes the species' own channels out of `found`."""
    (p, w), own = momentum_grid(settings.n_momenta, settings.p_max), table.tracked[name]
    nothing = np.zeros((settings.l_max + 1, p.size, p.size))
    annihilation = found.pop(Channel("annihilation", (name, name, "", "")), nothing) / own.states
    scattering = found.pop(Channel("scattering", (name, name, "", "")), nothing) / own.states
    annihilation_root, scattering_root = measure_roots(p, w, own.sign)
    return SpeciesBasis(
        own.sign,
        p,
        w,
        found.pop(Channel("loss", (name, "", "", "")), 0 * p) / own.states,
        annihilation[0].copy(),
        scattering[0].copy(),
        *_diagonalise(annihilation * np.outer(annihilation_root, annihilation_root), settings.n_modes),
        *_diagonalise(scattering * np.outer(scattering_root, scattering_root), settings.n_modes),
    )


def _blocks(
    kind: Kind, table: Table, p: Array, rule: Rule, progress: Progress | None
) -> dict[Channel, Array]:
    """Above the diagonal a kernel is that of the other direction below it."""
    rows, columns = np.tril_indices(p.size)
    lower = kernels(kind, pieces(kind, table), p[rows], p[columns], rule, progress)
    found = {}
    for channel in (each for each in lower if each <= each.reversed()):
        found[channel] = blocks = np.empty((rule.l_max + 1, p.size, p.size))
        blocks[:, columns, rows], blocks[:, rows, columns] = lower[channel.reversed()], lower[channel]
    return found


def _subtract_kinks(
    found: Mapping[Channel, Array], table: Table, p: Array, w: Array, rule: Rule, progress: Progress | None
) -> None:
    """Correct each scattering kernel's diagonal so that its rows integrate δf ∝ f0(1 ± f0) P_l exactly.

    The trapezoid rule alone misses the rate by per cents, for the kink at p' = p. Only the diagonal
    changes, so symmetry and number conservation are untouched.
    """
    p_out, dp = split_rule(p)
    wanted = {channel: each for channel, each in pieces("scattering", table).items() if channel in found}
    diagonal, pairs = np.arange(p.size), (np.repeat(p, p_out.shape[1]), p_out.ravel())
    for channel, fine in kernels("scattering", wanted, *pairs, rule, progress).items():
        blocks, sign = found[channel], table.tracked[channel.legs[1]].sign
        exact = np.sum(fine.reshape(-1, *p_out.shape) * dp * spread(p_out, sign), axis=-1)
        weight = w * spread(p, sign)
        blocks[:, diagonal, diagonal] += (exact - blocks @ weight) / weight


def _match_losses(found: Mapping[Channel, Array], table: Table, p: Array, w: Array) -> None:
    """Correct the diagonal of A_0 so that its rows add up to B(p) at p < T, where both are kept.

    Four soft bosons have a peak that the lattice's first nodes miss, which would leave a mode that grows.
    """
    diagonal = np.arange(p.size)
    for channel, blocks in found.items():
        a, b = channel.legs[:2]
        if channel.kind == "annihilation" and a == b and (loss := channel._replace(kind="loss")) in found:
            weight = w * occupation(p, table.tracked[a].sign)
            blocks[0, diagonal, diagonal] += (found[loss] - blocks[0] @ weight) / weight * (p < 1)


def _diagonalise(matrices: Array, n_modes: int | None) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrices)
    order = np.argsort(-np.abs(values), axis=-1, kind="stable")[:, :n_modes]
    vectors = np.take_along_axis(vectors, order[:, None, :], axis=-1)
    # LAPACK leaves the signs open: make the largest component of each vector positive.
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1, keepdims=True), axis=1)
    return np.take_along_axis(values, order, axis=-1), np.ascontiguousarray(vectors * np.sign(largest))
