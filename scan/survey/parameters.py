"""The model and the settings of a dataset, and its parameters: the coordinates, and those that are fixed.

Parameters go by their names in the dataset, such as parameter_kappa. `for_model` gives those in the model.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import xarray as xr

from wallscan.scan.store.dataset import FIXED, described
from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.model import Model, parse, shipped
from wallscan.solver.model.schema import Parameter
from wallscan.solver.naming import stored_names, users_names
from wallscan.solver.settings import Preset, Settings
from wallscan.solver.variables import free_name

Value = TypeVar("Value")


def model_of(survey: xr.Dataset) -> Model:
    """A dataset that does not say has the default model."""
    if "model_text" not in survey.attrs:
        return shipped()
    return parse(survey.attrs["model_text"], survey.attrs.get("model", "of this dataset"))


def settings_in(survey: xr.Dataset) -> Settings:
    """Those with which it was solved. A key that is newer than the survey has its default."""
    return validated(Settings, json.loads(survey.attrs.get("settings", "{}")), "the dataset's settings")


def preset_of(survey: xr.Dataset) -> Preset:
    """The conventions under which the model was solved."""
    return settings_in(survey).preset


def scans_of(survey: xr.Dataset) -> list[dict[str, Any]]:
    """The grid, sample or table of each scan that gave it points."""
    scans = json.loads(survey.attrs.get("scan", "[]"))
    return scans if isinstance(scans, list) else [scans]


def declared_in(survey: xr.Dataset) -> dict[str, Parameter]:
    """Every parameter of its model."""
    model = model_of(survey)
    return {stored: model.parameters[name] for name, stored in stored_names(model).items()}


def parameter_spellings(survey: xr.Dataset) -> dict[str, str]:
    """Each parameter's name here, by its name in the model, and by that with parameter_ before it."""
    names = stored_names(model_of(survey))
    return {f"parameter_{name}": stored for name, stored in names.items()} | names


def for_model(survey: xr.Dataset, values: Mapping[str, Value]) -> dict[str, Value]:
    """`values`, with the names that the parameters have in the model's file."""
    own = {stored: name for name, stored in stored_names(model_of(survey)).items()}
    return {own.get(name, name): value for name, value in values.items()}


def newer_name(survey: xr.Dataset, name: str) -> str:
    """What a variable that is newer than release 0.2.0 is called here, or is to be called."""
    return free_name(name, {*users_names(model_of(survey)), *labels_of(survey)})


def labels_of(survey: xr.Dataset) -> list[str]:
    """The columns of a points file that are kept as text."""
    texts = (str(name) for name, each in survey.coords.items() if each.dtype.kind in "OUT")
    return [name for name in texts if name not in ("level", "run")]


def making_room(survey: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """`survey`, with a prefix on each label that has one of these `names`."""
    clashes = set(labels_of(survey)).intersection(names)
    taken = list(map(str, survey.variables))
    return survey.rename({name: free_name(f"label_{name}", taken) for name in clashes})


def fixed_of(survey: xr.Dataset) -> dict[str, float]:
    """The parameters that the scan did not name, and their values."""
    if FIXED in survey.attrs:
        fixed = json.loads(survey.attrs[FIXED])
    else:
        fixed = {name: each.default for name, each in declared_in(survey).items() if not each.required}
    return {name: value for name, value in fixed.items() if not _holds(survey, name)}


def lacking_parameters(survey: xr.Dataset) -> list[str]:
    """Those that were coordinates, and have been dropped."""
    fixed = fixed_of(survey)
    return [name for name in declared_in(survey) if name not in fixed and not _holds(survey, name)]


def parameters_of(survey: xr.Dataset) -> tuple[str, ...]:
    """The parameters that are coordinates, in the model's order."""
    if lacking := lacking_parameters(survey):
        raise InputError(
            f"this dataset lacks the parameter {lacking[0]} of the model {model_of(survey).name}: "
            "keep the coordinates and the attributes that wallscan.open returned"
        )
    return tuple(name for name in declared_in(survey) if _holds(survey, name))


def with_fixed(points: xr.Dataset, *names: str) -> xr.Dataset:
    """`points`, with those of `names` that are fixed parameters as coordinates. A label gives way."""
    declared, size = declared_in(points), {"point": points.sizes["point"]}
    added = {
        name: xr.Variable((), value, described(name, declared[name])).set_dims(size).copy()
        for name, value in fixed_of(points).items()
        if name in names
    }
    return making_room(points, added).assign_coords(added) if added else points


def _holds(survey: xr.Dataset, name: str) -> bool:
    """In a run of release 0.1.0, a label may have what is now a parameter's name."""
    return name in survey.variables and survey.variables[name].dtype.kind in "fiu"
