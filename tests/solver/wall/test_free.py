"""The wall without an ansatz."""

import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from walls import BP1, BP2, point_at, potential_of, solve, solved, steady_walls

from wallscan.solver.inspection import Inspection
from wallscan.solver.model.model import parse
from wallscan.solver.point import medium_of
from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status
from wallscan.solver.wall.problem import Treatment
from wallscan.solver.wall.steady import SteadyWalls

WEAK = 95, 0.5688, 1
# Its wall has a deeper mixed phase inside, once the plasma is heated.
SPLIT = 43.125, 0.49375, 0.5


def free(point, **options):
    return solved(point, wall_shape="free", **options)


# A separate, unpublished calculation, good to about 0.003: v_w at each level, and L_h T_n at top.
@pytest.mark.parametrize(
    ("point", "speeds", "width"),
    [
        (BP1, (0.5666, 0.3364, 0.2280), 10.73),
        (BP2, (0.6107, 0.3958, 0.3246), 5.79),
        ((125, 0.95, 1), (0.6286, 0.5446, 0.4821), 5.24),
        ((110, 0.65, 0.5), (0.5908, 0.5134, 0.4060), 7.36),
        (WEAK, (0.4555, 0.141, 0.050), 48.8),
    ],
)
def test_free_walls_match_a_separate_calculation(point, speeds, width):
    result = free(point)
    assert [wall.v_w for wall in result.levels.values()] == pytest.approx(speeds, abs=0.003)
    assert result.levels["top"].L_h * result.T_n == pytest.approx(width, rel=0.005)


QUARTIC = """
fields = ["x"]
[potential]
total = "x^2 * (x - 100)^2 / 40 - 50 * (3e4 - T^2) / (1e4 + T^2) * x^2 * (3 - x / 50) - 1e6 * T^4"
"""


def test_a_quartic_has_its_exact_kink():
    """With so much radiation T is constant, and η takes up the tilt: L = √(2/λ)/Δx for λx²(x − Δx)²."""
    point = parse(QUARTIC, "quartic").at_defaults(T_n=100)
    settings = point.model.settings({"wall_shape": "free"})
    walls = SteadyWalls(medium_of(point, settings), Treatment.of("lte", settings, None))
    wall, L = walls.at(0.01), math.sqrt(2 * 40) / 100
    z = wall.frame.grid.x * wall.balance.profile.width
    assert wall.balance.fields[:, 0] == pytest.approx(50 * (1 + np.tanh(z / L)), abs=1e-3)
    assert wall.balance.profile.measures()[:, 0] == pytest.approx([L, 0], abs=1e-5)
    assert wall.balance.pressure == pytest.approx(-50 * 100**2, rel=1e-5)


@pytest.mark.parametrize("point", [BP1, BP2, WEAK, (125, 0.95, 1), (*BP1[:3], 129.3), (*BP1[:3], 132.0)])
def test_with_no_weight_the_equilibrium_speed_conserves_entropy(point):
    by_entropy = steady_walls(point, "lte").medium.hydrodynamics.entropy_speed()
    walls, step = steady_walls(point, "lte", wall_shape="free"), 2e-5
    assert walls.at(by_entropy - step).excess < 0 < walls.at(by_entropy + step).excess


@pytest.mark.parametrize("level", ["lte", "top+W"])
def test_the_stored_profiles_solve_the_field_equations_and_the_tanh_does_not(level):
    def misfit(result):
        wall, potential, inner = result.levels[level], potential_of(BP1), np.abs(result.z) < 2
        fields = CubicSpline(result.z * wall.L_h, np.column_stack([wall.h, wall.s]))
        z = result.z[inner] * wall.L_h
        force = np.array([potential.terms(at, T)[3:] for at, T in zip(fields(z), wall.T[inner], strict=True)])
        if level != "lte":
            force[:, 0] += (wall.friction_top + wall.friction_W)[inner] / fields(z, 1)[:, 0]
        return np.abs(force - fields(z, 2)).max() / np.abs(force).max()

    assert misfit(free(BP1)) < 0.02 < 0.1 < misfit(solved(BP1))


def test_the_speed_goes_to_zero_with_the_supercooling_and_has_no_floor():
    T_c, gaps = solved(BP2).T_c, np.array([1e-1, 1e-2, 1e-3, 1e-4])
    speeds = np.array([free((*BP2[:3], T_c - gap), levels="top+W").levels["top+W"].v_w for gap in gaps])
    assert speeds / gaps == pytest.approx(speeds[1] / gaps[1], rel=0.01)


def test_speeds_are_smooth_through_the_speed_of_sound():
    results = [free((125, round(c, 4), 1), levels="top") for c in np.linspace(0.955, 0.985, 7)]
    walls = [result.levels["top"] for result in results]
    assert {wall.regime for wall in walls} == {Regime.deflagration, Regime.hybrid}
    assert np.all(np.diff([wall.v_w for wall in walls]) > 0)


def test_the_langevin_w_slows_a_free_wall_as_it_does_a_tanh():
    shifts = [
        solved(BP1, w_treatment="langevin", wall_shape=shape).levels["top+W"].v_w
        - solved(BP1, wall_shape=shape).levels["top"].v_w
        for shape in ("tanh", "free")
    ]
    assert shifts[1] == pytest.approx(shifts[0], rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("point", [WEAK, (79.4435, 1.056045, 2.3594), (73.75, 0.6625, 1), (78.75, 0.9625, 2)])
def test_where_the_tanh_has_no_root_the_free_profile_answers_and_says_so(point):
    walls = solved(point).levels
    assert all(wall.status is Status.ok for wall in walls.values())
    assert any(wall.width_capped == 1 for wall in walls.values())
    for level, wall in walls.items():
        assert (wall.width_capped == 1) == ("width_capped" in wall.message)
        if wall.width_capped:
            assert wall.v_w == pytest.approx(free(point, levels=level).levels[level].v_w, abs=5e-4)


def test_a_wall_that_splits_has_a_phase_inside_that_is_deeper_than_its_two_sides():
    wall = free(SPLIT, levels="lte").levels["lte"]
    assert (wall.status, wall.width_capped, wall.h) == (Status.ok, 1, None)
    assert math.isnan(wall.L_h)
    assert "splits" in wall.message
    # At the speed that conserves entropy, the two sides would be degenerate at a T between their own.
    potential, T = potential_of(SPLIT), solved(SPLIT, levels="lte").T_c
    assert wall.T_minus < T < wall.T_plus
    assert potential.minima(T)[0][0].all()


def test_a_stable_detonation_is_stored_beside_the_slow_wall():
    point = 150, 1.15, 1
    wall = solved(point, detonations=True, levels="top").levels["top"]
    assert wall.v_w == solved(point, levels="top").levels["top"].v_w < solved(point, levels="top").v_J
    assert 0.995 < wall.v_w_detonation < 0.999
    walls, rapidity = steady_walls(point, "top"), math.atanh(wall.v_w_detonation)
    assert walls.at(math.tanh(rapidity - 0.05)).excess < 0 < walls.at(math.tanh(rapidity + 0.05)).excess
    assert math.isnan(solved(BP1, detonations=True, levels="top").levels["top"].v_w_detonation)


def test_a_free_wall_runs_away_or_detonates_like_a_tanh():
    point, options = (146.5, 1.448, 1.824), {"w_treatment": "langevin", "ir_cutoff": 0.5}
    assert free(point, levels="top").levels["top"].status is Status.runaway
    assert free(point, levels="top+W", **options).levels["top+W"].regime is Regime.detonation


@pytest.mark.parametrize("point", [(83.44, 0.428, 1), (150, 0.9875, 1)])
def test_the_error_covers_the_rounding_of_V(point, monkeypatch):
    usual = solved(point, error_estimate=True, levels=("top", "top+W")).levels
    monkeypatch.setattr("wallscan.solver.model.rounding._CREASE_WIDTH", 0.16**2 / 16)
    for level, wall in solve(point_at(point), levels=tuple(usual)).levels.items():
        assert 0 < abs(wall.v_w - usual[level].v_w) < usual[level].v_w_error


def test_inspection_gives_the_tanh_of_the_same_widths():
    for shape, least, most in (("tanh", 0, 1e-9), ("free", 1, 6)):
        inside = Inspection(point_at(BP1), Settings(levels=("lte",), wall_shape=shape), None)
        assert least <= float(abs(inside.profiles().h - inside.tanh().h).max()) < most
