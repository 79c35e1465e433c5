"""The fields' equations themselves, with no ansatz:

    −φ'' + ∂V/∂φ + Σ N/2 n ∂m²/∂φ = η φ'

T(z) is eliminated at each node. η is one more unknown, and η ∫φ'² dz is the total pressure, so the terminal
speed has η = 0. The grid's unit L is another: it follows the wall, so that φ'² has the centre and the spread
in x that it has for tanh x.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.model.kernels import GRADIENT, terms
from wallscan.solver.model.mass_table import MassTable, columns_along
from wallscan.solver.model.species import W
from wallscan.solver.numerics.grid import REACH
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.wall.forces import langevin_density
from wallscan.solver.wall.plasma import C1, C2, T_FLOOR, floored, local_plasma

# A width is measured between these parts of a field's change.
_LOW, _HIGH = 0.1, 0.9


@dataclass(frozen=True, eq=False)
class Free:
    """The `fields` at the nodes `x`."""

    ends: np.ndarray
    x: np.ndarray
    fields: np.ndarray
    width: float

    def at(self, x: np.ndarray) -> np.ndarray:
        x = np.clip(x, self.x[0], self.x[-1])
        return np.array([self._spline(x), self._spline(x, 1) / self.width])

    def measures(self) -> np.ndarray:
        """A width is that from 10% to 90% of the change, over 2 artanh 0.8, and the middle is at 50%."""
        found = np.full((2, self.fields.shape[1]), np.nan)
        for a in np.flatnonzero(self.ends[0] != self.ends[1]):
            part = CubicSpline(
                self.x, (self.fields[:, a] - self.ends[0, a]) / (self.ends[1, a] - self.ends[0, a])
            )
            low, half, high = (part.solve(level, extrapolate=False) for level in (_LOW, 0.5, _HIGH))
            if half.size:
                middle = half[part(half, 1).argmax()]
                span = high[high > middle].min(initial=np.inf) - low[low < middle].max(initial=-np.inf)
                found[:, a] = span / (2 * math.atanh(_HIGH - _LOW)), middle
        return np.where(np.isfinite(found[0]), found * self.width, np.nan)

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.x, self.fields)


@kernel
def differences(stencils: np.ndarray, fields: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The first and the second derivative in x. Beyond the grid, the fields are at their `ends`."""
    size, count = fields.shape
    found = np.zeros((2, size, count))
    for i in range(size):
        for k in range(2 * REACH + 1):
            j = i + k - REACH
            for a in range(count):
                rise = (ends[0, a] if j < 0 else ends[1, a] if j >= size else fields[j, a]) - fields[i, a]
                found[0, i, a] += stencils[0, i, k] * rise
                found[1, i, a] += stencils[1, i, k] * rise
    return found


@kernel
def local_forces(
    packed: np.ndarray,
    table: MassTable,
    dz: np.ndarray,
    L: float,
    fields: np.ndarray,
    slopes: np.ndarray,
    flow: np.ndarray,
    stress: np.ndarray,
    densities: np.ndarray,
    viscosity: np.ndarray,
    langevin: np.ndarray,
    plasma: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """∂V/∂φ plus the friction at each node, and each species' pressure.

    A species has N n/2 = `densities` + `viscosity` (m²)' at the nodes. `plasma` has a guess of T, and gets T
    and v. With no `stress`, it keeps its own.
    """
    size, count = fields.shape
    species = densities.shape[1]
    forces, drag, out = np.empty((size, count)), np.zeros(species), np.empty(GRADIENT + count)
    masses = columns_along(packed, table, fields[: size if species else 0], species)
    for i in range(size):
        kinetic = 0.0
        for a in range(count):
            kinetic += slopes[i, a] ** 2 / 2
        if stress.size:
            c1, c2 = flow[C1] - stress[0, i], flow[C2] - stress[1, i] - kinetic
            plasma[0, i], plasma[1, i] = local_plasma(packed, fields[i], c1, c2, plasma[0, i], flow, out)
            if plasma[0, i] < flow[T_FLOOR]:
                plasma[0, i], plasma[1, i] = floored(packed, fields[i], c1, plasma[0, i], flow, out)
        else:
            terms(packed, fields[i], plasma[0, i], out)
        for a in range(count):
            forces[i, a] = out[GRADIENT + a] + 0 * plasma[0, i]  # NaN where T is.
        for k in range(species):
            density, slope = densities[i, k], 0.0
            for a in range(count):
                slope += masses[i, k, 1 + a] * slopes[i, a]
            density += viscosity[i, k] * slope
            if k == W and langevin.size:
                density += langevin_density(masses[i, k, 0], slope, plasma[0, i], L, dz[i], langevin)
            for a in range(count):
                forces[i, a] += density * masses[i, k, 1 + a]
            drag[k] += density * slope * dz[i]
    return forces, drag


@kernel
def banded_jacobian(stencils: np.ndarray, by_field: np.ndarray, by_slope: np.ndarray) -> np.ndarray:
    """Of −φ_xx + f, for LAPACK's gbtrf. ∂f/∂φ and ∂f/∂φ_x are given on (variable, node, equation)."""
    count, size, _ = by_field.shape
    band = (REACH + 1) * count - 1
    matrix = np.zeros((size * count, 3 * band + 1))
    for i in range(size):
        for j in range(max(i - REACH, 0), min(i + REACH + 1, size)):
            for a in range(count):
                for b in range(count):
                    entry = by_slope[b, i, a] * stencils[0, i, j - i + REACH]
                    entry -= stencils[1, i, j - i + REACH] if a == b else 0.0
                    entry += by_field[b, i, a] if i == j else 0.0
                    matrix[j * count + b, 2 * band + (i - j) * count + a - b] = entry
    return matrix.T


@kernel
def gather(stencil: np.ndarray, weights: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The gradient of Σ weights φ_x² with respect to φ at the nodes, for each row of `weights`."""
    size, count = slopes.shape
    found = np.zeros((len(weights), size * count))
    for row in range(len(weights)):
        for i in range(size):
            for j in range(max(i - REACH, 0), min(i + REACH + 1, size)):
                for a in range(count):
                    found[row, j * count + a] += (
                        2 * weights[row, i] * slopes[i, a] * stencil[i, j - i + REACH]
                    )
    return found
