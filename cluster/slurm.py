"""Prepare a run for a SLURM job array, submit it, and ask whether it is still going."""

import json
import logging
import math
import os
import re
import subprocess
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wallscan.cluster.execute import make_ready
from wallscan.cluster.slurm_script import SlurmOptions, array_script, check_folder, merge_script, overruled
from wallscan.scan.store.files import publish, publish_json
from wallscan.scan.store.run_directory import Run
from wallscan.solver.errors import InputError, RunError, validated

logger = logging.getLogger(__name__)

_USUAL_MAX_ARRAY_SIZE = 1001
_ANSWER_SECONDS = 120
_JOB_IDS = "job-ids.txt"
_ARRAY_SCRIPT, _MERGE_SCRIPT = "array.sbatch", "merge.sbatch"
_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
)


@dataclass(frozen=True)
class Plan:
    """The scripts of a run, and how many points they will solve in how many tasks.

    sbatch must not see the environment variables in `unset`.
    """

    array_script: Path
    merge_script: Path
    points: int
    tasks: int
    unset: tuple[str, ...]


@dataclass(frozen=True)
class Jobs:
    """The ids of a submitted array and of its merge job."""

    array: str
    merge: str


@dataclass(frozen=True)
class Task:
    """One task of an array, or a merge job, as the queue lists it."""

    job: str
    index: str
    state: str
    reason: str
    merges: bool

    @property
    def is_live(self) -> bool:
        """Whether it is queued or running."""
        return self.state not in _ENDED


def prepare(run: Run, options: SlurmOptions) -> Plan:
    """Make sure of the eigenbases and the dataset, and write the scripts for what is missing."""
    check_folder(run.path)
    _, todo = make_ready(run, options.retry_failed)
    tasks = _task_count(options, todo.size, np.unique(run.batch_of[todo]).size)
    unset = tuple(overruled(options, os.environ))
    plan = Plan(run.path / _ARRAY_SCRIPT, run.path / _MERGE_SCRIPT, todo.size, tasks, unset)
    (run.path / "logs").mkdir(exist_ok=True)
    # The seed changes with every resubmission, so what one task left undone is shared by all.
    publish(plan.array_script, array_script(run.path, options, tasks, seed=todo.size).encode())
    publish(plan.merge_script, merge_script(run.path, options).encode())
    publish_json(
        run.path / "slurm.json", {"format_version": 1, "options": options.model_dump(exclude_unset=True)}
    )
    return plan


def saved_options(run: Run) -> SlurmOptions:
    """The options of the last `wallscan slurm` on `run`."""
    path = run.path / "slurm.json"
    try:
        return validated(SlurmOptions, json.loads(path.read_bytes())["options"], str(path))
    except (FileNotFoundError, json.JSONDecodeError, LookupError, TypeError):
        raise InputError(f"{run.path} has no SLURM options yet: run `wallscan slurm` on it first") from None


def submit(plan: Plan) -> Jobs:
    """Submit the array, and a merge job that starts however the array ends."""
    array = _sbatch(plan.array_script, plan.unset)
    try:
        return Jobs(array, _sbatch(plan.merge_script, plan.unset, f"--dependency=afterany:{array}"))
    except RunError as error:
        raise RunError(f"the array is job {array}, but {error}. Run `wallscan merge` when it ends") from None


def is_running(run: Run) -> bool:
    """Whether a job that was submitted for `run` is queued or running."""
    return bool(submitted_ids(run)) and any(task.is_live for task in listed_tasks(run))


def submitted_ids(run: Run) -> list[str]:
    """The jobs that `submit` has submitted for `run`."""
    try:
        return [
            word for word in (run.path / _JOB_IDS).read_text(errors="replace").split() if word.isdecimal()
        ]
    except FileNotFoundError:
        return []


def listed_tasks(run: Run, seconds: float = _ANSWER_SECONDS) -> list[Task]:
    """The tasks of `run` that are in the queue or have just left it, those submitted by hand included."""
    # Asking by id is an error once SLURM has forgotten a job, so this lists the user's own.
    options = "--noheader", "--all", "--array", "--states=all", f"--user={os.getuid()}"
    lines = call("squeue", *options, "--format=%F|%K|%T|%r|%o", seconds=seconds).splitlines()
    ours, tasks = submitted_ids(run), []
    for job, index, state, reason, script in (line.split("|", 4) for line in lines if line.count("|") >= 4):
        if job in ours or os.path.realpath(os.path.dirname(script) or os.sep) == os.path.realpath(run.path):
            tasks.append(Task(job, index, state, reason.removeprefix("None"), script.endswith(_MERGE_SCRIPT)))
    return tasks


def max_array_size() -> int:
    """The most tasks that this cluster allows in one array; the usual limit if there is no SLURM to ask."""
    with suppress(RunError):
        config = call("scontrol", "show", "config", seconds=20)
        if limits := re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config):
            return min(map(int, limits))
    return _USUAL_MAX_ARRAY_SIZE


def _task_count(options: SlurmOptions, points: int, batches: int) -> int:
    # By default a core gets enough points to outweigh its start, and the queue is not flooded.
    wanted = options.tasks or min(100, math.ceil(points / (16 * options.cores)))
    wanted, limit = max(1, min(wanted, batches)), max_array_size()
    if limit == 0:
        raise RunError("this cluster allows no job arrays: put `wallscan run` in an ordinary job instead")
    if options.tasks and wanted > limit:
        logger.warning("This cluster's MaxArraySize allows %d tasks, so they share the points.", limit)
    return min(wanted, limit)


def _sbatch(script: Path, unset: Collection[str], *arguments: str) -> str:
    answer = call("sbatch", "--parsable", *arguments, str(script), unset=unset)
    # Some sites print notices around the id, and a federation adds ";cluster".
    if ids := re.findall(r"^(\d+)(?:;\S+)?\s*$", answer, re.MULTILINE):
        with suppress(OSError), (script.parent / _JOB_IDS).open("a") as file:
            print(ids[-1], file=file)
        return ids[-1]
    raise RunError(f"sbatch gave no job id for {script}: {answer.strip()}")


def call(*command: str, seconds: float = _ANSWER_SECONDS, unset: Collection[str] = ()) -> str:
    """What a SLURM command prints. It gets no SQUEUE_ or SACCT_ variables, which can hide jobs."""
    env = {k: v for k, v in os.environ.items() if k not in unset and not k.startswith(("SQUEUE_", "SACCT_"))}
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=seconds, env=env
        )
    except FileNotFoundError:
        raise RunError(f"there is no {command[0]} on this machine: use a login node of the cluster") from None
    except subprocess.TimeoutExpired:
        raise RunError(f"{command[0]} did not answer in {seconds:g} s") from None
    if done.returncode:
        raise RunError(f"{command[0]} failed: {'; '.join(done.stderr.strip().splitlines())}")
    return done.stdout
