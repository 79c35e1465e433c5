"""Where a model's derived quantities exceed their limits, on a map."""

from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wallscan.scan.plots.view import View
from wallscan.scan.survey.parameters import fixed_of, parameters_of, preset_of
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import in_order

_STEPS = 600
_LINE = 22  # A description wraps after this many letters, to fit a column of the legend.
_LOOKS = (("///", "x"), ("\\\\\\", "+"), ("...", "1"))


def shade(ax: Axes, view: View, plane: tuple[str, str]) -> None:
    """Hatch each excluded region that the plane fixes, and else cross each excluded point."""
    limits = {name: each.limit for name, each in view.model.file.derived.items() if each.limit is not None}
    if not limits:
        raise InputError(
            f"nothing is excluded: no [derived] quantity of the model {view.model.name} has a limit"
        )
    frame = ax.get_xlim(), ax.get_ylim()
    mesh = np.meshgrid(*(np.linspace(*ends, _STEPS) for ends in frame))
    for (name, limit), (hatch, marker) in zip(limits.items(), cycle(_LOOKS), strict=False):
        text = view.text(name)
        label = f"{text if '$' in text else fill(text, _LINE)} > {limit:g}"
        values = _on_plane(view, name, dict(zip(plane, mesh, strict=True)))
        if values is None:
            if (excluded := view.variable(name).values > limit).any():
                x, y = (view.variable(each).values[excluded] for each in plane)
                ax.plot(x, y, marker, color="black", ms=3, mew=0.4, label=label, rasterized=x.size > 2000)
        elif (values > limit).any():
            look: dict[str, Any] = {"colors": "none", "hatches": [hatch], "zorder": 3}
            ax.contourf(*mesh, values, [limit, np.inf], **look)
            ax.contour(*mesh, values, [limit], colors="black", linewidths=0.6)
            ax.fill([], [], facecolor="none", edgecolor="black", linewidth=0.5, hatch=hatch, label=label)
    ax.set_xlim(frame[0], auto=None)
    ax.set_ylim(frame[1], auto=None)


def _on_plane(view: View, name: str, mesh: dict[str, np.ndarray]) -> np.ndarray | None:
    """The quantity over the plane; None if it depends on a parameter that varies out of sight."""
    points, preset = view.points, preset_of(view.points)
    hidden = {each: points[each].values for each in parameters_of(points) if each not in mesh}
    needed = {
        each.value for each in in_order([view.model.theory(preset).derived[name]]) if each.op == "symbol"
    }
    if any(np.ptp(values) > 0 for each, values in hidden.items() if each in needed):
        return None
    shown = {each: values for each, values in mesh.items() if each in view.model.parameters}
    with np.errstate(all="ignore"):
        found = view.model.derived(fixed_of(points) | {k: v[0] for k, v in hidden.items()} | shown, preset)
    return np.broadcast_to(found[name], (_STEPS, _STEPS))
