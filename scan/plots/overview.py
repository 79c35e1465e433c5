"""A survey's main figure: v_w and its error, a detector's reach, and where baryogenesis can work.

A band of transitions is thin among the parameters, and LISA sees only a sliver along its edge. So beside
that plane the band is drawn opened up, with the strength of the transition in place of a parameter.
"""

import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wallscan.scan.plots import exclusion, maps, reach, style
from wallscan.scan.plots.axes import label_axes, mark_unsolved, marker_scale
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import legend_below, legend_entries
from wallscan.scan.plots.masks import Masks
from wallscan.scan.plots.omissions import Layer, Omissions
from wallscan.scan.plots.paper_style import for_paper, new_figure
from wallscan.scan.plots.sheet import Sheet
from wallscan.scan.plots.speed_error import speed_error
from wallscan.scan.plots.view import STRIP, View
from wallscan.scan.signals.assumptions import Assumptions
from wallscan.scan.signals.baryons.fields import has_singlet
from wallscan.scan.survey.parameters import preset_of
from wallscan.scan.survey.selection import Cut
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.status import Status

Plane = tuple[str, str]
_RUNAWAY, _NO_VALUE = to_rgba(maps.RUNAWAY.colour), to_rgba(maps.NO_VALUE.colour)


@public_plot
def overview(
    survey: Survey,
    figure: Figure | None = None,
    *,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    across: str = "alpha",
    against: "Survey | None" = None,
    shade_excluded: bool = False,
    masks: Masks | None = None,
    assume: Assumptions | None = None,
    **cuts: Cut | None,
) -> Figure:
    """v_w on one plane of parameters; the same with `across` in place of `y`; and the error of v_w.

    The error is the difference to the survey `against`, or else the stored theory error or theory band.
    """
    survey = dataset(survey)
    plain = View.of(survey, level, cuts)
    plane = _plane(plain, x, y)
    error = speed_error(plain, plane, against)
    names = [across, "snr", "outside_template", *["reaches_observed"] * has_singlet(plain.points)]
    view = View.showing(survey, level, cuts, names, masks, assume)
    opened, v_w = (plane[0], across), view.variable("v_w")
    norm = maps.colour_scale(v_w)
    figure = _empty(figure, count := 2 if error is None else 3)
    first, second, *third = figure.subplots(1, count)
    _parameters(first, view, plane, norm, shade_excluded)
    sheet, layer = _opened(second, view, opened, v_w, norm, maps.COLOUR_MAP)
    missing = reach.waves(second, view, layer.xy, sheet) | reach.baryogenesis(second, view, layer.xy, sheet)
    exclusion.constraints(second, view, opened, sheet, shade_excluded, layer.xy)
    note = Omissions(second, [layer], {}, missing, _subject(second, v_w, sheet))
    second.set_title(f"the band, opened up along {view.text(across)}", fontsize="medium")
    if error is None:
        second.plot([], [], " ", label="no error of $v_w$ is stored")
    else:
        _error(third[0], view, opened, error)
        third[0].set(xlim=second.get_xlim(), ylim=second.get_ylim(), ylabel="")
        third[0].tick_params(labelleft=False)
    entries = legend_entries([second, first, *third])
    if for_paper():
        entries = _without_remarks(entries, note)
    outcomes = {look.label for look in style.looks(layer.outcome).values()}
    legend_below(figure, {label: entries[label] for label in sorted(entries, key=outcomes.__contains__)})
    return figure


def _without_remarks(entries: dict[str, Any], note: Omissions) -> dict[str, Any]:
    """The legend's keys. What has no key, and the counts in brackets, go to the caption of `note`."""
    kept = {}
    for label, handle in entries.items():
        is_remark = isinstance(handle, Line2D) and handle.get_linestyle() == handle.get_marker() == "None"
        short = re.split(r"\n\(\d", label)[0]
        if is_remark or short != label:
            note.remarks.append(f"{label[0].upper()}{label[1:]}.")
        if not is_remark:
            kept[short] = handle
    return kept


def _plane(view: View, x: str | None, y: str | None) -> Plane:
    plane = view.plane(x, y)
    if STRIP in plane or len(set(plane) & set(view.varying())) < 2:
        varying = ", ".join(view.varying()) or "none"
        raise InputError(f"an overview needs two parameters that vary as x and y; here these vary: {varying}")
    if hidden := [name for name in view.varying() if name not in plane]:
        raise InputError(f"an overview shows one plane: choose a value of {' and of '.join(hidden)}")
    return plane


def _empty(figure: Figure | None, panels: int) -> Figure:
    if figure is not None and (not isinstance(figure, Figure) or figure.axes):
        raise InputError("an overview has several panels: give it an empty matplotlib figure, or none")
    size = new_figure((4.3 * panels, 5.6), panels, 1.2).get_size_inches()
    figure = figure or new_figure(pyplot=True)
    figure.set_size_inches(*size)
    figure.set_layout_engine("constrained")
    return figure


def _subject(ax: Axes, shown: xr.DataArray, sheet: Sheet | None) -> str:
    between = ", interpolated where the points (dots) are dense" if sheet else ""
    return f"{style.axis_label(shown)} over {ax.get_xlabel()} and {ax.get_ylabel()}{between}"


def _parameters(ax: Axes, view: View, plane: Plane, norm: Normalize, shade_excluded: bool) -> None:
    """The map of v_w. A detector's reach is thinner than a line here, so its points are marked."""
    x, y = plane
    maps.variable_map(
        view.points, "v_w", ax, x=x, y=y, norm=norm, shade_excluded=shade_excluded, legend=False
    )
    solved = f"{style.literal(view.model.name)}, preset {preset_of(view.points)}"
    if for_paper():
        (note,) = (each for each in ax.texts if isinstance(each, Omissions))
        note.remarks.append(f"The model is {solved}.")
    else:
        ax.set_title(f"{solved}:  {ax.get_title()}", fontsize="medium")
    reach.loud_points(ax, view, view.places(plane))


def _opened(
    ax: Axes, view: View, plane: Plane, shown: xr.DataArray, norm: Normalize, palette: str
) -> tuple[Sheet | None, Layer]:
    """`shown` in colour, with its bar: a region where the points are dense, and else a marker for each."""
    xy, outcome, values, colours = (
        view.places(plane),
        view.outcome,
        shown.values,
        ScalarMappable(norm, palette),
    )
    label_axes(ax, view.variable(plane[0]), view.variable(plane[1]), "")

    def paint(outcome: np.ndarray, values: np.ndarray) -> np.ndarray:
        blank = np.where((outcome == Status.runaway)[..., None], _RUNAWAY, _NO_VALUE)
        rgba = np.where(np.isfinite(values)[..., None], colours.to_rgba(np.nan_to_num(values)), blank)
        return rgba * (outcome >= 0)[..., None]

    # A few values among many walls, as of an error that is dear, would be specks in a region.
    sparse = 2 * np.isfinite(values).sum() < (outcome >= style.WALL).sum()
    sheet, (x, y) = Sheet.of(ax, xy), xy.T
    alone = sheet.alone if sheet else slice(None)
    area, painted = marker_scale() ** 2, paint(outcome, values)
    ax.scatter(x[alone], y[alone], 14 * area, painted[alone], edgecolors="#777777", linewidths=0.3, zorder=2)
    if sheet:
        pieces = style.branches(outcome) if sparse else view.pieces(shown)
        raster = sheet.raster(pieces, values + np.nan if sparse else values)
        ax.pcolormesh(sheet.x, sheet.y, paint(raster.outcome, raster.value), rasterized=True)
        maps.mark_solved(ax, xy[sheet.rows])
    if sparse:
        some = np.isfinite(values)
        ax.scatter(
            x[some], y[some], 45 * area, colours.to_rgba(values[some]), edgecolors="black", linewidths=0.4
        )
    mark_unsolved(ax, x, y, outcome)
    bar = maps.colour_bar(norm, shown, [ax], palette, aspect=30)
    bar.set_label("")
    bar.ax.set_title(style.axis_label(shown), fontsize="medium")
    ax.use_sticky_edges = False
    ax.margins(x=0.01, y=0.03)
    return sheet, Layer(view.level, xy, outcome, colour=(values, norm))


def _error(ax: Axes, view: View, plane: Plane, error: xr.DataArray) -> None:
    """A few walls beside a jump have errors that would bleach all others, so the scale leaves them out."""
    finite = error.values[np.isfinite(error.values)]
    size = (float(np.quantile(np.abs(finite), 0.99, method="higher")) if finite.size else 0) or 0.1
    signed = bool((finite < 0).any())
    sheet, layer = _opened(
        ax, view, plane, error, Normalize(-size * signed, size), "RdBu_r" if signed else "YlOrBr"
    )
    lacking = (layer.outcome >= style.WALL) & np.isnan(error.values)
    if "no_total" in error.coords and (open_ended := error["no_total"].values).any():
        label = "no total error, or too low a one:\nan alternative has no wall"
        ax.plot(
            *layer.xy[open_ended].T, "s", mfc="none", mec="black", mew=0.6, ms=6 * marker_scale(), label=label
        )
    unknown = {"errors that are not known": int(lacking.sum())}
    Omissions(ax, [layer], {}, unknown, _subject(ax, error, sheet))
    ax.set_title(error.attrs["long_name"], fontsize="medium")
