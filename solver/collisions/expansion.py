"""A model's formula for an amplitude, multiplied out into terms. Nothing of it is ever run."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from wallscan.solver.collisions.amplitudes import S, Term, term
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import ONE, ZERO, Node, derivative, evaluate, in_order, substituted
from wallscan.solver.model.species import INVARIANTS

# An invariant x is (x, ""), and x − m² is (x, the label of m²). A parameter's function is (−1, label).
Atom = tuple[int, str]
Monomial = tuple[tuple[Atom, int], ...]
Polynomial = dict[Monomial, float]

_MAX_TERMS = 2000
_MAX_POWER = 8
_FORM = "it should be a polynomial in s, t and u, over powers of s, of t − m² and of u − m²"


class Expander:
    """Expands formulas in which the symbols that are `fixed` have these values.

    Whatever else a coefficient depends on becomes a factor. `named` has each mass and factor by its label,
    which is the same in every process.
    """

    def __init__(self, fixed: Mapping[str, float]) -> None:
        self._fixed = fixed
        self._labels: dict[Node, str] = {}
        self._symbols: dict[Node, frozenset[Node]] = {}
        self.named: dict[str, Node] = {}

    def expand(self, formula: Node) -> Polynomial:
        """No power of x − m² is left in a numerator."""
        found: dict[Node, Polynomial] = {}
        for each in self._described(formula):
            found[each] = self._polynomial(each, [found[arg] for arg in each.args])
        result = _sum(*(self._opened(monomial, size) for monomial, size in found[formula].items()))
        if not all(map(math.isfinite, result.values())):
            raise InputError("it is not a finite real number")
        return result

    def terms(self, polynomial: Polynomial, masses: Mapping[str, float]) -> Iterator[Term]:
        """With these values of the masses that it names."""
        for monomial, size in polynomial.items():
            top = [x for (x, _), power in monomial if x >= 0 for _ in range(power)]
            bottom = [(x, masses[m2] if m2 else 0.0) for (x, m2), n in monomial if x >= 0 for _ in range(-n)]
            found = term(size, top, *bottom, factor=self.factor(monomial))
            for x, m2, _ in found.poles:
                if not (-math.inf < m2 <= 0 if x == S else 0 < m2 < math.inf):
                    remedy = "leave the mass out of s" if x == S else "it needs a positive screening mass"
                    raise InputError(f"its pole at {'stu'[x]} = {m2:.3g} T² cannot be integrated: {remedy}")
            if max(found.powers) > _MAX_POWER:
                raise InputError(f"it has an invariant to a power above {_MAX_POWER}")
            yield found

    def factor(self, monomial: Monomial) -> str:
        """The label of its part that varies from point to point, or "" if there is none."""
        parts = [(label, power) for (x, label), power in monomial if x < 0]
        label = _digest(parts) if parts else ""
        if parts and label not in self.named:
            self.named[label] = math.prod((self.named[name] ** power for name, power in parts), start=ONE)
        return label

    def _described(self, formula: Node) -> list[Node]:
        order = in_order([formula])
        for each in (each for each in order if each not in self._labels):
            inner = [self._labels[arg] for arg in each.args]
            # The order in which a sum or a product holds its arguments differs from process to process.
            self._labels[each] = _digest(
                [each.op, each.value, sorted(inner) if each.op in ("add", "mul") else inner]
            )
            free = {each} if each.op == "symbol" and each.value not in self._fixed else set()
            self._symbols[each] = frozenset(free).union(*(self._symbols[arg] for arg in each.args))
        return order

    def _name(self, constant: Node) -> str:
        self._described(constant)
        self.named[self._labels[constant]] = constant
        return self._labels[constant]

    def _polynomial(self, f: Node, inner: list[Polynomial]) -> Polynomial:
        present = [x for x in INVARIANTS if x in self._symbols[f]]
        if not self._symbols[f]:
            return {(): float(evaluate(f, self._fixed))}
        if f in INVARIANTS:
            return {(((INVARIANTS.index(f), ""), 1),): 1.0}
        if f.op == "mul":
            return _product(*inner)
        if f.op == "inverse" and len(inner[0]) == 1 and all(inner[0].values()):
            return {
                tuple((atom, -n) for atom, n in monomial): 1 / size for monomial, size in inner[0].items()
            }
        if not present:
            return {(((-1, self._name(f)), 1),): 1.0}
        if f.op != "add":
            raise InputError(_FORM)
        # x − m² stays whole, so that it cancels against a common denominator.
        slope = derivative(f, present[0])
        self._described(slope)
        if len(present) == 1 and slope is not ZERO and present[0] not in self._symbols[slope]:
            pole = INVARIANTS.index(present[0]), self._name(-substituted(f, present[0], ZERO) / slope)
            return _product({((pole, 1),): 1.0}, self.expand(slope))
        return _sum(*inner)

    def _opened(self, monomial: Monomial, size: float) -> Polynomial:
        shifted = [(atom, power) for atom, power in monomial if atom[0] >= 0 and atom[1] and power > 0]
        found = {tuple(each for each in monomial if each not in shifted): size}
        for (x, m2), power in shifted:
            for _ in range(power):
                found = _product(found, _sum({(((x, ""), 1),): 1.0}, self.expand(-self.named[m2])))
        return found


def _sum(*polynomials: Polynomial) -> Polynomial:
    parts = defaultdict(list)
    for polynomial in polynomials:
        for monomial, size in polynomial.items():
            parts[monomial].append(size)
    if len(parts) > _MAX_TERMS:
        raise InputError(f"multiplied out, it has more than {_MAX_TERMS:,} terms")
    return {monomial: sum(sorted(parts[monomial])) for monomial in sorted(parts)}


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > 10 * _MAX_TERMS:
        raise InputError(f"multiplied out, it has more than {_MAX_TERMS:,} terms")

    def times(one: Monomial, two: Monomial) -> Monomial:
        powers = dict(one) | {atom: dict(one).get(atom, 0) + power for atom, power in two}
        if any(abs(power) > 8 * _MAX_POWER for power in powers.values()):
            raise InputError("one of its powers is too high")
        return tuple(sorted((atom, power) for atom, power in powers.items() if power))

    return _sum(*({times(one, two): a * b} for one, a in first.items() for two, b in second.items()))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
