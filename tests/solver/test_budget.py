"""Each shift of the error budget is what a solve of its own gives."""

import math
from functools import cache

import pytest
from walls import BP1, point_at, solve

import wallscan
from wallscan.solver import uncertainty
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.variables import BUDGET

COARSE = {"l_max": 3, "n_momenta": 30}
QUICK = {"levels": "top+W", "collisions": COARSE}
POINT = dict(zip(("m_s", "lambda_hs", "lambda_s"), BP1, strict=False))


@cache
def central():
    return wallscan.solve(**POINT, **QUICK, error_budget=True)


def with_potential(line):
    return parse(shipped().text.replace("[potential]", f"[potential]\n{line}"), "other")


@pytest.mark.parametrize(
    ("source", "change"),
    [
        ("shape", {"wall_shape": "free"}),
        ("processes", {"collisions": COARSE | {"processes": "complete"}}),
        # α_s = 0.12 falls to 0.12/(1 + 0.12 × 7 ln 4/2π).
        ("alpha_s", {"collisions": COARSE | {"g_s": math.sqrt(4 * math.pi * 0.101238)}}),
        ("screening", {"collisions": COARSE | {"screening": 2}}),
        ("soft_W", {"w_treatment": "langevin"}),
        ("nucleation", {"nucleation": "hubble"}),
        ("resummation", {"model": with_potential('resummation = "arnold-espinosa"')}),
        ("scale", {"m_t": 173 * 0.96204}),
    ],
)
def test_a_shift_is_the_difference_to_a_solve_of_its_own(source, change):
    wall, other = central().levels["top+W"], wallscan.solve(**POINT, **QUICK | change).levels["top+W"]
    assert getattr(wall, f"budget_{source}") == pytest.approx(other.v_w - wall.v_w, abs=1e-4)
    assert getattr(wall, f"budget_{source}") != 0


def test_the_total_leaves_out_only_what_the_settings_have_removed():
    def total(wall, sources):
        return math.hypot(*(getattr(wall, f"budget_{name}") for name in sources))

    tanh = central().levels["top+W"]
    assert tanh.v_w_theory_error == pytest.approx(total(tanh, BUDGET))
    free = solve(point_at(BP1[:3]), **QUICK, wall_shape="free", error_budget=True).levels["top+W"]
    assert free.budget_shape == pytest.approx(-tanh.budget_shape, abs=1e-4)
    assert free.v_w_theory_error == pytest.approx(total(free, set(BUDGET) - {"shape"}), abs=1e-9)


def test_a_given_T_n_keeps_its_supercooling():
    given = solve(point_at(BP1), levels="lte", error_budget=True)
    model = with_potential('resummation = "arnold-espinosa"')
    T_c = solve(model.point(POINT), levels="lte").T_c
    other = solve(model.point(POINT | {"T_n": T_c * given.T_n / given.T_c}), levels="lte")
    wall = given.levels["lte"]
    assert wall.budget_resummation == pytest.approx(other.levels["lte"].v_w - wall.v_w, abs=1e-5)
    assert wall.budget_nucleation == wall.budget_processes == 0


def test_an_alternative_without_a_transition_leaves_a_lower_bound_and_is_named():
    wall = solve(point_at((95, 0.5688, 1)), levels="lte", error_budget=True).levels["lte"]
    lost = [name for name in BUDGET if math.isnan(getattr(wall, f"budget_{name}"))]
    assert lost
    others = (getattr(wall, f"budget_{name}") for name in BUDGET if name not in lost)
    assert wall.v_w_theory_error == pytest.approx(math.hypot(*others))
    assert wall.v_w_theory_error > 0
    assert (wall.budget_incomplete, central().levels["top+W"].budget_incomplete) == (1, 0)
    assert "lower bound" in wall.message
    assert all(f"budget_{name}" in wall.message for name in lost)


def test_the_plot_has_a_bar_for_each_source():
    ax, wall = wallscan.plot.error_budget(central()), central().levels["top+W"]
    assert [bar.get_width() for bar in ax.containers[0]] == [getattr(wall, f"budget_{n}") for n in BUDGET]
    with pytest.raises(wallscan.InputError, match="error_budget = true"):
        wallscan.plot.error_budget(wallscan.solve(**POINT, levels="lte"))


def test_the_band_and_the_budget_share_one_solve_of_the_soft_W(monkeypatch):
    terminal_wall, solved = uncertainty.terminal_wall, []

    def counted(medium, treatment, *start):
        solved.append((medium, treatment))
        return terminal_wall(medium, treatment, *start)

    monkeypatch.setattr(uncertainty, "terminal_wall", counted)
    wall = wallscan.solve(**POINT, **QUICK, error_budget=True, theory_band=True).levels["top+W"]
    assert wall.budget_soft_W == wall.shift_w_treatment == central().levels["top+W"].budget_soft_W
    assert len(solved) == len(set(solved)) == 12


def test_where_the_tops_coupling_cannot_be_run_every_loop_is():
    model = parse(shipped().text.replace("[definitions]", "[definitions]\ny_t = 0.99"), "other")
    wall = solve(model.point(POINT), levels="lte", error_budget=True).levels["lte"]
    top_alone = solve(point_at(BP1[:3]), levels="lte", error_budget=True).levels["lte"]
    assert 0.3 < abs(wall.budget_scale / top_alone.budget_scale) < 3


BEST = {"preset": "best", "levels": "all", "resolution": "fast"}


@cache
def best():
    return wallscan.solve(**POINT, **BEST, error_budget=True, theory_band=True).levels["all"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "change"),
    [
        ("alpha_s", {"collisions": {"g_s": math.sqrt(4 * math.pi * 0.101238)}}),
        ("screening", {"collisions": {"screening": 2}}),
        ("nucleation", {"evaluate_at": "nucleation"}),
        ("scale", {"m_t": 173 * 0.96204}),
    ],
)
def test_a_shift_under_best_is_the_difference_to_a_solve_of_its_own(source, change):
    other = wallscan.solve(**POINT, **BEST | change).levels["all"]
    assert getattr(best(), f"budget_{source}") == pytest.approx(other.v_w - best().v_w, abs=1e-3)
    assert abs(getattr(best(), f"budget_{source}")) > 2e-3


@pytest.mark.slow
def test_best_has_the_sources_of_its_own_friction():
    wall = best()
    assert wall.budget_splitting < 0  # Fewer collisions leave more friction.
    assert wall.budget_soft_vectors > 0  # Colour conductivity lets the soft W relax sooner.
    assert wall.budget_mixing != 0 != wall.budget_soft_scalars
    assert 0 < wall.mixing_suddenness < 1
    assert wall.budget_processes == wall.budget_soft_W == wall.budget_incomplete == 0
    assert wall.shift_w_treatment == wall.budget_soft_vectors
    assert wall.v_w_low < wall.v_w_high


@pytest.mark.slow
def test_a_dark_sector_has_every_source_that_can_act_on_it():
    wall = wallscan.solve(model="dark-photon", **BEST, error_budget=True).levels["all"]
    idle = {name for name in BUDGET if getattr(wall, f"budget_{name}") == 0}
    assert idle == {"processes", "soft_W", "mixing"}
    assert wall.budget_alpha_s > 0  # An abelian coupling grows with the scale.
    assert wall.budget_incomplete == 0


def test_the_new_sources_leave_the_papers_budget_as_it_was():
    wall = central().levels["top+W"]
    assert wall.budget_mixing == wall.budget_soft_scalars == wall.budget_soft_vectors == 0
    assert wall.budget_splitting == wall.mixing_suddenness == 0
