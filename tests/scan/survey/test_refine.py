"""Refining a run directory: budgets, resuming, and each back end."""

import re
import shutil

import numpy as np
import pytest
import toy_band
import xarray as xr
from distributed import Client
from running import cli, environment, write_toml
from services import dask_scheduler, slurm_cluster

import wallscan
from wallscan import InputError, Status
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey import rounds

pytestmark = pytest.mark.slow

BUDGET = 24
COARSE = toy_band.grid(5, levels=["lte"], profiles=False)


def toy():
    """The environment as it is now, which names the test's SLURM once that runs."""
    return environment(_WALLSCAN_SOLVER="toy_band")


@pytest.fixture(scope="module", autouse=True)
def _nobody_reads_meanwhile():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wallscan.scan.store.merger.STATUS_DELAY", 0)
        yield


@pytest.fixture(scope="module")
def coarse(tmp_path_factory):
    return toy_band.make_run(tmp_path_factory.mktemp("coarse") / "run", COARSE).path


@pytest.fixture
def folder(coarse, tmp_path):
    return shutil.copytree(coarse, tmp_path / "run")


@pytest.fixture(scope="module")
def expected(coarse, tmp_path_factory):
    folder = shutil.copytree(coarse, tmp_path_factory.mktemp("expected") / "run")
    refine(folder, toy_band.solve, BUDGET)
    return wallscan.open(folder).compute()


def refine(folder, solve, budget=None):
    run = open_run(folder)
    rounds.refine(run, rounds.Plan.of(run, budget, None, None), solve)


def test_a_refined_grid_comes_as_points_and_keeps_to_its_budget(expected):
    scan, first, second = np.bincount(expected["round"])
    assert (scan, first + second) == (25, BUDGET)
    assert (expected.status != Status.pending).all()


def test_an_interrupted_refinement_resumes_to_the_same_run(folder, expected):
    def interrupted(run):
        toy_band.solve(run, skips=range(30, 34))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        refine(folder, interrupted, BUDGET)
    refine(folder, toy_band.solve)
    refine(folder, lambda run: pytest.fail("the budget is spent"), BUDGET)
    xr.testing.assert_identical(wallscan.open(folder), expected)


def test_the_command_refines_locally_round_by_round(folder, expected):
    first = cli("refine", folder, "--budget", BUDGET, "--rounds", 1, "--workers", 1, env=toy())
    assert f"{int((expected['round'] == 1).sum())} of them from refinement (rounds: 1)" in first.stdout
    cli("refine", folder, "--workers", 1, env=toy())
    xr.testing.assert_identical(wallscan.open(folder), expected)


def test_a_scheduler_and_a_client_serve_too(folder, expected, tmp_path, monkeypatch):
    monkeypatch.setenv("_WALLSCAN_SOLVER", "toy_band")
    with dask_scheduler(tmp_path) as scheduler, scheduler.worker(env=toy()):
        wallscan.refine(folder, budget=BUDGET, rounds=1, scheduler=scheduler.address, progress=False)
        with Client(scheduler.address, set_as_default=False) as client:
            xr.testing.assert_identical(wallscan.refine(folder, client=client, progress=False), expected)
            assert client.status == "running"


def test_slurm_waits_for_the_scan_and_submits_an_array_a_round(expected, tmp_path):
    scan, folder = write_toml(tmp_path / "scan.toml", COARSE), tmp_path / "run"
    with slurm_cluster():
        cli("slurm", scan, "--out", folder, "--tasks", 1, "--submit", env=toy())
        done = cli("refine", folder, "--budget", BUDGET, "--slurm", env=toy())
    arrays = re.findall(r"which solves (\d+) points", done.stderr)
    assert list(map(int, arrays)) == np.bincount(expected["round"])[1:].tolist()
    xr.testing.assert_identical(wallscan.open(folder), expected)


def test_a_sample_gets_the_corners_of_its_box_first(tmp_path):
    folder = toy_band.make_run(tmp_path / "run", toy_band.sample(16, profiles=False)).path
    refine(folder, toy_band.solve, 6)
    added = wallscan.open(folder).isel(point=slice(16, None))
    assert added.m_s.values[:4].tolist() == [40, 40, 200, 200]
    assert added.lambda_hs.values[:4].tolist() == [0.2, 1.8, 0.2, 1.8]
    assert added.lambda_s.values.tolist() == [1] * 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget should be"),
        ({"budget": 2.5}, "budget should be"),
        ({"budget": 10**9}, "exceed the limit"),
        ({"rounds": -1}, "rounds should be"),
        ({"along": "m_s,mass"}, "'mass'"),
        ({"slurm": True, "workers": 2}, "give no others"),
        ({"slurm": True}, "no SLURM options yet"),
    ],
)
def test_bad_options_are_refused_before_any_point_is_added(folder, options, message):
    with pytest.raises(InputError, match=message):
        wallscan.refine(folder, **options)
    assert open_run(folder).size == 25


def test_a_run_with_given_temperatures_is_refused(tmp_path):
    (tmp_path / "p.csv").write_text("m_s,lambda_hs,lambda_s,T_n\n60,0.6,1,100\n70,0.3,1,100\n")
    run = toy_band.make_run(tmp_path / "run", {"points": {"file": str(tmp_path / "p.csv")}})
    with pytest.raises(InputError, match="given T_n"):
        wallscan.refine(run.path)
