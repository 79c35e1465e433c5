"""The keywords of `solve` and `inspect`, among which are both parameters and settings."""

from collections.abc import Mapping
from typing import Any

from wallscan.solver.errors import InputError, closest
from wallscan.solver.model.letters import plain_keys
from wallscan.solver.model.model import Model, Point
from wallscan.solver.settings import CollisionSettings, Settings
from wallscan.solver.variables import free_name


def point_and_settings(model: Model, keywords: Mapping[str, Any]) -> tuple[Point, Settings]:
    """Both, checked."""
    keywords = plain_keys(keywords)
    inputs = [*model.parameters, "T_n"]
    # A setting that is newer than a parameter's name gives way to it.
    keys = {free_name(name, inputs): name for name in Settings.model_fields}
    known = [*inputs, *keys, "model"]
    for name in keywords:
        # The settings know where a key of the collisions belongs.
        if name not in known and name not in CollisionSettings.model_fields:
            raise InputError(f"unknown key '{name}' ({_remedy(name, known, model)})")
    settings = model.settings(
        {keys.get(name, name): value for name, value in keywords.items() if name not in inputs}
    )
    return model.point({name: value for name, value in keywords.items() if name in inputs}), settings


def _remedy(name: str, known: list[str], model: Model) -> str:
    if name in model.theory().definitions:
        return f"the model {model.name} defines it: to set it, put it under [parameters] in the model's file"
    if close := closest(name, known):
        return f"did you mean '{close}'?"
    parameters = ", ".join([*model.parameters, "T_n"])
    return f"the model {model.name} takes {parameters}; the settings are {', '.join(Settings.model_fields)}"
