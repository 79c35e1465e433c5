from wallscan.solver.collisions.for_model import collisions_at as recipe_at
from wallscan.solver.collisions.for_model import eigenbases

__all__ = ["eigenbases", "recipe_at"]
