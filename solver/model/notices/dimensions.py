"""The mass dimensions of a Lagrangian's terms, as far as they can be told.

None stands for one that cannot: that of a number which may be a mass in GeV, and that of a parameter in a
file that gives no units.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING

from wallscan.solver.errors import InputError
from wallscan.solver.model.parser import Formula, is_sum, name_of, text_of
from wallscan.solver.model.schema import ModelFile

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

Dimension = float | None

_SUPPLIED: dict[str, Dimension] = {"pi": 0, "i": 0, "eps": 0, "T": 1, "v": 1, "m_W": 1, "m_Z": 1}
# The power of its argument's dimension that a function has. For the others it is zero.
_POWERS = {"sqrt": 0.5, **dict.fromkeys(("abs", "dag", "conj", "transpose", "tr", "re", "im"), 1.0)}
# A factor that divides this, such as 1/4 or 24, is taken to be a pure number.
_FACTORS = 48


class _Mismatch(Exception):
    """Its text names the term."""


def about_dimensions(model: "Model", base: ModelFile | None) -> Iterator[str]:
    """The first sum whose terms differ. Once that is wrong, all that uses it would be too."""
    if not (derivation := model.theory().lagrangian):
        return
    file, content = model.file, derivation.content
    known = (
        _SUPPLIED | dict.fromkeys(content.fermions, 1.5) | dict.fromkeys([*content.scalars, *model.fields], 1)
    )
    has_units = any(_of_unit(each.unit) for each in file.parameters.values())
    for name, each in model.parameters.items():
        known[name] = _of_unit(each.unit) if has_units or name not in file.parameters else None
    texts = {n: t for n, t in (base.definitions if base else {}).items() if n not in known} | file.definitions
    formulas = {name: Formula(text) for name, text in texts.items()}
    needs = {name: [n for n in formula.names if n in texts] for name, formula in formulas.items()}
    try:
        for name in TopologicalSorter(needs).static_order():
            key, formula = f"definitions.{name}", formulas[name]
            known[name] = _dimension(formula, known) if formula.names else None
        for part in ("tree", "yukawa"):
            key = f"potential.{part}"
            for _, term in Formula(getattr(file.potential, part) or "0").summands():
                if term.names and (found := _dimension(term, known)) not in (4, None):
                    raise _Mismatch(f"the term {term} has the mass dimension {found:g}, and should have 4")
    except _Mismatch as mismatch:
        yield f"{key}: {mismatch}. Check its powers, and the `unit` of its parameters."


def _of_unit(unit: str) -> Dimension:
    text = re.sub(r"[\s^*(){}]", "", unicodedata.normalize("NFKC", unit)).replace("−", "-")
    if match := re.fullmatch(r"(1/)?GeV(-?\d)?", text):
        return int(match[2] or 1) * (-1 if match[1] else 1)
    return 0 if text in ("1", "") else None


def _dimension(formula: Formula, known: Mapping[str, Dimension]) -> Dimension:
    found: dict[ast.AST, Dimension] = {}
    numbers: set[ast.AST] = set()  # The parts without a name: in a sum, they may have any dimension.
    for part in formula.parts:
        inner = [each for each in ast.iter_child_nodes(part) if each in found]
        dimensions = [found[each] for each in inner]
        if not isinstance(part, ast.Name) and numbers.issuperset(inner):
            numbers.add(part)
        if is_sum(part):
            told = [
                d for each, d in zip(inner, dimensions, strict=True) if d is not None and each not in numbers
            ]
            if len(set(told)) > 1:
                raise _Mismatch(f"{text_of(part)} adds the mass dimensions {told[0]:g} and {told[1]:g}")
            found[part] = told[0] if told else None
        else:
            found[part] = _of_part(part, dimensions, known)
    return found[formula.whole]


def _of_part(part: ast.AST, inner: list[Dimension], known: Mapping[str, Dimension]) -> Dimension:
    """Given those of its `inner` parts."""
    match part, inner:
        case ast.Name(), _:
            return known.get(name_of(part))
        case ast.Constant(value=int(value) | float(value)), _:
            return 0 if value and _FACTORS % value == 0 else None
        case ast.UnaryOp(), [operand]:
            return operand
        case ast.Call(func=function), [argument]:
            power = _POWERS.get(name_of(function), 0)
            return None if argument is None and power else power * (argument or 0)
        case ast.BinOp(op=ast.Pow(), right=exponent), [base, _] if base is not None:
            with suppress(InputError):
                return base and base * Formula(exponent).node({}).value
        case ast.BinOp(op=ast.Mult() | ast.Div() as op), [a, b] if a is not None and b is not None:
            return a + b if isinstance(op, ast.Mult) else a - b
    return None
