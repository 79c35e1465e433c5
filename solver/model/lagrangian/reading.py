"""The terms of a file's Lagrangian, multiplied out and checked."""

import ast
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import ZERO, Node, node, symbol
from wallscan.solver.model.lagrangian.content import Content, Field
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
Part = Callable[[Polynomial], Polynomial]
# The part of a polynomial that is at fault, which is zero in a good one, and the fault in words.
Check = tuple[Part, str]


def multiplets_in_background(content: Content) -> dict[str, Tensor]:
    """Each multiplet, where only the scalar components that are fields have a value."""
    values = {number: component(number) for number in content.fermion_components}
    values |= {number: constant(symbol(name, varies=True)) for name, number in content.backgrounds.items()}
    return _multiplets(content, values)


def lagrangian_of(file: ModelFile, base: ModelFile | None, content: Content, names: Names) -> Lagrangian:
    """Of a file with multiplets, on top of the `base` that it extends."""
    groups, terms = (base.gauge if base else {}) | file.gauge, file.potential
    texts = {f"gauge.{name}.coupling": each.coupling for name, each in groups.items()}
    texts |= {f"potential.{key}": getattr(terms, key) or "0" for key in ("tree", "yukawa", "top_doublet")}
    needed = ["y_t"] if base else []
    for key, text in texts.items():
        with blaming(key):
            needed += Formula(text).names
            if "T" in needed:
                raise InputError("it must not depend on T: the thermal masses are derived")
    values = {number: component(number) for number in content.owners}
    fields = {name: scalar(values[number]) for name, number in content.backgrounds.items()}
    scope = names.scope_with(_multiplets(content, values) | fields, needed)

    couplings = {}
    for name, each in groups.items():
        with blaming(f"gauge.{name}.coupling"):
            couplings[name] = constant(Formula(each.coupling).node(scope))
    reader, invariance = _Reader(scope, file.definitions, content.backgrounds), _invariance(content)
    tree = reader.terms("potential.tree", terms.tree, [_WITHOUT_FERMIONS, *invariance, _REALITY])
    yukawa = reader.terms("potential.yukawa", terms.yukawa, [*_for_yukawas(content), *invariance])
    if base:
        with blaming("potential.top_doublet"):
            doublet = _top_doublet(terms.top_doublet, scope, content)
        with blaming("the Standard Model's Yukawa term of Q3_SM, t_SM and H"):
            yukawa += _top_yukawa(base, content, scope["y_t"], doublet)
    with blaming("potential"):
        lagrangian = Lagrangian(content, couplings, tree, yukawa, tuple(reader.vanishing))
        _check_subspace(lagrangian)
    return lagrangian


def standard_lagrangian(base: ModelFile, content: Content, names: Names | Mapping[str, Node]) -> Lagrangian:
    """What the `base` supplies to a file that states its own spectrum.

    Its couplings stay whole even if they are zero, so that it has the same particles whatever they are.
    """

    def whole(text: str) -> Node:
        return node("named", names[text], value=text)

    couplings = {name: constant(whole(each.coupling)) for name, each in base.gauge.items()}
    yukawa = _top_yukawa(base, content, whole("y_t"), _with_components(content.scalars["H"]))
    return Lagrangian(content, couplings, NOTHING, yukawa)


@dataclass
class _Reader:
    """It notes the terms that are `vanishing`, though none of their factors is zero."""

    scope: Scope
    definitions: Mapping[str, str]
    fields: Collection[str]
    vanishing: list[tuple[str, str]] = field(default_factory=list)

    def terms(self, key: str, text: str | None, checks: Iterable[Check]) -> Polynomial:
        """The sum, or an error with the first term of it whose fault no other term makes good."""
        with blaming(key):
            summands = self._summands(text or "0")
            found = sum_of(summands.values())
            for faulty_part, fault in checks:
                if faulty := faulty_part(found):
                    term = self._blamed(summands, faulty_part, faulty)
                    raise InputError(f"the term {term} {fault}{self._remedy(term, fault)}")
        self.vanishing += [(key, str(t)) for t, value in summands.items() if not (value or self._has_zero(t))]
        return found

    def _summands(self, text: str) -> dict[Formula, Polynomial]:
        found = {}
        for sign, term in Formula(text).summands():
            value = lifted(term.value(self.scope))
            with blaming(f"the term {term}"):
                found[term] = value.number * sign
        return found

    def _blamed(
        self, summands: Mapping[Formula, Polynomial], faulty_part: Part, faulty: Polynomial
    ) -> Formula:
        """A term that is only the name of a definition is followed into that."""
        while True:
            shares = {
                term: faulty_part(value).terms.keys() & faulty.terms for term, value in summands.items()
            }
            term = next((term for term, share in shares.items() if share), next(iter(shares)))
            if str(term) not in self.definitions:
                return term
            summands = self._summands(self.definitions[str(term)])

    def _remedy(self, term: Formula, fault: str) -> str:
        named = [name for name in term.names if name in self.fields]
        return f": {named[0]} is one component, so write its multiplet" if named and "gauge" in fault else ""

    def _has_zero(self, term: Formula) -> bool:
        leaves = (Formula(part) for part in term.parts if isinstance(part, ast.Name | ast.Constant))
        return any(each.value(self.scope) is ZERO for each in leaves)


def _multiplets(content: Content, values: Mapping[int, Polynomial]) -> dict[str, Tensor]:
    return {name: each.tensor(values) for name, each in {**content.fermions, **content.scalars}.items()}


def _with_components(multiplet: Field) -> Tensor:
    return multiplet.tensor({number: component(number) for number in multiplet.components})


def _terms_where(test: Callable[[list[int]], bool]) -> Part:
    """What picks the terms whose fermions pass `test`."""
    return lambda f: Polynomial(
        {key: z for key, z in f.terms.items() if test([each for each in key[0] if each >= FIRST_FERMION])}
    )


_WITHOUT_FERMIONS: Check = _terms_where(bool), "has a fermion: it belongs under `yukawa`"
_REALITY: Check = lambda f: f.imag, "is not real: add its conjugate, or take its re() or im()"


def _for_yukawas(content: Content) -> list[Check]:
    def have_other_copies(pair: list[int]) -> bool:
        return len({content.owners[each].copies for each in pair}) > 1

    return [
        (_terms_where(lambda fermions: len(fermions) != 2), "does not have exactly two fermions"),
        (_terms_where(have_other_copies), "joins fermions copy by copy, so they need the same `copies`"),
    ]


def _invariance(content: Content) -> list[Check]:
    pairs = zip(content.variations, content.vectors, strict=True)
    return [(partial(_change, moved), f"is not gauge invariant under {group}") for moved, group in pairs]


def _change(moved: Mapping[int, Polynomial], f: Polynomial) -> Polynomial:
    """That of f, if its components are `moved` by so much."""
    return sum_of(moved[i] * slope for i, slope in f.gradient.items() if i in moved)


def _top_yukawa(base: ModelFile, content: Content, y_t: Value, doublet: Tensor) -> Polynomial:
    """The file may have given those multiplets other charges, and their names other meanings."""
    scope: dict[str, Value] = {name: _with_components(content.fermions[name]) for name in base.fermions}
    scope |= {**CONSTANTS, "y_t": y_t, "H": doublet}
    found = lifted(Formula(base.potential.yukawa or "0").value(scope)).number
    for faulty_part, fault in (*_for_yukawas(content), *_invariance(content)):
        if faulty_part(found):
            raise InputError(f"it {fault}")
    if any(content.owners[number].copies > 1 for number in found.components):
        raise InputError("only one generation has it, so they take no `copies`")
    return found


def _top_doublet(text: str | None, scope: Scope, content: Content) -> Tensor:
    """Scaled to be H where h alone has a value, so that the top has the mass m_t in the vacuum."""
    higgs = _with_components(content.scalars["H"])
    if text is None:
        return higgs
    doublet = lifted(Formula(text).value(scope))
    entries = doublet.entries.values()
    is_linear = all(len(key[0]) == 1 and key[0][0] < FIRST_FERMION for each in entries for key in each.terms)
    if doublet.shape != higgs.shape or not is_linear:
        raise InputError(f"{text} should be a doublet like H, or a sum of such doublets")
    hypercharge = content.variations[content.vectors.index("Y")]
    if any(_change(hypercharge, each) + each * -0.5j for each in entries):
        raise InputError(f"{text} should have Y = 1/2, as H has: for Y = -1/2, write eps * conj() of it")
    if not (share := sum_of(each.derivative(content.backgrounds["h"]) for each in entries)):
        raise InputError(f"{text} needs a part of H, whose field h alone has a value in the vacuum")
    return doublet / scalar(share * math.sqrt(2))


def _check_subspace(lagrangian: Lagrangian) -> None:
    """No force may lead out of the fields, but for one that a gauge transformation undoes."""
    content, fields = lagrangian.content, lagrangian.fields
    scalars = content.scalar_components
    point = np.array([sampled(i, 0) if i in fields else 0.0 for i in scalars])
    allowed = np.vstack([np.eye(len(scalars))[sorted(fields)], content.scalar_generators @ point]).T
    for f, cause in ((lagrangian.tree, "its tree level"), (lagrangian.thermal_potential, "its loops")):
        force = np.array([f.derivative(i).within(fields).sample(0).real for i in scalars])
        left = np.abs(force - allowed @ np.linalg.lstsq(allowed, force, rcond=1e-10)[0])
        driven = [
            i for i in scalars if i not in fields and force[i] and left[i] > 1e-11 * np.abs(force).max()
        ]
        if driven:
            outside = driven[-1]  # An earlier one may be a Goldstone, which only follows it.
            couplings = _couplings_in(f.derivative(outside).within(fields))
            raise InputError(
                f"{cause} would drive {content.direction(outside)} away from zero{couplings}, but it is not "
                f"among the fields: name it in the `fields` of {content.owners[outside].name}, or remove "
                "that coupling"
            )


def _couplings_in(force: Polynomial) -> str:
    """Some of them, by their names in the file."""
    factors = (factor for _, each in force.terms for factor in each)
    names = sorted({each.value for each in factors if each.op in ("symbol", "named")})
    return f" (through {', '.join(names[:8])})" if names else ""
