"""Whole walls against the paper, WallGo and a separate calculation."""

import pytest
from walls import BP1, BP2, solved


def shape_of(result, level):
    wall = result.levels[level]
    return wall.L_h * result.T_n, wall.L_s * result.T_n


# Table 2 of arXiv:2401.13522. Its two digits allow 0.005 in v_w and δ_s and 0.05 in a width, and it does not
# spell out its potential, which the shape feels more than the speed does.
@pytest.mark.parametrize(
    ("point", "v_w", "widths", "delta_s"), [(BP1, 0.57, (8.1, 6.7), 0.75), (BP2, 0.61, (4.7, 4.1), 0.81)]
)
def test_local_equilibrium_matches_the_paper(point, v_w, widths, delta_s):
    result = solved(point)
    assert result.levels["lte"].v_w == pytest.approx(v_w, abs=0.005)
    assert shape_of(result, "lte") == pytest.approx(widths, abs=0.075)
    assert result.levels["lte"].delta_s == pytest.approx(delta_s, abs=0.015)


# A separate, unpublished calculation: linear, with collisions at the mean T and v. Its friction is good to
# 0.5%, or 0.001 in v_w. Its rounding and the error of our default resolution add 0.0005 and 0.001.
@pytest.mark.parametrize(
    ("point", "level", "v_w", "widths", "delta_s", "T_plus"),
    [
        (BP1, "top", 0.339, (10.00, 8.01), 0.797, 130.17),
        (BP1, "top+W", 0.229, (9.47, 7.67), 0.792, 130.01),
        (BP2, "top", 0.391, (5.34, 4.40), 0.815, 96.59),
        (BP2, "top+W", 0.322, (5.20, 4.31), 0.813, 96.14),
    ],
)
def test_linear_walls_match_a_separate_calculation(point, level, v_w, widths, delta_s, T_plus):
    result = solved(point, linear=True)
    wall = result.levels[level]
    assert wall.v_w == pytest.approx(v_w, abs=0.0025)
    assert shape_of(result, level) == pytest.approx(widths, rel=0.005)
    assert wall.delta_s == pytest.approx(delta_s, abs=0.0015)
    assert wall.T_plus == pytest.approx(T_plus, abs=0.02)


# WallGo 1.1.2 on a momentum grid of 11, where it quotes ±0.013 on v_w, and then the separate calculation.
@pytest.mark.parametrize(
    ("point", "T_c", "v_J", "v_lte", "v_w", "v_separate"),
    [
        ((120, 0.9, 1, 100), 108.213, 0.64424, 0.6203, 0.456, 0.450),
        ((100, 0.75, 1, 103), 108.519, 0.63723, 0.5925, 0.374, 0.365),
    ],
)
def test_the_wallgo_preset_matches_wallgo(point, T_c, v_J, v_lte, v_w, v_separate):
    result = solved(point, preset="wallgo", linear=True, levels=("lte", "top"))
    assert result.T_c == pytest.approx(T_c, abs=0.01)
    assert result.v_J == pytest.approx(v_J, abs=1e-4)
    assert result.levels["lte"].v_w == pytest.approx(v_lte, abs=3e-4)
    assert result.levels["top"].v_w == pytest.approx(v_w, abs=0.013)
    assert result.levels["top"].v_w == pytest.approx(v_separate, abs=0.0025)


@pytest.mark.parametrize("point", [BP1, BP2])
def test_the_quadratic_terms_are_on_by_default_and_small(point):
    change = solved(point).levels["top"].v_w - solved(point, linear=True).levels["top"].v_w
    assert 1e-3 < change < 0.02
