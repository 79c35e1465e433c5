"""`wallscan run`, `wallscan status` and `wallscan merge`."""

import json
import logging
import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from wallscan.cli import options
from wallscan.cli.tables import number, print_table
from wallscan.cluster.defaults import TIMEOUT, WAIT

if TYPE_CHECKING:
    from wallscan.cluster.slurm_status import RunStatus
    from wallscan.scan.store.run_directory import Run
    from wallscan.scan.store.summary import Summary

logger = logging.getLogger(__name__)

_TABLE_POINTS = 40
_REASONS = 10

Extend = Annotated[
    bool,
    Option("--extend", help="Add the scan's new points and levels to the run in DIR, and solve only those."),
]


def run(
    out: options.Out,
    scan: options.ScanFile = None,
    model: options.Model = None,
    extend: Extend = False,
    skip_excluded: options.SkipExcluded = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    scheduler_file: options.SchedulerFile = None,
    wait: options.Wait = WAIT,
    timeout: options.Timeout = TIMEOUT,
    retry_failed: options.RetryFailed = False,
) -> None:
    """Run a scan, or resume it, on this machine or on a Dask scheduler."""
    from wallscan._run import prepared
    from wallscan.cluster.connection import Backend
    from wallscan.cluster.execute import execute
    from wallscan.cluster.job import check_seconds
    from wallscan.scan.store.summary import summarise

    backend = Backend(workers, scheduler, scheduler_file, wait=wait)
    check_seconds("timeout", timeout)
    try:
        opened = prepared(scan, out, extend, model=model, skip_excluded=skip_excluded)
        execute(opened, backend, timeout, retry_failed)
    except KeyboardInterrupt:
        logger.warning("Interrupted. Finished points are kept: run the same command again to resume.")
        raise
    if opened.size <= _TABLE_POINTS:
        _print_velocities(opened)
    _print_outcomes(opened, summary := summarise(opened))
    if len(summary.origins) > 1:
        _print_origins(summary)
    print(f"\nDataset: {out / opened.dataset_path.name}")


def status(folder: options.Folder, as_json: options.Json = False) -> None:
    """Show a run's counts, rate and time left, why points failed, what solved them, and its SLURM jobs."""
    from wallscan.cluster.slurm_status import run_status
    from wallscan.scan.store.run_directory import open_run

    opened = open_run(folder)
    summary = run_status(opened)
    if as_json:
        print(json.dumps(asdict(summary)))
        return
    _print_pace(summary)
    if not summary.merged:
        print(f"results.zarr is behind: `wallscan merge {shlex.quote(str(folder))}` updates it.")
    print()
    _print_outcomes(opened, summary)
    _print_origins(summary)
    _print_jobs(summary)


def merge(folder: options.Folder) -> None:
    """Bring a run's results.zarr up to date with its finished points."""
    from wallscan.scan.store import merger
    from wallscan.scan.store.run_directory import open_run

    opened = open_run(folder)
    merger.merge(opened)
    print(f"Dataset: {opened.dataset_path}")


def _print_pace(summary: "Summary") -> None:
    from wallscan.cluster.progress import duration

    print(f"{summary.finished:,} of {summary.points:,} points finished, {summary.failed:,} failed.")
    if summary.points_per_second is None or summary.seconds_left is None:
        print("Rate and time left: unknown until a point has finished.")
        return
    print(f"Rate: {summary.points_per_second:,.2f} points/s. Time left: {duration(summary.seconds_left)}.")
    if summary.finished < summary.points:
        print(f"The last point finished {duration(summary.seconds_since_last_point or 0)} ago.")


def _print_outcomes(run: "Run", summary: "Summary") -> None:
    from wallscan.scan.inputs.limits import limits_of
    from wallscan.solver.status import CAVEAT_MEANINGS, Status

    counts = summary.counts
    names = [status.name for status in Status if any(status.name in found for found in counts.values())]
    rows = [[name, *(f"{found.get(name, 0):,}" for found in counts.values())] for name in names]
    print_table([["status", *counts], *rows])
    if Status.excluded.name in names:
        limits = ", ".join(f"{name} > {limit:g}" for name, limit in limits_of(run.manifest.model).items())
        print(f"\nThe excluded points were skipped ({limits}). --no-skip-excluded solves them.")
    if summary.transition_caveats:
        print("\nPoints with transition_caveats:")
    for name, count in summary.transition_caveats.items():
        print(f"  {name}: {count:,} ({CAVEAT_MEANINGS[name]})")
    if summary.failures:
        print("\nFailures, which --retry-failed solves again:")
    for failure in summary.failures[:_REASONS]:
        first, count = failure.points[0], len(failure.points)
        where = ", ".join(f"{n} = {column[first]:.10g}" for n, column in run.points.parameters.items())
        print(f"  {failure.status}, {count:,} point{'s' * (count > 1)}: {failure.message}")
        print(f"    first at point {first}: {where}")
    if len(summary.failures) > _REASONS:
        print(f"  and {len(summary.failures) - _REASONS} rarer reasons, which `wallscan status --json` lists")


def _print_origins(summary: "Summary") -> None:
    if summary.origins:
        mixed = len({origin.code for origin in summary.origins}) > 1
        print("\nSolved by DIFFERENT CODE:" if mixed else "\nSolved by:")
    for origin in summary.origins:
        basis = f", eigenbasis {origin.basis}" if origin.basis else ""
        print(f"  wallscan {origin.code}{basis}: {origin.points:,} point{'s' * (origin.points > 1)}")


def _print_jobs(summary: "RunStatus") -> None:
    if summary.jobs:
        print("\nSLURM jobs:")
    for job in summary.jobs:
        tasks = f", {job.tasks:,} tasks" if job.tasks > 1 else ""
        print(f"  {job.job}{tasks}: {job.state}{f' ({job.reason})' if job.reason else ''}")
    if log := summary.failed_log:
        others = f", as did {log.alike:,} more" if log.alike else ""
        ending = "ends:" if log.lines else "is empty."
        print(f"\nThe job that wrote {log.path} stopped early{others}. Its log {ending}")
        for line in log.lines:
            print(f"  {line}")


def _print_velocities(run: "Run") -> None:
    """v_w at each point and level, or the status where there is none."""
    from wallscan.scan.store.reading import read
    from wallscan.solver.naming import stored_names
    from wallscan.solver.status import Status

    names = (*(stored_names(run.manifest.model)[name] for name in run.parameters), "T_n", "status", "v_w")
    columns = (read(run.dataset_path, name).tolist() for name in names)
    rows = [[*run.parameters, "T_n", *(f"v_w({level})" for level in run.settings.levels)]]
    for *point, codes, speeds in zip(*columns, strict=True):
        walls = (
            f"{v:.4f}" if code == Status.ok else Status(code).name
            for code, v in zip(codes, speeds, strict=True)
        )
        rows.append([*(number(value, 5) for value in point), *walls])
    print_table(rows)
    print()


def register(app: Typer) -> None:
    """Add the commands to `app`."""
    for command in (run, status, merge):
        app.command()(command)
