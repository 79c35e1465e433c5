"""One point's error budget on a matplotlib axis."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import finish_legend
from wallscan.scan.plots.paper_style import for_paper
from wallscan.scan.plots.view import View, one_point
from wallscan.scan.survey.parameters import model_of, settings_in
from wallscan.scan.survey.selection import Cut, chosen_level
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.naming import name_of
from wallscan.solver.variables import BUDGET, NEWER, Variable, budget_variable, remaining_sources


@public_plot
def error_budget(
    survey: Survey,
    ax: Axes | None = None,
    *,
    point: int | None = None,
    level: str | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """The shift of one point's v_w for each source of theory error, and their total."""
    survey = dataset(survey)
    if "v_w_theory_error" not in survey:
        raise InputError("this survey has no error budget: solve it with error_budget = true")
    points = one_point(survey, point, cuts)
    level = chosen_level(points, level)
    wall = points.isel(point=0).sel(level=level)
    if why := style.absence(wall):
        raise InputError(f"this point has no wall at the level {level}, and so no error budget: {why}")
    ax, total = axis(ax), float(wall["v_w_theory_error"])
    counted = remaining_sources(settings_in(survey))
    shifts = _shifts(wall)
    _bars(ax, shifts, total, counted, style.LEVEL_COLOURS[level])
    if math.isfinite(total):
        bound = "at least " if any(math.isnan(shifts.get(name, 0)) for name in counted) else ""
        ax.axvspan(-total, total, color="0.9", zorder=0, label=f"total in quadrature: {bound}±{total:.3f}")
    else:
        ax.plot([], [], " ", label="no total: an alternative has no wall")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_xlabel(f"shift from $v_w$ = {float(wall['v_w']):.3f}")
    ax.set_title(View(points, level).title(()), fontsize="medium")
    if for_paper():  # The sources' names leave the axis narrower than its title.
        ax.title.set(x=1, horizontalalignment="right")
    finish_legend(ax, legend)
    return ax


def _shifts(wall: xr.Dataset) -> dict[str, float]:
    """By source. A wall that an older release solved has only the sources of that release."""

    def value(variable: Variable) -> float:
        return float(wall.get(name_of(variable, model_of(wall)), math.nan))

    is_old = math.isnan(value(NEWER["_budget_incomplete"]))
    variables = {name: budget_variable(name) for name in BUDGET}
    return {name: value(each) for name, each in variables.items() if not (is_old and each.newer)}


def _bars(ax: Axes, by_source: dict[str, float], total: float, counted: tuple[str, ...], colour: str) -> None:
    shifts = np.array(list(by_source.values()))
    rows, inside = np.arange(shifts.size), np.isin(list(by_source), counted)
    ax.barh(rows[inside], np.nan_to_num(shifts[inside]), color=colour)
    if not inside.all():
        label = "to the cruder choice: not in the total"
        ax.barh(rows[~inside], np.nan_to_num(shifts[~inside]), fill=False, edgecolor=colour, label=label)
    for row, (name, shift) in enumerate(by_source.items()):
        # An older release did not estimate the scale without a top.
        blank = "not estimated" if name == "scale" and len(by_source) < len(BUDGET) else "does not apply"
        text = "no wall" if math.isnan(shift) else f"{shift:+.3f}" if shift else blank
        # Across the line from its bar, a number always has room.
        side, offset = ("right", -4) if shift > 0 else ("left", 4)
        look: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": side,
            "va": "center",
            "fontsize": "small",
        }
        ax.annotate(text, (0, row), (offset, 0), **look)
    reach = 1.1 * np.nanmax([*np.abs(shifts), total, 1e-3])
    ax.set(xlim=(-reach, reach), ylim=(shifts.size - 0.4, -0.6))
    ax.set_yticks(rows, [BUDGET[name] for name in by_source])
