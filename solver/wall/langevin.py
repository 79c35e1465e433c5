"""The friction of overdamped soft W bosons (paper, section 4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.numerics.grid import Grid


@dataclass(frozen=True)
class Langevin:
    """F = 9 m_D² γ_w v_w T (h'/h)²/64π where m_W(z) L_h > `cutoff`, with m_D² = 11 g² T²/6."""

    g: float
    h_minus: float
    v_w: float
    cutoff: float

    def density(self, x: np.ndarray, L_h: float, T: np.ndarray) -> np.ndarray:
        """F at z = x L_h."""
        t = np.tanh(x)
        return np.where((1 + t) / 2 > self._x_ir(L_h), self._strength(T) * ((1 - t) / L_h) ** 2, 0.0)

    def moments(self, grid: Grid, L_h: float, T: np.ndarray) -> np.ndarray:
        """∫F dz and ∫F tanh(z/L_h) dz over each cell: exactly, so that the cut-off moves smoothly."""
        y = np.maximum((1 + np.tanh(grid.x[::2])) / 2, min(self._x_ir(L_h), 1.0))
        primitives = np.array([np.log(y) - y, y * (3 - y) - np.log(y)])
        return np.diff(primitives) * self._strength(T[1::2]) * 2 / L_h

    def _x_ir(self, L_h: float) -> float:
        return self.cutoff / (self.g * self.h_minus / 2 * L_h)

    def _strength(self, T: np.ndarray) -> np.ndarray:
        return 9 * (11 / 6 * self.g**2) * self.v_w / math.sqrt(1 - self.v_w**2) / (64 * math.pi) * T**3
