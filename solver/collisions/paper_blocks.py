"""The paper's kernel blocks and spectra (its sections 2.2 and 3.2), for its figures.

Kernels are normalised as in `eq:kernel_eq` and `eq:block_diagonal_kernel`, in units of T.
"""

import numpy as np

from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, pieces
from wallscan.solver.collisions.kernels import Kind, Rule, kernels
from wallscan.solver.collisions.processes import process_table
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.quadrature import Array
from wallscan.solver.settings import CollisionSettings


def kernel_blocks(
    settings: CollisionSettings, species: str, kind: Kind, p: Array, k: float = 1.0, l_max: int = 5
) -> Array:
    """G_l(p, k), of shape (l_max + 1, p.size). The defaults are those of `fig:hierarchy_kernel`."""
    p = np.asarray(p, dtype=float)
    if not (np.all(p > 0) and k > 0):
        raise InputError("the kernels are defined for positive momenta only")
    ours = own_kernel(settings, species, kind, p, np.full_like(p, k), Rule(l_max))
    return ours * paper_normalisation(kind, p, k)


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


def paper_normalisation(kind: Kind, p: Array, k: Array | float) -> Array:
    """The paper's G_l over our A_l or S_l."""
    return (np.exp((p + k) / 2) if kind == "scattering" else 1.0) / (2 * np.pi * p * k)
