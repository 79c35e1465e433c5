"""Percolation from the action and its two slopes at one temperature, where a run has stored no more.

Here T_n stands for the temperature at which the walls were solved. Time is x = ln(T_n/T), and the scale
factor is e^x. Every array has one row a wall.
"""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.cosmology import percolation
from wallscan.solver.cosmology.percolation import Timeline, hubble_rate

_TIMES = 400
# The action is trusted within this factor of its value at T_n.
_TRUSTED = 2.0


@dataclass(frozen=True)
class Cooling:
    """S_3/T and its first two derivatives in ln T, and the plasma, all at T_n. Each is a column."""

    T_n: np.ndarray
    action: np.ndarray
    beta_over_H: np.ndarray
    action_curvature: np.ndarray
    alpha: np.ndarray
    energy_density: np.ndarray
    visible_energy: np.ndarray | float = 0.0  # of a decoupled plasma

    def action_at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """S_3/T and β/H. Its logarithm is nearer to a parabola than the action, which has a pole at T_c."""
        slope, curvature = self._logarithmic_derivatives()
        action = self.action * np.exp(np.clip(x * (curvature * x / 2 - slope), -30, 30))
        return action, action * (slope - curvature * x)

    def energies(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """That of the old phase, which is radiation and a constant vacuum energy, and the decoupled one."""
        cooled = np.exp(-4 * x)
        return self.energy_density * (cooled + self.alpha) / (1 + self.alpha), self.visible_energy * cooled

    def hubble(self, x: np.ndarray) -> np.ndarray:
        """H in GeV."""
        return hubble_rate(np.add(*self.energies(x)))

    def timeline(self) -> Timeline:
        """At times that are dense around T_n."""
        slope, curvature = self._logarithmic_derivatives()
        unit = 0.15 / np.maximum(np.maximum(np.abs(slope), np.sqrt(np.abs(curvature))), 0.5)
        last = np.minimum(np.arcsinh(2 / unit), 6)
        step = (last + 2.1) / (_TIMES - 1)
        t = step * np.arange(_TIMES) - 2.1
        x, dx = unit * np.sinh(t), unit * np.cosh(t) * step
        return Timeline(x, dx, self.T_n * np.exp(-x), *self.action_at(x), self.hubble(x), np.exp(x), 1.0)

    def _logarithmic_derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        slope = self.beta_over_H / self.action
        return slope, self.action_curvature / self.action - slope**2


@dataclass(frozen=True)
class Percolation:
    """Columns, NaN where the bubbles do not percolate or the action is not `trusted` where they form."""

    T_p: np.ndarray
    T_f: np.ndarray
    hubble: np.ndarray
    separation: np.ndarray  # H R_*
    v_heated: np.ndarray
    trusted: np.ndarray


def percolate(cooling: Cooling, v_w: np.ndarray, v_shock: np.ndarray, T_plus: np.ndarray) -> Percolation:
    timeline = cooling.timeline()
    found = percolation.percolate(timeline, v_w, v_shock, T_plus / cooling.T_n - 1)
    typical = np.sum(found.births * timeline.action, axis=1, keepdims=True)
    trusted = (np.abs(np.log(typical / cooling.action)) < math.log(_TRUSTED)) & (found.births[:, :1] < 1e-6)
    known = trusted & np.isfinite(found.T_p)
    numbers = found.T_p, found.T_f, found.hubble, found.separation, found.v_heated
    T_p, T_f, hubble, separation, v_heated = (np.where(known, each, np.nan) for each in numbers)
    return Percolation(T_p, T_f, hubble, separation, v_heated, trusted)
