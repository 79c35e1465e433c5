"""A user's own constraints, as variables of the points that a figure draws."""

import math
import operator
import re
from collections.abc import Mapping
from functools import reduce

import numpy as np
import xarray as xr

from wallscan.scan.signals.quantities import quantity
from wallscan.solver.errors import InputError

# By its label, where a constraint applies: true or false at each point, or conditions such as "T_n<60".
Masks = Mapping[str, xr.DataArray | str]
# No name of a model starts like this.
PREFIX = "mask "
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
_CONDITION = re.compile(r"\s*([^\s<>=]+)\s*(<=|>=|<|>|=)=?\s*(\S+)\s*")


def conditions(text: str) -> list[tuple[str, str, float]]:
    """The name, the comparison and the number of each condition between the commas of `text`."""
    found = []
    for part in text.replace("−", "-").replace("≤", "<=").replace("≥", ">=").split(","):
        match = _CONDITION.fullmatch(part)
        try:
            bound = float(match[3]) if match else math.nan
        except ValueError:
            bound = math.nan
        if not match or math.isnan(bound):
            raise InputError(
                f"a mask's condition is NAME<NUMBER, or has >, <=, >= or =; not {part.strip()!r}"
            )
        found.append((match[1], match[2], bound))
    return found


def names_in(masks: Masks) -> list[str]:
    """The variables that the conditions name."""
    return [row[0] for mask in masks.values() if isinstance(mask, str) for row in conditions(mask)]


def checked(masks: Masks | None) -> Masks:
    if not isinstance(masks := {} if masks is None else masks, Mapping):
        raise InputError("masks should be a dictionary from a label to a mask, such as {'cold': ds.T_n < 60}")
    for label, mask in masks.items():
        if not isinstance(mask, str) and not (isinstance(mask, xr.DataArray) and mask.dtype == bool):
            raise InputError(f"the mask {label!r} should be a boolean DataArray, or conditions like 'T_n<60'")
    return masks


def with_arrays(survey: xr.Dataset, masks: Masks) -> xr.Dataset:
    """`survey` with each mask that is an array, so that it is reshaped and cut along with the points."""
    arrays = {label: mask for label, mask in masks.items() if not isinstance(mask, str)}
    for label, mask in arrays.items():
        status = survey.get("status", survey)
        try:
            xr.align(status, mask, join="exact", copy=False)
            spread = mask.variable.set_dims(status.sizes)
        except ValueError:
            raise InputError(f"the mask {label!r} should lie on the survey's own coordinates") from None
        survey = survey.assign({f"{PREFIX}{label}": spread})
    return survey


def with_conditions(points: xr.Dataset, masks: Masks) -> xr.Dataset:
    """`points` with each mask that is text. A point that lacks a number meets no condition on it."""
    for label, mask in masks.items():
        if isinstance(mask, str):
            met = (_COMPARISONS[sign](quantity(points, name).values, x) for name, sign, x in conditions(mask))
            points = points.assign({f"{PREFIX}{label}": ("point", reduce(np.logical_and, met))})
    return points


def masks_in(points: xr.Dataset) -> dict[str, np.ndarray]:
    """The masks that were added to `points`, by label."""
    names = [str(name) for name in points.data_vars if str(name).startswith(PREFIX)]
    return {name.removeprefix(PREFIX): points[name].values for name in names}
