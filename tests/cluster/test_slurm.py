"""Job arrays on a real one-node SLURM."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import dask
import psutil
import pytest
import stand_in
from dask_jobqueue import SLURMCluster
from distributed import Client
from running import (
    assert_same,
    assert_same_as_point,
    cli,
    environment,
    grid,
    kill,
    lagrangian_scan,
    real_scan,
    records,
    slow_grid,
    solve_here,
    solved_levels,
    solved_log,
    table_of,
    undisturbed,
    wait_until,
    write_toml,
)
from services import MAX_ARRAY_SIZE, slurm_cluster, slurm_says, wait_for_empty_queue

import wallscan
from wallscan.cluster import slurm
from wallscan.scan.store.run_directory import append_round, open_run

# Enough points that a batch holds two, so that a signal finds finished points that are not yet published.
BATCHED = grid(512, [1, stand_in.HANGS])

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True, scope="module")
def _slurm():
    with slurm_cluster():
        yield


def submit(*arguments, env=None):
    """Returns the id of the array."""
    return re.search(r"array as job (\d+)", cli("slurm", *arguments, "--submit", env=env).stdout)[1]


def logs(out):
    return "".join(path.read_text() for path in sorted(out.glob("logs/*.log")))


def test_a_lagrangian_in_an_array_that_skips_excluded_points_and_then_solves_them(tmp_path):
    out, env = tmp_path / "run", environment(real=True)
    submit(lagrangian_scan(tmp_path), "--out", out, "--skip-excluded", env=env)
    wait_for_empty_queue()
    assert wallscan.status(out).counts["lte"] == {"ok": 4, "excluded": 2}
    assert_same_as_point(out)
    submit("--out", out, "--no-skip-excluded", env=env)
    wait_for_empty_queue()
    assert "2 points to solve" in logs(out)
    assert wallscan.status(out).counts["lte"] == {"ok": 6}
    assert_same_as_point(out)


def test_the_real_solver_in_an_array_with_awkward_names(tmp_path):
    out = tmp_path / """my "run" it's $HOME `touch x` #1 100%j"""
    name = """a "b" 'c' $(touch y) \\ #d"""
    options = "--name", name, "--time", 5, "--memory", "1G", "--partition", "main", "--throttle", 1
    extras = "--setup", 'echo "set up in $SLURM_JOB_NAME"', "--directive", "--comment='two words'"
    scan = write_toml(tmp_path / "scan.toml", real_scan())
    job = submit(scan, "--out", out, "--tasks", 2, *options, *extras, env=environment(real=True))
    assert slurm.is_running(open_run(out))
    shown = slurm_says("scontrol", "show", "job", job)
    for fact in ("TimeLimit=00:05:00", "MinMemoryNode=1G", "ArrayTaskThrottle=1", "Comment=two words"):
        assert fact in shown
    wait_for_empty_queue()
    assert not slurm.is_running(open_run(out))
    assert logs(out).count(f"set up in {name}\n") == 2
    assert f"set up in {name}-merge\nDataset: {out}" in logs(out)
    assert_same_as_point(out)


def test_the_array_respects_its_limits_and_a_prepared_script_takes_a_later_round(tmp_path):
    out, log = tmp_path / "run", tmp_path / "log"
    scan, env = slow_grid(16, 0.2), environment(STAND_IN_LOG=log)
    done = cli("slurm", write_toml(tmp_path / "scan.toml", scan), "--out", out, "--tasks", 30, "--cores", 2)
    assert f"MaxArraySize allows {MAX_ARRAY_SIZE} tasks" in done.stderr
    assert not slurm_says("squeue", "--noheader")
    append_round(open_run(out), table_of([500, 501], [0.8, 0.8], [1, 1]))
    commands = "\n".join(line for line in done.stdout.splitlines() if line.startswith("  "))
    slurm_says("bash", "-ec", commands, env=env)
    wait_for_empty_queue()
    assert logs(out).count("cores: 2") == MAX_ARRAY_SIZE
    assert len(solved_log(log)) == 34
    assert MAX_ARRAY_SIZE < len({pid for pid, _ in solved_log(log)}) <= 2 * MAX_ARRAY_SIZE
    summary = wallscan.status(out)
    assert (summary.finished, summary.merged) == (34, True)
    assert "nothing to submit" in cli("slurm", "--out", out, "--submit").stdout


def test_the_warning_signal_a_requeue_and_scancel_lose_no_finished_point(tmp_path):
    out, log, fault = tmp_path / "run", tmp_path / "log", tmp_path / "fault"
    fault.touch()
    env = environment(STAND_IN_LOG=log, STAND_IN_FAULTS=fault)
    options = write_toml(tmp_path / "scan.toml", BATCHED), "--out", out, "--tasks", 1

    def hanging_at(solves):
        wait_until(lambda: len(solved_log(log)) == solves)

    job = submit(*options, env=env)
    hanging_at(2)
    assert not records(out)
    slurm_says("scancel", "--batch", "--signal=USR1", job)
    wait_for_empty_queue()
    summary = wallscan.status(out)
    assert (summary.finished, summary.failed, summary.merged) == (1, 0, True)
    assert "stopped by a signal with 1 of 2048 points published" in logs(out)

    job = submit(*options, env=env)
    hanging_at(3)
    slurm_says("scontrol", "requeue", job)
    hanging_at(4)
    slurm_says("scancel", job)
    wait_for_empty_queue()
    assert logs(out).count("2047 points to solve") == 2
    assert logs(out).count("Dataset:") == 2
    assert wallscan.status(out).failed == 0

    fault.unlink()
    submit(*options, env=env)
    wait_for_empty_queue()
    assert len(solved_log(log)) == 4 + 2047
    assert_same(out, undisturbed(BATCHED, tmp_path / "expected"))


def test_a_cancelled_array_is_finished_locally_and_failures_are_retried_on_slurm(tmp_path):
    out, fault, scan = tmp_path / "run", tmp_path / "fault", grid(10, [stand_in.SLOW + 0.2, stand_in.RAISES])
    fault.touch()
    env = environment(STAND_IN_FAULTS=fault)
    job = submit(write_toml(tmp_path / "scan.toml", scan), "--out", out, "--tasks", 1, env=env)
    wait_until(lambda: len(records(out)) > 2)
    slurm_says("scancel", job)
    wait_for_empty_queue()
    assert 2 < wallscan.status(out).finished < 40
    cli("run", "--out", out, env=env)
    fault.unlink()
    submit("--out", out, "--retry-failed", env=env)
    wait_for_empty_queue()
    assert_same(out, undisturbed(scan, tmp_path / "expected"))


def test_a_job_that_sbatch_refuses(tmp_path):
    scan = write_toml(tmp_path / "scan.toml", grid())
    done = cli("slurm", scan, "--out", tmp_path / "run", "--submit", "--partition", "nowhere", status=1)
    assert "Invalid partition name" in done.stderr
    assert not slurm_says("squeue", "--noheader")


def test_explicit_options_beat_the_environment_and_a_waiting_array_says_why(tmp_path):
    scan, out = write_toml(tmp_path / "scan.toml", grid(2)), tmp_path / "run"
    variables = {
        "PARTITION": "nowhere",
        "TIMELIMIT": 7,
        "MEM_PER_CPU": 9,
        "ARRAY_INX": "0-3",
        "JOB_NAME": "mine",
    }
    env = environment(SQUEUE_PARTITION="nowhere", **{f"SBATCH_{key}": v for key, v in variables.items()})
    options = "--out", out, "--time", 30, "--memory", "1G", "--directive=-p main", "--directive=--hold"
    by_hand = [line for line in cli("slurm", scan, *options, env=env).stdout.splitlines() if line[:2] == "  "]
    slurm_says("bash", "-ec", "\n".join(by_hand), env=env)
    assert "PENDING (JobHeldUser)" in cli("status", out, env=env).stdout
    job = submit(*options, "--partition", "main", env=env)
    queued = slurm_says("squeue", "--noheader", "--array", "--format=%P %l %m %j").splitlines()
    assert queued == ["main 30:00 1G mine"] * 4
    status = wallscan.status(out)
    slurm_says("scancel", "--partition=main")
    wait_for_empty_queue()
    assert (job, "PENDING", "JobHeldUser", 1) in map(astuple, status.jobs)
    assert status.failed_log is None


def test_status_shows_an_array_that_died_in_its_setup_and_an_extension_runs(tmp_path, monkeypatch):
    out, log = tmp_path / "run", tmp_path / "log"
    scan = write_toml(tmp_path / "scan.toml", grid(2, levels=["lte"]))
    job = submit(scan, "--out", out, "--tasks", 2, "--setup", "echo no module python; exit 3")
    wait_for_empty_queue()
    shown = cli("status", out).stdout
    assert f"{job}, 2 tasks: FAILED (NonZeroExitCode)" in shown
    assert f"{job}_0.log stopped early, as did 2 more. Its log ends:\n  no module python\n" in shown
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        away = wallscan.status(out)
    assert {job.state for job in away.jobs} == {"UNKNOWN"}
    assert away.failed_log.lines == ("no module python",)

    solve_here(open_run(out))
    wider = write_toml(tmp_path / "wider.toml", grid(3, levels=["lte", "top"]))
    submit(wider, "--out", out, "--extend", "--tasks", 1, env=environment(STAND_IN_LOG=log))
    wait_for_empty_queue()
    assert solved_levels(log) == [(70, "top")] * 2 + [(71, "top")] * 2 + [(72, "lte", "top")] * 2
    assert wallscan.open(out).v_w.count() == 6
    assert (wallscan.status(out).jobs, wallscan.status(out).failed_log) == ((), None)


def test_an_adaptive_cluster_of_dask_jobqueue_outlives_its_jobs(tmp_path, monkeypatch):
    """As in docs/running-dask.md. At its walltime a job is ended in the way that scancel ends it."""
    scan, out, workers = slow_grid(10, 0.3), tmp_path / "run", []

    def end_the_first_job():
        wait_until(lambda: records(out))
        workers.extend(psutil.Process(pid) for pid in client.run(os.getpid).values())
        slurm_says("scancel", "--partition=main")
        return wallscan.status(out).finished

    monkeypatch.setenv("_WALLSCAN_SOLVER", "stand_in")
    monkeypatch.setenv("PYTHONPATH", environment()["PYTHONPATH"])
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1s"}),
        ThreadPoolExecutor(1) as pool,
        SLURMCluster(
            cores=2,
            processes=1,
            memory="2GB",
            nanny=False,
            log_directory=str(tmp_path),
            scheduler_options=loopback,
            worker_extra_args=["--host 127.0.0.1", "--dashboard-address 127.0.0.1:0"],
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum_jobs=1)
        ended = pool.submit(end_the_first_job)
        wallscan.run(scan, out, client=client, wait=120)
        workers.extend(psutil.Process(pid) for pid in client.run(os.getpid).values())
    kill(*workers)  # A Dask worker that gets SIGTERM while it closes can hang, and SLURM loses track of it.
    assert ended.result() < 20
    assert_same(out, undisturbed(scan, tmp_path / "expected"))
