"""What a user assumes for the signals, and a survey with the signals that follow from it."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from wallscan.scan.signals.baryons import asymmetry as baryons
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.signals.inputs import number
from wallscan.scan.signals.outdated import up_to_date
from wallscan.scan.signals.waves.outputs import wave_names
from wallscan.scan.signals.waves.signal import signal
from wallscan.solver.errors import InputError, suggestion

# Keywords of `gw.signal` and of `baryons.asymmetry`.
Assumptions = Mapping[str, Any]
OF_WAVES = ("detector", "foreground", "turbulence", "v_w", "years")
OF_BARYONS = ("cp_scale", "moments", "singlet")

BARYONS = tuple(baryons.OUTPUTS)
# These need the costly higher orders.
_SPREAD = [name for name in BARYONS if name.endswith(("_low", "_high"))]
_AT_ONE_SCALE = ("eta_B", "eta_B_low", "eta_B_high", "s_over_cp_scale", "large_operator")


def split(assume: Assumptions | None, waves: bool, baryons: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The assumptions for the waves and for the baryons. Each needs its signal to be asked for."""
    if not isinstance(assume := {} if assume is None else assume, Mapping):
        raise InputError(f"assume should be a dictionary, such as {{'cp_scale': 500}}, not {assume!r}")
    for name, value in assume.items():
        if name not in (known := [*OF_WAVES, *OF_BARYONS]):
            raise InputError(f"unknown assumption {name!r}; {suggestion(str(name), known)}")
        if not (waves if name in OF_WAVES else baryons):
            subject = "gravitational waves" if name in OF_WAVES else "the baryon asymmetry"
            raise InputError(f"the assumed {name} acts only on {subject}, which nothing here asks for")
        if name in ("v_w", "cp_scale"):
            number(name, value)
    first, second = ({k: v for k, v in assume.items() if k in names} for names in (OF_WAVES, OF_BARYONS))
    return first, second


def detector_among(keywords: dict[str, Any]) -> dict[str, Any]:
    """Takes `detector` out of `keywords`, as an assumption. A number or a range there cuts a parameter."""
    value = keywords.get("detector")
    ends = value if isinstance(value, tuple | list | np.ndarray) and np.iterable(value) else [value]
    is_cut = all(end is None or isinstance(end, Real) for end in ends)
    return {} if is_cut else {"detector": keywords.pop("detector")}


def with_waves(survey: xr.Dataset, **assumed: Any) -> xr.Dataset:
    """`survey` with its gravitational-wave signal, lazily. The attribute `assumed` is for labels."""
    found = signal(survey, **assumed).data_vars
    used = found["snr"].attrs
    speed = [f"v_w = {assumed['v_w']:g}"] if "v_w" in assumed else []
    sources = [f"{used['turbulence']:.3g} turbulent"] * bool(used["turbulence"])
    noise = [used["detector"]] * (used["detector"] != "LISA")
    noise += [f"{used['years']:g} year{'s' * (used['years'] != 1)}"] * ("years" in assumed) + [
        "galactic foreground"
    ] * used["foreground"]
    further = {"snr": sources + noise, "f_peak": sources, "h2_omega_peak": sources}
    texts = {name: ", ".join(speed + further.get(str(name), [])) for name in found}
    stale = [name for name in (*wave_names(survey), "v_w_chosen") if name in survey and name not in found]
    return _with(survey.drop_vars(stale), found, texts)


def with_baryons(survey: xr.Dataset, level: str | None, spread: bool, **assumed: Any) -> xr.Dataset:
    """`survey` with the asymmetry of its walls at `level`, or at every level, lazily.

    Where there is no such wall, the flags are NaN too.
    """
    walls = survey.assign(status=survey["status"].where(survey["level"] == level)) if level else survey
    found = baryons.asymmetry(walls, spread=spread, **assumed)
    steady = (found["baryon_caveats"] & Caveat.no_wall.value) == 0
    scale = found["cp_scale"]
    added = {name: values.where(steady) for name, values in found.data_vars.items()}
    added["cp_scale"] = scale.where(steady)
    texts = dict.fromkeys(_AT_ONE_SCALE, f"Λ = {float(scale):g} GeV")
    return _with(survey.drop_vars([*BARYONS, "cp_scale"], errors="ignore"), added, texts)


def with_signals(points: xr.Dataset, names: Sequence[str], assume: Assumptions | None = None) -> xr.Dataset:
    """`points` with the signals among `names`, lazily.

    What the dataset has already is kept, unless it is outdated or something is assumed for it.
    """
    waves, asymmetry = ([name for name in names if name in family] for family in _families(points))
    for_waves, for_baryons = split(assume, bool(waves), bool(asymmetry))
    if waves or asymmetry:
        points = up_to_date(points)
    if for_waves or any(name not in points for name in waves):
        points = with_waves(points, **for_waves)
    if for_baryons or any(name not in points for name in asymmetry):
        points = with_baryons(points, None, any(name in _SPREAD for name in asymmetry), **for_baryons)
    return points


def computed(survey: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """`survey` with the signals among `names` in memory, and with those that share their work."""
    related = [name for family in _families(survey) if set(family) & set(names) for name in family]
    held = [name for name in related if name in survey.data_vars and (name in names or name not in _SPREAD)]
    return survey.assign(xr.Dataset({name: survey[name].variable for name in held}).compute().variables)


def signal_names(survey: xr.Dataset) -> list[str]:
    return [name for family in _families(survey) for name in family]


def _families(survey: xr.Dataset) -> tuple[Sequence[str], Sequence[str]]:
    return wave_names(survey), BARYONS


def _with(survey: xr.Dataset, found: Mapping[Any, xr.DataArray], texts: Mapping[Any, str]) -> xr.Dataset:
    marked = {k: v.assign_attrs(assumed=texts[k]) if texts.get(k) else v for k, v in found.items()}
    return survey.assign({name: values.variable for name, values in marked.items()})
