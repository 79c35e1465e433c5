"""The blocks into which a mass matrix falls along one wall, whatever basis the model is written in.

Within a block the eigenvalues repel, and a particle follows its own. Between blocks they cross.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wallscan.solver.model.eigenvalues import Partition, linked_rows
from wallscan.solver.numerics.quadrature import gauss

# A part of a matrix below this is rounding.
_ROUNDING = 1e-9
# The exponent of Landau and Zener's formula, for a particle with p = T. Below the first number it passes a
# crossing as if there were no mixing, and above the second it follows its eigenvalue. In between, the states
# are shared between the two ways, so that no result jumps.
_APART, _TOGETHER = 0.05, 0.2
# The exponent of two states whose masses never come close counts up to this many times.
_DISTANT = 1e3


@dataclass(frozen=True, eq=False)
class Block:
    """M² = Σ monomial × (`bare` + T² `thermal`), and the projectors on the collision species.

    Each eigenvalue comes `repeats` times, as in the real form of a complex matrix, and has `states` degrees
    of freedom in all. `axes` has the block's rows in the components of the Lagrangian.
    """

    spin: float
    bare: np.ndarray  # (monomial, row, row)
    thermal: np.ndarray
    projectors: np.ndarray  # (species, row, row)
    axes: np.ndarray  # (component, row)
    states: float = 1.0
    repeats: int = 1

    @property
    def size(self) -> int:
        return self.axes.shape[1]

    def coefficients(self, T: float) -> np.ndarray:
        return self.bare + T * T * self.thermal

    def matrices(self, monomials: np.ndarray, T: float) -> np.ndarray:
        """M² at each row of `monomials`."""
        return np.einsum("ik,kab->iab", monomials, self.coefficients(T))

    def weights(self, vectors: np.ndarray) -> np.ndarray:
        """On (eigenstate, place, species), from the eigenvectors at each place."""
        return np.einsum("iak,sab,ibk->kis", vectors, self.projectors, vectors)

    def within(self, axes: np.ndarray) -> "Block":
        """Its part in the span of these orthonormal columns."""
        bare, thermal, projectors = (
            axes.T @ each @ axes for each in (self.bare, self.thermal, self.projectors)
        )
        return replace(self, bare=bare, thermal=thermal, projectors=projectors, axes=self.axes @ axes)


def irreducible(whole: Block, states: np.ndarray, monomials: np.ndarray) -> Iterator[Block]:
    """Its smallest blocks on a path with these `monomials`. Blocks that are copies of each other are one.

    `states` has the degrees of freedom of each row. A generic sum of all the matrices is degenerate only
    where each of them is, and they carry any of its eigenvectors through one whole block.
    """
    cold = whole.matrices(monomials, 0.0)
    warm = np.einsum("k,kab->ab", monomials[0], whole.thermal)
    matrices = np.array([cold[0], *(cold[1:] - cold[0]), warm, np.diag(states), *whole.projectors])
    sizes = np.abs(matrices).max(axis=(1, 2))
    # A change of the masses that is lost in their rounding has no direction.
    sizes[1 : len(cold)] = max(sizes[1 : len(cold)].max(), 1e-5 * sizes[0])
    matrices = matrices[sizes > 0] / sizes[sizes > 0, None, None]
    generic = np.einsum("k,kab->ab", np.cos(np.arange(len(matrices)) ** 2.0), matrices)
    values, vectors = np.linalg.eigh(generic)
    levels = np.cumsum(np.diff(values, prepend=values[0]) > _ROUNDING)
    left = np.ones(len(values), dtype=bool)
    while left.any():
        first = int(left.argmax())
        axes = _closure(matrices, vectors[:, [first]])
        reached = np.flatnonzero(np.bincount(levels, ((vectors.T @ axes) ** 2).sum(axis=1)) > 0.5)
        count = np.count_nonzero(levels == levels[first]) * float(states @ vectors[:, first] ** 2)
        yield replace(
            whole.within(axes), states=round(float(count), 9), repeats=axes.shape[1] // reached.size
        )
        left &= ~np.isin(levels, reached)


def as_crossed(block: Block, z: np.ndarray, monomials: np.ndarray, T: float, sudden: bool) -> list[Block]:
    """The `block`, or its parts if particles pass too quickly to notice their mixing.

    They then keep the states that they had in front of the wall. In a `sudden` wall all do.
    """
    if block.size == block.repeats:
        return [block]
    matrices, repeats = block.matrices(monomials, T), block.repeats
    front = np.linalg.eigh(matrices[0] + 1e-6 * matrices[-1]).eigenvectors  # The back lifts a degeneracy.
    exponents = _landau_zener(front.T @ matrices @ front, repeats, z, T) * (not sudden)
    shares: dict[tuple[int, ...], float] = defaultdict(float)
    for partition, share in _partitions(exponents).items():
        for group in partition:
            shares[group] += share
    if len(shares) == 1:
        return [block]
    rows = np.arange(block.size).reshape(-1, repeats)
    return [
        replace(block.within(front[:, rows[list(group)].ravel()]), states=block.states * share)
        for group, share in shares.items()
    ]


def jumps(block: Block, z: np.ndarray, monomials: np.ndarray, T: float) -> tuple[float, float]:
    """How many of its states end in another eigenstate than their own, and how many would in a sudden wall.

    This solves i dψ/dz = M²ψ/2p, for the momenta p of a thermal flux, which has the weight p exp(−p/T).
    """
    values, vectors = np.linalg.eigh(block.matrices(monomials, T))
    turns = vectors[1:].swapaxes(1, 2) @ vectors[:-1]
    t, weights = gauss(6)
    momenta, weights = -T * np.log(t), -np.log(t) * weights
    phases = np.exp(-0.5j * (values * np.gradient(z)[:, None])[:, None, :, None] / momenta[:, None, None])
    amplitudes = np.eye(block.size) * phases[0]
    for turn, phase in zip(turns, phases[1:], strict=True):
        amplitudes = phase * (turn @ amplitudes)
    state = np.arange(block.size) // block.repeats
    other = (state[:, None] != state) * block.states / block.repeats
    chances = np.average(np.abs(amplitudes) ** 2, axis=0, weights=weights)
    return float((other * chances).sum()), float((other * (vectors[-1].T @ vectors[0]) ** 2).sum())


def _closure(matrices: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The smallest space that has these `axes` and that no matrix leads out of."""
    while True:
        images = np.hstack(matrices @ axes)
        for _ in range(2):  # The second pass removes the rounding of the first.
            images -= axes @ (axes.T @ images)
        if not np.abs(images).max() >= 100 * _ROUNDING:  # A NaN ends it too.
            return axes
        longest = images[:, [np.linalg.norm(images, axis=0).argmax()]]
        axes = np.hstack([axes, longest / np.linalg.norm(longest)])


def _landau_zener(matrices: np.ndarray, repeats: int, z: np.ndarray, T: float) -> np.ndarray:
    """π |M²_ab|²/(T |(M²_aa − M²_bb)'|) for each pair of states, with the largest values of both.

    It is raised for a pair that keeps its distance, which has nothing to gain from being apart.
    """
    count, tiny = matrices.shape[1] // repeats, (_ROUNDING * T * T) ** 2
    squares = (matrices**2).reshape(-1, count, repeats, count, repeats).sum(axis=(2, 4))
    mixing = squares.max(axis=0) / repeats
    diagonal = np.diagonal(matrices, axis1=1, axis2=2)[:, ::repeats]
    gaps = diagonal[:, :, None] - diagonal[:, None]
    parting = np.abs(np.diff(gaps, axis=0) / np.diff(z)[:, None, None]).max(axis=0)
    distance = np.maximum(np.maximum(gaps.min(axis=0), -gaps.max(axis=0)), 0.0) ** 2
    raised = 1 + _DISTANT * distance / (distance + _DISTANT * mixing + tiny)
    return math.pi * mixing * raised / (T * parting + tiny / T)


def _partitions(exponents: np.ndarray) -> dict[Partition, float]:
    """The share of the states for which each partition holds."""
    way = np.clip((exponents - _APART) / (_TOGETHER - _APART), 0, 1)
    strength = np.maximum(way, way.T) ** 2 * (3 - 2 * np.maximum(way, way.T))
    shares: dict[Partition, float] = defaultdict(float)
    for weaker, stronger in pairwise(sorted({0.0, 1.0, *strength.flat})):
        shares[linked_rows((strength >= stronger).tolist())] += float(stronger - weaker)
    return shares
