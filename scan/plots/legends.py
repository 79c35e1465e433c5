"""Legends that cover no data, with each key in the colours of the curves that it stands for."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from wallscan.scan.plots.paper_style import PaperFigure, for_paper
from wallscan.scan.plots.style import LEVEL_COLOURS

# In points: the size of a marker in a legend, however small a crowd makes it in the panel.
_LEAST_KEY = 2.5


def legend_entries(axes: list[Axes]) -> dict[str, Any]:
    """A handle for each label on `axes`, or a tuple of them if it comes in several colours."""
    found: dict[str, dict[Any, Any]] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            repeats = [each for each in ax.get_children() if each.get_label() == f"_{label}"]
            found.setdefault(label, {}).update({_colour(each): each for each in (handle, *repeats)})
    return {
        label: tuple(handles.values()) if len(handles) > 1 else handles.popitem()[1]
        for label, handles in found.items()
    }


def _colour(handle: Any) -> Any:
    if isinstance(handle, Line2D):
        return handle.get_color()
    return handle.get_facecolor() if isinstance(handle, Patch) else None


def draw_legend(make: Callable[..., Legend], entries: dict[str, Any], **look: Any) -> Legend:
    """`make` is the method `legend` of an axis or a figure."""
    look = {"frameon": False, "handler_map": {tuple: HandlerTuple(None, pad=0)}} | look
    look |= {} if for_paper() else {"fontsize": "small"}
    stripes = max(len(each) if isinstance(each, tuple) else 1 for each in entries.values())
    legend = make(list(entries.values()), list(entries), handlelength=max(1.8, 1.2 * stripes), **look)
    for text, key, handle in zip(legend.get_texts(), legend.legend_handles, entries.values(), strict=True):
        text.set_linespacing(1.1)
        if isinstance(key, Line2D) and key.get_markersize() < _LEAST_KEY:
            key.set_markersize(_LEAST_KEY)
        if for_paper() and isinstance(handle, Line2D) and handle.get_color() in LEVEL_COLOURS.values():
            text.set_color(handle.get_color())
    return legend


def legend_below(figure: Figure, entries: dict[str, Any]) -> None:
    """One legend under the panels."""
    _fitted(partial(figure.legend, loc="outside lower center"), entries, figure.bbox.width)


def _fitted(make: Callable[..., Legend], entries: dict[str, Any], width: float) -> None:
    """A legend in as few rows as fit `width`. A figure for a paper grows by its height."""
    for columns in sorted({math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)})[::-1]:
        legend = draw_legend(make, entries, ncols=columns, borderaxespad=0.1)
        box = legend.get_window_extent()
        if columns == 1 or box.width <= 0.98 * width:
            break
        legend.remove()
    if isinstance(figure := legend.figure, PaperFigure):
        figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)


def has_room_below(ax: Axes) -> bool:
    """Whether the figure's layout makes room for what is put under `ax`."""
    return ax.figure.figure.get_constrained_layout()


def finish_legend(ax: Axes, draw: bool, place: Literal["best", "upper left"] = "best") -> None:
    """Leave each label on one artist, so that a user's own legend has no repeats; and perhaps draw ours."""
    entries = legend_entries([ax])
    handles, labels = ax.get_legend_handles_labels()
    for number, (handle, label) in enumerate(zip(handles, labels, strict=True)):
        if label in labels[:number]:
            handle.set_label(f"_{label}")
    if not (entries and draw):
        return
    if not has_room_below(ax):
        draw_legend(ax.legend, entries, loc=place, frameon=True, framealpha=0.9)
        return
    drop = (ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0) / ax.figure.dpi + 0.03
    below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    make = partial(ax.legend, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below)
    _fitted(make, entries, ax.bbox.width)
