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
from typing import Any, TypeGuard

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
    r"(?i)\b[hc]\. ?c\.": "`yukawa` adds the conjugate itself; in `tree`, write x + h.c. as 2 * re(x)",
    r"[\w)] [\w(]|\)\w|\b\d+(?![eE][+-]?\d)[A-Za-z(]": "write every product with *",
}


class Formula:
    """An expression whose names are not yet known. Each of its `parts` comes after those that it contains."""

    def __init__(self, source: str | ast.expr) -> None:
        self.whole = _tree(source) if isinstance(source, str) else source
        terms = [term for term in ast.walk(self.whole) if isinstance(term, ast.expr)]
        for term in terms:
            _check(term)
        called = {term.func for term in terms if isinstance(term, ast.Call)}
        self.parts = [term for term in reversed(terms) if term not in called]
        self.names = list(dict.fromkeys(name_of(term) for term in self.parts if isinstance(term, ast.Name)))

    def __str__(self) -> str:
        return text_of(self.whole)

    def node(self, scope: Mapping[str, Value]) -> Node:
        """The expression, given the meaning of every name that it may use."""
        found = self.value(scope)
        if isinstance(found, Tensor):
            raise InputError("it has a multiplet" if found.number.components else "it is not real")
        return found

    def value(self, scope: Mapping[str, Value]) -> Value:
        """As `node`, for one that may be a multiplet or complex."""
        built: dict[ast.AST, Value] = {}
        for term in self.parts:
            built[term] = found = _built(term, built, scope)
            # A product keeps its numbers in one factor, beside what varies.
            numbers = (found, *found.args) if isinstance(found, Node) else ()
            if any(each.op == "number" and not math.isfinite(each.value) for each in numbers):
                raise InputError(f"{text_of(term)} is not a finite real number")
        return built[self.whole]

    def summands(self) -> list[tuple[int, "Formula"]]:
        """The terms of the sum that it is, each with its sign."""
        rest, found = self.whole, []
        while is_sum(rest):
            found.append((1 if isinstance(rest.op, ast.Add) else -1, Formula(rest.right)))
            rest = rest.left
        return [(1, Formula(rest)), *found[::-1]]


def is_sum(term: ast.AST) -> TypeGuard[ast.BinOp]:
    return isinstance(term, ast.BinOp) and isinstance(term.op, ast.Add | ast.Sub)


def _built(term: ast.AST, parts: Mapping[ast.AST, Value], scope: Mapping[str, Value]) -> Value:
    if isinstance(term, ast.Name):
        if name_of(term) not in scope:
            raise InputError(f"unknown name {text_of(term)!r}; {suggestion(name_of(term), list(scope))}")
        return scope[name_of(term)]
    if isinstance(term, ast.BinOp):
        if isinstance(term.op, ast.Div) and parts[term.right] is ZERO:
            raise InputError(f"{text_of(term)} divides by zero")
        return _applied(_OPERATORS[type(term.op)], term, parts[term.left], parts[term.right])
    if isinstance(term, ast.UnaryOp):
        return _applied(_OPERATORS[type(term.op)], term, parts[term.operand])
    if isinstance(term, ast.Call):
        name, argument = _function(term, scope), parts[term.args[0]]
        if isinstance(argument, Node):
            return FUNCTIONS[name](argument)
        if name not in TENSOR_FUNCTIONS:
            raise InputError(f"in {text_of(term)}, {name} takes a real number, and no multiplet")
        return _applied(TENSOR_FUNCTIONS[name], term, argument)
    return as_node(ast.literal_eval(term))


def _applied(operation: Callable[..., Any], term: ast.AST, *operands: Value) -> Value:
    if all(isinstance(each, Node) for each in operands):
        return operation(*operands)
    try:
        return simplified(operation(*map(lifted, operands)))
    except InputError as error:
        raise InputError(f"in {text_of(term)}, {error}") from None


def _function(call: ast.Call, scope: Mapping[str, Value]) -> str:
    """Its name. A file's own name hides a function, since cos(x + y) could then be meant as a product."""
    name = name_of(call.func)
    if name in scope or not isinstance(call.func, ast.Name):
        other = f", or rename your {name} to call the function" if name in FUNCTIONS else ""
        raise InputError(f"{name} is no function in {text_of(call)}: write the product with *{other}")
    if name not in FUNCTIONS:
        raise InputError(f"unknown function {text_of(call.func)!r}; {suggestion(name, list(FUNCTIONS))}")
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
        remedy = "write dag(x)" if foreign[0] == "†" else _ALLOWED
        raise InputError(f"{foreign[0]!r} is not allowed: {remedy}")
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
        raise InputError(f"{text_of(term)} is not allowed: {_remedy(term)}")


def _remedy(term: ast.AST) -> str:
    """For the habits of NumPy, Mathematica and LaTeX."""
    if isinstance(term, ast.Attribute) and (name := term.attr.replace("arc", "a")) in (*FUNCTIONS, "pi"):
        return f"write {name} alone"
    if (
        isinstance(term, ast.Subscript)
        and (name := name_of(term.value).lower().replace("arc", "a")) in FUNCTIONS
    ):
        return f"write {name}({text_of(term.slice)})"
    if isinstance(term, ast.Subscript | ast.List | ast.Set):
        return "all brackets are round, and a multiplet takes no index"
    if isinstance(term, ast.Constant) and isinstance(term.value, complex):
        return "in a file with multiplets, the imaginary unit is i"
    if isinstance(term, ast.Attribute) and term.attr == "T":
        return "write transpose(x)"
    if isinstance(getattr(term, "op", None), ast.MatMult):
        return "* is the matrix product"
    if isinstance(term, ast.Tuple) and term.elts:
        return "write a decimal point, not a comma"
    return _ALLOWED


def name_of(term: ast.AST) -> str:
    return term.id.removesuffix(_MARK) if isinstance(term, ast.Name) else text_of(term)


def text_of(term: ast.AST) -> str:
    try:
        text = ast.unparse(term).replace(_MARK, "")
    except (RecursionError, ValueError):
        return "a part of it"
    return text if len(text) <= 100 else f"{text[:45]} ... {text[-45:]}"
