"""What a user assumes for the signals, and a survey with the signals that follow from it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import xarray as xr

from wallscan.scan.signals.baryons import asymmetry as baryons
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.signals.inputs import number
from wallscan.scan.signals.outdated import up_to_date
from wallscan.scan.signals.waves.signal import signal
from wallscan.scan.signals.waves.walls import OUTPUTS
from wallscan.solver.errors import InputError, suggestion

# Keywords of `gw.signal` and of `baryons.asymmetry`.
Assumptions = Mapping[str, Any]
OF_WAVES = ("foreground", "v_w", "years")
OF_BARYONS = ("cp_scale", "moments", "singlet")

WAVES = (*OUTPUTS, "outside_template")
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


def with_waves(survey: xr.Dataset, **assumed: Any) -> xr.Dataset:
    """`survey` with its gravitational-wave signal, lazily. The attribute `assumed` is for labels."""
    speed = [f"v_w = {assumed['v_w']:g}"] if "v_w" in assumed else []
    noise = [f"{assumed['years']:g} years"] if "years" in assumed else []
    noise += ["galactic foreground"] * bool(assumed.get("foreground"))
    found = signal(survey, **assumed).data_vars
    texts = {name: ", ".join(speed + noise * (name == "snr")) for name in found}
    return _with(survey.drop_vars("v_w_chosen", errors="ignore"), found, texts)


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
    waves, asymmetry = ([name for name in names if name in family] for family in (WAVES, BARYONS))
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
    related = [name for family in (WAVES, BARYONS) if set(family) & set(names) for name in family]
    held = [name for name in related if name in survey.data_vars and (name in names or name not in _SPREAD)]
    return survey.assign(xr.Dataset({name: survey[name].variable for name in held}).compute().variables)


def _with(survey: xr.Dataset, found: Mapping[Any, xr.DataArray], texts: Mapping[Any, str]) -> xr.Dataset:
    marked = {k: v.assign_attrs(assumed=texts[k]) if texts.get(k) else v for k, v in found.items()}
    return survey.assign({name: values.variable for name, values in marked.items()})
