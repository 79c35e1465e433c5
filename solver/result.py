"""The result of one point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np

from wallscan.solver.model.model import Point
from wallscan.solver.positions import Z
from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status
from wallscan.solver.variables import RESERVED, LevelResult, TransitionResult, Variable, all_variables


@dataclass(frozen=True)
class PointResult(TransitionResult):
    """Everything found at one point. `levels` maps each level asked for to its wall.

    Each parameter of the model is an attribute too.
    """

    point: Point
    settings: Settings = field(repr=False)
    levels: Mapping[str, LevelResult]

    def __post_init__(self) -> None:
        """Every level has each variable of the fields, whether or not it has a wall."""
        own = [v for v in all_variables(self.point.model.fields) if v.name not in RESERVED]
        blank = {v.name: None if "z" in v.dims else math.nan for v in own}
        levels = {
            key: replace(each, by_field={**blank, **each.by_field}) for key, each in self.levels.items()
        }
        object.__setattr__(self, "levels", levels)

    def __getattr__(self, name: str) -> float:
        try:
            return vars(self)["point"].values[name]
        except KeyError:
            raise AttributeError(f"a result has no variable or parameter {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.point.values]

    @classmethod
    def unsolved(
        cls, point: Point, settings: Settings, status: Status, message: str, **known: Any
    ) -> "PointResult":
        """A point whose every level ended with `status`."""
        levels: dict[str, LevelResult] = dict.fromkeys(settings.levels, LevelResult(status, message))
        given: dict[str, Any] = {} if point.T_n is None else {"T_n": point.T_n}
        return cls(point, settings, levels, **(given | known))

    @property
    def z(self) -> np.ndarray:
        """Where the profiles are given, in units of the first field's width."""
        return Z.copy()

    def array(self, variable: Variable) -> np.ndarray:
        """The values of `variable`, with the shape of its `dims`."""
        if not variable.dims:
            return np.array(getattr(self, variable.name), dtype=float)
        values = [getattr(level, variable.name) for level in self.levels.values()]
        if "z" in variable.dims:
            values = [np.full(Z.size, np.nan) if value is None else value for value in values]
        return np.array(values, dtype=np.int8 if variable.flags else float)

    def to_dict(self) -> dict[str, Any]:
        """The scalars, ready for JSON: None for what does not exist, names for statuses."""
        stored = self.point.model.variables(self.settings)
        scalars = {v.name: _plain(getattr(self, v.name)) for v in stored if not v.dims}
        names = [v.name for v in stored if v.dims == ("level",)] + ["message"]
        levels = {
            key: {name: _plain(getattr(level, name)) for name in names} for key, level in self.levels.items()
        }
        words = {"model": self.point.model.name, "history": self.history or None}
        return {**self.point.values, **scalars, **words, "levels": levels}


def _plain(value: Any) -> Any:
    if value is Regime.none:
        return None
    if isinstance(value, IntEnum):
        return value.name
    if isinstance(value, str):
        return value or None
    return float(value) if math.isfinite(value) else None
