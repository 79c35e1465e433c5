"""`wallscan run` on this machine, and what can befall it. A resume must give the undisturbed dataset."""

import json
import os
import random
import resource
import shutil
import signal
import sys
import time

import pytest
import stand_in
from running import (
    SLOW_SCAN,
    WALLSCAN,
    assert_no_ok_without_data,
    assert_same,
    background,
    children,
    cli,
    environment,
    finished,
    grid,
    is_alive,
    listening_hosts,
    load,
    records,
    slow_grid,
    solve_here,
    solved_log,
    started,
    undisturbed,
    wait_until,
    write_toml,
)

import wallscan
from wallscan.solver.status import Status


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def command(tmp_path, out):
    return "run", write_toml(tmp_path / "scan.toml", SLOW_SCAN), "--out", out, "--workers", 2


def test_a_run_reports_on_standard_error_and_a_second_solves_nothing(command, out, expected, tmp_path):
    env = environment(STAND_IN_LOG=tmp_path / "log")
    first = cli(*command, env=env)
    assert_same(out, expected)
    assert "60 of 60 points to solve" in first.stderr
    assert f"Dataset: {out}/results.zarr" in first.stdout
    assert len({pid for pid, _ in solved_log(tmp_path / "log")}) == 2
    assert cli("run", "--out", out, env=env).stdout == first.stdout
    assert len(solved_log(tmp_path / "log")) == 60


@pytest.mark.slow
def test_failed_points_are_kept_explained_and_retried_only_on_request(tmp_path, out):
    scan = grid(1, [1, stand_in.HANGS, stand_in.SEGFAULTS])
    (fault := tmp_path / "fault").touch()
    env = environment(STAND_IN_FAULTS=fault, STAND_IN_LOG=tmp_path / "log")
    cli("run", write_toml(tmp_path / "scan.toml", scan), "--out", out, "--timeout", 2, env=env)
    dataset = load(out).sel(level="top")
    assert dataset.status.values[3:].tolist() == [Status.ok, Status.timeout, Status.crashed]
    assert "SIGSEGV" in dataset.message.values[5]
    shown = cli("status", out).stdout
    assert "6 of 6 points finished, 4 failed" in shown
    assert "crashed, 2 points: the solver process died of SIGSEGV" in shown
    assert wallscan.status(out).seconds_left == 0

    fault.unlink()
    (tmp_path / "log").unlink()
    cli("run", "--out", out, env=env)
    assert json.loads(cli("status", out, "--json").stdout)["failed"] == 4
    cli("run", "--out", out, "--retry-failed", env=env)
    assert len(solved_log(tmp_path / "log")) == 4
    assert_same(out, undisturbed(scan, tmp_path / "expected"))


@pytest.mark.slow
def test_kill_9_of_the_client_at_random_moments(command, out, expected, tmp_path):
    chance = random.Random(1)
    for sign in (out / "manifest.json", out / "eigenbases", out / "merged.json", out / "records", None):
        count = finished(out)
        with background(*WALLSCAN, *command, log=tmp_path / "log") as client:
            wait_until(sign.exists if sign else lambda count=count: finished(out) > count + 5)
            time.sleep(chance.uniform(0, 0.1))
            solvers = children(client)
            client.kill()
            wait_until(lambda solvers=solvers: not any(map(is_alive, solvers)))
    assert finished(out) < 60
    cli(*command)
    assert_same(out, expected)


@pytest.mark.slow
def test_a_solver_that_hangs_dies_with_its_client(tmp_path, out):
    scan, log = write_toml(tmp_path / "scan.toml", grid(1, stand_in.HANGS)), tmp_path / "solves"
    env = environment(STAND_IN_LOG=log)
    with background(*WALLSCAN, "run", scan, "--out", out, log=tmp_path / "log", env=env) as client:
        wait_until(lambda: solved_log(log))
        assert listening_hosts(client) <= {"127.0.0.1"}
        solvers = children(client)
        assert solvers
        client.kill()
        wait_until(lambda: not any(map(is_alive, solvers)), seconds=30)


@pytest.mark.slow
def test_kill_9_of_the_merger_at_random_moments(out, expected, tmp_path):
    solve_here(started(SLOW_SCAN, out))
    chance, lease = random.Random(2), out / ".wallscan-merge.lease"
    for _ in range(4):
        lease.unlink(missing_ok=True)
        with background(*WALLSCAN, "merge", out, log=tmp_path / "log") as merger:
            wait_until(lambda merger=merger: lease.exists() or merger.poll() is not None)
            time.sleep(chance.uniform(0, 0.4))
        if (out / "results.zarr" / "zarr.json").exists():
            assert_no_ok_without_data(out)
    cli("merge", out)
    assert_same(out, expected)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_ctrl_c_keeps_what_has_finished(command, out, expected, tmp_path, number):
    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell ignores it for what it runs in the background.

    with background(*WALLSCAN, *command, log=tmp_path / "log", preexec_fn=hear_ctrl_c) as client:
        wait_until(lambda: finished(out) > 3)
        solvers = children(client)
        os.killpg(client.pid, number)
        assert client.wait(60) == 130
    said = (tmp_path / "log").read_text()
    assert "run the same command again" in said
    assert "Traceback" not in said
    assert not any(map(is_alive, solvers))
    summary = wallscan.status(out)
    assert 3 < summary.finished < 60
    assert (summary.failed, summary.merged) == (0, True)
    cli(*command)
    assert_same(out, expected)


@pytest.mark.slow
def test_two_runs_on_one_directory(command, out, expected, tmp_path):
    with (
        background(*WALLSCAN, *command, log=tmp_path / "log") as first,
        background(*WALLSCAN, *command, log=tmp_path / "log") as second,
    ):
        assert (first.wait(), second.wait()) == (0, 0), (tmp_path / "log").read_text()
    assert_same(out, expected)


@pytest.mark.parametrize("room", [500, 10_000])
@pytest.mark.slow
def test_a_full_disk_is_reported_and_loses_nothing(command, out, expected, room):
    """A limit on the size of files makes writes fail part-way, as a full disk does, and needs no root."""

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    if room > 500:  # The disk fills while points are solved, rather than while the run is set up.
        run = started(SLOW_SCAN, out)
        solve_here(run, [0, 1])
        wallscan.merge(out)
    else:
        wallscan.basis(**SLOW_SCAN["solver"]["collisions"])
    assert "make room and run the command again" in cli(*command, status=1, preexec_fn=fill_disk).stderr
    assert not list(out.rglob("*.tmp"))
    cli(*command)
    assert_same(out, expected)


@pytest.mark.slow
def test_a_truncated_record_and_a_missing_basis_chunk(command, out, expected, tmp_path):
    solve_here(started(SLOW_SCAN, out), range(56))
    records(out)[1].write_bytes(records(out)[1].read_bytes()[:-30])
    shutil.rmtree(next(out.glob("eigenbases/*/top/scattering_values/c")))
    assert "is damaged: replacing it" in cli(*command, env=environment(STAND_IN_LOG=tmp_path / "log")).stderr
    assert sorted(m_s for _, m_s in solved_log(tmp_path / "log")) == [70, 98, 98, 99, 99]
    assert_same(out, expected)


@pytest.mark.slow
def test_a_live_run_can_be_opened_and_watched(tmp_path, out):
    scan = write_toml(tmp_path / "scan.toml", slow_grid(100, 0.2))
    with background(*WALLSCAN, "run", scan, "--out", out, "--workers", 2, log=tmp_path / "log") as client:
        wait_until((out / "merged.json").exists)
        assert 0 < wait_until(lambda: assert_no_ok_without_data(out)) < 100
        summary = wallscan.status(out)
        assert client.poll() is None
    assert 0 < summary.points_per_second <= 10
    assert summary.seconds_left > 0


SCRIPT = """
import asyncio, sys
import wallscan

print("the script runs")
scan = {scan!r}
plain = wallscan.run(scan, "plain", workers=2)

async def notebook_cell():
    return wallscan.run(scan, "notebook", progress=False)

assert asyncio.run(notebook_cell()).v_w.equals(plain.v_w)
print(float(plain.v_w.sel(m_s=71, lambda_hs=0.75, lambda_s=1, level="lte")))
"""


@pytest.mark.slow
def test_python_needs_no_main_guard_and_may_have_a_running_event_loop(tmp_path):
    (tmp_path / "scan.py").write_text(SCRIPT.format(scan=grid(2)))
    with background(sys.executable, "scan.py", log=tmp_path / "log", cwd=tmp_path) as script:
        assert script.wait() == 0, (tmp_path / "log").read_text()
    lines = [line for line in (tmp_path / "log").read_text().splitlines() if "Solving" not in line]
    assert lines == ["the script runs", str(stand_in.v_w(71, 0.75, 0))]
