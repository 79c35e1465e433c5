"""The detector that the arguments `detector`, `years` and `foreground` ask for."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.detectors import catalogue, table
from wallscan.scan.signals.detectors.detector import YEARS, Detector
from wallscan.scan.signals.inputs import number
from wallscan.solver.errors import InputError, suggestion

# A name, the path of a table, or frequencies in Hz with h²Ω of the noise.
Choice: TypeAlias = str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | xr.DataArray | Detector
UNNAMED = "your detector"

_BY_LOWER_CASE = {name.lower(): name for name in catalogue.NAMES}


def chosen(detector: Choice = "LISA", years: float = YEARS, foreground: bool = False) -> Detector:
    years = number("years", years)
    if not isinstance(foreground, bool | np.bool_):
        raise InputError(f"foreground should be True or False, not {foreground!r}")
    name = _BY_LOWER_CASE.get(detector.strip().lower()) if isinstance(detector, str) else None
    found = catalogue.named(name, bool(foreground)) if name else _given(detector)
    if foreground and name not in catalogue.TRIANGLES:
        raise InputError(f"the galactic foreground is known for LISA and Taiji, and not for {found.name}")
    if name not in catalogue.SPANS:
        return replace(found, years=years)
    if years not in (YEARS, found.years):
        raise InputError(f"the noise of {name} is that of its {found.years:g} years of data: give no years")
    return found


def _given(detector: Choice) -> Detector:
    if isinstance(detector, Detector):
        return detector
    if isinstance(detector, str | os.PathLike):
        path = Path(detector).expanduser()
        if isinstance(detector, str) and not (path.suffix or os.path.isfile(path) or len(path.parts) > 1):
            raise InputError(
                f"{detector!r} is neither a detector nor a file; {suggestion(detector, catalogue.NAMES)}"
            )
        return table.from_file(path)
    if isinstance(detector, xr.DataArray) and detector.dims == ("frequency",) == tuple(detector.indexes):
        if detector.name == "h2_omega_sensitivity":
            raise InputError("a power-law sensitivity is integrated already: give the noise, gw.sensitivity")
        known = detector.dropna("frequency")
        return table.from_arrays(UNNAMED, known["frequency"], known)
    if isinstance(detector, tuple | list) and len(detector) == 2:
        return table.from_arrays(UNNAMED, *detector)
    raise InputError(
        f"detector should be one of {', '.join(catalogue.NAMES)}, the path of a noise curve, "
        f"or its frequencies and h²Ω as a pair of arrays, not {type(detector).__name__}"
    )
