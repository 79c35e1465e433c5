"""The options for gravitational waves and baryons that `plot`, `report` and `export` share."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wallscan.cli import options
from wallscan.solver.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

logger = logging.getLogger(__name__)

# CPU seconds a wall, with the spread over the moments and without.
_SECONDS = {True: 0.13, False: 0.014}

Waves = Annotated[bool, Option("--gw", help="Add the gravitational-wave peak and its SNR.")]
Detector = Annotated[
    str | None,
    Option(
        metavar="NAME|FILE",
        help="LISA, Taiji, B-DECIGO, DECIGO, BBO, ET, HLVK, NANOGrav, SKA or a noise curve.  [default: LISA]",
    ),
]
Years = Annotated[float | None, Option(metavar="X", help="The years of the detector's data.  [default: 3]")]
Turbulence = Annotated[
    float | None,
    Option(metavar="PART", help="Add turbulence with this part of the kinetic energy, such as 0.1."),
]
Foreground = Annotated[bool, Option("--foreground", help="Add the galactic binaries to LISA's noise.")]
Speed = Annotated[
    float | None, Option(metavar="X", help="Give every wall this speed in the gravitational-wave signal.")
]
Baryons = Annotated[bool, Option("--baryons", help="Add the baryon asymmetry, at one level.")]
BaryonLevel = Annotated[
    str | None,
    options.one_of("lte|top|top+W|all", help="The level of --baryons.  [default: the most complete]"),
]
Spread = Annotated[
    bool, Option(help="Whether --baryons has its spread over 2, 6 and 10 moments, at ten times the cost.")
]
Scale = Annotated[
    float | None, Option(metavar="GEV", help="The scale of the CP-violating operator.  [default: 1000]")
]
Singlet = Annotated[
    str | None, Option(metavar="FIELD", help="The field in that operator, if the model has several.")
]


def assumed(
    detector: str | None,
    years: float | None,
    foreground: bool,
    turbulence: float | None,
    v_w: float | None,
    cp_scale: float | None,
    singlet: str | None,
) -> dict[str, Any]:
    """The flags that were given, as keywords of the signals."""
    noise = options.given(detector=detector, years=years, foreground=foreground or None)
    return noise | options.given(turbulence=turbulence, v_w=v_w, cp_scale=cp_scale, singlet=singlet)


def spare_noise_curve(out: Path, detector: str | None) -> None:
    """Output never takes the place of an input."""
    curve = os.path.expanduser(detector or "")
    if os.path.isfile(curve) and os.path.isfile(out.expanduser()) and out.expanduser().samefile(curve):
        raise InputError(f"{out} is the detector's noise curve, so it is left alone: write to another file")


def added(
    survey: "xr.Dataset", gw: bool, baryons: bool, level: str | None, spread: bool, assume: dict[str, Any]
) -> "xr.Dataset":
    """`survey` with the signals that were asked for, lazily."""
    from wallscan.scan.signals.assumptions import split, with_baryons, with_waves
    from wallscan.scan.survey.selection import chosen_level
    from wallscan.solver.status import Status

    if not baryons and (level or not spread):
        raise InputError(
            f"{'--baryon-level' if level else '--no-spread'} belongs to --baryons: give that too"
        )
    for_waves, for_baryons = split(assume, gw, baryons)
    survey = with_waves(survey, **for_waves) if gw else survey
    if baryons:
        level = chosen_level(survey, level)
        survey = with_baryons(survey, level, spread, **for_baryons)
        walls = int((survey["status"].where(survey["level"] == level) == Status.ok).sum())
        seconds = max(walls * _SECONDS[spread], 1)
        logger.info("The asymmetry of %s walls at %s takes about %.0f CPU s.", f"{walls:,}", level, seconds)
    return survey
