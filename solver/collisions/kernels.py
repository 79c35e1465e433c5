"""The collision integral reduced to kernels between two momenta, in units of T.

From the paper's definition (`eq:coll_lin`), with massless legs, p² C/|p| is

    1/(32 N_p (2π)⁴) ∫ dp₂ dq dx dφ |M|² P[f],

where p₂ is the other leg that carries δf, q the momentum through the channel of p and p₂, and x the
energy of a bath leg. The azimuth φ is integrated in closed form, q and x by Gauss rules.
The Legendre block l takes the weight P_l(cos θ) of the angle between p and p₂.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wallscan.solver.collisions.processes import Process, Species, Term
from wallscan.solver.numerics.quadrature import Array, bridge, gauss, graded, joined

# An invariant is mean + swing × cos φ.
Invariants = Mapping[str, tuple[Array, Array | float]]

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


def scattering_kernel(species: Species, p: Array, p_out: Array, rule: Rule) -> Array:
    """S_l(p, p'), of shape (l_max + 1, pairs), with the bath weight √(f(1 ± f))(k) √(f(1 ± f))(k')."""
    return _kernel(species, "scattering", _exchange, p, p_out, rule)


def annihilation_kernel(species: Species, p: Array, k: Array, rule: Rule) -> Array:
    """A_l(p, k), of shape (l_max + 1, pairs), with the bath weight (1 ± f)(p') (1 ± f)(k')."""
    return _kernel(species, "annihilation", _fusion, p, k, rule)


def absorption_term(species: Species, p: Array, refinement: int = 1) -> Array:
    """B(p): the processes in which p alone carries δf, integrated over every other leg."""
    rule = Rule(0, refinement)
    k, weights = graded(0.0, THERMAL_REACH, 0.1, 4 * rule.energies)
    pairs = np.repeat(p, k.size), np.tile(k, p.size)
    total = np.zeros(p.size)
    for process in species.processes:
        if process.kind == "absorption":
            alone = Species(species.sign, species.states, (process,))
            kernel = _kernel(alone, "absorption", _fusion, *pairs, rule).reshape(p.size, k.size)
            total += kernel @ (weights * occupation(k, process.signs[0]))
    return total


def _kernel(
    species: Species,
    kind: str,
    integrand: Callable[[Process, Array, Array, Rule], tuple[Array, Array]],
    p: Array,
    other: Array,
    rule: Rule,
) -> Array:
    blocks = np.zeros((rule.l_max + 1, p.size))
    for process in (process for process in species.processes if process.kind == kind):
        for start in range(0, p.size, _BATCH):
            batch = slice(start, start + _BATCH)
            cosine, weight = integrand(process, p[batch, None], other[batch, None], rule)
            legendre = np.polynomial.legendre.legvander(cosine, rule.l_max)
            blocks[:, batch] += np.einsum("nq,nql->ln", weight, legendre)
    return blocks / (32 * species.states * (2 * np.pi) ** 3)


def _exchange(process: Process, p: Array, p_out: Array, rule: Rule) -> tuple[Array, Array]:
    """cos θ between p and p' at each node in q, and the weighted integrand there."""
    omega = p_out - p
    excess, dq = _angle_rule(p, p_out, rule)
    q = np.abs(omega) + excess
    t = -excess * (q + np.abs(omega))
    k_min = (q + omega) / 2
    # The softer bath leg has the energy excess/2 at k_min, where a boson's weight goes as 1/k.
    soft = _edge_scale(excess / 2, process.signs[0])
    total = np.zeros_like(q)
    for pole, terms, mass in _by_pole(process):
        if pole == "u":  # u comes closest to its pole at k = p'.
            below = bridge(k_min, p_out, (soft, mass), rule.energies)
            k, dk = joined(
                below, graded(p_out, p_out + THERMAL_REACH, np.minimum(mass, p_out), 2 * rule.energies)
            )
        else:
            k, dk = graded(k_min, k_min + THERMAL_REACH, soft, 2 * rule.energies + 2)
        k_out = k - omega[..., None]
        fixed, factor = t[..., None], (-t / (2 * q**2))[..., None]
        mean = factor * ((p + p_out)[..., None] * (k + k_out) + q[..., None] ** 2)
        swing = factor * np.sqrt(np.abs((4 * p * p_out + t)[..., None] * (4 * k * k_out + fixed)))
        invariants: Invariants = {"t": (fixed, 0.0), "s": (mean, -swing), "u": (-fixed - mean, swing)}
        bath = spread(k, process.signs[0]) * spread(k_out, process.signs[2])
        total += np.sum(dk * bath * _amplitude(terms, invariants), axis=-1)
    return 1 + t / (2 * p * p_out), dq * total


def _fusion(process: Process, p: Array, k: Array, rule: Rule) -> tuple[Array, Array]:
    """cos θ between p and k at each node in q, and the weighted integrand there."""
    omega = p + k
    deficit, dq = _angle_rule(p, k, rule)
    q = omega - deficit
    s = deficit * (omega + q)
    least = deficit / 2  # The lowest energy of either final leg.
    _, first, second = process.signs
    total = np.zeros_like(q)
    for pole, terms, mass in _by_pole(process):
        peak = p if pole == "t" else k
        p_out, dp = joined(
            bridge(least, peak, (_edge_scale(least, first), mass), rule.energies),
            bridge(omega - least, peak, (_edge_scale(least, second), mass), rule.energies),
        )
        k_out = omega[..., None] - p_out
        fixed, factor = s[..., None], (s / (2 * q**2))[..., None]
        mean = factor * ((p - k)[..., None] * (p_out - k_out) - q[..., None] ** 2)
        swing = factor * np.sqrt(np.abs((4 * p * k - s)[..., None] * (4 * p_out * k_out - fixed)))
        invariants: Invariants = {"s": (fixed, 0.0), "t": (mean, swing), "u": (-fixed - mean, -swing)}
        bath = (1 + first * occupation(p_out, first)) * (1 + second * occupation(k_out, second))
        total += np.sum(dp * bath * _amplitude(terms, invariants), axis=-1)
    return 1 - s / (2 * p * k), dq * total


def _angle_rule(p: Array, other: Array, rule: Rule) -> tuple[Array, Array]:
    """The distance of q from its collinear end, with nodes dense there, where the masses screen."""
    x, w = gauss(rule.angles)
    span = 2 * np.minimum(p, other)
    return span * x**2, 2 * span * x * w


def _edge_scale(least: Array, sign: int) -> Array | float:
    """The range over which an occupation varies above its leg's lowest energy."""
    return np.minimum(2 * least, 1.0) if sign > 0 else 1.0


def _by_pole(process: Process) -> Iterator[tuple[str, list[Term], float]]:
    """The terms that peak in one place and so share a rule, with the mass that sets the peak's width."""
    for pole in ("t", "u"):
        if terms := [term for term in process.terms if term.pole == pole]:
            yield pole, terms, min(1.0, *(term.m2**0.5 for term in terms))


def _amplitude(terms: list[Term], invariants: Invariants) -> Array:
    means = [azimuthal_mean(term, invariants) for term in terms]
    return sum(means[1:], means[0])


def azimuthal_mean(term: Term, invariants: Invariants) -> Array:
    """The mean of `term` over φ, in a form that stays accurate when the pole hardly depends on φ."""
    centre, swing = invariants[term.pole]
    a = term.m2 - centre
    root = np.sqrt(a * a - swing * swing)
    ratio = a / root
    # The means of 1, cos φ and cos² φ over (a − swing cos φ)².
    cube = 1 / (root * root * root)
    flat, odd, even = a * cube, swing * cube, (ratio * (ratio + 1) - 1) / (root * (a + root))
    products = ((invariants[first], invariants[second]) for first, second in map(tuple, term.numerator))
    parts = [m1 * (m2 * flat + d2 * odd) + d1 * (m2 * odd + d2 * even) for (m1, d1), (m2, d2) in products]
    return term.coefficient * sum(parts[1:], parts[0])
