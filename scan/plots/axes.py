"""What the figures do alike to a matplotlib axis: its labels, scales and legend, and marks of failures."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from wallscan.scan.plots import style
from wallscan.scan.plots.paper_style import for_paper, new_figure
from wallscan.scan.plots.view import STRIP
from wallscan.scan.signals.waves.outputs import SOURCES

FROM_TEMPLATE = {"snr", "f_peak", "h2_omega_peak"}
FROM_TEMPLATE |= {name for source in SOURCES.values() for name in source.parameters}
# Positive quantities that span decades.
_LOGARITHMIC = {"alpha", "beta_over_H", "kappa", "kinetic_fraction", "residual", "v_w_error", "cpu_s"}
_LOGARITHMIC |= {"alpha_p", "H_R_star", "gamma_w", "wall_energy_share", "cp_scale_observed", *FROM_TEMPLATE}


def axis(ax: Axes | None) -> Axes:
    """`ax`, or the axis of a new pyplot figure."""
    return new_figure(pyplot=True).subplots() if ax is None else ax


def label_axes(ax: Axes, x: xr.DataArray, y: xr.DataArray, title: str) -> None:
    ax.set(xlabel=style.axis_label(x), ylabel=style.axis_label(y))
    ax.set_title(title, fontsize="medium")
    for variable, side in ((x, ax.xaxis), (y, ax.yaxis)):
        if variable.name == STRIP:
            side.set_ticks([])
    if is_logarithmic(x):
        ax.set_xscale("log")
        if np.nanmax(x) < 100 * np.nanmin(x):  # matplotlib labels minor ticks then, and they would overlap.
            ax.xaxis.set_minor_locator(LogLocator(subs=(3,)))
    if is_logarithmic(y):
        ax.set_yscale("log")


def is_logarithmic(variable: xr.DataArray) -> bool:
    values = variable.values[np.isfinite(variable.values)]
    wide = values.size > 0 and values.min() > 0 and values.max() > 10 * values.min()
    return bool(wide and spans_decades(variable))


def spans_decades(variable: xr.DataArray) -> bool:
    """Whether it is a quantity that often does."""
    if variable.attrs.get("is_difference"):
        return False
    return variable.name in _LOGARITHMIC or variable.attrs.get("is_width", False)


def marker_scale() -> float:
    """Markers are smaller in the small panels of a paper."""
    return 0.7 if for_paper() else 1.0


def mark_unsolved(ax: Axes, x: np.ndarray, y: np.ndarray, outcome: np.ndarray, **options: Any) -> None:
    """A marker on each failed or pending point that has a place on these axes."""
    for code, look in style.looks(outcome).items():
        if look.marker:
            these = outcome == code
            placed = these & np.isfinite(x) & np.isfinite(y)
            size = float(np.clip(4000 / these.sum(), 3, 30)) * marker_scale() ** 2
            paint: dict[str, Any] = {
                "c": look.colour,
                "marker": look.marker,
                "edgecolors": "black",
                "linewidths": size / 60,
            }
            paint |= {"rasterized": bool(these.sum() > 2000), "zorder": 5, "clip_on": False}
            ax.scatter(x[placed], y[placed], size, label=look.label, **paint, **options)
