"""The mass matrices of a Lagrangian in the Landau gauge, on the subspace of its fields.

With K_a the generators on the real scalars φ, and W the Yukawa terms:

    M² = ∂²V/∂φ∂φ        (m_V²)_ab = g_a g_b (K_a φ)·(K_b φ)        M_f = ∂²W/∂ψ∂ψ
    Π = T²/24 ∂²/∂φ∂φ [tr M² + 3 tr m_V² + tr M_f† M_f]
    (m_D²)_ab = g_a g_b T² [δ_ab N/3 + tr T_a T_b/6 over the real scalars and the Weyl fermions]
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.polynomial import NOTHING, Polynomial, sum_of

Entries = list[list[Polynomial]]


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """`tree` and `yukawa` are polynomials in all components. Thermal masses are given over T².

    `vanishing` has the key and the text of each term of the file that turned out to be zero.
    """

    content: Content
    couplings: Mapping[str, Polynomial]  # of each group
    tree: Polynomial
    yukawa: Polynomial
    vanishing: tuple[tuple[str, str], ...] = ()

    @cached_property
    def fields(self) -> frozenset[int]:
        return frozenset(self.content.backgrounds.values())

    @cached_property
    def scalar_masses(self) -> Entries:
        return self._hessian(self.tree, self.content.scalar_components)

    @cached_property
    def thermal_masses(self) -> Entries:
        return self._hessian(self.thermal_potential, self.content.scalar_components)

    @cached_property
    def thermal_potential(self) -> Polynomial:
        """The term of the one-loop potential that has T², in all components."""
        content, g = self.content, self._vector_couplings
        scalars = (self.tree.derivative(i).derivative(i) for i in content.scalar_components)
        vectors = (
            g[a] * g[a] * sum_of(moved[i] * moved[i] for i in content.scalar_components if i in moved) * 3
            for a, moved in enumerate(content.variations)
        )
        fermions = (
            entry.conjugate() * entry * content.owners[i].copies
            for i in content.fermion_components
            for j, entry in self.yukawa.derivative(i).gradient.items()
            if j in content.fermion_components
        )
        return sum_of([*scalars, *vectors, *fermions]).real * (1 / 24)

    @cached_property
    def vector_masses(self) -> Entries:
        scalars, moved = self.content.scalar_components, []
        for g, variation in zip(self._vector_couplings, self.content.variations, strict=True):
            changes = {i: variation[i].within(self.fields) for i in scalars if i in variation}
            moved.append({i: g * change for i, change in changes.items() if change})
        return [[sum_of(a[i] * b[i] for i in a if i in b) for b in moved] for a in moved]

    @cached_property
    def debye_masses(self) -> Entries:
        g, indices = self._vector_couplings, debye_indices(self.content).tolist()
        return [
            [g[a] * g[b] * index if abs(index) > 1e-12 else NOTHING for b, index in enumerate(row)]
            for a, row in enumerate(indices)
        ]

    @cached_property
    def fermion_masses(self) -> Entries:
        """M_f† M_f, which may be complex."""
        rows = self._hessian(self.yukawa, self.content.fermion_components)
        columns = [{k: entry for k, entry in enumerate(row) if entry} for row in rows]
        return [[sum_of(a[k].conjugate() * b[k] for k in a if k in b) for b in columns] for a in columns]

    @cached_property
    def _vector_couplings(self) -> list[Polynomial]:
        return [self.couplings[group] for group in self.content.vectors]

    def _hessian(self, f: Polynomial, components: list[int]) -> Entries:
        near = f.within(self.fields, others=2)
        return [
            [near.derivative(i).derivative(j).within(self.fields) for j in components] for i in components
        ]


def debye_indices(content: Content) -> np.ndarray:
    """(m_D²)_ab over g_a g_b T². Two U(1) mix if particles are charged under both."""
    found = np.diag([content.groups[name] / 3 * (content.groups[name] > 1) for name in content.vectors])
    for each in (*content.scalars.values(), *content.fermions.values()):
        found += each.copies / 6 * np.einsum("aij,bij->ab", each.generators, each.generators.conj()).real
    return found
