"""The result of one point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, IntFlag
from typing import Any

import numpy as np

from wallscan.solver.model.model import Point
from wallscan.solver.naming import name_of, stored_names
from wallscan.solver.positions import Z
from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status, TransitionCaveat, flag_names
from wallscan.solver.variables import (
    CAVEATS,
    COMMON,
    LevelResult,
    TransitionResult,
    Variable,
    all_variables,
    with_newer,
)


class _Levels(dict[str, LevelResult]):
    """Says which levels there are when it is asked for another."""

    def __missing__(self, key: object) -> LevelResult:
        raise KeyError(f"this result has no level {key!r}, only {', '.join(map(repr, self))}")


@dataclass(frozen=True)
class PointResult(TransitionResult):
    """Everything found at one point. `levels` maps each level asked for to its wall.

    Each parameter of the model is an attribute too, and so is `transition_caveats`, a list of names.
    """

    point: Point
    settings: Settings = field(repr=False)
    levels: Mapping[str, LevelResult]

    def __post_init__(self) -> None:
        """Every level has each variable of the fields, even without a wall. T_star defaults to T_n."""
        if math.isnan(self._T_star):
            object.__setattr__(self, "_T_star", self.T_n)
        own = [v for v in all_variables(self.point.model.fields) if v not in COMMON]
        blank = {v.name: None if "z" in v.dims else math.nan for v in own}
        levels = _Levels(
            {key: replace(each, by_field={**blank, **each.by_field}) for key, each in self.levels.items()}
        )
        object.__setattr__(self, "levels", levels)

    def __getattr__(self, name: str) -> Any:
        if "point" not in vars(self):  # It is being unpickled.
            raise AttributeError(name)
        if name in (further := self._further_attributes()):
            return further[name]
        level, wall = list(self.levels.items())[-1]
        if not name.startswith("_") and name in dir(wall):
            raise AttributeError(f"each level has its own {name}: write result.levels[{level!r}].{name}")
        raise AttributeError(f"a result has no variable or parameter {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._further_attributes()]

    def _further_attributes(self) -> dict[str, Any]:
        return with_newer(self, {**self.point.values, **self._stored_parameters()})

    def _stored_parameters(self) -> dict[str, float]:
        names = stored_names(self.point.model)
        return {names[name]: value for name, value in self.point.values.items()}

    @classmethod
    def unsolved(
        cls, point: Point, settings: Settings, status: Status, message: str, **known: Any
    ) -> "PointResult":
        """A point whose every level ended with `status`."""
        levels: dict[str, LevelResult] = dict.fromkeys(settings.levels, LevelResult(status, message))
        given: dict[str, Any] = {} if point.T_n is None else {"T_n": point.T_n}
        if status.failed or status is Status.excluded:
            given[CAVEATS.key] = TransitionCaveat.not_checked
        return cls(point, settings, levels, **(given | known))

    @property
    def z(self) -> np.ndarray:
        """Where the profiles are given, in units of the first field's width."""
        return Z.copy()

    def array(self, variable: Variable) -> np.ndarray:
        """The values of `variable`, with the shape of its `dims`."""
        if not variable.dims:
            return np.array(getattr(self, variable.key), dtype=variable.dtype)
        values = [getattr(level, variable.key) for level in self.levels.values()]
        if "z" in variable.dims:
            values = [np.full(Z.size, np.nan) if value is None else value for value in values]
        return np.array(values, dtype=variable.dtype)

    def to_dict(self) -> dict[str, Any]:
        """The scalars, ready for JSON: None for what does not exist, names for statuses."""
        model = self.point.model

        def scalars(owner: object, dims: tuple[str, ...]) -> dict[str, Any]:
            stored = (v for v in model.variables(self.settings) if v.dims == dims)
            return {name_of(v, model): _plain(getattr(owner, v.key)) for v in stored}

        levels = {
            key: scalars(wall, ("level",)) | {"message": wall.message or None}
            for key, wall in self.levels.items()
        }
        words = {"model": model.name, "history": self.history or None}
        return {**self._stored_parameters(), **scalars(self, ()), **words, "levels": levels}


def _plain(value: Any) -> Any:
    if value is Regime.none:
        return None
    if isinstance(value, IntEnum):
        return value.name
    if isinstance(value, IntFlag):
        return flag_names(value)
    if isinstance(value, str):
        return value or None
    return float(value) if math.isfinite(value) else None
