"""The Standard Model at leading order in g_s, g and y_t, in its symmetric phase, and its screening.

Soft exchange is screened by 1/t → 1/(t − m²), which multiplies a rate's ∫dq²/q² by q⁴/(q² + m²)² and so
gives ln(Λ²/e m²). The hard thermal loop gives, by its sum rules on the light cone,

    ln(Λ²/m∞²)     for the conversion of a fermion, whose asymptotic mass is m∞,
    ln(Λ²/m_D²)    for the diffusion of momentum across a particle's path, which is 2/3 of the whole,
    ln(2Λ²/m_D²)   for that along it.

Equating the conversion rate, and the whole diffusion, fixes the two masses.
"""

import math
from collections.abc import Collection

import numpy as np

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, Species, Table, table_of
from wallscan.solver.collisions.gauge_theory import GaugeTheory, squared_amplitudes

# m² in a propagator, over m∞² for a fermion and over m_D² for a gauge boson.
FERMION_MATCHING = 1 / math.e
VECTOR_MATCHING = 1 / (math.e * 2 ** (1 / 3))
# The W's m_D², over g² T².
DEBYE = 11 / 6

# The colours, the isospins and the number of families of each multiplet, and the species that it holds.
_MULTIPLETS = (
    (3, 2, 1, ("t_L", "b_L")),
    (-3, 1, 1, ("t_R",)),
    (3, 2, 2, ("q_L",)),
    (-3, 1, 5, ("q_R",)),
    (1, 2, 3, ("lepton",)),
)


def standard_model(
    g_s: float, g: float, y_t: float, tracked: Collection[str] = ("t_L", "t_R", "W"), debye: float = DEBYE
) -> Table:
    """Every process that acts on the `tracked` species. The W has its six transverse states."""
    theory = gauge_theory(g_s, g, y_t, debye)
    kinds = (theory.fermions, FERMION, 2), (theory.vectors, BOSON, 2), (theory.scalars, BOSON, 1)
    species = (
        Species(name, sign, float(states * (fields.stop - fields.start)), name in tracked)
        for group, sign, states in kinds
        for name, fields in group.items()
    )
    return table_of(species, squared_amplitudes(theory))


def gauge_theory(g_s: float, g: float, y_t: float, debye: float = DEBYE) -> GaugeTheory:
    """Its fields and couplings. A right-handed quark enters as its left-handed antiparticle."""
    from scipy.linalg import block_diag

    colour = {3: g_s * _generators(3), -3: -g_s * _generators(3).conj(), 1: np.zeros((8, 1, 1))}
    isospin = {2: g * _generators(2), 1: np.zeros((3, 1, 1))}
    fermions, blocks, count = {}, [], 0
    for colours, isospins, families, names in _MULTIPLETS:
        strong = [np.kron(np.eye(families * isospins), each) for each in colour[colours]]
        weak = [np.kron(np.kron(np.eye(families), each), np.eye(abs(colours))) for each in isospin[isospins]]
        blocks.append(strong + weak)
        for name in names:
            fermions[name] = slice(count, count := count + len(strong[0]) // len(names))
    on_fermions = np.array([block_diag(*each) for each in zip(*blocks, strict=True)])

    # The doublet is (φ_1 + i φ_3, φ_2 + i φ_4)/√2, and the Yukawa term y_t (H† Q) t_R†.
    doublet = np.hstack([np.eye(2), 1j * np.eye(2)]) / math.sqrt(2)
    weak_on_scalars = doublet.conj().T @ isospin[2] @ doublet
    on_scalars = np.concatenate([np.zeros((8, 4, 4)), weak_on_scalars - weak_on_scalars.conj()])
    yukawa = np.zeros((4, count, count), dtype=complex)
    yukawa[:, :6, fermions["t_R"]] = [y_t * np.kron(each[:, None], np.eye(3)) for each in doublet.conj().T]
    yukawa = yukawa + yukawa.swapaxes(1, 2)

    asymptotic = (np.abs(on_fermions) ** 2).sum(axis=(0, 1)) / 4 + (np.abs(yukawa) ** 2).sum(axis=(0, 1)) / 8
    # Rounded, so that the two halves of a doublet have one mass and share their integrals.
    screening = {
        name: float(f"{FERMION_MATCHING * asymptotic[i.start]:.12g}") for name, i in fermions.items()
    }
    screening |= {"gluon": VECTOR_MATCHING * 2 * g_s**2, "W": VECTOR_MATCHING * debye * g**2}
    vectors, casimir = {"gluon": slice(0, 8), "W": slice(8, 11)}, {"gluon": 3 * g_s**2, "W": 2 * g**2}
    return GaugeTheory(
        fermions, {"higgs": slice(0, 4)}, vectors, on_fermions, on_scalars, yukawa, casimir, screening
    )


def _generators(n: int) -> np.ndarray:
    """Of SU(n), with Tr T^a T^b = δ^ab/2."""
    unit, found = np.eye(n), []
    for j in range(1, n):
        for i in range(j):
            step = np.outer(unit[i], unit[j])
            found += [(step + step.T) / 2, (step - step.T) / 2j]
        found.append(np.diag(unit[:j].sum(axis=0) - j * unit[j]) / math.sqrt(2 * j * (j + 1)))
    return np.array(found)
