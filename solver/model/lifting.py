"""The Lagrangian of a file that states its tree level in its fields alone.

Its Higgs field is lifted to the doublet, h² → 2 H†H, and every other field is a real gauge singlet.
The potential does not use this Lagrangian: it serves the collisions and the mass eigenstates.
"""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.expression import (
    ONE,
    Node,
    TooLarge,
    apply,
    as_node,
    derivative,
    evaluate,
    in_order,
    node,
    substituted,
    symbol,
    total,
)
from wallscan.solver.model.lagrangian.content import Content, content_of
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.lagrangian.masses import Lagrangian
from wallscan.solver.model.lagrangian.polynomial import (
    NOTHING,
    Polynomial,
    component,
    constant,
    limited_work,
    sum_of,
)
from wallscan.solver.model.lagrangian.reading import standard_lagrangian
from wallscan.solver.model.schema import ModelFile, PotentialTable, Scalar
from wallscan.solver.model.theory import Theory

# Terms that are odd in h, and below this part of the others, are the rounding of a rotation.
_ROUNDING = 1e-12
# The Standard Model's particles, which a file may restate.
_SUPPLIED = "top", "W_T", "W_L", "Z_T", "Z_L", "Goldstones"


class Lifted(NamedTuple):
    """A model's Lagrangian, as far as its file tells it.

    `lacks` says what is missing, and is empty if nothing is. Without `has_tree`, the `derivation` is the
    Standard Model's, or None. The `unknown` fields have couplings that only stated masses hint at.
    """

    derivation: Derivation | None
    has_tree: bool = True
    unknown: frozenset[int] = frozenset()
    lacks: str = ""


class _Condition(NamedTuple):
    """A lift holds where the `defect` vanishes beside the `size`, and else fails for this `reason`."""

    reason: str
    defect: Node
    size: Node


class _NotLiftable(Exception):
    """It says why."""


def lifted(theory: Theory, values: Mapping[str, float]) -> Lifted:
    """The file's own Lagrangian if it has one. The parameters' `values` only tell whether a lift exists."""
    if theory.lagrangian:
        return Lifted(theory.lagrangian)
    found, conditions = _attempt(theory)
    for reason, defect, size in conditions:
        if abs(evaluate(defect, values)) > _ROUNDING * abs(evaluate(size, values)):
            return _standard_model_alone(theory, reason)
    return found


@cache
def standard_file() -> ModelFile:
    """What `extends = "standard-model"` supplies."""
    text = Path(__file__).with_name("standard-model.toml").read_text(encoding="utf-8")
    return validated(ModelFile, tomllib.loads(text))


@lru_cache(maxsize=64)
def _attempt(theory: Theory) -> tuple[Lifted, list[_Condition]]:
    """The lift, and the conditions on the parameters under which it holds."""
    try:
        if theory.is_total:
            raise _NotLiftable("its potential is given as a `total`, which tells no couplings")
        with limited_work():
            return _lift(theory)
    except _NotLiftable as reason:
        return _standard_model_alone(theory, str(reason)), []
    except (InputError, TooLarge):
        return _standard_model_alone(theory, "its tree level is too large a polynomial"), []


def _lift(theory: Theory) -> tuple[Lifted, list[_Condition]]:
    names, axes, conditions = _axes(theory)
    content = _content(theory, names)
    places = [content.backgrounds[name] for name in names]
    fields = {
        field: sum_of(component(place) * constant(axis[i]) for place, axis in zip(places, axes, strict=True))
        for i, field in enumerate(theory.fields)
    }
    tree = _polynomial(theory.potential, fields)
    if theory.standard:
        conditions.append(_evenness(tree, content.backgrounds["h"], theory.standard["v"]))
        tree = _with_the_doublet(tree, content)
    meanings = {
        place: total(weight * field for weight, field in zip(axis, theory.fields, strict=True))
        for place, axis in zip(places, axes, strict=True)
    }
    stated, felt = _stated(theory)
    singlets = places[1:] if theory.standard else places
    unknown = frozenset(place for place in singlets if felt.intersection(in_order([meanings[place]])))
    stated += [content.label(place) for place in sorted(unknown)]
    lacks = f"it states masses, but not the couplings of {', '.join(stated)}" if stated else ""
    return Lifted(_derivation(theory, content, tree, meanings), True, unknown, lacks), conditions


def _stated(theory: Theory) -> tuple[list[str], set[Node]]:
    """The particles that no field accounts for, and the fields beside h on which stated masses depend."""
    names = [each.name for each in theory.particles if not (theory.standard and each.name in _SUPPLIED)]
    masses = [entry for each in theory.particles for row in each.mass2 for entry in row]
    for carrier, mass2 in zip(theory.collisions.carriers, theory.collisions.masses, strict=True):
        if not carrier.boson and carrier.name not in names:
            names.append(carrier.name)
            masses.append(mass2)
    if theory.standard:
        masses = [substituted(entry, theory.standard["h"], ONE) for entry in masses]
    return names, set(in_order(masses)) & set(theory.fields)


@lru_cache(maxsize=64)
def _standard_model_alone(theory: Theory, reason: str) -> Lifted:
    if not theory.standard:
        return Lifted(None, False, lacks=reason)
    content, v, m_h = _content(theory, ["h"]), theory.standard["v"], theory.standard["m_h"]
    h = content.backgrounds["h"]
    excess = component(h) * component(h) + constant(-v * v)
    tree = _with_the_doublet(excess * excess * constant(m_h * m_h / (8 * v * v)), content)
    return Lifted(_derivation(theory, content, tree, {h: theory.standard["h"]}), False, lacks=reason)


def _axes(theory: Theory) -> tuple[list[str], list[list[Node]], list[_Condition]]:
    """Names and orthonormal directions among the fields, with that of h first, and the conditions for it."""
    fields, h = theory.fields, theory.standard.get("h")
    unit = {x: [as_node(x is y) for y in fields] for x in fields}
    if h is None or h in fields:
        ordered = sorted(fields, key=lambda x: x is not h)
        return ["h" if x is h else x.value for x in ordered], [unit[x] for x in ordered], []
    reason = "its h is no rotation of its fields"
    parts = _polynomial(h, {x: component(i) for i, x in enumerate(fields)}, reason).by_components()
    if any(len(key) != 1 for key in parts):
        raise _NotLiftable(reason)
    along = [derivative(h, x) for x in fields]
    # Householder's reflection takes the first field into ∓h, and the others into the singlets.
    mirror = [along[0] + apply("if_negative", along[0], -1, 1), *along[1:]]
    norm = total(each * each for each in mirror)
    others = [
        [node("named", one - 2 * mirror[i] * each / norm) for one, each in zip(unit[x], mirror, strict=True)]
        for i, x in enumerate(fields)
    ]
    names = ["h", *(f"singlet_{i}" for i in range(1, len(fields)))]
    return names, [along, *others[1:]], [_Condition(reason, total(each * each for each in along) - 1, ONE)]


def _content(theory: Theory, names: list[str]) -> Content:
    singlets = names[1:] if theory.standard else names
    taken = standard_file().scalars | standard_file().fermions
    scalars = {f"{name}'" if name in taken else name: Scalar(real=True, fields=[name]) for name in singlets}
    file = ModelFile.model_construct(scalars=scalars, potential=PotentialTable())
    return content_of(file, standard_file() if theory.standard else None)


def _derivation(
    theory: Theory, content: Content, tree: Polynomial, meanings: Mapping[int, Node]
) -> Derivation:
    if not theory.standard:
        return Derivation(Lagrangian(content, {}, tree, NOTHING), meanings)
    couplings = {name: theory.definitions.get(name, symbol(name)) for name in ("g_prime", "g_strong")}
    if "g_strong" in (x.value for x in theory.fields):
        couplings["g_strong"] = as_node(float(standard_file().definitions["g_strong"]))
    standard = standard_lagrangian(standard_file(), content, {**couplings, **theory.standard})
    return Derivation(replace(standard, tree=tree), meanings, theory.standard["debye"])


def _polynomial(
    f: Node, fields: Mapping[Node, Polynomial], otherwise: str = "its tree level is no polynomial"
) -> Polynomial:
    """f, where the fields stand for these polynomials."""
    found, are_mixed = dict(fields), any(len(each.terms) > 1 for each in fields.values())
    for each in in_order([f]):
        if not each.varies:
            found[each] = constant(each)
        elif each.op == "add":
            found[each] = found[each.args[0]] + found[each.args[1]]
        elif each.op == "mul":
            found[each] = found[each.args[0]] * found[each.args[1]]
        elif each.op == "named":
            found[each] = found[each.args[0]]
        elif each not in fields:
            raise _NotLiftable(otherwise)
        if are_mixed and each.varies:
            found[each] = _gathered(found[each])
    return found[f]


def _gathered(f: Polynomial) -> Polynomial:
    """With one factor for each product of components. The sines of a rotation would else multiply out."""
    parts = f.by_components().items()
    return Polynomial({(key, (node("named", each.node()),)): 1.0 for key, each in parts})


def _evenness(tree: Polynomial, h: int, v: Node) -> _Condition:
    """The terms that are odd in h, beside all terms, where every field is v."""
    sizes = {key: apply("abs", each.node() * v ** len(key)) for key, each in tree.by_components().items()}
    odd = total(size for key, size in sizes.items() if key.count(h) % 2)
    reason = "its tree level is odd in h, so not all other fields are singlets"
    return _Condition(reason, odd, total(size for key, size in sizes.items() if key))


def _with_the_doublet(tree: Polynomial, content: Content) -> Polynomial:
    """The terms of `tree` that are even in h, with h² → 2 H†H."""
    h = content.backgrounds["h"]
    square = sum_of(component(i) * component(i) for i in content.scalars["H"].components)
    return sum_of(
        math.prod([*(component(i) for i in key if i != h), *key.count(h) // 2 * [square]], start=factor)
        for key, factor in tree.by_components().items()
        if key.count(h) % 2 == 0
    )
