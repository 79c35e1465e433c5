"""The error budget: how far v_w moves under one alternative for each source of theory error."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.model.model import Point
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import find_transition
from wallscan.solver.uncertainty import shift, soft_W_treatments
from wallscan.solver.variables import BUDGET, remaining_sources
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment

# y_t at twice its scale, over y_t: d ln y_t/d ln μ = (9y_t²/2 − 8g_s² − 9g²/4 − 17g'²/12)/16π².
_RUN_YUKAWA = 2 ** ((4.5 * 0.99**2 - 8 * 1.23**2 - 2.25 * 0.65**2 - 17 / 12 * 0.35**2) / (16 * math.pi**2))


@dataclass(frozen=True, eq=False)
class Budget:
    """That of one point. `bases` are those of `settings.named_collisions()`."""

    point: Point
    settings: Settings
    medium: Medium
    bases: Mapping[str, Eigenbasis]

    def of(self, level: Level, wall: Wall) -> dict[str, float]:
        """Each shift, and their total. A source that cannot act on this wall shifts it by 0."""
        central = Treatment.of(level, self.settings, self.bases.get("central"))
        shifts = dict.fromkeys(BUDGET, 0.0)
        # In equilibrium, entropy conservation fixes the speed whatever the shape and the collisions.
        if level != "lte":
            shifts["shape"] = shift(wall, replace(central, free=not central.free))
            for name in self.settings.budget_collisions():
                shifts[name] = shift(wall, replace(central, basis=self.bases[name]))
        if level in ("top+W", "all") and self.medium.potential.theory.standard:
            shifts["soft_W"] = shift(wall, soft_W_treatments(central, self.settings.ir_cutoff)[1])
        for name, medium in self._media.items():
            shifts[name] = shift(wall, central, medium) if medium else math.nan
        total = math.hypot(*(shifts[name] for name in remaining_sources(self.settings)))
        return {f"budget_{name}": each for name, each in shifts.items()} | {"v_w_theory_error": total}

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
        if theory.standard and (top := next((n for n in ("y_t", "m_t") if n in point.values), None)):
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
