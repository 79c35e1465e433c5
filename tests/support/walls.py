"""Short cuts for the tests of the wall solver."""

from functools import cache

from wallscan.solver.collisions.store import get
from wallscan.solver.point import medium_of, solve_point
from wallscan.solver.settings import Point, Settings
from wallscan.solver.wall.problem import Treatment
from wallscan.solver.wall.steady import SteadyWalls

BP1, BP2 = (103.8, 0.72, 1, 129.9), (80, 0.76, 1, 95.5)


def point_at(values):
    return Point(**dict(zip(("m_s", "lambda_hs", "lambda_s", "T_n"), values, strict=False)))


@cache
def solved(values, **options):
    settings = Settings(**options)
    return solve_point(point_at(values), settings, [get(c) for c in settings.eigenbases()])


def steady_walls(values, level, **options):
    settings = Settings(**options)
    medium = medium_of(point_at(values), settings)
    return SteadyWalls(medium, Treatment.of(level, settings, get(settings.collisions)))
