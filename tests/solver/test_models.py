"""Whole walls of other models: against WallGo's, and under changes that must not matter."""

import numpy as np
import pytest
from walls import solve, transition_of

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.point import medium_of
from wallscan.solver.status import Status


# WallGo 1.1.2's examples. The inert doublet's T_c and field are those with exact thermal integrals.
@pytest.mark.parametrize(
    ("name", "T_n", "T_c", "low", "v_w", "widths"),
    [
        ("light-higgs", 70.5793, 70.8238, 64.953, 0.4979, [18.2]),
        ("inert-doublet", 117.1, 118.3029, 149.513, 0.5093, [7.13]),
        ("two-singlets", 49.05, 61.3125, 214.24, 0.6912, [0.89, 0.79, 0.74]),
        ("yukawa", 8, 8.4909, 25.601, 0.4345, [7.65]),
    ],
)
def test_the_reference_models_hold(name, T_n, T_c, low, v_w, widths):
    point = shipped(name).at_defaults(T_n=T_n)
    result = solve(point, levels="lte")
    wall = result.levels["lte"]
    assert result.T_c == pytest.approx(T_c, abs=1e-3)
    assert transition_of(point).low.at(T_n)[0] == pytest.approx(low, abs=0.005)
    assert wall.v_w == pytest.approx(v_w, abs=0.003)
    assert [getattr(wall, f"L_{x}") * T_n for x in point.model.fields] == pytest.approx(widths, rel=0.03)


# BP3 of BSMPT's tests (Test-gw.cpp), with its masses scaled from its v = 245.3412 GeV to ours.
SCALED = 246.22 / 245.3412
BP3 = {"m_h": 246.22 * 0.26**0.5, "m_t": 172.5, "sin_theta": 0, "delta_2": 0.55, "d_2": 0.5}
BP3 |= dict.fromkeys(("m_S", "m_A"), (0.55 * 246.22**2 / 4 - 8859 * SCALED**2 / 2) ** 0.5)


# CosmoTransitions 2.0.7 on spectra derived by hand, in the same scheme: benchmarks/peers.py.
@pytest.mark.parametrize(
    ("name", "values", "T_c", "T_n"),
    [
        ("2hdm", {"m_h": 125.09}, 154.756, 148.48),
        ("triplet", {}, 105.091, 66.516),
        ("complex-singlet", BP3, 125.489, 119.92),
        ("dark-photon", {}, 0.0204015, 0.018844),
    ],
)
def test_a_lagrangian_has_the_temperatures_of_cosmotransitions(name, values, T_c, T_n):
    found = transition_of(shipped(name).at_defaults(**values))
    assert found.T_c == pytest.approx(T_c, rel=1e-5)
    assert found.T_n == pytest.approx(T_n, rel=1e-4)


# The potential of TransitionListener 2.1.0's TL_conformal_dark_u1, minimised at v = 0.1 GeV.
@pytest.mark.parametrize(("g", "y", "T_c"), [(0.7, 0.01, 0.02173363), (1, 0.6, 0.02794433)])
def test_the_conformal_model_is_that_of_transitionlistener(g, y, T_c):
    assert transition_of(shipped("conformal-u1").at_defaults(g=g, y=y)).T_c == pytest.approx(T_c, rel=1e-6)


def test_the_complex_singlet_is_near_bsmpt():
    """It has counterterms for our cut-off, which in CosmoTransitions move T_c by 1% and T_n by 1.5%."""
    model = shipped("complex-singlet")
    found = transition_of(model.at_defaults(**BP3))
    assert found.T_c / SCALED == pytest.approx(126.022, rel=0.01)
    assert found.T_n / SCALED == pytest.approx(121.087, rel=0.015)
    # The point of Test-cxsm.cpp, whose singlet has a vacuum value, with the results of CXSM.cpp.
    v, v_s, lam, delta_2, d_2 = 246.219651, 540.51152, 0.516782, -0.037398, 2.570175
    squares, axes = np.linalg.eigh([[lam * v**2, delta_2 * v * v_s], [delta_2 * v * v_s, d_2 * v_s**2]])
    m_h, m_S, m_A = np.sqrt([*squares / 2, 3722.817741]).tolist()
    masses = {"m_h": m_h, "m_S": m_S, "m_A": m_A, "m_t": 172.5}
    found = transition_of(model.at_defaults(**masses, sin_theta=abs(axes[0, 1]), delta_2=delta_2, d_2=d_2))
    assert found.T_c == pytest.approx(159.055, rel=0.01)
    assert abs(found.low.at(found.T_c)[1]) == pytest.approx(538.717, rel=1e-4)


@pytest.mark.parametrize("name", ["2hdm", "triplet", "complex-singlet", "dark-photon", "conformal-u1"])
def test_a_shipped_lagrangian_nucleates_at_its_defaults_without_a_notice(name):
    result = solve(shipped(name).at_defaults(), levels="lte")
    assert result.levels["lte"].status in (Status.ok, Status.runaway)
    assert not shipped(name).notices


def test_the_budget_shows_how_far_parwani_moves_the_2hdm():
    model = shipped("2hdm")
    wall = solve(model.at_defaults(), levels="lte", error_budget=True).levels["lte"]
    other = solve(
        parse(model.text.replace("arnold-espinosa", "parwani"), "other").at_defaults(), levels="lte"
    )
    assert other.T_c == pytest.approx(112.4, abs=0.05)
    assert wall.v_w + wall.budget_resummation == pytest.approx(other.levels["lte"].v_w, abs=1e-5)
    assert "T_c to 112.4" in wall.message


@pytest.mark.parametrize(("g", "y"), [(0.6756, 0.2977), (0.6136, 0.0589)])
def test_a_wall_runs_away_at_an_alpha_of_millions(g, y):
    result = solve(shipped("conformal-u1").at_defaults(g=g, y=y))
    assert result.alpha > 9e4
    assert result.levels["lte"].status is Status.runaway


def two_doublets(*values):
    model = shipped("2hdm")
    return model.point(dict(zip(model.parameters, values, strict=False)))


def test_a_wall_whose_drive_is_near_the_rounding_of_V_conserves_entropy():
    point = two_doublets(193.314, 413.5076, 390.9987, 1.229462, 0.015666, 1856.747)
    result, medium = solve(point, levels="lte"), medium_of(point, point.model.settings({}))
    assert result.alpha < 1e-7
    assert result.levels["lte"].v_w == pytest.approx(medium.hydrodynamics.entropy_speed(), abs=1e-4)


@pytest.mark.slow
def test_tops_hardly_slow_a_faint_wall_at_the_sound_speed():
    point = two_doublets(186.821936, 353.491482, 365.792217, 2.1664234, 0.0270142701, 478.506088)
    walls = solve(point, levels=("lte", "top")).levels
    assert 0 < walls["lte"].v_w - walls["top"].v_w < 1e-3


def test_a_step_that_nucleates_as_soon_as_V_resolves_it_is_found():
    values = 347.1871206536889, 349.79298198595643, 280.96361169591546, 1.360170865431428
    found = transition_of(two_doublets(*values, 0.13879717998206614, 7699.992042034864))
    assert 0 < 1 - found.T_n / found.T_c < 1e-5


def test_a_phase_in_which_a_goldstone_meets_the_pseudoscalar_can_decay():
    found = transition_of(
        two_doublets(215.2146, 500.8845, 293.4237, 1.980314, 0.071844, 873.749), transition=1
    )
    assert found.action == pytest.approx(140, rel=1e-3)
    assert found.high.potential.squared_masses(found.high.at(found.T_n), found.T_n).max() < 1000**2


def variant(name, seed):
    """The model with its fields renamed, reordered and shifted and its masses rescaled, and the factor."""
    model, rng = shipped(name), np.random.default_rng(seed)
    file, factor = model.file, 10 ** rng.uniform(-6, 10)
    new = {x: f"field{rng.integers(1000)}{k}" for k, x in enumerate(file.fields)}
    size = 246 if file.extends else 10
    shifts = {
        x: 0 if x == "h" and file.potential.tree else size * factor * rng.uniform(-0.4, 0.4) for x in new
    }
    powers = {"GeV": 1, "GeV^2": 2, "1": 0}
    lines = [f"fields = {rng.permutation(list(new.values())).tolist()}", "[parameters]"]
    lines += [
        f"{key} = {each.default * factor ** powers[each.unit]!r}" for key, each in model.parameters.items()
    ]
    definitions = {x: f"{new[x]} - {shift!r}" for x, shift in shifts.items()} | file.definitions
    if file.extends:
        lines.insert(0, 'extends = "standard-model"')
        for key, mass in {"v": "246.22", "m_W": "80.379", "m_Z": "91.1876"}.items():
            definitions[key] = f"{definitions.get(key, mass)} * {factor!r}"
    lines += ["[definitions]", *(f"{key} = '''{text}'''" for key, text in definitions.items()), "[potential]"]
    lines += [f"{key} = '''{text}'''" for key, text in file.potential.model_dump(exclude_none=True).items()]
    return parse("\n".join(lines), "variant"), factor


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["tanh", "free"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "T_n"),
    [
        ("singlet", None),
        ("singlet-mixing", None),
        ("two-singlets", 49.05),
        ("light-higgs", None),
        ("yukawa", 8),
    ],
)
def test_a_wall_does_not_depend_on_names_order_origin_or_units(name, T_n, seed, shape):
    model, factor = variant(name, seed)
    options = {"levels": model.levels[:2] if model.file.extends else "lte", "wall_shape": shape}
    plain = solve(shipped(name).at_defaults(T_n=T_n), **options)
    other = solve(model.at_defaults(T_n=T_n and T_n * factor), **options)
    assert (other.T_c / factor, other.T_n / factor) == pytest.approx((plain.T_c, plain.T_n), rel=1e-6)
    for level, wall in plain.levels.items():
        assert wall.status is Status.ok
        assert other.levels[level].v_w == pytest.approx(wall.v_w, abs=5e-5)
        widths = [
            sorted(getattr(r.levels[level], f"L_{x}") * r.T_n for x in r.point.model.fields)
            for r in (plain, other)
        ]
        assert widths[1] == pytest.approx(widths[0], rel=1e-3)


def test_fields_that_stay_at_zero_change_nothing_and_have_no_width():
    text = shipped("two-singlets").text.replace('["h", "s1", "s2"]', '["idle", "h", "s1", "s2"]')
    text = text.replace("- 108.75", "+ (9000 + T**2) * idle**2 + idle**4 - 108.75")
    four, three = (
        solve(m.at_defaults(T_n=49.05), levels="top").levels["top"]
        for m in (parse(text, "four"), shipped("two-singlets"))
    )
    assert (four.v_w, four.L_s2, four.delta_s2) == pytest.approx(
        (three.v_w, three.L_s2, three.delta_s2), rel=1e-4
    )
    assert np.isnan(four.L_idle)
    assert four.delta_h == 0
    assert not four.idle.any()
