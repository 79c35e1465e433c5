"""The points that the limit of a [derived] quantity excludes, and that `skip_excluded` leaves unsolved."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model
from wallscan.solver.settings import Preset


def limits_of(model: Model) -> dict[str, float]:
    """By the name of the quantity."""
    return {name: each.limit for name, each in model.file.derived.items() if each.limit is not None}


def check_limits(model: Model) -> None:
    """A wish to skip points must not go without effect."""
    if not limits_of(model):
        raise InputError(
            f"skip_excluded has nothing to skip: no [derived] quantity of the model {model.name} has a limit"
        )


def is_excluded(model: Model, values: Mapping[str, Any], preset: Preset) -> Any:
    """For numbers or arrays of the parameters. A quantity that is not a number excludes nothing."""
    derived, found = model.derived(values, preset), np.False_
    for name, limit in limits_of(model).items():
        found = found | (derived[name] > limit)
    return found


def reasons(model: Model, values: Mapping[str, Any], preset: Preset, count: int = 1) -> list[str]:
    """For each of `count` points, the quantities that exceed their limits."""
    derived = model.derived(values, preset)
    found: list[list[str]] = [[] for _ in range(count)]
    for name, limit in limits_of(model).items():
        unit = f" {model.file.derived[name].unit}".removesuffix(" 1")
        for said, value in zip(found, np.broadcast_to(derived[name], count).tolist(), strict=True):
            if value > limit:
                digits = 6 if float(f"{value:.6g}") > limit else 17
                said.append(f"{name} = {value:.{digits}g}{unit} is above its limit of {limit:.15g}{unit}")
    return ["; ".join(said) for said in found]
