"""The terms of a file's Lagrangian, multiplied out and checked."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import Node, symbol
from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.masses import Lagrangian
from wallscan.solver.model.lagrangian.polynomial import (
    NOTHING,
    Polynomial,
    component,
    constant,
    sampled,
    sum_of,
)
from wallscan.solver.model.lagrangian.tensor import CONSTANTS, FIRST_FERMION, Tensor, Value, lifted, scalar
from wallscan.solver.model.names import Names, blaming
from wallscan.solver.model.parser import Formula
from wallscan.solver.model.schema import ModelFile

Scope = Mapping[str, Value]
# The part of a polynomial that is at fault, which is zero in a good one, and the fault in words.
Check = tuple[Callable[[Polynomial], Polynomial], str]


def multiplets_in_background(content: Content) -> dict[str, Tensor]:
    """Each multiplet, where only the scalar components that are fields have a value."""
    values = {number: component(number) for number in content.fermion_components}
    values |= {number: constant(symbol(name, varies=True)) for name, number in content.backgrounds.items()}
    return _multiplets(content, values)


def lagrangian_of(file: ModelFile, base: ModelFile | None, content: Content, names: Names) -> Lagrangian:
    """Of a file that states its own spectrum, it has only what the `base` supplies."""
    groups, terms = (base.gauge if base else {}) | file.gauge, file.potential
    multiplets = _multiplets(content, {number: component(number) for number in content.owners})
    scope, tree, yukawas = names.scope, NOTHING, []
    if file.is_lagrangian:
        for name, each in groups.items():
            names.read(f"gauge.{name}.coupling", each.coupling, with_fields=False, with_T=False)
        fields = {name: scalar(component(number)) for name, number in content.backgrounds.items()}
        needed = [name for each in groups.values() for name in Formula(each.coupling).names]
        for key in ("tree", "yukawa", "top_doublet"):
            with blaming(f"potential.{key}"):
                needed += Formula(getattr(terms, key) or "0").names
        scope = names.scope_with(multiplets | fields, [*needed, *(["y_t"] if base else [])])
        with blaming("potential.tree"):
            tree = _terms(terms.tree or "0", scope, [_FOR_THE_TREE, *_invariance(content), _REALITY])
    if terms.yukawa:
        with blaming("potential.yukawa"):
            yukawas.append(_terms(terms.yukawa, scope, [*_for_yukawas(content), *_invariance(content)]))
    if base and base.potential.yukawa:
        with blaming(
            "potential.top_doublet" if terms.top_doublet else "the Standard Model's top Yukawa term"
        ):
            doublet = _top_doublet(terms.top_doublet, scope, multiplets["H"], content)
            supplied = {**multiplets, **CONSTANTS, "y_t": scope["y_t"], "H": doublet}
            checks = _invariance(content) if file.is_lagrangian else []
            yukawas.append(_terms(base.potential.yukawa, supplied, checks))
    couplings = {name: lifted(Formula(each.coupling).value(scope)).number for name, each in groups.items()}
    lagrangian = Lagrangian(content, couplings, tree, sum_of(yukawas))
    if file.is_lagrangian:
        _check_subspace(lagrangian)
    return lagrangian


def _multiplets(content: Content, values: Mapping[int, Polynomial]) -> dict[str, Tensor]:
    return {name: each.tensor(values) for name, each in {**content.fermions, **content.scalars}.items()}


def _terms(text: str, scope: Scope, checks: Iterable[Check]) -> Polynomial:
    """The sum, or an error with the first term of it whose fault no other term makes good."""
    whole, summands = Formula(text).summands(scope)
    found = lifted(whole).number
    for faulty_part, fault in checks:
        if faulty := faulty_part(found):
            shares = {words: faulty_part(lifted(each).number).terms.keys() for words, each in summands}
            blamed = next((words for words, share in shares.items() if share & faulty.terms.keys()), text)
            raise InputError(f"the term {blamed} {fault}")
    return found


def _terms_where(test: Callable[[list[int]], bool]) -> Callable[[Polynomial], Polynomial]:
    """What picks the terms whose fermions pass `test`."""
    return lambda f: Polynomial(
        {key: z for key, z in f.terms.items() if test([each for each in key[0] if each >= FIRST_FERMION])}
    )


_FOR_THE_TREE: Check = _terms_where(bool), "has a fermion: it belongs under `yukawa`"
_REALITY: Check = lambda f: f.imag, "is not real: add its conjugate, or take its re() or im()"


def _for_yukawas(content: Content) -> list[Check]:
    def have_other_copies(pair: list[int]) -> bool:
        return len({content.owners[each].copies for each in pair}) > 1

    return [
        (_terms_where(lambda fermions: len(fermions) != 2), "does not have exactly two fermions"),
        (_terms_where(have_other_copies), "joins fermions copy by copy, so they need the same `copies`"),
    ]


def _invariance(content: Content) -> list[Check]:
    def change(moved: Mapping[int, Polynomial]) -> Callable[[Polynomial], Polynomial]:
        return lambda f: sum_of(moved[i] * slope for i, slope in f.gradient.items() if i in moved)

    pairs = zip(content.variations, content.vectors, strict=True)
    return [(change(moved), f"is not gauge invariant under {group}") for moved, group in pairs]


def _top_doublet(text: str | None, scope: Scope, higgs: Tensor, content: Content) -> Tensor:
    """Scaled to be H where h alone has a value, so that the top has the mass m_t in the vacuum."""
    if text is None:
        return higgs
    doublet = lifted(Formula(text).value(scope))
    entries = doublet.entries.values()
    if doublet.shape != higgs.shape or any(len(key[0]) != 1 for each in entries for key in each.terms):
        raise InputError(f"{text} should be a doublet like H, or a sum of such doublets")
    share = sum_of(each.derivative(content.backgrounds["h"]) for each in entries) * math.sqrt(2)
    if not share or share.imag:
        raise InputError(f"{text} needs a real part of H, whose field h alone has a value in the vacuum")
    inverse: Node = share.node() ** -1
    return doublet * lifted(inverse)


def _check_subspace(lagrangian: Lagrangian) -> None:
    """No force may lead out of the fields, but for one that a gauge transformation undoes."""
    content, fields = lagrangian.content, lagrangian.fields
    scalars = content.scalar_components
    point = np.array([sampled(i, 0) if i in fields else 0.0 for i in scalars])
    allowed = np.vstack([np.eye(len(scalars))[sorted(fields)], content.scalar_generators @ point]).T
    for f, cause in (
        (lagrangian.tree, "potential.tree: it"),
        (lagrangian.thermal_potential, "potential: its loops"),
    ):
        force = np.array([f.derivative(i).within(fields).sample(0).real for i in scalars])
        left = np.abs(force - allowed @ np.linalg.lstsq(allowed, force, rcond=1e-10)[0])
        if left.max() > 1e-11 * np.abs(force).max():
            outside = int(np.where(np.isin(scalars, list(fields)), 0, left * (force != 0)).argmax())
            raise InputError(
                f"{cause} would drive {content.direction(outside)} away from zero, which is not among the "
                f"fields: name it in the `fields` of {content.owners[outside].name}, or remove that coupling"
            )
