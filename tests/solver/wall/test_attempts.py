"""One way to find a wall gives way to the next, and the result says why."""

import math

import pytest
from walls import BP1, point_at, solve, solved, steady_walls

from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall import attempts
from wallscan.solver.wall.free_finder import FreeFinder
from wallscan.solver.wall.steady import SteadyWalls
from wallscan.solver.wall.tanh_finder import TanhFinder

pytestmark = pytest.mark.slow

HYBRID, RUNAWAY = (125, 0.99, 1), (146.5, 1.448, 1.824)


def failing(reason):
    def fail(*_, **__):
        raise Unsolved(Status.not_converged, reason)

    return fail


def top(point, **options):
    return solve(point_at(point), levels="top", **options).levels["top"]


@pytest.mark.parametrize("point", [BP1, HYBRID, RUNAWAY])
@pytest.mark.parametrize("shape", ["tanh", "free"])
def test_the_way_up_from_a_slow_wall_ends_where_the_direct_one_does(point, shape, monkeypatch):
    direct = top(point, wall_shape=shape)
    monkeypatch.setattr(SteadyWalls, "terminal", failing("lost"))
    careful = top(point, wall_shape=shape)
    assert (careful.status, careful.regime) == (direct.status, direct.regime)
    # The free wall is then on the finer grid.
    assert careful.v_w == pytest.approx(direct.v_w, abs=1e-4 if shape == "tanh" else 2e-3, nan_ok=True)
    assert careful.width_capped != 1


def test_a_tanh_that_fails_is_not_said_to_have_no_root(monkeypatch):
    monkeypatch.setattr(TanhFinder, "solve", failing("out of steps"))
    wall = top(BP1)
    assert wall.v_w == pytest.approx(top(BP1, wall_shape="free").v_w, abs=1e-4)
    assert wall.width_capped == 1
    assert "out of steps" in wall.message
    assert "no root" not in wall.message


def test_a_failure_gives_the_reason_of_every_attempt(monkeypatch):
    monkeypatch.setattr(TanhFinder, "solve", failing("first cause"))
    monkeypatch.setattr(FreeFinder, "solve", failing("second cause"))
    wall = top(BP1)
    assert wall.status is Status.not_converged
    assert (wall.message.count("first cause"), wall.message.count("second cause")) == (2, 3)


def test_a_sharp_profile_gets_the_finer_grid(monkeypatch):
    usual = top(BP1, wall_shape="free")
    monkeypatch.setattr(attempts, "_SHARPEST", 1e-4)
    assert 0 < abs(top(BP1, wall_shape="free").v_w - usual.v_w) < 2e-3


@pytest.mark.parametrize("point", [(150, 1.15, 1), BP1])
def test_the_search_for_a_detonation_solves_no_speed_twice(point, monkeypatch):
    at, speeds = SteadyWalls.at, []
    monkeypatch.setattr(SteadyWalls, "at", lambda walls, v, **how: speeds.append(v) or at(walls, v, **how))
    top(point, detonations=True)
    assert 7 <= len(speeds) == len(set(speeds))


@pytest.mark.parametrize(("point", "found"), [((150, 1.15, 1), True), (BP1, False)])
def test_a_free_detonation_is_screened_by_the_tanh_but_is_its_own(point, found):
    options = {"wall_shape": "free", "w_treatment": "langevin"}
    wall = solve(point_at(point), levels="top+W", detonations=True, **options).levels["top+W"]
    assert (math.isfinite(wall.v_w_detonation), wall.message) == (found, "")
    if found:
        walls, rapidity = steady_walls(point, "top+W", **options), math.atanh(wall.v_w_detonation)
        assert walls.at(math.tanh(rapidity - 0.002)).excess < 0 < walls.at(math.tanh(rapidity + 0.002)).excess


@pytest.mark.parametrize(("m_s", "lambda_hs"), [(45, 0.7124999999999999), (58.75, 0.6875)])
def test_a_wide_pair_is_not_lost_to_a_step_that_overshoots(m_s, lambda_hs):
    wall, other = top((m_s, lambda_hs, 1)), top((m_s, lambda_hs + 1e-5, 1))
    assert wall.status is other.status is Status.ok
    assert wall.v_w == pytest.approx(other.v_w, abs=1e-3)


def test_a_split_with_friction_is_read_from_a_converged_wall_and_names_its_limit():
    wall = solved((43.125, 0.49375, 0.5), levels="top").levels["top"]
    assert wall.status is Status.wall_splits
    assert "5 times" in wall.message
    assert "of the drive is left" in wall.message
