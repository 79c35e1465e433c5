"""The eigenbasis of a table of processes, put together from the library in some tens of milliseconds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs, Pole, Table
from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, SpeciesBasis
from wallscan.solver.collisions.kernels import occupation
from wallscan.solver.collisions.library.lattice import Lattice
from wallscan.solver.collisions.library.phase_space import FORMS, Signs, kernel_of
from wallscan.solver.collisions.library.tabulation import (
    S_NODES,
    Library,
    angle_nodes,
    is_typical,
    moments,
    summed_kernels,
)
from wallscan.solver.numerics.quadrature import Array

# A term without its coefficient and its factor.
Shape = tuple[tuple[int, int, int], tuple[Pole, ...]]

# The angles reach this many e-folds below the narrowest forward peak, or below 1.
_BEYOND_PEAK = 12
# A smaller mass belongs to a coupling whose fourth power is zero in floating point.
_LEAST_MASS2 = 1e-150


class Half(NamedTuple):
    """The forward half of a process, t > u, by its `shares` of the library. "" is a leg of the bath."""

    legs: tuple[str, ...]
    signs: Signs
    factor: str
    shares: Array


def assemble(table: Table, library: Library, l_max: float = math.inf) -> Eigenbasis:
    """With the multipoles up to `l_max`, or to that of the settings. All channels are `couplings`."""
    lattice, kernels = library.lattice, library.kernels[:, :, : int(min(l_max, library.settings.l_max)) + 1]
    shapes = list(dict.fromkeys(term[1:3] for _, terms in table.processes for term in terms))
    couplings = {}
    if shapes:
        shares, kernels = _with_rare_shapes(shapes, _moments(shapes) @ library.shares, kernels, lattice)
        halves = _halves(table, shapes, shares)
        couplings = dict(_kernels(halves, kernels)) | _losses(halves, kernels, lattice)
    species = {name: _bare(each.sign, lattice, kernels.shape[2]) for name, each in table.tracked.items()}
    states = {name: each.states for name, each in table.tracked.items()}
    return Eigenbasis(library.settings, species, couplings, states)


def _with_rare_shapes(
    shapes: Sequence[Shape], shares: Array, kernels: Array, lattice: Lattice
) -> tuple[Array, Array]:
    """A shape that the library does not serve is integrated now, as two further sums of its own."""
    rare = [i for i, shape in enumerate(shapes) if not is_typical(*shape)]
    if not rare:
        return shares, kernels
    own = np.zeros((2, len(shapes), 2 * len(rare)))
    own[:, rare], shares[:, rare] = np.eye(2 * len(rare)).reshape(2, len(rare), -1), 0.0
    further = _integrated(tuple(shapes[i] for i in rare), lattice, kernels.shape[2] - 1)
    return np.concatenate([shares, own], axis=-1), np.concatenate([kernels, further], axis=1)


@lru_cache(maxsize=2)
def _integrated(shapes: tuple[Shape, ...], lattice: Lattice, l_max: int) -> Array:
    return summed_kernels(np.concatenate(_moments(shapes)), lattice, l_max)


def _halves(table: Table, shapes: Sequence[Shape], shares: Array) -> list[Half]:
    """The backward half of a process is the forward half of the one with its final legs exchanged."""
    columns = {shape: i for i, shape in enumerate(shapes)}
    rows: dict[tuple[Legs, str], Array] = defaultdict(partial(np.zeros, len(shapes)))
    for legs, terms in table.processes:
        for term in terms:
            rows[legs, term.factor][columns[term[1:3]]] += term.coefficient
    found: dict[tuple[Legs, str], Array] = defaultdict(partial(np.zeros, shares.shape[-1]))
    for ((a, b, c, d), factor), forward, backward in zip(
        rows, *np.array([*rows.values()]) @ shares, strict=True
    ):
        found[(a, b, c, d), factor] += forward
        found[(a, b, d, c), factor] += backward
    sign = {each.name: each.sign for each in table.species}
    label = {each.name: each.name if each.tracked else "" for each in table.species}
    return [
        Half(tuple(label[leg] for leg in legs), tuple(sign[leg] for leg in legs), factor, row)
        for (legs, factor), row in found.items()
    ]


def _moments(shapes: Sequence[Shape]) -> Array:
    """Those of each shape as it is, and with t and u exchanged, on (those two, shape, moment)."""
    masses = [pole.m2 for _, poles in shapes for pole in poles if pole.m2 > 0]
    narrowest = max(min([1.0, *masses]), _LEAST_MASS2) / S_NODES[-1]
    s, x = S_NODES[:, None], angle_nodes(math.ceil(_BEYOND_PEAK - math.log(narrowest)))
    t = -s * np.array([x, 1 - x])[:, None]
    invariants = s, t, t[::-1]

    @cache
    def propagator(invariant: int, m2: float, order: int) -> Array:
        return 1 / (invariants[invariant] - m2) ** order if order > 0 else invariants[invariant] ** -order

    amplitudes = np.ones((len(shapes), *t.shape))
    for amplitude, (powers, poles) in zip(amplitudes, shapes, strict=True):
        for factor in (*((i, 0.0, -n) for i, n in enumerate(powers) if n), *poles):
            amplitude *= propagator(*factor)
    return np.array([moments(each) for each in amplitudes.swapaxes(0, 1)])


def _kernels(halves: Sequence[Half], kernels: Array) -> Iterator[tuple[Channel, Array]]:
    """Each in one of its two directions. Those of one kind and statistics are one product of matrices."""
    rank, block = kernels.shape[1], kernels.shape[2:]
    for (kind, *_), group in groupby(enumerate(FORMS), lambda form: kernel_of(*form[1])):
        forms = dict(group)
        weights: dict[Channel, Array] = defaultdict(partial(np.zeros, (len(forms), rank)))
        for (place, (leg, signs)), half in product(enumerate(forms.values()), halves):
            a, partner = half.legs[0], half.legs[leg]
            if half.signs == signs and partner and (signs[0], a) <= (signs[leg], partner):
                one, two = sorted(half.legs[1:leg] + half.legs[leg + 1 :])
                weights[Channel(kind, (a, partner, one, two), half.factor)][place] += half.shares
        rows = kernels[min(forms) : max(forms) + 1].reshape(len(forms) * rank, -1)
        found = np.reshape([*weights.values()], (-1, len(rows))) @ rows
        yield from zip(weights, found.reshape(-1, *block), strict=True)


def _losses(halves: Sequence[Half], kernels: Array, lattice: Lattice) -> dict[Channel, Array]:
    """B(p) is the sum over a row of A_0, whatever the second leg."""
    p, w = lattice.momenta, lattice.weights
    sums: dict[Signs, Array] = {}
    for (leg, signs), blocks in zip(FORMS, kernels[:, :, 0], strict=True):
        if leg == 1:
            sums[signs[1], signs[0], signs[3], signs[2]] = (w * occupation(p, signs[0])) @ blocks
            sums[signs] = blocks @ (w * occupation(p, signs[1]))
    found: dict[Channel, Array] = defaultdict(partial(np.zeros, p.size))
    for (a, b, c, d), signs, factor, shares in halves:
        found[Channel("loss", (a, b, min(c, d), max(c, d)), factor)] += shares @ sums[signs]
    return dict(found)


def _bare(sign: int, lattice: Lattice, n_l: int) -> SpeciesBasis:
    """A species with no collisions of its own."""
    p, n = lattice.momenta, lattice.size
    q, values, vectors = np.zeros((n, n)), np.zeros((n_l, 0)), np.zeros((n_l, n, 0))
    return SpeciesBasis(sign, p, lattice.weights, 0 * p, q, q, values, vectors, values, vectors)
