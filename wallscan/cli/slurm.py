"""`wallscan slurm`, and the hidden command that its scripts call."""

import logging
import shlex
from typing import Annotated

from typer import Option, Typer

from wallscan.cli import options
from wallscan.cli.run import Extend
from wallscan.cluster.defaults import SLURM_TIME, TIMEOUT
from wallscan.solver.errors import InputError, validated

logger = logging.getLogger(__name__)


def slurm(
    out: options.Out,
    scan: options.ScanFile = None,
    model: options.Model = None,
    extend: Extend = False,
    skip_excluded: options.SkipExcluded = None,
    submit: Annotated[bool, Option("--submit", help="Submit the array and its merge job.")] = False,
    partition: Annotated[str | None, Option(metavar="NAME", help="SLURM partition.")] = None,
    account: Annotated[str | None, Option(metavar="NAME", help="SLURM account.")] = None,
    time: Annotated[
        str | None, Option(metavar="LIMIT", help=f"Time limit of a task.  [default: {SLURM_TIME}]")
    ] = None,
    memory: Annotated[
        str | None, Option("--memory", "--mem", metavar="SIZE", help="Memory of a task; allow 600M a core.")
    ] = None,
    cores: Annotated[int, Option("--cores", "--cpus-per-task", metavar="N", help="Cores of a task.")] = 1,
    tasks: Annotated[
        int | None, Option(metavar="N", help="Tasks in the array.  [default: up to 100]")
    ] = None,
    throttle: Annotated[int | None, Option(metavar="N", help="Most tasks to run at once.")] = None,
    name: Annotated[
        str | None, Option("--name", metavar="TEXT", help="Job name.  [default: wallscan]")
    ] = None,
    setup: Annotated[
        list[str] | None, Option(metavar="LINE", help="A shell line to run first; may be repeated.")
    ] = None,
    directive: Annotated[
        list[str] | None, Option(metavar="OPTION", help="A further #SBATCH option; may be repeated.")
    ] = None,
    timeout: options.Timeout = TIMEOUT,
    retry_failed: options.RetryFailed = False,
) -> None:
    """Prepare a scan, or the rest of one, as a SLURM job array."""
    from wallscan._run import prepared
    from wallscan.cluster import slurm as jobs
    from wallscan.cluster.slurm_script import SlurmOptions, check_folder

    resources = {"partition": partition, "account": account, "time": time, "memory": memory, "cores": cores}
    array = {
        "tasks": tasks,
        "throttle": throttle,
        "name": name,
        "setup": setup or (),
        "directive": directive or (),
    }
    given = resources | array | {"timeout": timeout, "retry_failed": retry_failed}
    chosen = validated(SlurmOptions, {key: value for key, value in given.items() if value is not None})
    check_folder(out.absolute())
    run = prepared(scan, out, extend, model=model, skip_excluded=skip_excluded)
    plan = jobs.prepare(run, chosen)
    print(f"Points to solve: {plan.points:,}. Tasks: {plan.tasks}. Script: {plan.array_script}")
    if not plan.points:
        print("The run is complete: there is nothing to submit.")
    elif submit:
        if jobs.is_running(run):
            logger.warning("Earlier jobs of this run are still in the queue: points may be solved twice.")
        submitted = jobs.submit(plan)
        print(f"Submitted the array as job {submitted.array} and its merge as job {submitted.merge}.")
        print(f"Follow it with: wallscan status {shlex.quote(str(out))}")
    else:
        print("To submit it, add --submit, or run:")
        sbatch = shlex.join(
            [*(["env"] if plan.unset else []), *(f"-u{each}" for each in plan.unset), "sbatch"]
        )
        print(f"  job=$({sbatch} --parsable {shlex.quote(str(plan.array_script))})")
        print(f"  {sbatch} --dependency=afterany:$job {shlex.quote(str(plan.merge_script))}")


def task(
    folder: options.Folder,
    index: Annotated[int, Option(min=0)],
    tasks: Annotated[int, Option(min=1)],
    seed: Annotated[int, Option(min=0)] = 0,
    cores: Annotated[int, Option(min=1)] = 1,
    timeout: options.Timeout = TIMEOUT,
    retry_failed: options.RetryFailed = False,
) -> None:
    """Solve one share of a run. Scripts on disk call this, so its options must keep working."""
    from wallscan.cluster.array_task import run_task
    from wallscan.cluster.job import check_seconds
    from wallscan.scan.store.run_directory import open_run

    if index >= tasks:
        raise InputError(f"the script has the tasks 0-{tasks - 1}, not {index}: use `wallscan slurm --tasks`")
    check_seconds("timeout", timeout)
    run_task(open_run(folder), index, tasks, seed, cores, timeout, retry_failed)


def register(app: Typer) -> None:
    """Add the commands to `app`."""
    app.command()(slurm)
    app.command(hidden=True)(task)
