"""Lazy datasets beside the user's own use of Dask, of other libraries and of processes."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import warnings

import dask
import dask.array
import numpy as np
import pytest
from distributed import Client
from running import PATIENCE, environment, wait_until

import wallscan

_BEFORE_AND_AFTER = """
import copy, gc, logging, os, signal, sys, types, warnings
import dask.array, distributed, h5netcdf, matplotlib.pyplot, numba, numpy, pandas, pyarrow.parquet
import scipy.integrate, scipy.stats, threadpoolctl, xarray, zarr

LIBRARIES = "dask", "distributed", "matplotlib", "numba", "numpy", "pandas", "scipy", "xarray", "zarr"
modules = [module for name, module in sys.modules.items() if name.split(".")[0] in LIBRARIES]
classes = {c for m in modules for c in vars(m).values() if type(c) is type and c.__module__ == m.__name__}

def state():
    loggers = [logging.root, *map(logging.getLogger, (*LIBRARIES, "wallscan"))]
    return {
        "dask": copy.deepcopy(dask.config.config),
        "zarr": copy.deepcopy(zarr.config.config),
        "xarray": dict(xarray.get_options()),
        "matplotlib": {key: value for key, value in dict.items(matplotlib.rcParams)},
        "numpy": (numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state()[1].tolist()),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "logging": [(each.level, each.propagate, list(each.handlers)) for each in loggers],
        "environment": dict(os.environ),
        "warnings": list(warnings.filters),
        "interpreter": (sys.getrecursionlimit(), list(sys.path), sys.excepthook, os.getcwd()),
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
    } | {
        (owner, name): value
        for owner in (*modules, *classes)
        for name, value in list(vars(owner).items())
        if isinstance(value, types.FunctionType)
    }

matplotlib.use("agg")
xarray.decode_cf(xarray.Dataset())  # xarray adds a filter of warnings whenever it opens anything.
before = state()
import wallscan
point = {"m_s": 80, "lambda_hs": 0.76, "lambda_s": 1}
repr(wallscan.solve(**point, T_n=95.5, levels="lte"))
scan = {"grid": point | {"m_s": [60, 70], "lambda_hs": [0.6, 0.65]}, "solver": {"levels": "lte"}}
survey = wallscan.run(scan, "run", workers=1)
wallscan.gw.signal(wallscan.select(survey, status="ok")).compute()
for name in ("a.csv", "a.parquet", "a.nc"):
    wallscan.export(survey, name)
wallscan.report("a.nc", "a.html")
wallscan.plot.phase_diagram(survey)
after = state()
changed = {key: (before[key], after.get(key)) for key in before if before[key] != after.get(key)}
assert not changed, changed
"""


@pytest.mark.slow
def test_using_wallscan_changes_nothing_in_another_library(tmp_path):
    command, env = [sys.executable, "-c", _BEFORE_AND_AFTER], environment(_WALLSCAN_SOLVER="toy_band")
    done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_work_of_the_user_stays_on_the_cluster(grid_run, grid, tmp_path):
    survey = wallscan.open(grid_run)
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, worker_dashboard_address="127.0.0.1:0", **local) as client:
        mine = dask.delayed(lambda: __import__("distributed").get_worker().address)()
        where, count = dask.compute(mine, survey.v_w.count())
        assert (where, count) == (*client.nthreads(), grid.v_w.count())
        doubled = survey.v_w.data.map_blocks(np.multiply, client.scatter(2.0), dtype=float)
        np.testing.assert_array_equal(doubled.compute(), 2 * grid.v_w)
        assert wallscan.select(survey.persist(), v_w=(0.5, 1)).equals(wallscan.select(grid, v_w=(0.5, 1)))
        copy = pickle.dumps(survey)
    assert pickle.loads(copy).equals(grid)


def test_a_client_without_workers_says_why_it_waits(grid_run, grid):
    data = wallscan.open(grid_run).v_w.data
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=0, worker_dashboard_address="127.0.0.1:0", **local) as client:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", message=".*no workers")
            np.testing.assert_array_equal(data.compute(scheduler="threads"), grid.v_w)
        with warnings.catch_warnings(record=True, action="always") as warned:
            waiting = client.compute(data)
            wait_until(lambda: any("no workers" in str(each.message) for each in warned))
        client.cluster.scale(1)
        np.testing.assert_array_equal(waiting.result(PATIENCE), grid.v_w)


def _count(survey):
    try:
        return int((wallscan.open(survey) if isinstance(survey, os.PathLike) else survey).v_w.count())
    except wallscan.RunError as error:
        return str(error)


def _select(folder):
    return wallscan.select(folder, v_w=(0.5, 1)).sizes["point"]


def _count_synchronously(folder):
    with dask.config.set(scheduler="synchronous"):
        return _count(folder)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_reads_or_says_why_it_cannot(grid_run):
    survey = wallscan.open(grid_run)
    count = _count(survey)
    with multiprocessing.get_context("fork").Pool(1) as pool:

        def in_child(function, argument):
            return pool.apply_async(function, [argument]).get(PATIENCE)

        assert "spawn" in in_child(_count, grid_run)
        assert "spawn" in in_child(_count, survey)
        assert in_child(_select, grid_run) == _select(grid_run)
        assert in_child(_count_synchronously, grid_run) == count
