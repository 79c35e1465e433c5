"""The collision integral at one value of s and of x = −t/s, without any amplitude. Units are those of T.

For a(p) b(k) → c(p') d(k') and δf = f0(1 ± f0) χ, the linearised collision term has the form

    N ∫p² dp χ_a C/|p| = 1/(512π³) ∫ds dx |M|² ∫dp dk dφ/2π W χ_a (χ_a + χ_b − χ_c − χ_d),

where W is the product of √(f0(1 ± f0)) over the four legs. The inner integral is taken here, between the
interpolating functions L_i of the lattice. It is a sum over whole collisions, so it conserves what they do.
"""

from itertools import combinations, product

import numpy as np

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, S
from wallscan.solver.collisions.kernels import THERMAL_REACH, Kind, spread
from wallscan.solver.collisions.library.lattice import STENCIL, Lattice
from wallscan.solver.numerics.quadrature import Array, graded

Signs = tuple[int, ...]
# The statistics that four legs can have.
PATTERNS: list[Signs] = [signs for signs in product((FERMION, BOSON), repeat=4) if np.prod(signs) > 0]

# The orders of the legs that leave s, t and u as they are.
_ORDERS = (0, 1, 2, 3), (1, 0, 3, 2), (2, 3, 0, 1), (3, 2, 1, 0)
_PAIRS = list(combinations(range(4), 2))
_NODES_PER_CELL, _PARTNER_NODES, _AZIMUTHS = 2, 18, 6
# Legs fade out below the first node of the paper's lattice. A boson's direction diffuses at a rate 1/p²,
# so that under a tiny screening mass the softest, which are no particles, would outweigh all the rest.
_SOFTEST = 0.002


def kernel_of(leg: int, signs: Signs) -> tuple[Kind, int, int]:
    """The kind of kernel that joins a to this leg, and the statistics of the two."""
    return "annihilation" if leg == 1 else "scattering", signs[0], signs[leg]


# The leg that a is joined to, and the statistics. A boson's form with a fermion is the transpose of one.
FORMS = sorted(
    ((leg, signs) for leg in (1, 2, 3) for signs in PATTERNS if signs[0] <= signs[leg]),
    key=lambda form: kernel_of(*form),
)


def forms_at(s: float, x: float, lattice: Lattice, ls: np.ndarray) -> Array:
    """∫ W L_i(p) L_j(leg) P_l(cos θ) for each of `FORMS` and of the multipoles `ls`, on (form, l, i, j)."""
    energies, weight = _collisions(s, x, lattice)
    roots = {sign: spread(energies, sign) for sign in (FERMION, BOSON)}
    W = np.column_stack([weight * np.prod([roots[z][i] for i, z in enumerate(each)], 0) for each in PATTERNS])
    legs = [lattice.shares(each) for each in energies]
    lumping = _lumping([_overlaps(leg, leg, W, lattice.size) for leg in legs], x, lattice, ls)
    between = {}
    for one, two in _PAIRS:
        invariant = s * (1, x, 1 - x)[_channel(one, two)]
        cosine = 1 - invariant / (2 * energies[one] * energies[two])
        values = W[:, :, None] * np.polynomial.legendre.legvander(cosine, ls.max())[:, None, ls]
        between[one, two] = _overlaps(legs[one], legs[two], values, lattice.size) + lumping[one, two]
        between[two, one] = between[one, two].swapaxes(-1, -2)
    return np.array(
        [
            sum(between[order[0], order[leg]][PATTERNS.index(_reordered(signs, order))] for order in _ORDERS)
            for leg, signs in FORMS
        ]
    )


def _collisions(s: float, x: float, lattice: Lattice) -> tuple[Array, Array]:
    """The energies of the four legs at each node of a rule in p, k and φ, and its weight.

    The rule resolves p best. Each collision counts in all four `_ORDERS`, and most in the one where p is its
    softest or its hardest leg, since the first has a boson's peak and the second is rare.
    """
    p, dp = lattice.rule(_SOFTEST / 10, _NODES_PER_CELL)
    least = s / (4 * p)
    k, dk = graded(least, least + THERMAL_REACH, np.minimum(np.maximum(least, p / 2), 1.0), _PARTNER_NODES)
    p, k, azimuths = p[:, None, None], k[..., None], np.pi * (np.arange(_AZIMUTHS) + 0.5) / _AZIMUTHS
    transfer = x * (k - p) + np.sqrt(x * (1 - x) * (4 * p * k - s)) * np.cos(azimuths)
    energies = np.reshape(np.broadcast_arrays(p, k, p + transfer, k - transfer), (4, -1))
    claims = energies**-2 + (energies / 3) ** 4
    volume = np.repeat((dp[:, None] * dk).ravel(), _AZIMUTHS) / (_AZIMUTHS * 512 * np.pi**3)
    volume /= np.prod(1 + (_SOFTEST / energies) ** 4, axis=0)
    kept = energies[0] + energies[1] < lattice.p_max + 2 * THERMAL_REACH
    return energies[:, kept], (volume * claims[0] / claims.sum(axis=0))[kept]


def _overlaps(
    one: tuple[np.ndarray, Array], two: tuple[np.ndarray, Array], values: Array, size: int
) -> Array:
    """Σ values L_i L_j over the collisions, which are the first axis of `values`. i and j come last."""
    from scipy.sparse import csc_array

    (rows, left), (columns, right), count = one, two, len(values)
    places, products = (rows[:, None] * size + columns).T.ravel(), (left[:, None] * right).T.ravel()
    matrix = csc_array((products, places, STENCIL**2 * np.arange(count + 1)), shape=(size * size, count))
    return (matrix @ values.reshape(count, -1)).T.reshape(*values.shape[1:], size, size)


def _lumping(own: list[Array], x: float, lattice: Lattice, ls: np.ndarray) -> dict[tuple[int, int], Array]:
    """What the form of each pair of legs needs beside a loss term that sits on the nodes alone.

    There Σ L_i χ_i² stands for (Σ L_i χ_i)², which is a leg's `own` overlap. In forward scattering, loss and
    gain nearly cancel, and that small excess would swamp what is left. So the gains from c and d get the same
    excess, each by how forward it is. A term of rank two returns the energy and momentum that this misplaces.
    """
    p, slope = lattice.momenta, lattice.slope
    excess = [each.sum(axis=-1)[..., None] * np.eye(lattice.size) - each for each in own]
    gains = {(i, j): (0, 1 - x, x)[_channel(i, j)] * (excess[i] + excess[j]) / 2 for i, j in _PAIRS}
    left = [(excess[leg] - sum(gains[pair] for pair in _PAIRS if leg in pair)) @ p for leg in range(4)]
    thirds = [each / 3 + np.outer(each @ p, slope) / 6 for each in left]
    has_law, found = (ls < 2)[:, None, None], {}
    for i, j in _PAIRS:
        returned = thirds[i][:, :, None] * slope + slope[:, None] * thirds[j][:, None]
        found[i, j] = gains[i, j][:, None] + (-1 if _channel(i, j) == S else 1) * has_law * returned[:, None]
    return found


def _channel(one: int, two: int) -> int:
    """The invariant that two legs form: S, T or U."""
    return (one ^ two) - 1


def _reordered(signs: Signs, order: tuple[int, ...]) -> Signs:
    return tuple(signs[leg] for leg in order)
