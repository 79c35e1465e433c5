"""The few polynomials in which a sweep carries δf.

δf = f0(1 ± f0) Σ c_ln b_n(u) P_l(cos θ), with b_n orthonormal under p² Γ f0(1 ± f0) dp at zero mass, where
Γ is the carrier's loss rate.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.boltzmann.sweep import compact
from wallscan.solver.collisions.coupling import mass_suppression
from wallscan.solver.collisions.eigenbasis import SpeciesBasis
from wallscan.solver.collisions.kernels import spread

# The collisions take any greater m/T as this one. The plasma has one such particle among 10¹⁰ light ones.
HEAVIEST_LEG = 30.0
_TABLE_SIZE = 200
_MASSES = np.linspace(0, 10, 401) ** 2


class Excess(NamedTuple):
    """A carrier's δf as the collisions see it."""

    multipoles: np.ndarray  # (cell, mean or slope, l, n)
    masses: np.ndarray | None = None  # each cell's m/T, if the collisions have masses
    weights: np.ndarray | None = None  # (cell, species): its part in each, if that changes along the wall


class Modes:
    """One carrier's polynomials on the momenta of a `species`, given its `loss` rate Γ(p) without masses."""

    def __init__(self, species: SpeciesBasis, loss: np.ndarray, n_radial: int) -> None:
        self.species, p = species, species.momenta
        self.u = np.array([compact(momentum) for momentum in p])
        density = species.weights * p**2 * loss * self.equilibrium(0.0)
        self.recurrence, self.values = _orthonormal(self.u, density / density.sum(), n_radial)
        self.measure = species.weights * p**2 / density.sum()
        self.test = self.values * self.measure
        self._products = (self.test[:, None] * self.values).reshape(-1, p.size).T.copy()
        table = np.maximum(np.linspace(0, self.u[-1], _TABLE_SIZE), self.u[0])
        self._to_table = CubicSpline(self.u, np.eye(p.size))(table).T.copy()
        self.massless, self.norm = self.table(loss), density.sum() / (2 * np.pi**2)
        self.densities = (self.test * self.equilibrium(0.0) * self.norm).T.copy()
        self.identity = np.eye(n_radial)[None]
        self._log_suppression = np.log(mass_suppression(species, _MASSES))

    def equilibrium(self, mass: np.ndarray | float) -> np.ndarray:
        """f0(1 ± f0)."""
        return spread(np.sqrt(self.species.momenta**2 + mass * mass), self.species.sign) ** 2

    def log_suppression(self, masses: np.ndarray) -> np.ndarray:
        """That of a process for each leg with this m/T."""
        return np.interp(masses, _MASSES, self._log_suppression)

    def table(self, loss: np.ndarray) -> np.ndarray:
        """On an even grid in u. The spline goes through the logarithm, since Γ may diverge at rest."""
        return np.exp(np.log(loss) @ self._to_table)

    def overlaps(self, loss: np.ndarray, masses: np.ndarray) -> np.ndarray:
        """Of the polynomials in each cell. A mass leaves them no longer orthonormal."""
        flat = (loss * self.equilibrium(masses[:, None])) @ self._products
        return flat.reshape(-1, len(self.values), len(self.values))


def _orthonormal(u: np.ndarray, density: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Stieltjes' procedure: the recurrence of the orthonormal polynomials, and their values at `u`."""
    recurrence, values = [(1.0, 0.0, 0.0)], [np.zeros_like(u), np.ones_like(u)]
    previous_size = 0.0
    for _ in range(1, count):
        centre = density @ (u * values[-1] ** 2)
        raw = (u - centre) * values[-1] - previous_size * values[-2]
        size = np.sqrt(density @ raw**2)
        recurrence.append((1 / size, centre / size, previous_size / size))
        values.append(raw / size)
        previous_size = size
    return np.array(recurrence), np.array(values[1:])
