"""What the signals read from a dataset, and how they label what they return."""

import math
from collections.abc import Iterable
from enum import IntFlag
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.survey.parameters import (
    declared_in,
    fixed_of,
    for_model,
    lacking_parameters,
    model_of,
    newer_name,
    preset_of,
)
from wallscan.scan.survey.selection import SELECTED
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import evaluate


def parameter_values(ds: xr.Dataset) -> dict[str, Any]:
    """Each parameter of the model: a number, an array where the scan varies it, or NaN if it was dropped."""
    values: dict[str, Any] = fixed_of(ds) | dict.fromkeys(lacking_parameters(ds), math.nan)
    return for_model(ds, values | {name: ds[name] for name in declared_in(ds) if name not in values})


def electroweak(ds: xr.Dataset) -> dict[str, Any]:
    """`y_t`, `g` and `m_W` at the `parameter_values`; NaN if the model does not extend the Standard Model."""
    standard = model_of(ds).theory(preset_of(ds)).standard
    if not standard:
        return dict.fromkeys(("y_t", "g", "m_W"), math.nan)
    y_t, g, v = (evaluate(standard[name], parameter_values(ds)) for name in ("y_t", "g", "v"))
    return {"y_t": y_t, "g": g, "m_W": g * v / 2}


def stored(ds: xr.Dataset, names: Iterable[str], purpose: str) -> dict[str, xr.DataArray]:
    """The variables `names`, of which `status` is one. It is NaN at a level that a selection left out."""
    if missing := [name for name in names if name not in ds]:
        raise InputError(f"{purpose} {', '.join(missing)}, which the dataset lacks")
    if ds["status"].dtype.kind not in "iuf":
        raise InputError("status should hold the integer codes of wallscan.Status, not their names")
    found = {name: ds[name] for name in names}
    if SELECTED in ds.coords:  # A runaway's signal needs none of the numbers that `select` blanks.
        found["status"] = found["status"].where(ds[SELECTED])
    return found


def solved_at(ds: xr.Dataset) -> xr.DataArray:
    """The temperature at which the walls were solved. In a run that has stored none, it is T_n."""
    name = newer_name(ds, "T_star")
    return ds[name].where(ds[name].notnull(), ds["T_n"]) if name in ds else ds["T_n"]


def frequency_axis(frequencies: ArrayLike) -> xr.DataArray:
    try:
        f = np.atleast_1d(np.asarray(frequencies, dtype=float))
    except (TypeError, ValueError):
        f = np.empty(0)
    if f.ndim != 1 or f.size == 0 or not np.all((f > 0) & np.isfinite(f)):
        raise InputError("frequencies should be a number or a flat list of numbers, all positive, in Hz")
    return xr.DataArray(f, dims="frequency", attrs={"units": "Hz", "long_name": "frequency today"})


def number(name: str, value: object, *, positive: bool = True) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray | xr.DataArray) and value.ndim == 0:
        value = value.item()
    lowest = 0 if positive else -math.inf
    if isinstance(value, bool) or not isinstance(value, Real) or not lowest < float(value) < math.inf:
        raise InputError(f"{name} should be a {'positive' if positive else 'finite'} number, not {value!r}")
    return float(value)


def described(values: xr.DataArray, units: str, long_name: str) -> xr.DataArray:
    return values.drop_attrs(deep=False).assign_attrs(units=units, long_name=long_name)


def as_flags(values: xr.DataArray, flags: type[IntFlag]) -> xr.DataArray:
    """`values`, which hold the bits of `flags`, with the attributes of the CF conventions."""
    masks = [flag.value for flag in flags]
    return values.assign_attrs(flag_masks=masks, flag_meanings=" ".join(flags.__members__))
