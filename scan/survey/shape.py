"""The two shapes of a survey, a list of points and a grid, and the lazy way from one to the other."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from wallscan.scan.survey.parameters import declared_in, model_of, newer_name, parameters_of, scans_of
from wallscan.solver.errors import InputError
from wallscan.solver.variables import all_variables


def coordinates(points: xr.Dataset, names: Sequence[str] | None = None) -> np.ndarray:
    """One row of the parameters, or of `names`, for each point."""
    size, names = points.sizes["point"], parameters_of(points) if names is None else names
    return np.column_stack([np.empty((size, 0)), *(np.broadcast_to(points[n].values, size) for n in names)])


def axes_of(points: xr.Dataset) -> tuple[str, ...]:
    """The parameters, and T_n too where it was scanned independently of them."""
    parameters = parameters_of(points)
    inputs = (*parameters, "T_n")
    if "T_n" not in points or "T_n_given" not in points or not points["T_n_given"].values.all():
        return parameters
    if _scanned_temperatures(points) or not parameters:
        return inputs
    rows = np.nan_to_num(coordinates(points, inputs))
    rows = rows[rows[:, -1] > 0]
    return inputs if len(np.unique(rows, axis=0)) > len(np.unique(rows[:, :-1], axis=0)) else parameters


def _scanned_temperatures(points: xr.Dataset) -> list[float]:
    """What the grids and samples behind `points` say of T_n, in their order."""
    tables = [table for scan in scans_of(points) for table in scan.values()]
    given = [table.get("T_n", ()) for table in tables if isinstance(table, dict)]
    return list(dict.fromkeys(value for values in given for value in values))


def as_survey(survey: xr.Dataset) -> xr.Dataset:
    """`as_points`, for a figure or a report, which must know how each point ended."""
    points = as_points(survey)
    if missing := [name for name in ("status", "regime") if name not in points]:
        raise InputError(f"this dataset lacks {' and '.join(missing)}: pass all that wallscan.open returned")
    return points


def as_points(survey: xr.Dataset) -> xr.Dataset:
    """`survey` on `point` and `level`, be it a grid, a slice of one, one point or one level."""
    if "level" in survey.coords and "level" not in survey.dims:
        survey = _with_level(survey)
    axes = [name for name in (*declared_in(survey), "T_n") if name in survey.dims]
    if axes:
        numbers = survey.coords.get("point")
        flat = survey.drop_vars("point", errors="ignore").stack(point=axes, create_index=False)
        if numbers is not None:
            flat = flat.assign_coords(point=("point", numbers.transpose(*axes).values.ravel(), numbers.attrs))
        survey = flat
    elif "point" not in survey.dims:
        survey = survey.expand_dims("point")
    size = survey.sizes["point"]
    fixed = {name: survey[name].variable for name in parameters_of(survey) if not survey[name].dims}
    survey = survey.assign_coords({name: value.set_dims({"point": size}) for name, value in fixed.items()})
    if "T_n" in survey.coords:  # Along `point` it is a variable, whether it was given or not.
        survey = survey.reset_coords("T_n")
        survey = survey.assign(T_n=survey["T_n"].variable.set_dims({"point": size}))
    return survey.transpose("point", ...)


def _with_level(survey: xr.Dataset) -> xr.Dataset:
    """Undo `.sel(level=...)` for the variables that are declared on `level`."""
    declared = [v for v in all_variables(model_of(survey).fields) if "level" in v.dims]
    on_level = {"message", *(newer_name(survey, v.name) if v.newer else v.name for v in declared)}
    names = [name for name in survey.data_vars if name in on_level]
    return survey.drop_vars([*names, "level"]).merge(survey[names].expand_dims("level"), compat="override")


def grid_axes(points: np.ndarray) -> tuple[list[np.ndarray], np.ndarray] | None:
    """The axes of the grid that the rows of `points` fill exactly once, and the row of each cell."""
    axes, indices = zip(*(np.unique(column, return_inverse=True) for column in points.T), strict=True)
    shape = tuple(axis.size for axis in axes)
    if math.prod(shape) != len(points) or np.isnan(points).any():
        return None
    rows = np.full(shape, -1)
    rows[indices] = np.arange(len(points))
    return None if rows.min() < 0 else (list(axes), rows)


def as_grid(points: xr.Dataset) -> xr.Dataset | None:
    """`points` on the axes of their scan, or None if they do not fill a grid exactly once."""
    if not (names := axes_of(points)):
        return None
    table = coordinates(points, names)
    found = grid_axes(table if np.isfinite(table).all() else _with_temperatures(table, points))
    if found is None:
        return None
    axes, rows = found
    order = rows.ravel()
    ordered = points if np.all(np.diff(order) > 0) else points.isel(point=order)
    ordered = ordered.assign_coords(point=ordered["point"]).drop_vars(names)
    reshaped = {name: _reshaped(variable, names, rows.shape) for name, variable in ordered.variables.items()}
    coords = {name: (name, axis, points[name].attrs) for name, axis in zip(names, axes, strict=True)}
    return xr.Dataset(
        {name: reshaped[name] for name in ordered.data_vars},
        coords | {name: reshaped[name] for name in ordered.coords},
        points.attrs,
    )


def _with_temperatures(table: np.ndarray, points: xr.Dataset) -> np.ndarray:
    """A pending point has no T_n yet. It is the grid's next, if all the finished points agree with that."""
    order, scanned = np.lexsort([np.arange(len(table)), *table[:, :-1].T]), _scanned_temperatures(points)
    filled = table.copy()
    filled[order, -1] = np.resize(scanned, len(table))
    return filled if ((filled == table) | np.isnan(table)).all() else table


def _reshaped(variable: xr.Variable, dims: Sequence[str], shape: tuple[int, ...]) -> xr.Variable:
    if "point" not in variable.dims:
        return variable
    variable = variable.to_base_variable().transpose("point", ...)
    data = variable.data.reshape(*shape, *variable.shape[1:])
    return xr.Variable((*dims, *variable.dims[1:]), data, variable.attrs)


def blocks(points: xr.Dataset, size: int) -> Iterator[xr.Dataset]:
    """`points` in memory, `size` at a time. An empty survey has one empty block."""
    numbered = points.assign_coords(point=points["point"])
    for start in range(0, max(points.sizes["point"], 1), size):
        yield numbered.isel(point=slice(start, start + size)).compute()
