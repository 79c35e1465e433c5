"""What acts on the fields at one wall speed, and the balance that a profile strikes under it."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wallscan.solver.model.mass_table import NO_TABLE, MassTable
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.grid import Grid
from wallscan.solver.numerics.jit import kernel


@dataclass(frozen=True, eq=False)
class Forces:
    """The low-temperature phase lies at z > 0, and the plasma flows toward it.

    A species pushes on the fields with N/2 n ∂m²/∂φ, where n = ∫d³p δf/((2π)³E).
    """

    potential: Potential
    grid: Grid
    ends: np.ndarray  # the fields in front of the wall, and behind it
    flow: np.ndarray  # see plasma.py
    stress: np.ndarray  # T³⁰ and T³³ of δf, at the nodes
    densities: np.ndarray  # N n/2, on (cell, column of the masses); with no columns in equilibrium
    langevin: np.ndarray  # see `Medium.langevin_constants`
    stirred_by: np.ndarray  # for a free profile, the (m²)' that made δf, on (node, column)
    mass_table: MassTable = NO_TABLE  # the columns beyond the theory's own
    plasma: np.ndarray | None = None  # T and v at the nodes, if they are given; `stress` then has no nodes


class Profile(Protocol):
    """The fields across a wall, on a grid whose unit is `width`, in 1/GeV."""

    @property
    def ends(self) -> np.ndarray: ...
    @property
    def width(self) -> float: ...

    def at(self, x: np.ndarray) -> np.ndarray:
        """The fields, and their derivatives in z, on (either, x, field)."""

    def measures(self) -> np.ndarray:
        """The width of each field's wall and the z of its middle; NaN for a field that does not change."""


@dataclass(frozen=True, eq=False)
class Balance:
    """A profile under `Forces`. A positive total `pressure` slows the wall down.

    `fields`, their `slopes`, T and v are at the nodes. `drag` is each species' part of the pressure.
    """

    profile: Profile
    pressure: float
    residual: float
    fields: np.ndarray
    slopes: np.ndarray
    T: np.ndarray
    v: np.ndarray
    drag: np.ndarray
    rootless: bool = False  # a tanh has no root, and stands at the end of its range
    split: str = ""  # how a free profile has come apart, if it has


class Finder(Protocol):
    """Finds the profile at one speed, for a given friction, and starts from the one that it found last."""

    def solve(self, forces: Forces, tolerance: float, patient: bool) -> Balance:
        """`patient` says that the forces may be far from the last ones."""


@kernel
def langevin_density(
    mass2: float, slope: float, T: float, L: float, dz: float, constants: np.ndarray
) -> float:
    """The N n/2 that gives the friction of overdamped soft W bosons, from m_W² and its `slope` in z.

    A node stands for a stretch `dz`, and counts with the part of it that is above the cut-off.
    """
    # The second test keeps a field that passes through zero from counting as half above.
    if not (slope != 0 and mass2 * (L / constants[1]) ** 2 > 0.1):
        return 0.0
    above = 0.5 + math.log(mass2 * (L / constants[1]) ** 2) * mass2 / abs(slope * dz)
    return constants[0] * T**3 * slope / (4 * mass2) / mass2 * min(above, 1.0) if above > 0 else 0.0
