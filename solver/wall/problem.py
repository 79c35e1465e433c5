"""What a wall moves through, and how it is to be solved."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from wallscan.solver.collisions.at_point import basis_of_level
from wallscan.solver.collisions.kinetic.content import KineticContent, kinetic_content
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.flow import energy_flux
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics, Matching
from wallscan.solver.model.ballistic import Ballistic, ballistic_of
from wallscan.solver.model.kernels import V_T, V, hidden_rounding
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Part, parts_at
from wallscan.solver.resolution import RESOLUTIONS, Resolution
from wallscan.solver.settings import CollisionTerm, Level, Settings
from wallscan.solver.status import Regime, Status, Unsolved
from wallscan.solver.transition.nucleation import Transition
from wallscan.solver.wall.carriers import Choices, derived_lineup, followed_load, omitted_share, stated_lineup
from wallscan.solver.wall.estimate import least_tension, valley_width
from wallscan.solver.wall.lineup import Lineup
from wallscan.solver.wall.mixture import Mixture, mixture_of
from wallscan.solver.wall.tanh import Tanh

# Parts of the largest change of a field: below the first a field has no tanh of its own, and above the
# second the one that gives the particles their masses leads.
_NEGLIGIBLE, _LEADING = 1e-3, 0.1
# A free profile stays clear of the corner that the blur rounds, so it needs less.
_FREE_BLUR = 0.1
_FAINT_ALPHA = 1e-6
# The rounding of a pressure, in parts of the energy density, and the most of the drive that it may excuse.
_NOISE, _NOISIEST = 2.2e-16, 0.01
# A first guess of the speed is lowered, at most so many times, while the soft vectors' pressure exceeds this
# many drives. That pressure grows more slowly than the speed, so the guess does not get too low.
_GUESSES, _OVERDAMPED, _FASTEST_GUESS = 20, 1.2, 0.7
# A share of the ballistic friction that may decide whether a wall runs away.
_MUCH_OMITTED = 0.01


@dataclass(frozen=True, eq=False)
class Medium:
    """One point of a model at its nucleation temperature."""

    transition: Transition

    @property
    def potential(self) -> Potential:
        return self.transition.high.potential

    @cached_property
    def hydrodynamics(self) -> Hydrodynamics:
        return Hydrodynamics(EquationOfState(self.transition.high, self.transition.low), self.transition.T_n)

    @cached_property
    def vacua(self) -> np.ndarray:
        """The fields of the two phases at T_n."""
        return self.ends(self.transition.T_n, self.transition.T_n)

    @cached_property
    def driving_pressure(self) -> float:
        """The difference in V between the phases at T_n: the scale of every pressure on the wall."""
        front, back = self.potential.terms(self.vacua, self.transition.T_n)[:, V]
        return float(front - back)

    @property
    def is_faint(self) -> bool:
        """Whether its drive nears the rounding of V. Its fast walls lie within some √α of the sound speed."""
        return abs(self.transition.alpha) < _FAINT_ALPHA

    def rounding(self, with_distant: bool = False) -> float:
        """The part of the drive that V's rounding may excuse in a faint step, or beside a distant field."""
        noise = _NOISE * self.transition.energy_density if self.is_faint else 0.0
        if with_distant and self.potential.anchor is not None:
            noise = max(noise, hidden_rounding(self.potential.packed, self.vacua[0], self.transition.T_n))
        return min(noise / self.driving_pressure, _NOISIEST)

    @cached_property
    def movers(self) -> np.ndarray:
        """The fields that change across the wall. The first leads: the grid is laid out for it."""
        change = np.abs(self.vacua[1] - self.vacua[0])
        weight = change / change.max()
        if self.potential.theory.standard:
            massive = self.potential.masses(self.vacua)[:, 0, 1:].any(axis=0)
            weight += massive & (weight > _LEADING)
        order = np.argsort(-weight, kind="stable")
        return order[weight[order] > _NEGLIGIBLE]

    @cached_property
    def first_shape(self) -> np.ndarray:
        return least_tension(self.potential, self.vacua, self.movers, self.transition.T_n)

    @property
    def first_guess(self) -> Tanh:
        return Tanh(self.vacua, self.movers, self.first_shape)

    @cached_property
    def caps(self) -> np.ndarray:
        """The least and the most of each coordinate of a tanh wall. One that reaches these has no root.

        A tanh in each field cannot follow a narrow, curved valley. Where its barrier is also low, the
        moments' root runs off to L = ∞, though the true wall stays finite: the search stops at twice the
        valley's own width. And where a field is about to melt, its wall comes loose and runs ahead: δ stops
        at ±2.
        """
        valley = valley_width(self.potential, self.vacua, self.movers[0], self.transition.T_n)
        widest = math.log(2 * max(valley if math.isfinite(valley) else 0.0, math.exp(self.first_shape[0])))
        others = self.movers.size - 1
        limits = [[-np.inf, -np.inf, -2.0], [widest, widest + math.log(2), 2.0]]
        return np.repeat(limits, [1, others, others], axis=1)

    def ends(self, T_plus: float, T_minus: float) -> np.ndarray:
        return np.array([self.transition.high.at(T_plus), self.transition.low.at(T_minus)])

    def acting(self, treatment: "Treatment") -> "Treatment":
        """`treatment`, or that of equilibrium if none of this model's particles can leave it."""
        if treatment.species and not self.lineup(treatment).carriers:
            return Treatment(treatment.resolution, treatment.free, refined=treatment.refined)
        return treatment

    def first_speed(self, treatment: "Treatment", guess: float) -> float:
        """`guess`, or less if the soft vectors alone would stop the wall there.

        In a weak transition they make the barrier, and a wall that is fast enough to freeze them falls apart.
        """
        masses, speed = self.lineup(treatment).at(self.transition.T_n), min(guess, _FASTEST_GUESS)
        for _ in range(_GUESSES):
            excess = masses.soft_pressure(speed) / self.driving_pressure
            if not excess > _OVERDAMPED:
                break
            guess = speed = speed / excess
        return guess

    def mixture(self, treatment: "Treatment") -> Mixture:
        """The species that `treatment` puts out of equilibrium."""
        if not (treatment.species and treatment.basis):
            return Mixture({}, {})
        lineup, basis, resolution = self.lineup(treatment), treatment.basis, treatment.resolution
        key = lineup, basis, treatment.splitting_cut, resolution.l_max, resolution.n_radial
        if key not in self._mixtures:
            given = self.transition.T_n, treatment.species, basis, resolution, treatment.splitting_cut
            self._mixtures[key] = mixture_of(lineup, *given)
        return self._mixtures[key]

    @cached_property
    def _mixtures(self) -> dict[Hashable, Mixture]:
        return {}

    def kinetics(self, treatment: "Treatment") -> KineticContent | None:
        """What collides, under the leading-order processes. None under others, or if nothing tells it."""
        if not (treatment.basis and treatment.processes == "leading-order"):
            return None
        theory, values = self.potential.theory, self.potential.point.values
        try:
            return kinetic_content(theory, values, treatment.basis.settings, treatment.gauge_scale)
        except InputError as error:
            raise Unsolved(Status.bad_parameters, str(error)) from None

    def lineup(self, treatment: "Treatment") -> Lineup:
        """The carriers of δf under `treatment`, whatever its grids and its shape."""
        choices = Choices(treatment.soft_scalars, treatment.sudden_mixing, treatment.soft_vectors)
        parts, kinetics, complete = (
            treatment.species,
            self.kinetics(treatment),
            treatment.processes != "paper",
        )
        if (key := (parts, kinetics, complete, choices)) not in self._lineups:
            given = self.potential, self.first_guess, parts
            self._lineups[key] = (
                derived_lineup(*given, kinetics, self.transition.T_n, choices)
                if kinetics
                else stated_lineup(*given, complete)
            )
        return self._lineups[key]

    @cached_property
    def _lineups(self) -> dict[Hashable, Lineup]:
        return {}

    @cached_property
    def ballistic(self) -> Ballistic:
        """What every particle of the model would do to a wall at γ → ∞."""
        return ballistic_of(self.potential, self.vacua, self.transition.T_n)

    def ballistic_pressure(self, treatment: "Treatment") -> float:
        """That of the species out of equilibrium, or of the top if there are none.

        A mass that falls counts as one that rises, since at a finite speed both cause friction.
        """
        parts = treatment.species or ("top",)
        return followed_load(self.ballistic, self.potential.theory, parts, self.kinetics(treatment))

    def friction_omitted(self, treatment: "Treatment") -> float:
        """The share of the ballistic friction that belongs to the particles left in equilibrium."""
        if not treatment.species:
            return 1.0
        try:
            kinetics = self.kinetics(treatment)
        except Unsolved:  # The level has that status, and so follows nothing.
            return 1.0
        langevin: tuple[Part, ...] = () if treatment.ir_cutoff is None else ("W",)
        return omitted_share(self.ballistic, self.potential.theory, (*treatment.species, *langevin), kinetics)

    def runaway_note(self, treatment: "Treatment") -> str:
        """What casts doubt on the verdict that a wall runs away, to be appended to its message.

        At γ → ∞ the ballistic pressure takes the place of V's thermal part (Bödeker and Moore).
        """
        if self.potential.theory.is_total or self.friction_omitted(treatment) < _MUCH_OMITTED:
            return ""
        front, back = self.potential.terms(self.vacua, self.potential.T_cold)[:, V]
        if not self.ballistic.pressure > front - back:
            return ""
        return "; but particles left in equilibrium may stop it: the ballistic pressure exceeds the vacuum's"

    def langevin_constants(self, v_w: float, cutoff: float) -> np.ndarray:
        """For F = 9 m_D² γ_w v_w T (h'/h)²/64π where m_W L > `cutoff` (paper, 4.2), with V's own m_D."""
        debye = self.potential.constant("debye") * self.potential.constant("g") ** 2
        return np.array([9 * debye * v_w / math.sqrt(1 - v_w**2) / (64 * math.pi), cutoff])

    def flow(self, matching: Matching, front: np.ndarray, treatment: "Treatment") -> np.ndarray:
        """The constants of plasma.py, given the fields in `front` of the wall."""
        T, v = matching.T_plus, matching.v_plus
        terms = self.potential.terms(front, T)
        c1 = -T * terms[V_T] * v / (1 - v * v)
        blur = treatment.resolution.blur * abs(T - matching.T_minus) * (_FREE_BLUR if treatment.free else 1)
        branch, floor = -1.0, 0.0
        if matching.regime is not Regime.detonation:
            # Where the same flux of energy would be sonic, if c_s were constant.
            c_s = self.hydrodynamics.eos.sound_speed("low", matching.T_minus)
            spare = energy_flux(1.0, matching.v_minus) / energy_flux(1.0, c_s)
            branch, floor = 1.0, matching.T_minus * spare ** (c_s**2 / (1 + c_s**2))
        return np.array([c1, c1 * v - terms[V], branch, blur, T, matching.T_minus, floor])


@dataclass(frozen=True)
class Treatment:
    """How one level describes the wall and the plasma. `ir_cutoff` is None unless the W is a Langevin one.

    The last five belong to the leading-order processes, and only the error budget changes them. They are the
    least energy of a scalar particle, in units of 1/L; whether states that mix keep their identity rather
    than follow their eigenvalues; how soft vectors are damped; and factors on the cut of 1 ↔ 2 and on the
    scale of a model's own gauge couplings.
    """

    resolution: Resolution
    free: bool = False
    species: tuple[Part, ...] = ()
    basis: Stored | None = None
    linear: bool = False
    collision_masses: bool = False
    ir_cutoff: float | None = None
    collision_term: CollisionTerm = "massless"
    refined: bool = False
    soft_scalars: float = 1.0
    sudden_mixing: bool = False
    soft_vectors: Literal["landau", "conductivity"] = "landau"
    splitting_cut: float = 1.0
    gauge_scale: float = 1.0

    @classmethod
    def of(cls, level: Level, settings: Settings, basis: Stored | None) -> "Treatment":
        wall = RESOLUTIONS[settings.resolution], settings.wall_shape == "free"
        if level == "lte":
            return cls(*wall)
        langevin = level != "top" and settings.w_treatment == "langevin"
        species = tuple(part for part in parts_at(level) if not (langevin and part == "W"))
        cutoff, term = settings.ir_cutoff if langevin else None, settings.collision_term
        basis = basis and basis_of_level(level, basis)
        return cls(*wall, species, basis, settings.linear, settings.collision_masses, cutoff, term)

    @property
    def processes(self) -> str | None:
        return self.basis.settings.processes if self.basis else None

    def finer(self) -> "Treatment":
        """With the grid for a wall that has parts of very different widths."""
        return (
            self
            if self.refined
            else replace(self, resolution=self.resolution.for_sharp_walls(), refined=True)
        )
