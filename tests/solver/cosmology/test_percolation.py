"""The count of bubbles against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from wallscan.solver.cosmology.percolation import Timeline, percolate

AT_T_P, AT_T_F = -np.log(1 - 0.28957), -np.log(0.01)


def bubbles(x, log_rate, v_w, hubble=1e-14, stretch=1.0):
    """With this ln(Γ/H⁴), T = exp(−x) GeV and a = exp(stretch x). The action is what gives that rate."""
    x, T = x[None], np.exp(-x)[None]
    hubble = np.broadcast_to(hubble, x.shape)
    exponent = (log_rate - 4 * np.log(T / hubble)) / 1.5
    action = -1.5 * lambertw(-4 * np.pi / 3 * np.exp(exponent), -1).real
    slope, dx = -np.gradient(action[0], x[0])[None], np.gradient(x, axis=1)
    timeline = Timeline(x, dx, T, action, slope, hubble, np.exp(stretch * x), stretch)
    return percolate(timeline, *np.array([v_w, v_w, 0.0]).reshape(3, 1, 1))


@pytest.mark.parametrize("beta", [0.5, 4, 1e3])
@pytest.mark.parametrize(("v_w", "stretch"), [(1, 1), (0.1, 1.3)])
def test_a_constant_beta_in_vacuum_domination(beta, v_w, stretch):
    """For Γ ∝ e^(βt) and H = 1, the extended volume is 8π v³ Γ/β(β + 1)(β + 2)(β + 3)."""
    t = np.linspace(-20, 4.5, 4000) / beta
    factor = 8 * np.pi * v_w**3 / (beta * (beta + 1) * (beta + 2) * (beta + 3))
    found = bubbles(t / stretch, beta * t - np.log(factor), v_w, hubble=1e-25, stretch=stretch)
    times = -stretch * np.log([found.T_p.item(), found.T_f.item()])
    assert beta * times == pytest.approx(np.log([AT_T_P, AT_T_F]), abs=1e-3)
    count = np.trapezoid(np.exp((beta + 3) * t - np.exp(beta * t)), t) / factor
    assert found.separation.item() == pytest.approx(np.exp(times[0]) / np.cbrt(count), rel=2e-3)


def test_a_fast_transition_has_the_textbook_separation():
    x = np.linspace(-15, 15, 400) / 1e6
    assert bubbles(x, 1e6 * x + 52, 0.4).separation.item() == pytest.approx(np.cbrt(8 * np.pi) * 0.4e-6, 1e-4)


def test_a_constant_rate_in_radiation():
    """With a ∝ √t from t = 0, the extended volume is 8π v³ Γ t⁴/105."""
    x = np.linspace(-4, 1.5, 3000)
    found = bubbles(x, 8 * x, 0.8, hubble=1e-14 * np.exp(-2 * x))
    t = 1e-14 / (2 * found.hubble.item())
    assert 8 * np.pi / 105 * 0.8**3 * t**4 == pytest.approx(AT_T_P, rel=1e-3)
    assert found.T_p.item() == pytest.approx((2 * t) ** -0.5)


@pytest.mark.parametrize("part", [0.5, 0.97, 1.03, 3])
def test_inflation_ends_only_above_the_rate_of_guth_and_weinberg(part):
    """At a constant Γ/H⁴ the old phase's share falls as exp(−4πΓt/3H³), which beats a³ from 9/4π on."""
    found = bubbles(np.linspace(0, 20, 4000), np.log(part * 9 / (4 * np.pi)), 1, hubble=1e-20)

    def volume(t, level):
        return 3 * part * (t - 11 / 6 + 3 * np.exp(-t) - 1.5 * np.exp(-2 * t) + np.exp(-3 * t) / 3) - level

    assert -np.log(found.T_p.item()) == pytest.approx(brentq(volume, 0, 20, AT_T_P), rel=5e-3)
    assert found.completes.item() == (part > 1)
    T_f = np.exp(-brentq(volume, 0, 20, AT_T_F)) if part > 1 else np.nan
    assert found.T_f.item() == pytest.approx(T_f, rel=0.01, nan_ok=True)


def test_a_burst_of_bubbles_that_inflation_keeps_apart_never_percolates():
    x = np.linspace(-2, 15, 3000)
    found = bubbles(x, np.maximum(-3 - 20 * x**2, -60), 1, hubble=1e-20)
    assert np.isnan(found.T_p.item())
    assert not found.completes.item()
