"""What follows from a Lagrangian, set out as in a paper's appendix."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations_with_replacement

import numpy as np

from wallscan.scan.survey.tables import aligned
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import Node, as_node, evaluate
from wallscan.solver.model.formulas import Writer, number_text
from wallscan.solver.model.lagrangian.content import Content, Field
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.lagrangian.families import Family
from wallscan.solver.model.lagrangian.masses import Entries
from wallscan.solver.model.parser import Formula
from wallscan.solver.model.theory import Theory

_WIDTH = 100
# In characters, past which a formula is cut unless it is asked for in full.
_LONGEST = 1000
_CANCELLED = 1e-10
_UNBREAKABLE = "\N{NO-BREAK SPACE}"
_LEGEND = "M^2 is a squared mass, and Pi a thermal one over T^2. Matrices are symmetric; zeros are left out."
_KINDS = {0: "Scalars", 0.5: "Fermions", 1: "Gauge bosons"}


class Appendix:
    """Each formula ends in its number at `values`: the parameters, and the fields, which may be NaN."""

    def __init__(
        self, theory: Theory, derivation: Derivation, values: Mapping[str, float], full: bool
    ) -> None:
        self._theory, self._derivation, self._values, self._full = theory, derivation, values, full
        self._content = derivation.content
        taken = {*values, *theory.definitions, *self._content.scalars, *self._content.fermions}
        self._writer = Writer(self._content.backgrounds, taken)
        self._used: set[str] = set()
        self._thermal: dict[tuple[str, ...], Family] = {}
        self._is_cut = False

    def text(self) -> str:
        """Its sections, with an empty line between them."""
        sections = [self._groups(), _multiplets(self._content), self._tree(), [_LEGEND]]
        sections += [*map(self._family, self._derivation.families), self._debye(), self._friction()]
        sections += [self._states(), self._names()]
        return "\n\n".join(filter(None, map("\n".join, sections)))

    def _groups(self) -> Iterator[str]:
        couplings = self._derivation.lagrangian.couplings
        if couplings:
            yield "Gauge groups"
        for name, n in self._content.groups.items():
            yield self._equation(f"{name}: {'SU' if n > 1 else 'U'}({n}), coupling", couplings[name].node())

    def _tree(self) -> Iterator[str]:
        tree = self._derivation.lagrangian.tree.within(self._derivation.places)
        yield "Tree level on the fields"
        yield self._equation("V", tree.node(self._derivation.meanings))

    def _family(self, family: Family) -> Iterator[str]:
        rows, states = len(family.mass2), f"{family.states:g} state" + "s" * (family.states != 1)
        for_each = f" for each of {rows} eigenvalues" if rows > 1 else ""
        yield f"{_KINDS[family.spin]} {family.name}: {states}{for_each}"
        blocks = [", ".join(self._label(family, number) for number in block) for block in family.blocks]
        yield _wrapped(f"components: {'; '.join(blocks)}")
        if rows > len(family.blocks[0]):
            yield "  Their matrix A + i B is written as [[A, -B], [B, A]], which has each eigenvalue twice."
        yield from self._matrix("M^2", family.mass2)
        if family.thermal:
            thermal = tuple(self._matrix("Pi", family.thermal))
            first = self._thermal.setdefault(thermal, family)
            yield from thermal if first is family else [f"  Pi is that of {first.name}"]

    def _label(self, family: Family, number: int) -> str:
        if family.spin != 1:
            return self._content.label(number).replace(" ", _UNBREAKABLE)
        group = self._content.vectors[number]
        place = number - self._content.vectors.index(group) + 1
        return f"{group}[{place}]" if self._content.groups[group] > 1 else group

    def _matrix(self, name: str, entries: Entries) -> Iterator[str]:
        for i, j in combinations_with_replacement(range(len(entries)), 2):
            if entries[i][j] or len(entries) == 1:
                place = f"[{i + 1},{j + 1}]" * (len(entries) > 1)
                yield self._equation(name + place, entries[i][j].node(self._derivation.meanings))

    def _debye(self) -> Iterator[str]:
        vectors, masses = self._content.vectors, self._derivation.lagrangian.debye_masses
        if vectors:
            yield "Debye masses over T^2"
        for a, b in combinations_with_replacement(self._content.groups, 2):
            if (entry := masses[vectors.index(a)][vectors.index(b)]) or a == b:
                yield self._equation(a if a == b else f"{a} with {b}", entry.node())

    def _friction(self) -> Iterator[str]:
        if supplied := self._theory.supplied:
            yield "Squared masses that cause friction"
            if len(top := supplied["top"].mass2) > 1:
                matrix = np.array([[self._value(entry) for entry in row] for row in top])
                least = np.linalg.eigvalsh(matrix)[0] if np.isfinite(matrix).all() else math.nan
                yield self._line("top", "the least eigenvalue of its matrix", least)
            else:
                yield self._equation("top", supplied["top"].lightest)
            yield self._equation("W", supplied["W_T"].lightest)

    def _states(self) -> Iterator[str]:
        light = float(evaluate(self._theory.light_states, self._values))
        listed = sum(
            each.states * len(each.mass2) * (7 / 8 if each.spin == 0.5 else 1)
            for each in self._derivation.families
        )
        yield "Degrees of freedom, with 7/8 for a fermion"
        yield f"  {listed + light:g} in all: {listed:g} above, and {light:g} light states"
        if light < 0:
            yield "  In the Landau gauge a Goldstone is listed beside the longitudinal state that it becomes."

    def _names(self) -> Iterator[str]:
        if abbreviations := self._writer.abbreviations:
            yield "Abbreviations"
        fixed = {name: each for name, each in self._theory.definitions.items() if not each.varies}
        defined = {name: float(evaluate(each, self._values)) for name, each in fixed.items()}
        scope = {name: as_node(value) for name, value in (defined | dict(self._values)).items()}
        for name, text in abbreviations.items():
            value = math.nan
            with suppress(InputError):  # It is too long to read back, or no number at this point.
                value = self._value(Formula(text).node(scope))
            yield self._line(name, text, value)
        if used := [f"{name} = {value:.6g}" for name, value in defined.items() if name in self._used]:
            yield "Definitions at this point"
            yield _wrapped(", ".join(each.replace(" ", _UNBREAKABLE) for each in used), indent=2)
        if self._is_cut:
            yield "Formulas that end in ... are cut short. --full prints them whole."

    def _equation(self, name: str, f: Node) -> str:
        return self._line(name, self._writer.text(f), self._value(f))

    def _line(self, name: str, formula: str, value: float) -> str:
        """Lines break between terms, and not within short brackets."""
        self._used.update(re.findall(r"\w+", formula))
        if len(formula) > _LONGEST and not self._full:
            formula, self._is_cut = textwrap.shorten(formula, _LONGEST, placeholder=" ..."), True
        sides = dict.fromkeys([formula, *([f"{value:z.7g}"] if math.isfinite(value) else [])])
        text = re.sub(r"(?<=[-+=]) ", _UNBREAKABLE, " = ".join([name, *sides]))
        text = re.sub(r"\([^()]{1,50}\)", lambda brackets: brackets[0].replace(" ", _UNBREAKABLE), text)
        return _wrapped(text, indent=len(name) + 3)

    def _value(self, f: Node) -> float:
        """Zero if its terms cancel, as for a Goldstone."""
        terms, size = [f], 0.0
        for each in terms:
            if each.op == "add":
                terms += each.args
            else:
                size += abs(evaluate(each, self._values))
        value = float(evaluate(f, self._values))
        return 0.0 if abs(value) < _CANCELLED * size else value


def _multiplets(content: Content) -> Iterator[str]:
    rows = [["multiplet", "kind", *content.groups, "fields"]]
    for each in (*content.scalars.values(), *content.fermions.values()):
        fields = (
            f"{name} = {each.label(n)}" for name, n in content.backgrounds.items() if n in each.components
        )
        rows.append([each.name, _kind(each, content), *_charges(each, content), ", ".join(fields)])
    yield aligned(rows)
    if any(each.is_complex_scalar for each in content.scalars.values()):
        yield "A complex entry is (Re + i Im)/sqrt(2)."


def _kind(multiplet: Field, content: Content) -> str:
    if multiplet.name in content.scalars:
        return "complex scalar" if multiplet.is_complex_scalar else "real scalar"
    return "Weyl fermion" + f", {multiplet.copies} copies" * (multiplet.copies > 1)


def _charges(multiplet: Field, content: Content) -> Iterator[str]:
    """As a file gives them. The first generator of a conjugate fundamental has the opposite sign."""
    for n, each in zip(content.groups.values(), multiplet.representations, strict=True):
        if n == 1:
            yield number_text(float(each.generators.real.item()))
        else:
            yield "-" * bool(len(each.basis) == n and each.generators[0, 0, 1].real < 0) + str(
                len(each.basis)
            )


def _wrapped(text: str, indent: int = 5) -> str:
    lines = textwrap.wrap(
        text,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace(_UNBREAKABLE, " ")
