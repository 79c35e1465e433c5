"""The gauge theory of a Lagrangian, in its symmetric phase and without its masses, and its screening.

Soft exchange is screened by 1/t → 1/(t − m²), which multiplies a rate's ∫dq²/q² by q⁴/(q² + m²)² and so
gives ln(Λ²/e m²). The hard thermal loop gives, by its sum rules on the light cone,

    ln(Λ²/m∞²)     for the conversion of a fermion, whose asymptotic mass is m∞,
    ln(Λ²/m_D²)    for the diffusion of momentum across a particle's path, which is 2/3 of the whole,
    ln(2Λ²/m_D²)   for that along it.

Equating the conversion rate, and the whole diffusion, fixes the two masses.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from wallscan.solver.collisions.gauge_theory import GaugeTheory
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.lagrangian.content import Field
from wallscan.solver.model.lagrangian.masses import Lagrangian, debye_indices
from wallscan.solver.model.lagrangian.polynomial import Polynomial

# m² in a propagator, over m∞² for a fermion and over m_D² for a gauge boson.
FERMION_MATCHING = 1 / math.e
VECTOR_MATCHING = 1 / (math.e * 2 ** (1 / 3))

Member = TypeVar("Member")


class State(NamedTuple):
    """One component of one copy of a multiplet."""

    multiplet: Field
    copy: int
    component: int


def gauge_theory_of(
    lagrangian: Lagrangian,
    values: Mapping[str, float],
    species: Mapping[str, Sequence[str]] | None = None,
    without: Collection[str] = (),
) -> GaugeTheory:
    """Where the parameters have these `values`, and `without` the groups and multiplets of those names.

    Each group and multiplet is a species of its own name, unless `species` renames it. Multiplets of one name
    become one species, and need one thermal mass. Several names split one by the index of its last group.
    """
    content, names = lagrangian.content, species or {}
    vectors, bosons = _ranges(
        (names.get(group, [group])[0], a) for a, group in enumerate(content.vectors) if group not in without
    )
    fermions, weyl = _ranges(_states(content.fermions.values(), names, without))
    scalars, real = _ranges(_states(content.scalars.values(), names, without))
    g = np.array([_number(lagrangian.couplings[content.vectors[a]], values).real for a in bosons])
    on_fermions, on_scalars = (g[:, None, None] * _generators(each, bosons) for each in (weyl, real))
    yukawa = _yukawa(lagrangian.yukawa, values, real, weyl)

    asymptotic = (np.abs(on_fermions) ** 2).sum(axis=(0, 1)) / 4 + (np.abs(yukawa) ** 2).sum(axis=(0, 1)) / 8
    screening = {name: _rounded(FERMION_MATCHING * asymptotic[i.start]) for name, i in fermions.items()}
    casimir, debye = {}, debye_indices(content)
    for name, v in vectors.items():
        a, g2 = bosons[v.start], float(g[v.start]) ** 2
        n = content.groups[content.vectors[a]]
        casimir[name] = n * g2 if n > 1 else 0.0
        screening[name] = VECTOR_MATCHING * _rounded(debye[a, a]) * g2
    arrays = on_fermions, on_scalars, yukawa
    quartic, copies = np.zeros(4 * [len(real)]), np.ones(len(weyl))
    return GaugeTheory(fermions, scalars, vectors, *arrays, casimir, screening, quartic, copies)


def _states(
    multiplets: Iterable[Field], names: Mapping[str, Sequence[str]], without: Collection[str]
) -> list[tuple[str, State]]:
    """Each with the name of its species."""
    found = []
    for each in (each for each in multiplets if each.name not in without):
        own, sizes = names.get(each.name, [each.name]), [len(r.basis) for r in each.representations]
        last_group_slowest = np.arange(math.prod(sizes)).reshape(sizes).T.ravel()
        components = np.reshape(each.components, (math.prod(sizes), -1))[last_group_slowest]
        found += [
            (name, State(each, copy, component))
            for copy in range(each.copies)
            for name, part in zip(own, components.reshape(len(own), -1).tolist(), strict=True)
            for component in part
        ]
    return found


def _ranges(named: Iterable[tuple[str, Member]]) -> tuple[dict[str, slice], list[Member]]:
    """The members, with those of one name together, and the range that each name has among them."""
    members = defaultdict(list)
    for name, member in named:
        members[name].append(member)
    ranges: dict[str, slice] = {}
    found: list[Member] = []
    for name, own in members.items():
        ranges[name] = slice(len(found), len(found) + len(own))
        found += own
    return ranges, found


def _generators(states: Sequence[State], bosons: list[int]) -> np.ndarray:
    """The Hermitian ones of these gauge bosons, without their couplings."""
    found = np.zeros((len(bosons), len(states), len(states)), dtype=complex)
    for multiplet, copy in {state[:2] for state in states}:
        places = [i for i, state in enumerate(states) if state[:2] == (multiplet, copy)]
        entries = [states[i].component - multiplet.components.start for i in places]
        block = -1j * multiplet.generators[np.ix_(bosons, entries, entries)]
        found[np.ix_(range(len(bosons)), places, places)] = block
    return found


def _yukawa(
    terms: Polynomial, values: Mapping[str, float], scalars: Sequence[State], fermions: Sequence[State]
) -> np.ndarray:
    """∂³/∂φ∂ψ∂ψ where all scalars vanish. A term joins its fermions copy by copy."""
    found = np.zeros((len(scalars), len(fermions), len(fermions)), dtype=complex)
    for A, scalar in enumerate(scalars):
        for i, one in enumerate(fermions):
            partners = terms.derivative(scalar.component).derivative(one.component).gradient
            for j, other in enumerate(fermions):
                if other.copy == one.copy and other.component in partners:
                    found[A, i, j] = _number(partners[other.component].within(()), values)
    return found


def _number(constant: Polynomial, values: Mapping[str, float]) -> complex:
    return complex(evaluate(constant.node(), values), evaluate(constant.imag.node(), values))


def _rounded(x: float) -> float:
    """So that the two halves of a doublet have one mass, and share their integrals."""
    return float(f"{x:.12g}")
