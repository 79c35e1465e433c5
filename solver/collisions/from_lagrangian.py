"""The gauge theory of a Lagrangian, in its symmetric phase and without its masses, and its screening.

Soft exchange is screened by 1/t → 1/(t − m²), which multiplies a rate's ∫dq²/q² by q⁴/(q² + m²)² and so
gives ln(Λ²/e m²). The hard thermal loop gives, by its sum rules on the light cone,

    ln(Λ²/m∞²)     for the conversion of a fermion, whose asymptotic mass is m∞,
    ln(Λ²/m_D²)    for the diffusion of momentum across a particle's path, which is 2/3 of the whole,
    ln(2Λ²/m_D²)   for that along it.

Equating the conversion rate, and the whole diffusion, fixes the two masses.
"""

import math
from collections.abc import Sequence

import numpy as np

from wallscan.solver.collisions.gauge_theory import GaugeTheory
from wallscan.solver.collisions.kinetic.couplings import Couplings
from wallscan.solver.collisions.kinetic.species import CollisionSpecies

# m² in a propagator, over m∞² for a fermion and over m_D² for a gauge boson.
FERMION_MATCHING = 1 / math.e
VECTOR_MATCHING = 1 / (math.e * 2 ** (1 / 3))
# Entries below this part of their array are the rounding of a change of basis.
_ROUNDING = 1e-13


def gauge_theory_of(couplings: Couplings, species: Sequence[CollisionSpecies]) -> GaugeTheory:
    """The `couplings` on the states of these species. Any other states are left out."""
    sizes = {0.5: len(couplings.copies), 0: len(couplings.quartic), 1: len(couplings.casimir)}
    (fermions, F), (scalars, S), (vectors, V) = (_ranges(species, *each) for each in sizes.items())
    quartic = _rotated(couplings.quartic, S, S, S, S)
    adjoint = couplings.casimir @ V**2
    quartics = {name: float(np.linalg.norm(quartic[place])) for name, place in scalars.items()}
    return GaugeTheory(
        fermions,
        scalars,
        vectors,
        on_fermions=_rotated(couplings.on_fermions, V, F.conj(), F),
        on_scalars=_rotated(couplings.on_scalars, V, S, S),
        yukawa=_rotated(couplings.yukawa, S, F, F),
        casimir={name: float(adjoint[place.start]) for name, place in vectors.items()},
        screening={each.name: _screening(each, quartics.get(each.name, 0.0)) for each in species},
        quartic=quartic,
        copies=np.rint(couplings.copies @ np.abs(F) ** 2),
    )


def _screening(species: CollisionSpecies, quartic: float) -> float:
    """`quartic` is the size of a scalar's couplings, which may cancel in its thermal mass."""
    if species.spin == 1:
        return VECTOR_MATCHING * 2 * species.mass2
    mass2 = (
        FERMION_MATCHING * species.mass2
        if species.spin
        else max(species.mass2, quartic / math.sqrt(species.states) / 24)
    )
    # Rounded, so that the two halves of a doublet have one mass, and share their integrals.
    return float(f"{mass2:.12g}")


def _ranges(
    species: Sequence[CollisionSpecies], spin: float, size: int
) -> tuple[dict[str, slice], np.ndarray]:
    """The states of this spin, as columns on its `size` components, and the range that each species has."""
    own = [each for each in species if each.spin == spin]
    ends = np.cumsum([0, *(each.basis.shape[1] for each in own)]).tolist()
    ranges = {each.name: slice(*ends[i : i + 2]) for i, each in enumerate(own)}
    return ranges, np.hstack([np.zeros((size, 0)), *(each.basis for each in own)])


def _rotated(tensor: np.ndarray, *bases: np.ndarray) -> np.ndarray:
    for basis in bases:
        tensor = np.tensordot(tensor, basis, (0, 0))
    return np.where(np.abs(tensor) > _ROUNDING * np.abs(tensor).max(initial=0), tensor, 0)
