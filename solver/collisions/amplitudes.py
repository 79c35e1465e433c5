"""Squared amplitudes of 2 → 2 processes, as data.

The legs are a(p) b(k) → c(p') d(k'), with t = (p − p')² and u = (p − k')², all in units of T.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import fsum, prod
from typing import NamedTuple

BOSON, FERMION = 1, -1
S, T, U = range(3)

Legs = tuple[str, str, str, str]


class Pole(NamedTuple):
    """1/(x − m2)^order, where x is the invariant S, T or U."""

    invariant: int
    m2: float
    order: int


class Term(NamedTuple):
    """coefficient × s^a t^b u^c × its poles. A named `factor` multiplies it too, and is set at each point."""

    coefficient: float
    powers: tuple[int, int, int]
    poles: tuple[Pole, ...] = ()
    factor: str = ""

    def at(self, *invariants: float) -> float:
        """Its value without the factor."""
        top = prod(x**n for x, n in zip(invariants, self.powers, strict=True))
        return self.coefficient * top / prod((invariants[x] - m2) ** n for x, m2, n in self.poles)

    def crossed(self) -> "Term":
        """With t and u exchanged."""
        poles = sorted(pole._replace(invariant=-pole.invariant % 3) for pole in self.poles)
        return self._replace(powers=(self.powers[S], self.powers[U], self.powers[T]), poles=tuple(poles))


class Process(NamedTuple):
    """|M|² summed over the states of all four legs. It acts on the first leg alone.

    So every order of the legs is a process of its own, and the collision integral has a further 1/4.
    """

    legs: Legs
    terms: tuple[Term, ...]


class Species(NamedTuple):
    """A particle with its antiparticle. Only a `tracked` one can carry δf, and needs its `states`."""

    name: str
    sign: int
    states: float = 1.0
    tracked: bool = False


class Table(NamedTuple):
    """All that collides."""

    species: tuple[Species, ...]
    processes: tuple[Process, ...]

    @property
    def tracked(self) -> dict[str, Species]:
        return {each.name: each for each in self.species if each.tracked}

    def screened(self, factor: float) -> "Table":
        """With every squared mass in a propagator multiplied by `factor`."""

        def scaled(term: Term) -> Term:
            return term._replace(poles=tuple(pole._replace(m2=factor * pole.m2) for pole in term.poles))

        return self._replace(processes=tuple(Process(a, tuple(map(scaled, b))) for a, b in self.processes))


def term(
    coefficient: float, numerator: Iterable[int], *denominator: tuple[int, float], factor: str = ""
) -> Term:
    """coefficient × Π x over Π (x − m2), with massless poles cancelled where they can be."""
    powers, orders = [0, 0, 0], defaultdict[tuple[int, float], int](int)
    for x in numerator:
        powers[x] += 1
    for x, m2 in denominator:
        if m2 == 0 and powers[x]:
            powers[x] -= 1
        else:
            orders[x, m2] += 1
    poles = tuple(Pole(x, m2, order) for (x, m2), order in sorted(orders.items()))
    return Term(coefficient, (powers[S], powers[T], powers[U]), poles, factor)


def collected(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Like terms added up, in an order that does not depend on the given one."""
    parts = defaultdict(list)
    for each in terms:
        parts[each[1:]].append(each.coefficient)
    sums = ((fsum(values), max(map(abs, values)), shape) for shape, values in sorted(parts.items()))
    return tuple(Term(total, *shape) for total, size, shape in sums if abs(total) > 1e-13 * size)


def orderings(legs: Legs) -> dict[Legs, bool]:
    """The same process with either pair swapped, or run backward, and whether that exchanges t and u."""
    a, b, c, d = legs
    same = (a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)
    return {(w, x, z, y): True for w, x, y, z in same} | dict.fromkeys(same, False)


def table_of(species: Iterable[Species], amplitudes: Mapping[Legs, Iterable[Term]]) -> Table:
    """The table of those `amplitudes` that act on a tracked species."""
    species = tuple(species)
    tracked = {each.name for each in species if each.tracked}
    found = (Process(legs, collected(amplitudes[legs])) for legs in sorted(amplitudes) if legs[0] in tracked)
    return Table(species, tuple(process for process in found if process.terms))
