"""All tree-level 2 → 2 amplitudes of massless Weyl fermions, real scalars and gauge bosons.

An amplitude is Σ c K over its diagrams, where c is a product of couplings and K a function of the invariants.
All legs count as incoming, so that crossing only relabels the invariants. A channel that turns out to be t or
u gets the screening mass of what it exchanges, inside the modulus, which keeps |M|² positive. Among four
bosons s is screened too, as in gauge_theory.py, and a quartic coupling by the mean mass of its legs.

Left out are the amplitudes with a cubic scalar coupling, a fermion's mass or a background field.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs, Pole, S, Term, collected, term
from wallscan.solver.collisions.gauge_theory import Channels, GaugeTheory, fermion_pair, scalar_pair
from wallscan.solver.collisions.kinetic.diagrams import Diagram, Overlap, exchange, overlaps

# The terms of K₁ K₂, from the invariants that the pairs of legs have become, and the pair and m² of each K.
Form = Callable[[Channels, int, float, int, float], list[Term]]
Shape = tuple[tuple[int, int, int], tuple[Pole, ...]]

# What a diagram without a channel has for its pair of legs.
_CONTACT = 3
# Each order of the legs, with the invariants of the pairs. The exclusive or of two slots is 1 for the pairs
# of s, 2 for those of t, and 3 for those of u.
_ORDERS = [
    (
        tuple(map(slots.index, range(4))),
        ((slots[0] ^ slots[1]) - 1, (slots[0] ^ slots[2]) - 1, (slots[0] ^ slots[3]) - 1),
    )
    for slots in permutations(range(4))
]


class Amplitude(NamedTuple):
    """`repeats` is the number of orders of the legs that are the same process."""

    form: Form
    repeats: int
    overlaps: Iterable[Overlap]


class _States(NamedTuple):
    """The number of the species of each state of one spin, and its screening m²."""

    species: np.ndarray
    mass2: np.ndarray


def all_amplitudes(theory: GaugeTheory) -> dict[Legs, list[Term]]:
    """|M|² of a b → c d for all species, summed over helicities, charges, copies and antiparticles."""
    names = [*theory.fermions, *theory.scalars, *theory.vectors]
    F, A, V = (_states(each, names, theory) for each in (theory.fermions, theory.scalars, theory.vectors))
    sums: dict[tuple[int, ...], dict[Shape, list[float]]] = defaultdict(lambda: defaultdict(list))
    for kind in (_four_fermions, _fermions_and_scalars, _yukawa_and_vector, _two_vectors, _four_bosons):
        for form, repeats, found in kind(theory, F, A, V):
            for legs, pair, m2, other, other_m2, overlap in found:
                for (a, b, c, d), terms in _in_every_order(form, pair, m2, other, other_m2):
                    process = sums[legs[a], legs[b], legs[c], legs[d]]
                    for shape, coefficient in terms:
                        process[shape].append(coefficient * overlap / repeats)
    return {
        (names[a], names[b], names[c], names[d]): [
            Term(sum(parts), *shape) for shape, parts in process.items()
        ]
        for (a, b, c, d), process in sums.items()
    }


def _states(ranges: Mapping[str, slice], names: list[str], theory: GaugeTheory) -> _States:
    own = [name for name, place in ranges.items() for _ in range(place.start, place.stop)]
    return _States(
        np.array([*map(names.index, own)], int), np.array([theory.screening[name] for name in own])
    )


@lru_cache(maxsize=1024)
def _in_every_order(
    form: Form, pair: int, m2: float, other: int, other_m2: float
) -> list[tuple[tuple[int, ...], list[tuple[Shape, float]]]]:
    terms = {
        channels: [
            ((each.powers, each.poles), each.coefficient)
            for each in form(channels, pair, m2, other, other_m2)
        ]
        for channels in {channels for _, channels in _ORDERS}
    }
    return [(order, terms[channels]) for order, channels in _ORDERS]


def _twice_if_unlike(pair: int, m2: float, other: int, other_m2: float) -> int:
    return 1 if (pair, m2) == (other, other_m2) else 2


@cache
def _with_root(first: int, second: int) -> Form:
    """K = √|x y|/(z − m²), where x and y belong to these two pairs, and z to the diagram's own."""

    def form(channels: Channels, pair: int, m2: float, other: int, other_m2: float) -> list[Term]:
        x, y = channels[first], channels[second]
        sign = -1 if (x == S) != (y == S) else 1
        poles = ((channels[i], 0.0 if channels[i] == S else m) for i, m in ((pair, m2), (other, other_m2)))
        return [term(sign * _twice_if_unlike(pair, m2, other, other_m2), (x, y), *poles)]

    return form


def _constant(channels: Channels, pair: int, m2: float, other: int, other_m2: float) -> list[Term]:
    return [term(1, ())]


def _four_fermions(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """ψ_i ψ_j → ψ_k ψ_l has M = s [2 T_ki T_lj/t + 2 T_li T_kj/u − Y_ij Y*_kl/s].

    With one helicity throughout, M is a phase times Y_ij Y_kl + Y_ik Y_jl + Y_il Y_jk.
    """
    G, Y, unscreened = theory.on_fermions, theory.yukawa, 0 * A.mass2

    def with_copies(diagram: Diagram, pair: int) -> list[Diagram]:
        """Only where both lines of fermions are the same copy can they be joined in another way too."""
        first, second = theory.copies[diagram.states[[0, 2 if pair == 0 else 1]]]
        return [
            diagram.times(first**0.5),
            diagram.times((first * (second - 1)) ** 0.5)._replace(flavour=1 + pair),
        ]

    mixed = [
        *with_copies(exchange(0, -Y, Y.conj(), "1234", unscreened), 0),
        *with_copies(exchange(1, 2 * G, G, "3142", V.mass2), 1),
        *with_copies(exchange(2, 2 * G, G, "4132", V.mass2), 2),
    ]
    yield Amplitude(_with_root(0, 0), 4, overlaps(mixed, 4 * [F.species]))
    joins = (exchange(_CONTACT, Y, Y, legs, unscreened) for legs in ("1234", "1324", "1423"))
    alike = [each for pair, diagram in enumerate(joins) for each in with_copies(diagram, pair)]
    # The conjugate process halves the 24 orders.
    yield Amplitude(_constant, 12, overlaps(alike, 4 * [F.species]))


def _fermions_and_scalars(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """ψ_i φ_A → ψ_j φ_B has M = √(−s u) [2 T_ji θ_BA/t − (Y_B† Y_A)_ji/s + (Y_A† Y_B)_ji/u]."""
    Y = theory.yukawa.transpose(2, 0, 1)
    diagrams = [
        exchange(0, -Y, Y.conj(), "2143", F.mass2),
        exchange(1, 2 * theory.on_fermions, theory.on_scalars, "3142", V.mass2),
        exchange(2, Y, Y.conj(), "4123", F.mass2),
    ]
    yield Amplitude(_with_root(0, 2), 2, overlaps(_on_one_line(theory, diagrams), 2 * [F.species, A.species]))


def _yukawa_and_vector(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """ψ_i ψ_j → V φ has M = √(2 t u) [(Y T)_ji/t − (Y T)_ij/u]: gauge invariance fixes the scalar's share.

    The conjugate process makes up for the two orders of the fermions.
    """
    Y, G = np.sqrt(2) * theory.yukawa.swapaxes(0, 1), theory.on_fermions.swapaxes(0, 1)
    diagrams = [exchange(1, Y, G, "4231", F.mass2), exchange(2, -Y, G, "4132", F.mass2)]
    species = F.species, F.species, V.species, A.species
    yield Amplitude(_with_root(1, 2), 1, overlaps(_on_one_line(theory, diagrams), species))


def _on_one_line(theory: GaugeTheory, diagrams: list[Diagram]) -> list[Diagram]:
    """With the copies of the one line of fermions, which starts at the first leg."""
    return [each.times(theory.copies[each.states[0]] ** 0.5) for each in diagrams]


def _two_vectors(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """A pair into two vectors, from X = Σ |T^a T^b|² and D = Σ |[T^a, T^b]|², which stand as pairs 0 and 1."""
    screening = [theory.screening[name] for name in (*theory.fermions, *theory.scalars, *theory.vectors)]
    for matter, G, form, repeats in (
        (F, theory.on_fermions, _fermions_into_vectors, 2),
        (A, theory.on_scalars, _scalars_into_vectors, 4),
    ):
        last, first, none = G.transpose(2, 0, 1), G.swapaxes(0, 1), 0 * matter.mass2
        ordered = exchange(0, last, first, "3241", none)
        diagrams = [ordered, ordered._replace(pair=1), exchange(1, -last, first, "4231", none)]
        diagrams = _on_one_line(theory, diagrams) if matter is F else diagrams
        found = overlaps(diagrams, (matter.species, matter.species, V.species, V.species))
        sizes = [
            (legs, pair, screening[legs[0]], pair, (screening[legs[2]] + screening[legs[3]]) / 2, size)
            for legs, pair, _, other, _, size in found
            if pair == other
        ]
        yield Amplitude(form, repeats, sizes)


def _fermions_into_vectors(
    channels: Channels, pair: int, fermion: float, _: int, vector: float
) -> list[Term]:
    return list(collected(fermion_pair(1 - pair, pair, fermion, vector)(channels)))


def _scalars_into_vectors(channels: Channels, pair: int, scalar: float, _: int, vector: float) -> list[Term]:
    return list(collected(scalar_pair(1 - pair, pair, vector)(channels)))


def _four_bosons(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """φ_A φ_B → φ_C φ_D has M = −λ + θ_BA θ_DC (t − u)/s + θ_CA θ_DB (s − u)/t + θ_DA θ_CB (s − t)/u.

    Four vectors have 16 d_A C_A² (3 − t u/s² − s u/t² − s t/u²), which is three times a pair of scalars.
    """
    states = np.array(np.nonzero(theory.quartic))
    mean = np.sort(A.mass2[states], axis=0).mean(axis=0)
    diagrams = [
        exchange(pair, theory.on_scalars, theory.on_scalars, legs, V.mass2)
        for pair, legs in enumerate(("2143", "3142", "4132"))
    ]
    contact = Diagram(_CONTACT, states, mean, -theory.quartic[tuple(states)])
    yield Amplitude(_among_scalars, 24, overlaps([*diagrams, contact], 4 * [A.species]))
    for name, v in theory.vectors.items():
        size, n, m2 = (
            2 * (v.stop - v.start) * theory.casimir[name] ** 2,
            int(V.species[v.start]),
            theory.screening[name],
        )
        sizes = [((n, n, n, n), pair, m2, pair, m2, size) for pair in (0, 1) if size]
        yield Amplitude(_scalars_into_vectors, 8, sizes)


def _among_scalars(channels: Channels, pair: int, m2: float, other: int, other_m2: float) -> list[Term]:
    def parts(pair: int, m2: float) -> list[tuple[int, int, tuple[int, float]]]:
        """K as a sum of sign × invariant/pole."""
        if pair == _CONTACT:
            return [(1, S, (S, -m2))]
        first, second = (x for i, x in enumerate(channels) if i != pair)
        pole = channels[pair], -m2 if channels[pair] == S else m2
        return [(1, first, pole), (-1, second, pole)]

    factor = _twice_if_unlike(pair, m2, other, other_m2)
    pairs = product(parts(pair, m2), parts(other, other_m2))
    return [term(factor * a * b, (x, y), one, two) for (a, x, one), (b, y, two) in pairs]
