"""The carriers of δf at one level of one point, and their masses and collision species along a wall."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.kinetic.content import KineticContent
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.mass_blocks import Block, jumps
from wallscan.solver.model.mass_table import NO_TABLE, MassTable, columns_along, monomials
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Carrier, Part
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.forces import Profile
from wallscan.solver.wall.soft_vectors import Damping, soft_density

# Where a first guess of the wall is sampled, and where its ends are taken to be, in its width.
_SAMPLES, _FAR = np.linspace(-4, 4, 65), 8.0


class SoftVector(NamedTuple):
    """The overdamped modes of transverse vectors. Their m², which has no thermal part, is that `column`."""

    part: Part
    states: float
    column: int
    damping: Damping


@dataclass(frozen=True, eq=False)
class Lineup:
    """The columns of the masses are those of the theory, and then the eigenvalues of each of the `blocks`.

    `weights` has each carrier's part in each of the collision `species`, as a mean over the wall `guess`.
    `floors` has, for each scalar, the least energy with which it counts as a particle, in units of 1/L.
    """

    potential: Potential
    guess: Profile
    carriers: Mapping[str, Carrier]
    kinetics: KineticContent | None = None
    species: tuple[str, ...] = ()
    weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    powers: np.ndarray = field(default_factory=lambda: NO_TABLE.powers)
    blocks: tuple[Block, ...] = ()
    floors: Mapping[str, float] = field(default_factory=dict)
    soft_vectors: tuple[SoftVector, ...] = ()

    def at(self, T: float) -> "Masses":
        """With the thermal masses of this temperature."""
        return Masses(self, T)

    def columns(self, part: str) -> list[int]:
        """Those through which this part pushes on the wall."""
        pushing: list[Carrier | SoftVector] = [*self.carriers.values(), *self.soft_vectors]
        return sorted({each.column for each in pushing if each.part == part})

    @cached_property
    def places(self) -> dict[int, tuple[Block, int]]:
        """The block and the eigenvalue of each column that is one."""
        rows = [(block, row) for block in self.blocks for row in range(block.size)]
        return dict(enumerate(rows, start=len(self.potential.theory.masses)))

    @cached_property
    def mixed(self) -> dict[str, tuple[Block, int]]:
        """The `places` of the carriers whose weights change along the wall."""
        places = {name: self.places.get(each.column) for name, each in self.carriers.items()}
        return {name: place for name, place in places.items() if place and place[0].size > place[0].repeats}


@dataclass(frozen=True, eq=False)
class Masses:
    """The thermal masses are those of one `T` all across the wall, so that its gradient exerts no force."""

    lineup: Lineup
    T: float

    @property
    def count(self) -> int:
        """Of the columns."""
        return len(self.lineup.potential.theory.masses) + len(self.lineup.places)

    @cached_property
    def table(self) -> MassTable:
        blocks, powers = self.lineup.blocks, self.lineup.powers
        if not blocks:
            return NO_TABLE
        sizes = np.array([each.size for each in blocks])
        coefficients = np.zeros((sizes.size, len(powers), sizes.max(), sizes.max()))
        for padded, each in zip(coefficients, blocks, strict=True):
            padded[:, : each.size, : each.size] = each.coefficients(self.T)
        return MassTable(powers, sizes, coefficients)

    @cached_property
    def thermal_mass2(self) -> dict[str, float]:
        """What each carrier has beside its column."""
        values = {**self.lineup.potential.point.values, "T": self.T}
        return {
            name: float(evaluate(each.thermal_mass2, values)) for name, each in self.lineup.carriers.items()
        }

    def along(self, path: np.ndarray) -> np.ndarray:
        """m² and its gradient, on (row of `path`, column, ·)."""
        return columns_along(self.lineup.potential.packed, self.table, path, self.count)

    def streaming(self, name: str, column: np.ndarray, L: float) -> np.ndarray:
        """The m² through which a carrier streams, from its `column` across a whole wall of width L."""
        mass2 = self._lifted(name, column, L)
        if not mass2.min() >= 0:
            raise Unsolved(
                Status.bad_parameters, f"{name} has a negative m² in the wall, so it is no particle"
            )
        return mass2

    def extremes(self, name: str, ends: np.ndarray) -> tuple[float, float, list[float]]:
        """About what `streaming` gives at the `ends`, and in any well or barrier of the guessed wall."""
        column = self.lineup.carriers[name].column
        (before, after), inside = self._guessed[[0, -1], column], self._guessed[1:-1, column]
        inner = [
            m2 for m2 in (inside.min(), inside.max()) if not min(before, after) <= m2 <= max(before, after)
        ]
        mass2 = self._lifted(name, np.append(self.along(ends)[:, column, 0], inner), self.lineup.guess.width)
        front, back, *others = np.maximum(mass2, 0.0).tolist()
        return front, back, others

    def weights(self, path: np.ndarray) -> dict[str, np.ndarray]:
        """Each carrier's part in each collision species, on (row of `path`, species)."""
        lineup = self.lineup
        found = {name: np.broadcast_to(each, (len(path), each.size)) for name, each in lineup.weights.items()}
        if not lineup.mixed:
            return found
        terms = monomials(lineup.powers, path)[:, :, 0]
        of_blocks = {
            block: block.weights(np.linalg.eigh(block.matrices(terms, self.T)).eigenvectors)
            for block in dict.fromkeys(block for block, _ in lineup.mixed.values())
        }
        return found | {name: of_blocks[block][row] for name, (block, row) in lineup.mixed.items()}

    def suddenness(self, z: np.ndarray, path: np.ndarray) -> float:
        """From 0, if every particle follows its eigenvalue along this `path`, to 1, if none has the time."""
        blocks = dict.fromkeys(block for block, _ in self.lineup.mixed.values())
        counts = [jumps(each, z, monomials(self.lineup.powers, path)[:, :, 0], self.T) for each in blocks]
        jumped, at_most = np.sum([(0.0, 0.0), *counts], axis=0)
        return float(min(jumped / at_most, 1.0)) if at_most > 0 else 0.0

    def soft_pressure(self, v: float) -> float:
        """That of the soft vectors on the guessed wall, in a plasma of uniform speed v."""
        z, found = sampled(self.lineup.guess)[0], 0.0
        T, speed = np.full((2, z.size), [[self.T], [v]])
        for each in self.lineup.soft_vectors:
            mass2 = self._guessed[:, each.column]
            density = soft_density(z, mass2, T, speed, each.damping)
            found += each.states / 2 * float(density @ np.diff(mass2[::2]))
        return found

    def _lifted(self, name: str, column: np.ndarray, L: float) -> np.ndarray:
        """A scalar's modes are no particles if their energy is below 1/L, or imaginary, anywhere in the wall.

        Counting p² from the first mode that is one adds a constant to m², and leaves the force as it is.
        """
        mass2 = column + self.thermal_mass2[name]
        if name not in self.lineup.floors:
            return mass2
        least = float(mass2.min())
        return mass2 - least + math.hypot(max(least, 0.0), (self.lineup.floors[name] / L) ** 2)

    @cached_property
    def _guessed(self) -> np.ndarray:
        """m² in the guessed wall, from one end to the other."""
        return self.along(sampled(self.lineup.guess)[1])[:, :, 0]


def sampled(guess: Profile) -> tuple[np.ndarray, np.ndarray]:
    """Places z across a wall, and its fields there. The first and the last are those of its phases."""
    x, (front, back) = np.concatenate([[-_FAR], _SAMPLES, [_FAR]]), guess.ends
    return x * guess.width, np.vstack([front, guess.at(_SAMPLES)[0], back])
