"""A scan over a coupling takes one library to wherever it is solved."""

import os

import pytest
from distributed import Client
from running import assert_same_as_point, environment
from services import dask_scheduler

import wallscan

pytestmark = pytest.mark.slow
SOLVER = {"preset": "best", "resolution": "fast", "wall_shape": "tanh", "evaluate_at": "nucleation"}


def scan(g):
    solver = SOLVER | {"error_budget": True, "collisions": {"screening": 1.5}}
    return {"model": "dark-photon", "grid": {"g": g}, "solver": solver}


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs Linux's /proc")
def test_a_worker_is_sent_the_library_or_reads_it_with_the_settings_of_the_run(tmp_path, monkeypatch):
    monkeypatch.delenv("_WALLSCAN_SOLVER", raising=False)
    (elsewhere := tmp_path / "worker").mkdir()
    monkeypatch.chdir(tmp_path)
    with (
        dask_scheduler(tmp_path, cwd=elsewhere) as scheduler,
        scheduler.worker(cwd=elsewhere, env=environment(real=True)),
        Client(scheduler.address, set_as_default=False) as client,
    ):
        wallscan.run(scan([0.9]), "/proc/self/cwd/run", client=client, progress=False)
        found = wallscan.run(scan([0.9, 1.1]), tmp_path / "run", client=client, extend=True, progress=False)
    assert len(list((tmp_path / "run/eigenbases").iterdir())) == 1
    assert (found.budget_screening.sel(level="all") != 0).all()
    assert_same_as_point(tmp_path / "run")
