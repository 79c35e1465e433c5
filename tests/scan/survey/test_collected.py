"""Results of `solve` make the dataset that a run of their points would."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from running import PATIENCE, environment

import wallscan
from wallscan.scan.survey import collected
from wallscan.scan.survey.solution import Provenance

# A wall, no transition, a wall at a given T_n, and the first again.
ROWS = [(103.8, 0.72, None), (103.8, 0.3, None), (80, 0.76, 95.6), (103.8, 0.72, None)]
POINTS = [{"m_s": m_s, "lambda_hs": portal, "lambda_s": 1, "T_n": T_n} for m_s, portal, T_n in ROWS]


@pytest.fixture(scope="module")
def results():
    return [wallscan.solve(**point, levels="lte,top") for point in POINTS]


def test_the_dataset_is_that_of_a_run(results, tmp_path, monkeypatch):
    scan = {"points": pd.DataFrame(POINTS).astype(float), "solver": {"levels": "lte,top"}}
    run = wallscan.run(scan, tmp_path / "run", workers=1, progress=False).compute()
    monkeypatch.setattr(collected, "_BATCH", 3)
    xr.testing.assert_identical(*(each.drop_vars("cpu_s") for each in (wallscan.collect(iter(results)), run)))


def test_every_function_takes_it(results, tmp_path):
    chain, speeds = wallscan.collect(results), [each.levels["top"].v_w for each in results]
    stored = wallscan.open(wallscan.export(chain, tmp_path / "a.nc"))
    np.testing.assert_array_equal(stored.v_w.sel(level="top"), speeds)
    assert wallscan.select(chain, level="top", status="ok").sizes["point"] == 3
    assert wallscan.gw.signal(chain).snr.sel(level="top").count() == 3
    assert wallscan.baryons.asymmetry(chain).eta_B.sel(level="top").count() == 3
    assert wallscan.report(chain, tmp_path / "a.html").stat().st_size
    assert wallscan.plot.phase_diagram(chain, ax=Figure().subplots()).has_data()


def test_a_parameter_that_one_result_named_is_a_coordinate_of_all(results):
    heavier = wallscan.solve(**POINTS[1], m_h=130, levels="lte,top")
    assert wallscan.collect([results[0], heavier]).m_h.values.tolist() == [125, 130]


def test_each_result_keeps_the_code_that_solved_it(results):
    remote = replace(results[1], _provenance=Provenance(("m_s",), ("0123456789abcdef",), "9.9.9+abc"))
    chain = wallscan.collect([results[0], remote])
    assert chain.solver_code.values[1, 0] == "9.9.9+abc" != chain.solver_code.values[0, 0]
    assert "0123456789abcdef" in chain.attrs["eigenbasis_hash"]


def test_what_cannot_be_collected_is_named(results):
    others = {
        r"result 1 .* its levels is \('lte',\)": wallscan.solve(**POINTS[1], levels="lte"),
        r"result 1 .* its model is sextic": wallscan.solve(model="sextic", Lambda=5000, levels="lte,top"),
        "item 1 is a NoneType": None,
    }
    for cause, other in others.items():
        with pytest.raises(wallscan.InputError, match=cause):
            wallscan.collect([results[0], other])
    for cause, wrong in {"no results": [], "not a str": "runs/demo", "not a float": 0.3}.items():
        with pytest.raises(wallscan.InputError, match=cause):
            wallscan.collect(wrong)


@pytest.mark.slow
def test_the_sampler_of_the_manual_runs_on_dask(tmp_path):
    page = (Path(__file__).parents[3] / "docs/samplers.md").read_text(encoding="utf-8")
    (tmp_path / "sample.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], "utf-8")
    command, env = [sys.executable, "sample.py"], environment(real=True)
    done = subprocess.run(
        command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=3 * PATIENCE
    )
    assert done.returncode == 0, done.stderr
    chain = wallscan.open(tmp_path / "chain.nc").compute()
    assert chain.v_w.count() == chain.sizes["point"] == 80
    np.testing.assert_allclose(chain.log_probability, -0.5 * (np.log(chain.alpha / 0.01) / 0.3) ** 2)
