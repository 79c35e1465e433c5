"""How large a model's fields get and whether V is bounded, from the cold potential along rays.

Every step, tolerance and range of the solver is scaled by what is found here, so no mass scale is special.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

import numpy as np

from wallscan.solver.model.expression import Node, derivative, evaluate, in_order, logarithm, total
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.spectrum import blocks_of
from wallscan.solver.model.theory import Theory
from wallscan.solver.status import Status, Unsolved

# A total potential may have ln T, so it is looked at where T is this part of the field, and not at T = 0.
_COLD = 0.02
# In GeV, for a model that has no v to go by.
_SMALLEST, _LARGEST = 1e-12, 1e22
_RATIO = 1.5
# A field is distant if its vacuum is this many times the finest scale.
DISTANT = 3.0
# A field has a scale of its own if its vacuum value is below this part of the unit, and its mass is below
# this many times that value. A heavier field only follows the others.
LIGHT, _FOLLOWS = 0.1, 10.0


@dataclass(frozen=True)
class Extent:
    """`unit` is v, or else the size of the smallest vacuum, and `size` that of the largest.

    `light` is the vacuum value of a light field, if that is far below `unit`.
    """

    unit: float
    size: float
    light: float | None = None

    @property
    def finest(self) -> float:
        return self.light or self.unit


@cache
def directions(count: int) -> np.ndarray:
    """Unit vectors along the axes and diagonals of `count` fields; with few fields, more between them."""
    steps = range(-2, 3) if count <= 2 else range(-1, 2)
    lattice = np.array([point for point in product(steps, repeat=count) if math.gcd(*point) == 1], float)
    return lattice / np.linalg.norm(lattice, axis=1, keepdims=True)


@cache
def neighbours(count: int) -> np.ndarray:
    """Those of the `directions` that lie along an axis, or halfway between two."""
    rays = directions(count)
    return rays[np.isin(np.round(rays**2, 9), (0, 0.5, 1)).all(axis=1)]


def extent_of(theory: Theory, values: Mapping[str, float]) -> Extent:
    """Raises `Unsolved` if the potential falls without end, or is not a number."""
    with np.errstate(all="ignore"):
        if theory.standard:
            extent = _beside_the_standard_model(theory, values)
            return Extent(
                extent.unit, max([extent.size, *made_by_loops(theory, values, extent.unit).values()])
            )
        if theory.scheme == "ms-bar":  # Its loops may make a vacuum that the tree level lacks.
            with suppress(Unsolved):
                rays = _Rays(theory, _with_loops(theory), values, _SMALLEST, _LARGEST)
                if rays.vacua:
                    return rays.checked(rays.own_extent())
        rays = _Rays(theory, theory.potential, values, _SMALLEST, _LARGEST)
        return rays.checked(rays.own_extent())


def _beside_the_standard_model(theory: Theory, values: Mapping[str, float]) -> Extent:
    v = abs(float(evaluate(theory.standard["v"], values)))
    if not 0 < v < math.inf:
        raise undefined(theory, values)

    def out_to(farthest: float) -> Extent:
        rays = _Rays(theory, theory.potential, values, v / 4, farthest)
        return rays.checked(Extent(v, max([v, *rays.vacua])))

    try:
        # Far out, the logarithms in a total potential make minima that nobody means, and rounding does.
        return out_to(v * (100 if theory.is_total else 1e6))
    except Unsolved:
        with suppress(Unsolved):  # What is still falling there may be on its way to a distant vacuum.
            return out_to(max(_LARGEST, 1e8 * v))
        raise


def made_by_loops(theory: Theory, values: Mapping[str, float], v: float) -> dict[int, float]:
    """Roughly the vacuum value of each field beside h that has no mass at the origin, by its number."""
    if not theory.lagrangian or theory.scheme != "ms-bar":
        return {}
    found, tree = {}, theory.lagrangian.lagrangian.tree.by_components()
    radii = v / 4 * _RATIO ** np.arange(math.log(_LARGEST / v, _RATIO))
    for number, place in enumerate(theory.lagrangian.places):
        if number and (place, place) not in tree:
            at = {x.value: radii * (i == number) for i, x in enumerate(theory.fields)}
            slopes = evaluate(_radial_slope(_with_loops(theory), theory.fields), {**values, **at}) + 0 * radii
            if (turns := (slopes[:-1] < 0) & (slopes[1:] >= 0)).any():
                found[number] = float(radii[1:][turns][0])
    return found


def light_scale(theory: Theory, values: Mapping[str, float], vacuum: np.ndarray, unit: float) -> float | None:
    """Roughly the least value at which a light field settles, while the others are in `vacuum`."""
    found, names = [], [x.value for x in theory.fields]
    V = _with_loops(theory) if theory.scheme == "ms-bar" else theory.potential
    radii = LIGHT * unit / _RATIO ** np.arange(math.log(LIGHT * unit / _SMALLEST, _RATIO))[::-1]
    for i in np.flatnonzero(np.abs(vacuum) < LIGHT * unit):
        at = dict(zip(names, vacuum, strict=True)) | {names[i]: radii, "T": _COLD * radii}
        with np.errstate(all="ignore"):
            slopes = evaluate(_radial_slope(V, (theory.fields[i],)), {**values, **at, CUSP_SPACING.value: 0})
        quartics = slopes / radii**4
        turns = (
            (quartics[:-1] < 0) & (quartics[1:] >= 0) & (np.diff(quartics) < _FOLLOWS**2 * math.log(_RATIO))
        )
        found += radii[1:][turns].tolist()
    return min(found, default=None)


def undefined(theory: Theory, values: Mapping[str, float]) -> Unsolved:
    """The outcome where the potential is not a number, with the first definition to blame."""
    fixed = {name: each for name, each in theory.definitions.items() if not each.varies}
    culprit = next((name for name, each in fixed.items() if not np.isfinite(evaluate(each, values))), None)
    what = f"definitions.{culprit}" if culprit else "the potential"
    return Unsolved(Status.bad_parameters, f"{what} is not a finite real number")


class _Rays:
    """The cold V along rays from the origin, between two radii. `vacua` are the radii where it turns up."""

    def __init__(
        self, theory: Theory, V: Node, values: Mapping[str, float], nearest: float, farthest: float
    ) -> None:
        self._theory, self._V, self._values = theory, V, values
        self._radii = nearest * _RATIO ** np.arange(math.log(farthest / nearest, _RATIO))
        rays = directions(len(theory.fields))[:, None] * self._radii[:, None]
        self._slopes = self._on(_radial_slope(V, theory.fields), rays, _COLD * self._radii)
        turns = (self._slopes[:, :-1] < 0) & (self._slopes[:, 1:] >= 0)
        if _is_periodic(V):  # The further vacua are images of the first.
            turns &= turns.cumsum(axis=1) == 1
        self.vacua = self._radii[1:][turns.any(axis=0)].tolist()
        self._lowest = np.vstack([rays[:, 0], rays[:, 1:][turns]])

    def own_extent(self) -> Extent:
        """Without vacua it is where V changes its power, or else the scheme's scale."""
        if self.vacua:
            return Extent(max(self.vacua[0], self.vacua[-1] / 1e3), self.vacua[-1])
        powers = np.diff(np.log(np.abs(self._slopes)), axis=1) / math.log(_RATIO)
        bent = (np.abs(powers - powers[:, :1]) > 0.5).any(axis=0)
        knee = self._radii[bent.argmax()] if bent.any() else abs(evaluate(self._theory.scale, self._values))
        return Extent(float(knee), float(knee))

    def checked(self, extent: Extent) -> Extent:
        """Search a far sphere, ever more closely, for a V below that at every vacuum."""
        theory, count, T = self._theory, len(self._theory.fields), _COLD * extent.size
        # Loops bend even the Standard Model down in the end, so they are held to this only near the vacua.
        has_loops = theory.is_total or self._V is not theory.potential
        far = 4 * extent.size if has_loops and self.vacua else self._radii[-1]
        floor = self._on(self._V, self._lowest, T).min()
        if _is_periodic(self._V):  # The rays miss the very bottom of a vacuum, which the sphere may hit.
            floor -= np.ptp(self._on(self._V, np.linspace(0, 1, 9)[:, None, None] * self._lowest, T))
        scatter, trials = _scatter(count), directions(count)
        for spread in (10, 0.2, 0.04, 0.008)[: 4 if count > 1 else 1]:
            trials = np.vstack([trials, trials[0] + spread * scatter])
            trials /= np.linalg.norm(trials, axis=1, keepdims=True)
            V = self._on(self._V, far * trials, T)
            lowest = np.where(np.isnan(V), np.inf, V).argmin()
            trials = trials[[lowest]]
        if V[lowest] < floor or V[lowest] == -math.inf:
            way = ", ".join(f"{x:z.2g}" for x in trials[0].round(2))
            names = ", ".join(x.value for x in theory.fields)
            status = Status.ew_vacuum_not_global if theory.standard else Status.bad_parameters
            raise Unsolved(status, f"the potential is unbounded from below, along ({names}) = ({way})")
        if np.isnan(floor) and not theory.pattern:
            raise undefined(theory, self._values)
        return extent

    def _on(self, f: Node, fields: np.ndarray, T: object) -> np.ndarray:
        """f at the points along the last axis of `fields`."""
        at = {x.value: fields[..., i] for i, x in enumerate(self._theory.fields)}
        found = evaluate(f, {**self._values, **at, "T": T, CUSP_SPACING.value: 0})
        return np.broadcast_to(found, fields.shape[:-1])


@lru_cache(maxsize=64)
def _radial_slope(V: Node, fields: tuple[Node, ...]) -> Node:
    return total(x * derivative(V, x) for x in fields)


@lru_cache(maxsize=64)
def _is_periodic(V: Node) -> bool:
    return any(each.op in ("sin", "cos", "tan") and each.varies for each in in_order([V]))


@lru_cache(maxsize=64)
def _with_loops(theory: Theory) -> Node:
    """Roughly V at T = 0 in MS-bar: the states of a block share one logarithm, that of the heaviest."""
    V = theory.potential
    for block in blocks_of(theory):
        quartic, each = total(entry * entry for row in block.bare for entry in row), block.multiplet
        log = logarithm(quartic / theory.scale**4) / 2 - (5 / 6 if each.spin == 1 else 1.5)
        V += (-1 if each.spin == 0.5 else 1) * each.states / (64 * math.pi**2) * quartic * log
    return V


@cache
def _scatter(count: int) -> np.ndarray:
    return np.random.RandomState(0).normal(size=(64 * count, count))
