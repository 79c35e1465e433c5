"""The Boltzmann equation on a fixed wall, against reference values and its analytic limits (T = 1)."""

from dataclasses import replace
from math import factorial

import numpy as np
import pytest
from fixed_wall import DEFAULT, MASS, FixedWall, ballistic_pressure, both

from wallscan.solver.boltzmann.rays import Tracer
from wallscan.solver.collisions.operator import collision_operator
from wallscan.solver.collisions.store import get
from wallscan.solver.resolution import RESOLUTIONS
from wallscan.solver.settings import CollisionSettings


# From a separate, unpublished calculation with another discretisation.
@pytest.mark.parametrize(
    ("species", "v", "L", "friction"),
    [
        ("top", 0.4, 7, 0.0370),
        ("top", 0.1, 7, 0.00893),
        ("top", 0.4, 3, 0.0473),
        ("W", 0.4, 7, 0.01203),
        ("W", 0.1, 7, 0.002747),
        ("W", 0.4, 3, 0.01250),
    ],
)
def test_friction_matches_a_separate_calculation(species, v, L, friction):
    assert FixedWall(species, v, L).friction == pytest.approx(friction, rel=0.015)


@both
def test_friction_is_linear_in_a_small_speed(species):
    slow, slower = (FixedWall(species, v, 7, linear=False).friction / v for v in (1e-3, 1e-5))
    assert slower > 0
    assert slow == pytest.approx(slower, rel=2e-3)


@both
@pytest.mark.parametrize("v", [0.05, 0.5, 0.95, 0.9999])
def test_without_collisions_the_pressure_is_ballistic(species, v):
    wall = FixedWall(species, v, 5, RESOLUTIONS["precise"].for_detonations(), rate=1e-9)
    assert wall.friction == pytest.approx(ballistic_pressure(species, v, 0, MASS[species]), rel=2e-3)


def test_frequent_collisions_give_the_ladder_of_multipoles():
    """ψ_l = (−p/Γ)^l 2^l (l!)²/(2l + 1)! · v f0(1 − f0) ∂^(l+1) m²/Γ, for a loss Γ δf alone.

    The paper prints l! for (l!)², which differs from l = 2 on. A small mass keeps the force out of it.
    """
    v, L, mass, p = 1e-6, 600.0, 0.02, np.array([2.0])
    wall = FixedWall("top", v, L, replace(DEFAULT, cells=400), mass=mass)
    tracer = Tracer(
        wall.transport.rates(wall.background, wall.transport.equilibrium(400)), wall.background, cuts=30
    )
    operator = collision_operator(get(CollisionSettings()).species["top"])
    rate, f = p * np.interp(p, operator.momenta, operator.loss), 1 / (np.exp(p) + 1)
    x = np.linspace(-1.5, 2, 8)
    psi = tracer.multipoles(3, p, x * L)[:, 0]
    derivative = (mass * np.polynomial.Polynomial([1, 1]) / 2) ** 2  # a polynomial in tanh(z/L)
    for l in range(4):
        derivative = derivative.deriv() * np.polynomial.Polynomial([1, 0, -1]) / L
        ladder = (-2 * p / rate) ** l * factorial(l) ** 2 / factorial(2 * l + 1)
        expected = ladder * v * f * (1 - f) / rate * derivative(np.tanh(x))
        assert psi[l] == pytest.approx(expected, abs=0.03 * np.abs(expected).max())


@pytest.mark.slow
@both
def test_traced_rays_give_the_density_of_the_sweeps(species):
    wall = FixedWall(species, 0.4, 5, RESOLUTIONS["precise"], linear=False)
    nodes = np.searchsorted(wall.grid.x, [-0.5, 0.3, 1.5])
    traced, swept = wall.densities(nodes)
    assert traced == pytest.approx(swept, rel=0.01)


@both
def test_friction_converges_at_order_three_halves_in_the_cells(species):
    """The band of paths that turns in a cell is √Δm² wide in p_z, and its δf is off by Δm²."""
    cells = np.array([24, 48, 96])
    exact = FixedWall(species, 0.4, 5, replace(DEFAULT, cells=300)).friction
    errors = [abs(FixedWall(species, 0.4, 5, replace(DEFAULT, cells=int(n))).friction - exact) for n in cells]
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(1.5, abs=0.2)


@both
def test_quadratic_terms_are_of_second_order_in_the_speed(species):
    def change(v):
        return FixedWall(species, v, 7, linear=False).friction - FixedWall(species, v, 7).friction

    assert change(0.02) / change(0.01) == pytest.approx(4, rel=0.15)


def mass_effect(species, mass):
    with_masses = FixedWall(species, 0.4, 7, masses=True, mass=mass).friction
    return abs(with_masses / FixedWall(species, 0.4, 7, mass=mass).friction - 1)


@both
def test_masses_in_collisions_are_a_small_correction(species):
    assert 1e-3 < mass_effect(species, MASS[species]) < 0.3


def test_masses_in_collisions_drop_out_for_a_light_top():
    """Not so for the W, whose friction comes from momenta near its mass, however small that is."""
    assert mass_effect("top", 0.04) < mass_effect("top", 1.2) / 10
