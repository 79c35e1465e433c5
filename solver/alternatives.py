"""The other physics under which a wall is solved again, for the theory band and the error budget."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from wallscan.solver.collisions.at_point import basis_of_level
from wallscan.solver.collisions.kinetic.content import KineticContent
from wallscan.solver.collisions.store import Stored
from wallscan.solver.evaluation import Evaluation
from wallscan.solver.model.model import Point
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.scale import at_other_scale
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import find_transition
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment

# A resummation that moves T_c by more than this part is named, since v_w may hardly show it.
_FAR_T_C = 0.1
# The gauge couplings in the collisions run to this multiple of their scale: from a mass to about πT.
_GAUGE_SCALE = 4.0


class Alternative(NamedTuple):
    """`medium` is None where the alternative has lost the transition. Its shift counts with `weight`."""

    treatment: Treatment
    medium: Medium | None
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Those of one point. `bases` are those of `settings.named_collisions()`."""

    point: Point
    settings: Settings
    central: Evaluation
    bases: Mapping[str, Stored]

    def table(self, level: Level, wall: Wall) -> dict[str, Alternative]:
        """By name, those that can act on this wall.

        What varies only the kinetic theory of the same particles keeps the shape that the wall has, even if
        that stands in for the tanh. The others are solved as the settings ask.
        """
        asked = Treatment.of(level, self.settings, self.bases.get("central"))
        found: dict[str, Treatment] = {}
        # In equilibrium, entropy conservation fixes the speed whatever the shape and the collisions.
        if level != "lte":
            found = {"shape": replace(asked, free=not asked.free)}
            found |= self._collisions(level, wall, asked) | self._soft_modes(level, wall)
        table = {name: Alternative(treatment, wall.frame.medium) for name, treatment in found.items()}
        if not self.settings.error_budget:
            return table
        if suddenness := _suddenness(wall):
            sudden = replace(wall.frame.treatment, sudden_mixing=True)
            table["mixing"] = Alternative(sudden, wall.frame.medium, suddenness)
        if not self.central.medium.potential.theory.is_total:
            derived = self.settings.collisions.processes == "leading-order" or _kinetics(wall)
            table["scale"] = Alternative(asked, self._at_other_scale(bool(derived)))
        return table | {name: Alternative(asked, medium) for name, medium in self._media.items()}

    @property
    def note(self) -> str:
        """What the shifts of v_w do not tell."""
        other = self._media.get("resummation") if self.settings.error_budget else None
        if not other or abs(other.transition.T_c / self.central.nucleation.T_c - 1) <= _FAR_T_C:
            return ""
        T_star = f"{'T_n' if self.central.front is None else 'T_star'} to {other.transition.T_n:.4g} GeV"
        return f"the other resummation moves T_c to {other.transition.T_c:.4g} and {T_star}"

    def _collisions(self, level: Level, wall: Wall, asked: Treatment) -> dict[str, Treatment]:
        """Derived ones follow no list of processes, and run their own couplings."""
        solved, kinetics = wall.frame.treatment, _kinetics(wall)
        found = {
            name: replace(solved if name == "counting" else asked, basis=basis_of_level(level, basis))
            for name, basis in self.bases.items()
            if basis is not self.bases["central"] and (name == "screening" or not kinetics)
        }
        if solved.collision_term != "printed":
            found["masses"] = replace(solved, collision_masses=not solved.collision_masses)
        if kinetics and kinetics.gauge_theory.vectors:
            found["alpha_s"] = replace(solved, gauge_scale=_GAUGE_SCALE)
            found["splitting"] = replace(solved, splitting_cut=2 * solved.splitting_cut)
        return found

    def _soft_modes(self, level: Level, wall: Wall) -> dict[str, Treatment]:
        """A W that has both its pole and its overdamped modes leaves no choice between the two."""
        solved, medium = wall.frame.treatment, wall.frame.medium
        lineup, found = medium.lineup(solved), {}
        if lineup.floors:
            found["soft_scalars"] = replace(solved, soft_scalars=2 * solved.soft_scalars)
        if lineup.soft_vectors:
            found["soft_vectors"] = replace(solved, soft_vectors="conductivity")
        has_both = any(each.part == "W" for each in lineup.soft_vectors)
        if level != "top" and medium.potential.theory.standard and not has_both:
            cutoff, others = self.settings.ir_cutoff, [part for part in solved.species if part == "other"]
            langevin = replace(solved, species=("top", *others), ir_cutoff=cutoff)
            boltzmann = replace(solved, species=("top", "W", *others), ir_cutoff=None)
            found["soft_W"] = langevin if solved.ir_cutoff is None else boltzmann
            found["ir_half"] = replace(langevin, ir_cutoff=cutoff / 2)
            found["ir_double"] = replace(langevin, ir_cutoff=cutoff * 2)
        return found

    @cached_property
    def _media(self) -> dict[str, Medium | None]:
        """Those of the sources that change the transition. None stands for one that has lost it."""
        point, settings, medium = self.point, self.settings, self.central.medium
        found: dict[str, Medium | None] = {}
        if self.central.front is not None:  # T_p has no criterion, but the rate has an unknown prefactor.
            found["nucleation"] = Medium(self.central.nucleation)
        elif point.T_n is None:
            other = settings.model_copy(
                update={"nucleation": 140.0 if settings.nucleation == "hubble" else "hubble"}
            )
            found["nucleation"] = self._medium(lambda: potential_at(point, settings.preset), other)
        if not (theory := medium.potential.theory).is_total:
            resummation = "arnold-espinosa" if theory.resummation == "parwani" else "parwani"
            found["resummation"] = self._medium(
                lambda: potential_at(point, settings.preset, resummation=resummation), settings
            )
        return found

    @cached_property
    def _at_other_scale(self) -> Callable[[bool], Medium | None]:
        """By whether the collisions are derived, and so follow the couplings at no cost."""
        central, settings = self.central.medium, self.settings
        potential = partial(at_other_scale, central.potential, central.vacua, settings.preset)
        return cache(lambda derived: self._medium(partial(potential, derived), settings))

    def _medium(self, potential: Callable[[], Potential], settings: Settings) -> Medium | None:
        """A given T_n moves with T_c, since what it stands for is the supercooling."""
        try:
            changed, T_n = potential(), self.point.T_n
            if T_n is not None:
                T_n *= _critical_temperature(changed, settings, T_n) / self.central.nucleation.T_c
            return self.central.medium_like(find_transition(changed, settings, T_n))
        except Unsolved:
            return None


def _kinetics(wall: Wall) -> KineticContent | None:
    """That from which its collisions are derived, if they are."""
    return wall.frame.medium.lineup(wall.frame.treatment).kinetics


def _suddenness(wall: Wall) -> float:
    frame = wall.frame
    masses = frame.medium.lineup(frame.treatment).at((frame.matching.T_plus + frame.matching.T_minus) / 2)
    return masses.suddenness(frame.grid.x * wall.balance.profile.width, wall.balance.fields)


def _critical_temperature(potential: Potential, settings: Settings, T_n: float) -> float:
    try:
        return find_transition(potential, settings, T_n).T_c
    except Unsolved as outcome:
        if math.isnan(T_c := outcome.known.get("T_c", math.nan)):
            raise
        return T_c
