"""Text to expressions. Python's parser reads it, and nothing of it is ever run."""

import ast
import keyword
import math
import operator
import re
import warnings
from collections.abc import Callable

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import Node, T, apply, as_node, in_order, logarithm, symbol, thermal
from wallscan.solver.model.rows import BOSON_THERMAL, FERMION_THERMAL

MAX_CHARACTERS = 20_000

# The distance between the knots that round a scalar's y^(3/2).
CUSP_SPACING = symbol("cusp spacing")


def _never_negative(f: Node) -> bool:
    """Whether f is built from squares, roots and T alone."""
    sure: set[Node] = {T}
    for each in in_order([f]):
        square = each.op == "mul" and each.args[0] is each.args[1]
        inherits = each.op in ("add", "mul", "inverse", "named") and sure.issuperset(each.args)
        positive = each.op == "number" and each.value >= 0
        if square or inherits or positive or each.op in ("abs", "sqrt", "exp"):
            sure.add(each)
    return f in sure


def _thermal_function(row: int, y: Node) -> Node:
    if not y.varies:
        raise InputError("a thermal function takes m**2/T**2, and this argument has no T and no field")
    return thermal(row, y, 0 if _never_negative(y) else CUSP_SPACING)


FUNCTIONS: dict[str, Callable[[Node], Node]] = {
    "sqrt": lambda x: x**0.5,
    "log": logarithm,
    "exp": lambda x: apply("exp", x),
    "abs": lambda x: apply("abs", x),
    "J_B": lambda y: _thermal_function(BOSON_THERMAL, y),
    "J_F": lambda y: _thermal_function(FERMION_THERMAL, y),
}
_OPERATORS: dict[type, Callable[..., Node]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda x: x,
}
# `lambda` is a fine name for a coupling, so Python's keywords are hidden from its parser behind this.
_MARK = "ǃ"
_KEYWORD = re.compile(rf"\b({'|'.join(keyword.kwlist)})\b")
_ALLOWED = f"an expression has numbers, names, + - * / ** ^ and the functions {', '.join(FUNCTIONS)}"


class Formula:
    """An expression whose names are not yet known."""

    def __init__(self, source: str | float) -> None:
        self._terms = list(ast.walk(_tree(source if isinstance(source, str) else repr(source))))[::-1]
        called = {term.func for term in self._terms if isinstance(term, ast.Call)}
        self._terms = [term for term in self._terms if isinstance(term, ast.expr) and term not in called]
        for term in reversed(self._terms):
            _check(term)
        self.names = list(dict.fromkeys(_name(term) for term in self._terms if isinstance(term, ast.Name)))

    def node(self, meaning: Callable[[str], Node]) -> Node:
        """The expression, given the meaning of each of its `names`."""
        built: dict[ast.AST, Node] = {}
        for term in self._terms:
            if isinstance(term, ast.Name):
                built[term] = meaning(_name(term))
            elif isinstance(term, ast.BinOp):
                built[term] = _OPERATORS[type(term.op)](built[term.left], built[term.right])
            elif isinstance(term, ast.UnaryOp):
                built[term] = _OPERATORS[type(term.op)](built[term.operand])
            elif isinstance(term, ast.Call):
                built[term] = FUNCTIONS[_name(term.func)](built[term.args[0]])
            else:
                built[term] = as_node(ast.literal_eval(term))
            if built[term].op == "number" and not math.isfinite(built[term].value):
                raise InputError(f"{_text(term)} is not a finite real number")
        return built[self._terms[-1]]


def _tree(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
    lines = (line.partition("#")[0] for line in text.replace("−", "-").splitlines())
    line = " ".join(" ".join(lines).split())
    if foreign := re.search(r"[^ -~]", line):
        raise InputError(f"{foreign[0]!r} is not allowed: {_ALLOWED}, all in ASCII")
    source = _KEYWORD.sub(rf"\1{_MARK}", line).replace("^", "**")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError("it is nested too deeply: split it into definitions") from None
    except SyntaxError as error:
        near = source[max((error.offset or 1) - 12, 0) :][:30].replace(_MARK, "")
        hint = "; write every product with *" if re.search(r"[\w)] [\w(]|\b\d+[a-df-zA-Z(]", line) else ""
        cause = error.msg.partition(". ")[0]
        raise InputError(f"cannot read it near {near!r} ({cause}){hint}" if line else "it is empty") from None


def _check(term: ast.AST) -> None:
    if isinstance(term, ast.Call):
        name = _name(term.func)
        if name not in FUNCTIONS:
            raise InputError(f"unknown function {name!r}; the functions are {', '.join(FUNCTIONS)}")
        if len(term.args) != 1 or term.keywords:
            raise InputError(f"{name} takes one argument")
    elif isinstance(term, ast.Constant) and type(term.value) in (int, float):
        if abs(term.value) > 1e308:  # type: ignore[arg-type]
            raise InputError("one of its numbers is too large")
    elif not isinstance(term, ast.Name) and type(getattr(term, "op", None)) not in _OPERATORS:
        raise InputError(f"{_text(term)} is not allowed: {_ALLOWED}")


def _name(term: ast.AST) -> str:
    return term.id.removesuffix(_MARK) if isinstance(term, ast.Name) else _text(term)


def _text(term: ast.AST) -> str:
    try:
        return ast.unparse(term).replace(_MARK, "")[:60]
    except (RecursionError, ValueError):
        return "a part of it"
