"""The names of a model's parameters and variables in a dataset, an export and JSON.

A parameter that is named like a result of release 0.2.0 gets a prefix. Every later variable of ours gives
way instead, since a model file or a table of points may have had its name before we did.
"""

from collections.abc import Collection

from wallscan.solver.model.model import Model
from wallscan.solver.variables import Variable, field_variables, free_name, stored_name


def stored_names(model: Model) -> dict[str, str]:
    """The name in a dataset of each parameter, by its name in the model's file."""
    return {name: stored_name(name, model.fields) for name in model.parameters}


def users_names(model: Model) -> set[str]:
    """The names in a dataset that come from the model's file."""
    of_fields = (variable.name for name in model.fields for variable in field_variables(name))
    return {*stored_names(model).values(), *model.file.derived, *of_fields}


def name_of(variable: Variable, model: Model, labels: Collection[str] = ()) -> str:
    """The name of `variable` beside those of `model` and of these columns of a points file."""
    return free_name(variable.name, {*users_names(model), *labels}) if variable.newer else variable.name
