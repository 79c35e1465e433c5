"""Many points: start or resume a run, ask how far it is, and merge it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wallscan._point import give_notices
from wallscan.cluster.connection import Backend
from wallscan.cluster.defaults import TIMEOUT, WAIT
from wallscan.cluster.execute import execute
from wallscan.cluster.job import check_seconds
from wallscan.cluster.progress import basis_progress
from wallscan.cluster.slurm_status import RunStatus, run_status
from wallscan.scan.inputs.limits import check_limits
from wallscan.scan.inputs.model_file import ModelSource
from wallscan.scan.inputs.scan_file import ScanSource, read_scan
from wallscan.scan.store import merger
from wallscan.scan.store.extension import extend_run
from wallscan.scan.store.manifest import MANIFEST, read_manifest
from wallscan.scan.store.run_directory import Run, open_run, start_run, with_edits
from wallscan.solver.errors import InputError

if TYPE_CHECKING:
    import xarray
    from distributed import Client

PathLike = str | os.PathLike[str]


def run(
    scan: "ScanSource | None",
    out: PathLike,
    *,
    model: ModelSource = None,
    extend: bool = False,
    skip_excluded: bool | None = None,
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
    It may also be the points alone: a DataFrame, a dictionary of arrays, or a .csv or .xlsx file.
    `model` is a shipped model or a file, for a scan that does not name its own.
    With `extend`, its points and levels are added to the run in `out`, and only the new ones are solved.
    `skip_excluded` overrides that setting of the scan, which leaves a point unsolved where a [derived]
    quantity is above its limit. Such points are solved once the setting or the limit no longer skips them.
    Points are solved on `workers` local cores (all by default), or else on the Dask cluster behind
    `scheduler`, `scheduler_file` or `client`, which may be without workers for `wait` seconds.
    A point is given up after `timeout` seconds; `retry_failed` solves the points that failed again.
    """
    backend = Backend(workers, scheduler, scheduler_file, client, wait)
    check_seconds("timeout", timeout)
    opened = prepared(scan, out, extend, progress, model, skip_excluded)
    execute(opened, backend, timeout, retry_failed, progress)
    import wallscan

    return wallscan.open(out)


def status(folder: PathLike) -> RunStatus:
    """The counts by status, the rate, the time left, the failures, the code and the jobs of a run."""
    return run_status(open_run(folder))


def merge(folder: PathLike) -> None:
    """Bring the results.zarr of the run in `folder` up to date with its finished points."""
    merger.merge(open_run(folder))


def prepared(
    scan: "ScanSource | None",
    out: PathLike,
    extend: bool = False,
    progress: bool = True,
    model: ModelSource = None,
    skip_excluded: bool | None = None,
) -> Run:
    """The run of `scan` in `out`, new or not; without a scan, the run that is there."""
    if not isinstance(skip_excluded, bool | None):
        raise InputError(f"skip_excluded should be True or False, not {skip_excluded!r}")
    if scan is None:
        if extend:
            raise InputError("to extend a run, name the scan that has the further points or levels")
        if model is not None:
            raise InputError("a run keeps its own model: to resume it without its scan, name no model")
        give_notices((opened := open_run(out)).manifest.model)
        if skip_excluded:
            check_limits(opened.manifest.model)
        return opened if skip_excluded is None else with_edits(opened, opened.manifest.model, skip_excluded)
    folder = Path(out).expanduser()
    checked = read_scan(
        scan, model, read_manifest(folder).vocabulary if os.path.isfile(folder / MANIFEST) else None
    )
    if skip_excluded is not None:
        checked = replace(
            checked, settings=checked.settings.model_copy(update={"skip_excluded": skip_excluded})
        )
    if checked.settings.skip_excluded:
        check_limits(checked.model)
    give_notices(checked.model)
    with basis_progress(progress) as building:
        return (extend_run if extend else start_run)(checked, out, building)
