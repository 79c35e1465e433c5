"""The whole tree-level 2 → 2 amplitudes of massless Weyl fermions, real scalars and gauge bosons.

Each helicity amplitude is a phase, times a root of the invariants, times Σ c_x/x over the channels x,
where c_x is a product of generators and Yukawa matrices. All legs count as incoming, so that crossing
only relabels the invariants. A channel that turns out to be t or u gets the screening mass of what it
exchanges, inside the modulus, which keeps |M|² positive.

Left out are the amplitudes of four scalars, and those of four fermions of one helicity. The latter
vanish if the scalars are complex, as in the Standard Model.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs, S, T, Term, U, term

# What the pairs of legs (1, 2), (1, 3) and (1, 4) have become, each one of S, T and U.
Channels = tuple[int, int, int]
# The legs, the number of their orders that are the same process, and |M|² summed over their states.
Amplitude = tuple[Legs, float, Callable[[Channels], list[Term]]]
# The pair of legs, counted as in `Channels`; the screening mass; and c_x over the states of the legs.
Diagram = tuple[int, float, np.ndarray]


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


def squared_amplitudes(theory: GaugeTheory) -> dict[Legs, list[Term]]:
    """|M|² of a b → c d for all species, summed over helicities, charges and antiparticles."""
    found: dict[Legs, list[Term]] = defaultdict(list)
    kinds = _four_fermions, _fermions_and_scalars, _yukawa_and_vector, _two_vectors, _four_vectors
    for legs, repeats, squared in (amplitude for kind in kinds for amplitude in kind(theory)):
        for slots in permutations(range(4)):
            # The exclusive or of two slots is 1 for the pairs of s, 2 for those of t, and 3 for those of u.
            x, y, z = ((slots[0] ^ slot) - 1 for slot in slots[1:])
            a, b, c, d = (legs[slots.index(slot)] for slot in range(4))
            found[a, b, c, d] += [
                each._replace(coefficient=each.coefficient / repeats) for each in squared((x, y, z))
            ]
    return found


def _modulus(legs: Legs, repeats: float, front: tuple[int, int], diagrams: list[Diagram]) -> list[Amplitude]:
    """|x y| |Σ c/(x − m²)|², where `front` names the two channels x and y."""
    diagrams = [each for each in diagrams if _size(each[2]) > 0]
    overlaps = [(one, two, float(np.vdot(one[2], two[2]).real)) for one in diagrams for two in diagrams]
    overlaps = [each for each in overlaps if each[2] ** 2 > 1e-24 * _size(each[0][2]) * _size(each[1][2])]

    def squared(channels: Channels) -> list[Term]:
        x, y = (channels[pair] for pair in front)
        sign = -1 if (x == S) != (y == S) else 1
        return [
            term(sign * overlap, (x, y), *(_propagator(channels[pair], m2) for pair, m2, _ in (one, two)))
            for one, two, overlap in overlaps
        ]

    return [(legs, repeats, squared)] if diagrams else []


def _propagator(invariant: int, m2: float) -> tuple[int, float]:
    return invariant, 0.0 if invariant == S else m2


def _size(tensor: np.ndarray) -> float:
    return float(np.vdot(tensor, tensor).real)


def _four_fermions(theory: GaugeTheory) -> Iterator[Amplitude]:
    """ψ_i ψ_j → ψ_k ψ_l has M = s [2 T_ki T_lj/t + 2 T_li T_kj/u − Y_ij Y*_kl/s]."""
    G, Y = theory.on_fermions, theory.yukawa
    for (a, i), (b, j), (c, k), (d, l) in product(theory.fermions.items(), repeat=4):
        factors = [(0, 0.0, -Y[:, i, j], Y[:, k, l].conj(), "aij,akl")]
        for name, v in theory.vectors.items():
            factors.append((1, theory.screening[name], 2 * G[v, k, i], G[v, l, j], "aki,alj"))
            factors.append((2, theory.screening[name], 2 * G[v, l, i], G[v, k, j], "ali,akj"))
        diagrams = [
            (pair, m2, np.einsum(f"{indices}->ijkl", one, two))
            for pair, m2, one, two, indices in factors
            if one.any() and two.any()
        ]
        yield from _modulus((a, b, c, d), 4, (0, 0), diagrams)


def _fermions_and_scalars(theory: GaugeTheory) -> Iterator[Amplitude]:
    """ψ_i φ_A → ψ_j φ_B has M = √(−s u) [2 T_ji θ_BA/t − (Y_B† Y_A)_ji/s + (Y_A† Y_B)_ji/u]."""
    G, Y, fermions, scalars = (
        theory.on_fermions,
        theory.yukawa,
        theory.fermions.items(),
        theory.scalars.items(),
    )
    for (a, i), (b, A), (c, j), (d, B) in product(fermions, scalars, fermions, scalars):
        diagrams = [
            (
                1,
                theory.screening[name],
                2 * np.einsum("aji,aBA->iAjB", G[v, j, i], theory.on_scalars[v, B, A]),
            )
            for name, v in theory.vectors.items()
        ]
        for name, k in fermions:
            m2 = theory.screening[name]
            diagrams.append((0, m2, -np.einsum("Aik,Bjk->iAjB", Y[A, i, k], Y[B, j, k].conj())))
            diagrams.append((2, m2, np.einsum("Bik,Ajk->iAjB", Y[B, i, k], Y[A, j, k].conj())))
        yield from _modulus((a, b, c, d), 2, (0, 2), diagrams)


def _yukawa_and_vector(theory: GaugeTheory) -> Iterator[Amplitude]:
    """ψ_i ψ_j → V φ has M = √(2 t u) [(Y T)_ji/t − (Y T)_ij/u]: gauge invariance fixes the scalar's share.

    The conjugate process makes up for the two orders of the fermions.
    """
    emission = np.sqrt(2) * np.einsum("Akj,aki->ijaA", theory.yukawa, theory.on_fermions)
    species = theory.fermions.items(), theory.fermions.items(), theory.vectors.items(), theory.scalars.items()
    for (a, i), (b, j), (c, v), (d, A) in product(*species):
        first, second = emission[i, j, v, A], -emission[j, i, v, A].swapaxes(0, 1)
        diagrams = [(1, theory.screening[a], first), (2, theory.screening[b], second)]
        yield from _modulus((a, b, c, d), 1, (1, 2), diagrams)


def _two_vectors(theory: GaugeTheory) -> Iterator[Amplitude]:
    """A pair into two vectors, with X = Σ |T^a T^b|² and D = Σ |[T^a, T^b]|²."""
    for matter, G in ((theory.fermions, theory.on_fermions), (theory.scalars, theory.on_scalars)):
        for (c, v), (d, w) in product(theory.vectors.items(), repeat=2):
            ordered = G[v, None] @ G[None, w]
            commutator = ordered - G[None, w] @ G[v, None]
            for (a, i), (b, j) in product(matter.items(), repeat=2):
                X, D = _size(ordered[..., j, i]), _size(commutator[..., j, i]) * (c == d)
                if X > 0 and matter is theory.fermions:
                    yield (a, b, c, d), 2, fermion_pair(X, D, theory.screening[a], theory.screening[c])
                elif X > 0:
                    yield (a, b, c, d), 4, scalar_pair(X, D, theory.screening[c])


def fermion_pair(X: float, D: float, fermion: float, vector: float) -> Callable[[Channels], list[Term]]:
    """4 (t² + u²) (X/t u − D/s²) in annihilation, and minus that when crossed to scattering."""

    def squared(channels: Channels) -> list[Term]:
        pair, y, z = channels
        if pair == S:  # As (u/t + t/u) (X − D t u/s²), whose last factor is positive.
            return [
                each
                for pole in ((T, fermion), (U, fermion))
                for each in (
                    term(4 * X, (T, U), pole, pole),
                    term(-4 * D, (T, U, T, U), pole, pole, (S, 0.0), (S, 0.0)),
                )
            ]
        exchanged, gauge = y + z - S, (pair, vector)
        return [
            term(-4 * X, (S, exchanged), (exchanged, fermion), (exchanged, fermion)),
            term(-4 * X, (exchanged,), (S, 0.0)),
            *(term(4 * D, (x, x), gauge, gauge) for x in (y, z)),
        ]

    return squared


def scalar_pair(X: float, D: float, vector: float) -> Callable[[Channels], list[Term]]:
    """8 (X − D t u/s²) in annihilation.

    Here s is screened too. The constant would else let the Bose peaks of the softest legs, which kinetic
    theory does not describe, collide at a rate without bound.
    """

    def squared(channels: Channels) -> list[Term]:
        contact = S, -vector
        gauge = contact if channels[0] == S else (channels[0], vector)
        return [term(8 * X, (S, S), contact, contact), term(-8 * D, channels[1:], gauge, gauge)]

    return squared


def _four_vectors(theory: GaugeTheory) -> Iterator[Amplitude]:
    """16 d_A C_A² (3 − t u/s² − s u/t² − s t/u²): three times the form of a pair of scalars."""
    for name, v in theory.vectors.items():
        size = 2 * (v.stop - v.start) * theory.casimir[name] ** 2
        yield (name, name, name, name), 8, scalar_pair(size, size, theory.screening[name])
