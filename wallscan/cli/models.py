"""`wallscan models` and `wallscan check`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from wallscan.cli import options
from wallscan.cli.tables import number, print_table
from wallscan.solver.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from wallscan.solver.model.model import Point
    from wallscan.solver.settings import Preset
    from wallscan.solver.transition.model_check import ModelCheck


def models(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this model's file.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it to this new file instead.")] = None,
) -> None:
    """List the models that come with wallscan, or write one out to start from."""
    from wallscan.solver.model.model import shipped, shipped_names

    if name is None and out is not None:
        raise InputError(f"name the model to write out: one of {', '.join(shipped_names())}")
    if name is None:
        for model in map(shipped, shipped_names()):
            print(f"{model.name}: {model.file.description}")
            print(f"    fields: {', '.join(model.fields)}; levels: {', '.join(model.levels)}")
            print(f"    parameters: {', '.join(model.parameters)}")
        print("\n`wallscan models NAME --out mine.toml` writes one out, and `wallscan check` checks it.")
    elif out is None:
        print(shipped(name).text, end="")
    else:
        _write_new(out, shipped(name).text)
        print(out)


def check(
    model: Annotated[str, Argument(metavar="NAME|FILE", help="A model file, or a shipped model.")],
    values: options.Values = None,
    preset: options.Preset = None,
    nucleation: options.Nucleation = None,
    transition: options.Transition = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg.  [default: NAME-phases.png]")
    ] = None,
    full: Annotated[bool, Option("--full", help="Print very long formulas whole.")] = False,
) -> None:
    """Check a model: print what is derived from it and its history, and draw its phases against T."""
    from wallscan.scan.inputs.model_file import read_model

    chosen = read_model(model)
    point = chosen.at_defaults(**options.assignments(values))
    settings = chosen.settings(options.given(preset=preset, nucleation=nucleation, transition=transition))
    from wallscan.scan.plots import figures
    from wallscan.scan.plots.phases import phases_figure
    from wallscan.solver.status import Unsolved
    from wallscan.solver.transition.model_check import check_model

    figures.check_ending(path := out or Path(f"{Path(chosen.name).stem}-phases.png"))
    _print_point(point, settings.preset)
    try:
        found = check_model(point, settings)
    except Unsolved as outcome:
        _print_derivation(point, settings.preset, None, full)
        raise InputError(f"the model {chosen.name}, at these parameters: {outcome.message}") from None
    vacuum = ", ".join(f"{n} = {v:.6g} GeV" for n, v in zip(chosen.fields, found.vacuum, strict=True))
    print(f"Vacuum: {vacuum}")
    _print_derivation(point, settings.preset, found.vacuum, full)
    _print_spectrum_and_history(found, chosen.file.is_lagrangian)
    if not found.outcome:
        from wallscan.cli.carriers import carriers_text

        print(f"\n{carriers_text(point, settings)}")
    figures.save(phases_figure(chosen, found), path)
    print(f"\nPhases against T: {path}")


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists, so it is left alone: choose another name") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _print_point(point: "Point", preset: "Preset") -> None:
    from wallscan.scan.survey.readout import equations

    model = point.model
    print(": ".join(filter(None, [model.name, model.file.description])))
    print(f"Levels: {', '.join(model.levels)}")
    units = {name: each.unit for name, each in (model.parameters | model.file.derived).items()}
    print(f"Parameters: {equations(point.values, units) or 'none'}")
    if derived := model.derived(point.values, preset):
        print(f"Derived: {equations(derived, units)}")
    file = model.file
    if file.extends and file.potential.tree and not (file.is_lagrangian or file.particles):
        print("It is read as a Lagrangian with h² = 2 H†H: only h gives mass to the W, the Z and the top.")
        if len(file.fields) > 1:
            others = (
                ", ".join(name for name in file.fields if name != "h") if "h" in file.fields else "all but h"
            )
            print(f"Gauge singlets: {others}. For a field of another multiplet, give that under [scalars].")
    for notice in model.notices:
        print(f"Notice: {notice}")


def _print_derivation(point: "Point", preset: "Preset", vacuum: "np.ndarray | None", full: bool) -> None:
    from wallscan.cli.derivation import Appendix

    theory, fields = point.model.theory(preset), point.model.fields
    if not theory.lagrangian:
        return
    if vacuum is None:
        at = dict.fromkeys(fields, math.nan)
        print("\nThere is no vacuum, so only a formula without fields ends in its value, in powers of GeV.\n")
    else:
        at = dict(zip(fields, vacuum, strict=True))
        print("\nEach formula ends in its value in the vacuum, in powers of GeV.\n")
    print(Appendix(theory, theory.lagrangian, {**point.values, **at}, full).text(), flush=True)


def _print_spectrum_and_history(found: "ModelCheck", is_lagrangian: bool) -> None:
    heading = "eigenvalues of Pi" if is_lagrangian else "thermal m^2/T^2"
    rows = [["particles", "spin", "states each", "masses in the vacuum [GeV]", heading]]
    for each in found.spectrum:
        masses, thermal = (
            "-" if values is None else ", ".join(number(value, 6 if is_lagrangian else 5) for value in values)
            for values in (each.masses, each.thermal)
        )
        rows.append(
            [each.name, "1/2" if each.spin == 0.5 else f"{each.spin:g}", f"{each.states:g}", masses, thermal]
        )
    print()
    print_table(rows)
    if any((each.masses < 0).any() for each in found.spectrum):
        print("A negative mass stands for a negative m^2.")
    print(f"\nHistory: {found.history or 'none'}")
    if found.outcome:
        print(f"No wall would be solved here ({found.outcome.status}): {found.outcome.message}")


def register(app: Typer) -> None:
    """Add the commands to `app`."""
    for command in (models, check):
        app.command()(command)
