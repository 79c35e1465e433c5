"""What the waves read from a dataset. A run of an older release lacks some of it."""

import math
from typing import Any

import xarray as xr

from wallscan.scan.signals.inputs import electroweak, solved_at, stored
from wallscan.scan.signals.waves import runaway
from wallscan.scan.survey.parameters import model_of, newer_name, settings_in
from wallscan.solver.status import TransitionCaveat

INPUTS = (
    *("T_n", "action", "beta_over_H", "action_curvature", "alpha", "energy_density", "T_c"),
    *("v_w", "v_shock", "c_s", "T_plus", "kinetic_fraction", "status"),
)
_NEWER = (
    *("visible_energy", "g_energy", "g_entropy", "runaway_pressure", "gauge_friction"),
    *("T_percolation", "T_completion", "bubble_separation"),
)


def columns_of(ds: xr.Dataset) -> dict[str, Any]:
    """Arrays and numbers by our own names, with NaN for what `ds` lacks.

    `usual_friction` is over T³, and stands in for a `gauge_friction` that is missing.
    """
    found: dict[str, Any] = stored(ds, INPUTS, "gravitational waves need")
    found |= {name: ds.get(newer_name(ds, name), math.nan) for name in _NEWER}
    found |= {"T_star": solved_at(ds), "v_J": ds.get("v_J", math.nan), "usual_friction": _usual_friction(ds)}
    doubts = ds.get(newer_name(ds, "transition_caveats"), xr.DataArray(0)).fillna(0).astype(int)
    found["never_completes"] = doubts & TransitionCaveat.never_completes.value > 0
    found["in_equilibrium"] = ds["level"] == "lte" if "level" in ds.coords else False
    return found


def _usual_friction(ds: xr.Dataset) -> Any:
    settings, couplings = settings_in(ds), electroweak(ds)
    if not runaway.may_have_gauge_bosons(model_of(ds), settings.preset):
        return 0.0
    if isinstance(settings.transition, int):  # A step chosen by its number may give the W no mass.
        return math.nan
    return runaway.electroweak_friction(couplings["g"], couplings["m_W"])
