"""The walls on which solvers go wrong."""

import math

import numpy as np
import pytest
from walls import BP1, BP2, point_at, solved, steady_walls

from wallscan.solver.collisions.store import get
from wallscan.solver.point import solve_point
from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status
from wallscan.solver.wall import frame, iteration
from wallscan.solver.wall.speed import detonation_speeds

RUNAWAY = 146.5, 1.448, 1.824


def assert_stable_root(point, level, step=2e-3, **options):
    """A fresh solver, on finer grids, must find the pressure rising through zero there."""
    wall = solved(point, **options).levels[level]
    assert wall.status is Status.ok, wall.message
    walls, rapidity = steady_walls(point, level, resolution="precise", **options), math.atanh(wall.v_w)
    slower, faster = (walls.at(math.tanh(rapidity + sign * step), rough=True).excess for sign in (-1, 1))
    assert slower < 0 < faster
    return wall


def test_a_speed_is_a_stable_root_of_the_pressure():
    assert_stable_root(BP2, "top")


def test_a_very_weak_transition():
    point = 122.57, 0.832, 1.908
    assert solved(point).alpha < 3e-4
    assert_stable_root(point, "top+W")


def test_a_very_slow_wall_moves_in_proportion_to_the_supercooling():
    T_c = solved(BP1).T_c
    slow, slower = (solved((*BP1[:3], T_c - gap)).levels["top+W"].v_w for gap in (0.1, 0.05))
    assert slower < 0.01
    assert slow / slower == pytest.approx(2, rel=0.03)


def test_a_wall_still_moves_one_MeV_below_T_c():
    """The plain sum of the moments would stop it: the ansatz's residual acts as a pressure at rest."""
    point = (*BP2[:3], solved(BP2).T_c - 1e-3)
    by_entropy = steady_walls(point, "lte").medium.hydrodynamics.entropy_speed()
    assert solved(point).levels["lte"].v_w == pytest.approx(by_entropy, rel=0.01)
    assert 0 < solved(point).levels["top"].v_w < 2e-3


def test_the_pressure_rises_through_both_sound_speeds():
    walls = steady_walls(BP2, "top")
    eos = walls.medium.hydrodynamics.eos
    behind, ahead = eos.sound_speed("low", 97), eos.sound_speed("high", 97)
    found = [walls.at(v) for v in np.linspace(behind - 0.01, ahead + 0.005, 12)]
    assert {wall.frame.matching.regime for wall in found} == {Regime.deflagration, Regime.hybrid}
    assert np.all(np.diff([wall.excess for wall in found]) > 0)


def test_a_wall_between_the_two_sound_speeds():
    point = (*BP1[:3], 129.3)
    wall = assert_stable_root(point, "lte")
    assert (
        wall.c_s < wall.v_w < steady_walls(point, "lte").medium.hydrodynamics.eos.sound_speed("high", 129.3)
    )
    assert wall.regime is Regime.hybrid


def test_walls_reach_the_jouguet_speed_before_they_run_away():
    point, slow, fast = RUNAWAY, 100.0, solved(RUNAWAY).T_n
    for _ in range(12):
        T_n = (slow + fast) / 2
        status = solved((*point, T_n), levels=("lte",)).levels["lte"].status
        assert status in (Status.ok, Status.runaway)
        slow, fast = (T_n, fast) if status is Status.ok else (slow, T_n)
    last = solved((*point, slow), levels=("lte",))
    assert 0 < last.v_J - last.levels["lte"].v_w < 1e-3


@pytest.mark.parametrize("resolution", ["fast", "default"])
def test_a_runaway_has_a_status_and_no_numbers(resolution):
    for wall in solved(RUNAWAY, resolution=resolution).levels.values():
        assert wall.status is Status.runaway
        assert math.isnan(wall.v_w)
        assert wall.T is None


def test_a_runaway_is_not_the_grids_doing():
    walls = steady_walls(RUNAWAY, "top", resolution="precise")
    v_J = walls.medium.hydrodynamics.v_J
    assert all(walls.at(v, rough=True).excess < 0 for v in (v_J - 1e-5, *detonation_speeds(v_J, 3)))


@pytest.mark.parametrize("point", [(72.55, 1.2454, 2.276), (121.89, 0.8685, 0.518), (92.757, 0.9137, 0.979)])
def test_tops_thrown_back_by_a_very_strong_wall_do_not_stop_it(point):
    assert solved(point).alpha > 0.25
    assert solved(point).levels["top"].status is Status.runaway


def test_a_stable_detonation():
    """The Langevin friction grows like γ_w, and catches a wall that has passed the Jouguet speed."""
    wall = assert_stable_root(RUNAWAY, "top+W", step=0.1, w_treatment="langevin", ir_cutoff=0.5)
    assert wall.regime is Regime.detonation
    assert wall.v_w > solved(RUNAWAY).v_J
    assert wall.T_plus == solved(RUNAWAY).T_n


def test_a_wall_that_would_heat_a_phase_past_its_end():
    point = 166.21, 1.4617, 2.2618
    levels = solved(point, preset="wallgo").levels
    assert [wall.status for wall in levels.values()] == [Status.phase_ends, Status.ok, Status.ok]
    walls = steady_walls(point, "lte", preset="wallgo")
    last = walls.at(walls.medium.hydrodynamics.slow_range()[1])
    assert last.excess < 0
    # The outflow chokes a little before the spinodal, at which the sound speed is zero.
    assert last.frame.matching.T_minus == pytest.approx(walls.medium.transition.low.T[-1], rel=0.01)


def solve_afresh():
    settings = Settings(levels=("lte", "top"))
    return solve_point(point_at(BP1), settings, [get(settings.collisions)]).levels


def test_a_nan_ends_one_level_as_our_failure(monkeypatch):
    monkeypatch.setattr(
        frame.Frame, "sweep", lambda self, balance, state: {k: row * np.nan for k, row in state.items()}
    )
    levels = solve_afresh()
    assert levels["lte"].status is Status.ok
    assert levels["top"].status is Status.not_converged
    assert "nan" in levels["top"].message


def test_a_pressure_that_jumps_over_zero_gives_no_speed(monkeypatch):
    monkeypatch.setattr(iteration, "_MAX_SWEEPS", 30)
    monkeypatch.setattr(iteration.Wall, "excess", property(lambda wall: math.copysign(0.3, wall.v_w - 0.4)))
    for wall in solve_afresh().values():
        assert wall.status is Status.not_converged
        assert math.isnan(wall.v_w)


def test_a_shape_whose_plasma_has_no_temperature_is_no_solution(monkeypatch):
    """This strong wall's second step goes from a deflagration to v_J, with a δf that no plasma can carry."""
    sweep, finite = frame.Frame.sweep, []

    def watched(self, balance, state):
        finite.append(np.isfinite(balance.T).all())
        return sweep(self, balance, state)

    monkeypatch.setattr(frame.Frame, "sweep", watched)
    settings = Settings(levels=("top",))
    wall = solve_point(point_at((72.3456, 1.3668, 2.8078)), settings, [get(settings.collisions)]).levels[
        "top"
    ]
    assert wall.regime is Regime.hybrid
    assert all(finite)
