"""The supervised solver process: what a point does to it costs that point and no other."""

import os
import signal
import threading
from contextlib import closing

import numpy as np
import psutil
import pytest
import stand_in
from running import grid, is_alive, solved_log, started, wait_until

from wallscan import RunError
from wallscan.cluster import supervisor
from wallscan.cluster.job import Job
from wallscan.cluster.supervisor import Supervisor
from wallscan.scan.store.batches import Batch
from wallscan.scan.store.records import read_records
from wallscan.scan.store.run_directory import ensure_bases
from wallscan.solver.status import Status


class Bench:
    """A supervisor, and batches whose points have m_s = 1, 2, 3 and so on."""

    def __init__(self, folder, timeout=60):
        self.run, self.log, self.stop = started(grid(), folder / "run"), folder / "log", threading.Event()
        bases = ensure_bases(self.run)
        self.supervisor = Supervisor(Job.of(self.run, timeout, bases), bases, self.stop)
        self.close = self.supervisor.close

    def solve(self, *lambda_s):
        values = np.array(
            [(m_s, 0.8, value, np.nan) for m_s, value in enumerate(lambda_s, 1)],
            [(name, float) for name in self.run.points.columns],
        )
        count, content = self.supervisor.solve(Batch(0, np.arange(len(values)), values))
        (path := self.log.with_name("record")).write_bytes(content)
        (record,) = read_records([path], self.run.manifest)
        assert record.scalars["point"].tolist() == list(range(count))
        self.messages = [messages[0] for messages in record.messages]
        return [Status(code).name for code in record.scalars["status"][:, 0]]

    def when_solving(self, m_s, action):
        def watch():
            action(wait_until(lambda: [pid for pid, begun in solved_log(self.log) if begun == m_s])[0])

        threading.Thread(target=watch, daemon=True).start()

    def processes(self):
        return list(dict.fromkeys(pid for pid, _ in solved_log(self.log)))


@pytest.fixture(autouse=True)
def _stand_in(tmp_path, monkeypatch):
    monkeypatch.setenv("_WALLSCAN_SOLVER", "stand_in")
    monkeypatch.setenv("STAND_IN_LOG", str(tmp_path / "log"))


@pytest.fixture
def bench(tmp_path):
    with closing(Bench(tmp_path)) as bench:
        yield bench


@pytest.mark.slow
def test_faults_stay_with_their_points(tmp_path):
    with closing(Bench(tmp_path, timeout=3)) as bench:
        statuses = bench.solve(1, stand_in.HANGS, 1, stand_in.SEGFAULTS, 1, stand_in.RAISES, 1)
    assert statuses == ["ok", "timeout", "ok", "crashed", "ok", "crashed", "ok"]
    assert "3 s" in bench.messages[1]
    assert "SIGSEGV" in bench.messages[3]
    assert bench.messages[5] == "ZeroDivisionError: on request"
    assert not any(map(psutil.pid_exists, bench.processes()))


def test_one_process_serves_many_batches(bench):
    assert bench.solve(1, 1) + bench.solve(1) == ["ok"] * 3
    assert len(bench.processes()) == 1


def test_compiling_is_not_counted_as_a_hang(tmp_path, monkeypatch):
    monkeypatch.setenv("STAND_IN_WARM_UP", "2")
    with closing(Bench(tmp_path, timeout=1)) as bench:
        assert bench.solve(1) == ["ok"]


def test_a_kill_from_outside_is_not_blamed_on_the_point(bench):
    bench.when_solving(2, lambda pid: os.kill(pid, signal.SIGKILL))
    assert bench.solve(1, stand_in.SLOW + 1, 1) == ["ok"] * 3
    idle = psutil.Process(bench.processes()[1])
    idle.kill()
    wait_until(lambda: not is_alive(idle))
    assert bench.solve(1) == ["ok"]


def test_the_signals_that_stop_a_job_do_not_kill_the_solver(bench):
    bench.when_solving(1, lambda pid: [os.kill(pid, number) for number in (signal.SIGTERM, signal.SIGINT)])
    assert bench.solve(stand_in.SLOW + 1) == ["ok"]
    assert len(bench.processes()) == 1


def test_a_stop_keeps_the_finished_points_and_blames_none(bench):
    bench.when_solving(3, lambda _: bench.stop.set())
    assert bench.solve(1, 1, stand_in.HANGS, 1) == ["ok", "ok"]


def test_a_slow_batch_is_cut_short_so_that_it_is_published(bench, monkeypatch):
    monkeypatch.setattr(supervisor, "RECORD_SECONDS", 0.1)
    assert bench.solve(stand_in.SLOW + 0.2, 1, 1) == ["ok"]


def test_a_process_that_has_grown_is_replaced(bench):
    assert bench.solve(stand_in.LEAKS, stand_in.LEAKS) + bench.solve(1) + bench.solve(1) == ["ok"] * 4
    assert len(bench.processes()) == 2


def test_a_solver_that_cannot_start_stops_the_run_and_blames_no_point(tmp_path, monkeypatch):
    monkeypatch.setenv("_WALLSCAN_SOLVER", "no_such_module")
    with closing(Bench(tmp_path)) as bench, pytest.raises(RunError, match=r"cannot start.*no_such_module"):
        bench.solve(1)
