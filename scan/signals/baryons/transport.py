"""The baryon asymmetry that one wall leaves behind, and the scale Λ at which it is the observed one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from wallscan.scan.signals.baryons.boundary_value import Tail, collocate
from wallscan.scan.signals.baryons.equations import Masses, Plasma, system
from wallscan.scan.signals.baryons.shapes import Shape, grid

OBSERVED = 8.7e-11
G_STAR = 106.75
# In units of T. The averages of a heavier top are too small to solve for.
_HEAVIEST = 25.0
# How far η_B may move when every other node is dropped. Stiff modes leave an error of that size.
_TOLERANCE = 2e-3
_MOST_PIECES = 320
# Γ_ws has a kink, so it is sampled finely in each piece, with μ_BL from the quartic through the five nodes.
_WITHIN = (np.arange(128) + 0.5) / 128
_QUARTICS = np.vander(_WITHIN, 5) @ np.linalg.inv(np.vander(np.linspace(0, 1, 5)))


@dataclass(frozen=True)
class Transport:
    """The plasma meets the fields h and s at the speed v and the temperature T."""

    v: float
    T: float
    h: Shape
    s: Shape
    y_t: float
    g: float
    moments: int
    pieces: int = 20

    @cached_property
    def largest_s(self) -> float:
        """In GeV, anywhere in the wall."""
        return float(np.abs(self.s(np.append(self.s.samples(), 0.0))[0]).max())

    def asymmetry(self, cp_scale: float) -> float:
        """η_B for Λ = `cp_scale` in GeV, or NaN if the equations cannot be solved."""
        if self.s.constant:
            return 0.0
        z, h, s = self._fields
        masses = Masses.of(h, s * self.T / cp_scale, self.y_t, self.g)
        if not masses.top.max() < _HEAVIEST**2:
            return math.nan
        heavy = masses.top.max() > self._heaviest**2
        plasma = Plasma.of(self.v, self.moments, _HEAVIEST) if heavy else self._plasma
        matrix, source, left_handed = system(plasma, masses)
        # The symmetric phase conserves a charge, whose mode has the rate 0 and which no plasma brings in.
        # The slowest mode that diffusion feeds there has a rate of about −0.06 v.
        threshold = -1e-4 * self.v
        try:
            back, front = Tail.of(matrix[0], -1, threshold), Tail.of(matrix[-1], 1, threshold)
            y, rough = (collocate(z[::k], matrix[::k], source[::k], back, front) for k in (1, 2))
        except np.linalg.LinAlgError:
            return math.nan
        weights, beyond, damping = self._sphalerons
        ahead = beyond * left_handed[-1] @ front.integral(damping)
        parts = np.append(weights * np.sum(left_handed * y, axis=1), ahead @ y[-1])
        change = rough - y[::2]
        error = weights @ np.interp(z, z[::2], np.sum(left_handed[::2] * change, axis=1)) + ahead @ change[-1]
        # Where η_B changes sign, its parts cancel, and they set the scale of its error.
        if abs(error) <= _TOLERANCE * max(abs(parts.sum()), 0.02 * np.abs(parts).sum()):
            return float(405 / (4 * math.pi**2 * self._boost * G_STAR) * -parts.sum()) or 0.0  # never −0
        return self._finer.asymmetry(cp_scale) if self.pieces < _MOST_PIECES else math.nan

    def observed_scale(self) -> float:
        """The Λ above `largest_s` at which |η_B| is the observed value, or NaN.

        η_B is nearly linear in 1/Λ, so secant steps in the logarithms need three or four solves.
        """
        if self.s.constant:
            return math.nan
        x, slope, last = math.log(0.1), 1.0, None  # x = ln(s/Λ)
        below, above = -math.inf, math.inf
        for _ in range(40):
            eta = abs(self.asymmetry(self.largest_s * math.exp(-x)))
            if not eta > 0 or (x == 0 and eta < OBSERVED):
                break
            miss = math.log(eta / OBSERVED)
            if min(abs(miss), above - below) < 1e-4:
                return self.largest_s * math.exp(-x)
            below, above = (x, above) if miss < 0 else (below, x)
            slope = slope if last is None else max((miss - last[1]) / (x - last[0]), 0.1)
            last, x = (x, miss), min(x - miss / slope, x + 1.2, 0)
            x = x if below < x < above else (below + above) / 2
        return math.nan

    @cached_property
    def _finer(self) -> "Transport":
        return replace(self, pieces=2 * self.pieces)

    @property
    def _boost(self) -> float:
        return self.v / math.sqrt(1 - self.v**2)

    @cached_property
    def _fields(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """z, and h and s with their two derivatives, in units of T."""
        z, units = grid((self.h, self.s), self.pieces), self.T ** np.array([[1], [2], [3]])
        return z * self.T, self.h(z) / units, self.s(z) / units

    @cached_property
    def _heaviest(self) -> float:
        """The top's mass over T stays below this while s/Λ ≤ 1."""
        return min(abs(self.y_t) * np.abs(self._fields[1][0]).max(), _HEAVIEST)

    @cached_property
    def _plasma(self) -> Plasma:
        return Plasma.of(self.v, self.moments, self._heaviest)

    @cached_property
    def _sphalerons(self) -> tuple[np.ndarray, float, float]:
        """The weight of each node's μ_BL in ∫ μ_BL Γ_ws e^(−∫ damping) dz.

        Then the integrand's factor at the last node, and the damping beyond it.
        """
        ends = self._fields[0][::4]
        z = (ends[:-1, None] + np.diff(ends)[:, None] * _WITHIN).ravel()
        rate = np.minimum(8e-7, 1.7 * np.exp(-37 * np.abs(self.h(z / self.T)[0]) / self.T))
        # Sphalerons that go on behind the wall erase what they made, on the time scale of the expansion.
        # Only those that the wall switches off count, or η_B would depend on where the grid ends.
        rate = np.maximum(rate - rate[0], 0)
        damping = 45 / (4 * self._boost) * rate
        factor = rate * np.exp(-cumulative_trapezoid(damping, z, initial=0))
        shares = np.diff(ends)[:, None] * factor.reshape(self.pieces, -1) @ _QUARTICS / _WITHIN.size
        nodes = 4 * np.arange(self.pieces)[:, None] + np.arange(5)
        return np.bincount(nodes.ravel(), shares.ravel()), factor[-1], damping[-1]
