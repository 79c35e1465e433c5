"""The values of an expression of multiplets: for each SU(N) a number, a column, a row or a matrix."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import Node, apply
from wallscan.solver.model.lagrangian.polynomial import MAX_DEGREE, NOTHING, Polynomial, constant, sum_of

MAX_GROUPS = 7
# Components from this number on are those of fermions.
FIRST_FERMION = 1000

# A pair for each group, of rows and columns or of one row and one column. The last pair is that of `eps`,
# until it meets a multiplet and takes its SU(2).
Pairs = tuple[tuple[int, int], ...]
NUMBER, CORNER = ((1, 1),) * (MAX_GROUPS + 1), ((0, 0),) * (MAX_GROUPS + 1)


@dataclass(frozen=True, eq=False)
class Tensor:
    """Its `entries` that are not zero. `is_root` makes it their square root, which only a power can undo."""

    shape: Pairs
    entries: Mapping[Pairs, Polynomial]
    is_root: bool = False

    def __neg__(self) -> "Tensor":
        return self.mapped(lambda entry: entry * -1)

    def __sub__(self, other: "Tensor") -> "Tensor":
        return self + -other

    def __add__(self, other: "Tensor") -> "Tensor":
        if self.shape != other.shape:
            second = other.kind + " of another group" * (self.kind == other.kind)
            raise InputError(f"the dimensions do not fit: it adds {self.kind} and {second}")
        return _tensor(self.shape, [*self._items(), *other._items()])

    def __mul__(self, other: "Tensor") -> "Tensor":
        left, right = self._beside(other, side=0), other._beside(self, side=1)
        shapes = list(zip(left.shape, right.shape, strict=True))
        if any((1, 1) not in (a, b) and a[1] != b[0] for a, b in shapes):
            raise InputError(
                f"the dimensions do not fit: it multiplies {self.kind} by {other.kind}; "
                "dag() and transpose() turn a column into a row"
            )

        def joined(first: Pairs, second: Pairs) -> Pairs:
            pairs = zip(shapes, first, second, strict=True)
            return tuple(y if a == (1, 1) else x if b == (1, 1) else (x[0], y[1]) for (a, b), x, y in pairs)

        summed = [group for group, pair in enumerate(shapes) if (1, 1) not in pair]
        products = [
            (joined(i, j), a * b)
            for i, a in left._items()
            for j, b in right._items()
            if all(i[group][1] == j[group][0] for group in summed)
        ]
        return _tensor(joined(left.shape, right.shape), products)

    def __truediv__(self, other: "Tensor") -> "Tensor":
        if not other.is_constant:
            raise InputError("it divides by a multiplet, and has to be a polynomial")
        if not other.number.imag:
            return self * lifted(other.number.node() ** -1)
        return self * _conjugate(other) / lifted((other * _conjugate(other)).number.node())

    def __pow__(self, other: "Tensor") -> "Tensor":
        exponent = simplified(other)
        power = exponent.value if isinstance(exponent, Node) and exponent.op == "number" else -1
        power /= 2 if self.is_root else 1
        if power == 0:
            return scalar(constant(1))
        if power not in range(1, MAX_DEGREE + 1):
            kind = "an even" if self.is_root else "a whole"
            raise InputError(
                f"it has to be a polynomial: the power should be {kind} number up to {MAX_DEGREE}"
            )
        found = base = replace(self, is_root=False)
        for _ in range(int(power) - 1):
            found *= base
        return found

    @property
    def kind(self) -> str:
        """Its shape in words."""
        words = [
            f"a column of {r}" if c == 1 else f"a row of {c}" if r == 1 else f"a {r} × {c} matrix"
            for r, c in self.shape
            if (r, c) != (1, 1)
        ]
        return " that is also ".join(words) or "a number"

    @property
    def is_constant(self) -> bool:
        """Whether it is a real or complex number without components."""
        return self.shape == NUMBER and not self.is_root and not self.number.components

    @property
    def number(self) -> Polynomial:
        if self.shape != NUMBER:
            raise InputError(f"the dimensions do not fit: it is {self.kind}, and should be a number")
        return dict(self._items()).get(CORNER, NOTHING)

    def mapped(self, function: Callable[[Polynomial], Polynomial]) -> "Tensor":
        return _tensor(self.shape, [(index, function(entry)) for index, entry in self._items()])

    def _items(self) -> list[tuple[Pairs, Polynomial]]:
        if self.is_root:
            raise InputError("it has to be a polynomial: abs() of a multiplet needs an even power")
        return list(self.entries.items())

    def _beside(self, other: "Tensor", side: int) -> "Tensor":
        """With its `eps` moved to the SU(2) of `other`, which has rows (0) or columns (1) toward it."""
        groups = [group for group, pair in enumerate(other.shape[:-1]) if pair[side] == 2]
        if self.shape[-1] == (1, 1) or not groups:
            return self
        if len(groups) > 1 or self.shape[groups[0]] != (1, 1):
            raise InputError("eps could belong to two groups here: put it beside a multiplet of only one")

        def moved(pairs: Pairs) -> Pairs:
            return *pairs[: groups[0]], pairs[-1], *pairs[groups[0] + 1 : -1], pairs[groups[0]]

        return Tensor(moved(self.shape), {moved(index): entry for index, entry in self._items()})


Value = Node | Tensor


def scalar(entry: Polynomial) -> Tensor:
    return _tensor(NUMBER, [(CORNER, entry)])


def lifted(value: Value) -> Tensor:
    return value if isinstance(value, Tensor) else scalar(constant(value))


def simplified(value: Tensor) -> Value:
    """A real number that has no components is an ordinary expression again, and keeps its written form."""
    return value.number.node() if value.is_constant and not value.number.imag else value


def _tensor(shape: Pairs, entries: list[tuple[Pairs, Polynomial]]) -> Tensor:
    """The sum of those with the same index."""
    parts = defaultdict(list)
    for index, entry in entries:
        parts[index].append(entry)
    return Tensor(shape, {index: entry for index, each in parts.items() if (entry := sum_of(each))})


def _of_scalars(x: Tensor) -> Tensor:
    if any(each >= FIRST_FERMION for entry in x.entries.values() for each in entry.components):
        raise InputError(
            "it conjugates a fermion, but each term has two left-handed ones, and its conjugate is added: "
            "use transpose(), and list a right-handed fermion as its antiparticle"
        )
    return x


def _conjugate(x: Tensor) -> Tensor:
    return _of_scalars(x).mapped(Polynomial.conjugate)


def _transpose(x: Tensor) -> Tensor:
    def swapped(pairs: Pairs) -> Pairs:
        return tuple((b, a) for a, b in pairs)

    return Tensor(swapped(x.shape), {swapped(index): entry for index, entry in x.entries.items()}, x.is_root)


def _trace(x: Tensor) -> Tensor:
    """Over each group for which it is a matrix."""
    square = [rows == columns for rows, columns in x.shape]
    if x.shape != NUMBER and not any(rows == columns > 1 for rows, columns in x.shape):
        raise InputError(f"the dimensions do not fit: it takes the trace of {x.kind}")

    def without(pairs: Pairs, blank: tuple[int, int]) -> Pairs:
        return tuple(blank if is_square else pair for pair, is_square in zip(pairs, square, strict=True))

    diagonal = [
        (without(index, (0, 0)), entry)
        for index, entry in x.mapped(lambda entry: entry).entries.items()
        if all(i == j for (i, j), is_square in zip(index, square, strict=True) if is_square)
    ]
    return _tensor(without(x.shape, (1, 1)), diagonal)


def _modulus(x: Tensor) -> Tensor:
    """Of a number or a column."""
    square = (_transpose(_conjugate(x)) * x).number
    if x.is_constant and not square.node().varies:  # The root of the fields has no derivatives at zero.
        return lifted(square.node() ** 0.5)
    return replace(scalar(square), is_root=True)


def _exponential(x: Tensor) -> Tensor:
    """For the phase of a coupling."""
    if not x.is_constant:
        raise InputError("exp takes no multiplet: it has to be a polynomial")
    size, angle = apply("exp", x.number.node()), x.number.imag.node()
    return scalar(constant(size * apply("cos", angle)) + constant(size * apply("sin", angle)) * 1j)


TENSOR_FUNCTIONS: dict[str, Callable[[Tensor], Tensor]] = {
    "dag": lambda x: _transpose(_conjugate(x)),
    "conj": _conjugate,
    "transpose": _transpose,
    "tr": _trace,
    "re": lambda x: _of_scalars(x).mapped(lambda entry: entry.real),
    "im": lambda x: _of_scalars(x).mapped(lambda entry: entry.imag),
    "abs": _modulus,
    "exp": _exponential,
}
# iσ₂, and the imaginary unit.
CONSTANTS = {
    "eps": Tensor(
        (*NUMBER[1:], (2, 2)), {(*CORNER[1:], (0, 1)): constant(1), (*CORNER[1:], (1, 0)): constant(-1)}
    ),
    "i": scalar(constant(1j)),
}
