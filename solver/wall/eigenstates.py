"""The mass eigenstates of a model along a guess of its wall, with their asymptotic thermal masses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.kinetic.content import KineticContent
from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.families import ANTITOP
from wallscan.solver.model.mass_blocks import Block, as_crossed, irreducible
from wallscan.solver.model.mass_matrices import MassMatrices
from wallscan.solver.model.mass_table import monomials
from wallscan.solver.model.species import Part

# In units of T. A state that is heavier all along the wall has 1e-6 of a light one's ballistic pressure.
HEAVY = 15.0
# In units of T², a change of m² that is only rounding.
_CONSTANT = 1e-9


class Eigenstate(NamedTuple):
    """One eigenvalue of a block. Its `weights` in the collision species are means over the wall.

    It has its name from the `end_weights` and the components `vector` at one end of the wall.
    `least` is the least of its m² at T = 0.
    """

    block: Block
    row: int
    weights: np.ndarray
    end_weights: np.ndarray
    vector: np.ndarray
    least: float


@dataclass(frozen=True, eq=False)
class Eigenstates:
    """`path` has the fields at `z`, from one phase to the other. In a `sudden` wall nothing mixes."""

    matrices: MassMatrices
    kinetics: KineticContent
    z: np.ndarray
    path: np.ndarray
    T: float
    sudden: bool = False

    @cached_property
    def light(self) -> list[Eigenstate]:
        """All that are light enough to be in the plasma: the fermions, the vectors and the scalars."""
        crossed = (as_crossed(each, self.z, self._monomials, self.T, self.sudden) for each in self._blocks)
        return [each for blocks in crossed for block in blocks for each in self._states(block)]

    def changes(self, block: Block) -> bool:
        """Whether the wall changes its masses."""
        return bool(np.ptp(block.matrices(self._monomials, self.T), axis=0).max() > _CONSTANT * self.T**2)

    @property
    def soft(self) -> Iterator[Eigenstate]:
        """The vectors whose masses change, as static modes see them: with no thermal part."""
        for block in (each for each in self._blocks if each.spin == 1):
            cold = replace(block, thermal=0 * block.thermal)
            changes = np.ptp(np.linalg.eigvalsh(cold.matrices(self._monomials, 0.0)), axis=0) / self.T**2
            yield from (each for each in self._states(cold) if changes[each.row] > _CONSTANT)

    def identity(self, state: Eigenstate) -> tuple[str, Part]:
        """Its name, and the part under which its friction is reported."""
        species = list(self.kinetics.species)[int(state.end_weights.argmax())]
        if state.block.spin == 0.5:
            return species, "top" if self._is_top(state) else "other"
        if state.block.spin == 0:
            return self._scalar(state)
        shares = state.vector**2
        if shares[self._electroweak].sum() < 0.5:
            return species, "other"
        _, _, W_3, B = shares[self._electroweak]
        return "W" if W_3 + B < 0.25 else "Z" if W_3 > B else "photon", "W"

    @property
    def _content(self) -> Content:
        assert self.kinetics.lifted.derivation
        return self.kinetics.lifted.derivation.content

    @cached_property
    def _monomials(self) -> np.ndarray:
        return monomials(self.matrices.powers, self.path)[:, :, 0]

    @cached_property
    def _electroweak(self) -> list[int]:
        """The gauge bosons W¹, W², W³ and B, if the model has them."""
        content = self._content
        return [
            a for a, name in enumerate(content.vectors) if content.is_electroweak and name in ("SU2", "Y")
        ]

    @cached_property
    def _moved(self) -> np.ndarray:
        """The Goldstone direction of each gauge boson, on (front or back, boson, scalar component)."""
        return np.einsum(
            "aij,jf,ef->eai", self._content.scalar_generators, self.matrices.components, self.path[[0, -1]]
        )

    @cached_property
    def _naming_end(self) -> int:
        """Behind the wall, unless that restores the electroweak symmetry."""
        front, back = np.linalg.norm(self._moved[:, self._electroweak], axis=(1, 2))
        return 0 if front > 2 * back else -1

    @cached_property
    def _blocks(self) -> list[Block]:
        sectors = (self._whole(spin) for spin in (0.5, 1, 0))
        return [
            each
            for whole, states in sectors
            if states.size
            for each in irreducible(whole, states, self._monomials[::6])
        ]

    def _whole(self, spin: float) -> tuple[Block, np.ndarray]:
        """All states of one spin, in real numbers, and the degrees of freedom of each row."""
        content, species = self._content, self.kinetics.species.values()
        bare = {0: self.matrices.scalars, 0.5: self.matrices.fermions, 1: self.matrices.vectors}[spin]
        projectors = np.array([each.projector if each.spin == spin else 0 * bare[0] for each in species])
        thermal, states = self.matrices.thermal, np.ones(bare.shape[1])
        if spin:
            thermal, states = np.zeros_like(bare, dtype=projectors.dtype), 2 * states
            thermal[0] = np.tensordot([each.mass2 for each in species], projectors, 1)
        if spin == 0.5:
            states *= [content.owners[number].copies for number in content.fermion_components]
        parts = [bare, thermal, projectors]
        if any(each.imag.any() for each in parts):
            parts = [np.block([[each.real, -each.imag], [each.imag, each.real]]) for each in parts]
            states = np.tile(states / 2, 2)
        bare, thermal, projectors = (each.real for each in parts)
        return Block(spin, bare, thermal, projectors, np.eye(states.size)), states

    def _states(self, block: Block) -> Iterator[Eigenstate]:
        """Those that are light enough."""
        vectors = np.linalg.eigh(block.matrices(self._monomials, self.T)).eigenvectors
        weights, named = block.weights(vectors), block.axes @ vectors[self._naming_end]
        least = np.linalg.eigvalsh(block.matrices(self._monomials, 0.0)).min(axis=0)
        for row in range(0, block.size, block.repeats):
            if least[row] < (HEAVY * self.T) ** 2:
                mean, at_end = weights[row].mean(axis=0).round(12), weights[row, self._naming_end]
                yield Eigenstate(block, row, mean, at_end, named[:, row], least[row])

    def _is_top(self, state: Eigenstate) -> bool:
        content = self._content
        if not content.is_electroweak:
            return False
        shares = (state.vector**2).reshape(-1, len(content.fermion_components)).sum(axis=0)
        tops = [*content.fermions["Q3_SM"].components[::2], *content.fermions[ANTITOP].components]
        return bool(shares[np.isin(content.fermion_components, tops)].sum() > 0.5)

    def _scalar(self, state: Eigenstate) -> tuple[str, Part]:
        """A Goldstone boson has the name of the longitudinal vector that it is."""
        content, moved = self._content, self._moved[self._naming_end]
        number = int(np.abs(state.vector).round(9).argmax())
        if _share_along(moved[self._electroweak], state.vector) > 0.5:
            return "W_L" if content.has_electric_charge(number) else "Z_L", "W"
        if _share_along(moved, state.vector) > 0.5:
            return f"{content.vectors[int(np.abs(moved @ state.vector).argmax())]}_L", "other"
        return content.label(number), "other"


def _share_along(directions: np.ndarray, vector: np.ndarray) -> float:
    """The square of the part of a unit `vector` that lies in the span of these rows."""
    if not directions.any():
        return 0.0
    return float(vector @ directions.T @ np.linalg.lstsq(directions.T, vector, rcond=1e-6)[0])
