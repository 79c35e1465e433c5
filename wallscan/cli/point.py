"""`wallscan point`."""

import json
from typing import Annotated, Any

from typer import Option, Typer

from wallscan.cli import options
from wallscan.cli.options import Config, Json, Preset, one_of


def _switch(name: str, text: str) -> Any:
    return Option(f"--{name}/--no-{name}", help=text, show_default=False)


def point(
    model: options.Model = None,
    values: options.Values = None,
    m_s: Annotated[float | None, Option(metavar="GEV", help="Singlet mass: short for --set m_s=GEV.")] = None,
    lambda_hs: Annotated[float | None, Option(metavar="X", help="Portal coupling, likewise.")] = None,
    lambda_s: Annotated[float | None, Option(metavar="X", help="Singlet quartic coupling, likewise.")] = None,
    t_n: Annotated[
        float | None, Option(metavar="GEV", help="Nucleation temperature.  [default: computed]")
    ] = None,
    levels: Annotated[
        str | None, Option(metavar="LIST", help="Levels to solve.  [default: the model's]")
    ] = None,
    nucleation: options.Nucleation = None,
    evaluate_at: options.EvaluateAt = None,
    transition: options.Transition = None,
    wall_shape: Annotated[
        str | None, one_of("tanh|free", help="The fields' profile.  [default: tanh]")
    ] = None,
    detonations: Annotated[
        bool | None, _switch("detonations", "Also look for a stable detonation beside a slow wall.")
    ] = None,
    linear: Annotated[bool | None, _switch("linear", "Drop the quadratic collision terms.")] = None,
    preset: Preset = None,
    resolution: Annotated[str | None, one_of("fast|default|precise", help="Grids and tolerances.")] = None,
    error_estimate: Annotated[
        bool | None, _switch("error-estimate", "Add the numerical error of v_w.")
    ] = None,
    w_treatment: Annotated[
        str | None, one_of("boltzmann|langevin", help="Equation for the W.  [default: boltzmann]")
    ] = None,
    ir_cutoff: Annotated[
        float | None, Option(metavar="X", help="Factor on the IR cut-off of the Langevin W.  [default: 1]")
    ] = None,
    collision_term: Annotated[
        str | None,
        one_of("massless|printed|conserving", help="Form of the collision term.  [default: massless]"),
    ] = None,
    collision_masses: Annotated[
        bool | None, _switch("collision-masses", "Keep masses in the collisions.")
    ] = None,
    theory_band: Annotated[bool | None, _switch("theory-band", "Add the theory band of v_w.")] = None,
    error_budget: Annotated[
        bool | None, _switch("error-budget", "Add the theory error of v_w, source by source.")
    ] = None,
    skip_excluded: options.SkipExcluded = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Solve one point."""
    from wallscan._point import solve
    from wallscan.scan.inputs.model_file import read_model
    from wallscan.solver.variables import free_name

    own, settings = options.configured(
        config,
        levels=levels,
        nucleation=nucleation,
        evaluate_at=evaluate_at,
        transition=transition,
        wall_shape=wall_shape,
        detonations=detonations,
        linear=linear,
        preset=preset,
        resolution=resolution,
        error_estimate=error_estimate,
        w_treatment=w_treatment,
        ir_cutoff=ir_cutoff,
        collision_term=collision_term,
        collision_masses=collision_masses,
        theory_band=theory_band,
        error_budget=error_budget,
        skip_excluded=skip_excluded,
    )
    chosen = read_model(own if model is None else model)
    inputs = options.assignments(values, m_s=m_s, lambda_hs=lambda_hs, lambda_s=lambda_s, T_n=t_n)
    chosen.point(inputs)  # A setting is no parameter, though `solve` takes both.
    settings = {free_name(name, chosen.parameters): value for name, value in settings.items()}
    result = solve(model=chosen, **inputs, **settings)
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def register(app: Typer) -> None:
    """Add the command to `app`."""
    app.command()(point)
