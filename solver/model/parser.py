"""Text to expressions. Python's parser reads it, and nothing of it is ever run."""

import ast
import keyword
import math
import operator
import re
import threading
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.model.expression import (
    ZERO,
    Node,
    apply,
    arc,
    as_node,
    logarithm,
    symbol,
    thermal,
)
from wallscan.solver.model.lagrangian.tensor import TENSOR_FUNCTIONS, Tensor, Value, lifted, simplified
from wallscan.solver.model.letters import plain
from wallscan.solver.model.rows import BOSON_THERMAL, FERMION_THERMAL

MAX_CHARACTERS = 20_000

# The distance between the knots that round a scalar's y^(3/2).
CUSP_SPACING = symbol("cusp spacing")


def _thermal_function(row: int, y: Node) -> Node:
    if not y.varies:
        raise InputError("a thermal function takes m**2/T**2, and this argument has no T and no field")
    return thermal(row, y, CUSP_SPACING)


FUNCTIONS: dict[str, Callable[[Node], Node]] = {
    "sqrt": lambda x: x**0.5,
    "log": logarithm,
    "ln": logarithm,
    "log10": lambda x: logarithm(x) / math.log(10),
    **{name: partial(apply, name) for name in ("exp", "abs", "sin", "cos", "tan", "atan", "tanh")},
    **{name: partial(arc, name) for name in ("asin", "acos")},
    "J_B": lambda y: _thermal_function(BOSON_THERMAL, y),
    "J_F": lambda y: _thermal_function(FERMION_THERMAL, y),
    # What those of multiplets do to a real number.
    **dict.fromkeys(("dag", "conj", "transpose", "tr", "re"), lambda x: x),
    "im": lambda _: ZERO,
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
_parsing = threading.Lock()  # The filters of warnings are the whole process's.
_SUPERSCRIPT = re.compile("⁻?[⁰¹²³⁴-⁹]+")
_ALLOWED = f"an expression has numbers, names, + - * / ** ^ and the functions {', '.join(FUNCTIONS)}"
# What a text that cannot be read may have in it, and the remedy.
_SLIPS = {
    r"(?<![\w.])[\d.]+[dD][+-]?\d|\*\^": "write the exponent with e, as in 1e-3",
    r"\\": "write names without a backslash, and no LaTeX",
    r"\|": "write |x| as abs(x)",
    r"[\w)] [\w(]|\)\w|\b\d+(?![eE][+-]?\d)[A-Za-z(]": "write every product with *",
}


class Formula:
    """An expression whose names are not yet known."""

    def __init__(self, source: str) -> None:
        terms = list(ast.walk(_tree(source)))
        terms = [term for term in terms if isinstance(term, ast.expr)]
        for term in terms:
            _check(term)
        called = {term.func for term in terms if isinstance(term, ast.Call)}
        self._terms = [term for term in reversed(terms) if term not in called]  # each after its parts
        self.names = list(dict.fromkeys(_name(term) for term in self._terms if isinstance(term, ast.Name)))

    def node(self, scope: Mapping[str, Value]) -> Node:
        """The expression, given the meaning of every name that it may use."""
        found = self.value(scope)
        if isinstance(found, Tensor):
            cause = "has a fermion" if found.number.components else "is not real"
            raise InputError(f"it {cause}")
        return found

    def value(self, scope: Mapping[str, Value]) -> Value:
        """As `node`, for one that may be a multiplet or complex."""
        return self._parts(scope)[self._terms[-1]]

    def summands(self, scope: Mapping[str, Value]) -> tuple[Value, list[tuple[str, Value]]]:
        """Its `value`, and the text and value of each term of the sum that it is."""
        parts, rest, terms = self._parts(scope), self._terms[-1], []
        while isinstance(rest, ast.BinOp) and isinstance(rest.op, ast.Add | ast.Sub):
            rest, terms = rest.left, [rest.right, *terms]
        return parts[self._terms[-1]], [(_text(term), parts[term]) for term in (rest, *terms)]

    def _parts(self, scope: Mapping[str, Value]) -> dict[ast.AST, Value]:
        built: dict[ast.AST, Value] = {}
        for term in self._terms:
            built[term] = found = _built(term, built, scope)
            # A product keeps its numbers in one factor, beside what varies.
            numbers = (found, *found.args) if isinstance(found, Node) else ()
            if any(each.op == "number" and not math.isfinite(each.value) for each in numbers):
                raise InputError(f"{_text(term)} is not a finite real number")
        return built


def _built(term: ast.AST, parts: Mapping[ast.AST, Value], scope: Mapping[str, Value]) -> Value:
    if isinstance(term, ast.Name):
        if _name(term) not in scope:
            raise InputError(f"unknown name {_text(term)!r}; {suggestion(_name(term), list(scope))}")
        return scope[_name(term)]
    if isinstance(term, ast.BinOp):
        if isinstance(term.op, ast.Div) and parts[term.right] is ZERO:
            raise InputError(f"{_text(term)} divides by zero")
        return _applied(_OPERATORS[type(term.op)], term, parts[term.left], parts[term.right])
    if isinstance(term, ast.UnaryOp):
        return _applied(_OPERATORS[type(term.op)], term, parts[term.operand])
    if isinstance(term, ast.Call):
        name, argument = _function(term, scope), parts[term.args[0]]
        if isinstance(argument, Node):
            return FUNCTIONS[name](argument)
        if name not in TENSOR_FUNCTIONS:
            raise InputError(
                f"in {_text(term)}, {name} takes real parameters: the multiplets form a polynomial"
            )
        return _applied(TENSOR_FUNCTIONS[name], term, argument)
    return as_node(ast.literal_eval(term))


def _applied(operation: Callable[..., Any], term: ast.AST, *operands: Value) -> Value:
    if all(isinstance(each, Node) for each in operands):
        return operation(*operands)
    try:
        return simplified(operation(*map(lifted, operands)))
    except InputError as error:
        # Of a long sum, the term that was last added is the one at fault.
        is_sum = isinstance(term, ast.BinOp) and isinstance(term.op, ast.Add | ast.Sub)
        raise InputError(f"at {_text(term.right if is_sum else term)}, {error}") from None


def _function(call: ast.Call, scope: Mapping[str, Value]) -> str:
    """Its name. A file's own name hides a function, since cos(x + y) could then be meant as a product."""
    name = _name(call.func)
    if name in scope or not isinstance(call.func, ast.Name):
        other = f", or rename your {name} to call the function" if name in FUNCTIONS else ""
        raise InputError(f"{name} is no function in {_text(call)}: write the product with *{other}")
    if name not in FUNCTIONS:
        raise InputError(f"unknown function {_text(call.func)!r}; {suggestion(name, list(FUNCTIONS))}")
    if len(call.args) != 1 or call.keywords:
        raise InputError(f"{name} takes one argument")
    return name


def _tree(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
    lines = (line.partition("#")[0] for line in text.splitlines())
    line = " ".join(" ".join(lines).split())
    line = plain(_SUPERSCRIPT.sub(lambda power: f"^({unicodedata.normalize('NFKC', power[0])})", line))
    if foreign := re.search(r"[^ -~]", line):
        raise InputError(f"{foreign[0]!r} is not allowed: {_ALLOWED}")
    source = _KEYWORD.sub(rf"\1{_MARK}", line).replace("^", "**")
    try:
        with _parsing, warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError("it is nested too deeply: split it into definitions") from None
    except SyntaxError as error:
        near = source[max((error.offset or 1) - 12, 0) :][:30].replace(_MARK, "")
        remedy = next((f"; {remedy}" for slip, remedy in _SLIPS.items() if re.search(slip, line)), "")
        cause = error.msg.partition(". ")[0]
        raise InputError(
            f"cannot read it near {near!r} ({cause}){remedy}" if line else "it is empty"
        ) from None


def _check(term: ast.AST) -> None:
    """Refuse what Python can read, but is no arithmetic."""
    if isinstance(term, ast.Constant) and type(term.value) in (int, float):
        if abs(term.value) > 1e308:  # type: ignore[arg-type]
            raise InputError("one of its numbers is too large")
    elif not isinstance(term, ast.Name | ast.Call) and type(getattr(term, "op", None)) not in _OPERATORS:
        raise InputError(f"{_text(term)} is not allowed: {_remedy(term)}")


def _remedy(term: ast.AST) -> str:
    """For the habits of NumPy, Mathematica and LaTeX."""
    if isinstance(term, ast.Attribute) and (name := term.attr.replace("arc", "a")) in (*FUNCTIONS, "pi"):
        return f"write {name} alone"
    if (
        isinstance(term, ast.Subscript)
        and (name := _name(term.value).lower().replace("arc", "a")) in FUNCTIONS
    ):
        return f"write {name}({_text(term.slice)})"
    if isinstance(term, ast.Subscript | ast.List | ast.Set):
        return "all brackets are round"
    if isinstance(term, ast.Tuple) and term.elts:
        return "write a decimal point, not a comma"
    return _ALLOWED


def _name(term: ast.AST) -> str:
    return term.id.removesuffix(_MARK) if isinstance(term, ast.Name) else _text(term)


def _text(term: ast.AST) -> str:
    try:
        return ast.unparse(term).replace(_MARK, "")[:60]
    except (RecursionError, ValueError):
        return "a part of it"
