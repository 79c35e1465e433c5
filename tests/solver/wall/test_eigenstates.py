"""The force of the mass eigenstates on solved walls."""

import math
from functools import cache

import numpy as np
import pytest
from cases import case
from turned import TURNED_SINGLET
from walls import BP1, point_at, potential_of, solve

from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import get
from wallscan.solver.model.ballistic import density
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.point import medium_of
from wallscan.solver.status import Status
from wallscan.solver.wall.problem import Treatment
from wallscan.solver.wall.steady import SteadyWalls

PARTS = "top", "W", "other"


def best(point, **options):
    return solve(point, **{"preset": "best", "evaluate_at": "nucleation", "levels": "all", **options})


@cache
def singlet():
    return best(point_at(BP1))


def test_the_three_frictions_are_all_that_balances_the_potential():
    result, potential = singlet(), potential_of(BP1)
    wall = result.levels["all"]
    z, fields = result.z * wall.L_h, np.column_stack([wall.h, wall.s])
    pressures = [getattr(wall, f"pressure_{part}") for part in PARTS]
    integrals = [np.trapezoid(getattr(wall, f"friction_{part}"), z) for part in PARTS]
    assert integrals == pytest.approx(pressures, rel=0.01)
    assert pressures[0] > pressures[1] > pressures[2] > 0.05 * sum(pressures)
    middles = zip((fields[1:] + fields[:-1]) / 2, (wall.T[1:] + wall.T[:-1]) / 2, strict=True)
    drive = -np.vdot([potential.terms(at, T)[3:] for at, T in middles], np.diff(fields, axis=0))
    assert sum(pressures) == pytest.approx(drive, rel=0.01)
    assert wall.friction_omitted == 0


@pytest.mark.slow
def test_the_speed_does_not_depend_on_the_basis_of_the_fields():
    values = {**point_at(BP1).values, "T_n": BP1[3]}
    turned = best(parse(TURNED_SINGLET, "turned").point(values)).levels["all"]
    wall = singlet().levels["all"]
    assert turned.v_w == pytest.approx(wall.v_w, abs=3e-4)
    assert turned.pressure_other == pytest.approx(wall.pressure_other, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["singlet", "dark-photon"])
def test_near_the_speed_of_light_each_carrier_has_its_ballistic_pressure(name):
    """It takes the place of the equilibrium's, ∫ρ(m²) dm². What collisions add falls as 1/γ."""
    model = shipped(name)
    settings = model.settings({"preset": "best", "wall_shape": "tanh"})
    medium = medium_of(model.at_defaults(), settings)
    treatment = Treatment.of("all", settings, get(eigenbases(model, settings)[0]))
    wall = SteadyWalls(medium, treatment).at(math.tanh(math.acosh(1e4)))
    frame, T = wall.frame, wall.balance.T
    columns = frame.masses.along(wall.balance.fields)[:, :, 0]
    for own, each in frame.carriers.items():
        mass2 = frame.masses.streaming(own, columns[:, each.column], wall.balance.profile.width)
        weight = T**2 * density(mass2 / T**2, each.boson)
        wanted = each.states * np.trapezoid(weight[0] - weight, mass2)
        # The two terms may all but cancel.
        scale = each.states * weight[0] * np.ptp(mass2)
        assert wall.balance.drag[each.column] == pytest.approx(wanted, rel=0.01, abs=1e-3 * scale + 1e-30)


def test_a_level_at_which_nothing_can_leave_equilibrium_is_that_of_equilibrium():
    lte, everything = best(case("massless-scalars").at_defaults(), levels="lte,all").levels.values()
    assert everything.status is Status.ok
    assert everything.v_w == pytest.approx(lte.v_w, abs=1e-5)
    assert everything.friction_omitted == 1


@pytest.mark.slow
def test_soft_vectors_all_but_stop_the_wall_of_a_weak_transition_whatever_the_form_of_its_file():
    derived, restated = (
        best(case(name).at_defaults()).levels["all"] for name in ("sm", "goldstones-doubled")
    )
    assert derived.v_w < 0.01
    assert derived.pressure_W > 100 * derived.pressure_top > 0
    assert restated.v_w == pytest.approx(derived.v_w, rel=0.05)


@pytest.mark.slow
def test_a_faint_step_with_no_barrier_to_speak_of_has_its_wall_at_T_n():
    """Its plasma changes by little more than the rounding of T, and its action is 0.04."""
    masses = {"m_H": 198.1995802372694, "m_A": 533.6634268052876, "m_charged": 351.09104067087173}
    angles = {"tan_beta": 1.850076463446021, "cos_beta_alpha": -0.015173345804214478}
    point = shipped("2hdm").at_defaults(**masses, **angles, m12_squared=926.1350333690643)
    result = solve(point, preset="best")
    assert result.T_star == result.T_n
    assert result.alpha < 1e-7
    assert 0 < result.levels["all"].v_w < 1e-3
