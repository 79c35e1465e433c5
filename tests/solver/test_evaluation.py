"""The walls at the percolation temperature that they bring about."""

import json
import math

import numpy as np
import pytest
from cases import case
from walls import point_at, solve, solved

import wallscan
from wallscan.solver import evaluation
from wallscan.solver.cosmology.supercooling import LIGHT, Front, Supercooling
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.point import medium_of
from wallscan.solver.status import Status, Unsolved

POINT = 103.8, 0.72, 1
AT_T_P = {"evaluate_at": "percolation", "levels": "lte,top"}


@pytest.fixture
def attempts(monkeypatch):
    """The temperature of each search for a wall. Its `veto` may raise, given T and the species."""

    class Attempts(list):
        def veto(self, T, species):
            pass

    made, terminal_wall = Attempts(), evaluation.terminal_wall

    def counted(medium, treatment, *rest):
        made.append(medium.transition.T_n)
        made.veto(medium.transition.T_n, treatment.species)
        return terminal_wall(medium, treatment, *rest)

    monkeypatch.setattr(evaluation, "terminal_wall", counted)
    return made


def test_everything_is_that_of_T_star_and_T_star_is_the_last_walls_T_p():
    found, usual = solved(POINT, **AT_T_P), solved(POINT, levels="lte,top")
    there = solve(point_at((*POINT, found.T_star)), levels="lte,top")
    assert (found.T_n, found.history) == (usual.T_n, usual.history)
    assert usual.T_star == usual.T_n > found.T_star
    for name in ("alpha", "beta_over_H", "action", "energy_density", "v_J", "g_energy"):
        assert getattr(found, name) == pytest.approx(getattr(there, name), rel=1e-4), name
    for level, wall in found.levels.items():
        assert wall.v_w == pytest.approx(there.levels[level].v_w, abs=2e-4)
    fast, slow = (wall.T_percolation for wall in found.levels.values())
    supercooling = found.T_c - found.T_star
    assert abs(slow - found.T_star) < 1e-3 * supercooling < (fast - slow) / 4
    assert found.levels["top"].T_completion < slow


def test_a_wall_is_solved_twice_and_a_runaway_once(attempts):
    solve(point_at(POINT), **AT_T_P)
    assert len(set(attempts)) == 2
    attempts.clear()
    result = solve(case("conformal-u1").at_defaults(), evaluate_at="percolation")
    assert attempts == [result.T_star] == [result.levels["lte"].T_percolation]


def test_a_given_T_n_is_kept():
    result = solve(point_at((*POINT, 129.9)), evaluate_at="percolation", levels="lte")
    assert result.T_star == result.T_n == 129.9
    assert "given T_n" in result.levels["lte"].message


@pytest.mark.parametrize("lost", ["top", "both"])
def test_a_level_without_a_speed_leaves_T_p_to_the_one_before(attempts, lost):
    def veto(_, species):
        if species or lost == "both":
            raise Unsolved(Status.not_converged, "lost")

    attempts.veto = veto
    result = solve(point_at(POINT), **AT_T_P)
    light = Supercooling(medium_of(result.point, result.settings).transition).percolation(LIGHT).T_p.item()
    expected = result.levels["lte"].T_percolation if lost == "top" else light
    assert result.T_star == pytest.approx(expected, rel=2e-5)
    assert ("the speed at lte" if lost == "top" else "the speed of light") in result.levels["lte"].message
    assert math.isnan(result.levels["top"].T_percolation)


def test_a_wall_that_runs_away_only_at_the_T_p_of_a_slow_one_says_so(attempts):
    edge = solved(POINT, **AT_T_P).levels["lte"].T_percolation

    def veto(T, _):
        if edge > T:
            raise Unsolved(Status.runaway, "too cold")

    attempts.veto = veto
    result = solve(point_at(POINT), evaluate_at="percolation", levels="top")
    assert len(attempts) == 3
    assert "T_star is not settled" in result.levels["top"].message


def test_walls_that_meet_only_after_the_old_phase_has_ended_keep_their_temperature(monkeypatch):
    monkeypatch.setattr(evaluation, "_front_in", lambda *_: Front(1e-3, 0.58, 1.0))
    result = solve(point_at(POINT), evaluate_at="percolation", levels="lte")
    wall = result.levels["lte"]
    assert (wall.status, result.T_star) == (Status.ok, result.T_n)
    assert f"percolate at {wall.T_percolation:.6g} GeV" in wall.message


def test_a_result_says_when_its_last_level_leaves_much_friction_out():
    keywords = dict(zip(("m_s", "lambda_hs", "lambda_s"), POINT, strict=True))
    assert "At lte, 100% of the ballistic friction" in repr(wallscan.solve(**keywords, levels="lte"))
    assert "ballistic" not in repr(wallscan.solve(**keywords))


@pytest.mark.parametrize(
    ("g", "completes", "percolates"), [(0.28, True, True), (0.26, False, True), (0.25, False, False)]
)
def test_a_transition_that_never_ends_says_so(g, completes, percolates):
    result = solve(case("b-l").at_defaults(g=g), evaluate_at="percolation")
    wall = result.levels["lte"]
    assert wall.status is Status.runaway
    assert ("never_completes" not in result.transition_caveats) == completes
    assert np.isfinite([wall.T_completion, wall.bubble_separation]).tolist() == [completes] * 2
    assert (result.T_star < result.T_n) == math.isfinite(wall.T_percolation) == percolates
    assert ("never percolate" in wall.message) != percolates


@pytest.mark.parametrize("g", [0.5, 0.6, 0.8, 1])
def test_a_conformal_sector_percolates_at_any_coupling(g):
    result = solve(case("conformal-u1").at_defaults(g=g), evaluate_at="percolation", nucleation="hubble")
    wall = result.levels["lte"]
    assert wall.status is Status.runaway
    assert wall.T_completion < result.T_star < result.T_n


@pytest.mark.slow
def test_the_errors_are_those_at_T_p():
    result = solve(point_at(POINT), **AT_T_P, error_estimate=True, error_budget=True)
    wall, at_T_n = result.levels["top"], solved(POINT, levels="lte,top").levels["top"]
    assert wall.v_w_error < 3e-3 < (wall.v_w - at_T_n.v_w) / 5
    assert wall.v_w + wall.budget_nucleation == pytest.approx(at_T_n.v_w, abs=2e-4)
    other = parse(shipped().text.replace("[potential]", '[potential]\nresummation = "arnold-espinosa"'), "a")
    moved = solve(other.point(result.point.values), **AT_T_P).levels["top"]
    assert wall.v_w + wall.budget_resummation == pytest.approx(moved.v_w, abs=3e-3)


def test_inspect_and_the_derived_ratios_are_at_T_star():
    keywords = dict(zip(("m_s", "lambda_hs", "lambda_s"), POINT, strict=True)) | AT_T_P
    result, inside = wallscan.solve(**keywords), wallscan.inspect(**keywords).profiles().attrs
    wall, ratios = result.levels["top"], wallscan.derived(result).sel(level="top")
    assert (inside["v_w"], inside["T_n"], inside["T_star"]) == (wall.v_w, result.T_n, result.T_star)
    assert ratios.L_h_T_n.item() == pytest.approx(wall.L_h * result.T_star)
    assert ratios.T_plus_over_T_n.item() == pytest.approx(wall.T_plus / result.T_star)
    assert ratios.T_n_over_T_c.item() == pytest.approx(result.T_n / result.T_c)


def test_the_command_gives_way_to_a_models_own_names(succeed, tmp_path):
    text = case("dark-u1", ("lam", "T_star"), ("g_SM", "evaluate_at")).text
    (tmp_path / "mine.toml").write_text(text)
    command = "point", "--model", "mine.toml", "--evaluate-at", "percolation"
    found = json.loads(succeed(*command, "--json")[0])
    assert (found["T_star"], found["evaluate_at"]) == (0.02, 10.75)
    assert found["T_star_"] == found["levels"]["lte"]["T_percolation"] > found["T_n"]
    assert "T_star_ = 0.007865 GeV" in succeed(*command)[0]
