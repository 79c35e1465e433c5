"""Any variable of a survey by its name, be it stored, derived or a signal."""

import xarray as xr

from wallscan.scan.signals.assumptions import signal_names, with_signals
from wallscan.scan.survey.parameters import with_fixed
from wallscan.scan.survey.selection import derived
from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.variables import COMMON

_OPTIONS = {variable.name: variable.option for variable in COMMON}


def quantity(points: xr.Dataset, name: str) -> xr.DataArray:
    """The number `name` at each point, and at each level if it has one; lazily."""
    points = with_signals(with_fixed(points, name), [name])
    if name not in points:
        points = derived(points)
    known = [str(key) for key, variable in points.variables.items() if _is_number(variable)]
    if name in known:
        return points[name]
    if name in points:
        raise InputError(f"{name} is not one number a point; choose among {', '.join(known)}")
    if name in signal_names(points):
        raise InputError(f"{name} exists only if turbulence is assumed")
    if option := _OPTIONS.get(name):
        raise InputError(
            f"{name} is stored only by a scan with {option}{'' if ' = ' in option else ' = true'}"
        )
    known += [each for each in signal_names(points) if each not in known]
    raise InputError(f"unknown variable {name!r}; {suggestion(name, known)}")


def _is_number(variable: xr.Variable) -> bool:
    scalar = set(variable.dims) - {"level"} == {"point"}
    return scalar and variable.dtype.kind in "fiub" and "flag_values" not in variable.attrs
