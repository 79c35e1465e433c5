"""What is valid in a model file, but probably not what its author meant. A notice never changes a result."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wallscan.solver.errors import closest
from wallscan.solver.model.expression import Node, derivative, evaluate, in_order, symbol
from wallscan.solver.model.latex import drawable
from wallscan.solver.model.letters import plain
from wallscan.solver.model.matrix_elements import matrix_elements
from wallscan.solver.model.names import Names
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.model.theory import Matrix, Multiplet

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

# The names that the Standard Model's own particles are made of.
_STANDARD = {
    "g": "SU(2) coupling",
    "g_prime": "hypercharge coupling",
    "y_t": "top Yukawa coupling",
    "m_t": "top mass",
    "v": "Higgs vacuum value",
    "m_W": "W mass",
    "m_Z": "Z mass",
    "debye": "coefficient of the Debye masses",
}
# Conventions for these constants differ by less than this part.
_SAME_CONSTANT = 0.1
# Two masses that were typed with a few digits each are equal to this part.
_SAME_MASS = 0.01
# What TOML makes of \beta, \frac, \theta, \rho and \nu between double quotation marks.
_SWALLOWED_BACKSLASH = re.compile(r"[\b\f]|[\t\r][a-z]|\nu(?![a-z])")


def notices_of(model: "Model", base: ModelFile | None) -> tuple[str, ...]:
    """Sentences that each start with a key of the file. `base` is the model that it extends."""
    return (
        *(_names_taken(model, base) if base else ()),
        *_unused(model, base),
        *_thermal_masses(model),
        *_texts(model.file),
    )


def _names_taken(model: "Model", base: ModelFile) -> Iterator[str]:
    """A name of the Standard Model that the file seems to mean for something else.

    One that is replaced on purpose is a constant that keeps about its value, or that the file's own potential
    and masses have no use for. A `total` potential has to spell out the Standard Model, so it uses them all.
    """
    file, theory = model.file, model.theory()
    masses = [each.mass2 for name, each in file.particles.items() if name not in base.particles]
    in_use = _reached([file.potential.tree, file.potential.total, masses], file.definitions)
    supplied = Names(base, {}, base.parameters)
    defaults = {name: each.default for name, each in base.parameters.items()}
    for key, name in _own_names(file):
        if name not in _STANDARD:
            continue
        is_parameter, usual = name in file.parameters, float(evaluate(supplied[name], defaults))
        own = symbol(name) if is_parameter else theory.definitions[name]
        is_other = not math.isclose(_value(own, model), usual, rel_tol=_SAME_CONSTANT)
        if name == "v":  # Every potential uses it.
            suspect = is_other and not _has_vacuum_near(_value(own, model), model)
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
        include={"potential", "particles", "collisions"}, exclude={"collisions": {"embedded"}}
    )
    amplitudes = [text for _, text in matrix_elements(file.collisions)]
    texts = [tables, amplitudes, [each.value for each in file.derived.values()]]
    definitions = file.definitions
    if base:
        inherited = [] if model.theory().is_total else base.model_dump(include={"particles"})
        texts += [list(model.theory().standard), inherited]
        definitions = {
            name: text for name, text in base.definitions.items() if name not in file.parameters
        } | definitions
    used = _reached(texts, definitions)
    for key, name in _own_names(file):
        if name not in used:
            close = closest(name, [each for each in (*definitions, *model.parameters) if each in used], 0.8)
            advice = f" Did you mean {close}?" if close else ""
            yield f"{key}: nothing uses it, so its value has no effect.{advice}"


def _thermal_masses(model: "Model") -> Iterator[str]:
    """Bosons whose thermal mass is missing, or is given to states that have none.

    A vector's longitudinal and transverse states are listed apart, and find each other by their equal masses.
    """
    theory = model.theory()
    if theory.resummation == "none":
        return
    bosons = [each for each in theory.particles if each.spin != 0.5]
    masses = {each: _squared_masses(each, model) for each in bosons}

    def vector_states(mass2: float, screened: bool) -> float:
        vectors = [each for each in bosons if each.spin == 1 and _is_screened(each) == screened]
        return sum(each.states * np.isclose(masses[each], mass2, _SAME_MASS, 0).sum() for each in vectors)

    for each in bosons:
        if each.name not in model.file.particles or not _varies(each.mass2):
            continue
        key, heaviest = f"particles.{each.name}", masses[each][-1]
        longitudinal = vector_states(heaviest, screened=True) if each.spin == 1 else 0
        transverse = vector_states(heaviest, screened=False)
        if _is_screened(each) and each.states > 1 and transverse < 2 * longitudinal:
            yield (
                f"{key}: all its {each.states:g} states get the thermal mass, but of a vector's three states "
                "only the longitudinal has one. List the transverse states apart, with no thermal_mass2."
            )
        elif each.thermal_mass2 is None and not longitudinal:
            remedy = "List its longitudinal states apart, with their" if each.spin == 1 else "Give its"
            yield (
                f"{key}: its mass varies and it has no thermal mass, so the resummation leaves it out. "
                f"{remedy} thermal_mass2, or write thermal_mass2 = 0 if you mean that."
            )


def _texts(file: ModelFile) -> Iterator[str]:
    """Words and symbols that would not be shown as they were typed."""
    for table, entries in (("parameters", file.parameters), ("derived", file.derived)):
        for name, each in entries.items():
            for key in ("symbol", "unit", "description"):
                if _SWALLOWED_BACKSLASH.search(getattr(each, key)):
                    yield (
                        f"{table}.{name}.{key}: between double quotation marks, a backslash and the next "
                        "letter are a control character. Write LaTeX between single ones, as in '\\beta'."
                    )
                elif key == "symbol" and each.symbol and not drawable(each.symbol):
                    yield (
                        f"{table}.{name}.symbol: '{each.symbol[:60]}' is no LaTeX that plots can draw, "
                        "so they do without it."
                    )


def _own_names(file: ModelFile) -> list[tuple[str, str]]:
    """The key and the name of each parameter and definition."""
    tables = {"parameters": file.parameters, "definitions": file.definitions}
    return [(f"{table}.{name}", name) for table, names in tables.items() for name in names]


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
    below, above = (_value(slope, model, at | {"h": h}) for h in (v / 1.5, v * 1.5))
    return "h" not in model.fields or below < 0 < above


def _value(f: Node, model: "Model", at: Mapping[str, float] | None = None) -> float:
    """f at the default parameters, and `at` these fields and T or else at some that are in no way special."""
    fields = {name: 100 * math.log(place + 2) for place, name in enumerate(model.fields)}
    return float(evaluate(f, {**model.defaults, **fields, "T": 100, CUSP_SPACING.value: 0, **(at or {})}))


def _squared_masses(multiplet: Multiplet, model: "Model") -> np.ndarray:
    matrix = [[_value(entry, model) for entry in row] for row in multiplet.mass2]
    return np.linalg.eigvalsh(np.nan_to_num(matrix, posinf=0, neginf=0))


def _is_screened(multiplet: Multiplet) -> bool:
    return _varies(multiplet.thermal_mass2 or [])


def _varies(matrix: Matrix) -> bool:
    return any(entry.varies for row in matrix for entry in row)
