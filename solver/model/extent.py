"""How large a model's fields get and whether V is bounded, from the cold potential along rays.

Every step, tolerance and range of the solver is scaled by what is found here, so no mass scale is special.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

import numpy as np

from wallscan.solver.model.expression import Node, derivative, evaluate, total
from wallscan.solver.model.theory import Theory
from wallscan.solver.status import Status, Unsolved

# A total potential may have ln T, so it is looked at where T is this part of the field, and not at T = 0.
_COLD = 0.02
# In GeV, for a model that has no v to go by.
_SMALLEST, _LARGEST = 1e-12, 1e22
_RATIO = 1.5


@dataclass(frozen=True)
class Extent:
    """`unit` is v, or else the size of the smallest vacuum, and `size` that of the largest."""

    unit: float
    size: float


@cache
def directions(count: int) -> np.ndarray:
    """Unit vectors along the axes and diagonals of `count` fields; with few fields, more between them."""
    steps = range(-2, 3) if count <= 2 else range(-1, 2)
    lattice = np.array([point for point in product(steps, repeat=count) if math.gcd(*point) == 1], float)
    return lattice / np.linalg.norm(lattice, axis=1, keepdims=True)


def extent_of(theory: Theory, values: Mapping[str, float]) -> Extent:
    """Raises `Unsolved` if the potential falls without end, or is not a number."""
    with np.errstate(all="ignore"):
        v = abs(float(evaluate(theory.standard["v"], values))) if theory.standard else math.nan
        if theory.standard and not 0 < v < math.inf:
            raise undefined(theory, values)
        # Far out, the logarithms in a total potential make minima that nobody means.
        ends = (v / 4, v * (100 if theory.is_total else 1e6)) if theory.standard else (_SMALLEST, _LARGEST)
        radii = ends[0] * _RATIO ** np.arange(math.log(ends[1] / ends[0], _RATIO))
        rays = directions(len(theory.fields))[:, None] * radii[:, None]
        slopes = _on(_radial_slope(theory), theory, values, rays, _COLD * radii)
        turns = (slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0)
        vacua = radii[1:][turns.any(axis=0)].tolist()
        if theory.standard:
            extent = Extent(v, max([v, *vacua]))
        elif vacua:
            extent = Extent(max(vacua[0], vacua[-1] / 1e3), vacua[-1])
        else:
            extent = Extent(*[_knee(theory, values, radii, slopes)] * 2)
        # Loops bend even the Standard Model down in the end, so a total is held to this only near its vacua.
        far = 4 * extent.size if theory.is_total and vacua else radii[-1]
        _check_bounded(theory, values, far, np.vstack([rays[:, 0], rays[:, 1:][turns]]), _COLD * extent.size)
    return extent


def undefined(theory: Theory, values: Mapping[str, float]) -> Unsolved:
    """The outcome where the potential is not a number, with the first definition to blame."""
    fixed = {name: each for name, each in theory.definitions.items() if not each.varies}
    culprit = next((name for name, each in fixed.items() if not np.isfinite(evaluate(each, values))), None)
    what = f"definitions.{culprit}" if culprit else "the potential"
    return Unsolved(Status.bad_parameters, f"{what} is not a finite real number")


@lru_cache(maxsize=64)
def _radial_slope(theory: Theory) -> Node:
    return total(x * derivative(theory.potential, x) for x in theory.fields)


def _on(f: Node, theory: Theory, values: Mapping[str, float], fields: np.ndarray, T: object) -> np.ndarray:
    """f at the points along the last axis of `fields`."""
    at = {x.value: fields[..., i] for i, x in enumerate(theory.fields)} | {"T": T, "cusp spacing": 0}
    return np.broadcast_to(evaluate(f, {**values, **at}), fields.shape[:-1])


def _knee(theory: Theory, values: Mapping[str, float], radii: np.ndarray, slopes: np.ndarray) -> float:
    """With no vacuum but the origin: where V changes its power, or else the scheme's scale."""
    powers = np.diff(np.log(np.abs(slopes)), axis=1) / math.log(_RATIO)
    bent = (np.abs(powers - powers[:, :1]) > 0.5).any(axis=0)
    return float(radii[bent.argmax()] if bent.any() else abs(evaluate(theory.scale, values)))


def _check_bounded(
    theory: Theory, values: Mapping[str, float], far: float, near: np.ndarray, T: float
) -> None:
    """Search the sphere of radius `far`, ever more closely, for a V below that at all the points `near`."""
    count = len(theory.fields)
    floor = _on(theory.potential, theory, values, near, T).min()
    scatter, trials = _scatter(count), directions(count)
    for spread in (10, 0.2, 0.04, 0.008)[: 4 if count > 1 else 1]:
        trials = np.vstack([trials, trials[0] + spread * scatter])
        trials /= np.linalg.norm(trials, axis=1, keepdims=True)
        V = _on(theory.potential, theory, values, far * trials, T)
        lowest = np.where(np.isnan(V), np.inf, V).argmin()
        trials = trials[[lowest]]
    if V[lowest] < floor or V[lowest] == -math.inf:
        way = ", ".join(f"{x:z.2g}" for x in trials[0].round(2))
        names = ", ".join(x.value for x in theory.fields)
        status = Status.ew_vacuum_not_global if theory.standard else Status.bad_parameters
        raise Unsolved(status, f"the potential is unbounded from below, along ({names}) = ({way})")
    if np.isnan(floor) and not theory.pattern:
        raise undefined(theory, values)


@cache
def _scatter(count: int) -> np.ndarray:
    return np.random.RandomState(0).normal(size=(64 * count, count))
