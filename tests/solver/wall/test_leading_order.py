"""What a wall must obey when nearly all of the plasma, or all of it, is out of equilibrium."""

import re
from functools import cache

import numpy as np
import pytest
from cases import case
from kinetic_walls import (
    again,
    entropy_gain,
    entropy_production,
    fluxes,
    grid_of_extent,
    problem,
    rates_times,
    wall_of,
)
from scipy.integrate import quad
from walls import BP1, BP2, point_at, solve

import wallscan
from wallscan.solver.boltzmann.network import Network
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.status import Regime, Status
from wallscan.solver.wall import bath, iteration
from wallscan.solver.wall.steady import SteadyWalls

ALONE = parse(re.sub(r"\[plasma\][^\[]*", "", shipped("dark-photon").text), "alone")
POINTS = {
    "singlet": point_at(BP1),
    "hybrid": point_at((60.3067, 1.17199, 2.18202)),
    "dark photon": shipped("dark-photon").at_defaults(),
    "no bath": ALONE.at_defaults(),
    "rare collisions": case("lagrangians/no-gauge-group").at_defaults(),
}
each_wall = pytest.mark.parametrize(
    "name", ["singlet", pytest.param("hybrid", marks=pytest.mark.slow), "dark photon", "no bath"]
)


@cache
def solved(name):
    return wall_of(POINTS[name])


@pytest.mark.slow
def test_the_points_are_what_their_names_say():
    assert solved("hybrid").frame.matching.regime is Regime.hybrid
    assert "visible" not in ALONE.text
    assert "visible" in POINTS["dark photon"].model.text


@each_wall
def test_traced_rays_conserve_energy_and_momentum(name):
    wall = solved(name)
    equilibrium, carried = fluxes(wall, np.array([-10.0, -1, 0, 1, 10]))
    missed = abs(equilibrium + carried - wall.frame.flow[:2, None]).max() / abs(carried).max()
    print(missed)
    assert missed < 0.01


@each_wall
def test_every_carrier_makes_entropy_and_together_they_make_what_the_flow_gains(name):
    made, gained = entropy_production(solved(name)), entropy_gain(solved(name))
    print(sum(made.values()) / gained)
    assert min(made.values()) > 0
    assert sum(made.values()) == pytest.approx(gained, rel=0.01)


def test_without_a_bath_nothing_depends_on_what_ties_T_and_v_to_the_carriers(monkeypatch):
    """Both terms carry only what V has beyond the carriers, which is a few per cent of their fluxes."""
    wall, relaxations = solved("no bath"), Network._relaxations
    monkeypatch.setattr(bath, "_LEAST_BATH", 0.03)
    monkeypatch.setattr(Network, "_relaxations", lambda *given: [(l, x / 2) for l, x in relaxations(*given)])
    assert again(wall).v_w == pytest.approx(wall.v_w, abs=0.002)


@pytest.mark.parametrize("name", [pytest.param("singlet", marks=pytest.mark.slow), "no bath"])
def test_frequent_collisions_give_the_speed_of_equilibrium(name):
    wall, gaps = solved(name), []
    for factor in (3e3, 3e4):
        with rates_times(factor):
            gaps.append(wall.frame.medium.hydrodynamics.entropy_speed() - again(wall).v_w)
    print(gaps)
    assert 0 < gaps[1] < 0.001
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.2)


def handed_over(near, far, T, v):
    """The momentum that free fermions hand to a wall, per state, if they come at it from the mass `near`."""
    gamma, rise = 1 / np.sqrt(1 - v * v), far**2 - near**2

    def flux(p):
        return p * T * np.log1p(np.exp(-gamma * (np.hypot(p, near) - v * p) / T)) / (4 * np.pi**2 * gamma)

    least = np.sqrt(max(rise, 0))
    crossing = quad(lambda p: (p - np.sqrt(p * p - rise)) * flux(p), least, 60 * T)[0]
    return crossing + quad(lambda p: 2 * p * flux(p), 0, least)[0]


@pytest.mark.slow
def test_rare_collisions_give_the_ballistic_force_whatever_T_does_in_the_wall():
    with rates_times(1e-6), np.errstate(all="ignore"):
        wall = SteadyWalls(*problem(point_at(BP2), "top")).at(0.3)
    T, v = wall.balance.T, wall.balance.v
    mass2 = wall.frame.backgrounds(wall.balance)["t_L"].mass2
    p, (front, back) = np.linspace(0.01, 25, 500) * T[0], np.sqrt(mass2[[0, -1]])
    energy = np.sqrt(p**2 + mass2[:, None])
    density = np.trapezoid(p**2 / energy / (np.exp(energy / T[:, None]) + 1), p) / (2 * np.pi**2)
    free = handed_over(front, back, T[0], v[0]) - handed_over(back, front, T[-1], -v[-1])
    expected = 12 * (free - np.trapezoid(density, mass2) / 2)
    print(wall.pressure("top") / expected, np.ptp(T) / T[0])
    assert wall.pressure("top") == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["singlet", "hybrid", "no bath", "rare collisions"])
def test_a_longer_grid_changes_nothing(name):
    usual = solved(name)
    with grid_of_extent(8 * usual.frame.grid.x[-1]):
        longer = again(usual)
    print(longer.v_w - usual.v_w)
    assert longer.frame.grid.x[-1] > 7 * usual.frame.grid.x[-1]
    assert longer.v_w == pytest.approx(usual.v_w, abs=5e-4)


@pytest.mark.slow
def test_the_pressure_of_scalars_in_a_well_of_their_mass_has_converged():
    wall = solved("hybrid")
    masses = [each.mass2 for each in wall.frame.backgrounds(wall.balance).values()]
    assert any(each.min() < 0.2 * each[[0, -1]].min() for each in masses)
    finer = again(wall, cells=144)
    print(wall.pressure("other") / finer.pressure("other"))
    assert wall.pressure("other") == pytest.approx(finer.pressure("other"), rel=0.02)


@pytest.mark.slow
def test_neither_the_order_of_the_fields_nor_a_decoupled_one_matters():
    """The singlet's V has the same number of light states either way."""
    text, values = shipped().text, {**POINTS["singlet"].values, "T_n": BP1[3]}
    swapped = text.replace('["h", "s"]', '["s", "h"]')
    beside = text.replace('["h", "s"]', '["h", "x", "s"]').replace('tree = "', 'tree = "5e6 * x**2 + x**4 + ')
    for each in (swapped, beside):
        assert each != text
        wall = wall_of(parse(each, "other").point(values))
        print(wall.v_w - solved("singlet").v_w)
        assert wall.v_w == pytest.approx(solved("singlet").v_w, abs=1e-4)


@pytest.mark.slow
def test_a_light_field_that_meets_nothing_stays_in_equilibrium():
    beside = wall_of(case("decoupled-scalar").at_defaults())
    alone = wall_of(shipped("sextic").at_defaults(Lambda=650))
    assert list(beside.frame.carriers) == list(alone.frame.carriers)
    print(beside.v_w - alone.v_w)
    assert beside.v_w == pytest.approx(alone.v_w, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(("point", "least", "most"), [(BP1, 0.495, 0.499), (BP2, 0.512, 0.522)])
def test_the_top_with_light_species_and_splittings_has_the_speed_of_a_separate_trial(point, least, most):
    """That had other screening masses in 1 ↔ 2, and no hypercharge."""
    assert least - 0.003 < wall_of(point_at(point), "top").v_w < most + 0.003


@pytest.mark.parametrize(
    "values", [{"g": 0.305, "lam": 0.0655, "y": 0.167}, {"g": 1.39, "lam": 0.0087, "y": 0.59}]
)
def test_a_weak_and_a_strong_dark_transition_settle_in_few_sweeps(values, monkeypatch):
    monkeypatch.setattr(iteration, "_MAX_SWEEPS", 50)
    wall = wall_of(shipped("dark-photon").at_defaults(**values))
    assert not wall.frame.treatment.refined


@pytest.mark.slow
@pytest.mark.parametrize("point", [(143.154, 1.27746, 2.18594), (99.9531, 1.24169, 2.79944)])
def test_a_heavy_singlet_whose_sound_speed_passes_the_flow_settles_in_few_sweeps(point, monkeypatch):
    monkeypatch.setattr(iteration, "_MAX_SWEEPS", 35)
    assert not wall_of(point_at(point)).frame.treatment.refined


def test_a_sector_that_has_no_bath_and_hardly_collides_gets_a_long_grid():
    wall = solved("rare collisions")
    assert not wall.frame.treatment.refined
    assert wall.frame.grid.x[-1] > 1000 > solved("singlet").frame.grid.x[-1]
    assert sum(entropy_production(wall).values()) == pytest.approx(entropy_gain(wall), rel=0.1)


@pytest.mark.slow
def test_a_strong_runaway_says_which_detonations_are_choked():
    wall = solve(point_at((167.44897, 1.625533, 1.7732376)), preset="best", levels="all").levels["all"]
    assert wall.status is Status.runaway
    assert "and none below v_w = 0.8" in wall.message


@pytest.mark.parametrize("options", [{"wall_shape": "tanh"}, {"linear": True}, {"error_estimate": True}])
def test_other_settings_give_about_the_same_wall(options):
    wall = solve(
        POINTS["dark photon"], preset="best", evaluate_at="nucleation", levels="all", **options
    ).levels["all"]
    assert wall.v_w == pytest.approx(solved("dark photon").v_w, abs=0.01)
    assert "error_estimate" not in options or 0 < wall.v_w_error < 0.005


def test_the_inspected_integrands_add_up_to_the_friction_of_the_carriers():
    inside, z = wallscan.inspect(model="dark-photon", preset="best"), [0.0, 0.5]
    p = np.geomspace(0.005, 20, 80)
    parts = [inside.friction_integrand(name, p=p, z=z).integrate("p") for name in ("N", "X", "X_L", "phi")]
    # The soft vectors have the rest.
    ratio = (sum(parts) / inside.profiles(z=z).friction_other).values
    print(ratio)
    assert np.all((ratio > 0.9) & (ratio < 1.01))
