"""The phase diagram, and the map of a variable, on a matplotlib axis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm, Normalize, SymLogNorm, to_rgba

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import (
    FROM_TEMPLATE,
    axis,
    label_axes,
    mark_unsolved,
    marker_scale,
    spans_decades,
)
from wallscan.scan.plots.cells import rasterise
from wallscan.scan.plots.curves import along_a_line
from wallscan.scan.plots.exclusion import constraints
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import finish_legend
from wallscan.scan.plots.masks import Masks, masks_in
from wallscan.scan.plots.omissions import Layer, Omissions
from wallscan.scan.plots.sheet import Sheet
from wallscan.scan.plots.view import STRIP, View
from wallscan.scan.signals.assumptions import BARYONS, Assumptions
from wallscan.scan.signals.baryons.walls import PREMISES
from wallscan.scan.survey.mesh import triangulate, unit_box
from wallscan.scan.survey.selection import Cut
from wallscan.scan.survey.shape import grid_axes
from wallscan.scan.survey.sources import Survey
from wallscan.solver.status import Status

COLOUR_MAP = "viridis"
_PIXELS = 900
# A colour bar spans no more decades than this. It keeps the end of the strong transitions.
_DECADES = 5
# The scale of η_B is linear below this. A power of ten keeps the ticks apart.
_SMALL_ASYMMETRY = 1e-11
# A difference gets a scale that is centred on zero if its lesser sign reaches this share of the greater.
_BOTH_SIGNS = 0.05
_ASYMMETRIES = {"eta_B", "eta_B_low", "eta_B_high"}
_FLAGGED_BY = dict.fromkeys(FROM_TEMPLATE, ("outside_template", "outside the template's range"))
_FLAGGED_BY |= dict.fromkeys(_ASYMMETRIES, ("baryon_caveats", "a caveat of the asymmetry"))
_SMALL_IF_STRONG = {"beta_over_H", "f_peak", "f_1", "f_2"}
NO_VALUE = style.Look("no value", "#ECECEC")
RUNAWAY = style.Look("runaway", "#A0A0A0")


@public_plot
def phase_diagram(
    survey: Survey,
    ax: Axes | None = None,
    *,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    markers: bool = False,
    shade_excluded: bool = False,
    masks: Masks | None = None,
    assume: Assumptions | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """Each point's status, and each wall's regime. `cuts` in the parameters choose the slice.

    `shade_excluded` marks where a [derived] quantity of the model exceeds its limit, and `masks` where
    your own constraints apply. `assume` holds keywords of `gw.signal` and `baryons.asymmetry`.
    A scan of one parameter is the curve of v_w.
    """
    view = View.showing(survey, level, cuts, [x, y], masks, assume)
    if (line := view.line(x, y)) and "v_w" in view.points:
        return _curve(axis(ax), view, line, view.variable("v_w"), shade_excluded, legend)
    plane, blank = view.plane(x, y), xr.DataArray(np.full(view.outcome.size, np.nan))
    ax = axis(ax)
    regions = _draw(ax, view, plane, blank, style.looks(view.outcome), None, markers)
    _shade(ax, view, plane, regions, shade_excluded)
    finish_legend(ax, legend, "upper left")
    return ax


@public_plot
def variable_map(
    survey: Survey,
    variable: str = "v_w",
    ax: Axes | None = None,
    *,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    minus: str | None = None,
    norm: Normalize | None = None,
    markers: bool = False,
    shade_excluded: bool = False,
    masks: Masks | None = None,
    assume: Assumptions | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """`variable` in colour. `x` and `y` may be any variables; `legend` includes the colour bar.

    `minus` is a second level, whose values are subtracted. A scan of one parameter is a curve.
    """
    view = View.showing(survey, level, cuts, [variable, x, y], masks, assume)
    values, plane = view.variable(variable), view.plane(x, y)
    if minus is not None:
        view, values = view.minus(View.showing(survey, minus, cuts, [variable], assume=assume), variable)
    if line := view.line(x, y):
        return _curve(axis(ax), view, line, values, shade_excluded, legend)
    norm = norm or colour_scale(values)
    norm.autoscale_None(_in_range(values.values, isinstance(norm, LogNorm)))
    blank = style.looks(view.outcome[~np.isfinite(values.values)])
    looks = {code: _blank_look(code, look, view) for code, look in blank.items()}
    ax = axis(ax)
    regions = _draw(ax, view, plane, values, looks, norm, markers)
    _shade(ax, view, plane, regions, shade_excluded)
    if legend:
        colour_bar(norm, values, [ax])
    finish_legend(ax, legend, "upper left")
    return ax


def _curve(ax: Axes, view: View, line: str, values: xr.DataArray, limits: bool, legend: bool) -> Axes:
    layer = along_a_line(ax, view, line, values)
    _mark_doubts(ax, view, layer.xy, values)
    # A point without a value is marked half-way up.
    places = np.where(np.isnan(layer.xy), (np.nan, sum(ax.get_ylim()) / 2), layer.xy)
    constraints(ax, view, (line, STRIP), None, limits, places)
    subject = f"{ax.get_ylabel()} against {ax.get_xlabel()}"
    Omissions(ax, [layer], view.doubts, _withheld(view, values), subject)
    finish_legend(ax, legend)
    return ax


def palette(norm: Normalize, values: xr.DataArray) -> str:
    """A difference whose scale is centred on zero is blue below it and red above."""
    return "RdBu_r" if values.attrs.get("is_difference") and -norm.vmin == norm.vmax else COLOUR_MAP  # type: ignore[operator]


def colour_scale(values: xr.DataArray) -> Normalize:
    """A scale that covers `values` or, if they span many decades, those of the strongest transitions."""
    finite = _in_range(values.values, False)
    if not finite.size:
        return Normalize(0, 1)
    low, high = finite.min(), finite.max()
    if low == high:  # The colour bar would widen an empty range, after the points are painted.
        margin = 0.1 * abs(low) or 0.1
        return Normalize(low - margin, high + margin)
    if values.attrs.get("is_difference"):
        size = max(-low, high)
        return Normalize(-size, size) if min(-low, high) > _BOTH_SIGNS * size else Normalize(low, high)
    if values.name in _ASYMMETRIES:  # It spans decades, and changes sign.
        return SymLogNorm(_SMALL_ASYMMETRY, vmin=low, vmax=high)
    positive = _in_range(finite, True)
    if not spans_decades(values) or low < 0 or high <= 10 * positive.min():
        return Normalize(low, high)
    low = positive.min()
    if values.name in _SMALL_IF_STRONG or values.attrs.get("is_width"):
        return LogNorm(low, min(high, low * 10**_DECADES))
    return LogNorm(max(low, high / 10**_DECADES), high)


def colour_bar(
    norm: Normalize, values: xr.DataArray, axes: list[Axes], colours: str | None = None, **options: Any
) -> Colorbar:
    """The bar of `norm`, with an arrow at each end beyond which there are values."""
    below, above = bool((values.values < norm.vmin).any()), bool((values.values > norm.vmax).any())
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    label = style.axis_label(values)
    scale = ScalarMappable(norm, colours or palette(norm, values))
    return axes[0].figure.colorbar(scale, ax=axes, label=label, extend=extend, pad=0.02, **options)


def _in_range(values: np.ndarray, logarithmic: bool) -> np.ndarray:
    return values[np.isfinite(values) & ((values > 0) | (not logarithmic))].astype(float)


def _blank_look(code: int, look: style.Look, view: View) -> style.Look:
    if code == Status.runaway and view.subtracted:
        return style.Look("runaway at either level", RUNAWAY.colour)
    if look.marker:
        return style.Look(look.label, "#FFFFFF", look.marker)
    return {Status.runaway.value: RUNAWAY, style.LEFT_OUT: look, Status.excluded.value: look}.get(
        code, NO_VALUE
    )


def _draw(
    ax: Axes,
    view: View,
    plane: tuple[str, str],
    shown: xr.DataArray,
    looks: dict[int, style.Look],
    norm: Normalize | None,
    markers: bool,
) -> bool:
    """Points with a value take its colour under `norm`, the others the look of their outcome.

    Returns whether they fill the plane.
    """

    def paint(outcome: np.ndarray, value: np.ndarray) -> np.ndarray:
        rgba = np.zeros((*outcome.shape, 4))
        for code, look in looks.items():
            rgba[outcome == code] = to_rgba("white" if look.marker else look.colour)
        if norm is not None:
            # On a logarithmic scale, what is not positive would be transparent.
            floor = np.finfo(float).tiny if isinstance(norm, LogNorm) else -np.inf
            colours = ScalarMappable(norm, palette(norm, shown))
            rgba[np.isfinite(value)] = colours.to_rgba(np.maximum(value[np.isfinite(value)], floor))
        return rgba

    x, y = (view.variable(name) for name in plane)
    xy, outcome, value = np.column_stack([x.values, y.values]), view.outcome, shown.values.astype(float)
    flat = set(view.varying()) == set(plane) and np.isfinite(xy).all()
    rows = _distinct(xy, outcome, value) if flat and not markers else None
    filled = rows is not None
    between = ""
    if rows is not None and (grid := grid_axes(xy[rows])):
        cells = rows[grid[1].T]
        ax.pcolormesh(*grid[0], paint(outcome[cells], value[cells]), shading="nearest", rasterized=True)
    elif rows is not None and _covers_its_box(xy[rows]):
        unsolved = style.is_unsolved(outcome[rows]) & np.isnan(value[rows])
        log = isinstance(norm, LogNorm) and not (value <= 0).any()
        smooth = np.log(value[rows]) if log else value[rows]
        raster = rasterise(xy[rows], view.pieces(shown)[rows], smooth, unsolved, _PIXELS)
        extent = (xy[:, 0].min(), xy[:, 0].max(), xy[:, 1].min(), xy[:, 1].max())
        image = paint(raster.outcome, np.exp(raster.value) if log else raster.value)
        ax.imshow(image, origin="lower", extent=extent, aspect="auto")
        ax.set(xlim=extent[:2], ylim=extent[2:])
        between = mark_solved(ax, xy[rows])
    else:
        filled = False
        _scatter(ax, xy, paint(outcome, value), 2 * np.isfinite(value) + (outcome >= style.WALL))
    placed = np.isfinite(xy).all(axis=1) & ~np.isfinite(value)
    for code, look in looks.items():
        if not look.marker and (placed & (outcome == code)).any():
            ax.fill([], [], facecolor=look.colour, edgecolor="#777777", linewidth=0.5, label=look.label)
    mark_unsolved(ax, xy[:, 0], xy[:, 1], outcome)
    _mark_detonations(ax, view, xy)
    _mark_doubts(ax, view, xy, shown)
    label_axes(ax, x, y, view.title(plane))
    appearance = np.column_stack([outcome, np.nan_to_num(value)])
    colour = (value, norm) if norm is not None else None
    what = style.axis_label(shown) if norm is not None else "The outcome"
    subject = f"{what} over {ax.get_xlabel()} and {ax.get_ylabel()}, at {len(xy):,} points{between}"
    layer = Layer(view.level, xy, outcome, look=appearance, colour=colour)
    Omissions(ax, [layer], view.doubts, _withheld(view, shown), subject)
    return filled


def mark_solved(ax: Axes, xy: np.ndarray) -> str:
    """A dot at each point of a region. Returns words for a caption."""
    (x, y), size = xy.T, float(np.clip(700 / len(xy), 0.5, 4)) * marker_scale() ** 2
    look: dict[str, Any] = {"linewidths": 0, "rasterized": len(xy) > 5000}
    ax.scatter(x, y, 3 * size, "white", alpha=0.3, gid="solved", **look)  # For dark colours.
    ax.scatter(x, y, size, "black", alpha=0.7, gid="solved", **look)
    ax.plot([], [], "o", color="black", ms=1.5, mew=0, label="a solved point")
    return " (dots), between which colours and boundaries are interpolated"


def _shade(ax: Axes, view: View, plane: tuple[str, str], regions: bool, limits: bool) -> None:
    if limits or masks_in(view.points):
        xy = view.places(plane)
        constraints(ax, view, plane, Sheet.of(ax, xy, gaps=False) if regions else None, limits, xy)


def _mark_detonations(ax: Axes, view: View, xy: np.ndarray) -> None:
    if "v_w_detonation" in view.points and (both := np.isfinite(view.points["v_w_detonation"].values)).any():
        size, colour = float(np.clip(90 / np.sqrt(len(xy)), 2.5, 7)) * marker_scale(), style.DETONATION_COLOUR
        look: dict[str, Any] = {"ms": size, "mfc": colour, "mec": "white", "mew": size / 10, "zorder": 4}
        ax.plot(*xy[both].T, "^", label=style.ALSO_DETONATION, rasterized=len(xy) > 2000, **look)


def _mark_doubts(ax: Axes, view: View, xy: np.ndarray, shown: xr.DataArray) -> None:
    """A square where the signal that is shown has a caveat, and a diamond where the transition has one."""
    size = float(np.clip(50 / np.sqrt(len(xy)), 1.7, 5)) * marker_scale()
    look: dict[str, Any] = {
        "ms": size,
        "mfc": "white",
        "mec": "#555555",
        "mew": 0.2,
        "rasterized": len(xy) > 5000,
    }
    if shown.name in _FLAGGED_BY:
        flag, label = _FLAGGED_BY[str(shown.name)]
        flagged = np.isfinite(shown.values) & (view.variable(flag).values > 0)
        square: dict[str, Any] = look | {"ms": 0.6 * size, "label": label if flagged.any() else None}
        ax.plot(*xy[flagged].T, "s", **square)
    # Where nothing nucleates, the status says as much as the caveat, which is then only counted.
    nucleates = view.points["T_n"].notnull().values if "T_n" in view.points else True
    if view.doubts and (marked := np.any(list(view.doubts.values()), axis=0) & nucleates).any():
        ax.plot(*xy[marked].T, "d", label="a transition in doubt", **look)


def _withheld(view: View, shown: xr.DataArray) -> dict[str, int]:
    """How many walls have no asymmetry because they break a premise of its equations."""
    if shown.name not in BARYONS or "baryon_caveats" not in view.points:
        return {}
    bits = np.nan_to_num(view.variable("baryon_caveats").values).astype(int)
    return {
        f"asymmetries with the caveat {each.name}": int(np.sum(bits & each.value > 0)) for each in PREMISES
    }


def _scatter(ax: Axes, xy: np.ndarray, rgba: np.ndarray, on_top: np.ndarray) -> None:
    order = np.argsort(on_top, kind="stable")
    size = float(np.clip(12_000 / max(np.isfinite(xy).all(axis=1).sum(), 1), 1.5, 60)) * marker_scale() ** 2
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
