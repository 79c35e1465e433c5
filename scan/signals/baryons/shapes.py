"""The Higgs and the singlet across a wall, in GeV. Here z is in 1/GeV and grows toward the old phase."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import BSpline, make_interp_spline

# A field has settled once it stays within this share of its range from its last value.
_SETTLED = 1e-6
# Stored points resolve a field if it moves by less than this share of its range from one to the next.
_STEEPEST = 0.2


@dataclass(frozen=True)
class Tanh:
    """A dataset's tanh, whose z runs the other way. A field that does not change needs no width."""

    plus: float
    minus: float
    width: float
    delta: float

    @property
    def constant(self) -> bool:
        return math.isnan(self.width) or self.plus == self.minus

    @property
    def complete(self) -> bool:
        """Whether no number is missing."""
        if math.isnan(self.width):
            return math.isclose(self.plus, self.minus, rel_tol=1e-3, abs_tol=1e-6)
        return math.isfinite(self.plus + self.minus + self.width + self.delta) and self.width > 0

    @property
    def resolved(self) -> bool:
        return True

    def samples(self) -> np.ndarray:
        """Values of z that resolve the field."""
        return np.empty(0) if self.constant else self.width * (np.linspace(-8, 8, 161) - self.delta)

    def __call__(self, z: np.ndarray) -> np.ndarray:
        """Rows of the field and its first two derivatives."""
        if self.constant:
            return np.outer([self.plus, 0, 0], np.ones_like(z))
        t, half = np.tanh(z / self.width + self.delta), (self.plus - self.minus) / 2
        slope = half * (1 - t * t) / self.width
        return np.array([self.minus + half * (1 + t), slope, -2 * t * slope / self.width])


@dataclass(frozen=True)
class Profile:
    """A field of any shape, from its values at ascending z."""

    z: np.ndarray
    values: np.ndarray

    @property
    def constant(self) -> bool:
        return bool(np.ptp(self.values) <= 1e-9 * np.abs(self.values).max())

    @property
    def resolved(self) -> bool:
        """Whether the points lie close enough, and reach far enough for the field to settle."""
        steps, span = np.abs(np.diff(self.values)), np.ptp(self.values)
        return self.constant or (steps.max() < _STEEPEST * span and steps[[0, -1]].max() < 1e-4 * span)

    def samples(self) -> np.ndarray:
        """Values of z that resolve the field."""
        if self.constant:
            return np.empty(0)
        away = np.abs(self.values - self.values[[0, -1], None]) > _SETTLED * np.ptp(self.values)
        first, last = np.flatnonzero(away[0])[0] - 1, np.flatnonzero(away[1])[-1] + 1
        return np.interp(np.linspace(first, last, 4 * (last - first) + 1), np.arange(self.z.size), self.z)

    def __call__(self, z: np.ndarray) -> np.ndarray:
        """Rows of the field and its first two derivatives."""
        if self.constant:
            return np.outer([self.values[0], 0, 0], np.ones_like(z))
        return np.array([self._spline(z, order) for order in range(3)])

    @cached_property
    def _spline(self) -> BSpline:
        # Quintic, because the source holds a second derivative.
        return make_interp_spline(self.z, self.values, k=5)


Shape = Tanh | Profile


def grid(shapes: tuple[Shape, ...], pieces: int) -> np.ndarray:
    """z across the wall, in pieces of four equal steps, which are shortest where a field changes."""
    z = np.unique(np.concatenate([shape.samples() for shape in shapes]))
    position = (z - z[0]) / np.ptp(z) / 2
    for field, slope, curvature in (shape(z) for shape in shapes if not shape.constant):
        activity = cumulative_trapezoid((slope**2 + np.ptp(field) * np.abs(curvature)) ** 0.25, z, initial=0)
        position += activity / activity[-1]
    nodes = np.interp(np.linspace(0, position[-1], pieces + 1), position, z)
    return np.interp(np.arange(4 * pieces + 1) / 4, np.arange(pieces + 1), nodes)
