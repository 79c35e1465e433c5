"""Percolation against closed forms, a direct integration, and the solver's own actions and flows."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline
from walls import transition_of

from wallscan.scan.signals.waves.continuation import Cooling, percolate
from wallscan.solver.cosmology.percolation import PERCOLATION_FRACTION, REDUCED_PLANCK_MASS, heated_speed
from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics

T_N, ENERGY = 100.0, 35e8


def columns(*values):
    return [np.array([[value]], dtype=float) for value in values]


def bubbles(slope, curvature=0.0, v_w=0.9, v_shock=None, heating=0.0, alpha=0.01, action=140.0):
    cooling = Cooling(*columns(T_N, action, slope, curvature, alpha, ENERGY))
    return percolate(cooling, *columns(v_w, v_shock or v_w, T_N * (1 + heating)))


def direct(action, span, T_n, energy, alpha, v_w, v_heated):
    """(ln(T_n/T_p), H R_*) by an ODE for ∫ rate r^k dx, k = 0 to 3, and for the number of bubbles."""

    def hubble(x):
        return np.sqrt(energy * (np.exp(-4 * x) + alpha) / (3 + 3 * alpha)) / REDUCED_PLANCK_MASS

    def slopes(x, y):
        S, H = action(x), hubble(x) / hubble(0)
        rate = (T_n * np.exp(-x) / hubble(0)) ** 4 * (S / (2 * np.pi)) ** 1.5 * np.exp(3 * x - S) / H
        growth, free = np.exp(-x) / H * np.array([1, 2, 3]), 4 * np.pi / 3 * max(y[3], 0)
        cold = rate * np.exp((v_w**3 - v_heated**3) * free)
        return [rate, *(growth * y[:3]), cold, *(growth * y[4:7]), rate * np.exp(-(v_heated**3) * free)]

    def percolated(x, y):
        return np.exp(-4 * np.pi / 3 * v_w**3 * max(y[7], 0)) - (1 - PERCOLATION_FRACTION)

    step = np.ptp(span) / 300
    solution = solve_ivp(slopes, span, np.zeros(9), events=percolated, rtol=1e-7, atol=1e-12, max_step=step)
    x_p = solution.t_events[0][0]
    return x_p, hubble(x_p) / hubble(0) * np.exp(x_p) / np.cbrt(solution.y[8, -1])


@pytest.mark.parametrize("slope", [1e3, 1e6])
@pytest.mark.parametrize("v_w", [0.05, 0.9])
def test_fast_transition_has_the_textbook_closed_forms(slope, v_w):
    """For Γ ∝ e^(βt): the extended volume is 8π v³ Γ/β⁴, and R_* = (8π)^(1/3) v/β."""
    found = bubbles(slope, v_w=v_w)
    x = np.log(T_N / found.T_p.item())
    S, beta = (a.item() for a in Cooling(*columns(T_N, 140, slope, 0, 0.01, ENERGY)).action_at(np.array(x)))
    rate = (found.T_p / found.hubble).item() ** 4 * (S / (2 * np.pi)) ** 1.5 * np.exp(-S)
    assert 8 * np.pi * v_w**3 * rate / beta**4 == pytest.approx(0.342, rel=0.06)
    assert found.separation.item() == pytest.approx((8 * np.pi) ** (1 / 3) * v_w / beta, rel=0.02)


@pytest.mark.parametrize(
    ("slope", "curvature", "alpha", "v_w", "heating"),
    [
        pytest.param(1e4, 1.07e6, 0.003, 0.3, 2e-3, id="thin wall"),
        pytest.param(1e4, 1.07e6, 0.003, 0.03, 1e-5, id="slow wall"),
        pytest.param(1.4e4, -1.1e6, 0.9, 0.9, 0, id="vanishing barrier"),
        pytest.param(200, 1000, 0.3, 0.5, 0.02, id="slow transition"),
        pytest.param(10, 900, 0.3, 0.9, 0, id="bottom of the U"),
    ],
)
def test_against_a_direct_integration(slope, curvature, alpha, v_w, heating):
    found = bubbles(slope, curvature, v_w, max(v_w, 0.58), heating, alpha)
    a, q = slope / 140, curvature / 140 - (slope / 140) ** 2
    unit = min(1 / a, 0.8)
    x_p, separation = direct(
        lambda x: 140 * np.exp(q * x * x / 2 - a * x),
        (-0.4 * unit, 0.9 * unit),
        *(T_N, ENERGY, alpha, v_w, found.v_heated.item()),
    )
    assert np.log(T_N / found.T_p.item()) == pytest.approx(x_p, rel=5e-3)
    assert found.separation.item() == pytest.approx(separation, rel=0.01)


@pytest.mark.parametrize("point", [(103.8, 0.72, 1), (80, 0.76, 1), (87.42, 1.0611, 1.5731)])
def test_extrapolated_action_against_bounces_at_each_temperature(point):
    t = transition_of(point)
    stored = columns(t.T_n, t.action, t.beta_over_H, t.action_curvature, t.alpha, t.energy_density)
    found = percolate(Cooling(*stored), *columns(0.7, 0.7, t.T_n))
    x = np.linspace(0, 1.3, 6) * np.log(t.T_n / found.T_p.item())
    action = CubicSpline(x, [transition_of((*point, t.T_n * np.exp(-value))).action for value in x])
    x_p, separation = direct(action, (-x[2], x[-1]), t.T_n, t.energy_density, t.alpha, 0.7, 0.7)
    assert np.log(t.T_n / found.T_p.item()) == pytest.approx(x_p, rel=0.01)
    assert found.separation.item() == pytest.approx(separation, rel=0.03)


@pytest.mark.parametrize("v_w", [0.02, 0.1, 0.3, 0.5, 0.6])
def test_heated_speed_against_the_true_profile(v_w):
    t = transition_of((80, 0.76, 1))
    hydro = Hydrodynamics(EquationOfState(t.high, t.low), t.T_n)
    matching = hydro.match(v_w)
    xi, _, T = hydro.profile(matching)
    stopped = np.where(xi < v_w, 1, -np.expm1(-t.beta_over_H * np.maximum(T / t.T_n - 1, 0)))
    exact = np.cbrt(v_w**3 + np.trapezoid(stopped[xi >= v_w], xi[xi >= v_w] ** 3))
    rise = t.beta_over_H * (matching.T_plus / t.T_n - 1)
    ours = heated_speed(*columns(v_w, hydro.energy_budget(matching).v_shock, rise))
    assert ours.item() == pytest.approx(exact, rel=0.01)


def test_heated_speed_runs_from_the_wall_to_the_shock():
    def stopped(xi):
        return -3 * xi**2 * np.expm1(-2 * (1 / xi - 1 / 0.58) / (1 / 0.1 - 1 / 0.58))

    speeds = [heated_speed(*columns(0.1, 0.58, rise)).item() for rise in (0, 2, 1e6)]
    assert speeds == pytest.approx([0.1, np.cbrt(0.1**3 + quad(stopped, 0.1, 0.58)[0]), 0.58], rel=1e-6)


def test_strong_reheating_gives_the_templates_separation():
    """It has max(v_w, c_s) for v_w. The slow walls then need longer to fill that distance."""
    slow, sonic = bubbles(1e4, v_w=0.2, v_shock=0.58, heating=10), bubbles(1e4, v_w=0.58)
    assert slow.separation.item() == pytest.approx(sonic.separation.item(), rel=5e-3)
    assert slow.T_p < sonic.T_p
