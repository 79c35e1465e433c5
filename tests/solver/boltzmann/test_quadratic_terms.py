"""The quadratic terms that a sweep applies on a solved δf, against the direct collision integral (T = 1).

They are δf(p) times an extra rate of loss, so both sides give that rate as a share of the linear one.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fixed_wall import SIGN, FixedWall, both
from monte_carlo import collision_terms, equilibrium
from scipy.ndimage import map_coordinates

from wallscan.solver.boltzmann.paths import Paths, Rules
from wallscan.solver.boltzmann.transport import Background
from wallscan.solver.numerics.quadrature import graded
from wallscan.solver.resolution import RESOLUTIONS

PARTS = {"top": ("annihilation", "scattering"), "W": ("absorption", "annihilation", "scattering")}
# Fewer polynomials do for the top, but miss the soft W bosons that make much of its quadratic terms.
RESOLUTION = replace(RESOLUTIONS["precise"], cells=48)
SPEED, COSINES = 0.5, (0.8, -0.8)
MOMENTA, WEIGHTS = graded(0.0, 12.0, 0.5, 12)
with_and_without_masses = pytest.mark.parametrize("masses", [False, True])


def wall_frame(p, mu, mass2):
    """p_⊥ and p_z of a momentum in the plasma's frame."""
    return p * np.sqrt(1 - mu * mu), (p * mu + SPEED * np.sqrt(p * p + mass2)) / np.sqrt(1 - SPEED**2)


def swept_share(wall, cell, p, mu):
    """In a uniform plasma that is many free paths long, a sweep leaves gain/loss on a path."""
    mass2, ones = wall.background.cell_mass2[cell], np.ones(3)
    uniform = Background(np.arange(3) * 1e12, mass2 * ones, ones, SPEED * ones)
    p_perp, p_z = wall_frame(p, mu, mass2)
    path = Paths(
        1 if p_z > 0 else -1, np.array([p_perp**2]), np.ones(1), np.array([[p_z**2]]), np.ones((1, 1))
    )
    none = path.without_crossing()._replace(way=-path.way)
    alone = replace(wall.transport, rules=Rules(path, none) if p_z > 0 else Rules(none, path))
    linear, full = (
        replace(alone, linear=linear).sweep(uniform, wall.solution.multipoles[[cell]]).moments[0, 0]
        for linear in (True, False)
    )
    return linear / full - 1


def traced_delta_f(wall, cell):
    """δf(p, cos θ) in the plasma's frame, with no expansion in either."""
    log_p, mu = np.linspace(np.log(0.003), np.log(30), 90), np.linspace(-1, 1, 61)
    z, mass2 = wall.background.z[2 * cell + 1], wall.background.mass2[2 * cell + 1]
    table = wall.tracer().wall_frame(*wall_frame(np.exp(log_p)[:, None], mu, mass2), z)

    def delta_f(p, cos):
        place = (np.log(p) - log_p[0]) / (log_p[1] - log_p[0]), (cos + 1) / (mu[1] - mu[0])
        return map_coordinates(table, place, order=1, mode="nearest")

    return delta_f


@cache
def extra_loss(species, masses):
    """(swept or direct, even or odd in cos θ, p), in the middle of the wall."""
    wall = FixedWall(species, SPEED, 3, RESOLUTION, linear=False, masses=masses)
    cell = np.searchsorted(wall.grid.x[1::2], 0.3)
    delta_f, mass = traced_delta_f(wall, cell), masses * np.sqrt(wall.background.cell_mass2[cell])

    def rates(p, mu):
        terms = sum(collision_terms(species, part, p, mu, delta_f, 2, mass)[0] for part in PARTS[species])
        loss, _, quadratic = terms / delta_f(np.array([p]), np.array([mu]))
        return swept_share(wall, cell, p, mu) * loss, quadratic

    along, against = np.array([[rates(p, mu) for p in MOMENTA] for mu in COSINES])
    return np.array([along + against, along - against]).transpose(2, 0, 1) / 2


@pytest.mark.slow
@both
@with_and_without_masses
def test_the_thermal_average_of_the_extra_loss_is_the_direct_integrals(species, masses):
    f0 = equilibrium(MOMENTA, SIGN[species])
    swept, direct = extra_loss(species, masses) @ (WEIGHTS * MOMENTA**2 * f0 * (1 + SIGN[species] * f0))
    assert swept[0] == pytest.approx(direct[0], rel=0.03)
    assert swept[1] == pytest.approx(direct[1], rel=0.1)


@with_and_without_masses
def test_for_the_top_it_is_so_at_each_thermal_momentum(masses):
    """Not for the W, whose rate is too sharp at soft momenta for a few polynomials to follow."""
    swept, direct = extra_loss("top", masses)[:, :, (MOMENTA > 0.5) & (MOMENTA < 7)]
    assert swept[0] == pytest.approx(direct[0], rel=0.03)
    assert swept[1] == pytest.approx(direct[1], rel=0.1)
