"""The error of truncating the collision kernels in l and in their spectrum, and the effect of a mass.

    python benchmarks/truncation.py

The first run builds a reference eigenbasis with 41 blocks.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from wallscan.solver.collisions.eigenbasis import Eigenbasis, SpeciesBasis
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.collisions.operator import collision_operator, kernel_matrices
from wallscan.solver.collisions.paper_blocks import paper_normalisation, spectrum
from wallscan.solver.collisions.store import get
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.quadrature import Array, gauss
from wallscan.solver.settings import CollisionSettings

# (l_max, modes a block): the paper's cases, and a few cheaper ones.
CASES = [(21, 100), (10, 100), (10, 90), (10, 80), (10, 70), (10, 40), (10, 4), (6, 100), (3, 100), (2, 100)]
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


def _azimuthal_integrals(species: SpeciesBasis) -> tuple[Array, Array, Array]:
    """∫dφ of K_A, K_S and K_A − K_S, up to a factor, of shape (pairs of directions, p, k)."""
    p, blocks = species.momenta, len(species.scattering_values)
    first, second, _ = _direction_pairs()
    angular = legvander(first, blocks - 1) * legvander(second, blocks - 1) * (np.arange(blocks) + 0.5)
    A, S = (np.tensordot(angular, matrices, 1) for matrices in kernel_matrices(species))
    A, S = (
        A * paper_normalisation("annihilation", p[:, None], p),
        S * paper_normalisation("scattering", p[:, None], p),
    )
    return A, S, A - S


def _directions(n: int) -> tuple[Array, Array]:
    x, w = gauss(n)
    return 2 * x - 1, 2 * w


def _direction_pairs() -> tuple[Array, Array, Array]:
    """cos θ_p, cos θ_k and their weight. Unequal rules, so that no pair sits on the forward peak."""
    (first, w_first), (second, w_second) = _directions(7), _directions(10)
    return np.repeat(first, second.size), np.tile(second, first.size), np.outer(w_first, w_second).ravel()


def print_errors(reference: Eigenbasis, species: str) -> None:
    print(
        f"\n{species}: relative error in % against l ≤ {REFERENCE.l_max}; kernels as median / 90th percentile"
    )
    print(f"l_max  modes{'annihilation':>18}{'scattering':>18}{'whole kernel':>18}  bracket")
    for case in CASES:
        median, tail = (astuple(kernel_errors(reference, species, *case, q)) for q in (0.5, 0.9))
        kernels = "".join(
            f"{100 * a:.2f} / {100 * b:.2f}".rjust(18) for a, b in zip(median, tail, strict=True)
        )
        print(f"{case[0]:5}{case[1]:7}{kernels}{100 * bracket_error(reference, species, *case):9.2f}")


def print_spectra(reference: Eigenbasis, species: str) -> None:
    for kind, threshold in (("annihilation", 1e-4), ("scattering", 1e-3)):
        sizes = np.abs(spectrum(reference, species, kind))[:6]
        counts = np.sum(sizes > threshold * sizes[0, 0], axis=1)
        print(f"{kind}: λ_00 = {sizes[0, 0]:.3g}; modes above {threshold:g} λ_00 for l = 0 to 5:", *counts)


def print_mass_effect(reference: Eigenbasis, species: str) -> None:
    own = reference.species[species]
    mass = _MASS[own.sign]
    massive, massless = collision_operator(own, mass), collision_operator(own)
    loss = massive.loss / massless.loss
    # The paper's Q leaves out the factor 1/(1 ± f0(p)) of the loss rate.
    Q = loss * (1 + own.sign * massive.occupation) / (1 + own.sign * massless.occupation)
    loss, Q = (np.interp(mass, own.momenta, ratio) - 1 for ratio in (loss, Q))
    print(f"m/T = {mass} changes, at p = m, the paper's Q by {Q:+.1%} and the loss rate by {loss:+.1%}")


if __name__ == "__main__":
    basis = get(REFERENCE)
    for name in basis.species:
        print_errors(basis, name)
        print_spectra(basis, name)
        print_mass_effect(basis, name)
