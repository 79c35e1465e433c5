"""What the signals read from a dataset, and how they label what they return."""

import json
import math
import tomllib
from collections.abc import Iterable
from enum import IntFlag
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from wallscan.solver.errors import InputError

# GeV. The preset `wallgo` rounds v.
_STANDARD_MODEL = {"m_t": 173.0, "m_W": 80.379, "v": 246.22}
_WALLGO_V = 246.0


def electroweak(ds: xr.Dataset) -> dict[str, Any]:
    """`y_t`, `g` and `m_W` of the dataset's model: numbers, or arrays where the scan varies them.

    They are NaN if the model does not extend the Standard Model, or sets them by an expression.
    """
    given: dict[str, Any] = dict(_STANDARD_MODEL)
    if json.loads(ds.attrs.get("settings", "{}")).get("preset") == "wallgo":
        given["v"] = _WALLGO_V
    if "model_text" in ds.attrs:
        model = tomllib.loads(ds.attrs["model_text"])
        own = model.get("parameters", {}) | model.get("definitions", {})
        given = given if "extends" in model else dict.fromkeys(given, math.nan)
        given |= {name: value if isinstance(value, Real) else math.nan for name, value in own.items()}
    given |= {name: ds[name] for name in given if name in ds.coords and ds[name].dtype.kind in "fiu"}
    m_t, m_W, v = given["m_t"], given["m_W"], given["v"]
    return {"y_t": given.get("y_t", math.sqrt(2) * m_t / v), "g": given.get("g", 2 * m_W / v), "m_W": m_W}


def stored(ds: xr.Dataset, names: Iterable[str], purpose: str) -> dict[str, xr.DataArray]:
    """The variables `names`, of which `status` is one."""
    if missing := [name for name in names if name not in ds]:
        raise InputError(f"{purpose} {', '.join(missing)}, which the dataset lacks")
    if ds["status"].dtype.kind not in "iuf":
        raise InputError("status should hold the integer codes of wallscan.Status, not their names")
    return {name: ds[name] for name in names}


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
    """`values` as the bits of `flags`, with the attributes of the CF conventions."""
    masks = [flag.value for flag in flags]
    return values.astype(np.int16).assign_attrs(flag_masks=masks, flag_meanings=" ".join(flags.__members__))
