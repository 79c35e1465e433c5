"""A slice of a survey at one level, as the arrays that a figure draws."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from wallscan.scan.plots import style
from wallscan.scan.signals.waves.signal import with_waves
from wallscan.scan.survey.selection import Cut, chosen_level, cut, derived, suggestion
from wallscan.scan.survey.shape import as_survey
from wallscan.solver.errors import InputError
from wallscan.solver.result import VARIABLES
from wallscan.solver.settings import PARAMETERS
from wallscan.solver.status import Status, has_failed

FROM_TEMPLATE = {"snr", "f_peak", "h2_omega_peak", "f_1", "f_2", "h2_omega_2"}
# Positive quantities that span decades.
LOGARITHMIC = {"alpha", "beta_over_H", "kappa", "kinetic_fraction", "residual", "v_w_error", "cpu_s"}
LOGARITHMIC |= {"L_h", "L_s", "L_h_T_n", "L_s_T_n", "H_R_star", *FROM_TEMPLATE}
_OPTIONS = {variable.name: variable.option for variable in VARIABLES}


@dataclass(frozen=True)
class View:
    """`points` lies along `point`, at `level`."""

    points: xr.Dataset
    level: str

    @classmethod
    def of(cls, survey: xr.Dataset, level: str | None, cuts: dict[str, Cut | None]) -> "View":
        points = cut(as_survey(survey), **cuts)
        if not points.sizes["point"]:
            raise InputError("there are no points to plot in this selection")
        level = chosen_level(points, level)
        return cls(points.sel(level=level), level)

    def variable(self, name: str) -> xr.DataArray:
        """A stored or derived number for each point."""
        if not isinstance(name, str):
            raise InputError(
                f"expected the name of a variable, not {type(name).__name__}: `ax` comes after it"
            )
        points = self.points if name in self.points else derived(self.points)
        if name not in points and "kinetic_fraction" in points:
            points = with_waves(points)
        known = [str(key) for key, v in points.variables.items() if _is_number(v)]
        if name not in known:
            if name in points:
                raise InputError(f"{name} is not one number a point; choose among {', '.join(known)}")
            if option := _OPTIONS.get(name):
                raise InputError(f"{name} is stored only by a scan with {option} = true")
            raise InputError(f"unknown variable {name!r}; {suggestion(name, known)}")
        return points[name].compute()

    def varying(self) -> list[str]:
        """The parameters that take more than one value."""
        return [name for name in PARAMETERS if np.ptp(self.points[name].values) > 0]

    def plane(self, x: str | None, y: str | None) -> tuple[str, str]:
        """`x` and `y`, with parameters that vary in place of those not given."""
        counts = {name: np.unique(self.points[name].values).size for name in PARAMETERS}
        # A parameter with a few values labels slices, so it comes after those with many.
        ranked = sorted((name for name in PARAMETERS if name not in (x, y)), key=lambda n: -min(counts[n], 7))
        free = sorted(ranked[: (x is None) + (y is None)], key=PARAMETERS.index)
        return x or free.pop(0), y or free.pop(0)

    def title(self, shown: tuple[str, ...], with_level: bool = True) -> str:
        """The parameters that the axes do not show, and the level."""
        columns = {name: self.points[name].values for name in PARAMETERS if name not in shown}
        if not set(shown) & set(PARAMETERS):
            columns = {name: values for name, values in columns.items() if np.ptp(values) == 0}
        parts = [style.equation(name, values.min(), values.max()) for name, values in columns.items()]
        return ",  ".join(parts + [style.LEVEL_NAMES[self.level]] * with_level)


def axis(ax: Axes | None) -> Axes:
    """`ax`, or the axis of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def label_axes(ax: Axes, x: xr.DataArray, y: xr.DataArray, title: str) -> None:
    ax.set(xlabel=style.axis_label(x), ylabel=style.axis_label(y))
    ax.set_title(title, fontsize="medium")
    if is_logarithmic(x):
        ax.set_xscale("log")
        if np.nanmax(x) < 100 * np.nanmin(x):  # matplotlib labels minor ticks then, and they would overlap.
            ax.xaxis.set_minor_locator(LogLocator(subs=(3,)))
    if is_logarithmic(y):
        ax.set_yscale("log")


def is_logarithmic(variable: xr.DataArray) -> bool:
    values = variable.values[np.isfinite(variable.values)]
    wide = values.size > 0 and values.min() > 0 and values.max() > 10 * values.min()
    return bool(wide and variable.name in LOGARITHMIC)


def mark_unsolved(ax: Axes, x: np.ndarray, y: np.ndarray, outcome: np.ndarray, **options: Any) -> None:
    """A marker on each failed or pending point that has a place on these axes."""
    for code, look in style.looks(outcome).items():
        if look.marker:
            these = outcome == code
            placed = these & np.isfinite(x) & np.isfinite(y)
            size = float(np.clip(4000 / these.sum(), 3, 30))
            paint: dict[str, Any] = {
                "c": look.colour,
                "marker": look.marker,
                "edgecolors": "black",
                "linewidths": size / 60,
            }
            paint |= {"rasterized": bool(these.sum() > 2000), "zorder": 5, "clip_on": False}
            ax.scatter(x[placed], y[placed], size, label=look.label, **paint, **options)


def count_unplaced(ax: Axes, unplaced: np.ndarray, status: np.ndarray) -> None:
    """Say in a corner how many of the `unplaced` points failed or are pending, at any level of `status`."""
    status = status.reshape(unplaced.size, -1)[unplaced]
    counts = {"failed": has_failed(status), "pending": status == Status.pending}
    if words := [f"{found.any(axis=1).sum()} {name}" for name, found in counts.items() if found.any()]:
        text = f"not shown: {', '.join(words)}"
        ax.text(0.98, 0.1, text, transform=ax.transAxes, ha="right", fontsize="small", color="#D55E00")


def legend_entries(axes: list[Axes]) -> dict[str, Any]:
    """The handle of each label on `axes`, once."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    return entries


def add_legend(ax: Axes, place: Literal["best", "upper left"] = "best") -> None:
    if entries := legend_entries([ax]):
        ax.legend(entries.values(), entries, loc=place, fontsize="small", framealpha=0.9)


def _is_number(variable: xr.Variable) -> bool:
    return (
        variable.dims == ("point",) and variable.dtype.kind in "fiub" and "flag_values" not in variable.attrs
    )
