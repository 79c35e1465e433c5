"""The asymmetry of one wall, against BSMPTBAU's output and against what it must obey."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from wallscan import InputError, baryons
from wallscan.scan.signals.baryons.averages import BOSON, FERMION, averages, interpolated
from wallscan.scan.signals.baryons.boundary_value import Tail, collocate
from wallscan.scan.signals.baryons.shapes import Tanh
from wallscan.scan.signals.baryons.transport import OBSERVED, Transport

WALL = {"v": 0.3, "T": 100, "h": 100, "s": 200, "L_h": 0.05, "L_s": 0.05, "cp_scale": 1000, "y_t": 2**0.5}


def eta(**changes):
    return 1e10 * baryons.tanh_wall(**WALL | changes)


def transport(v=0.3, h=1.5, L=5.0, moments=2):
    return Transport(v, 1.0, Tanh(0, h, L, 0), Tanh(2, 0, 0.7 * L, 0.5), 1.0, 0.65, moments)


@pytest.mark.parametrize(
    ("moments", "expected"), [(2, [-1.4971, -0.4045]), (6, [-1.0416, -0.2511]), (10, [-0.8125, -0.1548])]
)
def test_against_bsmptbau(moments, expected):
    assert [eta(v=v, g=0.65, moments=moments) for v in (0.1, 0.5)] == pytest.approx(expected, rel=2e-3)
    assert eta(v=0.7, moments=moments) > 0


def test_averages_against_bsmptbau():
    found = averages(np.ones(1), 0.469894, 2)
    ours = np.hstack([found.D, found.K[:, :1], found.Q, found.R, found.Q8, found.Q9])[0]
    expected = [0.862783, -0.405417, 0.359604, 0.920981, -0.109246, 0.0390393, -0.0616039]
    assert ours == pytest.approx([*expected, -0.0315069, 0.0285136, -0.00752083, 0.00787122], rel=1e-5)


@pytest.mark.parametrize("v", [1e-3, 0.5, 0.999])
@pytest.mark.parametrize(("statistics", "number"), [(FERMION, 1), (BOSON, 2)])
def test_a_massless_gas_keeps_its_susceptibility_and_drifts_at_v(v, statistics, number):
    assert averages(np.zeros(1), v, 2, statistics).D[0, :2] == pytest.approx([number, -v * number], rel=1e-5)


def test_interpolation_between_masses():
    x = np.array([0.03, 0.4, 1.7, 4.4])
    for ours, exact in zip(interpolated(5, 0.4, 10)(x), averages(x, 0.4, 10), strict=True):
        assert np.all(np.abs(ours - exact) < 1e-3 * np.abs(exact).max(axis=1, keepdims=True))


def test_collocation_is_of_fourth_order_with_exact_tails():
    """u'' = u − e^(−z²), whose bounded solution is the source's convolution with e^(−|z|)/2."""
    matrix = np.array([[0.0, 1], [1, 0]])
    back, front = Tail.of(matrix, -1, 0), Tail.of(matrix, 1, 0)
    exact, errors = quad(lambda z: np.exp(-z - z * z), 0, 9)[0], []
    for count in (81, 161):
        z = np.linspace(-5, 5, count)
        y = collocate(z, np.tile(matrix, (count, 1, 1)), np.outer(np.exp(-z * z), [0, -1]), back, front)
        errors.append(y[count // 2, 0] - exact)
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.05)
    assert front.integral(2.0) @ y[-1] == pytest.approx(y[-1] / 3)


def test_asymmetry_is_odd_in_the_singlet_and_linear_when_that_is_small():
    assert eta(s=-200) == pytest.approx(-eta())
    assert eta(cp_scale=1e5) == pytest.approx(10 * eta(cp_scale=1e6), rel=1e-4)
    assert eta(s=0) == 0


def test_only_ratios_to_the_temperature_matter():
    assert eta(T=1, h=1, s=2, L_h=5, L_s=5, cp_scale=10, delta_s=0.4) == pytest.approx(eta(delta_s=0.4))


def test_a_singlet_that_changes_where_the_top_is_massless_does_nothing():
    """A negative offset puts the singlet's wall in front of the Higgs's."""
    assert abs(eta(delta_s=-5)) < 0.01 * abs(eta(delta_s=5))


def test_no_asymmetry_without_a_moving_wall_that_stops_the_sphalerons():
    # Sphalerons reach equilibrium over the diffusion length once v² falls below their rate.
    assert abs(eta(v=1e-6)) < 0.1 * abs(eta(v=1e-4)) < 0.1 * abs(eta(v=1e-2))
    assert eta(h=30) == 0


@pytest.mark.parametrize(("v", "h", "L"), [(0.3, 10, 2), (0.5, 0.45, 60), (0.99, 2, 3)])
def test_the_grid_is_refined_where_it_must_be(v, h, L):
    wall = transport(v, h, L, moments=10)
    assert wall.asymmetry(10) == pytest.approx(replace(wall, pieces=320).asymmetry(10), rel=3e-3, abs=0)


def test_the_observed_scale_yields_the_observed_asymmetry():
    wall = transport()
    assert abs(wall.asymmetry(wall.observed_scale())) / OBSERVED == pytest.approx(1, rel=2e-4)
    assert np.isnan(transport(L=500).observed_scale())


@pytest.mark.parametrize(
    "changes",
    [
        {"v": 1},
        {"v": 0},
        {"T": -1},
        {"T": 0.1},
        {"L_s": np.nan},
        {"s": "a"},
        {"moments": 4},
        {"moments": 2.0},
    ],
)
def test_bad_input(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        eta(**changes)
