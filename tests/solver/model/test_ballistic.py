"""The ballistic pressure against closed forms and the potential, and the share that a level leaves out."""

import math

import numpy as np
import pytest
from cases import case
from lagrangians import G_PRIME, LAMBDA_H, Y_T, G
from scipy.integrate import quad
from walls import BP1, solved

from wallscan.solver.model.ballistic import ballistic_of, density, vector_masses
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.status import Status

# Two particles that exchange their masses, in a basis that is turned by an angle.
SWAPPING = """
fields = ["x"]
[parameters]
angle = 0.0
heavy = 0.0
[definitions]
up = "heavy + 0.1 * x**2"
down = "heavy + 0.1 * (1 - x**2)"
c = "cos(angle)"
s = "sin(angle)"
both = "c * s * (up - down)"
[potential]
tree = "0.01 * (x**2 - 1)**2"
scheme = "ms-bar"
scale = "1"
[particles.pair]
spin = 0
states = 2
mass2 = [["c**2 * up + s**2 * down", "both"], ["both", "s**2 * up + c**2 * down"]]
"""


def ballistic(model, ends, T, **values):
    return ballistic_of(potential_at(model.at_defaults(**values)), np.array(ends, dtype=float), T)


@pytest.mark.parametrize("mass", [0.0, 0.01, 0.5, 3.0, 12.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_density_is_its_integral(mass, sign):
    wanted = quad(lambda E: math.sqrt(E * E - mass**2) / (math.exp(E) - sign), mass, 80)[0] / (4 * math.pi**2)
    assert density(np.array([mass**2]), sign > 0) == pytest.approx(wanted, rel=1e-5)


def test_light_particles_push_as_bodeker_and_moore_say():
    h, T = 200.0, 100.0
    found, unit = ballistic(case("sm"), [[0], [h]], T), h * h * T * T / 24
    top, vectors = 3 * Y_T**2, (9 * G**2 + 3 * G_PRIME**2) / 4
    assert found.pressure == pytest.approx(unit * (top + vectors + 6 * LAMBDA_H), rel=1e-5)
    assert found.load == pytest.approx(found.pressure)
    assert found.parts == pytest.approx({"top": unit * top, "W": unit * vectors}, rel=1e-5)


@pytest.mark.parametrize("angle", [0.0, 0.4, math.pi / 4])
def test_masses_that_swap_their_order_do_not_cancel_in_any_basis(angle):
    """Their sorted eigenvalues are the same on both sides."""
    T, model = 1e3, parse(SWAPPING, "swapping")
    found = ballistic(model, [[0], [1]], T, angle=angle)
    assert found.stated == pytest.approx(2 * 2 * 0.1 * T * T / 24, rel=1e-3)
    assert found.pressure == pytest.approx(found.fields, rel=1e-3)


def test_a_particle_that_is_too_heavy_for_the_plasma_does_not_count():
    found = ballistic(parse(SWAPPING, "swapping"), [[0], [1]], 0.1, heavy=4.0)
    assert found.stated < 1e-7 * found.load


def test_a_total_potential_tells_the_pressure_by_its_term_in_T_squared():
    T, phi = 5.0, 30.0
    found = ballistic(shipped("yukawa"), [[-0.3 / 0.55], [phi]], T)
    scalar = [(-1.2 * x + 0.1 * x * x / 2) * T * T / 24 for x in (-0.3 / 0.55, phi)]
    fermion = 4 * (0.3 + 0.55 * phi) ** 2 * T * T / 48
    assert found.pressure == pytest.approx(fermion + scalar[1] - scalar[0])
    assert found.load == pytest.approx(fermion + abs(scalar[1] - scalar[0]), rel=1e-5)


def test_each_vector_is_listed_once_with_its_debye_mass():
    found = vector_masses(potential_at(case("sm").at_defaults()), np.array([[0.0], [200.0]]))
    g2 = G**2 + G_PRIME**2
    wanted = [(2, 0, 1e4 * G**2, 11 / 6 * G**2), (1, 0, 1e4 * g2, 11 / 6 * (G**4 + G_PRIME**4) / g2)]
    assert np.array(found) == pytest.approx(np.array(wanted))


def test_each_level_leaves_out_less():
    lte, top, both = (each.friction_omitted for each in solved(BP1).levels.values())
    assert lte == 1 > top > both > 0.05
    assert (1 - both) / (1 - top) == pytest.approx(1 + (3 * G**2 + G_PRIME**2) / (4 * Y_T**2), rel=1e-5)


def test_a_runaway_has_its_share_too():
    walls = solved((92.757, 0.9137, 0.979)).levels
    assert walls["top"].status is Status.runaway
    assert 0.2 < walls["top"].friction_omitted < 0.6
