"""Whether two model files have the same physics, and where they part if not."""

from collections.abc import Collection, Iterator
from dataclasses import fields
from typing import Any, get_args

from wallscan.solver.model.lagrangian.masses import Lagrangian
from wallscan.solver.model.model import Model
from wallscan.solver.settings import Preset

_WORDS_ONLY = {"description", "derived", "parameters"}


def model_changes(old: Model, new: Model, named: Collection[str] = ()) -> list[str]:
    """In words, what `new` solves differently. The defaults of the `named` parameters are never used."""
    if old == new:
        return []
    found = [f"parameters.{name} is missing" for name in old.parameters if name not in new.parameters]
    for name, each in new.parameters.items():
        if name not in old.parameters:
            found.append(f"parameters.{name} is new")
        elif name not in named and each.default != old.parameters[name].default:
            found.append(f"parameters.{name} is {each.default:.15g}, not {old.parameters[name].default:.15g}")
    if any(_content(old, preset) != _content(new, preset) for preset in get_args(Preset)):
        before, after = (model.file.model_dump(exclude=_WORDS_ONLY, by_alias=True) for model in (old, new))
        found += _changed_keys(before, after)
    return found


def _content(model: Model, preset: Preset) -> dict[str, Any]:
    """Equal expressions are one node, however they are spaced or divided into definitions."""
    theory = model.theory(preset)
    # These would compare by identity.
    derivations = {"lagrangian", "supplied", "scalars", "particles"}
    names = {each.name for each in fields(theory)} - {"definitions", "derived"} - derivations | {"masses"}
    content = {name: getattr(theory, name) for name in names}
    if theory.lagrangian:
        content["lagrangian"] = _terms(theory.lagrangian.lagrangian)
    return content | {"spectrum": {each.name: vars(each) for each in (*theory.scalars, *theory.particles)}}


def _terms(lagrangian: Lagrangian) -> list[Any]:
    """The spectrum along the fields does not tell all of it, and yet all of it can decide a status."""
    content = lagrangian.content
    multiplets = (*content.scalars.values(), *content.fermions.values())
    return [
        [(each.components, each.copies, each.generators.tolist()) for each in multiplets],
        [each.terms for each in (*lagrangian.couplings.values(), lagrangian.tree, lagrangian.yukawa)],
        content.backgrounds,
    ]


def _changed_keys(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key in old | new:
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _changed_keys(before, after, f"{prefix}{key}.")
        elif str(before).replace(" ", "") != str(after).replace(" ", ""):
            how = "is new" if before is None else "is missing" if after is None else "differs"
            yield f"{prefix}{key} {how}"
