"""The gauge and Yukawa vertices a → b c of a gauge theory, where b takes the share x of the momentum.

Each has |M|² = 2 g² P(x) k⊥²/x(1 − x), with the usual splitting function P. Cubic scalar couplings are
left out, as they are from 2 ↔ 2.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations_with_replacement, product
from typing import Literal, NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import BOSON, FERMION
from wallscan.solver.collisions.gauge_theory import GaugeTheory
from wallscan.solver.numerics.quadrature import Array

# The spins of a, b and c: a fermion, a scalar or a vector.
Spins = Literal["FVF", "VFF", "SVS", "VSS", "VVV", "SFF", "FSF"]
Names = tuple[str, str, str]

# N_a g² P(x) over the sum of |coupling|², with helicities, antiparticles and the ½ of alike b and c.
SPLITTING_FUNCTIONS = {
    "FVF": lambda x: 2 * (1 + (1 - x) ** 2) / x,
    "VFF": lambda x: x**2 + (1 - x) ** 2,
    "SVS": lambda x: 2 * (1 - x) / x,
    "VSS": lambda x: x * (1 - x),
    "VVV": lambda x: (1 + x**4 + (1 - x) ** 4) / (x * (1 - x)),
    "SFF": lambda x: np.full_like(x, 0.5),
    "FSF": lambda x: x,
}
# A sum of squared couplings below this is the rounding of a change of basis.
_NO_COUPLING = 1e-24


class Scatterer(NamedTuple):
    """A gauge group that kicks the legs: its m_D²/T², and g² times the Casimirs of a, b and c."""

    debye2: float
    casimirs: tuple[float, float, float]


class Vertex(NamedTuple):
    """All that its rate depends on. `strength` is Σ |coupling|², and `mass2` has each leg's m∞²/T²."""

    spins: Spins
    strength: float
    mass2: tuple[float, float, float]
    scatterers: tuple[Scatterer, ...]

    @property
    def signs(self) -> list[int]:
        return [FERMION if spin == "F" else BOSON for spin in self.spins]


def vertices(theory: GaugeTheory, mass2: Mapping[str, float]) -> dict[Names, Vertex]:
    """By the species of a, b and c. `mass2` has every species' m∞²/T², which is m_D²/2 for a vector."""
    casimirs, found = _casimirs(theory), {}
    for spins, names, squares in _couplings(theory):
        if (strength := float(squares.sum())) < _NO_COUPLING:
            continue
        # The states of a species may differ in their charges. Each counts as much as it takes part.
        shares = squares.sum(axis=(1, 2)), squares.sum(axis=(0, 2)), squares.sum(axis=(0, 1))
        means = np.array([casimirs[name] @ share for name, share in zip(names, shares, strict=True)])
        scatterers = tuple(
            Scatterer(2 * mass2[group], tuple(own))
            for group, own in zip(theory.vectors, (means.T / strength).tolist(), strict=True)
            if any(own)
        )
        # A scalar's negative thermal mass would let everything decay into it.
        a, b, c = (max(mass2[name], 0.0) for name in names)
        found[names] = Vertex(spins, strength, (a, b, c), scatterers)
    return found


def _couplings(theory: GaugeTheory) -> Iterator[tuple[Spins, Names, Array]]:
    """|coupling|² on the states of a, b and c. A pair of unlike species stands for both its orders."""
    gauged, yukawa = (np.abs(each) ** 2 * theory.copies for each in (theory.on_fermions, theory.yukawa))
    bosons: list[tuple[Mapping[str, slice], Mapping[str, slice], Array, Spins, Spins]] = [
        (theory.vectors, theory.fermions, gauged, "FVF", "VFF"),
        (theory.vectors, theory.scalars, np.abs(theory.on_scalars) ** 2, "SVS", "VSS"),
        (theory.scalars, theory.fermions, yukawa, "FSF", "SFF"),
    ]
    for emitted, matter, squares, emission, decay in bosons:
        for boson, v in emitted.items():
            for (a, i), (c, j) in product(matter.items(), repeat=2):
                yield emission, (a, boson, c), squares[v, i, j].swapaxes(0, 1)
            for (b, i), (c, j) in combinations_with_replacement(matter.items(), 2):
                yield decay, (boson, b, c), squares[v, i, j] * (1 if b == c else 2)
    for name, v in theory.vectors.items():
        size = v.stop - v.start
        yield "VVV", (name, name, name), np.full((size, size, size), theory.casimir[name] / size**2)


def _casimirs(theory: GaugeTheory) -> dict[str, Array]:
    """g² C of each species, on (group, state)."""
    found: dict[str, Array] = {}
    groups = theory.vectors
    for matter, generators in ((theory.fermions, theory.on_fermions), (theory.scalars, theory.on_scalars)):
        each = (np.abs(generators) ** 2).sum(axis=1)
        by_group = np.reshape([each[v].sum(axis=0) for v in groups.values()], (len(groups), each.shape[1]))
        found |= {name: by_group[:, i] for name, i in matter.items()}
    for name, v in groups.items():
        own = [theory.casimir[name] * (group == name) for group in groups]
        found[name] = np.outer(own, np.ones(v.stop - v.start))
    return found
