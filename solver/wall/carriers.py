"""Which states carry δf at each level, and which of them push on the wall."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from wallscan.solver.collisions.kinetic.content import KineticContent
from wallscan.solver.model.ballistic import Ballistic
from wallscan.solver.model.expression import T as TEMPERATURE
from wallscan.solver.model.expression import as_node
from wallscan.solver.model.mass_blocks import Block
from wallscan.solver.model.mass_matrices import mass_matrices
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Carrier, Part
from wallscan.solver.model.spectrum import GOLDSTONES
from wallscan.solver.model.theory import Theory
from wallscan.solver.wall.eigenstates import Eigenstates
from wallscan.solver.wall.forces import Profile
from wallscan.solver.wall.lineup import Lineup, SoftVector, sampled
from wallscan.solver.wall.soft_vectors import Damping, colour_damping

# Fewer states than this are the rounding of a sum of weights.
_NO_STATES = 1e-6


class Choices(NamedTuple):
    """What leading order leaves open, and the error budget varies: see `Treatment`."""

    soft_scalars: float = 1.0
    sudden_mixing: bool = False
    soft_vectors: Literal["landau", "conductivity"] = "landau"


def stated_lineup(potential: Potential, guess: Profile, parts: Collection[Part], complete: bool) -> Lineup:
    """The top, the W and a model's own species, each a collision species of its own."""
    carriers = {each.name: each for each in potential.theory.carriers(complete) if each.part in parts}
    return Lineup(potential, guess, carriers)


def has_eigenstates(theory: Theory, kinetics: KineticContent) -> bool:
    """Whether the Lagrangian gives the masses that the potential has, for the particles that it has."""
    derivation = kinetics.lifted.derivation
    if not (derivation and kinetics.lifted.has_tree):
        return False
    if not theory.stated:
        return True
    return theory.stated.isdisjoint([GOLDSTONES, *(each.name for each in derivation.families if each.spin)])


def followed_load(
    ballistic: Ballistic, theory: Theory, parts: Collection[Part], kinetics: KineticContent | None
) -> float:
    """The part of the `ballistic` load that is out of equilibrium. Only leading order has `kinetics`."""
    loads = {**ballistic.parts, "other": 0.0} if kinetics and not kinetics.own else ballistic.parts
    if not (kinetics and "other" in parts and has_eigenstates(theory, kinetics)):
        return sum(loads.get(part, 0.0) for part in parts)
    underived = ballistic.stated + (ballistic.fields if kinetics.lifted.unknown else 0.0)
    unknown = max(underived - loads.get("other", 0.0), 0.0)
    return ballistic.load - unknown - sum(load for part, load in loads.items() if part not in parts)


def omitted_share(
    ballistic: Ballistic, theory: Theory, parts: Collection[Part], kinetics: KineticContent | None
) -> float:
    """The share of the `ballistic` load that is not followed. It is 0 if no mass changes."""
    if not ballistic.load:
        return 0.0
    return min(max(1 - followed_load(ballistic, theory, parts, kinetics) / ballistic.load, 0.0), 1.0)


def derived_lineup(
    potential: Potential,
    guess: Profile,
    parts: Collection[Part],
    kinetics: KineticContent,
    T: float,
    choices: Choices,
) -> Lineup:
    """That of the leading-order processes. At the level `all` it has the eigenstates, if they are known."""
    theory, derivation, spectrum = potential.theory, kinetics.lifted.derivation, None
    if derivation and kinetics.lifted.has_tree:
        matrices = mass_matrices(theory, derivation, potential.point.values)
        spectrum = Eigenstates(matrices, kinetics, *sampled(guess), T, choices.sudden_mixing)
    draft = _Draft(theory, kinetics, spectrum, parts, choices)
    draft.add_own()
    if "other" in parts and has_eigenstates(theory, kinetics):
        draft.add_eigenstates()
        draft.add_soft_vectors()
    else:
        draft.add_top_and_W()
    draft.add_massless()
    return draft.lineup(potential, guess)


@dataclass
class _Draft:
    """A lineup in the making. Its `weights` are on the species of the `kinetics` alone."""

    theory: Theory
    kinetics: KineticContent
    spectrum: Eigenstates | None
    parts: Collection[Part]
    choices: Choices
    carriers: dict[str, Carrier] = field(default_factory=dict)
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    columns: dict[Block, int] = field(default_factory=dict)  # the first of each
    floors: dict[str, float] = field(default_factory=dict)
    soft_vectors: list[SoftVector] = field(default_factory=list)
    # The eigenstates that cannot be massless carriers.
    pushing: set[Block] = field(default_factory=set)

    def add_own(self) -> None:
        """The species that a file's [collisions] give, as far as no Lagrangian does."""
        for each in self.theory.collisions.carriers:
            if each.name in self.kinetics.own and each.part in self.parts:
                self._add(each, self._only(""))

    def add_top_and_W(self) -> None:
        """As the complete processes have them. At `all` they get their thermal masses and soft modes."""
        for each in self.theory.carriers(complete=True):
            if each.part == "other" or each.part not in self.parts:
                continue
            species = self.kinetics.species[self._standard_species(each.like or each.name)]
            carrier, weights = each, self._only(species.name)
            if "other" in self.parts and not each.like:
                carrier = each._replace(thermal_mass2=species.mass2 * (TEMPERATURE * TEMPERATURE))
                if each.boson:
                    self.soft_vectors.append(
                        SoftVector("W", each.states, each.column, self._damping(weights))
                    )
            self._add(carrier, weights)

    def add_eigenstates(self) -> None:
        """Those whose masses change, unless they mix with a species whose collisions are unknown."""
        assert self.spectrum
        tracked = np.array([each.tracked for each in self.kinetics.species.values()])
        for state in self.spectrum.light:
            if not self.spectrum.changes(block := state.block):
                continue
            self.pushing.add(block)
            name, part = self.spectrum.identity(state)
            if part in self.parts and state.weights @ tracked > 1 - _NO_STATES:
                carrier = Carrier(
                    name, part, block.spin != 0.5, block.states, self._column(block) + state.row
                )
                name = self._add(carrier, state.weights)
                if block.spin == 0:
                    self.floors[name] = self.choices.soft_scalars

    def add_soft_vectors(self) -> None:
        assert self.spectrum
        for state in self.spectrum.soft:
            if (part := self.spectrum.identity(state)[1]) in self.parts:
                column = self._column(state.block) + state.row
                self.soft_vectors.append(
                    SoftVector(part, state.block.states, column, self._damping(state.end_weights))
                )

    def add_massless(self) -> None:
        """One carrier for what is left of each species. It keeps any mass that the wall does not give it."""
        counts, masses = self._at_rest()
        taken = sum(
            (
                each.states * self.weights[name]
                for name, each in self.carriers.items()
                if self._is_stated(each)
            ),
            np.zeros(counts.size),
        )
        for (name, species), left, mass2 in zip(
            self.kinetics.species.items(), counts - taken, masses, strict=True
        ):
            if left > _NO_STATES and species.tracked and not self._is_bath(name):
                column, constant = self._column(self._no_mass), as_node(mass2)
                carrier = Carrier(name, None, species.spin != 0.5, round(float(left), 9), column, constant)
                self._add(carrier, self._only(name))

    def lineup(self, potential: Potential, guess: Profile) -> Lineup:
        """A species of which nothing is light enough to be in the plasma leaves the collisions too."""
        kinetics, names = self.kinetics, np.array(list(self.kinetics.species))
        present = np.any([*self.weights.values(), *(weights for _, weights, _ in self._light())], axis=0)
        species = (*names[present].tolist(), *kinetics.own)
        chosen = np.eye(len(species), present.sum()) @ np.eye(names.size)[present]
        weights = {name: chosen @ each for name, each in self.weights.items()}
        weights |= {name: 1.0 * (np.array(species) == name) for name in kinetics.own if name in weights}
        return Lineup(
            potential,
            guess,
            self.carriers,
            kinetics if present.all() else kinetics.without(names[~present].tolist()),
            species,
            weights,
            self._powers,
            tuple(
                replace(each, projectors=np.tensordot(chosen, each.projectors, 1)) for each in self.columns
            ),
            self.floors,
            tuple(self.soft_vectors),
        )

    def _add(self, carrier: Carrier, weights: np.ndarray) -> str:
        """Returns its name, which is its own."""
        name = carrier.name
        while name in self.carriers:
            name += "'"
        self.carriers[name], self.weights[name] = carrier._replace(name=name), weights
        return name

    def _only(self, name: str) -> np.ndarray:
        """The weights of a state of this species."""
        return np.array([float(each == name) for each in self.kinetics.species])

    def _column(self, block: Block) -> int:
        """That of its lowest eigenvalue."""
        return self.columns.setdefault(
            block, len(self.theory.masses) + sum(each.size for each in self.columns)
        )

    def _light(self, without: Collection[Block] = ()) -> list[tuple[float, np.ndarray, float]]:
        """The number, the weights and the least m² of the states in the plasma."""
        if not self.spectrum:
            return [(each.states, self._only(name), 0.0) for name, each in self.kinetics.species.items()]
        return [(s.block.states, s.weights, s.least) for s in self.spectrum.light if s.block not in without]

    def _at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        """For each species, the number and the mean m² of the states that are not `pushing`."""
        counts, masses = np.zeros((2, len(self.kinetics.species)))
        for number, weights, mass2 in self._light(without=self.pushing):
            counts += number * weights
            masses += number * weights * (mass2 if mass2 > self._rounding else 0.0)
        return counts, masses / np.maximum(counts, _NO_STATES)

    def _is_stated(self, carrier: Carrier) -> bool:
        """Whether it has one of the theory's own masses. One that is `like` another is of no species."""
        return carrier.column < len(self.theory.masses) and not carrier.like

    def _is_bath(self, name: str) -> bool:
        """The electroweak vectors are, at a level that leaves the W in equilibrium."""
        weak = (self._standard_species(each) for each in ("W", "B"))
        return bool(self.theory.standard) and "W" not in self.parts and name in weak

    def _standard_species(self, name: str) -> str:
        """A top with no Yukawa coupling is a quark like any other."""
        return name if name in self.kinetics.species else "quark"

    def _damping(self, weights: np.ndarray) -> Damping:
        species, casimirs = self.kinetics.species, self.kinetics.gauge_theory.casimir
        debye2 = 2 * float(weights @ [each.mass2 for each in species.values()])
        if self.choices.soft_vectors == "landau":
            return Damping(debye2)
        return colour_damping(debye2, float(weights @ [casimirs.get(name, 0.0) for name in species]))

    @property
    def _rounding(self) -> float:
        return (1e-6 * self.spectrum.T) ** 2 if self.spectrum else 0.0

    @property
    def _powers(self) -> np.ndarray:
        return (
            self.spectrum.matrices.powers
            if self.spectrum
            else np.zeros((1, len(self.theory.fields)), dtype=int)
        )

    @cached_property
    def _no_mass(self) -> Block:
        """The column that the massless carriers share."""
        zeros = np.zeros((len(self._powers), 1, 1))
        return Block(0, zeros, zeros, np.zeros((len(self.kinetics.species), 1, 1)), np.ones((1, 1)))
