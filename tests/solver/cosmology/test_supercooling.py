"""Percolation and reheating of real models, against an ODE in cosmic time and against TransitionListener."""

import numpy as np
import pytest
from cases import case
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from walls import point_at, solve, transition_of

from wallscan.solver.cosmology.supercooling import LIGHT, Front, Supercooling
from wallscan.solver.model.model import shipped
from wallscan.solver.model.standard_plasma import g_energy, g_entropy
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.bounce.action import Bounce
from wallscan.solver.transition.nucleation import Transition

DECOUPLED = "[particles]", '[plasma]\nvisible = "decoupled"\ntemperature_ratio = 0.3\n[particles]'


def in_cosmic_time(transition, v_w, span, ratio=np.inf):
    """T_p, T_f and H R_*. T follows from dρ/dt = −3Hw, and each volume from the moments of Γ a³ in η."""
    log_T = np.linspace(*np.log(span), 24)
    T = np.exp(log_T)
    V, V_T = np.array([transition.potential.terms(transition.high_at(each), each)[:2] for each in T]).T
    log_action = CubicSpline(log_T, [np.log(transition.bounce_at(each).action) for each in T])
    log_w, heat = CubicSpline(log_T, np.log(-T * V_T)), -T * V_T + V - transition.vacuum_energy
    if ratio < np.inf:
        heat += np.pi**2 / 30 * g_energy(T / ratio) * (T / ratio) ** 4
    log_H = CubicSpline(log_T, np.log(np.sqrt(heat / 3) / 2.435e18))
    unit = np.exp(log_H(log_T[-1]))

    def volume(y):
        eta, moments = y[2], y[3:7]
        return 4 * np.pi / 3 * v_w**3 * max(np.dot(moments, [eta**3, -3 * eta**2, 3 * eta, -1]), 0)

    def slopes(_, y):
        H, S, a = np.exp(log_H(y[0])) / unit, np.exp(log_action(y[0])), np.exp(y[1])
        rate = np.exp(4 * y[0] - S) / unit**4 * (S / (2 * np.pi)) ** 1.5 * a**3
        cooling = -3 * H / (log_w(y[0], 1) - 1)  # dρ = dw − dp, and dp = w d ln T
        return [cooling, H, 1 / a, *(rate * y[2] ** np.arange(4)), rate * np.exp(-volume(y))]

    def end(_, y):
        return y[0] - log_T[0]

    end.terminal = True
    events = [lambda _, y, left=left: np.exp(-volume(y)) - left for left in (1 - 0.28957, 0.01)]
    start, step = [log_T[-1], *np.zeros(7)], np.ptp(log_T) / 200
    found = solve_ivp(slopes, (0, 1e3), start, events=[*events, end], rtol=1e-9, atol=1e-20, max_step=step)
    (at_T_p,), (at_T_f,) = found.y_events[:2]
    separation = np.exp(log_H(at_T_p[0]) + at_T_p[1]) / unit / np.cbrt(found.y[7, -1])
    return np.exp(at_T_p[0]), np.exp(at_T_f[0]), separation


@pytest.mark.parametrize(
    ("point", "v_w", "span", "ratio"),
    [
        pytest.param(point_at((80, 0.76, 1)), 0.4, (0.985, 1.0), np.inf, id="singlet"),
        pytest.param(case("b-l").at_defaults(g=0.3), 1, (0.06, 0.9), np.inf, id="in inflation"),
        pytest.param(case("dark-u1", DECOUPLED).at_defaults(), 1, (1.03, 1.15), 0.3, id="decoupled"),
        pytest.param(shipped("conformal-u1").at_defaults(g=1, v=1), 0.6, (1.05, 1.25), np.inf, id="at QCD"),
    ],
)
def test_against_an_ode_in_cosmic_time(point, v_w, span, ratio):
    transition = transition_of(point)
    found = Supercooling(transition).percolation(Front(v_w, v_w, 0.0))
    T_p, T_f, separation = in_cosmic_time(transition, v_w, transition.T_n * np.array(span), ratio)
    e_fold = 1 / transition.bounce_at(T_p).slope  # of the rate, in ln T
    assert abs(np.log(found.T_p.item() / T_p)) < 0.01 * e_fold
    assert abs(np.log(found.T_f.item() / T_f)) < 0.01 * e_fold
    assert found.separation.item() == pytest.approx(separation, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "T_p", "T_f", "T_reheat", "separation", "tolerance"),
    [
        ("conformal-u1", 2.2119, 2.1220, 10.263, 0.07070, 2e-3),
        # There its counterterms make another potential, whose T_c is 0.1% higher.
        ("dark-u1", 7.9056, 7.8446, 8.946, 0.010445, 0.01),
    ],
)
def test_against_transition_listener(name, T_p, T_f, T_reheat, separation, tolerance):
    """Its figures in MeV, from benchmarks/listener.py. It counts only the bubbles that are there at T_p."""
    result = solve(case(name).at_defaults(), evaluate_at="percolation")
    wall = result.levels["lte"]
    assert [1e3 * result.T_star, 1e3 * wall.T_completion] == pytest.approx([T_p, T_f], rel=tolerance)
    reheated = (30 * result.energy_density / (np.pi**2 * result.g_energy)) ** 0.25
    assert 1e3 * reheated == pytest.approx(T_reheat, rel=0.02)
    assert wall.bubble_separation / np.cbrt(0.28957) == pytest.approx(separation, rel=0.04)


@pytest.mark.parametrize("ratio", [None, 0.3])
def test_reheating_conserves_the_energy(ratio):
    point = case("dark-u1", *[DECOUPLED] * bool(ratio)).at_defaults()
    result, transition = solve(point), transition_of(point)
    potential, T_n = transition.potential, result.T_n

    def state(fields, T):
        V, V_T = potential.terms(potential.descend(np.array([fields]), T), T)[:2]
        return V - T * V_T, -V_T

    T = brentq(lambda T: state(0.04, T)[0] - state(0, T_n)[0], T_n, result.T_c, xtol=1e-14)
    visible = [
        g(T_n / ratio) * (T_n / ratio / T) ** n if ratio else 0 for g, n in ((g_energy, 4), (g_entropy, 3))
    ]
    assert result.visible_energy == pytest.approx(np.pi**2 / 30 * visible[0] * T**4, rel=1e-6, abs=0)
    assert result.g_energy == pytest.approx(30 * result.energy_density / np.pi**2 / T**4 + visible[0], 1e-6)
    assert result.g_entropy == pytest.approx(22.5 * state(0.04, T)[1] / np.pi**2 / T**3 + visible[1], 1e-6)


def test_the_criterion_of_T_n_does_not_move_T_p():
    point = case("conformal-u1").at_defaults(g=0.5)
    late, early = (transition_of(point, nucleation=each) for each in (140, "hubble"))
    found = [Supercooling(each).percolation(LIGHT).T_p.item() for each in (late, early)]
    assert 2 * late.T_n < found[0] < early.T_n / 1.3
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def test_slow_walls_meet_after_the_barrier_has_gone():
    """Bubbles stop forming in the heated plasma, and then only grow: their volume goes as t³."""
    transition = transition_of((103.8, 0.72, 1))
    fast, slow = (Supercooling(transition).percolation(Front(v, 0.58, 1.0)) for v in (0.58, 1e-3))
    radius = np.cbrt(-3 / (4 * np.pi) * np.log(1 - 0.28957)) * fast.separation.item()
    assert transition.high_at(slow.T_p.item()) is None
    assert np.log(fast.T_p / slow.T_p).item() == pytest.approx(radius / 1e-3, rel=0.1)


@pytest.mark.parametrize(("above", "matters"), [(1.0, False), (0.9985, True)])
def test_a_lost_bounce_is_an_error_where_bubbles_form(monkeypatch, above, matters):
    transition, bounce_at = transition_of((103.8, 0.72, 1)), Transition.bounce_at
    expected, limit = Supercooling(transition).percolation(LIGHT).T_p, above * transition.T_n
    start = transition.at(limit) if matters else transition
    monkeypatch.setattr(
        Transition, "bounce_at", lambda t, T: Bounce(T, np.nan, np.nan) if limit < T else bounce_at(t, T)
    )
    if matters:
        with pytest.raises(Unsolved, match="T_p needs the bounce") as raised:
            Supercooling(start).percolation(LIGHT)
        assert raised.value.status is Status.not_converged
    else:
        assert Supercooling(start).percolation(LIGHT).T_p == pytest.approx(expected, rel=1e-7)
