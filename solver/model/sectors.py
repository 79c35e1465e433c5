"""Which states of a mass matrix share their vacuum masses in the cut-off scheme, at one point of a model.

Among states that mix, the scheme gives the heavier the larger mass in the vacuum. States that do not mix keep
their identity where their masses cross, and whether they mix depends on the parameters: a portal may be zero.
So a block of the matrix falls into sectors, and each takes its Coleman-Weinberg terms from its own part.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np

from wallscan.solver.model.eigenvalues import Matrix, Partition, linked_rows
from wallscan.solver.model.expression import ONE, ZERO, Node, symbol
from wallscan.solver.model.extent import DISTANT, neighbours
from wallscan.solver.model.spectrum import blocks_of
from wallscan.solver.model.theory import Theory

if TYPE_CHECKING:
    from wallscan.solver.model.potential import Potential

# Two states are apart while their mixing is below the first part of the changes of their own masses, and one
# sector above the second. V goes over smoothly in between.
_APART, _TOGETHER = 0.05, 0.2
# Two states that exchange their vacuum masses bring in the logarithm of their ratio. Above this ratio that
# does little harm, so their mixing counts for more in proportion, and the paper's rule holds where it can.
_FAR_LIGHTER = 0.08
# In units of the finest scale: the mass from which a state's loops are computed apart, with less rounding.
_HEAVY = 10.0


@dataclass(frozen=True)
class Sectors:
    """The `partitions` of the `block` with that number, over which V is averaged.

    They divide the block's own rows, unless it `is_turned` to other axes first.
    """

    block: int
    partitions: tuple[Partition, ...]
    is_turned: bool = False

    def weights(self) -> list[Node]:
        return [symbol(f"weight {self.block} {k}") for k in range(len(self.partitions))]

    def axes(self, size: int) -> Matrix:
        if not self.is_turned:
            return [[ONE if i == k else ZERO for k in range(size)] for i in range(size)]
        return [[symbol(f"axis {self.block} {i} {k}") for k in range(size)] for i in range(size)]

    def inputs(self, weights: Sequence[float], axes: np.ndarray) -> dict[str, float]:
        """The values of the symbols above."""
        symbols = [*self.weights(), *(entry for row in self.axes(len(axes)) for entry in row)]
        pairs = zip(symbols, [*weights, *axes.flat], strict=True)
        return {each.value: value for each, value in pairs if each.op == "symbol"}


# The blocks whose Coleman-Weinberg terms are computed apart from their thermal ones. Most models have none.
Layout = tuple[Sectors, ...]


def layout_of(potential: "Potential", vacuum: np.ndarray) -> tuple[Layout, dict[str, float]]:
    """The blocks that fall into sectors, or are too heavy to share V's quick form, and their inputs."""
    theory, unit, count = potential.theory, potential.extent.unit, vacuum.size
    if theory.scheme == "ms-bar" and potential.extent.size > DISTANT * potential.extent.finest:
        return _all_apart(theory)
    if theory.scheme != "cut-off":
        return (), {}

    def matrix(name: str, fields: np.ndarray, T: float) -> np.ndarray:
        entries = potential.call(name, fields, T)
        return entries.reshape(2 * [math.isqrt(entries.size)])

    layout, inputs = [], dict[str, float]()
    squares = iter(potential.call("spectrum", vacuum).tolist())
    around = vacuum + unit * neighbours(count) @ _axes_of(matrix("symmetric fields", 0 * vacuum, unit / 2)).T
    for number, block in enumerate(blocks_of(theory)):
        size = len(block.bare)
        is_heavy = max(islice(squares, size)) > (_HEAVY * potential.extent.finest) ** 2
        axes = np.eye(size)
        weights: dict[Partition, float] = {(tuple(range(size)),): 1.0}
        if block.mixes:
            axes = _axes_of(matrix(f"symmetric {number}", 0 * vacuum, unit / 2))
            nearby = np.array([matrix(f"block {number}", fields, unit / 2) for fields in around])
            weights = _partitions_of(axes, matrix(f"block {number}", vacuum, 0.0), nearby)
        if is_heavy or any(len(partition) > 1 for partition in weights):
            layout.append(Sectors(number, tuple(weights), not np.array_equal(axes, np.eye(size))))
            inputs |= layout[-1].inputs(list(weights.values()), axes)
    return tuple(layout), inputs


def _all_apart(theory: Theory) -> tuple[Layout, dict[str, float]]:
    """MS-bar has no sectors. Its vacuum is not yet known, so any block may be heavy there."""
    blocks = enumerate(blocks_of(theory))
    layout = tuple(Sectors(number, ((tuple(range(len(block.bare))),),)) for number, block in blocks)
    return layout, {each.weights()[0].value: 1.0 for each in layout}


def _axes_of(symmetric: np.ndarray) -> np.ndarray:
    """Those of a block at a point where no symmetry is broken, so that its sectors break none either."""
    is_diagonal = np.array_equal(symmetric, np.diag(np.diag(symmetric)))
    return np.eye(len(symmetric)) if is_diagonal else np.linalg.eigh(symmetric).eigenvectors


def _partitions_of(axes: np.ndarray, in_vacuum: np.ndarray, around: np.ndarray) -> dict[Partition, float]:
    """The weight of each partition of a block, from its matrix in the vacuum and at points `around` it."""
    in_vacuum, around = axes.T @ in_vacuum @ axes, axes.T @ around @ axes
    changes = np.abs(np.diagonal(around - in_vacuum, axis1=1, axis2=2)).max(axis=0)
    masses = np.sqrt(np.abs(np.diag(in_vacuum)))
    with np.errstate(all="ignore"):
        ratios = np.minimum.outer(masses, masses) / np.maximum.outer(masses, masses)
        mixing = np.abs(around).max(axis=0) / np.sqrt(np.outer(changes, changes))
        mixing = np.nan_to_num(mixing * np.fmax(1, ratios / _FAR_LIGHTER), posinf=1)
    way = np.clip((np.maximum(mixing, mixing.T) - _APART) / (_TOGETHER - _APART), 0, 1)
    np.fill_diagonal(way, 1)
    strength = way**2 * (3 - 2 * way)
    weights: dict[Partition, float] = defaultdict(float)
    for weaker, stronger in pairwise(sorted({0.0, 1.0, *strength.flat})):
        weights[linked_rows((strength >= stronger).tolist())] += stronger - weaker
    return weights
