"""The collision term as matrices on the Legendre moments of δf, rebuilt from an eigenbasis.

With the kernels of kernels.py, and f = f0 + δf on one leg or two, p² C/|p| is the sum of

    ∫dk  A [f(p) f(k) − e^(−E_p − E_k) (1 ± f(p)) (1 ± f(k))]
    ∫dp' S [f(p) (1 ± f(p')) e^((E_p − E_p')/2) − f(p') (1 ± f(p)) e^((E_p' − E_p)/2)]
    B [f(p) − e^(−E_p) (1 ± f(p))]

which ends at second order in δf. A mass enters through E alone. The two legs may be different species.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from wallscan.solver.collisions.eigenbasis import SpeciesBasis, measure_roots
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.quadrature import Array

Part = Literal["all", "scattering", "annihilation", "absorption"]
Terms = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class CollisionOperator:
    """C in L[δf] = source − C, in units of T. For δf(p_i, μ) = Σ_l δf_l[i] P_l(μ),

    C/|p| = (loss + Σ_l P_l(μ) (quadratic[l] @ δf_l)) δf + Σ_l P_l(μ) (bracket[l] @ δf_l).

    Between two species, δf_l are those of the other one.
    """

    momenta: Array
    weights: Array
    sign: int
    occupation: Array
    loss: Array
    bracket: Array
    quadratic: Array

    def rate(self, moments: Array, mu: Array, linear: bool = False) -> Array:
        """C/|p| at each momentum (rows) and each of `mu` (columns), for δf_l = moments[l], l ≤ l_max."""
        legendre = np.polynomial.legendre.legvander(mu, len(moments) - 1).T

        def summed(blocks: Array) -> Array:
            return np.einsum("lij,lj->il", blocks[: len(moments)], moments) @ legendre

        loss = self.loss[:, None] + (0.0 if linear else summed(self.quadratic))
        return loss * (moments.T @ legendre) + summed(self.bracket)


@dataclass(frozen=True, eq=False)
class Pair:
    """The processes in which one leg of `target` carries δf, and at most one more, of `source`.

    The kernels are per state of the target. Those that start with q are never truncated.
    """

    target: SpeciesBasis
    source: SpeciesBasis
    q_absorption: Array
    q_annihilation: Array
    q_scattering: Array
    annihilation: Array
    scattering: Array

    @classmethod
    def within(cls, species: SpeciesBasis) -> "Pair":
        """What the species' own part of the eigenbasis holds."""
        losses = species.q_absorption, species.q_annihilation, species.q_scattering
        return cls(species, species, *losses, *kernel_matrices(species))

    def up_to(self, l_max: int) -> "Pair":
        return replace(
            self, annihilation=self.annihilation[: l_max + 1], scattering=self.scattering[: l_max + 1]
        )

    def operator(self, mass: float = 0.0, source_mass: float = 0.0, part: Part = "all") -> CollisionOperator:
        """The masses are m/T in the occupations of the two legs; the kinematics stay massless."""
        p, sign = self.target.momenta, self.target.sign
        energy, source_energy = np.hypot(p, mass), np.hypot(p, source_mass)
        f = occupation(energy, sign)
        loss = np.zeros(p.size)
        bracket, quadratic = np.zeros((2, *self.scattering.shape))
        for name, terms in (("annihilation", _annihilation), ("scattering", _scattering)):
            if part in ("all", name):
                for total, term in zip(
                    (loss, bracket, quadratic), terms(self, energy, source_energy), strict=True
                ):
                    total += term
        if part in ("all", "absorption"):
            loss += self.q_absorption / (p**2 * (1 + sign * f))
        return CollisionOperator(p, self.target.weights, sign, f, loss, bracket, quadratic)


def collision_operator(species: SpeciesBasis, mass: float = 0.0, part: Part = "all") -> CollisionOperator:
    """The operator of a species with itself, or of one kind of its processes. coupling.py has the rest."""
    if not 0 <= mass < np.inf:
        raise InputError(f"the mass in the collision term should be finite and not negative, not {mass}")
    if part not in get_args(Part):
        raise InputError(f"part should be one of {', '.join(get_args(Part))}, not {part!r}")
    return Pair.within(species).operator(mass, mass, part)


@lru_cache(maxsize=8)
def kernel_matrices(species: SpeciesBasis) -> tuple[Array, Array]:
    """A_l and S_l on the grid, summed from the stored eigenvalues and eigenvectors. Read-only."""
    annihilation, scattering = measure_roots(species.momenta, species.weights, species.sign)
    return (
        _spectral_sum(species.annihilation_values, species.annihilation_vectors / annihilation[:, None]),
        _spectral_sum(species.scattering_values, species.scattering_vectors / scattering[:, None]),
    )


def _spectral_sum(values: Array, functions: Array) -> Array:
    blocks = (functions * values[:, None, :]) @ functions.swapaxes(1, 2)
    blocks = (blocks + blocks.swapaxes(1, 2)) / 2
    blocks.flags.writeable = False
    return blocks


def _annihilation(pair: Pair, energy: Array, source_energy: Array) -> Terms:
    p, w, sign, source_sign = pair.target.momenta, pair.target.weights, pair.target.sign, pair.source.sign
    f, source_f = occupation(energy, sign), occupation(source_energy, source_sign)
    returning = sign * source_sign * np.exp(-np.add.outer(energy, source_energy))
    return (
        pair.q_annihilation @ (w * source_f) / (p**2 * (1 + sign * f)),
        pair.annihilation * np.outer(f / p**2, w / (1 + source_sign * source_f)),
        pair.annihilation * (np.outer(1 / p**2, w) * (1 - returning)),
    )


def _scattering(pair: Pair, energy: Array, source_energy: Array) -> Terms:
    p, w, sign, source_sign = pair.target.momenta, pair.target.weights, pair.target.sign, pair.source.sign
    root, source_root = spread(energy, sign), spread(source_energy, source_sign)
    outflow, kernel = pair.q_scattering @ (w * source_root), pair.scattering.copy()
    if pair.source is pair.target and outflow.any():
        kernel[0] = _with_row_sums(kernel[0], w * root, outflow)
    ratio = np.exp(np.subtract.outer(energy, source_energy) / 2)
    return (
        outflow / (p**2 * root),
        kernel * np.outer(-root / p**2, w / source_root),
        kernel * (np.outer(1 / p**2, w) * (source_sign * ratio - sign / ratio)),
    )


def _with_row_sums(kernel: Array, weights: Array, sums: Array) -> Array:
    """`kernel`, changed by a symmetric matrix of rank two so that kernel @ weights = sums.

    This gives back the particles that dropped modes would lose. It amounts to projecting the zero mode
    out of Q − kernel on both sides, so it keeps that operator positive, and Q itself stays exact.
    """
    missing, shape = sums - kernel @ weights, sums / (sums @ weights)
    half = np.outer(missing - shape * (missing @ weights) / 2, shape)
    return kernel + half + half.T
