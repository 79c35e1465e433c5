"""The particles that would cause a model's friction at the level `all` of the preset best, in brief."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np

from wallscan.scan.survey.tables import aligned
from wallscan.solver.collisions.kinetic.content import kinetic_content, lacking
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Point
from wallscan.solver.model.species import Part
from wallscan.solver.point import medium_of
from wallscan.solver.settings import CollisionSettings, Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.wall.carriers import Choices, derived_lineup, omitted_share, stated_lineup
from wallscan.solver.wall.lineup import Lineup

_PARTS = get_args(Part)
# A smaller part in a collision species is not named.
_SLIGHT = 0.05


def carriers_text(point: Point, settings: Settings) -> str:
    """They depend on the wall, so a point without one has none."""
    try:
        return "\n".join(_lines(point, settings))
    except (Unsolved, InputError) as outcome:
        return f"The particles that would cause friction cannot be listed: {outcome}"


def _lines(point: Point, settings: Settings) -> Iterator[str]:
    medium = medium_of(point, settings)
    potential, theory, T = medium.potential, medium.potential.theory, medium.transition.T_n
    kinetics = kinetic_content(theory, point.values, CollisionSettings(processes="leading-order"))
    if kinetics:
        lineup = derived_lineup(potential, medium.first_guess, _PARTS, kinetics, T, Choices())
    else:
        lineup = stated_lineup(potential, medium.first_guess, _PARTS, complete=True)
    rows = list(_rows(lineup, medium.vacua, T))
    yield f"Friction under the preset best, at T = {T:.5g} GeV, with thermal masses" + (
        "" if rows else ": none"
    )
    if rows:
        yield aligned([["carrier", "part", "states", "m/T in front", "m/T behind", "collides as"], *rows])
    if idle := [name for name, each in lineup.carriers.items() if each.part is None]:
        yield f"Out of equilibrium with no force: {', '.join(idle)}"
    if (share := omitted_share(medium.ballistic, theory, _PARTS, kinetics)) >= 0.005:
        reason = lacking(theory, point.values) or "it restates a particle of the Standard Model"
        yield f"Left in equilibrium: {share:.0%} of the ballistic friction, since {reason}"


def _rows(lineup: Lineup, ends: np.ndarray, T: float) -> Iterator[list[str]]:
    """A negative mass stands for a negative m²."""
    masses = lineup.at(T)
    columns, weights = masses.along(ends)[:, :, 0], masses.weights(ends)
    for name, each in lineup.carriers.items():
        if each.part:
            squares = (columns[:, each.column] + masses.thermal_mass2[name]) / T**2
            roots = (f"{math.copysign(math.sqrt(abs(y)), y):z.3f}" for y in squares)
            sides = [_species(lineup, side) for side in weights.get(name, ())] or [each.like or name]
            yield [name, each.part, f"{each.states:.3g}", *roots, " -> ".join(dict.fromkeys(sides))]


def _species(lineup: Lineup, weights: np.ndarray) -> str:
    parts = {name: weight for name, weight in zip(lineup.species, weights, strict=True) if weight > _SLIGHT}
    return " + ".join(f"{weight:.0%} {name}" if len(parts) > 1 else name for name, weight in parts.items())
