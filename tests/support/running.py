"""Helpers for tests that run wallscan as a user does, in real processes."""

import json
import os
import shutil
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import stand_in
import xarray as xr

import wallscan
from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.store.batches import batches_of, unsolved
from wallscan.scan.store.merger import merge
from wallscan.scan.store.records import RowFormat, write_record
from wallscan.scan.store.run_directory import ensure_bases, start_run
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.status import Status

SUPPORT = Path(__file__).parent
WALLSCAN = (sys.executable, "-P", "-m", "wallscan")
SMALL_BASIS = {"collisions": {"l_max": 2, "n_momenta": 20}}
# Generous, since it only bounds how long a failing test takes.
PATIENCE = 120


def environment(real=False, **extra):
    """That of a process that uses the stand-in solver, unless `real`."""
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(SUPPORT)]))
    inherited = {name: value for name, value in os.environ.items() if name != "_WALLSCAN_SOLVER"}
    solver = {} if real else {"_WALLSCAN_SOLVER": "stand_in"}
    return inherited | solver | {"PYTHONPATH": path} | {name: str(value) for name, value in extra.items()}


def cli(*arguments, status=0, env=None, **options):
    """Run a command to its end, which must come with `status` and, if that is a failure, no traceback."""
    command = [*WALLSCAN, *map(str, arguments)]
    done = subprocess.run(
        command, env=env or environment(), capture_output=True, text=True, timeout=PATIENCE * 2, **options
    )
    assert done.returncode == status, done.stderr
    assert status == 0 or "Traceback" not in done.stderr, done.stderr
    return done


@contextmanager
def background(*command, log, env=None, **options):
    """A process in a group of its own that writes to `log`. It and its children end with the block."""
    with open(log, "a") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            env=env or environment(),
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        kill(*(children(process) if process.poll() is None else ()), process)
        process.wait()


def children(process):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process.pid).children(recursive=True)
    return []


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def listening_hosts(*processes):
    connections = (c for process in processes for c in psutil.Process(process.pid).net_connections())
    return {c.laddr.ip for c in connections if c.status == psutil.CONN_LISTEN}


def wait_until(condition, seconds=PATIENCE, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return answer


def grid(count=12, lambda_s=1.0, **solver):
    """A scan of 2 × count points for each lambda_s, of which half have a wall under the stand-in."""
    axes = {"m_s": list(range(70, 70 + count)), "lambda_hs": [0.3, 0.75], "lambda_s": lambda_s}
    return {"grid": axes, "solver": SMALL_BASIS | solver}


def slow_grid(count, seconds):
    return grid(count, stand_in.SLOW + seconds)


# Takes long enough to be disturbed.
SLOW_SCAN = slow_grid(30, 0.1)


def write_toml(path, scan):
    def lines(table, prefix):
        for key, value in table.items():
            if isinstance(value, dict):
                yield from lines(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key} = {json.dumps(value)}"

    path.write_text("\n".join(lines(scan, "")) + "\n")
    return path


def table_of(*columns):
    return PointsTable.of(dict(zip(("m_s", "lambda_hs", "lambda_s"), columns, strict=True)))


def started(scan, folder):
    return start_run(read_scan(scan), folder)


def solve_here(run, indices=None, solver=stand_in.solve_point, span=None, code=None):
    """Write the records of `indices`, or of all that is missing, with no Dask and no child process."""
    bases = ensure_bases(run)
    rows = RowFormat(run.manifest, code, [basis.hash for basis in bases])
    for batch in batches_of(run, unsolved(run) if indices is None else np.asarray(indices)):
        results = (
            solver(batch.point_at(row, run.manifest), batch.settings_at(row, run.settings), bases)
            for row in range(len(batch))
        )
        times = span or (time.time() - 1, time.time())
        record = rows.record(list(map(rows.row, batch.indices, results)), *times)
        write_record(run.path, run.manifest, batch.first, record)


def undisturbed(scan, folder):
    """The dataset that the stand-in gives for `scan` when nothing goes wrong."""

    def without_delay_or_fault(point, settings, bases):
        return stand_in.solve_point(replace(point, values=point.values | {"lambda_s": 1.0}), settings, bases)

    run = started(scan, folder)
    solve_here(run, solver=without_delay_or_fault)
    merge(run)
    return load(folder)


def load(folder):
    """A run's dataset through plain xarray, which must not warn."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return xr.open_zarr(Path(folder) / "results.zarr", chunks=None).load()


def assert_same(folder, expected):
    xr.testing.assert_identical(load(folder).drop_vars("cpu_s"), expected.drop_vars("cpu_s"))


def assert_no_ok_without_data(folder):
    """Returns the number of points that are ok, so that a caller can tell that it saw some."""
    dataset = xr.open_zarr(Path(folder) / "results.zarr", chunks=None)
    ok = dataset.status.values == Status.ok
    assert np.isfinite(dataset.v_w.values[ok]).all()
    assert np.isfinite(dataset.h.values[ok]).all()
    assert np.isfinite(dataset.T_c.values[ok.any(axis=1)]).all()
    return int(ok.any(axis=1).sum())


def records(folder):
    return sorted(Path(folder).glob("records/*/[0-9]*.npz"))


def solved_log(path):
    """The process and the m_s of each solve that the stand-in has begun."""
    lines = path.read_text().splitlines() if path.exists() else []
    return [(int(pid), float(m_s)) for pid, m_s, *_ in map(str.split, lines)]


def solved_levels(path):
    """The m_s and the levels of each solve that the stand-in has begun, sorted."""
    return sorted((float(m_s), *levels) for _, m_s, *levels in map(str.split, path.read_text().splitlines()))


def copy_of_wallscan(folder):
    """The environment of a process that uses a copy of wallscan in `folder`, which a test may edit."""
    shutil.copytree(wallscan.__path__[0], folder / "wallscan", ignore=shutil.ignore_patterns("__pycache__"))
    return environment(PYTHONPATH=f"{folder}{os.pathsep}{SUPPORT}")


def real_scan():
    """Four points for the real solver: two with a wall and two with no transition."""
    return {"grid": {"m_s": [80, 103.8], "lambda_hs": [0.3, 0.76], "lambda_s": 1}}


def lagrangian_scan(folder):
    """A scan file of a dark photon, whose limit excludes the last two of its six points."""
    text = shipped("dark-photon").text + '[derived.m_X]\nvalue = "g * w"\nunit = "GeV"\nlimit = 0.05\n'
    (folder / "dark.toml").write_text(text, encoding="utf-8")
    scan = {"model": "dark.toml", "grid": {"g": [0.7, 1, 1.4], "lam": [0.01, 0.03]}}
    return write_toml(folder / "scan.toml", scan)


def assert_same_as_point(folder):
    """Every stored number of a run is, to the last bit, what `wallscan.solve` gives."""
    dataset = load(folder)
    model = parse(dataset.model_text, dataset.model)
    assert (dataset.status == Status.ok).any()
    for index in range(dataset.sizes["point"]):
        stored = dataset.isel(point=index)
        point = {name: float(stored[name]) for name in model.parameters if name in stored.coords}
        result = wallscan.solve(model=model, **point, **json.loads(dataset.settings))
        for variable in result.point.model.variables(result.settings):
            if variable.name != "cpu_s":
                np.testing.assert_array_equal(stored[variable.name], result.array(variable), variable.name)
        assert stored["history"] == result.history
        assert stored.message.values.tolist() == [level.message for level in result.levels.values()]


def finished(folder):
    """How many points have a record, even in a run that is still being set up."""
    return wallscan.status(folder).finished if records(folder) else 0
