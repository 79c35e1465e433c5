"""Short cuts for the tests of the solver. A point is (m_s, λ_hs, λ_s) of the singlet, with T_n or without."""

from functools import cache

import numpy as np

from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import get
from wallscan.solver.model.model import Point, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.point import medium_of, solve_point
from wallscan.solver.settings import Settings
from wallscan.solver.wall.problem import Treatment
from wallscan.solver.wall.steady import SteadyWalls

BP1, BP2 = (103.8, 0.72, 1, 129.9), (80, 0.76, 1, 95.5)


def point_at(values):
    return shipped().point(dict(zip(("m_s", "lambda_hs", "lambda_s", "T_n"), values, strict=False)))


def solve(point: Point, **options):
    settings = point.model.settings(options)
    return solve_point(point, settings, [get(c) for c in eigenbases(point.model, settings)])


@cache
def solved(values, **options):
    return solve(point_at(values), **options)


def potential_of(values, preset="paper", **options):
    return potential_at(point_at(values[:3]), preset, **options)


def transition_of(point, **options):
    with np.errstate(all="ignore"):
        point = point if isinstance(point, Point) else point_at(point)
        return medium_of(point, point.model.settings(options)).transition


def steady_walls(values, level, **options):
    settings = Settings(**options)
    medium = medium_of(point_at(values), settings)
    return SteadyWalls(medium, Treatment.of(level, settings, get(settings.collisions)))
