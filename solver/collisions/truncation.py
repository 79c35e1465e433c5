"""The paper's kernel blocks and spectra, and the error of truncating them (its sections 2.2 and 3.2).

Kernels are normalised as in `eq:kernel_eq` and `eq:block_diagonal_kernel`, in units of T.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, SpeciesBasis, pieces
from wallscan.solver.collisions.kernels import Kind, Rule, kernels, occupation, spread
from wallscan.solver.collisions.operator import collision_operator, kernel_matrices
from wallscan.solver.collisions.processes import process_table
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.quadrature import Array, gauss
from wallscan.solver.settings import CollisionSettings

# Enough blocks to stand for the whole kernel.
REFERENCE = CollisionSettings(l_max=40)
# m/T behind the wall of `wall_perturbation`, by the sign of the species.
_MASS = {-1: 1.2, 1: 0.55}


@dataclass(frozen=True)
class KernelErrors:
    """A quantile of the relative error of each kernel, and of their sum as it enters the bracket."""

    annihilation: float
    scattering: float
    total: float


def kernel_blocks(
    settings: CollisionSettings, species: str, kind: Kind, p: Array, k: float = 1.0, l_max: int = 5
) -> Array:
    """G_l(p, k), of shape (l_max + 1, p.size). The defaults are those of `fig:hierarchy_kernel`."""
    p = np.asarray(p, dtype=float)
    if not (np.all(p > 0) and k > 0):
        raise InputError("the kernels are defined for positive momenta only")
    return own_kernel(settings, species, kind, p, np.full_like(p, k), Rule(l_max)) * _to_paper(kind, p, k)


def own_kernel(
    settings: CollisionSettings, species: str, kind: Kind, p: Array, k: Array, rule: Rule
) -> Array:
    """A_l or S_l of a species with itself, off the lattice, of shape (l_max + 1, pairs)."""
    table = process_table(settings)
    own = pieces(kind, table)[Channel(kind, (species, species, "", ""))]
    return kernels(kind, {species: own}, p, k, rule)[species] / table.tracked[species].states


def spectrum(basis: Eigenbasis, species: str, kind: Kind) -> Array:
    """λ_(l,i), of shape (l_max + 1, modes), by falling size. `fig:eig_distr` shows |λ/λ_(0,0)|."""
    return getattr(basis.species[species], f"{kind}_values") / (2 * np.pi)


def kernel_errors(
    reference: Eigenbasis, species: str, l_max: int, n_modes: int | None = None, quantile: float = 0.5
) -> KernelErrors:
    """What is lost of `eq:kernel_decomposition` with the blocks up to l_max, and n_modes modes of each.

    The quantile is over both directions and both momenta, under the operators' measure f0(p) p dp.
    """
    whole = reference.species[species]
    p, w = whole.momenta, whole.weights
    measure = w * p * occupation(p, whole.sign)
    exact, kept = _azimuthal_integrals(whole), _azimuthal_integrals(truncated(whole, l_max, n_modes))
    weights = np.multiply.outer(_direction_pairs()[2], np.outer(measure, measure))
    errors = (np.abs(ours / theirs - 1) for ours, theirs in zip(kept, exact, strict=True))
    return KernelErrors(
        *(float(np.quantile(e, quantile, weights=weights, method="inverted_cdf")) for e in errors)
    )


def bracket_error(
    reference: Eigenbasis, species: str, l_max: int, n_modes: int | None = None, moments: Array | None = None
) -> float:
    """∫d³p |change of the bracket| over ∫d³p |bracket|, for the bracket's share of C/|p|.

    `moments` are δf_l(p) of shape (..., blocks, momenta) as in `reference`; by default `wall_perturbation`.
    """
    whole = reference.species[species]
    moments = wall_perturbation(whole) if moments is None else moments
    mu, d_mu = _directions(64)

    def bracket(own: SpeciesBasis) -> Array:
        blocks = collision_operator(own).bracket
        terms = np.einsum("lij,...lj->...il", blocks, moments[..., : len(blocks), :])
        return terms @ legvander(mu, len(blocks) - 1).T

    exact, kept = bracket(whole), bracket(truncated(whole, l_max, n_modes))
    measure = np.outer(whole.weights * whole.momenta**2, d_mu)
    return float(np.sum(measure * np.abs(kept - exact)) / np.sum(measure * np.abs(exact)))


def truncated(species: SpeciesBasis, l_max: int, n_modes: int | None = None) -> SpeciesBasis:
    """`species` as a build with this l_max and n_modes would give it."""
    blocks, modes = species.scattering_values.shape
    if not (0 <= l_max < blocks and (n_modes is None or 1 <= n_modes <= modes)):
        raise InputError(
            f"cannot keep l ≤ {l_max} and {n_modes or 'all'} modes of an eigenbasis "
            f"with l ≤ {blocks - 1} and {modes} modes"
        )
    spectral = {key: array for key, array in species.arrays().items() if key.endswith(("values", "vectors"))}
    cut: dict = {key: array[: l_max + 1, ..., :n_modes] for key, array in spectral.items()}
    return replace(species, **cut)


def wall_perturbation(species: SpeciesBasis, v: float = 0.4, width: float = 7.0) -> Array:
    """δf_l(p) at z/L = −1, 0, 1, up to a factor, from a tanh wall and the Q term alone.

    Particles go straight, at the wall's mean mass. This is as peaked in angle as a full solution,
    since it keeps those that ride along with the wall.
    """
    p, blocks = species.momenta, len(species.scattering_values)
    energy = np.hypot(p, _MASS[species.sign] / 2)
    mu, d_mu = _directions(2 * blocks + 40)
    drift = v + np.outer(p / energy, mu)
    free_path = drift / np.sqrt(1 - v * v) * (energy / p / collision_operator(species).loss / width)[:, None]
    x, dx = gauss(96)
    # The source's distance upstream, in widths, out to where either factor has died away.
    reach = np.minimum(16 * np.abs(free_path), 10.0)[..., None]
    decay = np.exp(-reach * x / np.abs(free_path)[..., None]) * reach * dx / np.abs(drift)[..., None]
    projection = legvander(mu, blocks - 1) * d_mu[:, None] * (np.arange(blocks) + 0.5)
    moments = []
    for z in (-1.0, 0.0, 1.0):
        wall = np.tanh(z - np.sign(drift)[..., None] * reach * x)
        delta_f = np.sum(decay * (1 + wall) * (1 - wall**2), axis=-1)
        moments.append((delta_f @ projection).T * spread(energy, species.sign) ** 2 / energy)
    return np.array(moments)


def _to_paper(kind: Kind, p: Array, k: Array | float) -> Array:
    """The paper's G_l over our A_l or S_l."""
    return (np.exp((p + k) / 2) if kind == "scattering" else 1.0) / (2 * np.pi * p * k)


def _azimuthal_integrals(species: SpeciesBasis) -> tuple[Array, Array, Array]:
    """∫dφ of K_A, K_S and K_A − K_S, up to a factor, of shape (pairs of directions, p, k)."""
    p, blocks = species.momenta, len(species.scattering_values)
    first, second, _ = _direction_pairs()
    angular = legvander(first, blocks - 1) * legvander(second, blocks - 1) * (np.arange(blocks) + 0.5)
    A, S = (np.tensordot(angular, matrices, 1) for matrices in kernel_matrices(species))
    A, S = A * _to_paper("annihilation", p[:, None], p), S * _to_paper("scattering", p[:, None], p)
    return A, S, A - S


def _directions(n: int) -> tuple[Array, Array]:
    x, w = gauss(n)
    return 2 * x - 1, 2 * w


def _direction_pairs() -> tuple[Array, Array, Array]:
    """cos θ_p, cos θ_k and their weight. Unequal rules, so that no pair sits on the forward peak."""
    (first, w_first), (second, w_second) = _directions(7), _directions(10)
    return np.repeat(first, second.size), np.tile(second, first.size), np.outer(w_first, w_second).ravel()
