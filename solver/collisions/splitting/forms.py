"""The linearised collision term of a ↔ b c, as a symmetric form on a lattice of momenta, in units of T.

With δf = f0(1 ± f0) χ, and alike for every Legendre block since all three legs are collinear,

    Σ N ∫p² dp χ C/|p| = ∫p² dp dx N_a (dΓ/dx) f_a (1 ± f_b)(1 ± f_c) (χ_a(p) − χ_b(xp) − χ_c((1 − x)p))².

The momenta p are those of the lattice, and χ_b and χ_c are interpolated, exactly for 1 and p. So the form is
a sum of squares, and conserves energy, momentum and every number that the vertex does, on any lattice.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wallscan.solver.collisions.gauge_theory import GaugeTheory
from wallscan.solver.collisions.kernels import occupation
from wallscan.solver.collisions.splitting.vertices import Names, Vertex, vertices
from wallscan.solver.numerics.quadrature import Array

# The nodes in x. They reach to e⁻¹¹ from either end.
_SHARES, _REACH = 32, 11.0
# How many momenta of the lattice give χ between two of them.
_STENCIL = 4


@dataclass(frozen=True)
class Lattice:
    """Rising momenta with their weights for ∫dp, and the number of nodes in x."""

    momenta: tuple[float, ...]
    weights: tuple[float, ...]
    shares: int = _SHARES

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """x and dx, by the midpoint rule in s, where ln(x/(1 − x)) = 3 sinh s."""
        step = 2 * np.arcsinh(_REACH / 3) / self.shares
        s = step * (np.arange(self.shares) - (self.shares - 1) / 2)
        x = 1 / (1 + np.exp(-3 * np.sinh(s)))
        return x, x * (1 - x) * 3 * np.cosh(s) * step

    @cached_property
    def legs(self) -> Array:
        """The momenta of a, b and c, on (leg, p, x)."""
        x = self.rule[0]
        return np.array([np.outer(self.momenta, share) for share in (np.ones_like(x), x, 1 - x)])

    @cached_property
    def difference(self) -> Array:
        """The matrix that gives χ_a − χ_b − χ_c on (p and x) from χ on (leg and lattice)."""
        a, b, c = (_interpolation(np.array(self.momenta), leg.ravel()) for leg in self.legs)
        return np.hstack([a, -b, -c])


def splitting_forms(
    theory: GaugeTheory, mass2: Mapping[str, float], momenta: Array, weights: Array, cut: float = 1.0
) -> dict[Names, Array]:
    """The form of each set of three species, on (species, p, species, p).

    A key is sorted, and names a species once for each of its legs. The form's axes have each species once,
    in that order. `mass2` has every species' m∞²/T². Vectors count from `cut` times their m∞ upward.
    """
    lattice, found = _lattice(tuple(momenta), tuple(weights)), defaultdict[Names, Array | float](float)
    for names, vertex in vertices(theory, mass2).items():
        a, b, c = sorted(names)
        of_leg = np.array([[float(name == leg) for leg in names] for name in sorted(set(names))])
        by_species = np.tensordot(of_leg, np.tensordot(leg_form(vertex, lattice, cut), of_leg, (2, 1)), 1)
        found[a, b, c] = found[a, b, c] + by_species.swapaxes(2, 3)
    return {names: np.asarray(form) for names, form in found.items()}


@lru_cache(maxsize=512)
def leg_form(vertex: Vertex, lattice: Lattice, cut: float) -> Array:
    """The form of one vertex on (leg, p, leg, p). Read-only."""
    rows = np.sqrt(node_weights(vertex, lattice, cut)).reshape(-1, 1) * lattice.difference
    form = (rows.T @ rows).reshape(3, len(lattice.momenta), 3, -1)
    form.flags.writeable = False
    return form


def node_weights(vertex: Vertex, lattice: Lattice, cut: float) -> Array:
    """What multiplies (χ_a − χ_b − χ_c)², on (p, x).

    A vector softer than its m∞ is no particle, and would be emitted at a rate without bound. Each such leg
    has the factor E⁴/(E⁴ + (cut m∞)⁴).
    """
    # A process that does not solve should not have to load numba.
    from wallscan.solver.collisions.splitting.rate import splitting_rate

    p, (x, dx) = np.array(lattice.momenta), lattice.rule
    found = np.outer(p**2 * lattice.weights, dx) * splitting_rate(vertex, p, x)
    for leg, (energy, sign) in enumerate(zip(lattice.legs, vertex.signs, strict=True)):
        found *= 1 + sign * occupation(energy, sign) if leg else occupation(energy, sign)
        if vertex.spins[leg] == "V":
            found /= 1 + (cut**2 * vertex.mass2[leg] / energy**2) ** 2
    return found


@lru_cache(maxsize=8)
def _lattice(momenta: tuple[float, ...], weights: tuple[float, ...]) -> Lattice:
    return Lattice(momenta, weights)


def _interpolation(lattice: Array, p: Array) -> Array:
    """Lagrange's, in √p, through the nearest momenta of the `lattice`.

    It is local, since χ at a high momentum has next to no weight, and must not enter at a low one.
    """
    nodes, at = np.sqrt(lattice), np.sqrt(p)
    first = np.clip(np.searchsorted(nodes, at) - _STENCIL // 2, 0, nodes.size - _STENCIL)
    found = np.zeros((p.size, nodes.size))
    for own in range(_STENCIL):
        others = nodes[first[:, None] + np.delete(np.arange(_STENCIL), own)]
        factors = (at[:, None] - others) / (nodes[first + own, None] - others)
        found[np.arange(p.size), first + own] = factors.prod(axis=1)
    return found
