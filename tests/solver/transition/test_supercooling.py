"""Transitions far below their vacuum's scale or below the Standard Model's, and where the search ends."""

import math
from functools import cache

import numpy as np
import pytest
from cases import case
from scipy.interpolate import CubicSpline
from shooting import shot_action
from walls import solve, transition_of

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.status import Status, TransitionCaveat, Unsolved
from wallscan.solver.transition.bounce.action import bounce

V = 1e5
# Its tilt turns over at T = 1 GeV, far below the mass of x, so that thermal bubbles have S_3/T of hundreds.
TILTED = """
fields = ["x"]
parameters = { k = 1 }
[potential]
total = "k * x^2 * ((x - 100)^2 + (3 - x / 50) * 2800 * (2 * tanh(T^2 / 2) - 1)) + T^2 * x^2 - 12 * T^4"
"""


def outcome_of(point, **options):
    with pytest.raises(Unsolved) as outcome:
        transition_of(point, **options)
    return outcome.value


@cache
def boson_slope():
    """dJ_B/dy as a function of √y, by quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    p, dp = 40 * ((nodes + 1) / 2) ** 3, 60 * ((nodes + 1) / 2) ** 2 * weights
    masses = 40 * np.linspace(0, 1, 400) ** 2
    energy = np.hypot(p, masses[:, None])
    return CubicSpline(masses, (p**2 / (2 * energy * np.expm1(energy))) @ dp)


def b_l_action(g, T):
    """S_3/T of b-l.toml, with the field in units of T."""

    def force(x):
        cold = 3 * g**4 * x**3 * math.log((x * T / V) ** 2) / math.pi**2
        thermal = 12 * g**2 * x * boson_slope()(min(2 * g * abs(x), 40)) / math.pi**2
        return cold + thermal - 2 * g**3 * x * (math.hypot(x, 1) - abs(x)) / math.pi

    top = next(x for x in np.geomspace(0.1, 100, 100) if force(x) < 0)
    return shot_action(force, top, 30 * top)


@pytest.mark.parametrize("g", [0.3, 0.2])
def test_the_action_far_below_the_vacuum_is_that_of_shooting(g):
    found = transition_of(case("b-l").at_defaults(g=g))
    assert found.T_n < V / 500
    assert b_l_action(g, found.T_n) == pytest.approx(140, rel=2e-4)


@pytest.mark.parametrize("g", [pytest.param(0.3, marks=pytest.mark.slow), 0.28])
def test_so_is_the_count_of_bubbles_under_the_vacuums_hubble_rate(g):
    T_n = transition_of(case("b-l").at_defaults(g=g), nucleation="hubble").T_n
    nodes, x = np.array([0, 0.4, 0.8, 1.2]), np.linspace(0, 1.2, 2001)
    S = 1 / CubicSpline(nodes, [1 / b_l_action(g, T_n * math.exp(each)) for each in nodes])(x)
    hubble = math.sqrt(g**4 * V**4 / (8 * math.pi**2)) / 2.435e18
    rate = (T_n * np.exp(x) / hubble) ** 4 * (S / (2 * math.pi)) ** 1.5 * np.exp(-S)
    assert np.trapezoid(rate, x) == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    ("g", "T_n"), [(0.35, None), (0.3256, None), (0.28, None), (0.3, 33.41), (0.3, 1e-6)]
)
def test_a_deeply_supercooled_wall_runs_away(g, T_n):
    result = solve(case("b-l").at_defaults(g=g, T_n=T_n), nucleation="hubble")
    assert result.levels["lte"].status is Status.runaway
    assert result.alpha == pytest.approx(
        3 * (g * V) ** 4 / (8 * math.pi**4 * 110 / 30) / result.T_n**4, rel=0.02
    )
    assert 0 <= 1 - result.v_J < 0.1 / result.alpha + 1e-16


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [case("conformal-u1"), shipped("conformal-u1")], ids=["total", "lagrangian"]
)
@pytest.mark.parametrize("options", [{}, {"nucleation": "hubble", "evaluate_at": "percolation"}])
def test_no_coupling_of_a_conformal_model_fails(model, options):
    results = [solve(model.at_defaults(g=g), levels="lte", **options) for g in np.linspace(0.5, 1, 21)]
    assert {each.levels["lte"].status.name for each in results} == {"runaway"}
    assert np.all(np.diff([each.T_n for each in results]) > 0)


def test_a_wall_that_its_own_heat_holds_back_has_a_limit_at_infinite_strength():
    """With no other plasma, the wall meets a hot phase of far more states than it leaves behind."""
    results = [solve(case("conformal-u1").at_defaults(g=g, g_SM=0)) for g in (0.68, 0.6, 0.5)]
    assert results[0].alpha < 1e5 < 1e15 < results[2].alpha
    jumps = [each.levels["lte"].T_plus / each.levels["lte"].T_minus for each in results]
    assert jumps == pytest.approx(3 * jumps[:1], rel=0.02)


@pytest.mark.parametrize(
    ("point", "end"),
    [(case("b-l").at_defaults(g=0.2), "the horizon"), (case("conformal-u1").at_defaults(g=0.3), "today")],
)
def test_a_phase_that_never_nucleates_is_followed_to_the_end_of_the_physics(point, end):
    outcome = outcome_of(point, nucleation="hubble")
    assert outcome.status is Status.no_nucleation
    assert end in outcome.message


def test_a_constant_that_drowns_the_barrier_is_named_as_the_cause():
    model = case("b-l", ('total = """', 'total = """3 * g**4 * v**4 / (8 * pi**2) + '))
    outcome = outcome_of(model.at_defaults(g=0.28), nucleation="hubble")
    assert outcome.status is Status.bad_parameters
    assert "double precision" in outcome.message


def test_the_same_step_at_another_temperature():
    found = transition_of(case("b-l").at_defaults(g=0.3))
    given = transition_of(case("b-l").at_defaults(g=0.3, T_n=1.0))
    moved = found.at(1.0)
    assert (moved.alpha, moved.beta_over_H) == pytest.approx((given.alpha, given.beta_over_H), rel=1e-5)
    assert found.bounce_at(1.0).action == pytest.approx(given.action, rel=1e-6)
    assert found.bounce_at(1.01 * found.T_c).action == math.inf


@pytest.mark.parametrize("w", [1, 0.04, 0.002])
def test_a_dark_step_below_the_standard_model_is_that_of_the_sector_alone(w):
    coupled = 'light_states = "g_SM"', '[plasma]\nvisible = "coupled"'
    alone = solve(case("dark-u1", coupled, ("g_SM = 10.75", "")).at_defaults(v=w, lam=0.06), levels="lte")
    beside = solve(case("dark-with-sm").at_defaults(w=w, lam=0.06), levels="lte", transition=2)
    assert (beside.T_c, beside.T_n) == pytest.approx((alone.T_c, alone.T_n), rel=1e-5)
    assert beside.levels["lte"].v_w == pytest.approx(alone.levels["lte"].v_w, abs=2e-3)


def test_a_constant_in_the_standard_models_vacuum_leaves_a_dark_wall():
    models = case("dark-with-sm"), case("dark-with-sm", ('tree = "', 'tree = "-lambda_h * v**4 / 4 + '))
    plain, shifted = (solve(each.at_defaults(w=4, lam=0.06), levels="lte", transition=2) for each in models)
    assert shifted.levels["lte"].v_w == pytest.approx(plain.levels["lte"].v_w, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("g", [0.3, 0.26])
def test_a_conformal_sector_beside_the_standard_model_supercools_as_it_would_alone(g):
    """Its wall heats the plasma back through the electroweak step."""
    beside = solve(case("conformal-with-sm").at_defaults(g_D=g), levels="lte", nucleation="hubble")
    debye = "(phi**2 + T**2)", "(phi**2 + T**2 / 3)"
    alone = transition_of(case("b-l", debye).at_defaults(g=g, v=1e4), nucleation="hubble")
    assert beside.T_c == pytest.approx(alone.T_c, rel=0.01)
    assert math.log(beside.T_c / beside.T_n) == pytest.approx(math.log(alone.T_c / alone.T_n), rel=0.01)
    assert beside.levels["lte"].status is Status.runaway
    assert ("qcd_comes_first" in beside.transition_caveats) == (beside.T_n < 0.1)


@pytest.mark.slow
def test_friction_holds_a_hybrid_at_any_strength():
    """The shock heats the plasma to the same part of T_c, however cold it was."""
    results = [solve(shipped("conformal-u1").at_defaults(g=g), preset="best") for g in (0.7, 0.5)]
    assert results[0].alpha < 1e3 < 1e12 < results[1].alpha
    assert [each.levels["all"].regime.name for each in results] == ["hybrid", "hybrid"]
    assert ["lower bound" in each.levels["all"].message for each in results] == [False, True]
    assert results[1].levels["all"].T_plus / results[1].T_c == pytest.approx(
        results[0].levels["all"].T_plus / results[0].T_c, rel=0.02
    )


def test_a_sector_too_light_for_double_precision_leaves_the_electroweak_step():
    point = case("dark-with-sm").at_defaults(w=1e-8)
    assert transition_of(point).T_c == pytest.approx(159.5074, abs=2e-4)
    assert "double precision" in outcome_of(point, transition=2).message


@pytest.mark.parametrize("cubic", [2.5, 4.0])
def test_the_bounce_in_four_dimensions_is_that_of_shooting(cubic):
    text = f'fields = ["x"]\n[potential]\ntotal = "x^2 / 2 - {cubic} * x^3 / 3 + x^4 / 4 - T^4"'
    top, true = np.sort(np.roots([1, -cubic, 1]))
    found = bounce(
        potential_at(parse(text, "cubic").at_defaults()), np.zeros(1), np.array([[true]]), 0.3, d=4
    )
    expected = shot_action(lambda x: x - cubic * x**2 + x**3, top, true, d=4)
    assert found.action == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("k", "tunnels"), [(1, True), (0.01, False)])
def test_a_phase_that_only_tunnelling_would_end_says_so(k, tunnels):
    outcome = outcome_of(parse(TILTED, "tilted").at_defaults(k=k))
    assert outcome.status is Status.no_nucleation
    assert (TransitionCaveat.quantum_tunnelling in outcome.known["caveats"]) == tunnels


def test_so_does_a_step_at_which_tunnelling_is_the_faster():
    found = transition_of(parse(TILTED, "tilted").at_defaults(T_n=1e-4))
    assert TransitionCaveat.quantum_tunnelling in found.caveats


@pytest.mark.parametrize(("T_n", "flagged"), [(1.0, False), (0.1, True)])
def test_supercooling_past_the_qcd_transition_is_in_doubt(T_n, flagged):
    as_higgs = (
        ("fields =", 'extends = "standard-model"\nfields ='),
        ("v = 1e5", ""),
        ("phi", "h"),
        ("g = ", "k = "),
        ("g**", "k**"),
    )
    for model in case("b-l", *as_higgs), case("b-l"):
        found = transition_of(model.at_defaults(T_n=T_n))
        assert found.caveats == TransitionCaveat.qcd_comes_first * flagged
