"""The overdamped friction of soft vectors, against its limits and a separate integration."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.numerics.quadrature import graded
from wallscan.solver.wall.soft_vectors import Damping, colour_damping, soft_density

G2 = 0.6529**2
LANDAU, COLOUR = Damping(11 / 6 * G2), colour_damping(11 / 6 * G2, 2 * G2)


def mass2_at(x, mass, front=0.0):
    return (front + (mass - front) * (1 + np.tanh(x)) / 2) ** 2


def pressure(mass, width, v, damping=LANDAU, cells=128, T=1.0, front=0.0):
    """That of six states, in units of T."""
    x = wall_grid(cells).x
    mass2 = mass2_at(x, mass, front) * T**2
    return 3 * np.diff(mass2[::2]) @ soft_density(x * width / T, mass2, T + 0 * x, v + 0 * x, damping) / T**4


@pytest.mark.parametrize(
    ("wall", "landau", "colour"),
    [((0.391, 9.4, 0.42), 1.36e-3, 0.96e-3), ((0.738, 5.6, 0.5), 4.29e-3, 3.66e-3)],
)
def test_the_W_has_the_pressures_of_a_separate_code(wall, landau, colour):
    assert pressure(*wall) == pytest.approx(landau, rel=0.012)
    assert pressure(*wall, COLOUR) == pytest.approx(colour, rel=0.012)


def test_the_pressure_is_that_of_an_adaptive_integration():
    mass, width, v = 0.738, 5.6, 0.5
    p, dp = graded(1 / width, 30.0, 0.1, 40)

    def change(x, state):
        energy2, slope = p**2 + mass2_at(x, mass), mass**2 * (1 + math.tanh(x)) / math.cosh(x) ** 2 / 2
        lag = state[:-1] - 1 / energy2
        rate = 8 * p * energy2 / (math.pi * LANDAU.debye2) * width * math.sqrt(1 - v * v) / v
        return [*(-rate * lag), 3 * slope * np.sum(dp * p**2 * lag) / (2 * math.pi**2)]

    solved = solve_ivp(change, (-8, 8), [*p**-2.0, 0.0], "LSODA", rtol=1e-9, atol=1e-13)
    assert pressure(mass, width, v, cells=400) == pytest.approx(solved.y[-1, -1], rel=2e-4)


def test_a_slow_wall_feels_the_langevin_force():
    """N m_D² T γv (h'/h)²/32π, where the mass is far above 1/L on both sides."""
    mass, front, width, v = 2.0, 1.0, 300.0, 1e-3
    shape = quad(lambda x: ((mass - front) / 2 / math.cosh(x) ** 2) ** 2 / mass2_at(x, mass, front), -20, 20)[
        0
    ]
    expected = 6 * LANDAU.debye2 * v * shape / (32 * math.pi * width)
    assert pressure(mass, width, v, front=front) == pytest.approx(expected, rel=2e-3)


def test_frozen_modes_take_back_the_cubic_term():
    """N T m³/12π, if no mode has time to relax."""
    mass, damping = 1e-3, Damping(1.0, 0.0)
    assert pressure(mass, 5e3, 1 - 1e-12, damping) == pytest.approx(6 * mass**3 / (12 * math.pi), rel=2e-3)


def test_the_error_falls_with_the_square_of_the_cells():
    coarse, fine, exact = (pressure(0.738, 5.6, 0.5, cells=cells) for cells in (32, 64, 512))
    assert (coarse - exact) / (fine - exact) == pytest.approx(4, rel=0.1)
    assert coarse == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_a_friction_in_any_unit_whichever_way_the_mass_goes(seed):
    random = np.random.default_rng(seed)
    mass, front, width, T = 10 ** random.uniform([-2, -2, 0, -3], [1, 1, 2, 3])
    for damping in LANDAU, COLOUR, colour_damping(0.01, 0.0):
        found = pressure(mass, width, v := random.uniform(0.01, 0.99), damping, front=front)
        assert found > 0
        assert pressure(mass, width, v, damping, T=T, front=front) == pytest.approx(found, rel=1e-9)


def test_a_constant_mass_has_no_friction():
    assert pressure(0.0, 5.0, 0.5) == pressure(0.5, 5.0, 0.5, front=0.5) == 0


def test_the_standard_model_has_moores_colour_conductivity():
    assert 1 / COLOUR.resistivity == pytest.approx(0.92, abs=0.005)
