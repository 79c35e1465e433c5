"""The potential of a model at one point of its parameters."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import product

import numpy as np

from wallscan.solver.model import kernels, minima
from wallscan.solver.model.compiler import Program
from wallscan.solver.model.eigenvalues import DEGENERATE
from wallscan.solver.model.expression import Node, as_node, derivative, evaluate
from wallscan.solver.model.extent import Extent, directions, extent_of, undefined
from wallscan.solver.model.loops import CREASE_WIDTH, effective_potential, with_derivatives
from wallscan.solver.model.model import Point
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.spectrum import hessian
from wallscan.solver.model.theory import Theory
from wallscan.solver.settings import Preset
from wallscan.solver.status import Status, Unsolved

# Where a scalar's m² changes sign, the y^(3/2) of J_B makes V'' infinite and cuts a phase in two.
# A spline with knots this far apart in y = m²/T² rounds it. Without thermal masses the sign changes
# inside both phases; the wider spacing is that of WallGo's own table of J_B.
_CUSP_SPACING, _BARE_CUSP_SPACING = 0.01, 0.1
_CREASE_WIDTH = 0.16**2
# Minima are looked for out to this many times the largest vacuum.
_REACH = 4.0
# A field is distant if its vacuum is this many times the smallest one, or v.
_DISTANT = 3.0
# In units of v. The rounding of a heavier field's m⁴ would drown the barrier.
_HEAVIEST = 300.0
# In units of v. A field with this mass at the origin keeps a positive one at every temperature.
_DECOUPLED = 8.0


@dataclass(frozen=True, eq=False)
class Potential:
    """V(φ, T), in GeV. Rays start at `centre`; `vacuum` is the tree level's, if there is one.

    Each row of `flips` has signs for the fields that leave V as it is.
    """

    theory: Theory
    point: Point
    program: Program
    packed: np.ndarray
    extent: Extent
    flips: np.ndarray
    centre: np.ndarray
    vacuum: np.ndarray | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.point.model.fields

    @property
    def T_cold(self) -> float:
        """The history ends here. In the Standard Model that is 1 GeV, where QCD is about to confine."""
        return self.extent.unit / (246.22 if self.theory.standard else 1e3)

    @cached_property
    def free(self) -> np.ndarray:
        """The mask that lets every field move."""
        return np.ones(len(self.names), dtype=bool)

    @cached_property
    def isothermal(self) -> np.ndarray:
        """`packed`, for kernels that need no derivative in T. They get NaN for those, and are quicker."""
        packed = self.packed.copy()
        packed[kernels.POTENTIAL] = packed[kernels.ISOTHERMAL]
        return packed

    @cached_property
    def anchor(self) -> np.ndarray | None:
        """The vacuum of the distant fields, with zero for the others; None if there are none."""
        found = self.packed[-len(self.names) :]
        return found if found.any() else None

    def anchored(self, vacuum: np.ndarray) -> "Potential":
        """With the distant fields of `vacuum` as its `anchor`, from which their steps and tolerances count."""
        packed, unit = self.packed.copy(), self.extent.unit
        packed[-1 - vacuum.size :] = unit, *np.where(np.abs(vacuum) > _DISTANT * unit, vacuum, 0.0)
        return replace(self, packed=packed)

    def reach(self, T: float) -> float:
        return _REACH * (self.extent.size + T)

    def constant(self, name: str) -> float:
        """The Standard Model's v, m_h, g, y_t or debye."""
        return float(evaluate(self.theory.standard[name], self.point.values))

    def terms(self, fields: np.ndarray, T: float) -> np.ndarray:
        """V, ∂V/∂T, ∂²V/∂T² and the gradient, along the last axis."""
        rows = np.ascontiguousarray(fields, dtype=float).reshape(-1, len(self.names))
        return kernels.terms_along(self.packed, rows, float(T)).reshape(*np.shape(fields)[:-1], -1)

    def value(self, fields: np.ndarray, T: float) -> float:
        return float(self.terms(fields, T)[kernels.V])

    def masses(self, path: np.ndarray) -> np.ndarray:
        """m² and its gradient, on (row of `path`, one of the theory's `masses`, ·)."""
        return kernels.masses_along(self.packed, path, len(self.theory.masses))

    def higgs(self, fields: np.ndarray) -> float:
        """|h|, and 0 where that is only rounding."""
        h = abs(self.program.call("higgs", self.packed, fields)[0])
        return h if h > 1e-5 * self.extent.unit else 0.0

    def squared_masses(self, fields: np.ndarray, T: float) -> np.ndarray:
        """The eigenvalues of the Hessian, rising."""
        slopes = np.empty((fields.size, kernels.GRADIENT + fields.size))
        kernels.curvature(self.packed, fields.copy(), float(T), self.terms(fields, T), slopes)
        matrix = slopes[:, kernels.GRADIENT :]
        return np.linalg.eigvalsh(np.nan_to_num(matrix + matrix.T) / 2)

    def descend(self, start: np.ndarray, T: float) -> np.ndarray:
        """The minimum below `start`; NaN if there is none within reach."""
        fields = np.array(start, dtype=float)
        value = minima.descend(self.isothermal, fields, float(T), self.free, self.reach(T))
        return fields if math.isfinite(value) else fields * math.nan

    def minima(
        self, T: float, *seeds: np.ndarray, free: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Every minimum that the rays and the rows of `seeds` lead to, and V there, the deepest first.

        With `free`, the other fields stay at zero.
        """
        rays, centre = self._rays, self.centre
        if free is not None:
            rays, centre = rays[~rays[:, ~free].any(axis=1)], centre * free
        T, reach = float(T), self.reach(T)
        free = self.free if free is None else free
        starts = np.concatenate([minima.seeds_along(self.isothermal, centre, rays, T, reach), *seeds])
        if self.anchor is not None:  # Rays from the centre pass wide of the minima that lie around it.
            around = directions(free.size)[~directions(free.size)[:, ~free].any(axis=1)]
            beside = minima.seeds_along(self.isothermal, self.anchor * free, around, T, reach)
            starts = np.concatenate([starts, beside])
        found, values = minima.distinct_minima(self.isothermal, starts, T, free, reach, self.flips)
        order = values.argsort(kind="stable")
        return found[order], values[order]

    def broken(self, fields: np.ndarray) -> np.ndarray:
        """Which fields break a symmetry. For a field without one, zero is a value like any other."""
        return (fields != 0) & (self.flips < 0).any(axis=0)

    def are_alike(self, a: np.ndarray, b: np.ndarray) -> bool:
        """Whether they break the same symmetries."""
        return bool(np.array_equal(self.broken(a), self.broken(b)))

    def facing(self, fields: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The mirror image of `fields` that is nearest to `other`."""
        images = self.flips * fields + 0.0
        return images[np.linalg.norm(images - other, axis=1).argmin()]

    @cached_property
    def _rays(self) -> np.ndarray:
        return _distinct_rays(
            tuple(map(tuple, self.flips[np.all(self.flips * self.centre == self.centre, 1)]))
        )


def potential_at(
    point: Point, preset: Preset = "paper", rounding: float = 1.0, resummation: str | None = None
) -> Potential:
    """Raises `Unsolved` where the model has no potential to speak of.

    `rounding` scales that of V, and `resummation` replaces the model's.
    """
    theory = point.model.theory(preset)
    theory = _resummed(theory, resummation) if resummation else theory
    extent, program = extent_of(theory, point.values), program_of(theory)
    packed, origin = np.zeros(program.size + 1 + len(theory.fields)), np.zeros(len(theory.fields))
    packed[: kernels.HEADER] = [program.addresses[name] for name in ("potential", "isothermal", "masses")]
    inputs = {
        CUSP_SPACING.value: rounding
        * (_BARE_CUSP_SPACING if theory.resummation == "none" else _CUSP_SPACING),
        CREASE_WIDTH.value: rounding * _CREASE_WIDTH,
        DEGENERATE.value: 1e-9 * extent.unit**2,
    }
    program.set_inputs(packed, {**point.values, **inputs})
    potential = Potential(theory, point, program, packed, extent, np.ones((1, origin.size)), origin)
    if not theory.is_total:
        _check_couplings(potential)
        potential = replace(potential, vacuum=_tree_vacuum(potential))
        _renormalise(potential)
    return replace(potential, flips=_symmetries(potential))


@lru_cache(maxsize=64)
def program_of(theory: Theory) -> Program:
    potential, states = effective_potential(theory)
    isothermal = [potential[kernels.V], *[as_node(math.nan)] * 2, *potential[kernels.GRADIENT :]]
    functions: dict[str, list[Node]] = {"potential": potential, "isothermal": isothermal, "masses": []}
    if theory.standard:
        functions["higgs"] = [theory.standard["h"]]
    for mass2 in theory.masses:
        functions["masses"] += [mass2, *(derivative(mass2, x) for x in theory.fields)]
    if not theory.is_total:
        diagonal = [row[i] for i, row in enumerate(hessian(theory.potential, theory))]
        functions["tree"] = with_derivatives(theory.potential, theory)
        functions["spectrum"] = [state.bare for state in states]
        functions["couplings"] = diagonal + [
            derivative(derivative(m2, x), x) / (6 if i == j else 1)
            for i, m2 in enumerate(diagonal)
            for j, x in enumerate(theory.fields[: i + 1])
        ]
    return Program(functions, theory.fields, kernels.HEADER)


@lru_cache(maxsize=16)
def _resummed(theory: Theory, resummation: str) -> Theory:
    """One object for each, by which its program is cached."""
    return replace(theory, resummation=resummation)


def _check_couplings(potential: Potential) -> None:
    """Settle the points at which the loops either cannot be trusted or do not matter."""
    theory, names = potential.theory, potential.names
    at_origin = potential.program.call("couplings", potential.packed, potential.centre)
    if (np.abs(at_origin[len(names) :]) > 4 * math.pi).any():
        raise Unsolved(Status.non_perturbative, "a coupling exceeds 4π: the one-loop potential does not hold")
    for name in theory.pattern.before if theory.pattern else ():
        if at_origin[names.index(name)] > (_DECOUPLED * potential.extent.unit) ** 2:
            raise Unsolved(Status.no_two_step, f"{name} is too heavy ever to take a value")


def _tree_vacuum(potential: Potential) -> np.ndarray:
    """The deepest minimum of the tree level; in the Standard Model, of those with h nearest to v."""
    packed, unit = potential.packed.copy(), potential.extent.unit
    packed[[kernels.POTENTIAL, kernels.ISOTHERMAL]] = potential.program.addresses["tree"]
    tree = replace(potential, packed=packed)
    tree = replace(tree, flips=_symmetries(tree))
    found, _ = tree.minima(unit / 10, unit * np.eye(len(potential.names)))
    if not len(found):
        raise undefined(potential.theory, potential.point.values)
    if (closer := tree.anchored(found[0])).anchor is not None:
        found, _ = closer.minima(unit / 10, found)
    if not potential.theory.standard:
        return found[0]
    return min(found, key=lambda fields: round(abs(potential.higgs(fields) / unit - 1), 4))


def _renormalise(potential: Potential) -> None:
    """Give the cut-off scheme the masses in the vacuum."""
    assert potential.vacuum is not None
    program, states = potential.program, effective_potential(potential.theory)[1]
    masses = program.call("spectrum", potential.packed, potential.vacuum)
    if not np.isfinite(masses).all():
        raise undefined(potential.theory, potential.point.values)
    if masses.max() > (_HEAVIEST * potential.extent.size) ** 2:
        message = f"a mass of {math.sqrt(masses.max()):.3g} GeV is too far above the fields: integrate it out"
        raise Unsolved(Status.bad_parameters, message)
    program.set_inputs(
        potential.packed, {state.vacuum.value: m2 for state, m2 in zip(states, masses, strict=True)}
    )


def _symmetries(potential: Potential) -> np.ndarray:
    """The changes of sign that leave V the same at two points which are in no way special."""
    count, size = len(potential.names), potential.extent.unit
    flips = np.array(list(product((1.0, -1.0), repeat=count)))
    points = size * np.sqrt(np.arange(2, 2 + 2 * count) / (7 * count + 0.3)).reshape(2, 1, count)
    values = potential.terms(points * flips, size / 3)[..., kernels.V]
    if not np.isfinite(values[:, 0]).all():
        raise undefined(potential.theory, potential.point.values)
    return flips[np.all(np.abs(values - values[:, :1]) <= 1e-14 * np.abs(values[:, :1]), axis=0)]


@cache
def _distinct_rays(flips: tuple[tuple[float, ...], ...]) -> np.ndarray:
    """One of each set of mirror images."""
    rays = directions(len(flips[0]))
    return np.array(sorted({max(map(tuple, np.array(flips) * ray + 0.0)) for ray in rays}))
