"""The collision term as matrices on the Legendre moments of δf, rebuilt from an eigenbasis.

With the kernels of kernels.py, and f = f0 + δf on the species' own legs, p² C/|p| is the sum of

    ∫dk  A [f(p) f(k) − e^(−E_p − E_k) (1 ± f(p)) (1 ± f(k))]
    ∫dp' S [f(p) (1 ± f(p')) e^((E_p − E_p')/2) − f(p') (1 ± f(p)) e^((E_p' − E_p)/2)]
    B [f(p) − e^(−E_p) (1 ± f(p))]

which ends at second order in δf. A mass enters through E alone.
"""

from dataclasses import dataclass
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


def collision_operator(species: SpeciesBasis, mass: float = 0.0, part: Part = "all") -> CollisionOperator:
    """The operator of `species`, or of one kind of its processes.

    `mass` is m/T in the occupations of the species' own legs; the kinematics stay massless.
    """
    if not 0 <= mass < np.inf:
        raise InputError(f"the mass in the collision term should be finite and not negative, not {mass}")
    if part not in get_args(Part):
        raise InputError(f"part should be one of {', '.join(get_args(Part))}, not {part!r}")
    p, sign = species.momenta, species.sign
    energy = np.hypot(p, mass)
    f = occupation(energy, sign)
    loss = np.zeros(p.size)
    bracket, quadratic = np.zeros((2, len(species.scattering_values), p.size, p.size))
    for name, terms in (("annihilation", _annihilation), ("scattering", _scattering)):
        if part in ("all", name):
            for total, term in zip((loss, bracket, quadratic), terms(species, energy), strict=True):
                total += term
    if part in ("all", "absorption"):
        loss += species.q_absorption / (p**2 * (1 + sign * f))
    return CollisionOperator(p, species.weights, sign, f, loss, bracket, quadratic)


@lru_cache(maxsize=4)  # Both species under both countings.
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


def _annihilation(species: SpeciesBasis, energy: Array) -> Terms:
    p, w, kernel = species.momenta, species.weights, kernel_matrices(species)[0]
    f = occupation(energy, species.sign)
    final = 1 + species.sign * f
    return (
        species.q_annihilation @ (w * f) / (p**2 * final),
        kernel * np.outer(f / p**2, w / final),
        kernel * (np.outer(1 / p**2, w) * -np.expm1(-np.add.outer(energy, energy))),
    )


def _scattering(species: SpeciesBasis, energy: Array) -> Terms:
    p, w, kernel = species.momenta, species.weights, kernel_matrices(species)[1].copy()
    root = spread(energy, species.sign)
    outflow = species.q_scattering @ (w * root)
    kernel[0] = _with_row_sums(kernel[0], w * root, outflow)
    return (
        outflow / (p**2 * root),
        kernel * np.outer(-root / p**2, w / root),
        kernel * (np.outer(2 * species.sign / p**2, w) * np.sinh(np.subtract.outer(energy, energy) / 2)),
    )


def _with_row_sums(kernel: Array, weights: Array, sums: Array) -> Array:
    """`kernel`, changed by a symmetric matrix of rank two so that kernel @ weights = sums.

    This gives back the particles that dropped modes would lose. It amounts to projecting the zero mode
    out of Q − kernel on both sides, so it keeps that operator positive, and Q itself stays exact.
    """
    missing, shape = sums - kernel @ weights, sums / (sums @ weights)
    half = np.outer(missing - shape * (missing @ weights) / 2, shape)
    return kernel + half + half.T
