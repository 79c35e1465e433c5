"""A slice of a survey at one level, as the arrays that a figure draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wallscan.scan.plots import style
from wallscan.scan.plots.masks import Masks, checked, names_in, with_arrays, with_conditions
from wallscan.scan.plots.symbols import symbols_of
from wallscan.scan.signals.assumptions import WAVES, Assumptions, holding
from wallscan.scan.signals.quantities import quantity
from wallscan.scan.survey.parameters import declared_in, model_of
from wallscan.scan.survey.selection import Cut, chosen_level, cut
from wallscan.scan.survey.shape import as_survey, axes_of
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model
from wallscan.solver.variables import COMMON

FROM_TEMPLATE = {"snr", "f_peak", "h2_omega_peak", "f_1", "f_2", "h2_omega_2"}
# Positive quantities that span decades.
_LOGARITHMIC = {"alpha", "beta_over_H", "kappa", "kinetic_fraction", "residual", "v_w_error", "cpu_s"}
_LOGARITHMIC |= {"H_R_star", "gamma_w", "wall_energy_share", "cp_scale_observed", *FROM_TEMPLATE}
# The second axis of a plane where the scan has only one.
STRIP = ""
_OF_THE_TRANSITION = {"T_n_over_T_c", *(variable.name for variable in COMMON if not variable.dims)}
# Above every outcome.
_WITH_VALUE = 2 * style.WALL
# A title breaks after this many parameters.
_ON_A_LINE = 3


@dataclass(frozen=True)
class View:
    """`points` lies along `point`, at `level`."""

    points: xr.Dataset
    level: str

    @classmethod
    def of(cls, survey: Survey, level: str | None, cuts: dict[str, Cut | None]) -> "View":
        points = cut(as_survey(dataset(survey)), cuts)
        if not points.sizes["point"]:
            raise InputError("there are no points to plot in this selection")
        level = chosen_level(points, level)
        return cls(points.sel(level=level), level)

    @classmethod
    def showing(
        cls,
        survey: Survey,
        level: str | None,
        cuts: dict[str, Cut | None],
        names: Sequence[str | None],
        masks: Masks | None = None,
        assume: Assumptions | None = None,
    ) -> "View":
        """The same, with the masks, and the signals among `names` computed once, for this slice alone."""
        masks = checked(masks)
        asked = [*(name for name in names if isinstance(name, str)), *names_in(masks)]
        view = cls.of(with_arrays(dataset(survey), masks), level, cuts)
        return cls(with_conditions(holding(view.points, asked, assume), masks), view.level)

    def variable(self, name: str) -> xr.DataArray:
        """A stored or derived number for each point."""
        if not isinstance(name, str):
            raise InputError(
                f"expected the name of a variable, not {type(name).__name__}: `ax` comes after it"
            )
        if name == STRIP:
            return xr.DataArray(np.zeros(self.points.sizes["point"]), dims="point", name=STRIP)
        return self.labelled(quantity(self.points, name).compute())

    def pieces(self, variable: xr.DataArray) -> np.ndarray:
        """A number for each point. `variable` is continuous between points that share it, and no others."""
        values, outcome = variable.values.astype(float), style.outcomes(self.points)
        known = np.isfinite(values)
        if (
            variable.dtype.kind in "bi"
            or "flag_masks" in variable.attrs
            or np.isin(values[known], (0, 1)).all()
        ):
            piece = np.unique(values, return_inverse=True)[1]
        else:
            piece = style.branches(outcome) if self._needs_the_wall(str(variable.name)) else 0
        # Those without a value keep their outcome, which gives them their look.
        return np.where(known, _WITH_VALUE + piece, outcome)

    def _needs_the_wall(self, name: str) -> bool:
        if name in WAVES:
            return "v_w_chosen" not in self.points
        return name not in {*_OF_THE_TRANSITION, *declared_in(self.points), *self.model.file.derived}

    @cached_property
    def model(self) -> Model:
        return model_of(self.points)

    @cached_property
    def doubts(self) -> dict[str, np.ndarray]:
        """The points with each caveat of the transition, by its name in words."""
        return {name.replace("_", " "): these for name, these in style.caveats(self.points).items()}

    def labelled(self, variable: xr.DataArray) -> xr.DataArray:
        """`variable` with its LaTeX in the attribute `symbol`, and `is_width` true for that of a wall."""
        widths = [f"L_{name}{ending}" for name in self.model.fields for ending in ("", "_T_n")]
        symbol = symbols_of(self.model).get(str(variable.name))
        return variable.assign_attrs(symbol=symbol, is_width=variable.name in widths)

    def text(self, name: str) -> str:
        """What a figure calls the variable `name`."""
        symbol = symbols_of(self.model).get(name)
        return f"${symbol}$" if symbol else style.text_of(self.variable(name))

    @cached_property
    def axes(self) -> dict[str, np.ndarray]:
        """The distinct values of each parameter, and of T_n if it was scanned."""
        columns = {name: self.points[name].values for name in axes_of(self.points)}
        known = {name: np.unique(values[np.isfinite(values)]) for name, values in columns.items()}
        return {name: values for name, values in known.items() if values.size}

    def varying(self) -> list[str]:
        """The axes that take more than one value."""
        return [name for name, values in self.axes.items() if values.size > 1]

    def plane(self, x: str | None, y: str | None) -> tuple[str, str]:
        """`x` and `y`, with axes that vary in place of those not given."""
        # An axis with a few values labels slices, so it comes after those with many.
        ranked = sorted((n for n in self.axes if n not in (x, y)), key=lambda n: -min(self.axes[n].size, 7))
        free = sorted(ranked[: (x is None) + (y is None)], key=list(self.axes).index)
        free += [STRIP] * 2
        return x or free.pop(0), y or free.pop(0)

    def title(self, shown: tuple[str, ...], with_level: bool = True) -> str:
        """The axes of the scan that the figure does not show, and the level."""
        columns = {name: values for name, values in self.axes.items() if name not in shown}
        if not set(shown) & set(self.axes):
            columns = {name: values for name, values in columns.items() if values.size == 1}
        parts = [style.equation(self.labelled(self.points[n]), v[0], v[-1]) for n, v in columns.items()]
        lines = [parts[start : start + _ON_A_LINE] for start in range(0, len(parts), _ON_A_LINE)] or [[]]
        lines[-1] += [style.LEVEL_NAMES[self.level]] * with_level
        if self.points.sizes["point"] == 1 and self.doubts:
            lines.append([f"in doubt: {', '.join(self.doubts)}"])
        return ",\n".join(",  ".join(line) for line in lines if line)


def axis(ax: Axes | None) -> Axes:
    """`ax`, or the axis of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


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
    return variable.name in _LOGARITHMIC or variable.attrs.get("is_width", False)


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


def legend_entries(axes: list[Axes]) -> dict[str, Any]:
    """The handle of each label on `axes`, once. Repeats are hidden from a legend that the user draws, too."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        last = dict(zip(labels, handles, strict=True))
        for label, handle in zip(labels, handles, strict=True):
            if handle is not last[label]:
                handle.set_label(f"_{label}")
        entries |= last
    return entries


def legend_below(figure: Figure, entries: dict[str, Any], most: int) -> None:
    """One legend under the panels, in the `most` columns or as many fewer as fit the figure's width."""
    look: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
    for limit in range(most, 0, -1):
        columns = math.ceil(len(entries) / math.ceil(len(entries) / limit))
        legend = figure.legend(entries.values(), entries, ncols=columns, **look)
        if limit == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def add_legend(ax: Axes, place: Literal["best", "upper left"] = "best", draw: bool = True) -> None:
    if (entries := legend_entries([ax])) and draw:
        ax.legend(entries.values(), entries, loc=place, fontsize="small", framealpha=0.9)
