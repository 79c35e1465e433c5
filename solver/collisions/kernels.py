"""The collision integral reduced to kernels between two momenta, in units of T.

From the paper's definition (`eq:coll_lin`), with massless legs, N p² C/|p| is

    1/(32 (2π)⁴) ∫ dp₂ dq dx dφ |M|² P[f],

where p₂ is another leg that carries δf, q the momentum through the channel of p and p₂, and x the
energy of a third leg. Gauss rules integrate over q and x, and azimuth.py over φ.
The Legendre block l takes the weight P_l(cos θ) of the angle between p and p₂.

A scattering kernel S_l(p, p') has the weight √(f(1 ± f))(k) √(f(1 ± f))(k') of the other two legs,
and an annihilation kernel A_l(p, k) the weight (1 ± f)(p') (1 ± f)(k').
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import comb
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from wallscan.solver.collisions.amplitudes import Pole, S, T, Term, U
from wallscan.solver.numerics.quadrature import Array, bridge, gauss, graded, joined

Kind = Literal["annihilation", "scattering"]
# The statistics of the two legs that are integrated out, and a term of |M|².
Piece = tuple[tuple[int, int], Term]
Name = TypeVar("Name", bound=Hashable)
Progress = Callable[[float], None]

# Thermal weights have fallen by e⁻²⁴ this far from their peak.
THERMAL_REACH = 24.0
# Pairs of momenta at a time, so that the temporaries stay in the processor's cache.
_BATCH = 32


@dataclass(frozen=True)
class Rule:
    """The highest Legendre block, and a factor on every node count that serves convergence checks."""

    l_max: int
    refinement: int = 1

    @property
    def angles(self) -> int:
        return self.refinement * (20 + 3 * self.l_max // 2)

    @property
    def energies(self) -> int:
        return self.refinement * 7


def occupation(energy: Array, sign: int) -> Array:
    """f0, for a boson (+1) or a fermion (−1)."""
    return 1 / np.expm1(energy) if sign > 0 else 1 / (np.exp(energy) + 1)


def spread(energy: Array, sign: int) -> Array:
    """√(f0 (1 ± f0))."""
    return 0.5 / (np.sinh(energy / 2) if sign > 0 else np.cosh(energy / 2))


class _Family(NamedTuple):
    """Terms that share their integrals over x and φ, which are those of powers of y over these poles."""

    signs: tuple[int, int]
    y: int
    poles: tuple[Pole, ...]

    @property
    def peak(self) -> float:
        """The width in x of its forward peak."""
        return min([1.0, *(pole.m2**0.5 for pole in self.poles if pole.invariant != S)])


def kernels(
    kind: Kind,
    pieces: Mapping[Name, Iterable[Piece]],
    p: Array,
    other: Array,
    rule: Rule,
    progress: Progress | None = None,
) -> dict[Name, Array]:
    """The kernel of each sum of pieces, of shape (l_max + 1, pairs). They are not yet divided by N."""
    p, other = p[:, None], other[:, None]
    gap, dq = _angle_rule(p, other, rule)
    # The invariant of the channel is q² away from the square of its energy.
    fixed = -gap * (gap + 2 * np.abs(p - other)) if kind == "scattering" else gap * (2 * (p + other) - gap)
    weights = {name: np.zeros_like(gap) for name in pieces}
    families = _families(kind, pieces)
    for done, (family, shapes) in enumerate(families.items(), 1):
        moments = _moments(kind, family, max(k for k, _, _ in shapes), p, other, gap, fixed, rule)
        for (k, power, poles), coefficients in shapes.items():
            shape = moments[k]
            for _ in range(power):
                shape = shape * fixed
            for pole in poles:
                shape = shape / (fixed - pole.m2) ** pole.order
            for name, coefficient in coefficients.items():
                weights[name] += coefficient * shape
        if progress:
            progress(done / len(families))
    legendre = np.polynomial.legendre.legvander(1 - np.abs(fixed) / (2 * p * other), rule.l_max)
    measure = dq / (32 * (2 * np.pi) ** 3)
    return {name: np.einsum("nq,nql->ln", weight * measure, legendre) for name, weight in weights.items()}


def absorption_terms(
    pieces: Mapping[Name, Iterable[tuple[int, Piece]]], p: Array, refinement: int = 1
) -> dict[Name, Array]:
    """B(p): annihilation kernels integrated over the second leg too, whose statistics each piece names."""
    rule = Rule(0, refinement)
    k, weights = split_rule(p, refinement)
    by_sign = defaultdict(list)
    for name, signed in pieces.items():
        for sign, piece in signed:
            by_sign[name, sign].append(piece)
    totals = {name: np.zeros(p.size) for name in pieces}
    found = kernels("annihilation", by_sign, np.repeat(p, k.shape[1]), k.ravel(), rule)
    for (name, sign), kernel in found.items():
        totals[name] += np.sum(kernel.reshape(k.shape) * weights * occupation(k, sign), axis=1)
    return totals


def split_rule(p: Array, refinement: int = 1) -> tuple[Array, Array]:
    """A rule over the second momentum for each p, in two pieces, since every kernel has a kink at p."""
    below = bridge(0 * p, p, (1.0, 0.3), 10 * refinement)
    return joined(below, graded(p, p + THERMAL_REACH, np.minimum(p, 0.3), 24 * refinement))


def _families(
    kind: Kind, pieces: Mapping[Name, Iterable[Piece]]
) -> dict[_Family, dict[tuple[int, int, tuple[Pole, ...]], dict[Name, float]]]:
    """Each term in powers of y and of the channel's own invariant, and that invariant's poles."""
    own = T if kind == "scattering" else S
    found: dict = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
    for name, signs, term in _oriented(kind, pieces):
        moving = tuple(pole for pole in term.poles if pole.invariant != own)
        y = T if own == S else U if any(pole.invariant == U for pole in moving) else S
        still, third = tuple(pole for pole in term.poles if pole.invariant == own), term.powers[3 - own - y]
        for n in range(third + 1):
            shape = term.powers[y] + n, term.powers[own] + third - n, still
            found[_Family(signs, y, moving)][shape][name] += (-1) ** third * comb(third, n) * term.coefficient
    return found


def _oriented(
    kind: Kind, pieces: Mapping[Name, Iterable[Piece]]
) -> Iterator[tuple[Name, tuple[int, int], Term]]:
    """An annihilation does not tell its final legs apart, so a lone pole may as well be in t."""
    for name, each in pieces.items():
        for signs, term in each:
            turn = kind == "annihilation" and {pole.invariant for pole in term.poles} - {S} == {U}
            yield (name, (signs[1], signs[0]), term.crossed()) if turn else (name, signs, term)


def _moments(
    kind: Kind, family: _Family, degree: int, p: Array, other: Array, gap: Array, fixed: Array, rule: Rule
) -> Array:
    """∫dx of the weight times the mean over φ of yᵏ over the family's poles, on (k, pair, q)."""
    # A process that only reads eigenbases, such as a Dask worker, should not have to load numba.
    from wallscan.solver.collisions.azimuth import many_poles, one_pole

    moments, poles = np.empty((degree + 1, *gap.shape)), family.poles
    kinematics = _exchange if kind == "scattering" else _fusion
    for start in range(0, len(p), _BATCH):
        batch = slice(start, start + _BATCH)
        weight, mean, swing = kinematics(family, p[batch], other[batch], gap[batch], fixed[batch], rule)
        if len(poles) <= 1 and all(pole.order <= 2 for pole in poles):
            m2, order = poles[0][1:] if poles else (0.0, 0)
            moments[:, batch] = [
                np.sum(weight * each, -1) for each in one_pole(mean, swing, m2, order, degree)
            ]
            continue
        # The third invariant is −fixed − y.
        own, factors = fixed[batch].ravel(), [pole for pole in poles for _ in range(pole.order)]
        places = np.column_stack([m2 + 0 * own if x == family.y else -m2 - own for x, m2, _ in factors])
        rows = (each.reshape(own.size, -1) for each in (mean, swing, weight))
        sums = many_poles(next(rows), next(rows), next(rows), places, degree, rule.refinement)
        sign = (-1) ** sum(pole.invariant != family.y for pole in factors)
        moments[:, batch] = sign * sums.reshape(degree + 1, -1, gap.shape[1])
    return moments


def _exchange(
    family: _Family, p: Array, p_out: Array, excess: Array, t: Array, rule: Rule
) -> tuple[Array, Array, Array]:
    """The weight at each node in q and k, and the mean and the swing of y there."""
    omega = p_out - p
    q = np.abs(omega) + excess
    k_min = (q + omega) / 2
    # The softer bath leg has the energy excess/2 at k_min, where a boson's weight goes as 1/k.
    soft = _edge_scale(excess / 2, max(family.signs))
    if family.y == U:  # u comes closest to its pole at k = p'.
        below = bridge(k_min, p_out, (soft, family.peak), rule.energies)
        above = graded(p_out, p_out + THERMAL_REACH, np.minimum(family.peak, p_out), 2 * rule.energies)
        k, dk = joined(below, above)
    else:
        k, dk = graded(k_min, k_min + THERMAL_REACH, soft, 2 * rule.energies + 2)
    k_out = k - omega[..., None]
    fixed, factor = t[..., None], (-t / (2 * q**2))[..., None]
    s = factor * ((p + p_out)[..., None] * (k + k_out) + q[..., None] ** 2)
    swing = factor * np.sqrt(np.abs((4 * p * p_out + t)[..., None] * (4 * k * k_out + fixed)))
    weight = dk * spread(k, family.signs[0]) * spread(k_out, family.signs[1])
    return weight, -fixed - s if family.y == U else s, swing


def _fusion(
    family: _Family, p: Array, k: Array, deficit: Array, s: Array, rule: Rule
) -> tuple[Array, Array, Array]:
    """The weight at each node in q and p', and the mean and the swing of t there."""
    omega = p + k
    q = omega - deficit
    least = deficit / 2  # The lowest energy of either final leg.
    first, second = family.signs
    # t comes closest to its pole at p' = p, and u at p' = k.
    peaks = [np.minimum(p, k), np.maximum(p, k)] if any(pole.invariant == U for pole in family.poles) else [p]
    p_out, dp = joined(
        bridge(least, peaks[0], (_edge_scale(least, first), family.peak), rule.energies),
        *(bridge(peaks[0], peak, (family.peak, family.peak), rule.energies) for peak in peaks[1:]),
        bridge(omega - least, peaks[-1], (_edge_scale(least, second), family.peak), rule.energies),
    )
    k_out = omega[..., None] - p_out
    factor = (s / (2 * q**2))[..., None]
    mean = factor * ((p - k)[..., None] * (p_out - k_out) - q[..., None] ** 2)
    swing = factor * np.sqrt(np.abs((4 * p * k - s)[..., None] * (4 * p_out * k_out - s[..., None])))
    return dp * (1 + first * occupation(p_out, first)) * (1 + second * occupation(k_out, second)), mean, swing


def _angle_rule(p: Array, other: Array, rule: Rule) -> tuple[Array, Array]:
    """The distance of q from its collinear end, with nodes dense there, where the masses screen."""
    x, w = gauss(rule.angles)
    span = 2 * np.minimum(p, other)
    return span * x**2, 2 * span * x * w


def _edge_scale(least: Array, sign: int) -> Array | float:
    """The range over which an occupation varies above its leg's lowest energy."""
    return np.minimum(2 * least, 1.0) if sign > 0 else 1.0
