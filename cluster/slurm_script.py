"""The sbatch scripts of a run: a job array, and the merge that follows it."""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from wallscan.cluster.defaults import SLURM_TIME, TIMEOUT
from wallscan.solver.errors import InputError
from wallscan.solver.settings import Frozen

_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", re.ASCII)
# Directives that the scripts set themselves, and the option to use instead.
_OURS = {"--array": "--tasks", "-a": "--tasks", "--cpus-per-task": "--cores", "-c": "--cores"}
_MEMORY = ("mem", "mem-per-cpu", "mem-per-gpu")
# $SBATCH_SOME_OPTION beats a script's own --some-option. These variables and options have other names.
_OPTIONS_OF = {
    "ACCOUNT": ("account", "A"),
    "ARRAY_INX": ("array",),
    "CLUSTERS": ("clusters", "M"),
    "CONSTRAINT": ("constraint", "C"),
    "GPUS": ("gpus", "G"),
    "JOB_NAME": ("job-name", "J"),
    "PARTITION": ("partition", "p"),
    "QOS": ("qos", "q"),
    "TIMELIMIT": ("time", "t"),
    **dict.fromkeys(("MEM_PER_NODE", "MEM_PER_CPU", "MEM_PER_GPU"), _MEMORY),
    **dict.fromkeys(("REQUEUE", "NO_REQUEUE"), ("requeue", "no-requeue")),
}
# The logs, the shares and the warning signal rest on these, and `wallscan slurm` must not wait for its job.
_ALWAYS_OURS = ("array", "cpus-per-task", "output", "error", "open-mode", "signal", "wait")


def seconds_of(limit: str) -> int:
    """A SLURM time limit in seconds. Without days, one number is minutes and two are minutes:seconds."""
    if match := _TIME.fullmatch(limit):
        days, *given = match.groups()
        parts = [int(part) for part in given if part is not None]
        units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
        if total := 86400 * int(days or 0) + sum(p * unit for p, unit in zip(parts, units, strict=False)):
            return total
    raise ValueError(f"should be a time limit such as 30, 2:00:00 or 1-12:00:00, not {limit!r}")


def _time_limit(limit: str) -> str:
    seconds_of(limit)
    return limit


def _memory(size: str) -> str:
    if not re.fullmatch(r"\d+([KMGT]B?)?", size, re.ASCII | re.IGNORECASE):
        raise ValueError(f"should be a size such as 800M or 4G, not {size!r}")
    return size


def _one_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"should be one line of text, not {text!r}")
    return text


def _directive(text: str) -> str:
    text = text.removeprefix("#SBATCH").strip()
    if not text.startswith("-"):
        raise ValueError(f"should be an option of sbatch, such as --qos=long, not {text!r}")
    name = re.split("[= ]", text)[0] if text.startswith("--") else text[:2]
    if name in _OURS:
        raise ValueError(f"wallscan sets {name} itself: use {_OURS[name]}")
    return text


Line = Annotated[str, AfterValidator(_one_line)]


class SlurmOptions(Frozen):
    """What a user chooses about the jobs. `setup` lines are shell code; everything else stays text."""

    partition: Line | None = None
    account: Line | None = None
    time: Annotated[str, AfterValidator(_time_limit)] = SLURM_TIME
    memory: Annotated[str, AfterValidator(_memory)] | None = None
    cores: int = Field(default=1, ge=1)
    tasks: int | None = Field(default=None, ge=1)
    throttle: int | None = Field(default=None, ge=1)
    name: Line = "wallscan"
    setup: tuple[str, ...] = ()
    directive: tuple[Annotated[Line, AfterValidator(_directive)], ...] = ()
    timeout: float = Field(default=TIMEOUT, gt=0, allow_inf_nan=True)
    retry_failed: bool = False


def overruled(options: SlurmOptions, environment: Iterable[str]) -> list[str]:
    """The SBATCH_ variables in `environment` that would override what the user has chosen explicitly."""
    given = {name for name in options.model_fields_set if getattr(options, name) is not None}
    chosen = {*_ALWAYS_OURS, *({"memory": "mem", "name": "job-name"}.get(name, name) for name in given)}
    for directive in options.directive:
        chosen |= {long or short for long, short in re.findall(r"(?:^|\s)(?:--([\w-]+)|-(\w))", directive)}
    names = (name.removeprefix("SBATCH_") for name in environment if name.startswith("SBATCH_"))
    return [
        f"SBATCH_{name}"
        for name in sorted(names)
        if chosen.intersection(_OPTIONS_OF.get(name, [name.lower().replace("_", "-")]))
    ]


def check_folder(folder: Path) -> None:
    """Refuse a path that sbatch cannot take for a log file."""
    if "\\" in str(folder) or not str(folder).isprintable():
        raise InputError(
            f"SLURM cannot write logs to a path with a backslash or a line break: {str(folder)!r}"
        )


def array_script(folder: Path, options: SlurmOptions, tasks: int, seed: int) -> str:
    """The script of `tasks` array tasks, which share out the batches as `seed` says."""
    # A task needs a second to publish, but SLURM may send the signal a minute early.
    warning = 30 if seconds_of(options.time) >= 300 else 2
    directives = {
        "job-name": options.name,
        "array": f"0-{tasks - 1}" + (f"%{options.throttle}" if options.throttle else ""),
        "cpus-per-task": options.cores,
        "output": _log(folder, "%A_%a"),
        "signal": f"B:USR1@{warning}",
    }
    command = (
        f"task {shlex.quote(str(folder))} --tasks {tasks} --seed {seed} --timeout {options.timeout:g}"
        + " --retry-failed" * options.retry_failed
        + ' \\\n    --index "${SLURM_ARRAY_TASK_ID:?}" --cores "${SLURM_CPUS_PER_TASK:-1}"'
    )
    purpose = "Each task solves what is missing from its share of the points, so this can be submitted again."
    return _script(purpose, directives, options, command)


def merge_script(folder: Path, options: SlurmOptions) -> str:
    """The script that merges the records into results.zarr."""
    directives = {"job-name": f"{options.name}-merge", "cpus-per-task": 1, "output": _log(folder, "%j_merge")}
    purpose = "Brings results.zarr up to date. Submit it with --dependency=afterany:ARRAY_JOB_ID."
    return _script(purpose, directives, options, f"merge {shlex.quote(str(folder))}")


def _script(purpose: str, own: dict[str, object], options: SlurmOptions, command: str) -> str:
    common = {
        "nodes": 1,
        "ntasks": 1,
        "time": options.time,
        "mem": options.memory,
        "partition": options.partition,
        "account": options.account,
        "open-mode": "append",
    }
    lines = [
        "#!/bin/bash",
        f"# Written by `wallscan slurm`. {purpose}",
        *(
            f"#SBATCH --{key}={_quoted(str(value))}"
            for key, value in (own | common).items()
            if value is not None
        ),
        *(f"#SBATCH {directive}" for directive in options.directive),
        "",
        *options.setup,
        "# exec lets SLURM's signals reach wallscan, which then publishes the points that it has finished.",
        f"exec {shlex.quote(sys.executable)} -P -m wallscan {command}",
    ]
    return "\n".join(lines) + "\n"


def _log(folder: Path, pattern: str) -> str:
    return f"{str(folder).replace('%', '%%')}/logs/{pattern}.log"


def _quoted(text: str) -> str:
    """sbatch reads quotes as a shell does, but takes a backslash as an escape even inside them."""
    return shlex.quote(text.replace("\\", "\\\\"))
