"""What has become of a run's SLURM jobs, from the queue and from their logs. Nothing is written."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from wallscan.cluster import slurm
from wallscan.scan.store.run_directory import Run
from wallscan.scan.store.summary import Summary, summarise
from wallscan.solver.errors import RunError

_ANSWER_SECONDS = 20
_TAIL_LINES, _TAIL_BYTES = 10, 8192
_LOG_NAME = re.compile(r"(\d+)_(\d+|merge)\.log")
# What a task and the merge job print once they have done their work.
_SUCCESS = re.compile(
    r"^Task \d+: all \d+ points are published|^Task \d+ of \S+ 0 points to|^Dataset: ", re.M
)


@dataclass(frozen=True)
class JobState:
    """The tasks of one job that are in the same state for the same reason."""

    job: str
    state: str
    reason: str
    tasks: int


@dataclass(frozen=True)
class FailedLog:
    """The end of the log of a job that stopped before its work was done. `alike` others did so too."""

    path: str
    lines: tuple[str, ...]
    alike: int


@dataclass(frozen=True)
class RunStatus(Summary):
    """A summary with the run's latest SLURM jobs, unless it has none or nothing is left for them to do."""

    jobs: tuple[JobState, ...] = ()
    failed_log: FailedLog | None = None


def run_status(run: Run) -> RunStatus:
    """The state of `run`, and of its jobs."""
    summary = summarise(run)
    if not (run.path / "logs").is_dir():
        return RunStatus(**vars(summary))
    logs = {path: found for path in run.path.glob("logs/*.log") if (found := _LOG_NAME.fullmatch(path.name))}
    known = {found[1]: found[2] == "merge" for found in logs.values()}
    trouble, tasks = "", []
    try:
        tasks = slurm.listed_tasks(run, _ANSWER_SECONDS)
    except RunError as error:
        trouble = str(error)
    live = [task for task in tasks if task.is_live]
    if not live and summary.merged and summary.finished == summary.points:
        return RunStatus(**vars(summary))
    latest = _latest(slurm.submitted_ids(run), known | {task.job: task.merges for task in tasks})
    tasks = [task for task in tasks if task.job in {*latest, *(each.job for each in live)}]
    forgotten = [job for job in latest if job not in {task.job for task in tasks}]
    states = [(task.job, task.state, task.reason) for task in tasks] + _accounted(forgotten, trouble)
    # Without a queue to ask, a log that is still being written cannot be told from one that broke off.
    ended = [
        path
        for path, found in logs.items()
        if found[1] in latest
        and not any(task.job == found[1] and found[2] in (task.index, "merge") for task in live)
        and (not trouble or "Task " not in _tail(path))
    ]
    jobs = tuple(JobState(*state, states.count(state)) for state in sorted(set(states)))
    return RunStatus(**vars(summary), jobs=jobs, failed_log=_failed_log(ended))


def _latest(submitted: list[str], merges: dict[str, bool]) -> list[str]:
    """The last array and what followed it. `merges` tells the kind of each job that has left a trace."""
    jobs = sorted({*submitted, *merges}, key=int)
    first = max((job for job in merges if not merges[job]), key=int, default="0")
    return [job for job in jobs if int(job) >= int(first)][-2:]


def _accounted(jobs: list[str], trouble: str) -> list[tuple[str, str, str]]:
    """The states of jobs that the queue does not list, from SLURM's accounting if the site has it."""
    states = []
    if jobs and not trouble:
        with suppress(RunError, ValueError):
            options = "--noheader", "--allocations", "--parsable2", "--format=JobID,State,ExitCode"
            for line in slurm.call(
                "sacct", *options, f"--jobs={','.join(jobs)}", seconds=_ANSWER_SECONDS
            ).splitlines():
                name, state, code = line.split("|")
                states.append((name.partition("_")[0], state, "" if code == "0:0" else f"exit code {code}"))
    unknown = ("UNKNOWN", trouble) if trouble else ("ENDED", "SLURM no longer lists it")
    return states + [(job, *unknown) for job in jobs if job not in {state[0] for state in states}]


def _failed_log(paths: list[Path]) -> FailedLog | None:
    tails = {path: _tail(path) for path in sorted(paths)}
    failed = [path for path, tail in tails.items() if not _SUCCESS.search(tail)]
    if not failed:
        return None
    lines = tails[failed[0]].splitlines()[-_TAIL_LINES:]
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return FailedLog(str(failed[0]), tuple(printable), len(failed) - 1)


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            return file.read().decode(errors="replace")
    except OSError as error:
        return f"(cannot be read: {error.strerror})"
