"""Picking points by status, regime and any number, and the quantities that follow from the stored ones."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import reduce

import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import described
from wallscan.scan.survey.parameters import (
    declared_in,
    fixed_of,
    for_model,
    lacking_parameters,
    making_room,
    model_of,
    newer_name,
    parameter_spellings,
    parameters_of,
    preset_of,
    settings_in,
    with_fixed,
)
from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.status import Regime, Status
from wallscan.solver.variables import ALIASES

Names = str | IntEnum | Iterable[str | IntEnum]
# One value, or the two ends of a closed range. An end that is None is open.
Cut = float | Sequence[float | None]

# The coordinate that is false at the levels which a selection blanked.
SELECTED = "level_selected"

# Name: the two factors, the power of the second, and the description.
_RATIOS = {
    "h_minus_over_T_minus": ("h_minus", "T_minus", -1, "Higgs field over temperature behind the wall"),
    "T_n_over_T_c": ("T_n", "T_c", -1, "nucleation over critical temperature"),
    "v_w_over_v_J": ("v_w", "v_J", -1, "wall velocity over Jouguet velocity"),
}


def derived(survey: xr.Dataset) -> xr.Dataset:
    """`survey` with each width times T_n, the other ratios and the model's [derived] quantities, lazily."""
    model, added = model_of(survey), {}
    for name, (first, second, power, long_name) in (_of_the_walls(survey) | _RATIOS).items():
        if first in survey.data_vars and second in survey and name not in model.parameters:
            values = survey[first] * survey[second] if power == 1 else survey[first] / survey[second]
            added[name] = values.drop_attrs(deep=False).assign_attrs(units="1", long_name=long_name)
    for alias, name in ALIASES.items():
        if name in survey.data_vars:
            added[newer_name(survey, alias)] = survey[name]
    if model.file.derived and not lacking_parameters(survey):
        added |= _of_the_model(survey)
    return making_room(survey, added).assign({name: values.variable for name, values in added.items()})


def _of_the_walls(survey: xr.Dataset) -> dict[str, tuple[str, str, int, str]]:
    """The ratios to the temperature at which the walls were solved, which their names call T_n."""
    T = "T_n" if settings_in(survey).evaluate_at == "nucleation" else newer_name(survey, "T_star")
    widths = {
        f"L_{name}_T_n": (f"L_{name}", T, 1, f"width of the wall in {name}, in units of 1/{T}")
        for name in model_of(survey).fields
    }
    return widths | {"T_plus_over_T_n": ("T_plus", T, -1, "heating in front of the wall")}


def _of_the_model(survey: xr.Dataset) -> dict[str, xr.DataArray]:
    model, names = model_of(survey), parameters_of(survey)
    columns = xr.broadcast(*(survey[name] for name in names or ["point"]))
    values = fixed_of(survey) | {name: column.values for name, column in zip(names, columns, strict=False)}
    is_lazy = any(variable.chunks for variable in survey.data_vars.values())
    with np.errstate(all="ignore"):
        numbers = model.derived(for_model(survey, values), preset_of(survey))
    found = {}
    for name, each in model.file.derived.items():
        data = np.broadcast_to(numbers[name], columns[0].shape).astype(float)
        variable = xr.Variable(columns[0].dims, data, described(name, each))
        found[name] = xr.DataArray(variable.chunk() if is_lazy else variable)
    return found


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
    kept = match.any("level").values
    if not match.isel(point=kept).all():
        selected = match & points[SELECTED].variable if SELECTED in points.coords else match
        selected.attrs = {"units": "1", "long_name": "the point matched the selection at this level"}
        masked = masked.assign_coords({SELECTED: selected.transpose("point", ...)})
    return masked.isel(point=kept)


def cut(points: xr.Dataset, cuts: Mapping[str, Cut | None]) -> xr.Dataset:
    """The points at the given values, or within the given ranges, of the parameters and T_n."""
    keep = np.ones(points.sizes["point"], dtype=bool)
    inputs, stored = [*declared_in(points), "T_n"], parameter_spellings(points)
    for given, wanted in cuts.items():
        if (name := stored.get(given, given)) not in inputs:
            raise InputError(
                f"unknown option or parameter {name!r}; a slice is chosen by {', '.join(inputs)}, "
                "and wallscan.select takes any variable"
            )
        if wanted is not None:
            keep &= _within(name, with_fixed(points, name)[name].values, wanted)
    return points if keep.all() else points.isel(point=keep)


def chosen_level(points: xr.Dataset, level: str | None) -> str:
    """`level`, checked; the most complete level of the survey if it is None."""
    levels = [str(name) for name in np.atleast_1d(points["level"].values)]
    if level is not None and level not in levels:
        raise InputError(f"there is no level {level!r} here, only {', '.join(levels)}")
    return level or levels[-1]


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
