"""T_c, T_n and the statuses of points without a two-step transition."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import qmc
from walls import point_at, solved, transition_of

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.bounce import action as bounce_module

BP1, BP2 = (103.8, 0.72, 1.0), (80.0, 0.76, 1.0)


def find_transition(point, T_n=None):
    """A point may have a preset as its fourth entry."""
    return transition_of(point_at((*point[:3], T_n)), preset=point[3] if point[3:] else "paper")


def outcome(model, T_n=None):
    try:
        find_transition(model, T_n)
    except Unsolved as unsolved:
        return unsolved
    return Unsolved(Status.ok, "")


@pytest.mark.parametrize(("model", "T_c", "T_n"), [(BP1, 132.5, 129.9), (BP2, 102.8, 95.5)])
def test_temperatures_of_the_paper(model, T_c, T_n):
    """arXiv:2401.13522, its two benchmark points."""
    found = find_transition(model)
    assert (found.T_c, found.T_n) == pytest.approx((T_c, T_n), abs=0.2)


@pytest.mark.parametrize(("model", "T_n", "beta"), [(BP1, 130.04, 1.6e4), (BP2, 95.55, 5.1e3)])
def test_nucleation_of_cosmotransitions_on_this_potential(model, T_n, beta):
    found = find_transition(model)
    assert found.T_n == pytest.approx(T_n, abs=0.01)
    assert found.beta_over_H == pytest.approx(beta, rel=0.03)
    assert found.action == pytest.approx(140, rel=2e-5)


@pytest.mark.parametrize(
    ("m_s", "lambda_hs", "T_n", "T_c"), [(120, 0.9, 100, 108.213), (100, 0.75, 103, 108.519)]
)
def test_critical_temperatures_of_wallgo(m_s, lambda_hs, T_n, T_c):
    found = find_transition((m_s, lambda_hs, 1, "wallgo"), T_n)
    assert (found.T_c, found.T_n) == (pytest.approx(T_c, abs=0.02), T_n)


def test_figures_follow_from_the_equation_of_state():
    found = find_transition(BP2)
    eos, T = EquationOfState(found.high, found.low), found.T_n
    anomaly = [eos.energy_density(name, T) - 3 * eos.pressure(name, T) for name in ("high", "low")]
    vacuum = found.low.potential.value([246.22, 0.0], 0.01)
    assert eos.pressure("high", found.T_c) == pytest.approx(eos.pressure("low", found.T_c), abs=1)
    assert found.alpha == pytest.approx((anomaly[0] - anomaly[1]) / (3 * eos.enthalpy("high", T)), rel=1e-6)
    assert found.energy_density == pytest.approx(eos.energy_density("high", T) - vacuum, rel=1e-6)


def test_curvature_is_the_second_difference_of_the_action():
    found, d = find_transition(BP2), 1e-3
    colder, hotter = (find_transition(BP2, found.T_n * math.exp(x)).action for x in (-d, d))
    assert found.action_curvature == pytest.approx((colder - 2 * found.action + hotter) / d**2, rel=0.01)


@pytest.mark.parametrize(
    ("point", "T_n", "status"),
    [
        ((180, 0.4, 1), None, "no_two_step"),
        ((180, 0.4, 1), 100, "no_two_step"),
        ((100, -0.3, 1), None, "no_two_step"),
        ((100, 0, 1), None, "no_two_step"),
        ((1e200, 1, 1), None, "no_two_step"),
        ((60, 1.5, 0.5), None, "ew_vacuum_not_global"),
        ((60, 1.5, 0.5), 50, "ew_vacuum_not_global"),
        ((100, -2, 1), None, "ew_vacuum_not_global"),
        ((100, 1e9, 1), None, "non_perturbative"),
        ((80, 0.92, 1), None, "no_nucleation"),
        ((50, 0.7, 2.5), None, "singlet_phase_unstable"),
        ((80, 0.6, 1, "wallgo"), 107, "singlet_phase_unstable"),
        ((103.8, 0.72, 1), 120, "singlet_phase_unstable"),
        ((104.58, 0.8894, 2.236), None, "mixed_phase"),
        ((70, 1.175, 2), None, "mixed_phase"),
        ((86.25, 0.9, 1), None, "mixed_phase"),
        ((67.03125, 0.8453125, 1), None, "mixed_phase"),
        ((70.78125, 0.8547035, 1), None, "mixed_phase"),
        ((103.8, 0.72, 1), 132.4, "above_T_c"),
        ((103.8, 0.72, 1), 1e300, "above_T_c"),
        ((103.8, 0.72, 1), 1e-9, "singlet_phase_unstable"),
        ((69.395, 0.97185, 2.179, "wallgo"), 83.8, "ok"),
        ((80, 0.92, 1), 40, "ok"),
        ((125, 1.0, 1), None, "ok"),
    ],
)
def test_statuses(point, T_n, status):
    found = outcome(point, T_n)
    assert found.status is Status[status]
    assert ("T_c" in found.known) == (
        status not in ("ok", "no_two_step", "ew_vacuum_not_global", "non_perturbative")
    )


def test_given_T_n_at_which_the_electroweak_phase_is_no_minimum():
    model = (55.374, 0.40494, 1.7386)
    found = outcome(model, outcome(model).known["T_c"] - 1e-3)
    assert found.status is Status.phase_ends
    assert "no electroweak phase" in found.message


def test_singlet_that_appears_only_in_the_supercooled_origin():
    model = (200, 1.50064, 0.3)
    found = find_transition(model)
    assert "step 1 from the origin to s" in found.history
    assert found.high.at(found.T_n)[1] > 0
    assert outcome(model, found.T_c - 1e-3).status is Status.phase_ends
    # A little further, the origin nucleates before the singlet appears.
    assert outcome((200, 1.50055, 0.3)).status is Status.no_two_step


@pytest.mark.slow
@pytest.mark.parametrize("nucleation", [140, "hubble"])
def test_a_step_that_fades_into_a_continuous_one_changes_the_status_once(nucleation):
    """On this line the jump of h falls from 0.6 GeV to below what counts as one, at T_n near 3 GeV."""
    couplings = np.linspace(0.85462, 0.85478, 33)
    found = [solved((70.78125, each, 1), levels="lte", nucleation=nucleation) for each in couplings]
    statuses = itertools.groupby(result.levels["lte"].status.name for result in found)
    assert [name for name, _ in statuses] == ["mixed_phase", "singlet_phase_unstable"]


@pytest.mark.parametrize("supercooling", [1e-3, 1e-6, 1e-9])
def test_given_T_n_just_below_T_c(supercooling):
    found = find_transition(BP1, find_transition(BP1).T_c - supercooling)
    assert not found.action < 1e8
    assert found.alpha > 0


def test_a_given_T_n_within_the_rounding_of_T_c_has_a_transition_or_says_so():
    """V is rounded by as much as 10⁻¹¹ GeV in T changes it, so either phase may come out the deeper."""
    T_c, outcomes = find_transition(BP1).T_c, set()
    for supercooling in np.arange(1, 30) * 1e-13:
        try:
            outcomes.add(find_transition(BP1, T_c - supercooling).alpha > 0)
        except Unsolved as outcome:
            outcomes.add(outcome.status is Status.above_T_c and "again" not in outcome.message)
    assert outcomes == {True}


def test_a_named_step_has_the_T_c_of_the_named_fields():
    """Just below T_c the electroweak phase ends in a mixed one, which stays the deeper for longer."""
    named, free = (transition_of((69.375, 0.4625, 0.5), transition=each) for each in ("default", "any"))
    assert named.T_n == free.T_n
    assert named.T_c < free.T_c - 0.05
    assert named.low.T[-1] < named.T_c
    potential = named.high.potential
    singlet, electroweak = (potential.minima(named.T_c, free=mask)[1][0] for mask in np.eye(2, dtype=bool))
    assert singlet == pytest.approx(electroweak, abs=1)


def test_very_weak_transition():
    found = find_transition((112.0636679, 0.820005117125, 2.734388896))
    assert found.T_c - found.T_n < 0.2
    assert found.alpha < 1e-3
    assert found.action == pytest.approx(140, rel=2e-5)


def test_u_shaped_action_nucleates_on_its_hot_side():
    model = (178.15, 1.77, 1.94)
    found = find_transition(model)
    hotter = [find_transition(model, T).action for T in np.linspace(found.T_n, found.T_c, 20)[1:-1]]
    assert min(hotter) > 140
    assert found.beta_over_H > 0
    assert find_transition(model, 2.0).action > 140


def test_failed_bounce_is_our_failure_unless_T_n_is_given(monkeypatch):
    monkeypatch.setattr(bounce_module, "descend", lambda *_: False)
    assert outcome(BP1).status is Status.not_converged
    assert math.isnan(find_transition(BP1, 129.9).beta_over_H)


@pytest.mark.parametrize(
    "line",
    [
        [(80.0, x, 1.0) for x in np.linspace(0.75, 0.77, 21)],
        [(x, 1.0, 1.0) for x in np.linspace(124.0, 126.0, 21)],
        [(120.0, x, 1.0, "wallgo") for x in np.linspace(0.89, 0.91, 21)],
    ],
    ids=["lambda_hs", "through m_s = m_h", "wallgo"],
)
def test_smooth_along_fine_lines(line):
    found, x = [find_transition(model) for model in line], np.linspace(-1, 1, len(line))
    for name, noise in (("T_c", 1e-5), ("T_n", 1e-5), ("beta_over_H", 1e-3)):
        y = np.log([getattr(transition, name) for transition in found])
        assert np.max(np.abs(y - np.polynomial.Polynomial.fit(x, y, 4)(x))) < noise


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "wallgo"])
def test_scattered_points_never_fail(preset):
    points = qmc.scale(qmc.Sobol(3, rng=11).random(256), (40, 0.2, 0.1), (200, 2, 3))
    statuses = [outcome((*point, preset)).status for point in points.tolist()]
    assert not any(status.failed for status in statuses)
    assert statuses.count(Status.ok) > 25


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "wallgo"])
def test_odd_input_gets_a_physics_status(preset):
    masses, portals = (
        (5e-324, 1e-3, 1, 125, 600, 1e4, 1e300),
        (-1e300, -2, -1e-3, 0, 1e-9, 0.05, 1, 4, 12, 1e300),
    )
    for point in itertools.product(masses, portals, (5e-324, 1e-9, 1e-2, 1, 12, 1e300)):
        assert not outcome((*point, preset)).status.failed, point
