"""What a Lagrangian's potential does outside the subspace of its fields, and whether its couplings can be."""

import math
from collections import Counter
from functools import cache, lru_cache
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.lagrangian.descent import lowest_point
from wallscan.solver.status import Status, Unsolved

if TYPE_CHECKING:
    from wallscan.solver.model.potential import Potential

# The parts of the thermal masses that are tried, for the one that fits the one-loop potential.
_PARTS = np.linspace(0, 1, 21)
# Nothing fits the thermal mass of a multiplet with no fields, and loops of its own states lower it further.
# It counts only with this part, so that a close call is flagged.
_INERT = 0.85


def check_unitarity(potential: "Potential", derivation: Derivation) -> None:
    """At high energy, each eigenvalue of the quartic couplings between pairs is 16π times a partial wave."""
    places, weights, rows, size = _pairs(derivation)
    matrix = np.zeros((size, size))
    np.add.at(matrix, places, weights * potential.call("coefficients", potential.centre)[rows])
    wave = np.abs(np.linalg.eigvalsh(matrix)).max() / (16 * math.pi) if np.isfinite(matrix).all() else 0
    if wave > 0.5:
        message = f"its scalars break unitarity: a partial wave of their scattering is {wave:.3g}, above 1/2"
        raise Unsolved(Status.non_perturbative, message)


def check_tree_level(
    potential: "Potential", derivation: Derivation, vacuum: np.ndarray, deepest: np.ndarray
) -> None:
    """In all components it must be bounded, and nowhere below the `deepest` minimum among the fields."""
    terms, coefficients = _terms(derivation), potential.call("coefficients", potential.centre)
    count, size = len(derivation.content.scalar_components), potential.extent.size
    status = Status.ew_vacuum_not_global if potential.theory.standard else Status.bad_parameters
    if (way := _way_down(terms, coefficients, count)) is not None:
        raise Unsolved(status, f"the potential is unbounded from below, {_toward(derivation, way)}")
    if direction := unstable_direction(potential, vacuum, 0.0):
        raise Unsolved(status, f"the vacuum of the tree level is unstable toward {direction}")
    monomials = coefficients * np.append(derivation.in_components(deepest), 1.0)[terms].prod(axis=1)
    floor = monomials.sum() - 1e-9 * max(np.abs(monomials).sum(), potential.extent.unit**4)
    starts = size * _starts(count) * np.geomspace(0.5, 5, len(_starts(count)))[:, None]
    lowest, where = lowest_point(terms, coefficients, starts, False, floor)
    if lowest < floor:
        raise Unsolved(status, f"the tree level is lower than in the vacuum, {_toward(derivation, where)}")


def unstable_direction(potential: "Potential", fields: np.ndarray, T: float) -> str | None:
    """A component outside the fields toward which their minimum at T would roll.

    V is known only among the fields, so its curvature across them is estimated as M² + κ Π, with a fitted κ.
    """
    derivation = potential.theory.lagrangian
    assert derivation is not None
    content, inside = derivation.content, derivation.places
    size = len(content.scalar_components)
    # The steps of a gauge transformation change nothing.
    gauge = content.scalar_generators @ derivation.in_components(fields) / potential.extent.size
    _, strengths, axes = np.linalg.svd(np.vstack([np.eye(size)[inside], gauge]))
    across = axes[np.count_nonzero(strengths > 1e-9) :]
    if not len(across):
        return None
    cold, thermal = potential.call("scalar masses", fields, T).reshape(2, size, size)
    own = np.ix_(inside, inside)
    part, shortfall = _fitted(potential, fields, T, cold[own], thermal[own]) if T else (0, 0)
    with_fields = {content.owners[number] for number in inside}
    doubt = np.sqrt([1 if content.owners[n] in with_fields else _INERT for n in content.scalar_components])
    estimate = cold + part * thermal * np.outer(doubt, doubt)
    squares, directions = np.linalg.eigh(across @ estimate @ across.T)
    if squares[0] > shortfall - potential.massless - 1e-12 * np.abs(cold).max():
        return None
    # Of several equally unstable components, the first.
    shares = ((directions[:, np.isclose(squares, squares[0], 1e-9, 0)].T @ across) ** 2).sum(axis=0)
    return content.direction(int(shares.round(6).argmax()))


def _fitted(
    potential: "Potential", fields: np.ndarray, T: float, cold: np.ndarray, thermal: np.ndarray
) -> tuple[float, float]:
    """The least κ that leaves the fields as stable as they are in V, and their Goldstones no tachyons.

    So a partner of theirs under a symmetry is never in doubt. With it comes the m² by which even it fails.
    """
    errors = np.linalg.eigvalsh(cold + _PARTS[:, None, None] * thermal)[:, 0]
    errors -= max(potential.squared_masses(fields, T)[0], 0)
    tree, heat = potential.call("slopes", fields, T).reshape(2, -1)
    for turned in (fields * (signs < 0) for signs in potential.flips):
        if turned.any():
            errors = np.minimum(errors, (tree + _PARTS[:, None] * heat) @ turned / (turned @ turned))
    best = int(np.minimum(errors, 0).argmax())
    return _PARTS[best], min(errors[best], 0)


def _toward(derivation: Derivation, way: np.ndarray) -> str:
    """Single components depend on the gauge, so it names the multiplets."""
    scalars = derivation.content.scalars.values()
    large = [
        each.name for each in scalars if np.linalg.norm(way[each.components]) > 0.1 * np.linalg.norm(way)
    ]
    return f"where components of {' and '.join(large)} have values that the fields leave out"


def _way_down(terms: np.ndarray, coefficients: np.ndarray, count: int) -> np.ndarray | None:
    """A direction in which the highest power is negative; where that is absent, the next, and so on."""
    degrees, is_left = (terms >= 0).sum(axis=1), coefficients != 0
    while (is_left := is_left & (degrees > 0)).any():
        highest = is_left & (degrees == degrees[is_left].max())
        floor = -1e-10 * np.abs(coefficients[highest]).max()
        lowest, way = lowest_point(terms[highest], coefficients[highest], _starts(count), True, floor)
        if lowest < floor:
            return way * np.isin(range(count), terms[highest])
        is_left &= ~np.isin(terms, np.setdiff1d(terms[highest], -1)).any(axis=1)
    return None


@cache
def _starts(count: int) -> np.ndarray:
    """Unit vectors, some of which lie near an axis."""
    found = np.random.RandomState(0).normal(size=(8 + 3 * count, count))
    found[:count] = np.eye(count) + found[:count] / 20
    return found / np.linalg.norm(found, axis=1, keepdims=True)


@lru_cache(maxsize=64)
def _terms(derivation: Derivation) -> np.ndarray:
    """The monomials of the tree level, in the order of the compiled `coefficients`."""
    tree = derivation.lagrangian.tree
    rows = [[*each, *[-1] * (tree.degree - len(each))] for each in tree.by_components()]
    return np.array(rows, dtype=np.int64).reshape(len(rows), tree.degree)


@lru_cache(maxsize=64)
def _pairs(derivation: Derivation) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray, np.ndarray, int]:
    """Each place of the matrix between pairs of scalars, its weight and its monomial, and the matrix's size.

    An entry is ∂⁴V, over √2 for each pair of identical particles.
    """
    pairs: dict[tuple[int, int], int] = {}
    found = []
    for row, monomial in enumerate(derivation.lagrangian.tree.by_components()):
        derivative = math.prod(map(math.factorial, Counter(monomial).values()))
        for a, b, c, d in set(permutations(monomial)) if len(monomial) == 4 else ():
            if a <= b and c <= d:
                places = (pairs.setdefault(pair, len(pairs)) for pair in ((a, b), (c, d)))
                found.append((*places, derivative / math.sqrt((1 + (a == b)) * (1 + (c == d))), row))
    first, second, weights, rows = np.reshape(found, (-1, 4)).T
    return (first.astype(int), second.astype(int)), weights, rows.astype(int), max(len(pairs), 1)
