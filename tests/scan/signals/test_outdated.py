"""Nothing that is made from an older release's export shows a signal that has since been corrected."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from reports import unpacked

import wallscan
from wallscan import gw, plot
from wallscan.scan.signals.assumptions import with_baryons, with_waves
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.signals.outdated import up_to_date


@pytest.fixture(scope="module")
def walls(flowing):
    return wallscan.select(flowing, status="ok", level="top+W", m_s=(40, 60)).expand_dims("level", -1)


def as_released(survey, **assumed):
    survey = with_waves(survey, **assumed)
    attrs = {key: value for key, value in survey.snr.attrs.items() if key != "noise"}
    return survey.assign(snr=(survey.snr.dims, survey.snr.values / 4, attrs))


@pytest.mark.parametrize("assumed", [{}, {"years": 1, "foreground": True, "v_w": 0.9}])
def test_the_ratio_is_computed_afresh_under_the_same_assumptions(walls, assumed):
    wanted = with_waves(walls, **assumed)
    xr.testing.assert_identical(up_to_date(as_released(walls, **assumed).chunk()).compute(), wanted)
    assert up_to_date(wanted) is wanted


def test_a_ratio_that_cannot_be_computed_is_left_out(walls, caplog):
    assert "snr" not in up_to_date(as_released(walls).drop_vars("action"))
    assert "four times too low" in caplog.text


def test_a_plot_has_the_corrected_ratio(walls):
    wanted = np.sort(gw.signal(walls).snr.values.ravel())
    ax = plot.variable_map(as_released(walls), "v_w", Figure().subplots(), x="alpha", y="snr")
    np.testing.assert_allclose(np.sort(ax.collections[0].get_offsets()[:, 1]), wanted, rtol=1e-12)


@pytest.mark.slow
def test_an_export_of_the_release_opens_as_it_was_and_passes_on_the_corrected_ratio(tmp_path, caplog):
    with zipfile.ZipFile(Path(__file__).parents[2] / "release/0.2.0/stores.zip") as stores:
        path = stores.extract("complete.nc", tmp_path)
    old = wallscan.open(path, flat=True)
    assert "four times too low" in caplog.text
    wanted = gw.signal(old).snr.values.ravel()
    assert np.nanmedian(wanted / old.snr.values.ravel()) == pytest.approx(4, rel=0.15)
    new = wallscan.export(path, tmp_path / "new.nc")
    found = [
        wallscan.open(new, flat=True).snr,
        wallscan.select(path).snr,
        wallscan.select([new, path]).snr[old.sizes["point"] :],
        pd.read_csv(wallscan.export(path, tmp_path / "new.csv")).snr,
        unpacked(wallscan.report(path, tmp_path / "report.html"))["arrays"]["snr"],
    ]
    for values in found:
        np.testing.assert_allclose(np.ravel(values), wanted, rtol=1e-6)


def test_a_stored_asymmetry_loses_the_walls_that_break_a_premise(walls):
    stored = with_baryons(walls, None, False)
    stored.baryon_caveats.attrs.update(flag_masks=[1, 2], flag_meanings="no_wall washout")
    broken = (stored.m_s > 50) & stored.eta_B.notnull()
    found = up_to_date(stored.assign(h_plus=30.0 * broken))
    assert 0 < broken.sum() < stored.eta_B.count()
    np.testing.assert_array_equal(found.eta_B, stored.eta_B.where(~broken))
    np.testing.assert_array_equal(
        found.baryon_caveats, stored.baryon_caveats + Caveat.broken_in_front.value * broken
    )
    assert "broken_in_front" in found.baryon_caveats.flag_meanings
