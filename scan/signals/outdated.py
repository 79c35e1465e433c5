"""Signals that releases 0.1.0 and 0.2.0 stored in their exports, and that have since been corrected.

An export opens as it was written. Whatever is made from it has those signals computed afresh.
"""

import logging

import xarray as xr

from wallscan.scan.signals.baryons.premises import where_valid
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.signals.detectors.detector import YEARS
from wallscan.scan.signals.waves.outputs import outputs
from wallscan.scan.signals.waves.signal import signal
from wallscan.scan.signals.waves.stored import INPUTS

logger = logging.getLogger(__name__)

_TOO_LOW = "The stored snr is four times too low, as in every export of releases 0.1.0 and 0.2.0."


def warn_if_outdated(survey: xr.Dataset) -> None:
    if _has_old_noise(survey):
        logger.warning("%s gw.signal, select, plots, reports and exports compute it afresh.", _TOO_LOW)


def up_to_date(survey: xr.Dataset) -> xr.Dataset:
    """`survey` with today's signals in place of outdated ones, under the same assumptions; lazily."""
    if _has_old_noise(survey):
        survey = _with_new_waves(survey)
    if _has_unchecked_asymmetry(survey):
        survey = where_valid(survey, survey, survey["eta_B"].attrs["singlet"])
    return survey


def _has_old_noise(survey: xr.Dataset) -> bool:
    """A variable of the user's own that is called snr has another description."""
    attrs = survey["snr"].attrs if "snr" in survey.data_vars else {}
    return attrs.get("long_name") == outputs()["snr"][1] and "noise" not in attrs


def _has_unchecked_asymmetry(survey: xr.Dataset) -> bool:
    if not all(name in survey for name in ("eta_B", "baryon_caveats", "status", "T_plus")):
        return False
    known = survey["baryon_caveats"].attrs.get("flag_meanings", "").split()
    return "singlet" in survey["eta_B"].attrs and Caveat.broken_in_front.name not in known


def _with_new_waves(survey: xr.Dataset) -> xr.Dataset:
    if missing := [name for name in INPUTS if name not in survey]:
        logger.warning("%s It is left out, since a new one needs %s.", _TOO_LOW, ", ".join(missing))
        return survey.drop_vars("snr")
    years, foreground = survey["snr"].attrs.get("years", YEARS), bool(survey["snr"].attrs.get("foreground"))
    found = signal(survey, years=years, foreground=foreground, v_w=survey.get("v_w_chosen"))
    # The sound waves' parameters alone would give a spectrum without the collisions.
    held = [name for name in found.data_vars if name in survey.data_vars or "f_1" in survey.data_vars]
    attrs = {name: (survey[name].attrs if name in survey else {}) | found[name].attrs for name in held}
    return survey.assign({name: (found[name].dims, found[name].data, attrs[name]) for name in held})
