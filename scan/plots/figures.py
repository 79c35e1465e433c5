"""Whole figures, with a panel for each slice, as `wallscan plot` writes them."""

import logging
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
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from wallscan.scan.plots import curves, maps, style
from wallscan.scan.plots.spectra import spectra
from wallscan.scan.plots.view import View, legend_entries
from wallscan.scan.survey.export import replacing
from wallscan.scan.survey.selection import Cut
from wallscan.solver.errors import InputError
from wallscan.solver.settings import PARAMETERS

logger = logging.getLogger(__name__)

Cuts = dict[str, Cut | None]
_MOST_PANELS = 12
_SLABS = 3


def phase_diagrams(
    survey: xr.Dataset,
    cuts: Cuts,
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    markers: bool = False,
) -> Figure:
    """The phase diagram of each slice."""
    view = View.of(survey, level, cuts)
    x, y = view.plane(x, y)
    slices = _slices(view, (x, y))
    figure, axes = _panels(len(slices))
    for ax, piece in zip(axes, slices, strict=True):
        maps.phase_diagram(view.points, ax, x=x, y=y, markers=markers, legend=False, **piece)
    order = [look.label for look in style.looks(style.outcomes(view.points)).values()]
    return _finished(figure, axes, order)


def variable_maps(
    survey: xr.Dataset,
    cuts: Cuts,
    variable: str = "v_w",
    level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    markers: bool = False,
) -> Figure:
    """The map of `variable` on each slice, with one colour scale."""
    view = View.of(survey, level, cuts)
    x, y = view.plane(x, y)
    values, slices = view.variable(variable), _slices(view, (x, y))
    norm = maps.colour_scale(values)
    figure, axes = _panels(len(slices), extra_width=0.8)
    for ax, piece in zip(axes, slices, strict=True):
        maps.variable_map(
            view.points, variable, ax, x=x, y=y, norm=norm, markers=markers, legend=False, **piece
        )
    figure.colorbar(ScalarMappable(norm, maps.COLOUR_MAP), ax=axes, label=style.axis_label(values), pad=0.02)
    return _finished(figure, axes)


def level_comparisons(survey: xr.Dataset, cuts: Cuts, variable: str = "v_w", x: str | None = None) -> Figure:
    """The levels against each other, with a panel for each value of lambda_s if there are few."""
    view = View.of(survey, None, cuts)
    values = np.unique(view.points["lambda_s"].values)
    several = len(view.varying()) > 1 and x != "lambda_s" and values.size <= 4
    slices = [cuts | {"lambda_s": value} for value in values] if several else [cuts]
    figure, axes = _panels(len(slices))
    for ax, piece in zip(axes, slices, strict=True):
        curves.levels(survey, variable, ax, x=x, legend=False, **piece)
    return _finished(figure, axes, list(style.LEVEL_NAMES.values()))


def wall_profiles(
    survey: xr.Dataset, cuts: Cuts, level: str | None = None, point: int | None = None
) -> Figure:
    """All profiles of one point."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    chosen = curves.one_point(survey, point, cuts)
    for ax, name in zip(figure.subplots(2, 2).flat, curves.PROFILES, strict=True):
        curves.profiles(chosen, name, ax, level=level, legend=False)
        # The levels share the figure's legend, and each axis explains its own line styles.
        entries = legend_entries([ax])
        if own := {label: entries.pop(label) for label in list(entries) if label.startswith("$")}:
            ax.legend(own.values(), own, frameon=False)
        figure.suptitle(ax.get_title(), fontsize="medium")
        ax.set_title("")
    across = 3 if len("".join(entries)) < 80 else 1
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=across, frameon=False)
    return figure


def wave_spectra(
    survey: xr.Dataset, cuts: Cuts, level: str | None = None, point: int | None = None
) -> Figure:
    """Spectra against LISA's sensitivity."""
    figure, axes = _panels(1, extra_width=0.8)
    spectra(survey, axes[0], level=level, point=point, legend=False, **cuts)
    return _finished(figure, axes)


_KINDS: dict[str, Callable[..., Figure]] = {
    "phase": phase_diagrams,
    "map": variable_maps,
    "levels": level_comparisons,
    "profiles": wall_profiles,
    "spectra": wave_spectra,
}


def drawer(kind: str, options: dict[str, Any]) -> Callable[[xr.Dataset, Cuts], Figure]:
    """The function that draws this kind of figure with these options, all of which it must take."""
    if kind not in _KINDS:
        raise InputError(f"unknown kind of plot {kind!r}; choose among {', '.join(_KINDS)}")
    if unused := [name for name in options if name not in signature(_KINDS[kind]).parameters]:
        raise InputError(f"--{unused[0]} has no meaning for a plot of the kind {kind}")
    return partial(_KINDS[kind], **options)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"cannot tell the format of {path}; end its name with .png or .pdf")


def save(figure: Figure, path: Path) -> None:
    # Journals refuse matplotlib's default Type 3 fonts.
    with replacing(path) as scratch, matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(scratch, dpi=300 if path.suffix.lower() == ".pdf" else 200)


def _slices(view: View, plane: tuple[str, str]) -> list[dict[str, Any]]:
    """Cuts in the parameter that `plane` hides: its values if they are few, and else slabs."""
    hidden = [name for name in view.varying() if name not in plane]
    if len(hidden) != 1 or not set(plane) <= set(PARAMETERS):
        return [{}]
    name = hidden[0]
    values, counts = np.unique(view.points[name].values, return_counts=True)
    if counts.min() < 4:
        edges = np.quantile(values, np.linspace(0, 1, _SLABS + 1))
        return [{name: ends} for ends in pairwise(edges)] if values.size >= 100 else [{}]
    if values.size > _MOST_PANELS:
        logger.warning(
            "Showing %d of the %d values of %s: name one to see it.", _MOST_PANELS, values.size, name
        )
        values = values[np.linspace(0, values.size - 1, _MOST_PANELS).round().astype(int)]
    return [{name: value} for value in values]


def _panels(count: int, extra_width: float = 0) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    rows = math.ceil(count / columns)
    width, height = (5.4, 4.4) if count == 1 else (3.3 * columns + 0.4, 3.1 * rows + 0.6)
    figure = Figure(figsize=(width + extra_width, height), layout="constrained")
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
        across = math.ceil(len(labels) / math.ceil(len(labels) / (3 if columns == 1 else 2 * columns)))
        handles = [entries[label] for label in labels]
        figure.legend(
            handles, labels, loc="outside lower center", ncols=across, frameon=False, fontsize="small"
        )
    return figure
