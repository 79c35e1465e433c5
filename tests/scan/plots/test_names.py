"""A model's own names and symbols, in figures and in the signals."""

import numpy as np
import pytest
import toy_band
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import wallscan
from wallscan import plot
from wallscan.scan.plots.style import equation
from wallscan.scan.plots.symbols import symbols_of
from wallscan.scan.signals.assumptions import with_baryons, with_waves
from wallscan.scan.signals.inputs import electroweak
from wallscan.scan.signals.waves.outputs import wave_names
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.variables import RESERVED

pytestmark = pytest.mark.slow

WHERE = {"m_s": 70, "lambda_hs": 0.6}


def renamed(survey, name, stored=None, declared=""):
    """`survey` with another name for lambda_s."""
    text = shipped().text.replace('description = "singlet quartic coupling"', declared or 'unit = "1"')
    survey = survey.rename(lambda_s=stored or name)
    return survey.assign_attrs(model_text=text.replace("lambda_s", name))


@pytest.mark.parametrize(
    ("draw", "name", "stored"),
    [
        *[(plot.phase_diagram, name, name) for name in ("x", "y", "kind", "ax", "legend", "masks", "survey")],
        (plot.phase_diagram, "level", "parameter_level"),
        (plot.variable_map, "variable", "variable"),
        (plot.variable_map, "kappa", "parameter_kappa"),
        (plot.levels, "x", "x"),
        (plot.profiles, "level", "parameter_level"),
        (plot.spectra, "foreground", "foreground"),
    ],
)
def test_a_parameter_of_any_name_is_a_cut(grid, draw, name, stored):
    survey = renamed(grid, name, stored)
    where = (
        WHERE if draw in (plot.profiles, plot.spectra) else {"lambda_hs": 0.6} if draw is plot.levels else {}
    )
    for cut in ({name: 2}, {name: (1.5, None)}, {f"parameter_{name}": 2}):
        ax = draw(survey, **where, **cut)
        pyplot.close(ax.figure)
        assert " = 2$" in ax.get_title()


def test_a_parameter_called_y_is_still_an_axis_and_a_cut_of_the_command(grid, succeed, tmp_path):
    survey = renamed(grid, "y")
    assert (
        plot.phase_diagram(survey, Figure().subplots(), x="m_s", y="y", lambda_hs=0.6).get_ylabel() == "$y$"
    )
    assert "y = 2" in plot.overview(survey.drop_vars("L_s"), Figure(), y=2).axes[0].get_title()
    succeed("plot", wallscan.export(survey, tmp_path / "y.nc"), "--set", "y=2", "--out", tmp_path / "y.svg")
    assert "$y = 2$" in (tmp_path / "y.svg").read_text("utf-8")


def test_a_parameter_named_like_a_result_is_told_from_it(grid):
    survey = renamed(grid, "kappa", "parameter_kappa")
    ax = plot.variable_map(survey, "v_w", Figure().subplots(), x="parameter_kappa", y="kappa")
    assert ax.get_xlabel() == r"$\kappa$"
    assert ax.get_ylabel().startswith("efficiency")


def test_limits_and_couplings_follow_a_parameter_named_like_a_result(grid):
    text = (
        shipped().text.replace("lambda_hs", "alpha").replace("[definitions]", '[definitions]\ny_t = "alpha"')
    )
    survey = grid.rename(lambda_hs="parameter_alpha").assign_attrs(model_text=text)
    np.testing.assert_array_equal(electroweak(survey)["y_t"], grid.lambda_hs)
    hatched = [
        plot.phase_diagram(each, Figure().subplots(), lambda_s=1, shade_excluded=True).collections[-2]
        for each in (grid, survey)
    ]
    np.testing.assert_array_equal(*(each.get_paths()[0].vertices for each in hatched))


def test_every_variable_of_a_signal_is_reserved_or_gives_way(flowing):
    lazy = flowing.chunk()
    added = set(with_baryons(with_waves(lazy, v_w=0.9), None, True).variables) - set(lazy.variables)
    added |= set(wallscan.gw.spectrum(lazy).dims)
    assert {"snr", "v_w_chosen", "eta_B_low", "cp_scale", "frequency"} <= added & RESERVED
    for name in added - RESERVED:
        text = shipped().text.replace("lambda_hs", name)
        assert f"{name}_" in wave_names(lazy.rename(lambda_hs=name).assign_attrs(model_text=text))


def test_a_column_of_the_points_may_be_called_like_a_signal(tmp_path):
    (tmp_path / "points.csv").write_text("m_s,lambda_hs,lambda_s,eta_B,cp_scale,gamma_w\n70,0.6,1,a,b,c\n")
    survey = wallscan.open(
        toy_band.make_run(tmp_path / "run", {"points": {"file": str(tmp_path / "points.csv")}}).path
    )
    old = survey.rename({name: name.removeprefix("label_") for name in survey.coords})
    for number, each in enumerate((survey, old)):
        path = wallscan.export(each.assign(v_plus=0.9 * each.v_w), tmp_path / f"{number}.nc")
        found = with_baryons(with_waves(wallscan.open(path)), None, False).isel(point=0, level=-1).compute()
        assert [found[f"label_{name}"].item() for name in ("eta_B", "cp_scale", "gamma_w")] == list("abc")
        assert found.eta_B.notnull()


@pytest.mark.parametrize(
    "declared",
    [
        *(
            f"symbol = '{text}'"
            for text in (r"\frac{", "a^b^c", "a$b", "a\\", "$", "50%", "1e5^2", r"\left(")
        ),
        r'symbol = "\beta"',
        r'symbol = "a\nb"',
        *(f"unit = '{text}'" for text in ("$", r"\^2 \^2", r"$\frac{$^2", "GeV^2^3")),
        r'unit = "\bar"',
    ],
)
@pytest.mark.filterwarnings("error")
def test_no_symbol_or_unit_breaks_a_figure(grid, declared):
    survey = renamed(grid, "b", declared=declared)
    unit = parse(survey.model_text, "mine").parameters["b"].unit
    survey = survey.assign_coords(b=survey.b.assign_attrs(units=unit))
    left, right = Figure().subplots(2)
    plot.levels(survey, "v_w", left, **WHERE)
    plot.levels(survey, "v_w", right, m_s=70, b=2).figure.draw_without_rendering()
    assert left.get_xlabel().startswith(("$b$", "$1e5^2$"))


@pytest.mark.parametrize("field", ["mu2_x", "x1", "a_b_c", "phi_", "s2"])
def test_the_symbols_of_any_field_can_be_drawn(field):
    text = f'fields = ["{field}"]\n[potential]\ntotal = "(T**2 - 1) * {field}**2 + {field}**4 - T**4"'
    figure = Figure()
    for name, symbol in symbols_of(parse(text, "mine")).items():
        if field in name:
            figure.text(0, 0, f"${symbol}$")
    assert len(figure.texts) >= 5
    figure.draw_without_rendering()


def test_a_title_typesets_powers_of_ten():
    variable = xr.DataArray(0, attrs={"symbol": "x", "units": "1e3 m"})
    assert equation(variable, 2e-7, 2e-7) == r"$x = 2\times 10^{-7}$ 1e3 m"
