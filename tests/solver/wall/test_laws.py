"""What every wall must obey."""

import numpy as np
import pytest
from walls import BP1, BP2, point_at, potential_of, solve, solved, steady_walls

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.status import Regime, Status
from wallscan.solver.wall.estimate import valley_width
from wallscan.solver.wall.forces import langevin_density


def scattered(count):
    """Seeded points along the middle of the band."""
    rng = np.random.default_rng(7)
    m_s, lambda_s = rng.uniform(85, 150, count), rng.uniform(0.7, 1.5, count)
    lambda_hs = 2 * m_s**2 / 246**2 + np.sqrt(lambda_s) * rng.uniform(0.36, 0.48, count)
    return [tuple(row) for row in np.round(np.column_stack([m_s, lambda_hs, lambda_s]), 3).tolist()]


@pytest.mark.parametrize("point", [BP1, BP2, *scattered(8)])
def test_friction_only_slows_a_wall_and_makes_entropy(point):
    walls = solved(point).levels.values()
    assert all(wall.status in (Status.ok, Status.runaway) for wall in walls)
    speeds = [1 if wall.status is Status.runaway else wall.v_w for wall in walls]
    assert speeds[0] > speeds[1] > speeds[2] > 0
    for level, wall in solved(point).levels.items():
        if wall.status is Status.ok:
            gain = np.log(wall.T_plus / wall.T_minus * np.sqrt((1 - wall.v_minus**2) / (1 - wall.v_plus**2)))
            jump = np.log(wall.T_plus / wall.T_minus)
            assert abs(gain) < 1e-4 * jump if level == "lte" else gain > 1e-3 * jump
            assert wall.residual < 1e-4


@pytest.mark.parametrize("point", [BP1, BP2, (103.8, 0.72, 1, 132.0)])
def test_the_equilibrium_speed_conserves_entropy(point):
    by_entropy = steady_walls(point, "lte").medium.hydrodynamics.entropy_speed()
    assert solved(point).levels["lte"].v_w == pytest.approx(by_entropy, abs=1e-5)


@pytest.mark.parametrize("level", ["lte", "top", "top+W"])
@pytest.mark.parametrize("point", [BP1, BP2])
def test_the_stored_profiles_solve_the_four_moment_equations(point, level):
    result = solved(point)
    wall, potential = result.levels[level], potential_of(point)
    z = result.z * wall.L_h
    V_h, V_s = np.array([potential.terms(at, T)[3:] for *at, T in zip(wall.h, wall.s, wall.T, strict=True)]).T
    t_h, t_s = 2 * wall.h / wall.h_minus - 1, 1 - 2 * wall.s / wall.s_plus
    dh, ds = wall.h_minus / (2 * wall.L_h) * (1 - t_h**2), -wall.s_plus / (2 * wall.L_s) * (1 - t_s**2)
    friction = sum(f for f in (wall.friction_top, wall.friction_W) if f is not None)
    on_h, on_s = (2 * t_h * dh / wall.L_h + V_h) * dh + friction, (2 * t_s * ds / wall.L_s + V_s) * ds
    dz = np.gradient(z)
    for force in (on_h, on_s, on_h * t_h, on_s * t_s):
        assert abs(force @ dz) < 0.01 * (np.abs(V_h * dh) @ dz)
    if level != "lte":
        assert wall.friction_top @ dz == pytest.approx(wall.pressure_top, rel=0.01)


@pytest.mark.parametrize("level", ["top", "top+W"])
def test_the_plasma_relaxes_to_the_hydrodynamic_values(level):
    wall = steady_walls(BP2, level).at(0.4)
    matching, balance = wall.frame.matching, wall.balance
    jump = matching.T_plus - matching.T_minus
    assert balance.T[[0, -1]] == pytest.approx([matching.T_plus, matching.T_minus], abs=0.01 * jump)
    assert balance.v[[0, -1]] == pytest.approx([matching.v_plus, matching.v_minus], abs=2e-4)


def test_a_level_does_not_depend_on_the_others():
    alone = solved(BP2, levels=("top+W",)).levels["top+W"]
    assert alone.v_w == pytest.approx(solved(BP2).levels["top+W"].v_w, abs=1e-4)


def test_speeds_are_smooth_along_a_line():
    results = [solved((100, round(c, 4), 1)) for c in np.linspace(0.74, 0.746, 7)]
    speeds = np.array([[wall.v_w for wall in r.levels.values()] for r in results])
    assert np.all(np.diff(speeds, axis=0) > 0)
    assert np.abs(np.diff(speeds, 3, axis=0)).max() < 2e-4


@pytest.mark.parametrize("point", [BP1, BP2])
def test_the_valley_bounds_the_width_of_a_wall_that_the_ansatz_fits(point):
    """A real wall cuts the valley's bend over higher ground, so it is somewhat thinner."""
    result = solved(point)
    wall = result.levels["lte"]
    ends = np.array([[0, wall.s_plus], [wall.h_minus, 0]])
    width = valley_width(potential_of(point), ends, 0, result.T_n)
    assert wall.L_h < width < 1.3 * wall.L_h
    assert wall.width_capped == 0


@pytest.mark.parametrize("cutoff", [0.5, 1, 2, 50])
def test_langevin_pressure_converges_to_the_papers_closed_form(cutoff):
    g, h, v, L, T = 2 * 80.379 / 246.22, 200.0, 0.4, 0.08, 100.0
    x_ir = min(cutoff / (g * h / 2 * L), 1)
    constants = steady_walls(BP1, "lte").medium.langevin_constants(v, cutoff)
    closed = (
        v
        / np.sqrt(1 - v * v)
        * 9
        * (11 * g * g * T * T / 6)
        * T
        / (32 * np.pi * L)
        * (x_ir - 1 - np.log(x_ir))
    )
    for cells in (48, 480, 4800):
        x = np.linspace(-8, 8, 2 * cells + 1) if cells > 48 else wall_grid(cells).x
        mass2, dz = (g * h / 4 * (1 + np.tanh(x))) ** 2, np.gradient(x) * L
        slope = 2 * mass2 * (1 - np.tanh(x)) / L
        density = [
            langevin_density(m2, rise, T, L, step, constants)
            for m2, rise, step in zip(mass2, slope, dz, strict=True)
        ]
        assert density @ (slope * dz) == pytest.approx(
            closed, rel=0.003 if cells == 48 else (20 / cells) ** 2
        )


@pytest.mark.slow
@pytest.mark.parametrize(("line", "debye"), [("", 11 / 6), ("debye = 1.5", 1.5), ("m_W = 75", 11 / 6)])
def test_the_langevin_wall_carries_the_closed_form_at_its_own_shape(line, debye):
    """Its coupling and its Debye mass are those of the potential."""
    model = parse(shipped().text.replace("[definitions]", f"[definitions]\n{line}"), "other")
    point = model.point(point_at(BP1[:3]).values)
    result = solve(point, w_treatment="langevin")
    wall, g = result.levels["top+W"], potential_at(point).constant("g")
    x_ir, gamma_v = 2 / (g * wall.h_minus * wall.L_h), wall.v_w / np.sqrt(1 - wall.v_w**2)
    closed = (
        gamma_v * 9 * debye * g * g * wall.T_plus**3 / (32 * np.pi * wall.L_h) * (x_ir - 1 - np.log(x_ir))
    )
    assert wall.pressure_W == pytest.approx(closed, rel=0.005)
    assert solve(point).levels["top+W"].v_w < wall.v_w < result.levels["top"].v_w
    assert wall.regime is Regime.deflagration
