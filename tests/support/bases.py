"""The eigenbases that the tests share, each built once."""

from functools import cache

from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.settings import CollisionSettings

SMALL = {"l_max": 2, "n_momenta": 24}


@cache
def default_basis():
    return build(CollisionSettings())


@cache
def small_basis(**changes):
    return build(CollisionSettings(**SMALL | changes))


@cache
def complete_basis():
    return build(CollisionSettings(processes="complete", l_max=2, n_momenta=36))
