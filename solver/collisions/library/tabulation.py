"""The library: the forms of phase_space.py on a grid in s and x, reduced to a few sums over that grid.

Only x ≤ 1/2 is tabulated, since the rest is the same process with its final legs exchanged. A screened
exchange peaks at x = m²/s, where a form is linear in x. So it is kept as its value at x = 0 and its slope
from there, and an amplitude's integrals against 1 and x follow the peak to any mass, however small.
"""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, Pole
from wallscan.solver.collisions.kernels import Progress, occupation, spread
from wallscan.solver.collisions.library.lattice import Lattice
from wallscan.solver.collisions.library.phase_space import FORMS, forms_at
from wallscan.solver.numerics.quadrature import Array
from wallscan.solver.numerics.threads import single_threaded
from wallscan.solver.settings import CollisionSettings

# Both rules are trapezoids with a step of 1, in ln s and in ln(x/(1 − x)). No pole comes closer to those
# axes than π, so their error is of the order of exp(−2π²). Softer collisions have √s < 0.01 T.
S_NODES = np.exp(np.arange(-8.5, 8))
_X_COUNT = 12
# The sums that are kept of the forms at x = 0, and of their slopes: first for l ≤ 1, which matter most, and
# then for what those miss of higher l. With fewer of the last, the softest bosons get a mode that grows.
_RANKS = (12, 0), (35, 8)
# A pole beyond this m² is out of the reach of thermal collisions.
_HEAVY = 100.0
# The share of the time that goes into choosing the sums.
_TRIAL_SHARE = 0.35


class Extent(NamedTuple):
    """All that a library depends on."""

    size: int
    p_max: float
    l_max: int

    @classmethod
    def of(cls, settings: CollisionSettings) -> "Extent":
        """Its forms are integrals between the nodes, so it needs a quarter of an eigenbasis' momenta.

        Nodes that are more than 2 T apart cannot follow a thermal tail. The default serves all smaller ones.
        """
        usual = CollisionSettings()
        p_max, n_momenta = max(settings.p_max, usual.p_max), max(settings.n_momenta, usual.n_momenta)
        return cls(max(n_momenta // 4, math.ceil(p_max)), p_max, max(settings.l_max, usual.l_max))


@dataclass(frozen=True, eq=False)
class Library:
    """The collisions of every model at every point. It depends on the `Extent` of its `settings` alone.

    An amplitude with the `moments` m has the kernels Σ_r (m @ shares)_r kernels[:, r], on (form, l, i, j).
    They are the forms over the weights of their two nodes, which makes them those of kernels.py.
    """

    settings: CollisionSettings
    shares: Array
    kernels: Array

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(*Extent.of(self.settings)[:2])

    @cached_property
    def hash(self) -> str:
        """SHA-256 of every stored number, in hexadecimal."""
        digest = hashlib.sha256(json.dumps([Extent.of(self.settings), self.kernels.shape]).encode())
        for array in (self.shares, self.kernels):
            digest.update(np.ascontiguousarray(array, dtype="<f8").data)
        return digest.hexdigest()

    def serves(self, settings: CollisionSettings) -> bool:
        """Whether `settings` call for a library on this lattice."""
        return settings.processes == "leading-order" and Extent.of(settings) == Extent.of(self.settings)


def angle_nodes(count: int = _X_COUNT) -> Array:
    """The first nodes in x, falling from 1/2."""
    return 1 / (1 + np.exp(np.arange(count) + 0.5))


def moments(amplitudes: Array) -> Array:
    """The weights of the forms at x = 0 and of their slopes, for |M|² on (..., `S_NODES`, `angle_nodes`).

    There may be any number of further angles, for which the last slope holds.
    """
    x = angle_nodes(amplitudes.shape[-1])
    weighted = amplitudes * np.outer(S_NODES, x * (1 - x))
    slopes = np.add.reduceat(weighted * x, np.arange(_X_COUNT), axis=-1)
    return np.concatenate([weighted.sum(axis=-1, keepdims=True), slopes], axis=-1).reshape(len(weighted), -1)


def tabulate(settings: CollisionSettings, progress: Progress | None = None) -> Library:
    """Integrate the library. `progress` hears the fraction done, up to 1."""

    def stage(start: float, end: float) -> Progress | None:
        return progress and (lambda fraction: progress(end - (end - start) * (1 - fraction)))

    size, p_max, l_max = Extent.of(settings)
    lattice, trial = Lattice(size, p_max), np.array([0, 1, l_max // 2, l_max])
    with single_threaded():
        shares, sums = _reduction(np.concatenate([*_rows(lattice, trial, stage(0, _TRIAL_SHARE))]), lattice)
        return Library(settings, shares, summed_kernels(sums, lattice, l_max, stage(_TRIAL_SHARE, 1)))


def summed_kernels(sums: Array, lattice: Lattice, l_max: int, progress: Progress | None = None) -> Array:
    """The kernels of amplitudes whose `moments` are the rows of `sums`, on (form, sum, l, i, j)."""
    p, w = lattice.momenta, lattice.weights
    forms = np.zeros((len(FORMS), len(sums), l_max + 1, p.size, p.size))
    rows = _rows(lattice, np.arange(l_max + 1), progress)
    for part, row in zip(np.hsplit(sums, S_NODES.size), rows, strict=True):
        forms += np.tensordot(part, row, 1).swapaxes(0, 1)
    for form, (leg, signs) in zip(forms, FORMS, strict=True):
        weight = occupation if leg == 1 else spread
        form /= np.outer(w * weight(p, signs[0]), w * weight(p, signs[leg]))
    return forms


def is_typical(powers: Sequence[int], poles: Sequence[Pole]) -> bool:
    """Whether the library's sums serve this shape of term: it may grow no faster than s."""
    return sum(powers) - sum(pole.order for pole in poles if abs(pole.m2) <= _HEAVY) <= 1


def _rows(lattice: Lattice, ls: np.ndarray, progress: Progress | None) -> Iterator[Array]:
    """For each s, the forms at x = 0 and then their slopes."""
    for done, s in enumerate(S_NODES, 1):
        forward = forms_at(s, 0.0, lattice, ls)
        yield np.array([forward, *((forms_at(s, x, lattice, ls) - forward) / x for x in angle_nodes())])
        if progress:
            progress(done / S_NODES.size)


def _reduction(tabulated: Array, lattice: Lattice) -> tuple[Array, Array]:
    """The shares of the principal sums in each row of `tabulated`, and the rows' weights in those sums.

    The rows at x = 0 have sums of their own. They cancel in forward scattering, where their moments may be
    many orders larger than the others. All forms are reduced alike, which keeps every such identity.
    """
    scale = {sign: _importance(lattice, sign) for sign in (FERMION, BOSON)}
    scales = np.array([np.outer(scale[signs[0]], scale[signs[leg]]) for leg, signs in FORMS])
    low, high = (each.reshape(len(each), -1) for each in np.split(tabulated * scales[:, None], 2, axis=2))
    typical, is_forward = moments(_typical_amplitudes()), np.arange(len(low)) % (_X_COUNT + 1) == 0
    shares, sums = np.zeros((len(low), 0)), np.zeros((0, len(low)))
    for chosen, ranks in zip((is_forward, ~is_forward), _RANKS, strict=True):
        weights = typical * chosen / np.linalg.norm(typical * chosen @ low, axis=1, keepdims=True)
        for rows, rank in zip((low, high), ranks, strict=True):
            missed = chosen[:, None] * (rows - shares @ (sums @ rows))
            left, sizes, right = np.linalg.svd(weights @ missed, full_matrices=False)
            shares = np.hstack([shares, missed @ right[:rank].T])
            sums = np.vstack([sums, (left[:, :rank] / sizes[:rank]).T @ weights])
    return shares, sums


def _importance(lattice: Lattice, sign: int) -> Array:
    """The factor with which each node's forms count.

    It nearly undoes their thermal weight, so that rare momenta keep their rates too. The softest bosons,
    whose forms would else be the largest by far, count for less.
    """
    p = lattice.momenta
    return (lattice.weights * p**2 * spread(p, sign) ** 2) ** -0.4 * (p / (p + 0.3) if sign == BOSON else 1)


def _typical_amplitudes() -> Array:
    """Contact terms and exchanges, with screening masses from far below T to above it."""
    s, x = S_NODES[:, None], angle_nodes(3 * _X_COUNT)
    masses = 10 ** np.array([-9, -7, -6, -5, -4, *np.arange(-3, 1.6, 0.5)])
    screened = [(s / (each + m2)) ** 2 for m2 in masses for each in (s + 0 * x, s * x)]
    return np.array([each * x**n for each, n in product([*screened, s**0 + 0 * x, s + 0 * x], range(3))])
