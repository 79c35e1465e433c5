"""All tree-level 2 → 2 amplitudes of massless Weyl fermions, real scalars and gauge bosons.

An amplitude is Σ c K over its diagrams, where c is a product of couplings and K a function of the invariants.
All legs count as incoming, so that crossing only relabels the invariants. A channel that turns out to be t or
u gets the screening mass of what it exchanges, inside the modulus, which keeps |M|² positive.

Among four bosons s is screened too. The Bose peaks of the softest legs, which kinetic theory does not
describe, would else collide at a rate without bound. A quartic coupling has the factor s/(s + m_a² + m_b²),
in the mean of its two pairs of legs, since that is what their masses add to s.

Left out are the amplitudes with a cubic scalar coupling, a fermion's mass or a background field.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs, Pole, S, T, Term, U, term
from wallscan.solver.collisions.diagrams import Diagram, Kind, Overlap, exchange, overlaps, summed

# What the pairs of legs (1, 2), (1, 3) and (1, 4) have become, each one of S, T and U.
Channels = tuple[int, ...]
# The terms of K₁ K₂, for two kinds of diagram.
Form = Callable[[Channels, Kind, Kind], list[Term]]
# A form, the number of orders of the legs that are the same process, and what multiplies the form.
Amplitude = tuple[Form, int, Iterable[Overlap]]
Shape = tuple[tuple[int, int, int], tuple[Pole, ...]]

# What a diagram without a channel has for its pair of legs.
_CONTACT = 3
# What a pair and two vectors have in its place: T^a T^b, and their commutator.
_ORDERED, _COMMUTED = 0, 1


@dataclass(frozen=True, eq=False)
class GaugeTheory:
    """Each species is a range of fields. The generators include their couplings.

    The Yukawa term is −½ Y^A_ij φ_A ψ_i ψ_j + h.c., with every ψ left-handed, and the potential has
    λ_ABCD φ⁴/24. A fermion stands for all its `copies`, which a vertex joins copy by copy.
    """

    fermions: Mapping[str, slice]
    scalars: Mapping[str, slice]
    vectors: Mapping[str, slice]
    on_fermions: np.ndarray  # (vector, fermion, fermion)
    on_scalars: np.ndarray  # (vector, scalar, scalar)
    yukawa: np.ndarray  # (scalar, fermion, fermion)
    casimir: Mapping[str, float]  # g² C_A of each species of vectors
    screening: Mapping[str, float]  # m²/T² in the propagator of each species
    quartic: np.ndarray  # (scalar, scalar, scalar, scalar)
    copies: np.ndarray  # (fermion)


class _States(NamedTuple):
    """The number of the species of each state of one spin, and its screening m²."""

    species: np.ndarray
    mass2: np.ndarray


def squared_amplitudes(theory: GaugeTheory) -> dict[Legs, list[Term]]:
    """|M|² of a b → c d for all species, summed over helicities, charges, copies and antiparticles."""
    names = [*theory.fermions, *theory.scalars, *theory.vectors]
    states = [_states(each, names, theory) for each in (theory.fermions, theory.scalars, theory.vectors)]
    shapes: dict[Shape, int] = {}
    parts = [
        _in_every_order(form, repeats, overlap, shapes)
        for kind in (_four_fermions, _fermions_and_scalars, _yukawa_and_vector, _two_vectors, _four_bosons)
        for form, repeats, found in kind(theory, *states)
        for overlap in found
    ]
    if not parts:
        return {}
    labels, sums = summed(*map(np.hstack, zip(*parts, strict=True)))
    amplitudes, numbered = defaultdict(list), list(shapes)
    for a, b, c, d, shape, coefficient in zip(*labels.tolist(), sums.real.tolist(), strict=True):
        amplitudes[names[a], names[b], names[c], names[d]].append(Term(coefficient, *numbered[shape]))
    return dict(amplitudes)


def _states(ranges: Mapping[str, slice], names: list[str], theory: GaugeTheory) -> _States:
    own = [name for name, place in ranges.items() for _ in range(place.start, place.stop)]
    return _States(np.array([*map(names.index, own)], int), np.array([theory.screening[n] for n in own]))


def _orders() -> dict[Channels, list[list[int]]]:
    """The orders of the four legs, by the invariants that they give to the pairs."""
    found = defaultdict(list)
    for slots in permutations(range(4)):
        # The exclusive or of two slots is 1 for the pairs of s, 2 for those of t, and 3 for those of u.
        channels = tuple((slots[0] ^ slot) - 1 for slot in slots[1:])
        found[channels].append([slots.index(slot) for slot in range(4)])
    return found


_ORDERS = _orders()


def _in_every_order(
    form: Form, repeats: int, overlap: Overlap, shapes: dict[Shape, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The four species and the number of the shape of each term, and its coefficient. It adds to `shapes`."""
    first, second, species, value = overlap
    orders, numbers, coefficients = [], [], []
    for channels, own in _ORDERS.items():
        for coefficient, powers, poles, _ in form(channels, first, second):
            orders += own
            numbers += len(own) * [shapes.setdefault((powers, poles), len(shapes))]
            coefficients += len(own) * [coefficient]
    labels = np.vstack([species[np.transpose(orders)].reshape(4, -1), np.repeat(numbers, value.size)])
    return labels, np.outer(coefficients, value * (1 if first == second else 2) / repeats).ravel()


def _with_root(pairs: tuple[int, int], channels: Channels, *kinds: Kind) -> list[Term]:
    """K = √|x y|/(z − m²), where x and y belong to these `pairs`, and z to the diagram's own."""
    x, y = (channels[pair] for pair in pairs)
    poles = ((channels[pair], 0.0 if channels[pair] == S else m2) for pair, m2 in kinds)
    return [term(-1 if (x == S) != (y == S) else 1, (x, y), *poles)]


def _constant(channels: Channels, *kinds: Kind) -> list[Term]:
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
    yield partial(_with_root, (0, 0)), 4, overlaps(mixed, 4 * [F.species])
    joins = (exchange(_CONTACT, Y, Y, legs, unscreened) for legs in ("1234", "1324", "1423"))
    alike = [each for pair, diagram in enumerate(joins) for each in with_copies(diagram, pair)]
    # The conjugate process halves the 24 orders.
    yield _constant, 12, overlaps(alike, 4 * [F.species])


def _fermions_and_scalars(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """ψ_i φ_A → ψ_j φ_B has M = √(−s u) [2 T_ji θ_BA/t − (Y_B† Y_A)_ji/s + (Y_A† Y_B)_ji/u]."""
    Y = theory.yukawa.transpose(2, 0, 1)
    diagrams = [
        exchange(0, -Y, Y.conj(), "2143", F.mass2),
        exchange(1, 2 * theory.on_fermions, theory.on_scalars, "3142", V.mass2),
        exchange(2, Y, Y.conj(), "4123", F.mass2),
    ]
    yield partial(_with_root, (0, 2)), 2, overlaps(_on_one_line(theory, diagrams), 2 * [F.species, A.species])


def _yukawa_and_vector(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """ψ_i ψ_j → V φ has M = √(2 t u) [(Y T)_ji/t − (Y T)_ij/u]: gauge invariance fixes the scalar's share.

    The conjugate process makes up for the two orders of the fermions.
    """
    Y, G = np.sqrt(2) * theory.yukawa.swapaxes(0, 1), theory.on_fermions.swapaxes(0, 1)
    diagrams = [exchange(1, Y, G, "4231", F.mass2), exchange(2, -Y, G, "4132", F.mass2)]
    species = F.species, F.species, V.species, A.species
    yield partial(_with_root, (1, 2)), 1, overlaps(_on_one_line(theory, diagrams), species)


def _on_one_line(theory: GaugeTheory, diagrams: list[Diagram]) -> list[Diagram]:
    """With the copies of the one line of fermions, which starts at the first leg."""
    return [each.times(theory.copies[each.states[0]] ** 0.5) for each in diagrams]


def _two_vectors(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """A pair into two vectors, from X = Σ |T^a T^b|² and D = Σ |[T^a, T^b]|²."""

    def squares(diagrams: list[Diagram], matter: _States) -> Iterator[Overlap]:
        species = matter.species, matter.species, V.species, V.species
        return (each for each in overlaps(diagrams, species) if each.first == each.second)

    screening = np.array([theory.screening[name] for name in theory.fermions])
    for first, second, species, value in squares(_on_one_line(theory, _emissions(theory.on_fermions, V)), F):
        for m2 in np.unique(masses := screening[species[0]]).tolist():
            alike = Overlap(first, second, species[:, masses == m2], value[masses == m2])
            yield partial(_fermions_into_vectors, m2), 2, [alike]
    yield _scalars_into_vectors, 4, squares(_emissions(theory.on_scalars, V), A)


def _emissions(G: np.ndarray, V: _States) -> list[Diagram]:
    """T^a T^b and the commutator, with the mean mass of the two vectors."""
    last, first, none = G.transpose(2, 0, 1), G.swapaxes(0, 1), np.zeros(G.shape[1])
    ordered = exchange(_ORDERED, last, first, "3241", none)
    found = ordered, ordered._replace(pair=_COMMUTED), exchange(_COMMUTED, -last, first, "4231", none)
    return [each._replace(mass2=V.mass2[each.states[2:]].mean(axis=0)) for each in found]


def _fermions_into_vectors(fermion: float, channels: Channels, kind: Kind, _: Kind) -> list[Term]:
    """4 (t² + u²) (X/t u − D/s²) in annihilation, and minus that when crossed to scattering."""
    own, y, z = channels
    if own == S:  # As (u/t + t/u) (X − D t u/s²), whose last factor is positive.
        poles = (T, fermion), (U, fermion)
        if kind.pair == _ORDERED:
            return [term(4, (T, U), pole, pole) for pole in poles]
        return [term(-4, (T, U, T, U), pole, pole, (S, 0.0), (S, 0.0)) for pole in poles]
    if kind.pair == _ORDERED:
        x = y + z - S
        return [term(-4, (S, x), (x, fermion), (x, fermion)), term(-4, (x,), (S, 0.0))]
    return [term(4, (x, x), (own, kind.mass2), (own, kind.mass2)) for x in (y, z)]


def _scalars_into_vectors(channels: Channels, kind: Kind, _: Kind) -> list[Term]:
    """8 (X − D t u/s²) in annihilation."""
    if kind.pair == _ORDERED:
        return [term(8, (S, S), *2 * [_among_bosons(S, kind.mass2)])]
    return [term(-8, channels[1:], *2 * [_among_bosons(channels[0], kind.mass2)])]


def _four_bosons(theory: GaugeTheory, F: _States, A: _States, V: _States) -> Iterator[Amplitude]:
    """φ_A φ_B → φ_C φ_D has M = −λ + θ_BA θ_DC (t − u)/s + θ_CA θ_DB (s − u)/t + θ_DA θ_CB (s − t)/u.

    Four vectors have 16 d_A C_A² (3 − t u/s² − s u/t² − s t/u²), which is three times a pair of scalars.
    """
    G, states = theory.on_scalars, np.array(np.nonzero(theory.quartic))
    diagrams = [exchange(pair, G, G, legs, V.mass2) for pair, legs in enumerate(("2143", "3142", "4132"))]
    of_a_pair = np.sort(A.mass2[states], axis=0).sum(axis=0) / 2
    contact = Diagram(_CONTACT, states, of_a_pair, -theory.quartic[tuple(states)])
    yield _among_scalars, 24, overlaps([*diagrams, contact], 4 * [A.species])
    for name, v in theory.vectors.items():
        if size := 2 * (v.stop - v.start) * theory.casimir[name] ** 2:
            kinds = (Kind(pair, theory.screening[name]) for pair in (_ORDERED, _COMMUTED))
            species = np.full((4, 1), V.species[v.start])
            yield _scalars_into_vectors, 8, [Overlap(each, each, species, np.array([size])) for each in kinds]


def _among_scalars(channels: Channels, *kinds: Kind) -> list[Term]:
    def parts(pair: int, m2: float) -> list[tuple[int, int, tuple[int, float]]]:
        """K as a sum of sign × invariant/pole."""
        if pair == _CONTACT:
            return [(1, S, _among_bosons(S, m2))]
        first, second = (x for i, x in enumerate(channels) if i != pair)
        pole = _among_bosons(channels[pair], m2)
        return [(1, first, pole), (-1, second, pole)]

    pairs = product(*(parts(*kind) for kind in kinds))
    return [term(a * b, (x, y), one, two) for (a, x, one), (b, y, two) in pairs]


def _among_bosons(invariant: int, m2: float) -> tuple[int, float]:
    return invariant, -m2 if invariant == S else m2
