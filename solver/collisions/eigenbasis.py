"""The collision kernels of the top and the W in Legendre blocks, diagonalised (the paper's section 2.2).

The matrices are the paper's U_l: its operators O_l, made symmetric under the measure f0(p) p dp.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from wallscan.solver.collisions.kernels import (
    THERMAL_REACH,
    Rule,
    absorption_term,
    annihilation_kernel,
    occupation,
    scattering_kernel,
    spread,
)
from wallscan.solver.collisions.processes import Species, resolved, species_table
from wallscan.solver.numerics.quadrature import Array, bridge, graded, joined, momentum_grid
from wallscan.solver.settings import CollisionSettings

# Raise this with any change to the numbers that `build` gives: it retires the cached eigenbases.
METHOD_VERSION = 1

Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class SpeciesBasis:
    """One species' collisions on M momenta, in units of T.

    Eigenvalues have the shape (l_max + 1, modes), by falling size, and eigenvectors (l_max + 1, M, modes).
    The Q term is never truncated. It is kept as B(p), A_0(p, k) and S_0(p, p') of kernels.py, before the
    integral over the species' second leg, so that the occupation of that leg can take a mass.
    """

    sign: int
    momenta: Array
    weights: Array
    q_absorption: Array
    q_annihilation: Array
    q_scattering: Array
    annihilation_values: Array
    annihilation_vectors: Array
    scattering_values: Array
    scattering_vectors: Array

    def arrays(self) -> dict[str, Array]:
        """Every array, by the name of its field."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "sign"}


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """The collisions of "top" and "W". They do not depend on the point, so one serves a whole scan."""

    settings: CollisionSettings
    species: Mapping[str, SpeciesBasis]

    @cached_property
    def hash(self) -> str:
        """SHA-256 of every stored number, in hexadecimal."""
        digest = hashlib.sha256()
        for name, basis in sorted(self.species.items()):
            for key, array in sorted(basis.arrays().items()):
                digest.update(json.dumps([name, basis.sign, key, array.shape]).encode())
                digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
        return digest.hexdigest()

    def serves(self, settings: CollisionSettings) -> bool:
        """Whether `settings` name these collisions, be their thermal masses given or left out."""
        return resolved(settings) == resolved(self.settings)


def build(settings: CollisionSettings, progress: Progress | None = None) -> Eigenbasis:
    """Integrate and diagonalise the kernels. `progress` hears the fraction done, up to 1."""
    from threadpoolctl import threadpool_limits

    table = species_table(settings)
    steps = 2 * len(table) * settings.n_momenta
    fractions: Iterator[float] = (step / steps for step in range(1, steps + 1))

    def advance() -> None:
        if progress is not None:
            progress(next(fractions))

    with threadpool_limits(1):  # The last bits, and so the hash, must not depend on the number of threads.
        return Eigenbasis(settings, {name: _species_basis(table[name], settings, advance) for name in table})


def measure_roots(momenta: Array, weights: Array, sign: int) -> tuple[Array, Array]:
    """The factors r, for annihilation and for scattering, that make U_l = r(p) kernel_l(p, k) r(k)."""
    f = occupation(momenta, sign)
    return np.sqrt(weights * f / momenta), np.sqrt(weights * (1 + sign * f) / momenta)


def _species_basis(
    species: Species, settings: CollisionSettings, advance: Callable[[], None]
) -> SpeciesBasis:
    p, w = momentum_grid(settings.n_momenta, settings.p_max)
    rule = Rule(settings.l_max)
    annihilation = _symmetric_blocks(lambda a, b: annihilation_kernel(species, a, b, rule), p, advance)
    scattering = _symmetric_blocks(lambda a, b: scattering_kernel(species, a, b, rule), p, advance)
    _subtract_kink(scattering, species, p, w, rule)
    annihilation_root, scattering_root = measure_roots(p, w, species.sign)
    return SpeciesBasis(
        species.sign,
        p,
        w,
        absorption_term(species, p),
        annihilation[0].copy(),
        scattering[0].copy(),
        *_diagonalise(annihilation * np.outer(annihilation_root, annihilation_root), settings.n_modes),
        *_diagonalise(scattering * np.outer(scattering_root, scattering_root), settings.n_modes),
    )


def _symmetric_blocks(
    kernel: Callable[[Array, Array], Array], p: Array, advance: Callable[[], None]
) -> Array:
    rows, columns = np.tril_indices(p.size)
    pieces = []
    for piece in np.array_split(np.arange(rows.size), p.size):
        pieces.append(kernel(p[rows[piece]], p[columns[piece]]))
        advance()
    lower = np.concatenate(pieces, axis=1)
    blocks = np.empty((len(lower), p.size, p.size))
    blocks[:, rows, columns] = blocks[:, columns, rows] = lower
    return blocks


def _subtract_kink(blocks: Array, species: Species, p: Array, w: Array, rule: Rule) -> None:
    """Correct the diagonal so that each row integrates δf ∝ f0(1 ± f0) P_l exactly.

    The trapezoid rule alone misses the rate by per cents, for the kink at p' = p. Only the diagonal
    changes, so symmetry and number conservation are untouched.
    """
    p_out, dp = joined(bridge(0 * p, p, (1.0, 0.3), 10), graded(p, p + THERMAL_REACH, np.minimum(p, 0.3), 24))
    fine = scattering_kernel(species, np.repeat(p, p_out.shape[1]), p_out.ravel(), rule)
    exact = np.sum(fine.reshape(-1, *p_out.shape) * dp * spread(p_out, species.sign), axis=-1)
    weight = w * spread(p, species.sign)
    diagonal = np.arange(p.size)
    blocks[:, diagonal, diagonal] += (exact - blocks @ weight) / weight


def _diagonalise(matrices: Array, n_modes: int | None) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrices)
    order = np.argsort(-np.abs(values), axis=-1, kind="stable")[:, :n_modes]
    vectors = np.take_along_axis(vectors, order[:, None, :], axis=-1)
    # LAPACK leaves the signs open: make the largest component of each vector positive.
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1, keepdims=True), axis=1)
    return np.take_along_axis(values, order, axis=-1), np.ascontiguousarray(vectors * np.sign(largest))
