"""The library's few momenta, and the interpolation that stands for a function between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.collisions.kernels import THERMAL_REACH
from wallscan.solver.numerics.quadrature import Array, gauss, graded, joined, momentum_grid

# Nodes that a momentum is interpolated from.
STENCIL = 4
# Below this node the interpolation is linear. A cubic's negative lobes would outweigh the softest nodes.
_FIRST_CUBIC = 3


@dataclass(frozen=True)
class Lattice:
    """The paper's lattice with `size` nodes. A function χ is Σ χ_i L_i(p), which is exact for 1 and p."""

    size: int
    p_max: float

    @cached_property
    def momenta(self) -> Array:
        return momentum_grid(self.size, self.p_max)[0]

    @cached_property
    def weights(self) -> Array:
        """For ∫dp of e^(−p) times an interpolated function, so that a node's share gives the rate there."""
        p, dp = self.rule(self.momenta[0] / 2, 6)
        p, dp = np.append(p, self.momenta[0] / 4), np.append(dp, self.momenta[0] / 2)
        nodes, shares = self.shares(p)
        weights = np.zeros(self.size)
        np.add.at(weights, nodes, shares * dp * np.exp(self.momenta[nodes] - p))
        return weights

    @cached_property
    def slope(self) -> Array:
        """Weights that give the slope of a straight line through a function at thermal momenta."""
        p = self.momenta
        thermal = self.weights * p**2 * np.exp(-p)
        centred = thermal * (p - np.average(p, weights=thermal))
        return centred / (centred @ p)

    def rule(self, softest: float, order: int) -> tuple[Array, Array]:
        """For ∫dp from `softest` on, with `order` Gauss nodes between any two momenta."""
        p, (x, w) = self.momenta, gauss(order)
        softest = min(softest, p[0] / 2)
        return joined(
            graded(softest, p[0], softest, 5 * order),
            ((p[:-1, None] + np.diff(p)[:, None] * x).ravel(), np.outer(np.diff(p), w).ravel()),
            graded(p[-1], p[-1] + THERMAL_REACH, 1.0, 3 * order),
        )

    def shares(self, p: Array) -> tuple[np.ndarray, Array]:
        """The nodes i around each p, and L_i(p), both on (`STENCIL`, p). They are cubics but at the ends."""
        cell = np.clip(np.searchsorted(self.momenta, p) - 1, 0, self.size - 2)
        nodes = np.clip(cell - 1, 0, self.size - STENCIL) + np.arange(STENCIL)[:, None]
        is_cubic = (cell >= _FIRST_CUBIC) & (cell < self.size - 2)
        used, at = is_cubic | (nodes == cell) | (nodes == cell + 1), self.momenta[nodes]
        shares = used.astype(float)
        for i in range(STENCIL):
            for j in set(range(STENCIL)) - {i}:
                shares[i] *= np.where(used[j], (p - at[j]) / (at[i] - at[j]), 1.0)
        return nodes, shares
