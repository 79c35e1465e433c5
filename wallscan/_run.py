"""Many points: start or resume a run, ask how far it is, and merge it."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wallscan.cluster.connection import Backend
from wallscan.cluster.defaults import TIMEOUT, WAIT
from wallscan.cluster.execute import execute
from wallscan.cluster.job import check_seconds
from wallscan.cluster.progress import basis_progress
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.store import merger
from wallscan.scan.store.run_directory import Run, open_run, start_run
from wallscan.scan.store.summary import Summary, summarise

if TYPE_CHECKING:
    import xarray
    from distributed import Client

PathLike = str | os.PathLike[str]


def run(
    scan: PathLike | Mapping[str, Any] | None,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: PathLike | None = None,
    client: "Client | None" = None,
    wait: float = WAIT,
    timeout: float = TIMEOUT,
    retry_failed: bool = False,
    progress: bool = True,
) -> "xarray.Dataset":
    """Run a scan in the folder `out`, or resume it, and return `wallscan.open(out)`.

    `scan` is a scan file, a dictionary with the same tables, or None to resume whatever `out` holds.
    Points are solved on `workers` local cores (all by default), or else on the Dask cluster behind
    `scheduler`, `scheduler_file` or `client`, which may be without workers for `wait` seconds.
    A point is given up after `timeout` seconds; `retry_failed` solves the points that failed again.
    """
    backend = Backend(workers, scheduler, scheduler_file, client, wait)
    check_seconds("timeout", timeout)
    execute(prepared(scan, out, progress), backend, timeout, retry_failed, progress)
    import wallscan

    return wallscan.open(out)


def status(folder: PathLike) -> Summary:
    """The counts by status, the rate, the time left and the failures of the run in `folder`."""
    return summarise(open_run(folder))


def merge(folder: PathLike) -> None:
    """Bring the results.zarr of the run in `folder` up to date with its finished points."""
    merger.merge(open_run(folder))


def prepared(scan: PathLike | Mapping[str, Any] | None, out: PathLike, progress: bool = True) -> Run:
    """The run of `scan` in `out`, new or not; without a scan, the run that is there."""
    if scan is None:
        return open_run(out)
    checked = read_scan(scan)
    with basis_progress(progress) as building:
        return start_run(checked, out, building)
