"""Selecting by any variable, T_n as an axis, and the Higgs's invisible decay."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError
from wallscan.scan.plots import figures


@pytest.mark.parametrize("name", ["v_w", "T_n", "alpha", "L_h_T_n", "snr", "BR_h_invisible"])
def test_a_range_of_any_variable_selects(sample, name):
    values = xr.merge([wallscan.derived(sample), wallscan.gw.signal(sample)], compat="override")[name]
    values = values.sel(level="top") if "level" in values.dims else values
    middle = float(values.where(values > 0).median())
    for ends, wanted in {(middle, None): values >= middle, (-np.inf, middle): values <= middle}.items():
        found = wallscan.select(sample, level="top", **{name: ends})
        np.testing.assert_array_equal(found.point, sample.point[wanted])
        np.testing.assert_array_equal(found[name], values[wanted])


def test_all_conditions_must_hold_at_one_level(sample):
    found = wallscan.select(sample, regime="deflagration", v_w=(0.5, 1))
    wanted = (sample.regime == 1) & (sample.v_w >= 0.5)
    assert 0 < found.sizes["point"] == wanted.any("level").sum()
    assert found.L_h.count() == wanted.sum() < 3 * found.sizes["point"]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [({"vw": (0, 1)}, "did you mean 'v_w'"), ({"h": (0, 1)}, "not one number"), ({"v_w": 0.5}, "or a range")],
)
def test_a_bad_range_is_refused(sample, ranges, message):
    with pytest.raises(InputError, match=message):
        wallscan.select(sample, **ranges)


def test_a_path_serves_in_place_of_a_dataset(grid_run, grid):
    for call in (wallscan.select, wallscan.derived, wallscan.gw.signal, wallscan.gw.spectrum):
        xr.testing.assert_allclose(call(str(grid_run)), call(grid))
    with pytest.raises(InputError, match="not DataFrame"):
        wallscan.select(grid.v_w.to_dataframe())


def test_the_invisible_share_follows_the_width_and_closes_at_half_the_higgs_mass():
    points = xr.Dataset(coords={"m_s": [1e-3, 50, 62.5, 70], "lambda_hs": [-0.01, 0.01], "lambda_s": 1})
    # A vertex g between a scalar and two identical ones gives g² β / (32π m): 0.4824 MeV at β = 1.
    width = 0.48243 * np.array([1, 0.6, 0, 0])
    wanted = np.transpose([width / (width + 4.1)] * 2)
    np.testing.assert_allclose(wallscan.derived(points).BR_h_invisible, wanted, rtol=1e-4)


def test_a_scanned_T_n_opens_as_a_dimension_even_while_points_are_pending(heated_run, tmp_path):
    survey = wallscan.open(heated_run)
    assert survey.v_w.dims == ("m_s", "lambda_hs", "lambda_s", "T_n", "level")
    assert survey.T_n.values.tolist() == [80, 85, 90, 95, 100]
    assert survey.status.sel(m_s=70, lambda_hs=0.6, T_n=95, level="top") == wallscan.Status.pending
    assert (survey.v_w == survey.T_n / 200).sum() == 29 * 3
    again = wallscan.open(wallscan.export(survey, tmp_path / "heated.nc"))
    xr.testing.assert_equal(again.v_w, survey.v_w)
    for cut in (wallscan.select(survey, T_n=90), wallscan.select(survey.sel(T_n=90))):
        assert (cut.T_n.values.tolist(), set(cut.v_w.values.flat)) == ([90] * 6, {0.45})
    assert wallscan.gw.signal(wallscan.derived(survey)).snr.count() == 29 * 3


def test_a_scanned_T_n_can_be_plotted_and_sliced(heated_run):
    ax = wallscan.plot.levels(heated_run, ax=Figure().subplots(), m_s=75, lambda_hs=0.6)
    assert ax.get_xlabel() == "$T_n$ [GeV]"
    assert ax.lines[0].get_xydata().tolist() == [[T_n, T_n / 200] for T_n in range(80, 101, 5)]
    figure = figures.variable_maps(wallscan.open(heated_run), {}, x="m_s", y="lambda_hs")
    assert [ax.get_title().split(",  ")[1] for ax in figure.axes[:2]] == ["$T_n = 80$ GeV", "$T_n = 85$ GeV"]
    figure = figures.variable_maps(wallscan.open(heated_run, flat=True), {}, x="m_s", y="lambda_hs")
    assert figure.get_suptitle() == "not shown: 1 pending or left out"
