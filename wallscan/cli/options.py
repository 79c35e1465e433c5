"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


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
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Config = Annotated[Path | None, Option(metavar="FILE", help="Read settings from this file's [solver] table.")]
Preset = Annotated[str | None, one_of("paper|wallgo", help="Whose conventions.  [default: paper]")]


def settings_from(config: Path | None, **flags: Any) -> dict[str, Any]:
    """The `[solver]` table of `config`, overridden by the flags that were given."""
    table = {}
    if config is not None:
        from wallscan.scan.inputs.scan_file import read_solver_table

        table = read_solver_table(config)
    return table | {name: value for name, value in flags.items() if value is not None}
