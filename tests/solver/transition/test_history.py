"""Histories that are known in closed form, the choice of a step, and nucleation by the Hubble rate."""

import math
import re

import numpy as np
import pytest
from cases import case
from scipy.interpolate import CubicSpline
from walls import point_at, solve, solved, transition_of

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.status import Status, Unsolved


def quartic(name, T_0, E):
    return f"(T^2 - {T_0}^2) * {name}^2 / 8 - {E} * T * abs({name})^3 + {name}^4 / 40"


def critical(T_0, E):
    return T_0 / math.sqrt(1 - 80 * E**2)


def dark(fields, total, **values):
    return parse(f"fields = {fields!r}\n[potential]\ntotal = '{total} - 12 * T^4'", "dark").at_defaults(
        **values
    )


THREE_STEPS = (
    ["a", "b", "c"],
    " + ".join([quartic("a", 30, 0.03), quartic("b", 300, 0.02), quartic("c", 100, 0)]),
)


def temperatures(history):
    return [float(each) for each in re.findall(r"(?:T_c|continuously at T) = ([\d.e+-]+)", history)]


def test_each_step_of_three_sectors_is_found_and_can_be_chosen():
    first, second = (transition_of(dark(*THREE_STEPS), transition=choice) for choice in ("default", 2))
    assert (first.T_c, second.T_c) == pytest.approx((critical(300, 0.02), critical(30, 0.03)), rel=1e-8)
    assert temperatures(first.history) == pytest.approx([first.T_c, 100, second.T_c], rel=1e-4)
    assert "c appears continuously" in first.history
    assert (second.high.at(second.T_n) != 0).tolist() == [False, True, True]
    with pytest.raises(Unsolved) as outcome:
        transition_of(dark(*THREE_STEPS), transition=3)
    assert outcome.value.status is Status.no_first_order


@pytest.mark.parametrize(
    ("total", "words"),
    [
        (quartic("x", 100, 0), "x appears continuously at T = 100 GeV"),
        (quartic("x", 100, 0) + " - 9000 * x", "no transition down to"),
    ],
)
def test_a_smooth_history_has_no_wall_and_says_why(total, words):
    result = solve(dark(["x"], total))
    assert result.levels["lte"].status is Status.no_first_order
    assert words in result.history


def test_a_transition_far_above_the_vacuum_is_found():
    total = "(T^2 - 1e3^2) * x^2 / 1e3 - 5e-3 * T * abs(x)^3 + x^4 / 4"
    assert transition_of(dark(["x"], total), nucleation=10).T_c == pytest.approx(
        1e3 / math.sqrt(1 - 0.025), rel=1e-8
    )


@pytest.mark.parametrize(
    ("T_n", "status"), [(400, Status.above_T_c), (290, Status.phase_ends), (303, Status.ok)]
)
def test_a_given_T_n_must_lie_where_both_phases_do(T_n, status):
    assert solve(dark(*THREE_STEPS, T_n=T_n)).levels["lte"].status is status


def test_a_singlet_that_appears_in_the_supercooled_origin_is_followed():
    """At λ_hs = 3.362 the origin nucleates h first, though a deeper singlet phase exists a little later."""
    one, two = (solved((300, portal, 1), levels="lte") for portal in (3.362, 3.38))
    assert one.levels["lte"].status is Status.no_two_step
    assert "step 1 from the origin to h" in one.history
    step = solved((300, 3.362, 1), levels="lte", transition="any")
    assert (step.levels["lte"].status, step.levels["lte"].s_plus) == (Status.ok, 0)
    potential = transition_of((300, 3.362, 1), transition="any").high.potential
    found = potential.minima(step.T_n)[0]
    assert [tuple(each != 0) for each in found] == [(True, False), (False, False), (False, True)]
    assert "step 1 from the origin to s" in two.history
    assert two.levels["lte"].status in (Status.ok, Status.runaway)


def test_any_transition_solves_the_step_into_a_mixed_phase():
    point = 104.58, 0.8894, 2.236
    assert solved(point, levels="lte").levels["lte"].status is Status.mixed_phase
    wall = solved(point, transition="any").levels["top+W"]
    assert wall.status is Status.ok
    assert wall.s_plus > wall.s_minus > 0 == wall.h_plus < wall.h_minus


def test_a_step_in_which_the_top_is_massive_on_both_sides():
    walls = solved((104.58, 0.8894, 2.236), transition=3, levels=("lte", "top")).levels
    assert 0 < walls["top"].h_plus < walls["top"].h_minus
    assert 0 < walls["top"].v_w < walls["lte"].v_w


def test_the_action_of_nucleation_is_a_setting():
    assert transition_of((80, 0.76, 1), nucleation=100).action == pytest.approx(100, rel=3e-5)


@pytest.mark.parametrize(
    ("point", "span"),
    [
        (point_at((103.8, 0.72, 1)), 0.0012),
        (point_at((178.15, 1.77, 1.94)), 0.12),
        (shipped("yukawa").at_defaults(), 0.05),
    ],
    ids=["weak", "vacuum energy", "dark"],
)
def test_at_hubble_nucleation_there_is_one_bubble_in_a_hubble_volume(point, span):
    found = transition_of(point, nucleation="hubble")
    x = np.linspace(0, span, 9)
    T = found.T_n * np.exp(x)
    hotter = [transition_of(point.model.point({**point.values, "T_n": each})) for each in T]
    S, energy = np.array([(each.action, each.energy_density) for each in hotter]).T
    log_rate = 4 * np.log(T) + 1.5 * np.log(S / (2 * np.pi)) - S - 2 * np.log(energy / (3 * 2.435e18**2))
    assert log_rate[-1] < log_rate[0] - 8
    fine = np.linspace(0, span, 4001)
    assert np.trapezoid(np.exp(CubicSpline(x, log_rate)(fine)), fine) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("nucleation", [140, "hubble"])
@pytest.mark.parametrize(
    ("point", "T_c"), [((97.5, 0.525, 1), 151.138), ((175, 1.5750000000000002, 2), 129.393)]
)
def test_a_first_step_that_is_all_but_continuous_is_passed(point, T_c, nucleation):
    assert transition_of(point, nucleation=nucleation).T_c == pytest.approx(T_c, abs=1e-3)


@pytest.mark.parametrize("light_states", [106.75, 0])
def test_a_phase_is_followed_where_its_entropy_is_lost_in_the_rounding_of_heavy_masses(light_states):
    result = solve(case("no-transition").at_defaults(g_light=light_states))
    assert result.levels["lte"].status is Status.no_first_order
    assert "no transition down to" in result.history
