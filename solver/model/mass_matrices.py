"""The mass matrices of a Lagrangian at one point, as numbers in front of monomials of the model's fields."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from wallscan.solver.model.expression import Node, derivative, evaluate
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.lagrangian.masses import Entries, Lagrangian
from wallscan.solver.model.lagrangian.polynomial import Monomial, sum_of
from wallscan.solver.model.spectrum import GOLDSTONES, listed_particles
from wallscan.solver.model.theory import Theory


class MassMatrices(NamedTuple):
    """Each is on (monomial, component, component). The first monomial is 1.

    A fast longitudinal vector is its Goldstone boson. In the Feynman gauge that has the vector's mass, so the
    `scalars` have (θφ)(θφ)ᵀ beside V'', and with the two transverse states of the `vectors` all are physical.
    """

    powers: np.ndarray  # (monomial, field)
    scalars: np.ndarray
    thermal: np.ndarray  # of the scalars, over T²
    vectors: np.ndarray
    fermions: np.ndarray  # M†M, which may be complex
    components: np.ndarray  # (scalar component, field): their values are this times the fields


def mass_matrices(theory: Theory, derivation: Derivation, values: Mapping[str, float]) -> MassMatrices:
    """`derivation` is the theory's own, or its lift. Its components are linear in the fields."""
    content = derivation.content
    components = np.zeros((len(content.scalar_components), len(theory.fields)))
    for place, meaning in derivation.meanings.items():
        components[place] = [evaluate(derivative(meaning, x), values) for x in theory.fields]
    terms = _terms(derivation.lagrangian)
    factors = {each for _, own in terms for each in own}
    known = {each: float(evaluate(each, values)) for each in factors}
    sums: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(1))
    for (places, own), matrices in terms.items():
        for powers, number in _in_fields(places, components):
            sums[powers] = sums[powers] + number * math.prod(known[each] for each in own) * matrices
    ordered = sorted(sums)
    sizes = [len(each) for each in _entries(derivation.lagrangian)]
    parts = np.split(np.array([sums[each] for each in ordered]), np.cumsum(np.square(sizes))[:-1], axis=1)
    scalars, thermal, vectors, fermions = (
        part.reshape(len(ordered), size, size) for part, size in zip(parts, sizes, strict=True)
    )
    thermal = thermal.real.copy()
    if theory.stated and not theory.lagrangian:
        thermal[0] = _stated_thermal_masses(theory, components, values)
    return MassMatrices(np.array(ordered), scalars.real, thermal, vectors.real, fermions, components)


@lru_cache(maxsize=16)
def _entries(lagrangian: Lagrangian) -> list[Entries]:
    content = lagrangian.content
    scalars = content.scalar_components
    moved = [
        {i: lagrangian.couplings[group] * each[i].within(lagrangian.fields) for i in scalars if i in each}
        for group, each in zip(content.vectors, content.variations, strict=True)
    ]
    feynman = [
        [sum_of([row[j], *(a[i] * a[j] for a in moved if a.get(i) and a.get(j))]) for j in scalars]
        for i, row in enumerate(lagrangian.scalar_masses)
    ]
    return [feynman, lagrangian.thermal_masses, lagrangian.vector_masses, lagrangian.fermion_masses]


@lru_cache(maxsize=16)
def _terms(lagrangian: Lagrangian) -> dict[Monomial, np.ndarray]:
    """The number in front of each monomial, in all `_entries` in a row."""
    entries = [entry for matrix in _entries(lagrangian) for row in matrix for entry in row]
    found: dict[Monomial, np.ndarray] = {((), ()): np.zeros(len(entries), dtype=complex)}
    for place, entry in enumerate(entries):
        for monomial, number in entry.terms.items():
            found.setdefault(monomial, np.zeros(len(entries), dtype=complex))[place] = number
    return found


def _in_fields(places: Sequence[int], components: np.ndarray) -> list[tuple[tuple[int, ...], float]]:
    """A product of components, multiplied out: the powers of the fields in each term, and its number."""
    count = components.shape[1]
    return [
        (tuple(map(fields.count, range(count))), math.prod(components[list(places), list(fields)].tolist()))
        for fields in product(*(np.flatnonzero(components[place]).tolist() for place in places))
    ]


def _stated_thermal_masses(theory: Theory, components: np.ndarray, values: Mapping[str, float]) -> np.ndarray:
    """Those of the potential at the origin, which know of the stated particles that a lift lacks."""
    at = {**values, **{x.value: 0.0 for x in theory.fields}, "T": 1.0}

    def numbers(matrix: Sequence[Sequence[Node]] | None) -> np.ndarray:
        return np.array([[evaluate(entry, at) for entry in row] for row in matrix or ()], dtype=float)

    fields, *others = listed_particles(theory)
    found = components @ numbers(fields.thermal_mass2) @ components.T
    if theory.standard and GOLDSTONES not in theory.stated:
        found += np.diag(~components.any(axis=1) * numbers(others[0].thermal_mass2).item())
    return found
