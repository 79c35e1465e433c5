"""Expressions as a graph in which equal parts are one node, and their derivatives.

Sharing bounds the work for any file, however its definitions nest, and leaves nothing to be computed
twice. SymPy's trees do neither, and importing it would take longer than compiling a model.
"""

import math
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary
from zlib import crc32

import numpy as np

MAX_OPERATIONS = 20_000
# Added under roots and logarithms, so that x² ln x and its derivatives are 0 at x = 0 and not NaN.
_TINY = 1e-100
# The operations that need no field: they fold constants, and evaluate a model's derived quantities.
_PLAIN: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "mul": np.multiply,
    "inverse": np.reciprocal,
    "pow": np.power,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "abs": np.abs,
    "if_negative": lambda test, then, otherwise: np.where(test < 0, then, otherwise),
}


class TooLarge(Exception):
    """An expression has more than MAX_OPERATIONS."""


class Node:
    """An operation on other nodes. `varies` says that it depends on a field or on T.

    `rank` orders the terms of a sum, which decides the product that is fused into it, and so its last bit.
    It follows from the content alone, to be the same in every process.
    """

    __slots__ = ("__weakref__", "args", "op", "rank", "value", "varies")

    def __init__(self, op: str, args: tuple["Node", ...], value: Any, varies: bool) -> None:
        self.op, self.args, self.value, self.varies = op, args, value, varies
        self.rank: int = hash((crc32(f"{op} {value}".encode()), *(arg.rank for arg in args)))

    def __add__(self, other: "Node | float") -> "Node":
        return _sum(self, as_node(other))

    def __mul__(self, other: "Node | float") -> "Node":
        return _product(self, as_node(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Node":
        return self * -1

    def __sub__(self, other: "Node | float") -> "Node":
        return self + -other

    def __rsub__(self, other: float) -> "Node":
        return -self + other

    def __truediv__(self, other: "Node | float") -> "Node":
        factor, rest = _split(as_node(other))
        return self * apply("inverse", factor) * apply("inverse", rest)

    def __pow__(self, other: "Node | float") -> "Node":
        return _power(self, as_node(other))


_nodes: WeakValueDictionary[Any, Node] = WeakValueDictionary()
_interning = threading.RLock()  # Or two threads could each make their own node of one content.


def node(op: str, *args: Node, value: Any = None, varies: bool = False) -> Node:
    """The one node with this content."""
    varies = varies or any(arg.varies for arg in args)
    content = op, args, value, varies
    with _interning:
        return _nodes.get(content) or _nodes.setdefault(content, Node(*content))


def as_node(value: "Node | float") -> Node:
    return value if isinstance(value, Node) else node("number", value=float(value))


def symbol(name: str, varies: bool = False) -> Node:
    return node("symbol", value=name, varies=varies)


ZERO, ONE, T = as_node(0), as_node(1), symbol("T", varies=True)


def apply(op: str, *args: "Node | float") -> Node:
    """One of the plain operations, done at once if it is on numbers."""
    nodes = [as_node(arg) for arg in args]
    if op == "if_negative" and nodes[1] is nodes[2]:
        return nodes[1]
    if any(each.op != "number" for each in nodes):
        return node(op, *(sorted(nodes, key=lambda each: each.rank) if op in ("add", "mul") else nodes))
    with np.errstate(all="ignore"):
        return as_node(_PLAIN[op](*(each.value for each in nodes)))


def total(terms: Iterable[Node]) -> Node:
    return sum(terms, ZERO)


def logarithm(x: Node) -> Node:
    """The real part. Of the parameters alone it is NaN below zero, which a point then reports."""
    return apply("log", apply("abs", x) + _TINY if x.varies else x)


def arc(op: str, x: Node) -> Node:
    """The real part of asin or acos, as for `logarithm`: beyond ±1 it keeps its value there."""
    nearest = apply("if_negative", 1 - x * x, apply("if_negative", x, -1, 1), x)
    return apply(op, nearest if x.varies else x)


def thermal(row: Node | float, y: Node, spacing: Node | float, order: int = 0) -> Node:
    """A derivative of `thermal.thermal_function`. All orders share one look-up."""
    return node("part", node("thermal", as_node(row), y, as_node(spacing)), value=order)


def _split(x: Node) -> tuple[Node, Node]:
    """The factor that is fixed at a point of the model, and the factor that varies."""
    if not x.varies:
        return x, ONE
    if x.op == "mul" and x.args[0].varies != x.args[1].varies:
        return (x.args[1], x.args[0]) if x.args[0].varies else (x.args[0], x.args[1])
    return ONE, x


def _sum(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    (first, x), (second, y) = _split(a), _split(b)
    return (first + second) * x if x is y and x.varies else apply("add", a, b)


def _product(a: Node, b: Node) -> Node:
    def times(x: Node, y: Node) -> Node:
        if ONE in (x, y):
            return y if x is ONE else x
        return ZERO if ZERO in (x, y) else apply("mul", x, y)

    (first, x), (second, y) = _split(a), _split(b)
    return times(times(first, second), times(x, y))


def _power(x: Node, exponent: Node) -> Node:
    """The real part, as for `logarithm`."""
    p = exponent.value if exponent.op == "number" else math.nan
    if abs(p) <= 64 and p == round(p):
        if p < 0:
            return ONE / x**-p
        if p <= 1:
            return x if p else ONE
        half = x ** (p // 2)
        return half * half * x ** (p % 2)
    if exponent.varies:
        return apply("exp", exponent * logarithm(x))
    if not x.varies:
        return apply("sqrt", x) if p == 0.5 else apply("pow", x, exponent)
    size = apply("abs", x) + _TINY
    if abs(p) <= 64 and p % 1 == 0.5:
        return apply("if_negative", x, 0, apply("sqrt", size) * size ** (p - 0.5))
    return apply("if_negative", x, apply("cos", math.pi * exponent), 1) * apply("pow", size, exponent)


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Every node under `roots`, each after its arguments."""
    done: dict[Node, None] = {}
    stack = list(roots)[::-1]
    while stack:
        if waiting := [arg for arg in stack[-1].args if arg not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def bounded(roots: Iterable[Node]) -> list[Node]:
    """`in_order`, or TooLarge."""
    order = in_order(roots)
    if len(order) > MAX_OPERATIONS:
        raise TooLarge
    return order


def derivative(f: Node, x: Node) -> Node:
    """∂f/∂x, where x is a field, T, or any node through which they enter."""
    slopes = {x: ONE}
    for each in bounded([f]):
        if each not in slopes:
            inner = [slopes[arg] for arg in each.args]
            slopes[each] = _chain(each, inner) if any(slope is not ZERO for slope in inner) else ZERO
    return slopes[f]


def _chain(f: Node, slopes: list[Node]) -> Node:
    x, dx = f.args[0], slopes[0]
    match f.op:
        case "add":
            return dx + slopes[1]
        case "mul":
            return dx * f.args[1] + x * slopes[1]
        case "inverse":
            return -(f * f) * dx
        case "pow":
            return f.args[1] * f / x * dx
        case "sqrt":
            return dx / f / 2
        case "log":
            return dx / x
        case "exp":
            return f * dx
        case "sin":
            return apply("cos", x) * dx
        case "cos":
            return -apply("sin", x) * dx
        case "tan":
            return (1 + f * f) * dx
        case "asin":
            return (1 - x * x) ** -0.5 * dx
        case "acos":
            return -((1 - x * x) ** -0.5) * dx
        case "atan":
            return dx / (1 + x * x)
        case "tanh":
            return (1 - f * f) * dx
        case "abs":
            return apply("if_negative", x, -1, 1) * dx
        case "if_negative":
            return apply("if_negative", x, *slopes[1:])
        case "named":
            return dx
        case "thermal":  # Passes the slope of y on to its parts.
            return slopes[1]
        case "part" if x.op == "thermal":
            return node("part", x, value=f.value + 1) * dx
    return ZERO  # "frozen" and "eigenvectors" are held fixed.


def substituted(f: Node, old: Node, new: Node) -> Node:
    """f with `new` in the place of `old`."""
    copies = {old: new}
    for each in bounded([f]):
        if each not in copies:
            args = [copies[arg] for arg in each.args]
            copies[each] = node(each.op, *args, value=each.value) if args else each
    return copies[f]


@lru_cache(maxsize=1024)
def _steps(f: Node) -> list[Node]:
    return in_order([f])


def evaluate(f: Node, values: Mapping[str, Any]) -> Any:
    """For numbers or arrays of its symbols. Thermal functions count as 0, as they do in the cold."""
    found: dict[Node, Any] = {}
    with np.errstate(all="ignore"):
        for each in _steps(f):
            if each.op in ("thermal", "part", "named"):
                found[each] = found[each.args[0]] if each.op == "named" else 0.0
            elif each.args:
                found[each] = _PLAIN[each.op](*(found[arg] for arg in each.args))
            else:
                found[each] = each.value if each.op == "number" else 1.0 * values[each.value]
    return found[f]
