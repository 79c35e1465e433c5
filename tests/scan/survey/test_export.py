"""Exports hold the dataset's numbers to the last bit, and its text as text."""

import json
import re

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import wallscan
from wallscan import InputError, Status
from wallscan.scan.survey import export


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_tables_have_a_row_for_each_point_and_level(grid, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(export, "_BLOCK", 200)
    path = wallscan.export(grid, tmp_path / f"a.{ending}")
    table = pd.read_csv(path, engine="pyarrow") if ending == "csv" else pd.read_parquet(path)
    np.testing.assert_array_equal(table.v_w, grid.v_w.values.ravel())
    np.testing.assert_array_equal(table.T_n, np.repeat(grid.T_n.values.ravel(), 3))
    assert list(table.status) == [Status(code).name for code in grid.status.values.ravel()]
    row = table.iloc[3 * 76 + 1]
    assert list(row[["point", "m_s", "lambda_hs", "level", "message"]]) == [76, 60, 0.6, "top", "gave up"]


def test_parquet_keeps_labels_units_and_settings(labelled_run, hostile, tmp_path):
    table = pq.read_table(wallscan.export(labelled_run, tmp_path / "a.parquet"))
    assert table["proto"].to_pylist()[::3] == [label.strip() for label in hostile]
    assert table.schema.field("L_h").metadata[b"units"] == b"1/GeV"
    assert json.loads(json.loads(table.schema.metadata[b"wallscan"])["settings"])["preset"] == "paper"


@pytest.mark.slow
def test_netcdf_opens_as_the_run_does(grid_run, labelled_run, tmp_path):
    for number, run in enumerate((grid_run, labelled_run)):
        path = wallscan.export(run, tmp_path / f"{number}.nc")
        xr.testing.assert_equal(wallscan.open(path), wallscan.open(run))
    scalars = xr.load_dataset(wallscan.export(grid_run, tmp_path / "scalars.nc", profiles=False))
    assert set(scalars.dims) == {"m_s", "lambda_hs", "lambda_s", "level"}
    assert scalars.status.flag_meanings.split()[1] == "ok"


@pytest.mark.parametrize("ending", ["csv", "parquet", "nc"])
def test_an_empty_selection_can_be_exported(grid, tmp_path, ending):
    path = wallscan.export(wallscan.select(grid, status="crashed"), tmp_path / f"a.{ending}")
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet, "nc": xr.load_dataset}[ending]
    assert read(path)["v_w"].size == 0


def test_labels_never_become_formulas(labelled_run, tmp_path, succeed):
    succeed("export", labelled_run, "--out", tmp_path / "a.csv", "--derived", "--gw")
    table = pd.read_csv(tmp_path / "a.csv", dtype={"proto": str})
    assert list(table.proto[6:18:3]) == ["'=cmd|' /C calc'!A0", "'@SUM(1)", "a;'=1+1\n'+2, \"b\"", "-0.5"]
    assert table.h_minus_over_T_minus[0] == 1.6
    assert table.snr[0] > 0


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.text('=+-@;\t\r\n "a1'))
def test_no_separator_exposes_a_formula(text):
    safe = export.as_text(text)
    assert safe.replace("'", "") == text
    if not re.fullmatch(r"[+-]1+", text):
        assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in re.split(r"[;\t\r\n]", safe))


def test_bad_targets_are_refused_and_nothing_is_lost(grid, tmp_path):
    kept = tmp_path / "kept.csv"
    kept.write_text("kept")
    for path, format, message in [
        (tmp_path / "a.xlsx", None, "cannot tell the format"),
        (kept, "parquet", "ends like a csv"),
        (kept, "hdf", "unknown format"),
        (tmp_path, "csv", "is a folder"),
        (kept / "a.csv", None, "cannot write"),
    ]:
        with pytest.raises(InputError, match=message):
            wallscan.export(grid, path, format=format)
    with pytest.raises(InputError, match="lacks the parameter m_s"):
        wallscan.export(grid.drop_vars("m_s"), kept)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_netcdf_can_be_exported_as_netcdf_again(grid, tmp_path):
    first = wallscan.open(wallscan.export(grid.assign_attrs(count=3), tmp_path / "a.nc"))
    assert wallscan.open(wallscan.export(first, tmp_path / "b.nc")).attrs["count"] == 3


def test_exports_with_signals_can_be_joined(grid, tmp_path):
    path = wallscan.export(grid.assign(wallscan.gw.signal(grid)), tmp_path / "a.nc")
    other = wallscan.export(wallscan.open(path), tmp_path / "b.nc")
    assert wallscan.open(path, other).outside_template.dtype == bool
