"""`wallscan point`."""

import json
from typing import Annotated, Any

from typer import Option, Typer

from wallscan.cli.options import Config, Json, Preset, one_of, settings_from


def _switch(name: str, text: str) -> Any:
    return Option(f"--{name}/--no-{name}", help=text, show_default=False)


def point(
    m_s: Annotated[float, Option(metavar="GEV", help="Singlet mass.")],
    lambda_hs: Annotated[float, Option(metavar="X", help="Portal coupling.")],
    lambda_s: Annotated[float, Option(metavar="X", help="Singlet quartic coupling.")],
    t_n: Annotated[
        float | None, Option(metavar="GEV", help="Nucleation temperature.  [default: computed]")
    ] = None,
    levels: Annotated[
        str | None, Option(metavar="LIST", help="Levels to solve.  [default: lte,top,top+W]")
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
    collision_masses: Annotated[
        bool | None, _switch("collision-masses", "Keep masses in the collisions.")
    ] = None,
    theory_band: Annotated[bool | None, _switch("theory-band", "Add the theory band of v_w.")] = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Solve one point."""
    from wallscan._point import solve

    settings = settings_from(
        config,
        levels=levels,
        linear=linear,
        preset=preset,
        resolution=resolution,
        error_estimate=error_estimate,
        w_treatment=w_treatment,
        ir_cutoff=ir_cutoff,
        collision_masses=collision_masses,
        theory_band=theory_band,
    )
    result = solve(m_s=m_s, lambda_hs=lambda_hs, lambda_s=lambda_s, T_n=t_n, **settings)
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def register(app: Typer) -> None:
    """Add the command to `app`."""
    app.command()(point)
