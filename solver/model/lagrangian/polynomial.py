"""Polynomials in the components of the multiplets, multiplied out so that what cancels is seen to cancel.

A component is known by its number. Whatever else is in a term, such as a coupling or the cosine of an angle,
stays whole as one of its factors. So what is found here holds at every point of the parameters.
"""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import ONE, Node, as_node, total

MAX_DEGREE = 8
MAX_TERMS = 40_000
# The terms that may be handled while one file is read. That takes a few seconds.
_MAX_WORK = 1_000_000
_work_left = ContextVar("work left", default=math.inf)
# Longer products of parameters are kept as one factor.
_MAX_FACTORS = 16
# A sum below this part of its terms is rounding.
_CANCELLED = 1e-12

# The components of a term, and its other factors, both sorted.
Monomial = tuple[tuple[int, ...], tuple[Node, ...]]


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The complex number in front of each monomial. It is false if it is zero."""

    terms: Mapping[Monomial, complex]

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return sum_of([self, other])

    def __mul__(self, other: "Polynomial | complex") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return _collected((monomial, number * other) for monomial, number in self.terms.items())
        if self.degree + other.degree > MAX_DEGREE:
            raise InputError(f"it has a product of more than {MAX_DEGREE} fields")
        if len(self.terms) * len(other.terms) > 5 * MAX_TERMS:
            raise _too_long()
        return _collected(
            ((tuple(sorted(x + y)), _in_order(f + g)), a * b)
            for (x, f), a in self.terms.items()
            for (y, g), b in other.terms.items()
        )

    @cached_property
    def degree(self) -> int:
        return max((len(components) for components, _ in self.terms), default=0)

    @cached_property
    def components(self) -> frozenset[int]:
        return frozenset(each for components, _ in self.terms for each in components)

    @property
    def real(self) -> "Polynomial":
        """If its components are real, as those of the scalars are."""
        return Polynomial({key: z.real for key, z in self.terms.items() if abs(z.real) > _CANCELLED * abs(z)})

    @property
    def imag(self) -> "Polynomial":
        return (self * -1j).real

    def conjugate(self) -> "Polynomial":
        return Polynomial({monomial: number.conjugate() for monomial, number in self.terms.items()})

    @cached_property
    def gradient(self) -> Mapping[int, "Polynomial"]:
        """The derivative with respect to each component that it has."""
        found = defaultdict(list)
        for (components, factors), number in self.terms.items():
            for place, each in enumerate(components):
                found[each].append(((components[:place] + components[place + 1 :], factors), number))
        return {each: _collected(terms) for each, terms in found.items()}

    def derivative(self, component: int) -> "Polynomial":
        return self.gradient.get(component, NOTHING)

    def within(self, kept: Collection[int], others: int = 0) -> "Polynomial":
        """Its terms that have at most so many `others` beside the components `kept`."""
        return Polynomial(
            {key: z for key, z in self.terms.items() if sum(each not in kept for each in key[0]) <= others}
        )

    def by_components(self) -> dict[tuple[int, ...], "Polynomial"]:
        """What multiplies each product of components."""
        found: dict[tuple[int, ...], dict[Monomial, complex]] = defaultdict(dict)
        for (components, factors), number in self.terms.items():
            found[components][(), factors] = number
        return {key: Polynomial(found[key]) for key in sorted(found, key=lambda key: (len(key), key))}

    def node(self, meanings: Mapping[int, Node] | None = None) -> Node:
        """Its real part as an expression, given that of each of its components."""
        return total(
            total(math.prod(factors, start=ONE) * z.real for (_, factors), z in each.terms.items())
            * math.prod(((meanings or {})[component] for component in components), start=ONE)
            for components, each in self.real.by_components().items()
        )

    def sample(self, seed: int) -> complex:
        """Its value where every component and factor has an unrelated one of order 1.

        Two polynomials that agree at such a point are the same.
        """
        return sum(
            number * math.prod(sampled(key, seed) for key in (*components, *(f.rank for f in factors)))
            for (components, factors), number in self.terms.items()
        )


NOTHING = Polynomial({})


def component(number: int) -> Polynomial:
    return Polynomial({((number,), ()): 1.0})


def constant(value: Node | complex) -> Polynomial:
    """A polynomial with no components."""
    if not isinstance(value, Node):
        return _collected([(((), ()), value)])
    number, factors, waiting = 1.0, list[Node](), [value]
    while waiting:
        each = waiting.pop()
        if each.op == "mul" and len(factors) + len(waiting) < _MAX_FACTORS:
            waiting += each.args
        elif each.op == "number":
            number *= each.value
        else:
            factors.append(each)
    if number and not 0.01 < abs(number) < 100:  # As a factor, it cannot hide other terms in a `sample`.
        number, factors = math.copysign(1, number), [*factors, as_node(abs(number))]
    return _collected([(((), _in_order(factors)), number)])


def sum_of(polynomials: Iterable[Polynomial]) -> Polynomial:
    return _collected(term for each in polynomials for term in each.terms.items())


@contextmanager
def limited_work() -> Iterator[None]:
    """Within it, many large products are refused as one too large is."""
    before = _work_left.set(_MAX_WORK)
    try:
        yield
    finally:
        _work_left.reset(before)


@lru_cache(maxsize=4096)
def sampled(key: int, seed: int) -> float:
    """The value in a `sample` of the component with this number, or the factor with this rank."""
    return random.Random(f"{key} {seed}").uniform(0.6, 1.6)


def _collected(terms: Iterable[tuple[Monomial, complex]]) -> Polynomial:
    sums: dict[Monomial, complex] = defaultdict(float)
    sizes: dict[Monomial, float] = defaultdict(float)
    count = 0
    for monomial, number in terms:
        sums[monomial] += number
        sizes[monomial] += abs(number.real) + abs(number.imag)
        count += 1
    _work_left.set(_work_left.get() - count)
    if _work_left.get() < 0:
        raise InputError(f"multiplying the file out exceeds the limit of {_MAX_WORK:,} terms in all")
    if len(sums) > MAX_TERMS:
        raise _too_long()
    if not sum(sizes.values()) < 1e300:
        raise InputError("one of its numbers is too large")
    return Polynomial({key: z for key, z in sums.items() if abs(z) > _CANCELLED * sizes[key]})


def _in_order(factors: Collection[Node]) -> tuple[Node, ...]:
    found = sorted(factors, key=lambda each: each.rank)
    return tuple(found) if len(found) <= _MAX_FACTORS else (math.prod(found, start=ONE),)


def _too_long() -> InputError:
    return InputError(f"multiplied out, it exceeds the limit of {MAX_TERMS:,} terms")
