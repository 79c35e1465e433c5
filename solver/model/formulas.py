"""Expressions as text that a model file could hold: multiplied out, with like terms and exact numbers."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import count

from wallscan.solver.model.expression import Node

# The factors of a term, each as text with its exponent. `Terms` has the number in front of each.
Powers = tuple[tuple[str, int], ...]
Terms = dict[Powers, float]

# A product of sums that would have more terms keeps its brackets.
_MAX_TERMS = 64
# In characters. A longer coefficient of the fields gets a name.
_LONG = 44
_ROUNDING = 1e-12
# Of the whole numbers in a fraction.
_LARGEST = 5000
# What may multiply a fraction. The roots are those of the generators of SU(2) to SU(6).
_IRRATIONALS: dict[Powers, float] = {
    (): 1.0,
    **{((f"sqrt({n})", 1),): math.sqrt(n) for n in (2, 3, 5, 6, 10, 15, 30)},
    **{(("pi", n),): math.pi**n for n in (1, -1, 2, -2)},
}


class Writer:
    """Writes polynomials in the `fields`, and gives their long coefficients names that are not `taken`."""

    def __init__(self, fields: Iterable[str], taken: Collection[str]) -> None:
        self._fields = list(fields)
        self._free = (name for number in count(1) if (name := f"k{number}") not in taken)
        self._names: dict[str, str] = {}

    @property
    def abbreviations(self) -> dict[str, str]:
        """The formula of each name that it has given so far."""
        return {name: text for text, name in self._names.items()}

    def text(self, f: Node) -> str:
        """By rising powers of the fields. A definition that is whole in `f` stands there by its name."""
        coefficients: dict[Powers, Terms] = defaultdict(dict)
        for powers, number in _terms_of(f).items():
            exponents = dict(powers)
            fields = tuple((name, exponents.pop(name)) for name in self._fields if name in exponents)
            coefficients[fields][tuple(exponents.items())] = number
        found = {fields: terms for fields, each in coefficients.items() if (terms := _shortest(each))}
        if not any(found):
            return _sum(found.get((), {}))
        ordered = sorted(found, key=lambda fields: (sum(n for _, n in fields), self._place(fields)))
        return _joined(text for fields in ordered for text in self._products(found[fields], fields))

    def _place(self, fields: Powers) -> list[int]:
        return [self._fields.index(name) for name, exponent in fields for _ in range(exponent)]

    def _products(self, terms: Terms, fields: Powers) -> Iterator[str]:
        number, common, rest = _factored(terms)
        if len(rest) > 1 and len(text := _sum(rest)) > _LONG:
            name = self._names.get(text) or self._names.setdefault(text, next(self._free))
            yield _product(number, (*common, (name, 1), *fields))
        elif len(rest) > 1 and fields:
            yield _product(number, (*common, (f"({_sum(rest)})", 1), *fields))
        else:
            yield from (_product(terms[powers], (*powers, *fields)) for powers in sorted(terms))


def number_text(value: float) -> str:
    """Such as -2/3 or sqrt(3)/2, and else in decimals."""
    return _product(value, ())


def _terms_of(f: Node) -> Terms:
    found: dict[Node, Terms] = {}
    stack = [f]
    while stack:
        args = () if stack[-1].op == "named" else stack[-1].args
        if waiting := [arg for arg in args if arg not in found]:
            stack += waiting
        else:
            each = stack.pop()
            found[each] = _applied(each, [found[arg] for arg in args])
    return found[f]


def _applied(f: Node, args: list[Terms]) -> Terms:
    match f.op:
        case "number":
            return _collected([((), f.value)])
        case "symbol" | "named":
            return _factor(f.value)
        case "add":
            return _collected(term for each in args for term in each.items())
        case "mul":
            sizes = [len(each) for each in args]
            return _times(
                *(map(_bracketed, args) if 1 not in sizes and math.prod(sizes) > _MAX_TERMS else args)
            )
        case "inverse":
            ((powers, number),) = _bracketed(args[0]).items()
            return {tuple((name, -exponent) for name, exponent in powers): 1 / number}
        case "pow":
            return _factor(f"(({_sum(args[0])})^({_sum(args[1])}))")
    return _factor(f"{f.op}({_sum(args[0])})")


def _factor(text: str, exponent: int = 1) -> Terms:
    return {((text, exponent),): 1.0}


def _bracketed(terms: Terms) -> Terms:
    """As one term."""
    return terms if len(terms) == 1 else _factor(f"({_sum(terms)})")


def _times(a: Terms, b: Terms) -> Terms:
    return _collected((_merged(x + y), p * q) for x, p in a.items() for y, q in b.items())


def _merged(powers: Powers) -> Powers:
    """Names come before functions and brackets."""
    exponents: Counter[str] = Counter()
    for name, exponent in powers:
        exponents[name] += exponent
    names = sorted(exponents, key=lambda name: ("(" in name, name))
    return tuple((name, exponents[name]) for name in names if exponents[name])


def _collected(terms: Iterable[tuple[Powers, float]]) -> Terms:
    parts = defaultdict(list)
    for powers, number in terms:
        parts[powers].append(number)
    return {key: sum(each) for key, each in parts.items() if abs(sum(each)) > _ROUNDING * max(map(abs, each))}


def _shortest(terms: Terms) -> Terms:
    """With cos² + sin² = 1, wherever that saves a term."""
    for cos in sorted({name for powers in terms for name, _ in powers if name.startswith("cos(")}):
        sin = f"sin{cos.removeprefix('cos')}"
        alike: dict[Powers, Terms] = defaultdict(dict)
        for powers, number in terms.items():
            alike[tuple(each for each in powers if each[0] not in (cos, sin))][powers] = number
        forms = ((each, _without(each, sin, cos), _without(each, cos, sin)) for each in alike.values())
        terms = {powers: number for each in forms for powers, number in min(each, key=len).items()}
    return terms


def _without(terms: Terms, name: str, other: str) -> Terms:
    """With 1 − other² for each square of `name`. The binomials of high powers would be lost to rounding."""
    found = []
    for powers, number in terms.items():
        squares = exponent // 2 if 0 < (exponent := dict(powers).get(name, 0)) <= 16 else 0
        for k in range(squares + 1):
            replaced = _merged((*powers, (name, -2 * squares), (other, 2 * k)))
            found.append((replaced, number * (-1) ** k * math.comb(squares, k)))
    return _collected(found)


def _factored(terms: Terms) -> tuple[float, Powers, Terms]:
    """The number and the factors that all terms share, and what is left, which starts with a plus."""
    first, *others = (dict(powers) for powers in sorted(terms))
    exponents = {
        name: [exponent, *(each.get(name, 0) for each in others)] for name, exponent in first.items()
    }
    common = tuple(
        (name, min(each, key=abs)) for name, each in exponents.items() if min(each) * max(each) > 0
    )
    rest = _times(terms, {tuple((name, -exponent) for name, exponent in common): 1.0})
    number = rest[min(rest)]
    ratios = [_fraction(each / number) for each in rest.values()]
    number = number / math.lcm(*(each.denominator for each in ratios if each)) if all(ratios) else 1.0
    return number, common, {powers: each / number for powers, each in rest.items()}


def _fraction(value: float) -> Fraction | None:
    found = Fraction(value).limit_denominator(_LARGEST) if abs(value) < _LARGEST else Fraction(0)
    return (
        found if abs(found.numerator) < _LARGEST and math.isclose(found, value, rel_tol=_ROUNDING) else None
    )


def _product(number: float, powers: Powers) -> str:
    above, below = f"{abs(number):.13g}", "1"
    for irrational, value in _IRRATIONALS.items():
        if fraction := _fraction(abs(number) / value):
            is_decimal = (
                not irrational and fraction.denominator % 25 == 0 and 1000 % fraction.denominator == 0
            )
            if not is_decimal:  # as 0.03 is
                above, below, powers = str(fraction.numerator), str(fraction.denominator), irrational + powers
            break
    upper, lower = (
        [whole] * (whole != "1") + [name + f"^{abs(n)}" * (abs(n) > 1) for name, n in powers if n * sign > 0]
        for whole, sign in ((above, 1), (below, -1))
    )
    divisor = f"/({'*'.join(lower)})" if len(lower) > 1 else f"/{lower[0]}" if lower else ""
    return "-" * (number < 0) + ("*".join(upper) or "1") + divisor


def _sum(terms: Mapping[Powers, float]) -> str:
    return _joined(_product(terms[powers], powers) for powers in sorted(terms))


def _joined(products: Iterable[str]) -> str:
    return " + ".join(products).replace(" + -", " - ") or "0"
