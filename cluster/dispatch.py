"""The client's side of a Dask run: a bounded number of batches in flight, on workers that come and go."""

import asyncio
import inspect
import logging
import math
import pickle
import queue
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker

from wallscan.cluster import remote_task, worker
from wallscan.cluster.job import Job
from wallscan.cluster.versions import SOFTWARE, check_versions
from wallscan.scan.store.batches import Batch, blocks_of
from wallscan.scan.store.records import write_record
from wallscan.scan.store.run_directory import Run
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import RunError

logger = logging.getLogger(__name__)

_CENSUS_SECONDS = 1.0
_ANSWER_SECONDS = 30.0
_LOSSES = 5
_LOST = (KilledWorker, CancelledError, asyncio.CancelledError, OSError)
_TASK = "exec(source, names) or names['wallscan_batch'](*arguments)"
_SOURCE = inspect.getsource(remote_task)


class Dispatcher:
    """Sees that the batches of one job are solved and published."""

    def __init__(
        self, client: Client, run: Run, bases: Sequence[Stored], timeout: float, wait: float
    ) -> None:
        self._client, self._run, self._bases, self._wait = client, run, bases, wait
        self._scheduler = getattr(client.scheduler, "address", "")
        self._job = Job.of(run, timeout, bases, remote=not self._scheduler.startswith("inproc://"))
        self._pickled_job = pickle.dumps(self._job)
        self._vetted: set[str] = set()
        self._submitted = False
        self._flying: dict[Future, tuple[Batch, float]] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._again: deque[Batch] = deque()
        self._losses: Counter[int] = Counter()
        self._supplied: dict[str, float] = {}
        self._threads = 0
        self._counted = -math.inf
        self._empty_since: float | None = None

    def solve(
        self, indices: np.ndarray, advance: Callable[[int], None], retry_failed: bool, shared: bool
    ) -> None:
        """Solve these points. With `shared`, a worker that sees the run's folder publishes there itself."""
        try:
            if shared:
                self._job.beacon.touch()
            self._dispatch(blocks_of(self._run, indices, retry_failed), indices.size, advance)
        finally:
            self._release()
            self._job.beacon.unlink(missing_ok=True)

    def _dispatch(self, batches: Iterator[Batch], points: int, advance: Callable[[int], None]) -> None:
        """Solve the `points` in `batches`. `advance` hears how many have finished, at least once a second."""
        done = 0
        while True:
            self._census()
            # Two a thread hide the latency; the rest let an adaptive cluster see that there is work.
            while len(self._flying) < 2 * self._threads + 4:
                if (batch := self._again.popleft() if self._again else next(batches, None)) is None:
                    break
                # Large tasks spread Dask's cost. Small ones give the first results soon, and at the end
                # let all workers finish together.
                size = max(1, min(done, (points - done) // 8) // max(1, self._threads))
                self._submit(batch.head(size))
                if len(batch) > size:
                    self._again.appendleft(batch.after(size))
            if not self._flying:
                return
            try:
                future = self._landed.get(timeout=_CENSUS_SECONDS / 2)
            except queue.Empty:
                advance(0)
            else:
                done += (solved := self._receive(future))
                advance(solved)

    def _release(self) -> None:
        """Withdraw what is queued, let running tasks publish what they have, and end the solver processes."""
        if self._client.status != "running" or not self._submitted:
            return
        with suppress(Exception):  # The scheduler may be gone; workers then tidy up by themselves.
            self._ask(self._client.cancel, list(self._flying), seconds=5)
            for _ in range(50):
                busy = self._ask(
                    self._client.run, worker.release, self._job.token, on_error="ignore", seconds=5
                )
                if not any(busy.values()):
                    break
                time.sleep(0.1)

    def _submit(self, batch: Batch) -> None:
        arguments = SOFTWARE, worker.identity(), self._pickled_job, pickle.dumps(batch)
        scope = {"source": _SOURCE, "names": {}, "arguments": arguments}
        self._submitted = True
        try:
            future = self._client.submit(eval, _TASK, scope, key=f"wallscan_batch-{uuid.uuid4().hex}")
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._gone() from error
        self._flying[future] = batch, time.monotonic()
        future.add_done_callback(self._landed.put)

    def _receive(self, future: Future) -> int:
        batch, submitted = self._flying.pop(future)
        try:
            address, complaint, answer = self._ask(self._client.gather, future)
        except _LOST as error:
            self._count_loss(batch, error)
            self._again.append(batch)
            return 0
        finally:
            future.release()
        if complaint:
            raise RunError(
                f"the worker {address} {complaint}, and this client has wallscan {worker.identity()} "
                f"with {SOFTWARE}: install the same for every worker, and restart them"
            )
        outcome: worker.Outcome = pickle.loads(answer)
        if outcome.needs_bases and self._supplied.get(address, -math.inf) < submitted:
            self._supply(address, batch)
        if outcome.record:
            write_record(self._job.folder, self._job.manifest, batch.first, outcome.record)
        if outcome.solved < len(batch):
            self._again.append(batch.after(outcome.solved))
        return outcome.solved

    def _supply(self, address: str, batch: Batch) -> None:
        bases = pickle.dumps(tuple(self._bases))
        try:
            self._ask(self._client.run, worker.keep_bases, self._job.token, bases, workers=[address])
        except _LOST as error:
            self._count_loss(batch, error)
        self._supplied[address] = time.monotonic()

    def _count_loss(self, batch: Batch, error: BaseException) -> None:
        self._counted = -math.inf
        self._census()
        self._losses[first := int(batch.indices[0])] += 1
        if self._losses[first] >= _LOSSES:
            raise RunError(f"Dask has lost one batch {_LOSSES} times, so see the workers' logs: {error!r}")

    def _census(self) -> None:
        """Count the workers' threads, which also shows that the scheduler is alive."""
        now = time.monotonic()
        scheduler: Any = self._client.scheduler
        if now - self._counted < _CENSUS_SECONDS:
            return
        reports = {}
        try:
            if not self._submitted:
                reports[f"the scheduler {self._scheduler}"] = self._ask(scheduler.versions)
            threads = self._ask(self._client.nthreads)
        except Exception as error:
            check_versions(reports)
            raise self._gone() from error
        check_versions(reports | self._versions_of(threads.keys() - self._vetted))
        self._vetted, self._threads, self._counted = set(threads), sum(threads.values()), time.monotonic()
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            logger.warning(
                "The scheduler %s has no workers: waiting %g s for one.", self._scheduler, self._wait
            )
        elif now - self._empty_since > self._wait:
            raise RunError(
                f"the scheduler {self._scheduler} has had no workers for {self._wait:g} s: start some with "
                "`dask worker`, let a job-queue cluster replace them with adapt() in place of scale(), or "
                "allow longer with --wait. Finished points are kept"
            )

    def _versions_of(self, workers: set[str]) -> dict[str, Any]:
        """The versions of those `workers` that answer. The others are checked by their first task."""
        scheduler: Any = self._client.scheduler
        with suppress(Exception):
            if workers:
                request = {"msg": {"op": "versions"}, "workers": sorted(workers), "on_error": "ignore"}
                answers = self._ask(scheduler.broadcast, seconds=10, **request)
                return {f"the worker {address}": report for address, report in answers.items()}
        return {}

    def _ask(
        self, method: Callable[..., Any], *args: Any, seconds: float = _ANSWER_SECONDS, **kwargs: Any
    ) -> Any:
        """Call a method of the client with a time limit, which most of them lack."""
        if self._client.status != "running":
            raise ConnectionError(f"the client is {self._client.status}")

        async def call() -> Any:
            return await method(*args, **kwargs)  # On the client's own loop its methods are coroutines.

        return self._client.sync(call, callback_timeout=seconds)

    def _gone(self) -> RunError:
        return RunError(
            f"the scheduler {self._scheduler} has stopped answering. "
            "Finished points are kept: run again to resume"
        )
