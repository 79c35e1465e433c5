"""Curves on a matplotlib axis: the levels against each other, and a scan of one parameter."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis, label_axes, mark_unsolved, marker_scale
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import finish_legend
from wallscan.scan.plots.omissions import Layer, Omissions
from wallscan.scan.plots.view import View
from wallscan.scan.signals.assumptions import Assumptions
from wallscan.scan.survey.selection import Cut
from wallscan.scan.survey.shape import as_survey
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.status import Status

_MARKERS = {"lte": "s", "top": "^", "top+W": "o", "all": "D"}


@public_plot
def levels(
    survey: Survey,
    variable: str = "v_w",
    ax: Axes | None = None,
    *,
    x: str | None = None,
    assume: Assumptions | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """`variable` at each level: along a line, against its parameter, and otherwise against alpha.

    Runaways are marked along the top of the axis, failed and pending points along the bottom.
    v_w has its theory error or else its theory band, if one is stored.
    """
    survey = dataset(survey)
    names = as_survey(survey)["level"].values.tolist()
    views = [View.showing(survey, level, cuts, [variable, x], assume=assume) for level in names]
    varying = views[0].varying()
    x = x or (varying[0] if len(varying) == 1 else "alpha")
    ax = axis(ax)
    layers = []
    for row, view in enumerate(views):
        across, values = view.variable(x), view.variable(variable)
        colour, marker, inset = style.LEVEL_COLOURS[view.level], _MARKERS[view.level], 0.03 * row + 0.025
        joined = varying == [x]
        look: dict[str, Any] = {"color": colour, "mew": 0, "rasterized": across.size > 2000}
        ax.plot(across, values, marker, ms=_size(values.values), **look)
        key = f"{marker}-" if joined else marker
        ax.plot([], [], key, ms=5 * marker_scale(), label=style.LEVEL_NAMES[view.level], **look)
        _curve(ax, view, across.values, values, colour, joined)
        _on_the_rim(ax, view, across.values, inset)
        on_rim = (view.outcome == Status.runaway) | style.is_unsolved(view.outcome)
        layers.append(Layer(view.level, np.column_stack([across, values]), view.outcome, on_rim))
    label_axes(ax, across, values, views[0].title((x,), with_level=False))
    ax.margins(y=0.12)
    Omissions(ax, layers, views[-1].doubts, subject=f"{ax.get_ylabel()} against {ax.get_xlabel()}")
    finish_legend(ax, legend)
    return ax


def along_a_line(ax: Axes, view: View, name: str, shown: xr.DataArray) -> Layer:
    """`shown` against the parameter `name`, each point in the colour of its outcome.

    A point without a value shades the axis, half-way to its neighbours.
    """
    across, outcome = view.variable(name), view.outcome
    x, y = across.values, shown.values.astype(float)
    places = np.unique(x[np.isfinite(x)])
    padded = np.pad(places, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    _curve(ax, view, x, shown, style.LEVEL_COLOURS[view.level], joined=True)
    for code, look in style.looks(outcome[~style.is_unsolved(outcome)]).items():
        if (these := (outcome == code) & np.isfinite(y)).any():
            ax.plot(x[these], y[these], "o", color=look.colour, ms=_size(y), mew=0, label=look.label)
        if (blank := np.isin(places, x[(outcome == code) & np.isnan(y)])).any():
            label = f"{look.label}, no value" if code >= style.WALL or these.any() else look.label
            for first, last in np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2):
                ax.axvspan(edges[first], edges[last], fc=look.colour, alpha=0.6, zorder=0, label=label)
    mark_unsolved(ax, x, np.full(x.size, 0.025), outcome, transform=ax.get_xaxis_transform())
    label_axes(ax, across, shown, view.title((name,)))
    ax.set_xlim(edges[0], edges[-1])
    return Layer(view.level, np.column_stack([x, y]), outcome, on_rim=np.isnan(y))


def _size(values: np.ndarray) -> float:
    return float(np.clip(60 / np.sqrt(np.isfinite(values).sum() + 1), 1.5, 5)) * marker_scale()


def _curve(ax: Axes, view: View, x: np.ndarray, shown: xr.DataArray, colour: str, joined: bool) -> None:
    """The line through the points if they are `joined`, and what v_w has beside it."""
    order = np.argsort(x, kind="stable")
    # A NaN breaks a line: at a point without a value, at a jump, and between all points that are not joined.
    jumps = np.flatnonzero(np.diff(view.pieces(shown)[order]) | (not joined)) + 1

    def broken(values: np.ndarray) -> np.ndarray:
        return np.insert(values[order].astype(float), jumps, np.nan)

    if joined:
        ax.plot(broken(x), broken(shown.values), color=colour, lw=1.2)
    if shown.name != "v_w" or shown.attrs.get("is_difference"):
        return
    if view.has("v_w_theory_error"):
        error = view.variable("v_w_theory_error").values
        low, high = np.clip([shown.values - error, shown.values + error], 0, 1)
        _band(ax, broken(x), broken(low), broken(high), colour, "theory error")
    elif view.has("v_w_low"):
        low, high = (broken(view.variable(name).values) for name in ("v_w_low", "v_w_high"))
        _band(ax, broken(x), low, high, colour, "theory band")
    if view.has("v_w_detonation"):
        size = _size(speeds := view.variable("v_w_detonation").values)
        look: dict[str, Any] = {"mfc": "none", "mew": size / 6, "rasterized": len(x) > 2000}
        ax.plot(x, speeds, _MARKERS[view.level], color=colour, ms=size, label=style.ALSO_DETONATION, **look)


def _band(ax: Axes, x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, label: str) -> None:
    """Filled between neighbours. A point that has none gets a bar."""
    known = np.pad(np.isfinite(low + high), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    look: dict[str, Any] = {"color": colour, "alpha": 0.25, "zorder": 1, "rasterized": len(x) > 2000}
    if alone.sum() < known.sum():
        ax.fill_between(x, low, high, linewidth=0, **look)
    ax.vlines(x[alone], low[alone], high[alone], linewidth=0.8 * _size(low), **look)
    ax.fill([], [], linewidth=0, label=label, **look)


def _on_the_rim(ax: Axes, view: View, x: np.ndarray, inset: float) -> None:
    rim, colour = ax.get_xaxis_transform(), style.LEVEL_COLOURS[view.level]
    if (runaway := view.outcome == Status.runaway).any():
        look: dict[str, Any] = {"color": colour, "ms": 5 * marker_scale(), "label": "runaway"}
        ax.plot(x[runaway], np.full(runaway.sum(), 1 - inset), "|", transform=rim, **look)
    mark_unsolved(ax, x, np.full(x.size, inset), view.outcome, transform=rim)
