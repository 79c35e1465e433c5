"""Surveys: open runs, pick points, refine, export and report."""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from wallscan.cluster.defaults import TIMEOUT, WAIT
from wallscan.scan.signals.assumptions import detector_among, with_signals
from wallscan.scan.signals.outdated import up_to_date, warn_if_outdated
from wallscan.scan.signals.quantities import quantity
from wallscan.scan.store.run_directory import Run, open_run
from wallscan.scan.survey import export as _export
from wallscan.scan.survey import selection
from wallscan.scan.survey.lazy import computed_here
from wallscan.scan.survey.overwriting import check_output
from wallscan.scan.survey.parameters import model_of, parameter_spellings
from wallscan.scan.survey.runs import open_survey
from wallscan.scan.survey.selection import Cut, Names, chosen_level, cut, matching
from wallscan.scan.survey.shape import as_points
from wallscan.scan.survey.sources import PathLike, Runs, Survey, dataset, paths_of
from wallscan.solver.errors import InputError, RunError
from wallscan.solver.model.letters import plain_keys
from wallscan.solver.naming import stored_names

if TYPE_CHECKING:
    from distributed import Client

    from wallscan.cluster.slurm_script import SlurmOptions

logger = logging.getLogger(__name__)

_POLL_SECONDS = 3.0


def open(*runs: Runs, flat: bool = False) -> xr.Dataset:
    """One run or several, lazily. Each is a run directory, its results.zarr or a NetCDF export.

    Unrefined grids that together fill a grid come on its axes, unless `flat`.
    Everything else comes along `point`. Runs with different physics are refused.
    """
    if any(isinstance(item, xr.Dataset | xr.DataArray) for item in runs):
        raise InputError("expected the path of a run, not data that is already open")
    survey = open_survey([path for item in runs for path in paths_of(item)], flat)
    warn_if_outdated(survey)
    return survey


@computed_here
def select(
    survey: Survey,
    *,
    status: Names | None = None,
    regime: Names | None = None,
    level: str | None = None,
    **ranges: Cut | None,
) -> xr.Dataset:
    """The points that match, along `point`. The status "failed" stands for every failure of the solver.

    Each further keyword is a parameter or a stored, derived or gravitational-wave variable, with a value
    or a range: `m_h=125, v_w=(0.3, 0.5), snr=(10, None)`. The result holds these variables too.
    `detector` is that of `gw.signal`, for `snr`.
    With `level`, it holds that level alone. Without, a point is kept if any level matches, and the
    numbers of its other levels are NaN.
    """
    points = as_points(up_to_date(dataset(survey)))
    ranges = plain_keys(ranges)
    assumed = detector_among(ranges)
    results = {name: stored for name, stored in stored_names(model_of(points)).items() if stored != name}
    for name in results.keys() & ranges.keys():
        logger.warning("This selects by the result %s. The parameter is %s here.", name, results[name])
    inputs = [name for name in (*parameter_spellings(points), "T_n") if name not in results]
    points = cut(points, {name: ranges.pop(name, None) for name in inputs})
    if level is not None:
        points = points.sel(level=chosen_level(points, level))
    asked = {name: ends for name, ends in ranges.items() if ends is not None}
    if assumed:  # A signal that the survey holds may be another detector's.
        points = with_signals(points, list(asked), assumed)
    found = {name: quantity(points, name).variable for name in asked}
    points = points.assign({name: values.compute() for name, values in found.items() if name not in points})
    return matching(points, status, regime, asked)


@computed_here
def derived(survey: Survey) -> xr.Dataset:
    """`survey` with each width times T_n, the other ratios and the model's [derived] quantities, lazily."""
    return selection.derived(up_to_date(dataset(survey)))


@computed_here
def export(survey: Survey, out: PathLike, *, format: str | None = None, profiles: bool = True) -> Path:
    """Write `survey` as "csv", "parquet" or "netcdf", by default as the ending of `out` says.

    The tables have a row for each point and level. NetCDF also holds the profiles, if `profiles`.
    """
    path = Path(out).expanduser()
    chosen, found = _export.format_of(path, format), up_to_date(dataset(survey))
    check_output(path, found)
    _export.write(found if profiles else found.drop_dims("z", errors="ignore"), path, chosen)
    return path


@computed_here
def report(survey: Survey, out: PathLike, *, title: str = "wallscan report") -> Path:
    """Write one HTML page about `survey`, which needs no other file and no network."""
    from wallscan.scan.report.page import write

    path = Path(out).expanduser()
    check_output(path, found := dataset(survey))
    write(found, path, title)
    return path


def refine(
    folder: PathLike,
    *,
    budget: int | None = None,
    rounds: int | None = None,
    along: str | Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: PathLike | None = None,
    client: "Client | None" = None,
    slurm: bool = False,
    wait: float = WAIT,
    timeout: float = TIMEOUT,
    progress: bool = True,
) -> xr.Dataset:
    """Add points to a run where the status changes or v_w varies fast, and return the refined run.

    `budget` counts all the points that refinement has added to this run, so the same call resumes.
    `rounds` limits this call. New points lie between old ones in the parameters named by `along`.
    With `slurm`, each round is a job array like the run's last; the other options are those of `run`.
    """
    from wallscan.cluster.connection import Backend, connect
    from wallscan.cluster.execute import execute
    from wallscan.cluster.job import check_seconds
    from wallscan.cluster.slurm import saved_options
    from wallscan.scan.survey import rounds as refinement

    backend = Backend(workers, scheduler, scheduler_file, client, wait)
    check_seconds("timeout", timeout)
    if slurm and (backend != Backend() or timeout != TIMEOUT):
        raise InputError(
            "with slurm the options are those of the run's last `wallscan slurm`: give no others"
        )
    run = open_run(folder)
    names = [name.strip() for name in along.split(",")] if isinstance(along, str) else along
    plan = refinement.Plan.of(run, budget, rounds, names)
    if slurm:
        refinement.refine(run, plan, partial(_on_slurm, saved_options(run)))
        return open(folder)
    with ExitStack() as stack:

        @cache
        def shared() -> Backend:
            """One cluster serves all rounds, and none is started if there is nothing to do."""
            return Backend(client=stack.enter_context(connect(backend)), wait=wait)

        def on_dask(run: Run) -> None:
            execute(run, shared(), timeout, progress=progress)

        refinement.refine(run, plan, on_dask)
    return open(folder)


def _on_slurm(options: "SlurmOptions", run: Run) -> None:
    """Submit arrays like the run's last, and wait for each, for as long as they solve points."""
    from wallscan.cluster import slurm

    options = options.model_copy(update={"retry_failed": False})
    before = None
    while True:
        while slurm.is_running(run):
            time.sleep(_POLL_SECONDS)
        plan = slurm.prepare(run, options)
        if not plan.points:
            return
        if plan.points == before:
            raise RunError(f"the job array solved none of its {before} points: see {run.path / 'logs'}")
        before, jobs = plan.points, slurm.submit(plan)
        logger.info("Waiting for job %s, which solves %d points.", jobs.array, plan.points)
