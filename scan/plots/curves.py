"""The levels against each other on a matplotlib axis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis, finish_legend, label_axes, mark_unsolved
from wallscan.scan.plots.keywords import public_plot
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
    v_w has its theory band, if that is stored.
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
        _level(ax, view, across.values, values, 0.025 * row + 0.02, joined=varying == [x])
        on_rim = (view.outcome == Status.runaway) | style.is_unsolved(view.outcome)
        layers.append(Layer(view.level, np.column_stack([across, values]), view.outcome, on_rim))
        if variable == "v_w" and "v_w_low" in view.points:
            _band(ax, view, across.values)
        if variable == "v_w" and "v_w_detonation" in view.points.data_vars:
            _detonations(ax, view, across.values)
    label_axes(ax, across, values, views[0].title((x,), with_level=False))
    ax.margins(y=0.12)
    Omissions(ax, layers, views[-1].doubts)
    finish_legend(ax, legend)
    return ax


def _level(ax: Axes, view: View, x: np.ndarray, shown: xr.DataArray, inset: float, joined: bool) -> None:
    order = np.argsort(x, kind="stable")
    x, y, outcome = x[order], shown.values[order], view.outcome[order]
    colour, name = style.LEVEL_COLOURS[view.level], style.LEVEL_NAMES[view.level]
    size = float(np.clip(60 / np.sqrt(np.isfinite(y).sum() + 1), 1.5, 5))
    look: dict[str, Any] = {"color": colour, "markeredgewidth": 0, "rasterized": len(x) > 2000}
    ax.plot(x, y, _MARKERS[view.level], markersize=size, **look)
    ax.plot([], [], _MARKERS[view.level], markersize=6, color=colour, label=name)
    if joined:
        # A NaN breaks the line: at a point without a value, and at a jump.
        jumps = np.flatnonzero(np.diff(view.pieces(shown)[order])) + 1
        ax.plot(np.insert(x, jumps, np.nan), np.insert(y.astype(float), jumps, np.nan), color=colour, lw=1)
    rim = ax.get_xaxis_transform()
    if (runaway := outcome == Status.runaway).any():
        ax.plot(x[runaway], np.full(runaway.sum(), 1 - inset), "|", color=colour, markersize=5, transform=rim)
        ax.plot([], [], "|", color="black", label="runaway")
    mark_unsolved(ax, x, np.full(x.size, inset), outcome, transform=rim)


def _band(ax: Axes, view: View, x: np.ndarray) -> None:
    low, high = view.variable("v_w_low").values, view.variable("v_w_high").values
    width = float(np.clip(30 / np.sqrt(np.isfinite(low).sum() + 1), 0.5, 4))
    look: dict[str, Any] = {"alpha": 0.35, "zorder": 1, "rasterized": len(x) > 2000}
    ax.vlines(x, low, high, color=style.LEVEL_COLOURS[view.level], linewidth=width, **look)
    ax.fill([], [], color="black", alpha=0.35, linewidth=0, label="theory band")


def _detonations(ax: Axes, view: View, x: np.ndarray) -> None:
    speeds = view.variable("v_w_detonation").values
    if count := np.isfinite(speeds).sum():
        size = float(np.clip(60 / np.sqrt(count), 2, 5))
        look: dict[str, Any] = {"mfc": "none", "mew": size / 6, "rasterized": len(x) > 2000}
        ax.plot(x, speeds, _MARKERS[view.level], color=style.LEVEL_COLOURS[view.level], ms=size, **look)
        ax.plot([], [], "o", color="black", markerfacecolor="none", label=style.ALSO_DETONATION)
