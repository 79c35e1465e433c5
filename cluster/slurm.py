"""Prepare a run for a SLURM job array, submit it, and ask whether it is still going."""

import json
import logging
import math
import os
import re
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wallscan.cluster.execute import make_ready
from wallscan.cluster.slurm_script import SlurmOptions, array_script, check_folder, merge_script
from wallscan.scan.store.files import publish, publish_json
from wallscan.scan.store.run_directory import Run
from wallscan.solver.errors import InputError, RunError, validated

logger = logging.getLogger(__name__)

_USUAL_MAX_ARRAY_SIZE = 1001
_ANSWER_SECONDS = 120
_JOB_IDS = "job-ids.txt"


@dataclass(frozen=True)
class Plan:
    """The scripts of a run, and how many points they will solve in how many tasks."""

    array_script: Path
    merge_script: Path
    points: int
    tasks: int


@dataclass(frozen=True)
class Jobs:
    """The ids of a submitted array and of its merge job."""

    array: str
    merge: str


def prepare(run: Run, options: SlurmOptions) -> Plan:
    """Make sure of the eigenbases and the dataset, and write the scripts for what is missing."""
    check_folder(run.path)
    _, todo = make_ready(run, options.retry_failed)
    tasks = _task_count(options, todo.size, np.unique(run.batch_of[todo]).size)
    plan = Plan(run.path / "array.sbatch", run.path / "merge.sbatch", todo.size, tasks)
    (run.path / "logs").mkdir(exist_ok=True)
    # The seed changes with every resubmission, so what one task left undone is shared by all.
    publish(plan.array_script, array_script(run.path, options, tasks, seed=todo.size).encode())
    publish(plan.merge_script, merge_script(run.path, options).encode())
    publish_json(run.path / "slurm.json", {"format_version": 1, "options": options.model_dump()})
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
    array = _sbatch(plan.array_script)
    try:
        return Jobs(array, _sbatch(plan.merge_script, f"--dependency=afterany:{array}"))
    except RunError as error:
        raise RunError(f"the array is job {array}, but {error}. Run `wallscan merge` when it ends") from None


def is_running(run: Run) -> bool:
    """Whether a job that was submitted for `run` is queued or running."""
    try:
        submitted = (run.path / _JOB_IDS).read_text().split()
    except FileNotFoundError:
        return False
    # Asking by id is an error once SLURM has forgotten a job, so this lists the user's own.
    listed = _call("squeue", "--noheader", "--all", f"--user={os.getuid()}", "--format=%F").split()
    return not set(submitted).isdisjoint(listed)


def max_array_size() -> int:
    """The most tasks that this cluster allows in one array; the usual limit if there is no SLURM to ask."""
    with suppress(RunError):
        config = _call("scontrol", "show", "config", seconds=20)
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


def _sbatch(script: Path, *arguments: str) -> str:
    answer = _call("sbatch", "--parsable", *arguments, str(script))
    # Some sites print notices around the id, and a federation adds ";cluster".
    if ids := re.findall(r"^(\d+)(?:;\S+)?\s*$", answer, re.MULTILINE):
        with suppress(OSError), (script.parent / _JOB_IDS).open("a") as file:
            print(ids[-1], file=file)
        return ids[-1]
    raise RunError(f"sbatch gave no job id for {script}: {answer.strip()}")


def _call(*command: str, seconds: float = _ANSWER_SECONDS) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=seconds)
    except FileNotFoundError:
        raise RunError(f"there is no {command[0]} on this machine: use a login node of the cluster") from None
    except subprocess.TimeoutExpired:
        raise RunError(f"{command[0]} did not answer in {seconds:g} s") from None
    if done.returncode:
        raise RunError(f"{command[0]} failed: {'; '.join(done.stderr.strip().splitlines())}")
    return done.stdout
