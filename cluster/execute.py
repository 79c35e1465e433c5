"""Finish a run on Dask: solve what is missing, and keep results.zarr up to date meanwhile."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from wallscan.cluster.connection import Backend, connect
from wallscan.cluster.defaults import TIMEOUT
from wallscan.cluster.job import check_seconds
from wallscan.cluster.progress import basis_progress, point_progress
from wallscan.scan.store.batches import unsolved
from wallscan.scan.store.journal import Journal
from wallscan.scan.store.merger import STATUS_DELAY, merge, merge_if_free
from wallscan.scan.store.provenance import solver_code, unknown_code
from wallscan.scan.store.run_directory import Run, ensure_bases
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import RunError

logger = logging.getLogger(__name__)

_MERGE_SECONDS = 3.0


def execute(
    run: Run, backend: Backend, timeout: float = TIMEOUT, retry_failed: bool = False, progress: bool = True
) -> None:
    """Solve the points of `run` that have no record, and merge. `timeout` is in seconds a point."""
    check_seconds("timeout", timeout)
    bases, todo = make_ready(run, retry_failed, progress)
    logger.info("%s of %s points to solve.", f"{todo.size:,}", f"{run.size:,}")
    if not todo.size:
        return
    from wallscan.cluster.dispatch import Dispatcher

    try:
        with (
            connect(backend, todo.size) as client,
            _merging(run),
            point_progress(todo.size, progress) as advance,
        ):
            dispatcher = partial(Dispatcher, client, run, bases, timeout, backend.wait)
            dispatcher().solve(todo, advance, retry_failed, shared=True)
            # NFS can hide a worker's new file from the client for a minute, and a record can be damaged.
            if (unseen := unsolved(run)).size:
                dispatcher().solve(unseen, lambda _: None, retry_failed=False, shared=False)
    except (RunError, KeyboardInterrupt):
        with suppress(OSError):
            merge_if_free(run)
        raise
    merge(run)


def make_ready(run: Run, retry_failed: bool, progress: bool = True) -> tuple[Sequence[Stored], np.ndarray]:
    """What every back end does first. Returns the eigenbases and the numbers of the points to solve."""
    todo = unsolved(run, retry_failed)
    with basis_progress(progress) as building:
        bases = ensure_bases(run, building)
    merge(run)
    if todo.size:
        warn_of_other_code(run)
    return bases, todo


def warn_of_other_code(run: Run) -> None:
    """Say so if the code on disk is not the one that has solved `run` so far, or else that prepared it."""
    started = run.manifest.solver_code or unknown_code(run.manifest.wallscan_version)
    earlier, code = Journal.read(run).every_code() or [started], solver_code()
    if others := [each for each in earlier if each != code]:
        logger.warning(
            "This run was begun with the code %s, and %s will solve the rest. "
            "Each point records which solved it.",
            *(" and ".join(others), code),
        )


@contextmanager
def _merging(run: Run) -> Iterator[None]:
    """Merge in the background, for a fortieth of the time but at least every two minutes."""
    done = threading.Event()

    def keep_merging() -> None:
        pause = _MERGE_SECONDS
        while not done.wait(pause):
            began = time.monotonic()
            with suppress(OSError):  # The records are safe, and the last merge reports what is wrong.
                merge_if_free(run)
            pause = min(120, max(_MERGE_SECONDS, 40 * (time.monotonic() - began - STATUS_DELAY)))

    thread = threading.Thread(target=keep_merging, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
