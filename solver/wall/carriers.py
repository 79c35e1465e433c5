"""Which states carry δf at each level."""

from collections.abc import Collection

from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Part
from wallscan.solver.wall.forces import Profile
from wallscan.solver.wall.lineup import Lineup


def stated_lineup(potential: Potential, guess: Profile, parts: Collection[Part], complete: bool) -> Lineup:
    """The top, the W and a model's own species, each a collision species of its own."""
    carriers = {each.name: each for each in potential.theory.carriers(complete) if each.part in parts}
    return Lineup(potential, guess, carriers)
