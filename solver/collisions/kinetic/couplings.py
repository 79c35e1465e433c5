"""The couplings of a Lagrangian at a point, as arrays on its components, where all scalars vanish."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations

import numpy as np

from wallscan.solver.model.expression import Node, evaluate
from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.masses import Lagrangian, debye_indices
from wallscan.solver.model.lagrangian.polynomial import Polynomial


@dataclass(frozen=True, eq=False)
class Couplings:
    """Copies of a fermion share one row. The Hermitian generators include their gauge couplings.

    The potential has λ_ABCD φ⁴/24, and the Yukawa term is ½ Y^A_ij φ_A ψ_i ψ_j. Thermal masses are over T².
    """

    casimir: np.ndarray  # (vector): g² C_A
    debye: np.ndarray  # (vector, vector)
    on_fermions: np.ndarray  # (vector, fermion, fermion)
    on_scalars: np.ndarray  # (vector, scalar, scalar)
    yukawa: np.ndarray  # (scalar, fermion, fermion)
    quartic: np.ndarray  # (scalar, scalar, scalar, scalar)
    fermion_mass: np.ndarray  # (fermion, fermion)
    scalar_mass2: np.ndarray  # (scalar, scalar)
    copies: np.ndarray  # (fermion)

    @cached_property
    def thermal_fermions(self) -> np.ndarray:
        """The matrix of the asymptotic m²."""
        return squared(self.on_fermions) / 4 + squared(self.yukawa) / 8

    @cached_property
    def thermal_scalars(self) -> np.ndarray:
        """The matrix of the thermal m²."""
        loops = np.einsum("Aij,Bij->AB", self.yukawa.conj(), self.yukawa * self.copies).real
        return np.einsum("ABCC->AB", self.quartic) / 24 + squared(self.on_scalars).real / 4 + loops / 12


def squared(matrices: np.ndarray) -> np.ndarray:
    """Σ M† M."""
    rows = matrices.reshape(len(matrices) * matrices.shape[1], matrices.shape[2])
    return rows.conj().T @ rows


def couplings_at(
    lagrangian: Lagrangian, values: Mapping[str, float], gauge: Mapping[str, float]
) -> Couplings:
    """Where the parameters have these `values`, and the groups these `gauge` couplings."""
    on_fermions, on_scalars, indices, copies = _group_theory(lagrangian.content)
    tensors = _tensors(lagrangian)
    known = {factor: float(evaluate(factor, values)) for each in tensors for factor in each.factors}
    yukawa, quartic, fermion_mass, scalar_mass2 = (each.at(known) for each in tensors)
    g = np.array([gauge[group] for group in lagrangian.content.vectors])
    generators = g[:, None, None] * on_fermions, g[:, None, None] * on_scalars
    debye = np.outer(g, g) * indices
    casimir = g**2 * [_adjoint_casimir(lagrangian.content, group) for group in lagrangian.content.vectors]
    return Couplings(
        casimir, debye, *generators, yukawa, quartic.real, fermion_mass, scalar_mass2.real, copies
    )


def beta_coefficient(content: Content, group: str) -> float:
    """The b of dg/d ln μ = b g³/16π², with every multiplet, however heavy."""
    on_fermions, on_scalars, _, copies = _group_theory(content)
    a = content.vectors.index(group)
    weyl, real = (np.abs(on_fermions[a]) ** 2 * copies).sum(), (np.abs(on_scalars[a]) ** 2).sum()
    return float(-11 / 3 * _adjoint_casimir(content, group) + 2 / 3 * weyl + real / 6)


def _adjoint_casimir(content: Content, group: str) -> int:
    return n if (n := content.groups[group]) > 1 else 0


class _Derivatives:
    """The derivatives of a polynomial at zero, with respect to one component of each of the `axes`."""

    def __init__(self, f: Polynomial, *axes: list[int]) -> None:
        self._shape = tuple(map(len, axes))
        rows = [{number: row for row, number in enumerate(axis)} for axis in axes]
        products: dict[tuple[Node, ...], int] = {}
        entries = [
            (
                [row[i] for row, i in zip(rows, order, strict=True)],
                products.setdefault(factors, len(products)),
                z,
            )
            for (components, factors), z in f.terms.items()
            if len(components) == len(axes)
            for order in permutations(components)
            if all(i in row for row, i in zip(rows, order, strict=True))
        ]
        self._places = np.array([each[0] for each in entries], dtype=int).reshape(-1, len(axes)).T
        self._which = np.array([each[1] for each in entries], dtype=int)
        self._numbers = np.array([each[2] for each in entries], dtype=complex)
        self._products = list(products)
        self.factors = {factor for each in products for factor in each}

    def at(self, known: Mapping[Node, float]) -> np.ndarray:
        products = np.array([math.prod(known[factor] for factor in each) for each in self._products])
        found = np.zeros(self._shape, dtype=complex)
        np.add.at(found, tuple(self._places), self._numbers * products[self._which])
        return found


@lru_cache(maxsize=16)
def _tensors(lagrangian: Lagrangian) -> list[_Derivatives]:
    real, weyl = lagrangian.content.scalar_components, lagrangian.content.fermion_components
    return [
        _Derivatives(lagrangian.yukawa, real, weyl, weyl),
        _Derivatives(lagrangian.tree, real, real, real, real),
        _Derivatives(lagrangian.yukawa, weyl, weyl),
        _Derivatives(lagrangian.tree, real, real),
    ]


@lru_cache(maxsize=16)
def _group_theory(content: Content) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The generators on the fermions and on the scalars, the Debye indices, and the fermions' copies."""
    weyl = content.fermion_components
    on_fermions = np.zeros((len(content.vectors), len(weyl), len(weyl)), dtype=complex)
    for each in content.fermions.values():
        place = slice(each.components.start - weyl[0], each.components.stop - weyl[0])
        on_fermions[:, place, place] = each.charges
    copies = np.array([content.owners[number].copies for number in weyl], dtype=float)
    return on_fermions, -1j * content.scalar_generators, debye_indices(content), copies
