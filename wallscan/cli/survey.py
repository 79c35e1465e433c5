"""`wallscan refine`, `wallscan plot`, `wallscan report` and `wallscan export`."""

import logging
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from wallscan.cli import options, signals
from wallscan.cluster.defaults import TIMEOUT, WAIT
from wallscan.solver.errors import InputError

logger = logging.getLogger(__name__)

Runs = Annotated[
    list[Path],
    Argument(metavar="DIR...", help="One run or several; a NetCDF export serves too.", show_default=False),
]
Cut = Annotated[
    str | None, Option(metavar="X|LOW:HIGH", help="Only the points at this value or in this range.")
]
Axis = Annotated[str | None, Option(metavar="NAME", help="The parameter or variable on this axis.")]


def refine(
    folder: options.Folder,
    budget: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Points to add, earlier rounds included.  [default: as before, or the scan's size]",
        ),
    ] = None,
    rounds: Annotated[int | None, Option(metavar="N", help="Stop after this many new rounds.")] = None,
    along: Annotated[
        str | None,
        Option(metavar="NAMES", help="Parameters to refine.  [default: those with 5 values or more]"),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    scheduler_file: options.SchedulerFile = None,
    slurm: Annotated[
        bool, Option("--slurm", help="Submit each round like the run's last job array.")
    ] = False,
    wait: options.Wait = WAIT,
    timeout: options.Timeout = TIMEOUT,
) -> None:
    """Add points to a run where the status changes or v_w varies fast."""
    from wallscan import _survey

    try:
        refined = _survey.refine(
            folder,
            budget=budget,
            rounds=rounds,
            along=along,
            workers=workers,
            scheduler=scheduler,
            scheduler_file=scheduler_file,
            slurm=slurm,
            wait=wait,
            timeout=timeout,
        )
    except KeyboardInterrupt:
        logger.warning("Interrupted. Finished points are kept: run the same command again to resume.")
        raise
    added = refined["round"].values
    failed = _survey.select(refined[["status"]], status="failed").sizes["point"]
    print(f"{added.size:,} points, {(added > 0).sum():,} of them from refinement (rounds: {added.max()}).")
    if failed:
        print(f"Points with a failure: {failed:,}. `wallscan status` says why.")


def plot(
    runs: Runs,
    kind: Annotated[
        str | None,
        options.one_of(
            "phase|map|levels|profiles|spectra|budget|overview",
            help="[default: phase, or map with --variable]",
        ),
    ] = None,
    variable: Annotated[
        str | None, Option(metavar="NAME", help="What map and levels show.  [default: v_w]")
    ] = None,
    level: Annotated[
        str | None, options.one_of("lte|top|top+W|all", help="[default: the most complete]")
    ] = None,
    minus: Annotated[
        str | None, options.one_of("lte|top|top+W|all", help="A second level, which a map subtracts.")
    ] = None,
    x: Axis = None,
    y: Axis = None,
    values: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=X|LOW:HIGH",
            help="Only the points where a parameter has this value or range.",
        ),
    ] = None,
    m_s: Cut = None,
    lambda_hs: Cut = None,
    lambda_s: Cut = None,
    t_n: Cut = None,
    point: Annotated[
        int | None, Option(metavar="N", help="The point's number, for profiles and spectra.")
    ] = None,
    markers: Annotated[bool, Option("--markers", help="Draw each point, not the regions.")] = False,
    shade_excluded: Annotated[
        bool, Option("--shade-excluded", "--shade-invisible", help="Shade what the model's limits exclude.")
    ] = False,
    masks: Annotated[
        list[str] | None,
        Option(
            "--mask",
            metavar="[LABEL:]NAME<X,...",
            help="Shade where all these conditions hold, such as 'cold: T_n<60'; may be repeated.",
        ),
    ] = None,
    across: Annotated[
        str | None, Option(metavar="NAME", help="What an overview opens the band along.  [default: alpha]")
    ] = None,
    against: Annotated[
        Path | None, Option(metavar="DIR", help="A second survey, whose v_w an overview subtracts.")
    ] = None,
    detector: signals.Detector = None,
    years: signals.Years = None,
    foreground: signals.Foreground = False,
    turbulence: signals.Turbulence = None,
    signal_v_w: signals.Speed = None,
    cp_scale: signals.Scale = None,
    singlet: signals.Singlet = None,
    style: Annotated[
        str | None,
        options.one_of(
            "paper|paper-wide", help="For a journal's column, or for two, with a caption beside it."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg.  [default: DIR/KIND.png]")
    ] = None,
) -> None:
    """Draw the phase diagram, a map, the levels, profiles, spectra or an overview."""
    from wallscan import _survey
    from wallscan.scan.plots import figures
    from wallscan.scan.survey.overwriting import check_output

    kind = kind or ("map" if variable or minus else "phase")
    given: dict[str, Any]
    given = {"variable": variable, "level": level, "x": x, "y": y, "point": point, "markers": markers or None}
    given |= {"shade_excluded": shade_excluded or None, "across": across, "against": against, "minus": minus}
    given["masks"] = _masks(masks or []) or None
    given["assume"] = (
        signals.assumed(detector, years, foreground, turbulence, signal_v_w, cp_scale, singlet) or None
    )
    draw = figures.drawer(kind, {name: value for name, value in given.items() if value is not None}, style)
    texts = options.assignments(values, m_s=m_s, lambda_hs=lambda_hs, lambda_s=lambda_s, T_n=t_n)
    cuts: figures.Cuts = {name: _cut(name, text) for name, text in texts.items()}
    path = out or _beside(runs, f"{kind}-{variable}.png" if variable else f"{kind}.png")
    figures.check_ending(path)
    signals.spare_noise_curve(path, detector)
    check_output(path, survey := _survey.open(runs))
    figures.save(figure := draw(survey, cuts), path)
    print(path)
    if style:
        print(figures.save_caption(figure, path))


def report(
    runs: Runs,
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: DIR/report.html]")] = None,
    gw: signals.Waves = False,
    detector: signals.Detector = None,
    years: signals.Years = None,
    foreground: signals.Foreground = False,
    turbulence: signals.Turbulence = None,
    signal_v_w: signals.Speed = None,
    baryons: signals.Baryons = False,
    baryon_level: signals.BaryonLevel = None,
    spread: signals.Spread = True,
    cp_scale: signals.Scale = None,
    singlet: signals.Singlet = None,
) -> None:
    """Write one HTML page with the phase diagram and every point."""
    from wallscan import _survey

    assume = signals.assumed(detector, years, foreground, turbulence, signal_v_w, cp_scale, singlet)
    survey = signals.added(_survey.open(runs), gw, baryons, baryon_level, spread, assume)
    title = ", ".join(path.absolute().name for path in runs)
    signals.spare_noise_curve(path := out or _beside(runs, "report.html"), detector)
    print(_survey.report(survey, path, title=f"wallscan report: {title}"))


def export(
    runs: Runs,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv, .parquet or .nc.  [default: DIR/results.csv]")
    ] = None,
    format: Annotated[
        str | None, options.one_of("csv|parquet|netcdf", help="[default: by FILE's ending]")
    ] = None,
    derived: Annotated[
        bool, Option("--derived", help="Add each width times T_n, other ratios and the model's [derived].")
    ] = False,
    gw: signals.Waves = False,
    detector: signals.Detector = None,
    years: signals.Years = None,
    foreground: signals.Foreground = False,
    turbulence: signals.Turbulence = None,
    signal_v_w: signals.Speed = None,
    baryons: signals.Baryons = False,
    baryon_level: signals.BaryonLevel = None,
    spread: signals.Spread = True,
    cp_scale: signals.Scale = None,
    singlet: signals.Singlet = None,
    profiles: Annotated[bool, Option(help="Whether NetCDF holds the profiles.")] = True,
) -> None:
    """Write a survey as CSV, Parquet or NetCDF."""
    from wallscan import _survey
    from wallscan.scan.survey.export import FORMATS

    ending = {name: ending for ending, name in FORMATS.items()}.get(format or "", ".csv")
    survey = _survey.open(runs)
    path = out or _beside(runs, f"results{ending}")
    signals.spare_noise_curve(path, detector)
    survey = _survey.derived(survey) if derived else survey
    assume = signals.assumed(detector, years, foreground, turbulence, signal_v_w, cp_scale, singlet)
    survey = signals.added(survey, gw, baryons, baryon_level, spread, assume)
    print(_survey.export(survey, path, format=format, profiles=profiles))


def _beside(runs: list[Path], name: str) -> Path:
    """Where output goes by default: into the folder of a single run, and else the current folder."""
    return runs[0] / name if len(runs) == 1 and (runs[0] / "results.zarr").is_dir() else Path(name)


def _masks(texts: list[str]) -> dict[str, str]:
    """The conditions of each `--mask` by its label, which is the conditions themselves if it has none."""
    found: dict[str, str] = {}
    for text in texts:
        label, _, conditions = (part.strip() for part in text.rpartition(":"))
        if (label := label or conditions) in found:
            raise InputError(f"two masks are called {label!r}")
        found[label] = conditions
    return found


def _cut(name: str, text: str) -> list[float]:
    try:
        return [float(end) for end in text.split(":")]
    except ValueError:
        raise InputError(f"{name} should be a number or LOW:HIGH, not {text!r}") from None


def register(app: Typer) -> None:
    """Add the commands to `app`."""
    for command in (refine, plot, report, export):
        app.command()(command)
