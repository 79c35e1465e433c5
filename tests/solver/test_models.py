"""Whole walls of other models: against WallGo's, and under changes that must not matter."""

import numpy as np
import pytest
from walls import solve, transition_of

from wallscan.solver.model.model import parse, shipped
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
