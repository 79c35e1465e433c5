"""A slice of a survey at one level, as the arrays that a figure draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from wallscan.scan.plots import style
from wallscan.scan.plots.masks import Masks, checked, names_in, with_arrays, with_conditions
from wallscan.scan.plots.symbols import symbols_in
from wallscan.scan.signals.assumptions import Assumptions, computed, with_signals
from wallscan.scan.signals.quantities import quantity
from wallscan.scan.signals.waves.outputs import wave_names
from wallscan.scan.survey.parameters import declared_in, model_of
from wallscan.scan.survey.selection import Cut, chosen_level, cut
from wallscan.scan.survey.shape import as_survey, axes_of, coordinates
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model
from wallscan.solver.status import Status
from wallscan.solver.variables import COMMON

# The second axis of a plane where the scan has only one.
STRIP = ""
_OF_THE_TRANSITION = {"T_n_over_T_c", *(variable.name for variable in COMMON if not variable.dims)}
# Above every outcome.
_WITH_VALUE = 2 * style.WALL
# A title breaks after this many parameters.
_ON_A_LINE = 3


@dataclass(frozen=True)
class View:
    """`points` lies along `point`, at `level`. The level `subtracted` is that of a difference."""

    points: xr.Dataset
    level: str
    subtracted: str | None = None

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
        points = computed(with_signals(view.points, asked, assume), asked)
        return cls(with_conditions(points, masks), view.level)

    def variable(self, name: str) -> xr.DataArray:
        """A stored or derived number for each point."""
        if not isinstance(name, str):
            raise InputError(
                f"expected the name of a variable, not {type(name).__name__}: `ax` comes after it"
            )
        if name == STRIP:
            return xr.DataArray(np.zeros(self.points.sizes["point"]), dims="point", name=STRIP)
        return self.labelled(quantity(self.points, name).compute())

    def has(self, name: str) -> bool:
        """Whether this variable is stored, and known at some point."""
        return name in self.points.data_vars and bool(self.points[name].notnull().any())

    def places(self, plane: Sequence[str]) -> np.ndarray:
        """A row for each point, with its values of these variables."""
        return np.column_stack([self.variable(name).values for name in plane]).astype(float)

    @cached_property
    def outcome(self) -> np.ndarray:
        return style.outcomes(self.points)

    def pieces(self, variable: xr.DataArray) -> np.ndarray:
        """A number for each point. `variable` is continuous between points that share it, and no others."""
        values = variable.values.astype(float)
        known = np.isfinite(values)
        is_flag = "flag_masks" in variable.attrs or np.isin(values[known], (0, 1)).all()
        if is_flag or variable.dtype.kind == "i":
            piece = np.unique(values, return_inverse=True)[1]
        elif self._needs_the_wall(str(variable.name)):
            piece = style.branches(self.outcome)
        else:
            piece = np.zeros_like(self.outcome)
        if "subtracted" in variable.coords:  # A difference also jumps where what was subtracted does.
            piece = np.unique(piece + 1j * variable["subtracted"].values, return_inverse=True)[1]
        # Those without a value keep their outcome, which gives them their look.
        return np.where(known, _WITH_VALUE + piece, self.outcome)

    def _needs_the_wall(self, name: str) -> bool:
        if name in wave_names(self.points):
            return "v_w_chosen" not in self.points
        return name not in {*_OF_THE_TRANSITION, *declared_in(self.points), *self.model.file.derived}

    @cached_property
    def model(self) -> Model:
        return model_of(self.points)

    @cached_property
    def symbols(self) -> dict[str, str]:
        return symbols_in(self.points)

    @cached_property
    def doubts(self) -> dict[str, np.ndarray]:
        """The points with each caveat of the transition, by its name in words."""
        return {name.replace("_", " "): these for name, these in style.caveats(self.points).items()}

    def labelled(self, variable: xr.DataArray) -> xr.DataArray:
        """`variable` with its LaTeX in the attribute `symbol`, and `is_width` true for that of a wall."""
        widths = [f"L_{name}{ending}" for name in self.model.fields for ending in ("", "_T_n")]
        symbol = self.symbols.get(str(variable.name))
        return variable.assign_attrs(symbol=symbol, is_width=variable.name in widths)

    def text(self, name: str) -> str:
        """What a figure calls the variable `name`."""
        symbol = self.symbols.get(name)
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

    def line(self, x: str | None, y: str | None) -> str | None:
        """The only axis that varies, unless `x` and `y` ask for others."""
        varying = self.varying()
        return varying[0] if len(varying) == 1 and y is None and x in (None, *varying) else None

    def minus(self, other: "View", name: str) -> tuple["View", xr.DataArray]:
        """The variable here minus that at another level, and a view whose walls are walls at both."""
        if other.level == self.level:
            raise InputError(f"minus should be another level than the one shown, which is {self.level}")
        ours, theirs = self.variable(name), other.variable(name)
        difference = ours.copy(data=ours.values.astype(float) - theirs.values)
        symbol = rf"\Delta {ours.attrs['symbol']}" if ours.attrs["symbol"] else None
        words = f"difference in {ours.attrs.get('long_name', name)}"
        difference.attrs |= {"symbol": symbol, "long_name": words, "is_difference": True}
        difference.attrs.pop("flag_masks", None)
        status = self.points["status"]
        status = status.where(status != Status.ok, other.points["status"].values)
        view = View(self.points.assign(status=status), self.level, other.level)
        return view, difference.assign_coords(subtracted=("point", other.pieces(theirs)))

    def title(self, shown: tuple[str, ...], with_level: bool = True) -> str:
        """The axes of the scan that the figure does not show, and the level."""
        columns = {name: values for name, values in self.axes.items() if name not in shown}
        if not set(shown) & set(self.axes):
            columns = {name: values for name, values in columns.items() if values.size == 1}
        parts = [style.equation(self.labelled(self.points[n]), v[0], v[-1]) for n, v in columns.items()]
        lines = [parts[start : start + _ON_A_LINE] for start in range(0, len(parts), _ON_A_LINE)] or [[]]
        levels = [style.LEVEL_NAMES[level] for level in (self.level, self.subtracted) if level]
        lines[-1] += [" minus ".join(levels)] * with_level
        if self.points.sizes["point"] == 1 and self.doubts:
            lines.append([f"in doubt: {', '.join(self.doubts)}"])
        return ",\n".join(",  ".join(line) for line in lines if line)


def count_distinct(points: xr.Dataset) -> int:
    """How many points differ in their parameters or in T_n."""
    return len(np.unique(np.column_stack([coordinates(points), points["T_n"].fillna(0)]), axis=0))


def one_point(survey: Survey, point: int | None, cuts: dict[str, Cut | None]) -> xr.Dataset:
    """The point with this number, or the only one that `cuts` leave: in memory, and still along `point`."""
    points = as_survey(dataset(survey))
    points = cut(points.assign_coords(point=points["point"]), cuts)
    if point is not None:
        points = points.isel(point=points["point"].values == point)
    if not points.sizes["point"]:
        raise InputError(f"there is no point {'' if point is None else f'{point} '}in this selection")
    if count_distinct(points) > 1:
        count, axes = points.sizes["point"], ", ".join(axes_of(points))
        raise InputError(f"{count} points match; choose one by its number, or by {axes}")
    return points.isel(point=[0]).compute()
