"""The phase diagram, and the map of a variable, on a matplotlib axis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_rgba

from wallscan.scan.plots import style
from wallscan.scan.plots.cells import rasterise
from wallscan.scan.plots.view import (
    FROM_TEMPLATE,
    View,
    add_legend,
    axis,
    count_unplaced,
    is_logarithmic,
    label_axes,
    mark_unsolved,
)
from wallscan.scan.survey.mesh import triangulate, unit_box
from wallscan.scan.survey.selection import Cut
from wallscan.scan.survey.shape import grid_axes
from wallscan.solver.settings import PARAMETERS
from wallscan.solver.status import Status

COLOUR_MAP = "viridis"
_PIXELS = 900
_NO_VALUE = style.Look("no value", "#ECECEC")
_RUNAWAY = style.Look("runaway", "#A0A0A0")


def phase_diagram(
    survey: xr.Dataset,
    ax: Axes | None = None,
    *,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    markers: bool = False,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """Each point's status, and each wall's regime. `cuts` such as `lambda_s=1` choose the slice."""
    view = View.of(survey, level, cuts)
    outcome = style.outcomes(view.points)
    plane = view.plane(x, y)
    ax = axis(ax)
    _draw(ax, view, plane, outcome, np.full(outcome.size, np.nan), style.looks(outcome), None, markers)
    if legend:
        add_legend(ax, "upper left")
    return ax


def variable_map(
    survey: xr.Dataset,
    variable: str = "v_w",
    ax: Axes | None = None,
    *,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    norm: Normalize | None = None,
    markers: bool = False,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """`variable` in colour. `x` and `y` may be any variables; `legend` includes the colour bar."""
    view = View.of(survey, level, cuts)
    values, outcome, plane = view.variable(variable), style.outcomes(view.points), view.plane(x, y)
    colours = ScalarMappable(norm or colour_scale(values), COLOUR_MAP)
    blank = style.looks(outcome[~np.isfinite(values.values)])
    looks = {code: _blank_look(code, look) for code, look in blank.items()}
    ax = axis(ax)
    _draw(ax, view, plane, outcome, values.values.astype(float), looks, colours, markers)
    if variable in FROM_TEMPLATE:
        outside = view.variable("outside_template").values & np.isfinite(values.values)
        where = [view.variable(name).values[outside] for name in plane]
        label, size = "outside the template's range", float(np.clip(50 / np.sqrt(outcome.size), 2.5, 7))
        ax.plot(*where, ".", ms=size, mfc="white", mec="black", mew=0.2, label=label, rasterized=True)
    if legend:
        ax.figure.colorbar(colours, ax=ax, label=style.axis_label(values))
        add_legend(ax, "upper left")
    return ax


def colour_scale(values: xr.DataArray) -> Normalize:
    """A scale that covers `values`."""
    finite = values.values[np.isfinite(values.values)]
    if not finite.size:
        return Normalize(0, 1)
    if (
        finite.min() == finite.max()
    ):  # The colour bar would widen an empty range, after the points are painted.
        margin = 0.1 * abs(float(finite[0])) or 0.1
        return Normalize(finite[0] - margin, finite[0] + margin)
    return (LogNorm if is_logarithmic(values) else Normalize)(finite.min(), finite.max())


def _blank_look(code: int, look: style.Look) -> style.Look:
    if look.marker:
        return style.Look(look.label, "#FFFFFF", look.marker)
    return {Status.runaway.value: _RUNAWAY, style.LEFT_OUT: look}.get(code, _NO_VALUE)


def _draw(
    ax: Axes,
    view: View,
    plane: tuple[str, str],
    outcome: np.ndarray,
    value: np.ndarray,
    looks: dict[int, style.Look],
    colours: ScalarMappable | None,
    markers: bool,
) -> None:
    """Points with a value take `colours`, the others the look of their outcome."""

    def paint(outcome: np.ndarray, value: np.ndarray) -> np.ndarray:
        rgba = np.zeros((*outcome.shape, 4))
        for code, look in looks.items():
            rgba[outcome == code] = to_rgba("white" if look.marker else look.colour)
        if colours is not None:
            rgba[np.isfinite(value)] = colours.to_rgba(value[np.isfinite(value)])
        return rgba

    x, y = (view.variable(name) for name in plane)
    xy = np.column_stack([x.values, y.values])
    flat = set(plane) <= set(PARAMETERS) and set(view.varying()) == set(plane)
    rows = _distinct(xy, outcome, value) if flat and not markers else None
    if rows is not None and (grid := grid_axes(xy[rows])):
        cells = rows[grid[1].T]
        ax.pcolormesh(*grid[0], paint(outcome[cells], value[cells]), shading="nearest", rasterized=True)
    elif rows is not None and _covers_its_box(xy[rows]):
        unsolved = np.isin(outcome[rows], [code for code, look in looks.items() if look.marker])
        log = colours is not None and isinstance(colours.norm, LogNorm) and not (value <= 0).any()
        raster = rasterise(
            xy[rows], outcome[rows], np.log(value[rows]) if log else value[rows], unsolved, _PIXELS
        )
        extent = (xy[:, 0].min(), xy[:, 0].max(), xy[:, 1].min(), xy[:, 1].max())
        image = paint(raster.outcome, np.exp(raster.value) if log else raster.value)
        ax.imshow(image, origin="lower", extent=extent, aspect="auto")
    else:
        _scatter(ax, xy, paint(outcome, value), 2 * np.isfinite(value) + (outcome >= style.WALL))
    placed = np.isfinite(xy).all(axis=1) & ~np.isfinite(value)
    for code, look in looks.items():
        if not look.marker and (placed & (outcome == code)).any():
            ax.fill([], [], facecolor=look.colour, edgecolor="#777777", linewidth=0.5, label=look.label)
    mark_unsolved(ax, xy[:, 0], xy[:, 1], outcome)
    count_unplaced(ax, ~np.isfinite(xy).all(axis=1), view.points["status"].values)
    label_axes(ax, x, y, view.title(plane))


def _scatter(ax: Axes, xy: np.ndarray, rgba: np.ndarray, on_top: np.ndarray) -> None:
    order = np.argsort(on_top, kind="stable")
    size = float(np.clip(12_000 / max(np.isfinite(xy).all(axis=1).sum(), 1), 1.5, 60))
    # The palest colours need an outline to show on white.
    edges = np.where(rgba[order, :3].min(axis=1, keepdims=True) > 0.9, to_rgba("#C4C4C4"), rgba[order])
    width = min(0.6, size / 15)
    look: dict[str, Any] = {"edgecolors": edges, "linewidths": width, "rasterized": len(xy) > 2000}
    ax.scatter(xy[order, 0], xy[order, 1], size, rgba[order], **look)


def _distinct(xy: np.ndarray, outcome: np.ndarray, value: np.ndarray) -> np.ndarray | None:
    """One row for each position, or None if points at one position disagree."""
    _, rows, copies = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    first = rows[copies.ravel()]
    agree = np.array_equal(outcome, outcome[first]) and np.allclose(value, value[first], equal_nan=True)
    return rows if agree else None


def _covers_its_box(xy: np.ndarray) -> bool:
    """True if the points leave no wide gap, so that colouring the space between them is fair."""
    if len(xy) < 16:
        return False
    mesh = triangulate(unit_box(xy))
    areas = mesh.volumes()
    return bool(mesh.dimension == 2 and areas.sum() > 0.75 and areas.max() < 0.13)
