"""Which states of a mass matrix share their vacuum masses in the cut-off scheme, at one point of a model.

Among states that mix, the scheme gives the heavier the larger mass in the vacuum. States that do not mix keep
their identity where their masses cross, and whether they mix depends on the parameters: a portal may be zero.
So a block of the matrix falls into sectors, and each takes its Coleman-Weinberg terms from its own part.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wallscan.solver.model.eigenvalues import Matrix
from wallscan.solver.model.expression import ONE, ZERO, Node, symbol
from wallscan.solver.model.spectrum import Partition, linked_rows

# Two states are apart while their mixing is below the first part of the changes of their own masses, and one
# sector above the second. V goes over smoothly in between. A barrier between two fields' phases needs 0.4.
_APART, _TOGETHER = 0.05, 0.2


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


def axes_of(symmetric: np.ndarray) -> np.ndarray:
    """Those of a block at a point where no symmetry is broken, so that its sectors break none either."""
    is_diagonal = np.array_equal(symmetric, np.diag(np.diag(symmetric)))
    return np.eye(len(symmetric)) if is_diagonal else np.linalg.eigh(symmetric).eigenvectors


def partitions_of(axes: np.ndarray, in_vacuum: np.ndarray, around: np.ndarray) -> dict[Partition, float]:
    """The weight of each partition of a block, from its matrix in the vacuum and at points `around` it."""
    in_vacuum, around = axes.T @ in_vacuum @ axes, axes.T @ around @ axes
    changes = np.abs(np.diagonal(around - in_vacuum, axis1=1, axis2=2)).max(axis=0)
    with np.errstate(all="ignore"):
        mixing = np.nan_to_num(np.abs(around).max(axis=0) / np.sqrt(np.outer(changes, changes)))
    way = np.clip((np.maximum(mixing, mixing.T) - _APART) / (_TOGETHER - _APART), 0, 1)
    np.fill_diagonal(way, 1)
    strength = way**2 * (3 - 2 * way)
    weights: dict[Partition, float] = defaultdict(float)
    for weaker, stronger in pairwise(sorted({0.0, 1.0, *strength.flat})):
        weights[linked_rows((strength >= stronger).tolist())] += stronger - weaker
    return weights
