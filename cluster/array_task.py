"""One task of a job array: solve a fixed share of the batches, with no scheduler and no other task's help."""

import logging
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress

from wallscan.cluster.execute import warn_of_other_code
from wallscan.cluster.job import Job
from wallscan.cluster.supervisor import Supervisor
from wallscan.scan.store.batches import Batch, batches_of, share, unsolved
from wallscan.scan.store.files import unchanged_for
from wallscan.scan.store.journal import journal_path
from wallscan.scan.store.merger import merge_if_free
from wallscan.scan.store.records import write_record
from wallscan.scan.store.run_directory import Run, ensure_bases
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import RunError

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)
_MERGE_SECONDS = 120.0
# A run that may be merged this often is so small that every task merges it as it ends.
_CHEAP_SECONDS = 10.0


def run_task(
    run: Run, index: int, tasks: int, seed: int, cores: int, timeout: float, retry_failed: bool
) -> None:
    """Solve what is missing from share `index` of `tasks`. A stop signal publishes the finished points."""
    stop = threading.Event()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    todo = unsolved(run, retry_failed, among=share(run, index, tasks, seed))
    logger.info("Task %d of 0-%d: %d points to solve; cores: %d.", index, tasks - 1, todo.size, cores)
    if not todo.size:
        return
    warn_of_other_code(run)
    bases = ensure_bases(run)
    job, batches = Job.of(run, timeout, bases), iter(list(batches_of(run, todo, retry_failed)))
    with suppress(OSError):
        unchanged_for(journal_path(run))  # The first look, from which its age is counted.
    with ThreadPoolExecutor(cores) as pool:
        threads = [pool.submit(_work, job, bases, batches, stop) for _ in range(cores)]
        while wait(threads, timeout=_MERGE_SECONDS).not_done:
            if not stop.is_set():
                _merge_if_due(run, _MERGE_SECONDS)
    solved = sum(thread.result() for thread in threads)
    if solved < todo.size:
        raise RunError(
            f"stopped by a signal with {solved} of {todo.size} points published: submit again for the rest"
        )
    logger.info("Task %d: all %d points are published.", index, solved)
    if not stop.is_set():
        _merge_if_due(run, 0)


def _work(job: Job, bases: Sequence[Stored], batches: Iterator[Batch], stop: threading.Event) -> int:
    """Solve batches on one core until there are none. Returns the number of points published."""
    total = 0
    with closing(Supervisor(job, bases, stop)) as supervisor:
        try:
            for batch in batches:
                while len(batch):
                    solved, record = supervisor.solve(batch)
                    if not solved:  # Only a stop leaves a batch untouched.
                        return total
                    write_record(job.folder, job.manifest, batch.first, record)
                    total, batch = total + solved, batch.after(solved)
        except BaseException:
            stop.set()
            raise
    return total


def _merge_if_due(run: Run, least_age: float) -> None:
    """Keep the dataset of a live run fresh. Whichever task finds it stale does so for all."""
    # Every share touches every chunk, so a merge costs in proportion to the whole run.
    due = max(least_age, run.size / 1000)
    with suppress(OSError):  # The records are safe, and the merge job reports what is wrong.
        if unchanged_for(journal_path(run)) > due or due < _CHEAP_SECONDS:
            merge_if_free(run)
