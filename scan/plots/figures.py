"""Whole figures, with a panel for each slice, as `wallscan plot` writes them."""

import math
from collections.abc import Callable
from functools import partial
from inspect import signature
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wallscan.scan.plots import curves, maps, omissions, style
from wallscan.scan.plots.budget import error_budget
from wallscan.scan.plots.captions import caption
from wallscan.scan.plots.legends import draw_legend, legend_below, legend_entries
from wallscan.scan.plots.masks import Masks
from wallscan.scan.plots.overview import overview
from wallscan.scan.plots.paper_style import PaperFigure, for_paper, new_figure, styled
from wallscan.scan.plots.profiles import PROFILES, frictions, profiles
from wallscan.scan.plots.spectra import spectra
from wallscan.scan.plots.view import View, one_point
from wallscan.scan.signals.assumptions import Assumptions
from wallscan.scan.survey.export import replacing
from wallscan.scan.survey.parameters import parameters_of
from wallscan.scan.survey.selection import Cut, cut
from wallscan.scan.survey.shape import as_survey, coordinates
from wallscan.solver.errors import InputError

Cuts = dict[str, Cut | None]
_MOST_PANELS = 12
_SLABS = 3
_FLAGS = {"masks": "--mask", "assume": "an assumption for the signals"}
_ENDINGS = (".png", ".pdf", ".svg")


def maps_by_slice(
    survey: xr.Dataset,
    cuts: Cuts,
    variable: str | None,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    masks: Masks | None = None,
    assume: Assumptions | None = None,
    **options: Any,
) -> Figure:
    """The map of `variable` on each slice, with one colour scale; or, with none, the phase diagram."""
    view = View.showing(survey, level, cuts, [variable, x, y], masks, assume)
    line, plane = view.line(x, y), view.plane(x, y)
    slices, skipped = _slices(view, plane)
    figure, axes = _panels(len(slices), extra_width=0.8 if variable else 0, note=skipped)
    draw: Callable[..., Axes] = (
        partial(maps.variable_map, variable=variable) if variable else maps.phase_diagram
    )
    points, order = view.points, [look.label for look in style.looks(view.outcome).values()]
    if variable:
        values = view.variable(variable)
        if minus := options.get("minus"):
            other = View.showing(survey, minus, cuts, [variable, x, y], masks, assume)
            values = view.minus(other, variable)[1]
            points, options["level"] = _both_levels(view, other), view.level
        if not line:
            options["norm"] = maps.colour_scale(values)
            maps.colour_bar(options["norm"], values, axes)
    x, y = (line, None) if line else plane
    for ax, piece in zip(axes, slices, strict=True):
        draw(cut(points, piece), ax=ax, x=x, y=y, legend=False, **options)
    return _finished(figure, axes, order)


def _both_levels(view: View, other: View) -> xr.Dataset:
    """The points of two views, with the signals that were computed for each."""
    both = [view.points, other.points]
    return xr.concat(both, "level", data_vars="different", coords="different", compat="equals")


phase_diagrams = partial(maps_by_slice, variable=None)
variable_maps = partial(maps_by_slice, variable="v_w")


def level_comparisons(survey: xr.Dataset, cuts: Cuts, x: str | None = None, **options: Any) -> Figure:
    """The levels against each other, with a panel for each value of the last axis if there are few."""
    view = View.of(survey, None, cuts)
    varying = view.varying()
    last = [name for name in parameters_of(view.points) if name in varying][-1:]
    few = [n for n in (*last, "T_n") if n in varying and n != x and view.axes[n].size <= 4]
    slices, skipped = [cuts], ""
    if few and len(varying) > 1:
        slices = [cuts | {few[-1]: value} for value in view.axes[few[-1]]]
        skipped = _skipped(view, few[-1:], 0, 0)
    figure, axes = _panels(len(slices), note=skipped)
    for ax, piece in zip(axes, slices, strict=True):
        curves.levels(cut(as_survey(survey), piece), ax=ax, x=x, legend=False, **options)
    return _finished(figure, axes, list(style.LEVEL_NAMES.values()))


def wall_profiles(
    survey: xr.Dataset, cuts: Cuts, level: str | None = None, point: int | None = None
) -> Figure:
    """All profiles of one point, and its path in field space."""
    chosen = one_point(survey, point, cuts)
    with_friction = "z" in chosen.dims and frictions(View.of(chosen, level, {}).points if level else chosen)
    names = [name for name in PROFILES if name != "friction" or with_friction]
    rows = [["fields", "path"], ["T", "v_plasma"]]
    if with_friction:
        rows = [["fields"] * 3 + ["path"] * 3, ["T", "T", "v_plasma", "v_plasma", "friction", "friction"]]
    figure = new_figure((9.5, 7), 2, 1.7)
    axes = figure.subplot_mosaic(rows, height_ratios=[4, 3])  # type: ignore[arg-type]
    shared = tuple(style.LEVEL_NAMES.values())
    for name in names:
        profiles(chosen, name, ax := axes[name], level=level, legend=False)
        # The levels share the figure's legend, and each axis explains its own line styles.
        if own := {k: v for k, v in legend_entries([ax]).items() if not k.startswith(shared)}:
            draw_legend(ax.legend, own)
        figure.suptitle(ax.get_title(), fontsize="medium")
        ax.set_title("")
    legend_below(figure, legend_entries([axes["T"]]))
    return figure


def wave_spectra(survey: xr.Dataset, cuts: Cuts, **options: Any) -> Figure:
    """Spectra against a detector's sensitivity."""
    figure, axes = _panels(1, extra_width=0.8)
    numbered = (points := as_survey(survey)).assign_coords(point=points["point"])
    spectra(cut(numbered, cuts), axes[0], legend=False, **options)
    return _finished(figure, axes)


def error_budgets(survey: xr.Dataset, cuts: Cuts, point: int | None = None, **options: Any) -> Figure:
    """One point's error budget."""
    figure, axes = _panels(1, extra_width=2)
    error_budget(one_point(survey, point, cuts), axes[0], legend=False, **options)
    return _finished(figure, axes)


def survey_overview(survey: xr.Dataset, cuts: Cuts, **options: Any) -> Figure:
    """The main figure of one plane."""
    return overview(cut(as_survey(survey), cuts), new_figure(), **options)


# What draws each kind, and the function whose keywords are its options.
_KINDS: dict[str, tuple[Callable[..., Figure], Callable[..., Any]]] = {
    "phase": (phase_diagrams, maps.phase_diagram),
    "map": (variable_maps, maps.variable_map),
    "levels": (level_comparisons, curves.levels),
    "profiles": (wall_profiles, wall_profiles),
    "spectra": (wave_spectra, spectra),
    "budget": (error_budgets, error_budget),
    "overview": (survey_overview, overview),
}


def drawer(
    kind: str, options: dict[str, Any], figure_style: str | None = None
) -> Callable[[xr.Dataset, Cuts], Figure]:
    """The function that draws this kind of figure with these options, all of which it must take."""
    if kind not in _KINDS:
        raise InputError(f"unknown kind of plot {kind!r}; choose among {', '.join(_KINDS)}")
    draw, taker = _KINDS[kind]
    if unused := [name for name in options if name not in signature(taker).parameters]:
        flag = _FLAGS.get(unused[0], f"--{unused[0].replace('_', '-')}")
        raise InputError(f"{flag} has no meaning for a plot of the kind {kind}")
    return styled(figure_style)(partial(draw, **options))


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"cannot tell the format of {path}; end its name with {', '.join(_ENDINGS)}")


def save(figure: Figure, path: Path) -> None:
    # Journals refuse matplotlib's default Type 3 fonts.
    with replacing(path) as scratch, matplotlib.rc_context({"pdf.fonttype": 42}):
        coarse = path.suffix.lower() == ".png" and not isinstance(figure, PaperFigure)
        figure.savefig(scratch, dpi=200 if coarse else 400)


def save_caption(figure: Figure, path: Path) -> Path:
    """Write the caption beside the figure's file `path`, and return where."""
    with replacing(beside := path.with_suffix(".caption.tex")) as scratch:
        scratch.write_text(f"{caption(figure)}\n", encoding="utf-8")
    return beside


def _slices(view: View, plane: tuple[str, str]) -> tuple[list[dict[str, Any]], str]:
    """Cuts in the axes that `plane` hides, by value if those are few, else in slabs; and what they skip."""
    hidden = [name for name in view.varying() if name not in plane]
    if not hidden or not set(plane) <= set(view.axes):
        return [{}], ""
    rows = coordinates(view.points, hidden)
    values, counts = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0, return_counts=True)
    if counts.min() < 4:
        if len(hidden) > 1 or len(values) < 100:
            return [{}], ""
        edges = np.quantile(values, np.linspace(0, 1, _SLABS + 1))
        return [{hidden[0]: ends} for ends in pairwise(edges)], _skipped(view, hidden, 0, 0)
    shown = np.linspace(0, len(values) - 1, min(len(values), _MOST_PANELS)).round().astype(int)
    note = _skipped(view, hidden, len(values) - shown.size, counts.sum() - counts[shown].sum())
    return [dict(zip(hidden, row, strict=True)) for row in values[shown]], note


def _skipped(view: View, names: list[str], slices: int, points: int) -> str:
    """The note on what no panel holds. A pending point has no T_n yet."""
    unknown = np.isnan(coordinates(view.points, names)).any(axis=1).sum()
    parts = [f"{points:,} points in {slices:,} more slices of {' and '.join(names)}"] * bool(slices)
    parts += [f"{unknown:,} pending or left out"] * bool(unknown)
    return f"not shown: {', '.join(parts)}" if parts else ""


def _panels(count: int, extra_width: float = 0, note: str = "") -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    rows = math.ceil(count / columns)
    width, height = (5.6, 5) if count == 1 else (3.3 * columns + 0.4, 3.3 * rows + 0.8)
    figure = new_figure((width + extra_width, height), columns, rows)
    if note:
        figure.suptitle(note, color=omissions.COLOUR, fontsize="medium", visible=not for_paper())
    axes = [figure.add_subplot(rows, columns, 1)]
    axes += [
        figure.add_subplot(rows, columns, i + 1, sharex=axes[0], sharey=axes[0]) for i in range(1, count)
    ]
    return figure, axes


def _finished(figure: Figure, axes: list[Axes], order: list[str] | None = None) -> Figure:
    """`figure` with labels on the outer axes only, and one legend below."""
    columns = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    for number, ax in enumerate(axes):
        if number % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
        if number + columns < len(axes):
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
    entries = legend_entries(axes)
    labels = sorted(entries, key=lambda label: order.index(label) if order and label in order else math.inf)
    if labels:
        legend_below(figure, {label: entries[label] for label in labels})
    return figure
