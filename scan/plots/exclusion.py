"""Where the Higgs decays invisibly more often than the LHC allows, on a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wallscan.scan.plots.view import View
from wallscan.scan.survey.higgs import INVISIBLE, LIMIT, invisible_branching
from wallscan.solver.settings import PARAMETERS

_LABEL = rf"BR($h \to$ invisible) > {LIMIT}"
_STEPS = 600


def shade(ax: Axes, view: View, plane: tuple[str, str]) -> None:
    """Hatch the excluded region if the plane fixes it, and else cross each excluded point."""
    limits = ax.get_xlim(), ax.get_ylim()
    mesh = dict(zip(plane, np.meshgrid(*(np.linspace(*ends, _STEPS) for ends in limits)), strict=True))
    hidden = {name: view.points[name].values for name in PARAMETERS if name not in plane}
    shown = {name: mesh[name] for name in PARAMETERS if name in plane}
    low, high = (
        invisible_branching(shown | {name: end(values) for name, values in hidden.items()})
        for end in (np.min, np.max)
    )
    excluded = view.variable(INVISIBLE).values > LIMIT
    if np.ndim(low) == 2 and np.array_equal(low, high):
        if (low > LIMIT).any():
            look: dict[str, Any] = {"colors": "none", "hatches": ["///"], "zorder": 3}
            ax.contourf(mesh[plane[0]], mesh[plane[1]], low, [LIMIT, 2], **look)
            ax.contour(mesh[plane[0]], mesh[plane[1]], low, [LIMIT], colors="black", linewidths=0.6)
            ax.fill([], [], facecolor="none", edgecolor="black", linewidth=0.5, hatch="///", label=_LABEL)
    elif excluded.any():
        x, y = (view.variable(name).values[excluded] for name in plane)
        ax.plot(x, y, "x", color="black", ms=3, mew=0.4, label=_LABEL, rasterized=x.size > 2000)
    ax.set_xlim(limits[0], auto=None)
    ax.set_ylim(limits[1], auto=None)
