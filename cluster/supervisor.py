"""A long-lived child process that solves points, so that a hang or a segfault costs one point.

Dask cannot stop a running task, and blames a dead worker on every task that it held.
"""

import logging
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from multiprocessing import Pipe
from typing import Any

import psutil

from wallscan.cluster.job import Job
from wallscan.scan.store.batches import Batch
from wallscan.scan.store.records import Row, RowFormat
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import RunError
from wallscan.solver.result import PointResult
from wallscan.solver.status import Status

logger = logging.getLogger(__name__)

# A batch that takes longer is cut short and published, which bounds what a kill costs.
RECORD_SECONDS = 30.0
# A child that has grown beyond this, as one does by compiling, is replaced between batches.
MEMORY_LIMIT = 330 * 2**20

_START_SECONDS = 3600.0
_TICK = 0.2
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "BLIS")


class _Stopped(Exception):
    """The run is being stopped."""


class _Child:
    """One solver process and the channel to it."""

    def __init__(self) -> None:
        self.channel, far_end = Pipe()
        lifeline, self._lifeline = os.pipe()
        limits = {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS} | {"VECLIB_MAXIMUM_THREADS": "1"}
        descriptors = far_end.fileno(), lifeline
        # A new program rather than multiprocessing, which would import the user's script again.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wallscan.cluster.solver_process", *map(str, descriptors)],
            env=os.environ | limits | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=2,
            pass_fds=descriptors,
            start_new_session=True,
        )
        far_end.close()
        os.close(lifeline)

    def receive(self, seconds: float, stop: threading.Event) -> Any:
        """The next message. Raises EOFError or ConnectionError if the child has died."""
        waited = 0.0  # Counted in ticks, not by the clock, which runs on while a job is suspended.
        while True:
            if stop.is_set():
                self.process.kill()  # What it has sent already can still be read.
                with suppress(EOFError, OSError):
                    return self.channel.recv()
                raise _Stopped
            if self.channel.poll(_TICK):
                return self.channel.recv()
            if (waited := waited + _TICK) >= seconds:
                raise TimeoutError

    def memory(self) -> float:
        """Resident bytes; infinite if the child is gone."""
        with suppress(psutil.Error):
            return psutil.Process(self.process.pid).memory_info().rss or math.inf
        return math.inf

    def end(self) -> int:
        """Kill the child if it is alive, and return its exit status."""
        self.process.kill()
        self.channel.close()
        os.close(self._lifeline)
        return self.process.wait()


class Supervisor:
    """Solves batches on one core. One thread at a time may use it."""

    def __init__(self, job: Job, bases: Sequence[Stored], stop: threading.Event) -> None:
        self._job, self._bases, self._stop = job, tuple(bases), stop
        self._format = RowFormat(job.manifest, job.code, job.bases)
        self._code = job.code  # That of the last child.
        self._child: _Child | None = None
        self._memory_limit: float = MEMORY_LIMIT
        self._replaced = False

    def solve(self, batch: Batch) -> tuple[int, bytes]:
        """Solve `batch` in order until time is up or the run stops. Returns the count and the record."""
        rows: list[Row] = []
        started = time.time()
        with suppress(_Stopped):
            self._ready_child()
            started = time.time()
            self._collect(batch, rows)
        return len(rows), self._format.record(rows, started, time.time())

    def close(self) -> None:
        """End the child."""
        self._end_child()

    def _collect(self, batch: Batch, rows: list[Row]) -> None:
        deadline = time.monotonic() + RECORD_SECONDS
        deaths: Counter[int] = Counter()
        while len(rows) < len(batch) and (not rows or deaths[len(rows)] or time.monotonic() < deadline):
            child = self._ready_child()
            try:
                child.channel.send((batch.after(len(rows)), deadline - time.monotonic()))
                while (row := child.receive(self._job.timeout, self._stop)) is not None:
                    rows.append(row)
                continue
            except TimeoutError:
                self._end_child()
                failure = Status.timeout, f"no result after {self._job.timeout:g} s; raise --timeout"
            except (EOFError, OSError):
                code = self._end_child()
                deaths[len(rows)] += 1
                # A point is blamed only if it kills again: SIGKILL, above all, usually comes from outside.
                if deaths[len(rows)] < (3 if code == -signal.SIGKILL else 2):
                    continue
                failure = Status.crashed, f"the solver process {_fate(code)} each time"
            if len(rows) < len(batch):
                point = batch.point_at(len(rows), self._job.manifest)
                result = PointResult.unsolved(
                    point, batch.settings_at(len(rows), self._job.manifest.settings), *failure
                )
                rows.append(self._format.row(int(batch.indices[len(rows)]), result)._replace(code=self._code))

    def _ready_child(self) -> _Child:
        if self._stop.is_set():
            raise _Stopped
        if self._child and (memory := self._child.memory()) > self._memory_limit:
            self._end_child()
            self._replaced |= math.isfinite(memory)
        if self._child is None:
            self._child = self._start_child()
            if self._replaced:  # Settings that need more from the start must not cost a child every batch.
                self._memory_limit = max(MEMORY_LIMIT, 1.2 * self._child.memory())
        return self._child

    def _start_child(self) -> _Child:
        for _ in range(5):
            self._child = child = _Child()
            try:
                child.channel.send((self._job, self._bases))
                answer = child.receive(_START_SECONDS, self._stop)
            except (EOFError, OSError):
                fate = _fate(self._end_child())
                if self._stop.wait(_TICK):
                    raise _Stopped from None
                continue
            if isinstance(answer, tuple) and answer[1] == self._format.layout:
                self._code = answer[0]
                if self._code != self._job.code:
                    _announce_change(self._job.token, self._job.code, self._code)
                return child
            self._end_child()
            changed = "wallscan has been changed on disk, and now stores its results differently; run again"
            complaint = answer if isinstance(answer, str) else changed
            raise RunError(f"the solver cannot start: {complaint}")
        raise RunError(f"the solver process {fate} five times while it started; is there enough memory?")

    def _end_child(self) -> int:
        child, self._child = self._child, None
        return child.end() if child else 0


@cache
def _announce_change(token: str, before: str, after: str) -> None:
    """Once for the job with this `token`, however many cores notice."""
    logger.warning(
        "The solver has changed on disk during this run, from %s to %s. Each point records which solved it.",
        *(before, after),
    )


def _fate(code: int) -> str:
    with suppress(ValueError):
        return f"died of {signal.Signals(-code).name}"
    return f"exited with status {code}"
