"""The Boltzmann equation on a wall that is given, in a plasma of uniform speed at T = 1."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad

from wallscan.solver.boltzmann.brackets import brackets_of
from wallscan.solver.boltzmann.paths import momentum_rules
from wallscan.solver.boltzmann.rays import Tracer
from wallscan.solver.boltzmann.transport import Background, Transport, solve_together
from wallscan.solver.collisions.coupling import Link
from wallscan.solver.collisions.operator import Pair
from wallscan.solver.collisions.store import get
from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.resolution import RESOLUTIONS
from wallscan.solver.settings import CollisionSettings

MASS, COUNT, SIGN = {"top": 1.2, "W": 0.55}, {"top": 12, "W": 9}, {"top": -1, "W": 1}
DEFAULT = RESOLUTIONS["default"]
both = pytest.mark.parametrize("species", ["top", "W"])


def rising(x):
    return ((1 + np.tanh(x)) / 2) ** 2


@cache
def _brackets(species, rate, l_max, n_radial):
    basis = get(CollisionSettings()).species[species]
    scaled = {k: a * rate for k, a in basis.arrays().items() if k.startswith("q_") or k.endswith("_values")}
    return brackets_of([Link(species, species, Pair.within(replace(basis, **scaled)))], l_max, n_radial)[
        species
    ]


def solve_alone(transport, background, tolerance):
    """δf of a species without partners, on a background that does not react."""
    return solve_together({"": transport}, {"": background}, tolerance)[""]


class FixedWall:
    """m² = mass² profile(z/L), and the collisions are `rate` times as frequent as they should be."""

    def __init__(
        self,
        species,
        v,
        L,
        resolution=DEFAULT,
        linear=True,
        masses=False,
        mass=None,
        rate=1.0,
        profile=rising,
        ramped=False,
    ):
        self.grid = wall_grid(resolution.cells)
        mass2 = (mass or MASS[species]) ** 2 * profile(self.grid.x)
        rules = momentum_rules(mass2[0], mass2[-1], 1.0, v, species == "W", resolution, mass2)
        brackets = _brackets(species, rate, resolution.l_max, resolution.n_radial)
        self.transport = Transport(brackets, rules, linear, masses, ramped=ramped)
        self.background = Background(self.grid.x * L, mass2, np.ones_like(mass2), np.full_like(mass2, v))
        self.solution = solve_alone(self.transport, self.background, 1e-6)
        self.friction = COUNT[species] / 2 * np.diff(mass2[::2]) @ self.solution.moments[:, 0]

    def tracer(self, **options):
        return Tracer(
            self.transport.rates(self.background, self.solution.multipoles), self.background, **options
        )

    def densities(self, nodes, momenta=120, **options):
        """∫d³p δf/((2π)³E) at these nodes, from traced rays and from the sweeps."""
        p = np.geomspace(0.005, 20, momenta)
        psi = self.tracer(**options).multipoles(0, p, self.background.z[nodes])[0]
        energy = np.sqrt(p[:, None] ** 2 + self.background.mass2[nodes])
        traced = np.trapezoid(p[:, None] ** 3 * psi / energy, np.log(p), axis=0) / (4 * np.pi**2)
        return traced, (self.grid.from_cells @ self.solution.moments[:, 0])[nodes]


def ballistic_pressure(species, v, front, back, peak=0.0):
    """The momentum that free particles hand to a wall with these masses, less what they would at rest.

    Trapped particles hand it none.
    """
    sign, peak = SIGN[species], max(front, back, peak)

    def flux(p_z, mass, speed):
        """∫d²p_⊥ |p_z| f/((2π)³E), in closed form."""
        gamma = 1 / np.sqrt(1 - speed**2)
        exponent = gamma * (np.hypot(p_z, mass) - speed * p_z)
        return -sign * abs(p_z) * np.log1p(-sign * np.exp(-exponent)) / (4 * np.pi**2 * gamma)

    def integral(function, start, stop=np.inf):
        """For a small mass the terms cancel to one part in 10⁸."""
        return quad(function, start, stop, epsabs=0, epsrel=1e-12, limit=200)[0]

    def push(near, far, speed):
        """By the particles that come from the side where the mass is `near`."""
        least, rise = np.sqrt(peak**2 - near**2), far**2 - near**2
        reflected = integral(lambda p: 2 * p * flux(p, near, speed), 0, least)
        crossing = integral(lambda p: rise / (p + np.sqrt(p * p - rise)) * flux(p, near, speed), least)
        return reflected + crossing - 2 * integral(lambda p: p * flux(p, near, 0), 0)

    return COUNT[species] * (push(front, back, v) - push(back, front, -v))
