"""The potential of a model at one point of its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from itertools import product

import numpy as np

from wallscan.solver.model import kernels, minima
from wallscan.solver.model.compiler import Program
from wallscan.solver.model.eigenvalues import DEGENERATE
from wallscan.solver.model.expression import TooLarge, evaluate, symbol
from wallscan.solver.model.extent import DISTANT, LIGHT, Extent, directions, extent_of, light_scale, undefined
from wallscan.solver.model.model import Point
from wallscan.solver.model.programs import program_of, spacings
from wallscan.solver.model.rounding import roundings, spacing_of
from wallscan.solver.model.sectors import Layout, layout_of
from wallscan.solver.model.spectrum import blocks_of
from wallscan.solver.model.theory import Theory
from wallscan.solver.model.vacuum import check_couplings, loop_vacuum, tree_vacuum, vacuum_masses
from wallscan.solver.settings import Preset
from wallscan.solver.status import Status, Unsolved

# Minima are looked for out to this many times the largest vacuum.
_REACH = 4.0


@dataclass(frozen=True, eq=False)
class Potential:
    """V(φ, T), in GeV. Rays start at `centre`; `vacuum` is that at T = 0, if there is a tree level.

    Each row of `flips` has signs for the fields that leave V as it is. `roundings` are inputs of V.
    """

    theory: Theory
    point: Point
    program: Program
    packed: np.ndarray
    extent: Extent
    flips: np.ndarray
    centre: np.ndarray
    vacuum: np.ndarray | None = None
    roundings: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return self.point.model.fields

    @property
    def T_cold(self) -> float:
        """So far below every scale that the minima are those of T = 0. In the Standard Model it is 1 GeV."""
        return self.extent.finest / (246.22 if self.theory.standard else 1e3)

    @property
    def massless(self) -> float:
        """An m² below this is rounding."""
        return 1e-8 * self.extent.finest**2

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
        """With the distant fields of `vacuum` as its `anchor`, from which steps and tolerances count."""
        packed, unit = self.packed.copy(), self.extent.finest
        packed[-1 - vacuum.size :] = unit, *np.where(np.abs(vacuum) > DISTANT * unit, vacuum, 0.0)
        return replace(self, packed=packed)

    def with_flips(self) -> "Potential":
        """With the changes of sign that leave V the same at two points which are in no way special.

        Its gradient is compared too, since a distant scale can hide a term in the rounding of V.
        """
        count, size = len(self.names), self.extent.unit
        flips = np.array(list(product((1.0, -1.0), repeat=count)))
        points = size * np.sqrt(np.arange(2, 2 + 2 * count) / (7 * count + 0.3)).reshape(2, 1, count)
        terms = self.terms(points * flips, size / 3)
        values, slopes = terms[..., kernels.V], terms[..., kernels.GRADIENT :] * flips
        if not np.isfinite(values[:, 0]).all():
            raise undefined(self.theory, self.point.values)
        same = np.abs(values - values[:, :1]) <= 1e-14 * np.abs(values[:, :1])
        same &= np.all(
            np.abs(slopes - slopes[:, :1]) <= 1e-7 * (np.abs(slopes[:, :1]) + size**3 / 100), axis=2
        )
        return replace(self, flips=flips[same.all(axis=0)])

    def sharpened(self, part: float) -> "Potential":
        """With each rounding of V over this `part` of its width."""
        packed, roundings = self.packed.copy(), {name: part * width for name, width in self.roundings.items()}
        self.program.set_inputs(packed, roundings)
        return replace(self, packed=packed, roundings=roundings)

    @property
    def rounds_particles(self) -> bool:
        """Whether a cusp is rounded that is neither a field's nor a Goldstone's of the Standard Model."""
        if self.theory.is_total:
            return any(name in self.roundings for name in spacings(self.theory))
        return any(
            block.multiplet in self.theory.particles
            and spacing_of(number, block.multiplet).value in self.roundings
            for number, block in enumerate(blocks_of(self.theory))
        )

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

    def call(self, function: str, fields: np.ndarray, T: float = 0.0) -> np.ndarray:
        """One of the compiled functions that programs.py lists."""
        return self.program.call(function, self.packed, fields, T)

    def higgs(self, fields: np.ndarray) -> float:
        """|h|, and 0 where that is only rounding."""
        h = abs(self.call("higgs", fields)[0])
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
        """Which fields have a symmetry, but none that is unbroken and holds them at zero.

        For the others zero is a value like any other, as for a second doublet once the first has a value.
        """
        unbroken = ((fields != 0) @ (self.flips < 0).T) == 0
        return (self.flips < 0).any(axis=0) & ~(unbroken @ (self.flips < 0))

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
    point: Point,
    preset: Preset = "paper",
    rounding: float = 1.0,
    resummation: str | None = None,
    loop_weight: float | None = None,
) -> Potential:
    """Raises `Unsolved` where the model has no potential to speak of.

    `rounding` scales that of V, `resummation` replaces the model's, and `loop_weight` multiplies the loops.
    """
    theory = point.model.theory(preset)
    theory = _resummed(theory, resummation) if resummation else theory
    if loop_weight is not None:
        theory = _with_loop_weight(theory)
        point = replace(point, values={**point.values, theory.loop_weight.value: loop_weight})
    potential = _outline(theory, point, extent_of(theory, point.values))
    if light := _light_scale(potential):
        potential = _outline(theory, point, replace(potential.extent, light=light))
    return _completed(potential, rounding)


def _outline(theory: Theory, point: Point, extent: Extent) -> Potential:
    """With the vacuum of the tree level, but none of the inputs that follow from that."""
    potential = _packed(theory, point, extent, (), _first_inputs(point, extent))
    if theory.is_total:
        return potential
    check_couplings(potential)
    return replace(potential, vacuum=tree_vacuum(potential))


def _first_inputs(point: Point, extent: Extent) -> dict[str, float]:
    return {**point.values, DEGENERATE.value: 1e-9 * extent.finest**2}


def _light_scale(potential: Potential) -> float | None:
    if len(potential.names) == 1:
        return None
    T, unit = potential.T_cold, potential.extent.unit
    vacua = potential.minima(T)[0] if potential.vacuum is None else potential.vacuum[None]
    if not len(vacua) or potential.squared_masses(vacua[0], T)[0] > (LIGHT * unit) ** 2:
        return None
    return light_scale(potential.theory, potential.point.values, vacua[0], unit)


def _completed(potential: Potential, rounding: float) -> Potential:
    theory, point, extent, vacuum = potential.theory, potential.point, potential.extent, potential.vacuum
    inputs, widths = _first_inputs(point, extent), roundings(potential, spacings(theory), rounding)
    if vacuum is not None:
        layout, of_sectors = layout_of(potential, vacuum)
        if layout:
            potential = replace(_packed(theory, point, extent, layout, inputs | of_sectors), vacuum=vacuum)
        inputs |= vacuum_masses(potential, layout)
    potential.program.set_inputs(potential.packed, inputs | widths)
    potential = replace(potential, roundings=widths).with_flips()
    return replace(potential, vacuum=loop_vacuum(potential)) if theory.scheme == "ms-bar" else potential


def _packed(
    theory: Theory, point: Point, extent: Extent, layout: Layout, inputs: dict[str, float]
) -> Potential:
    try:
        program = program_of(theory, layout)
    except TooLarge:
        message = (
            "its states fall into sectors here, and V then takes too many operations: simplify the model"
        )
        raise Unsolved(Status.bad_parameters, message) from None
    packed, origin = np.zeros(program.size + 1 + len(theory.fields)), np.zeros(len(theory.fields))
    packed[: kernels.HEADER] = [program.addresses[name] for name in ("potential", "isothermal", "masses")]
    program.set_inputs(packed, inputs)
    return Potential(theory, point, program, packed, extent, np.ones((1, origin.size)), origin)


@lru_cache(maxsize=16)
def _resummed(theory: Theory, resummation: str) -> Theory:
    """One object for each, by which its program is cached."""
    return replace(theory, resummation=resummation)


@lru_cache(maxsize=16)
def _with_loop_weight(theory: Theory) -> Theory:
    return replace(theory, loop_weight=symbol("loop weight"))


@cache
def _distinct_rays(flips: tuple[tuple[float, ...], ...]) -> np.ndarray:
    """One of each set of mirror images."""
    rays = directions(len(flips[0]))
    return np.array(sorted({max(map(tuple, np.array(flips) * ray + 0.0)) for ray in rays}))
