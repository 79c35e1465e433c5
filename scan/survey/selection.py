"""Picking points by status, regime and any number, and the quantities that follow from the stored ones."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from enum import IntEnum
from functools import reduce

import numpy as np
import xarray as xr

from wallscan.scan.survey.higgs import INVISIBLE, invisible_branching
from wallscan.scan.survey.shape import INPUTS
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.settings import PARAMETERS
from wallscan.solver.status import Regime, Status

Names = str | IntEnum | Iterable[str | IntEnum]
# One value, or the two ends of a closed range. An end that is None is open.
Cut = float | Sequence[float | None]

# Name: the two factors, the power of the second, and the description.
DERIVED = {
    "h_minus_over_T_minus": ("h_minus", "T_minus", -1, "Higgs field over temperature behind the wall"),
    "L_h_T_n": ("L_h", "T_n", 1, "width of the Higgs wall, in units of 1/T_n"),
    "L_s_T_n": ("L_s", "T_n", 1, "width of the singlet wall, in units of 1/T_n"),
    "T_n_over_T_c": ("T_n", "T_c", -1, "nucleation over critical temperature"),
    "T_plus_over_T_n": ("T_plus", "T_n", -1, "heating in front of the wall"),
    "v_w_over_v_J": ("v_w", "v_J", -1, "wall velocity over Jouguet velocity"),
}


def derived(survey: Survey) -> xr.Dataset:
    """`survey` with h_-/T_-, L_h T_n, the other ratios and the Higgs's invisible share added, lazily."""
    survey = dataset(survey)
    added = {}
    for name, (first, second, power, long_name) in DERIVED.items():
        if first in survey and second in survey:
            values = survey[first] * survey[second] if power == 1 else survey[first] / survey[second]
            added[name] = values.drop_attrs(deep=False).assign_attrs(units="1", long_name=long_name)
    if all(name in survey for name in PARAMETERS):
        columns = xr.broadcast(*(survey[name] for name in PARAMETERS))
        share = invisible_branching(dict(zip(PARAMETERS, columns, strict=True))).drop_attrs(deep=False)
        share = share.chunk() if any(variable.chunks for variable in survey.data_vars.values()) else share
        added[INVISIBLE] = share.assign_attrs(units="1", long_name="invisible branching ratio of the Higgs")
    labels = {name: f"label_{name}" for name in added if name in survey.coords}
    return survey.rename(labels).assign({name: values.variable for name, values in added.items()})


def matching(
    points: xr.Dataset, status: Names | None, regime: Names | None, ranges: Mapping[str, Cut]
) -> xr.Dataset:
    """The points that match at some level, with NaN for the numbers of their other levels."""
    asked = {"status": (status, Status), "regime": (regime, Regime)}
    tests = [
        points[key].variable.copy(data=np.isin(points[key].values, _codes(names, kind)))
        for key, (names, kind) in asked.items()
        if names is not None
    ]
    tests += [points[n].variable.copy(data=_within(n, points[n].values, ends)) for n, ends in ranges.items()]
    if not tests:
        return points
    match = reduce(operator.and_, tests)
    if "level" not in match.dims:
        return points.isel(point=match.values)
    numbers = [name for name, v in points.data_vars.items() if "level" in v.dims and v.dtype.kind == "f"]
    masked = points.assign({name: points[name].where(match) for name in numbers})
    return masked.isel(point=match.any("level").values)


def cut(points: xr.Dataset, **cuts: Cut | None) -> xr.Dataset:
    """The points at the given values, or within the given ranges, of the parameters and T_n."""
    keep = np.ones(points.sizes["point"], dtype=bool)
    for name, wanted in cuts.items():
        if name not in INPUTS:
            raise InputError(
                f"unknown option or parameter {name!r}; a slice is chosen by {', '.join(INPUTS)}, "
                "and wallscan.select takes any variable"
            )
        if wanted is not None:
            keep &= _within(name, points[name].values, wanted)
    return points if keep.all() else points.isel(point=keep)


def chosen_level(points: xr.Dataset, level: str | None) -> str:
    """`level`, checked; the most complete level of the survey if it is None."""
    levels = [str(name) for name in np.atleast_1d(points["level"].values)]
    if level is not None and level not in levels:
        raise InputError(f"there is no level {level!r} here, only {', '.join(levels)}")
    return level or levels[-1]


def suggestion(name: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown name."""
    close = get_close_matches(name, known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose among {', '.join(known)}"


def _within(name: str, values: np.ndarray, wanted: Cut) -> np.ndarray:
    try:
        if isinstance(wanted, tuple | list) and len(wanted) == 2:
            low, high = wanted
            wanted = (-np.inf if low is None else low, np.inf if high is None else high)
        ends = np.atleast_1d(np.asarray(wanted, dtype=float))
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.shape not in ((1,), (2,)) or not ends[0] <= ends[-1]:
        raise InputError(f"{name} should be a number or a range (low, high), not {wanted}")
    # A grid's 0.30000000000000004 is the user's 0.3.
    inside = (values >= ends[0] - 1e-9 * abs(ends[0])) & (values <= ends[-1] + 1e-9 * abs(ends[-1]))
    if ends.size == 1 and values.dtype.kind == "f" and np.isfinite(values).any() and not inside.any():
        nearest = values.flat[np.nanargmin(np.abs(values - ends[0]))]
        raise InputError(f"no point has {name} = {ends[0]:g}; give the nearest, {nearest:.12g}, or a range")
    return inside


def _codes(names: Names, kind: type[IntEnum]) -> list[int]:
    known = {member.name: [member.value] for member in kind}
    if kind is Status:
        known["failed"] = [status.value for status in Status if status.failed]
    codes = []
    for name in map(str, [names] if isinstance(names, str | int) else names):
        if name not in known:
            raise InputError(f"unknown {kind.__name__.lower()} {name!r}; {suggestion(name, list(known))}")
        codes += known[name]
    return codes
