"""The other physics under which a wall is solved again, for the theory band and the error budget."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.model.expression import in_order
from wallscan.solver.model.model import Point
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.model.species import TOP
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import find_transition
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment

# y_t at twice its scale, over y_t: d ln y_t/d ln μ = (9y_t²/2 − 8g_s² − 9g²/4 − 17g'²/12)/16π².
_RUN_YUKAWA = 2 ** ((4.5 * 0.99**2 - 8 * 1.23**2 - 2.25 * 0.65**2 - 17 / 12 * 0.35**2) / (16 * math.pi**2))
# The parameters that can stand for the top's coupling.
_YUKAWA = "y_t", "m_t"
# A resummation that moves T_c by more than this part is named, since v_w may hardly show it.
_FAR_T_C = 0.1


class Alternative(NamedTuple):
    """`medium` is None where the alternative has lost the transition."""

    treatment: Treatment
    medium: Medium | None


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Those of one point. `bases` are those of `settings.named_collisions()`."""

    point: Point
    settings: Settings
    medium: Medium
    bases: Mapping[str, Eigenbasis]

    def table(self, level: Level, wall: Wall) -> dict[str, Alternative]:
        """By name, those that can act on this wall.

        What varies only the kinetic theory of the same particles keeps the shape that the wall has, even if
        that stands in for the tanh. The others are solved as the settings ask.
        """
        solved, asked = wall.frame.treatment, Treatment.of(level, self.settings, self.bases.get("central"))
        found: dict[str, Treatment] = {}
        # In equilibrium, entropy conservation fixes the speed whatever the shape and the collisions.
        if level != "lte":
            found["shape"] = replace(asked, free=not asked.free)
            for name, basis in self.bases.items():
                if basis is not asked.basis:
                    found[name] = replace(solved if name == "counting" else asked, basis=basis)
            if solved.collision_term != "printed":
                found["masses"] = replace(solved, collision_masses=not solved.collision_masses)
        if level in ("top+W", "all") and self.medium.potential.theory.standard:
            cutoff, others = self.settings.ir_cutoff, [part for part in solved.species if part == "other"]
            langevin = replace(solved, species=("top", *others), ir_cutoff=cutoff)
            boltzmann = replace(solved, species=("top", "W", *others), ir_cutoff=None)
            found["soft_W"] = langevin if solved.ir_cutoff is None else boltzmann
            found["ir_half"] = replace(langevin, ir_cutoff=cutoff / 2)
            found["ir_double"] = replace(langevin, ir_cutoff=cutoff * 2)
        table = {name: Alternative(treatment, self.medium) for name, treatment in found.items()}
        media = self._media if self.settings.error_budget else {}
        return table | {name: Alternative(asked, medium) for name, medium in media.items()}

    @property
    def note(self) -> str:
        """What the shifts of v_w do not tell."""
        return "; ".join(self._notes()) if self.settings.error_budget else ""

    def _notes(self) -> Iterator[str]:
        theory, other = self.medium.potential.theory, self._media.get("resummation")
        has_yukawa = any(
            each.value in _YUKAWA for each in in_order([theory.masses[TOP]]) if each.op == "symbol"
        )
        if theory.standard and not has_yukawa:
            yield "budget_scale leaves out the top, whose mass has no parameter y_t or m_t"
        if not theory.standard and not theory.is_total:
            yield "budget_scale is not estimated: it runs the top's coupling, and this model has no top"
        if other and abs(other.transition.T_c / self.medium.transition.T_c - 1) > _FAR_T_C:
            moved = f"T_c to {other.transition.T_c:.4g} and T_n to {other.transition.T_n:.4g} GeV"
            yield f"the other resummation moves {moved}"

    @cached_property
    def _media(self) -> dict[str, Medium | None]:
        """Those of the sources that change the transition. None stands for one that has lost it."""
        point, settings, theory = self.point, self.settings, self.medium.potential.theory
        found: dict[str, Medium | None] = {}
        if point.T_n is None:
            other = settings.model_copy(
                update={"nucleation": 140.0 if settings.nucleation == "hubble" else "hubble"}
            )
            found["nucleation"] = self._medium(lambda: potential_at(point, settings.preset), other)
        if not theory.is_total:
            resummation = "arnold-espinosa" if theory.resummation == "parwani" else "parwani"
            found["resummation"] = self._medium(
                lambda: potential_at(point, settings.preset, resummation=resummation), settings
            )
        if theory.standard and (top := next((n for n in _YUKAWA if n in point.values), None)):
            run = replace(point, values={**point.values, top: _RUN_YUKAWA * point.values[top]})
            # The collisions keep the point's own coupling, and so their eigenbasis.
            found["scale"] = self._medium(
                lambda: replace(potential_at(run, settings.preset), point=point), settings
            )
        return found

    def _medium(self, potential: Callable[[], Potential], settings: Settings) -> Medium | None:
        """A given T_n moves with T_c, since what it stands for is the supercooling."""
        try:
            changed, T_n = potential(), self.point.T_n
            if T_n is not None:
                T_n *= _critical_temperature(changed, settings, T_n) / self.medium.transition.T_c
            return Medium(find_transition(changed, settings, T_n))
        except Unsolved:
            return None


def _critical_temperature(potential: Potential, settings: Settings, T_n: float) -> float:
    try:
        return find_transition(potential, settings, T_n).T_c
    except Unsolved as outcome:
        if math.isnan(T_c := outcome.known.get("T_c", math.nan)):
            raise
        return T_c
