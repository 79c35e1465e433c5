"""The result of `solve` serves wherever a run of that one point does."""

import pickle

import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import wallscan

POINT = {"m_s": 103.8, "lambda_hs": 0.72, "lambda_s": 1, "T_n": 129.9}


@pytest.fixture(scope="module")
def result():
    return wallscan.solve(**POINT, levels="lte")


def test_its_dataset_is_that_of_a_run_of_a_dataframe(result, tmp_path):
    scan = {"points": pd.DataFrame([POINT]), "solver": {"levels": "lte"}}
    run = wallscan.run(scan, tmp_path / "run", workers=1, progress=False).compute()
    own = result.to_dataset()
    xr.testing.assert_allclose(*(each.drop_vars(["cpu_s", "residual"]) for each in (own, run)))
    assert own.attrs == run.attrs
    for name, variable in run.variables.items():
        assert (own[name].attrs, own[name].dtype) == (variable.attrs, variable.dtype), name


def test_it_serves_as_a_survey(result, tmp_path):
    v_w = result.levels["lte"].v_w
    assert pd.read_csv(wallscan.export(result, tmp_path / "a.csv")).v_w.item() == pytest.approx(v_w)
    assert wallscan.open(wallscan.export(result, tmp_path / "a.nc")).v_w.values.item() == v_w
    assert wallscan.select(result, status="ok", v_w=(0, 1)).v_w.item() == v_w
    assert wallscan.gw.signal(result).snr.item() > 0
    assert wallscan.report(result, tmp_path / "a.html").stat().st_size
    # The error budget and the overview need more than a wall.
    for name in set(wallscan.plot.__all__) - {"error_budget", "overview", "caption", "PAPER"}:
        assert getattr(wallscan.plot, name)(result, ax=Figure().subplots()).has_data()
    with pytest.raises(wallscan.InputError, match=r"wallscan\.collect"):
        wallscan.export([result, result], tmp_path / "b.csv")


def test_a_notebook_shows_a_table_and_a_copy_is_the_same(result):
    assert (
        f"<td>lte</td><td>ok</td><td>deflagration</td><td>{result.levels['lte'].v_w:.4g}"
        in result._repr_html_()
    )
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
