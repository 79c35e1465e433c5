"""The forms of the collision term, and the preset `complete`, on whole walls."""

from functools import cache

import numpy as np
import pytest
from bases import complete_basis
from walls import BP1, BP2, point_at, solve

from wallscan.solver.errors import InputError
from wallscan.solver.inspection import Inspection
from wallscan.solver.model.model import shipped, shipped_names
from wallscan.solver.point import solve_point
from wallscan.solver.settings import Settings


@pytest.mark.parametrize(("point", "published"), [(BP1, 0.39), (BP2, 0.47)])
def test_printed_term_gives_the_papers_speeds(point, published):
    found = solve(
        point_at(point), levels="top", collision_term="printed", collisions={"counting": "standard"}
    )
    assert found.levels["top"].v_w == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(("masses", "speeds"), [(False, [0.415, 0.339]), (True, [0.390, 0.320])])
def test_conserving_term(masses, speeds):
    """Against a separate, unpublished calculation."""
    found = solve(point_at(BP2), levels="top,top+W", collision_term="conserving", collision_masses=masses)
    assert [level.v_w for level in found.levels.values()] == pytest.approx(speeds, abs=0.002)


def test_preset_gives_way_to_the_user():
    best = Settings(preset="complete")
    assert (best.collisions.processes, best.collision_term, best.collision_masses) == (
        "complete",
        "conserving",
        True,
    )
    assert (best.wall_shape, best.nucleation) == ("free", "hubble")
    own = Settings(preset="complete", wall_shape="tanh", collision_term="printed", collisions={"g_s": 1.1})
    assert (own.wall_shape, own.collision_masses, own.collisions.processes) == ("tanh", False, "complete")
    for settings in (best, own, Settings(preset="complete", levels=["lte"])):
        assert Settings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"collision_term": "printed", "collision_masses": True}, "its own masses"),
        ({"collision_term": "conserving", "levels": "lte"}, "lte has none"),
        ({"preset": "complete", "collisions": {"m2_quark": 0.2}}, "screening"),
    ],
)
def test_settings_that_contradict_each_other(table, cause):
    with pytest.raises(InputError, match=cause):
        shipped().settings(table)


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_names())
def test_every_model_takes_the_preset(name):
    found = solve(shipped(name).at_defaults(), preset="complete", levels="lte", resolution="fast")
    assert not found.levels["lte"].status.failed


@cache
def complete_settings():
    return Settings(preset="complete", resolution="fast", collisions=complete_basis().settings)


def test_complete_wall_sums_its_species():
    result = solve_point(point_at(BP2), complete_settings(), [complete_basis()])
    lte, top, both = result.levels.values()
    assert lte.v_w > top.v_w > both.v_w
    for part in ("top", "W"):
        integral = np.trapezoid(getattr(both, f"friction_{part}"), result.z) * both.L_h
        assert integral == pytest.approx(getattr(both, f"pressure_{part}"), rel=0.03)


def test_traced_species_add_up_to_the_friction():
    """And the Debye mass leaves a longitudinal state with a fraction of a transverse one's."""
    inside, p = Inspection(point_at(BP2), complete_settings(), complete_basis()), np.geomspace(0.02, 18, 40)
    friction = {
        name: inside.friction_integrand(name, p=p, z=[0.3]).integrate("p").item()
        for name in ("top", "t_L", "t_R", "W", "W_L")
    }
    profiles = inside.profiles(z=[0.3])
    assert friction["top"] == pytest.approx(friction["t_L"] + friction["t_R"])
    assert friction["top"] == pytest.approx(profiles.friction_top.item(), rel=0.05)
    assert friction["W"] + friction["W_L"] == pytest.approx(profiles.friction_W.item(), rel=0.05)
    assert 0 < friction["W_L"] / 3 < 0.6 * friction["W"] / 6
