"""What a wall moves through, and which species are out of equilibrium in it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wallscan.solver.boltzmann.brackets import Brackets
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics, Matching
from wallscan.solver.model.potential import derivatives, value
from wallscan.solver.model.singlet import Model
from wallscan.solver.resolution import RESOLUTIONS, Resolution
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Regime
from wallscan.solver.transition.nucleation import Transition
from wallscan.solver.wall.estimate import least_tension, valley_width
from wallscan.solver.wall.fields import Boundary, Shape

# The W stands for the W and the Z together.
DEGREES_OF_FREEDOM = {"top": 12, "W": 9}

# Heating can melt the singlet phase to s = 0. A trace of s, too small to push, keeps its equations defined.
_LEAST_SINGLET = 1e-5

_brackets = lru_cache(maxsize=32)(Brackets)


@dataclass(frozen=True, eq=False)
class Medium:
    """One point of the model at its nucleation temperature."""

    model: Model
    transition: Transition

    @cached_property
    def hydrodynamics(self) -> Hydrodynamics:
        return Hydrodynamics(EquationOfState(self.transition.high, self.transition.low), self.transition.T_n)

    @cached_property
    def driving_pressure(self) -> float:
        """The difference in V between the phases at T_n: the scale of every pressure on the wall."""
        h, s, T, packed = self._vacua
        return value(0.0, s, T, packed) - value(h, 0.0, T, packed)

    @cached_property
    def first_shape(self) -> Shape:
        return least_tension(*self._vacua)

    @cached_property
    def caps(self) -> np.ndarray:
        """The least and the most that is believed of each of `Shape.coordinates`.

        Two tanh cannot follow a narrow, curved valley. Where its barrier is also low, the moments' root
        runs off to L = ∞ and is lost, though the true wall stays finite: L_h stops at twice the
        valley's own width. And where the singlet phase is about to melt, its wall comes loose from the
        Higgs wall and runs ahead: δ_s stops at −2.
        """
        valley = valley_width(*self._vacua)
        widest = 2 * max(valley if math.isfinite(valley) else 0.0, self.first_shape.L_h)
        return np.array([[-np.inf, -np.inf, -2.0], Shape(widest, 2 * widest, 2.0).coordinates()])

    @cached_property
    def _vacua(self) -> tuple[float, float, float, np.ndarray]:
        T = self.transition.T_n
        return (
            float(self.transition.low.field_at(T)),
            float(self.transition.high.field_at(T)),
            T,
            self.model.packed,
        )

    def ballistic_pressure(self, species: str) -> float:
        """Bödeker and Moore's pressure at γ → ∞, N m² T²/24 for bosons and half of that for fermions."""
        h, _, T, _ = self._vacua
        return (
            DEGREES_OF_FREEDOM[species]
            * self.coupling(species)
            * (h * T) ** 2
            / (48 if species == "top" else 24)
        )

    def coupling(self, species: str) -> float:
        """m²/h²."""
        return self.model.top_coupling if species == "top" else self.model.w_coupling

    def boundary(self, matching: Matching, resolution: Resolution) -> Boundary:
        T, v = matching.T_plus, matching.v_plus
        h, s = float(self.transition.low.field_at(matching.T_minus)), float(self.transition.high.field_at(T))
        s = max(s, _LEAST_SINGLET * h)
        V, _, _, V_T, _ = derivatives(0.0, s, T, self.model.packed)
        c1 = -T * V_T * v / (1 - v * v)
        branch = -1.0 if matching.regime is Regime.detonation else 1.0
        blur = resolution.blur * math.fabs(T - matching.T_minus)
        return Boundary(h, s, T, matching.T_minus, c1, c1 * v - V, branch, blur)


@dataclass(frozen=True)
class Treatment:
    """How one level describes the plasma. `ir_cutoff` is None unless the W is a Langevin one."""

    resolution: Resolution
    species: tuple[str, ...] = ()
    basis: Eigenbasis | None = None
    linear: bool = False
    collision_masses: bool = False
    ir_cutoff: float | None = None

    @classmethod
    def of(cls, level: Level, settings: Settings, basis: Eigenbasis | None) -> "Treatment":
        resolution = RESOLUTIONS[settings.resolution]
        if level == "lte":
            return cls(resolution)
        langevin = level == "top+W" and settings.w_treatment == "langevin"
        species = ("top",) if level == "top" or langevin else ("top", "W")
        cutoff = settings.ir_cutoff if langevin else None
        return cls(resolution, species, basis, settings.linear, settings.collision_masses, cutoff)

    def brackets(self, species: str) -> Brackets:
        assert self.basis is not None
        return _brackets(self.basis.species[species], self.resolution.l_max, self.resolution.n_radial)
