"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wallscan.solver.errors import InputError
from wallscan.solver.model.letters import plain


def one_of(choices: str, help: str) -> Any:
    """An option whose values the shell completes. `choices` has them between bars."""

    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices.split("|") if choice.startswith(incomplete)]

    return Option(metavar=choices, help=help, autocompletion=complete)


Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a run.", show_default=False)]
ScanFile = Annotated[
    Path | None,
    Argument(
        metavar="[SCAN]", help="A scan file or a table of points; leave it out to resume what DIR holds."
    ),
]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder of the run: new, empty, or to resume.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local cores to use.  [default: all]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use the `dask scheduler` at this address.")]
SchedulerFile = Annotated[Path | None, Option(metavar="FILE", help="Use the scheduler that wrote this file.")]
Wait = Annotated[float, Option(metavar="SECONDS", help="How long a scheduler may be without workers.")]
Timeout = Annotated[float, Option(metavar="SECONDS", help="Give up a point after this long.")]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Solve the points that failed again.")]
SkipExcluded = Annotated[
    bool | None,
    Option(
        "--skip-excluded/--no-skip-excluded",
        help="Do not solve where a [derived] quantity is above its limit.",
        show_default=False,
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="Read the model and the [solver] table of this file.")
]
Preset = Annotated[
    str | None,
    one_of("paper|wallgo|complete|best", help="Whose conventions, or our best physics.  [default: paper]"),
]
Model = Annotated[
    str | None, Option(metavar="NAME|FILE", help="One of `wallscan models`, or a file.  [default: singlet]")
]
Values = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the model; may be repeated.")
]
Nucleation = Annotated[
    str | None,
    Option(metavar="X|hubble", help="S_3/T at T_n, or one bubble per Hubble volume.  [default: 140]"),
]
EvaluateAt = Annotated[
    str | None,
    one_of("nucleation|percolation", help="Solve the walls at T_n or at T_p.  [default: nucleation]"),
]
Transition = Annotated[
    str | None, Option(metavar="default|any|N", help="Which first-order step of the history to solve.")
]


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were given."""
    return {name: value for name, value in flags.items() if value is not None}


def assignments(texts: list[str] | None, **flags: Any) -> dict[str, Any]:
    """What each `--set` gives, beside the flags of their own that some parameters have."""
    found = given(**flags)
    for text in texts or ():
        name, equals, value = (part.strip() for part in plain(text).partition("="))
        if not (name and equals and value):
            raise InputError(f"--set takes NAME=VALUE, not {text!r}")
        if name in found:
            raise InputError(f"{name} is given twice")
        found[name] = value
    return found


def configured(config: Path | None, **flags: Any) -> tuple[Any, dict[str, Any]]:
    """The model of `config` or None, and its `[solver]` table, overridden by the flags that were given."""
    if config is None:
        return None, given(**flags)
    from wallscan.scan.inputs.scan_file import read_config

    model, table = read_config(config)
    return model, table | given(**flags)
