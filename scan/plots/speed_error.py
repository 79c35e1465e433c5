"""The best error of v_w that a survey offers, and what a figure must call it."""

import numpy as np
import xarray as xr
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from wallscan.scan.plots import style
from wallscan.scan.plots.view import View
from wallscan.scan.survey.mesh import triangulate, unit_box
from wallscan.scan.survey.parameters import fixed_of, newer_name, preset_of, with_fixed
from wallscan.scan.survey.shape import coordinates
from wallscan.scan.survey.sources import Survey
from wallscan.solver.errors import InputError
from wallscan.solver.variables import BUDGET

_METHODS = {"paper": "the paper's method", "wallgo": "WallGo's conventions"}
_SHIFTS = [f"budget_{name}" for name in BUDGET]
# In units of the plane's extent.
_SAME_PLACE = 1e-9


def speed_error(view: View, plane: tuple[str, str], against: "Survey | None") -> xr.DataArray | None:
    """The difference to the survey `against` if it is given; else the theory error, else the theory band.

    The theory error has the coordinate `no_total`, which is true where its budget is incomplete.
    """
    v_w = view.variable("v_w").values
    if against is not None:
        other = _same_slice(view, plane, against)
        ours, theirs = (_METHODS.get(name := preset_of(each.points), name) for each in (view, other))
        words = f"{ours} minus {theirs}" if ours != theirs else "this survey minus the other"
        return _named(v_w - _speeds_at(coordinates(view.points, plane), other, plane), r"\Delta v_w", words)
    if view.has("v_w_theory_error"):
        error = _named(view.variable("v_w_theory_error").values, r"\delta v_w", "theory error")
        shifts = [view.points[name].values for name in _SHIFTS if name in view.points]
        tried = np.isfinite(np.reshape(shifts, (-1, v_w.size))).any(axis=0)
        is_bound = view.points.get(newer_name(view.points, "budget_incomplete"), xr.DataArray(0)).values == 1
        return error.assign_coords(no_total=("point", (tried & np.isnan(error.values)) | is_bound))
    if view.has("v_w_low"):
        shifts = [np.abs(view.variable(name).values - v_w) for name in ("v_w_low", "v_w_high")]
        return _named(np.maximum(*shifts), r"\delta v_w", "largest shift in the theory band")
    return None


def _named(values: np.ndarray, symbol: str, words: str) -> xr.DataArray:
    return xr.DataArray(values, dims="point", attrs={"symbol": symbol, "long_name": words})


def _same_slice(view: View, plane: tuple[str, str], against: Survey) -> View:
    try:
        other = View.of(against, view.level, {})
        if set(other.model.parameters) != set(view.model.parameters):
            raise InputError(f"it is of the model {other.model.name}, and not of {view.model.name}")
        held = fixed_of(view.points) | {k: v[0] for k, v in view.axes.items() if k not in plane}
        return View.of(with_fixed(other.points, *plane), view.level, dict(held))
    except InputError as error:
        raise InputError(f"the survey to compare with does not fit: {error}") from None


def _speeds_at(xy: np.ndarray, other: View, plane: tuple[str, str]) -> np.ndarray:
    """Its v_w at its own points and, between them, where all three neighbours have a wall on one branch."""
    theirs, v_w = coordinates(other.points, plane), other.variable("v_w").values
    known = np.isfinite(theirs).all(axis=1)
    branch, v_w = style.branches(other.outcome)[known], v_w[known]
    places = unit_box(np.vstack([theirs[known], np.nan_to_num(xy)]))
    theirs, ours = places[: known.sum()], places[known.sum() :]
    distance, nearest = KDTree(theirs).query(ours)
    between = np.full(len(ours), np.nan)
    if len(theirs) > 2 and triangulate(theirs).dimension == 2:
        # A column for each branch, which is NaN wherever a corner lies on another.
        by_branch = np.column_stack([np.where(branch == each, v_w, np.nan) for each in np.unique(branch)])
        between = np.fmax.reduce(LinearNDInterpolator(theirs, by_branch)(ours), axis=1)
    return np.where(distance < _SAME_PLACE, v_w[nearest], between)
