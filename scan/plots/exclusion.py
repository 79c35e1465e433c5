"""Where a model's derived quantities exceed their limits, and a user's own masks, on a map."""

from dataclasses import dataclass
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.mathtext import MathTextParser

from wallscan.scan.inputs.limits import limits_of
from wallscan.scan.plots.masks import masks_in
from wallscan.scan.plots.sheet import Sheet
from wallscan.scan.plots.style import literal
from wallscan.scan.plots.view import View
from wallscan.scan.survey.parameters import declared_in, fixed_of, for_model, parameters_of, preset_of
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import in_order

_STEPS = 600
_LINE = 22  # A description wraps after this many letters, to fit a column of the legend.


@dataclass(frozen=True)
class Pattern:
    """How a region is hatched, and how its points are marked where it cannot be drawn."""

    hatch: str
    marker: str
    colour: str = "black"
    width: float = 0.6


_PATTERNS = (Pattern("///", "x"), Pattern("\\\\\\", "+"), Pattern("---", "_"), Pattern("|||", "|"))


def constraints(
    ax: Axes, view: View, plane: tuple[str, str], sheet: Sheet | None, limits: bool, xy: np.ndarray
) -> None:
    """Shade the user's masks and, if `limits`, what the model excludes. Without a `sheet`, mark `xy`."""
    frame, patterns = (ax.get_xlim(), ax.get_ylim()), cycle(_PATTERNS)
    for name, limit in _limits(view).items() if limits else ():
        text, pattern = view.text(name), next(patterns)
        label = f"{text if '$' in text else fill(text, _LINE)} > {limit:g}"
        mesh = np.meshgrid(*(np.linspace(*ends, _STEPS) for ends in frame))
        values = _on_plane(view, name, dict(zip(plane, mesh, strict=True)))
        if values is None:
            if (excluded := view.variable(name).values > limit).any():
                mark(ax, xy, excluded, sheet, label, pattern)
        elif (values > limit).any():
            look: dict[str, Any] = {"colors": "none", "hatches": [pattern.hatch], "zorder": 3}
            ax.contourf(*mesh, values, [limit, np.inf], **look)
            ax.contour(*mesh, values, [limit], colors="black", linewidths=0.6)
            entry(ax, label, pattern)
    for label, inside in masks_in(view.points).items():
        # A legend skips a label that starts with an underscore.
        text = f" {_drawable(label)}" if label.startswith("_") else _drawable(label)
        mark(ax, xy, inside, sheet, text + ("" if inside.any() else " (at no point)"), next(patterns))
    ax.set_xlim(frame[0], auto=None)
    ax.set_ylim(frame[1], auto=None)


def mark(
    ax: Axes, xy: np.ndarray, inside: np.ndarray, sheet: Sheet | None, label: str, pattern: Pattern
) -> None:
    """Hatch the region of the points `inside`. Those that no region holds get a marker each."""
    look: dict[str, Any] = {"color": pattern.colour, "ms": 3, "mew": 0.6, "mfc": "none", "zorder": 3}
    if sheet is None:
        ax.plot(*xy[inside].T, pattern.marker, label=label, rasterized=inside.sum() > 2000, **look)
        return
    sheet.hatch(ax, sheet.region(inside), pattern.hatch, pattern.colour, pattern.width)
    ax.plot(*xy[sheet.alone[inside[sheet.alone]]].T, pattern.marker, **look)
    entry(ax, label, pattern)


def entry(ax: Axes, label: str, pattern: Pattern) -> None:
    """A line of the legend."""
    look: dict[str, Any] = {"edgecolor": pattern.colour, "linewidth": pattern.width, "hatch": pattern.hatch}
    ax.fill([], [], facecolor="none", label=label, **look)


def _drawable(label: str) -> str:
    """`label`, with its dollar signs as they are if they enclose no formula."""
    try:
        MathTextParser("path").parse(label)
    except (ValueError, RecursionError):
        return literal(label)
    return label


def _limits(view: View) -> dict[str, float]:
    if not (limits := limits_of(view.model)):
        raise InputError(
            f"nothing is excluded: no [derived] quantity of the model {view.model.name} has a limit"
        )
    return limits


def _on_plane(view: View, name: str, mesh: dict[str, np.ndarray]) -> np.ndarray | None:
    """The quantity over the plane; None if it depends on a parameter that varies out of sight."""
    points, preset = view.points, preset_of(view.points)
    hidden = for_model(
        points, {each: points[each].values for each in parameters_of(points) if each not in mesh}
    )
    needed = {
        each.value for each in in_order([view.model.theory(preset).derived[name]]) if each.op == "symbol"
    }
    if any(np.ptp(values) > 0 for each, values in hidden.items() if each in needed):
        return None
    shown = {each: values for each, values in mesh.items() if each in declared_in(points)}
    given = for_model(points, fixed_of(points) | shown) | {each: values[0] for each, values in hidden.items()}
    with np.errstate(all="ignore"):
        found = view.model.derived(given, preset)
    return np.broadcast_to(found[name], (_STEPS, _STEPS))
