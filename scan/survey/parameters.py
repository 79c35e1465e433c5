"""The model of a dataset, and its parameters: those that are coordinates, and those that are fixed."""

import json

import xarray as xr

from wallscan.scan.store.dataset import FIXED, described
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model, parse, shipped
from wallscan.solver.settings import Preset


def model_of(survey: xr.Dataset) -> Model:
    """A dataset that does not say has the default model."""
    if "model_text" not in survey.attrs:
        return shipped()
    return parse(survey.attrs["model_text"], survey.attrs.get("model", "of this dataset"))


def preset_of(survey: xr.Dataset) -> Preset:
    """The conventions under which the model was solved."""
    preset: Preset = json.loads(survey.attrs.get("settings", "{}")).get("preset", "paper")
    return preset


def fixed_of(survey: xr.Dataset) -> dict[str, float]:
    """The parameters that the scan did not name, and their values."""
    if FIXED in survey.attrs:
        fixed = json.loads(survey.attrs[FIXED])
    else:
        fixed = {
            name: each.default for name, each in model_of(survey).parameters.items() if not each.required
        }
    return {name: value for name, value in fixed.items() if not _holds(survey, name)}


def lacking_parameters(survey: xr.Dataset) -> list[str]:
    """Those that were coordinates, and have been dropped."""
    fixed = fixed_of(survey)
    return [name for name in model_of(survey).parameters if name not in fixed and not _holds(survey, name)]


def parameters_of(survey: xr.Dataset) -> tuple[str, ...]:
    """The parameters that are coordinates, in the model's order."""
    if lacking := lacking_parameters(survey):
        raise InputError(
            f"this dataset lacks the parameter {lacking[0]} of the model {model_of(survey).name}: "
            "keep the coordinates and the attributes that wallscan.open returned"
        )
    return tuple(name for name in model_of(survey).parameters if _holds(survey, name))


def with_fixed(points: xr.Dataset, *names: str) -> xr.Dataset:
    """`points`, with those of `names` that are fixed parameters as coordinates. A label gives way."""
    model, size = model_of(points), {"point": points.sizes["point"]}
    added = {
        name: xr.Variable((), value, described(name, model.parameters[name])).set_dims(size).copy()
        for name, value in fixed_of(points).items()
        if name in names
    }
    labels = {name: f"label_{name}" for name in added if name in points.variables}
    return points.rename(labels).assign_coords(added) if added else points


def _holds(survey: xr.Dataset, name: str) -> bool:
    """In a run of release 0.1.0, a label may have what is now a parameter's name."""
    return name in survey.variables and survey.variables[name].dtype.kind in "fiu"
