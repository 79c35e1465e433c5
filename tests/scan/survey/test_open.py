"""Opening runs, alone and together, and picking points from them."""

import json
import shutil

import numpy as np
import pytest
import toy_band
import xarray as xr

import wallscan
from wallscan import InputError, Status
from wallscan.scan.survey.shape import as_points


def small(tmp_path, name, lambda_s=1.0, **solver):
    axes = {"m_s": [80, 60], "lambda_hs": [0.3, 0.6, 0.65], "lambda_s": lambda_s}
    return toy_band.make_run(tmp_path / name, {"grid": axes, "solver": solver}).path


def assert_lazy(survey):
    assert all(variable.chunks for variable in survey.data_vars.values())


def test_a_grid_opens_lazily_on_its_axes(grid_run):
    survey = wallscan.open(grid_run)
    assert survey.h.dims == ("m_s", "lambda_hs", "lambda_s", "level", "z")
    assert_lazy(wallscan.derived(survey))
    assert_lazy(wallscan.select(survey, status="ok"))
    assert survey.m_s.units == "GeV"
    plain = xr.open_zarr(grid_run / "results.zarr")
    xr.testing.assert_equal(as_points(survey), plain)
    xr.testing.assert_equal(wallscan.open(grid_run / "results.zarr", flat=True), plain)


def test_grids_that_fill_a_grid_join_into_it_with_sorted_axes(tmp_path):
    runs = small(tmp_path, "b", 1.2), small(tmp_path, "a", 1.0, levels=["top"], profiles=False)
    survey = wallscan.open(*runs)
    assert_lazy(survey)
    assert (survey.m_s.values.tolist(), survey.lambda_s.values.tolist()) == ([60, 80], [1.0, 1.2])
    point = survey.sel(m_s=60, lambda_hs=0.6).compute()
    assert point.run.values.tolist() == [str(runs[1]), str(runs[0])]
    assert point.status.values.tolist() == [[Status.pending, Status.ok, Status.pending], [Status.ok] * 3]
    assert point.v_w.sel(level="top").values.tolist() == [toy_band.speed(60, 0.6, s, "top") for s in (1, 1.2)]
    assert point.h.notnull().all(["level", "z"]).values.tolist() == [False, True]
    assert json.loads(survey.settings)["levels"] == ["lte", "top", "top+W"]


def test_other_runs_join_along_point_and_keep_repeats_and_labels(grid_run, labelled_run, hostile):
    survey = wallscan.open([grid_run, labelled_run])
    assert_lazy(survey)
    assert survey.point.values.tolist() == list(range(578 + 7))
    assert survey.proto.values.tolist() == [""] * 578 + [label.strip() for label in hostile]
    assert wallscan.select(survey, m_s=60, lambda_hs=0.6, lambda_s=1).point.values.tolist() == [76, 578, 584]


def test_different_physics_is_refused_by_name(tmp_path, grid_run):
    other = small(tmp_path, "other", linear=True, collisions={"l_max": 4})
    with pytest.raises(
        InputError, match=r"linear is false in .* true in .*other; collisions.l_max is 10 .* 4"
    ):
        wallscan.open(grid_run, other)


def test_a_setting_that_an_older_run_lacks_has_its_default(tmp_path):
    old = wallscan.open(small(tmp_path, "old"))
    settings = json.loads(old.settings)
    del settings["linear"], settings["theory_band"], settings["collisions"]["p_max"]
    path = wallscan.export(old.assign_attrs(settings=json.dumps(settings)), tmp_path / "old.nc")
    assert wallscan.open(path, small(tmp_path, "new", 2.0)).sizes["lambda_s"] == 2
    with pytest.raises(InputError, match="linear is false"):
        wallscan.open(path, small(tmp_path, "linear", linear=True))


def test_a_run_is_read_after_a_change_of_directory_and_from_a_store_of_xarray(tmp_path, monkeypatch):
    expected = wallscan.open(small(tmp_path, "run")).compute()
    monkeypatch.chdir(tmp_path)
    opened = wallscan.open("run/results.zarr")
    monkeypatch.chdir(tmp_path / "run")
    opened[["status", "v_w"]].drop_encoding().to_zarr("own.zarr", consolidated=False)
    with pytest.warns(RuntimeWarning, match="consolidated"):
        xr.testing.assert_equal(wallscan.open("own.zarr").v_w, expected.v_w)


def test_what_is_no_run_is_refused(tmp_path, labelled_run):
    (tmp_path / "text.nc").write_text("text")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    shutil.copytree(labelled_run, tmp_path / "unmerged", ignore=shutil.ignore_patterns("results.zarr"))
    for runs, message in [
        ([], "at least one"),
        ([labelled_run, labelled_run], "twice"),
        ([tmp_path / "nowhere"], "does not exist"),
        ([tmp_path / "text.nc"], "is not a run directory"),
        ([tmp_path / "other.nc"], "not written by wallscan"),
        ([tmp_path / "unmerged"], "wallscan merge"),
    ]:
        with pytest.raises(InputError, match=message):
            wallscan.open(runs)


def test_select_by_status_and_regime(grid):
    depth = toy_band.depth(grid.m_s, grid.lambda_hs, grid.lambda_s)
    runaways = wallscan.select(grid, status="runaway", level="lte")
    assert runaways.sizes["point"] == ((depth > toy_band.RUNAWAY) & (depth < 1)).sum() > 0
    assert runaways.v_w.dims == ("point",)
    assert wallscan.select(grid, status=["failed", Status.pending]).point.values.tolist() == [76, 544]
    hybrids = wallscan.select(grid, status="ok", regime="hybrid", m_s=(40, 100))
    assert hybrids.v_w.min() > 0.57
    assert hybrids.m_s.max() <= 100
    assert hybrids.v_w.sel(level="top").isnull().all()
    assert wallscan.select(grid, regime="detonation").sizes["point"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"status": "runway"}, "did you mean 'runaway'"),
        ({"regime": "fast"}, "choose among none, deflagration"),
        ({"level": "W"}, "only lte, top, top.W"),
        ({"m_s": 61}, "the nearest, 60"),
        ({"m_s": (90, 80)}, "a range"),
        ({"m_s": "heavy"}, "a range"),
    ],
)
def test_select_refuses_what_it_does_not_know(grid, options, message):
    with pytest.raises(InputError, match=message):
        wallscan.select(grid, **options)


def test_derived_quantities(grid):
    wall = wallscan.derived(grid).sel(m_s=70, lambda_hs=0.6, lambda_s=1, level="top")
    assert wall.h_minus_over_T_minus == pytest.approx(1.7)
    assert wall.L_h_T_n == pytest.approx(0.08 * (100 - 20 * toy_band.depth(70, 0.6, 1)))
    assert wall.L_h_T_n.units == "1"
    assert np.isnan(wallscan.derived(grid).L_h_T_n.sel(m_s=200, lambda_hs=0.3)).all()


def test_a_slice_of_a_grid_becomes_points_too(grid):
    piece = wallscan.derived(grid).sel(lambda_s=2, lambda_hs=0.7, level="top")
    walls = wallscan.select(piece, status="ok", level="top")
    np.testing.assert_array_equal(walls.v_w, toy_band.speed(walls.m_s, 0.7, 2, "top"))
    assert walls.sizes["point"] == piece.v_w.count() > 0


def test_open_data_in_place_of_a_run_is_refused(grid, tmp_path):
    with pytest.raises(InputError, match="already open"):
        wallscan.open(grid)
    with pytest.raises(InputError, match="not one variable"):
        wallscan.export(grid.v_w, tmp_path / "v_w.csv")
