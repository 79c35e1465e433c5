"""∂_z(K y) + C y = s for a vector y, which is linear in each cell and takes each flux from upwind.

That is the sweep's scheme for many amplitudes that stream into one another. Nothing enters at the two ends.
"""

import numpy as np

# A cell's mean and rise give y at its left edge and at its right; and each edge's flux enters the equations
# of the mean and of the rise like this.
_AT_LEFT, _AT_RIGHT = np.array([1.0, -1.0]), np.array([1.0, 1.0])
FROM_LEFT, FROM_RIGHT = np.array([-1.0, 3.0]), np.array([1.0, 3.0])


def forward_part(flux: np.ndarray, density: np.ndarray) -> np.ndarray:
    """That of the characteristics which run toward +z. Their speeds solve flux y = speed × density y."""
    root = np.linalg.cholesky(density)
    inverse = np.linalg.inv(root)
    speeds, axes = np.linalg.eigh(inverse @ flux @ inverse.swapaxes(-1, -2))
    axes = root @ axes
    return (axes * np.maximum(speeds, 0)[..., None, :]) @ axes.swapaxes(-1, -2)


class Upwind:
    """The equations, eliminated from the front. y is on (cell, mean or rise, carrier, amplitude, case).

    `forward` and `backward` are the parts of K, on (edge, carrier, ·, ·), and `within` is the rest of the
    streaming, on (cell, 2, 2, carrier, ·, ·). Only the `collisions` join the carriers. `sizes` even out the
    equations, which a heavy mass makes tiny.
    """

    def __init__(
        self,
        forward: np.ndarray,
        backward: np.ndarray,
        within: np.ndarray,
        collisions: np.ndarray,
        sizes: np.ndarray,
    ) -> None:
        self._forward, cells = _joined(forward), len(within)
        backward, count = _joined(backward), self._forward.shape[1]
        sizes, collisions = np.tile(sizes.reshape(cells, -1), 2), collisions.reshape(cells, count, count)
        self._inverses, self._returns = (
            np.empty((cells, 2 * count, 2 * count)),
            np.empty((cells, 2, count, count)),
        )
        returning = np.zeros((count, count))
        for j in range(cells):
            block = _joined(within[j]) + np.multiply.outer(np.eye(2), collisions[j])
            block += np.multiply.outer(np.outer(FROM_RIGHT, _AT_RIGHT), self._forward[j + 1])
            block += np.multiply.outer(np.outer(FROM_LEFT, _AT_LEFT), backward[j] - returning)
            self._inverses[j] = (
                np.linalg.inv(block.swapaxes(1, 2).reshape(2 * count, -1) / sizes[j, :, None]) / sizes[j]
            )
            # What y at the left edge of the next cell takes from this one's.
            self._returns[j] = (FROM_RIGHT @ self._inverses[j].reshape(2, count, 2, count)) @ backward[j + 1]
            returning = self._forward[j + 1] @ self._returns[j].sum(axis=0)

    def solve(self, source: np.ndarray) -> np.ndarray:
        found = source.reshape(len(source), 2, self._forward.shape[1], -1).copy()
        for j, rows in enumerate(found):
            if j:
                rows -= np.multiply.outer(FROM_LEFT, self._forward[j] @ (found[j - 1, 0] + found[j - 1, 1]))
            rows[:] = (self._inverses[j] @ rows.reshape(-1, rows.shape[-1])).reshape(rows.shape)
        for j in range(len(found) - 2, -1, -1):
            found[j] -= self._returns[j] @ (found[j + 1, 0] - found[j + 1, 1])
        return found.reshape(source.shape)


def _joined(blocks: np.ndarray) -> np.ndarray:
    """One matrix from those of each carrier, which are on the last three axes."""
    *places, carriers, count, _ = blocks.shape
    found = np.zeros((*places, carriers, count, carriers, count))
    np.einsum("...iaib->...iab", found)[:] = blocks
    return found.reshape(*places, carriers * count, -1)
