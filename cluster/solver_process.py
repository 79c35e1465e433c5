"""The program of the child process in which points are solved; supervisor.py is its other half.

It receives a job, answers with its code once it is ready, and then answers each batch with one row a
point and None.
"""

import faulthandler
import fcntl
import logging
import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

from wallscan.cluster.job import Job, code_fingerprint
from wallscan.scan.store.provenance import solver_code
from wallscan.scan.store.records import RowFormat
from wallscan.solver.model.model import Point
from wallscan.solver.result import PointResult
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status


def serve(channel: Connection) -> None:
    """Answer the supervisor until it closes the channel."""
    code = solver_code()
    try:
        job, bases = channel.recv()
        solve = _prepare(job, bases)
    except Exception as error:
        traceback.print_exc()
        channel.send(f"{type(error).__name__}: {error}")
        return
    if (
        solver_code() != code
    ):  # It changed while it was being loaded, so the supervisor starts another process.
        return
    rows = RowFormat(job.manifest, code)
    channel.send((code, rows.layout))
    while True:
        batch, seconds = channel.recv()
        deadline = time.monotonic() + seconds
        for row, index in enumerate(batch.indices.tolist()):
            point, settings = batch.point_at(row, job.manifest), batch.settings_at(row, job.manifest.settings)
            channel.send(rows.row(index, solve(point, settings)))
            if time.monotonic() > deadline:
                break
        channel.send(None)


def _prepare(job: Job, bases: tuple) -> Callable[[Point, Settings], PointResult]:
    if job.fingerprint not in (None, code_fingerprint()):
        raise ImportError("wallscan has been changed on disk since the worker started; restart the worker")
    solver = import_module(job.solver)
    solver.warm_up(job.manifest.model, job.manifest.settings, bases)

    def solve(point: Point, settings: Settings) -> PointResult:
        try:
            return solver.solve_point(point, settings, bases)
        except Exception as error:
            traceback.print_exc()
            return PointResult.unsolved(point, settings, Status.crashed, f"{type(error).__name__}: {error}")

    return solve


def _detach(lifeline: int) -> None:
    """Leave the signals that stop a run to the supervisor, and die with it."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, signal.SIG_IGN)
    # The pipe closes when the supervisor dies. SIGIO then ends this process, even in a kernel that hangs.
    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A scan could fill a quota with core dumps.
    faulthandler.enable()


if __name__ == "__main__":
    _detach(int(sys.argv[2]))
    logging.getLogger("wallscan").setLevel(logging.ERROR)  # Every core would announce that it compiles.
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
