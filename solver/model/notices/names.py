"""Names that do more than their author meant, or nothing at all."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from wallscan.solver.errors import closest
from wallscan.solver.model.expression import derivative, evaluate, in_order, symbol
from wallscan.solver.model.lagrangian.content import content_of
from wallscan.solver.model.lagrangian.derivation import weak_debye_index
from wallscan.solver.model.letters import plain
from wallscan.solver.model.matrix_elements import matrix_elements
from wallscan.solver.model.names import Names
from wallscan.solver.model.notices.particles import SUPPLIED
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.variables import stored_name

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

# The names that the Standard Model's own particles are made of.
_STANDARD = {
    "g": "SU(2) coupling",
    "g_prime": "hypercharge coupling",
    "g_strong": "strong coupling",
    "y_t": "top Yukawa coupling",
    "m_t": "top mass",
    "v": "Higgs vacuum value",
    "m_W": "W mass",
    "m_Z": "Z mass",
    "debye": "coefficient of the Debye masses",
}
# Conventions for these constants differ by less than this part.
_SAME_CONSTANT = 0.1


def about_names(model: "Model", base: ModelFile | None) -> Iterator[str]:
    """`base` is the file that the model extends."""
    if base:
        yield from _taken(model, base)
    yield from _unused(model, base)
    for name in model.parameters:
        if (stored := stored_name(name, model.fields)) != name:
            yield f"parameters.{name}: wallscan has this name too, so yours is stored as {stored}."


def _taken(model: "Model", base: ModelFile) -> Iterator[str]:
    """A name of the Standard Model that the file seems to mean for something else.

    One that is replaced on purpose is a constant that keeps about its value, or that the file's own potential
    and masses have no use for. A `total` potential has to spell out the Standard Model, so it uses them all.
    """
    file, theory = model.file, model.theory()
    masses = [each.mass2 for name, each in file.particles.items() if name not in SUPPLIED]
    terms, couplings = file.potential, [each.coupling for each in file.gauge.values()]
    in_use = _reached([terms.tree, terms.total, terms.yukawa, couplings, masses], file.definitions)
    supplied = Names(base, {"debye": str(weak_debye_index(content_of(base, None)))}, base.parameters)
    defaults = {name: each.default for name, each in base.parameters.items()}
    for key, name in _own_names(file):
        if name not in _STANDARD or name == ("debye" if file.is_lagrangian else "g_strong"):
            continue
        is_parameter, usual = name in file.parameters, float(evaluate(supplied[name], defaults))
        own = symbol(name) if is_parameter else theory.definitions[name]
        is_other = not math.isclose(model.value_of(own), usual, rel_tol=_SAME_CONSTANT)
        if name == "v":  # Every potential uses it.
            takes_g_along = file.is_lagrangian and "g" not in (*file.parameters, *file.definitions)
            suspect = is_other and (takes_g_along or not _has_vacuum_near(model.value_of(own), model))
        elif name in in_use and not theory.is_total:
            suspect = is_other or any(each.op == "symbol" for each in in_order([own]))
        else:
            suspect = is_other and name not in base.parameters and (is_parameter or name in in_use)
        if suspect:
            yield (
                f"{key}: this replaces the Standard Model's {_STANDARD[name]} {name} = {usual:.6g}, "
                "and so changes its particles too. If you mean a quantity of your own, give it another name."
            )


def _unused(model: "Model", base: ModelFile | None) -> Iterator[str]:
    file = model.file
    tables = file.model_dump(
        include={"gauge", "potential", "particles", "collisions", "plasma"},
        exclude={"collisions": {"embedded"}},
    )
    amplitudes = [text for _, text in matrix_elements(file.collisions)]
    texts: list[Any] = [tables, amplitudes, [each.value for each in file.derived.values()]]
    definitions = file.definitions
    if base:
        inherited = [] if model.theory().is_total else base.model_dump(include={"gauge"})
        texts += [
            [name for name in model.theory().standard if name != "debye" or not file.is_lagrangian],
            inherited,
        ]
        definitions = {
            name: text for name, text in base.definitions.items() if name not in file.parameters
        } | definitions
    used = _reached(texts, definitions)
    for key, name in _own_names(file):
        if name not in used:
            close = closest(name, [each for each in (*definitions, *model.parameters) if each in used], 0.8)
            advice = f" Did you mean {close}?" if close else ""
            yield f"{key}: nothing uses it, so its value has no effect.{advice}"


def _own_names(file: ModelFile) -> list[tuple[str, str]]:
    """The key and the name of each parameter and definition."""
    return [
        (f"{table}.{name}", name) for table in ("parameters", "definitions") for name in getattr(file, table)
    ]


def _reached(texts: Any, definitions: Mapping[str, str]) -> set[str]:
    """The names in the expressions of these nested tables and lists, and in the definitions of those."""
    found: set[str] = set()
    waiting = [texts]
    while waiting:
        each = waiting.pop()
        if isinstance(each, str):
            new = set(re.findall(r"\w+", plain(re.sub("#.*", "", each)), re.ASCII)) - found
            found |= new
            waiting += [definitions.get(name) for name in new]
        elif isinstance(each, dict | list):
            waiting += each.values() if isinstance(each, dict) else each
    return found


def _has_vacuum_near(v: float, model: "Model") -> bool:
    """Whether the cold potential turns about there along h. If h is no field, there is no telling."""
    slope = derivative(model.theory().potential, model.theory().standard["h"])
    at = dict.fromkeys(model.fields, 0.0) | {"T": v / 50}
    below, above = (model.value_of(slope, at | {"h": h}) for h in (v / 1.5, v * 1.5))
    return "h" not in model.fields or below < 0 < above
