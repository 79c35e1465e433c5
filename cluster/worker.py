"""What runs on a Dask worker: a task for each batch, and the state that its tasks share."""

import os
import pickle
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from wallscan.cluster.job import Job, code_fingerprint
from wallscan.cluster.supervisor import Supervisor
from wallscan.scan.store.batches import Batch
from wallscan.scan.store.records import write_record
from wallscan.scan.store.run_directory import read_bases
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.version import VERSION

# A client that was killed never says goodbye, so what it left on a worker goes after this long unused.
_IDLE_SECONDS = 120.0


@dataclass(frozen=True)
class Outcome:
    """A task's answer: how many points it solved, and their record if the client has to write it."""

    solved: int = 0
    record: bytes | None = None
    needs_bases: bool = False


class _Session:
    """One job's eigenbases and solver processes in this worker process."""

    def __init__(self, token: str) -> None:
        self.bases: Sequence[Stored] | None = None
        self.stop = threading.Event()
        self.idle: list[Supervisor] = []
        self.busy = 0
        self.last_used = time.monotonic()
        self.loading = threading.Lock()
        threading.Thread(target=self._expire, args=(token,), daemon=True).start()

    def load_bases(self, job: Job) -> None:
        with self.loading, suppress(InputError, OSError):
            if self.bases is None:
                self.bases = read_bases(job.folder, job.manifest, job.bases)

    @contextmanager
    def supervisor(self, job: Job) -> Iterator[Supervisor]:
        with _lock:
            supervisor = self.idle.pop() if self.idle else Supervisor(job, self.bases or (), self.stop)
            self.busy += 1
        try:
            yield supervisor
        finally:
            with _lock:
                self.idle.append(supervisor)
                self.busy -= 1
                self.last_used = time.monotonic()
                if self.stop.is_set():
                    self.close_idle()

    def close_idle(self) -> None:
        while self.idle:
            self.idle.pop().close()

    def _expire(self, token: str) -> None:
        while True:
            time.sleep(_IDLE_SECONDS / 4)
            with _lock:
                if not self.busy and time.monotonic() - self.last_used > _IDLE_SECONDS:
                    self.close_idle()
                    del _sessions[token]
                    return


_sessions: dict[str, _Session] = {}
_lock = threading.Lock()


def identity() -> str:
    """Which wallscan this is. Clients of other releases ask, so the name of this function stays."""
    return f"{VERSION} (code {code_fingerprint()})"


def run_batch(pickled_job: bytes, pickled_batch: bytes) -> Outcome:
    """Solve a batch, and publish its record if the run's folder can be reached from here."""
    job: Job = pickle.loads(pickled_job)
    batch: Batch = pickle.loads(pickled_batch)
    session = _session(job.token)
    shared = os.path.exists(job.beacon)  # Path.exists would raise for a folder that is closed to us.
    if shared or not job.bases:
        session.load_bases(job)
    if session.bases is None:
        return Outcome(needs_bases=True)
    with session.supervisor(job) as supervisor:
        solved, record = supervisor.solve(batch)
        if solved and shared:
            with suppress(OSError):  # Perhaps only this worker cannot write: the client will find out.
                write_record(job.folder, job.manifest, batch.first, record)
                return Outcome(solved)
    return Outcome(solved, record if solved else None)


def keep_bases(token: str, pickled_bases: bytes) -> None:
    """Take the eigenbases that the client has sent."""
    _session(token).bases = pickle.loads(pickled_bases)


def release(token: str) -> int:
    """End a job here: its running tasks publish what they have. Returns how many are still doing so."""
    with _lock:
        if (session := _sessions.get(token)) is None:
            return 0
        session.stop.set()
        session.close_idle()
        return session.busy


def _session(token: str) -> _Session:
    with _lock:
        if token not in _sessions:
            _sessions[token] = _Session(token)
        _sessions[token].last_used = time.monotonic()
        return _sessions[token]
