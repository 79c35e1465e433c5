"""The gauge groups and multiplets of a file, as numbered components and the generators that act on them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np

from wallscan.solver.errors import InputError, shown, suggestion
from wallscan.solver.model.lagrangian.groups import Representation, representation
from wallscan.solver.model.lagrangian.polynomial import Polynomial, component, sum_of
from wallscan.solver.model.lagrangian.tensor import CORNER, FIRST_FERMION, MAX_GROUPS, NUMBER, Tensor
from wallscan.solver.model.names import blaming
from wallscan.solver.model.parser import Formula
from wallscan.solver.model.schema import Charged, Fermion, ModelFile, Scalar

MAX_GAUGE_BOSONS, MAX_SCALARS, MAX_FERMIONS = 48, 32, 128
MAX_CHARGE = 1000


@dataclass(frozen=True, eq=False)
class Field:
    """One multiplet. A complex scalar has two of the `components` for each entry: (a + i b)/√2."""

    name: str
    components: range
    copies: int
    is_complex_scalar: bool
    representations: tuple[Representation, ...]  # one for each group

    @cached_property
    def charges(self) -> np.ndarray:
        """The Hermitian generators T^a of all groups in turn, on (a, entry, entry)."""
        units = [np.eye(len(each.basis)) for each in self.representations]
        found = [
            reduce(np.kron, [*units[:group], generator, *units[group + 1 :]])
            for group, each in enumerate(self.representations)
            for generator in each.generators
        ]
        size = math.prod(map(len, units))
        return np.array(found, dtype=complex).reshape(-1, size, size)

    @cached_property
    def generators(self) -> np.ndarray:
        """i T^a on its components, which for a scalar is real and antisymmetric."""
        on_entries = 1j * self.charges
        if not self.is_complex_scalar:
            return on_entries
        return np.kron(on_entries.real, np.eye(2)) + np.kron(on_entries.imag, [[0, -1], [1, 0]])

    def tensor(self, values: Mapping[int, Polynomial]) -> Tensor:
        """Its value, where the components have these `values`, and those not among them are zero."""
        weights = (math.sqrt(0.5), 1j * math.sqrt(0.5)) if self.is_complex_scalar else (1,)
        bases = product(*(each.basis for each in self.representations))
        terms: dict[tuple[tuple[int, int], ...], list[Polynomial]] = {}
        for number, (matrices, weight) in zip(self.components, product(bases, weights), strict=True):
            for index in product(*([(i, j) for i, j in np.argwhere(each).tolist()] for each in matrices)):
                factor = weight * math.prod(complex(m[i]) for m, i in zip(matrices, index, strict=True))
                if number in values:
                    terms.setdefault((*index, *CORNER[len(index) :]), []).append(values[number] * factor)
        shape = tuple(each.basis.shape[1:] for each in self.representations)
        return Tensor((*shape, *NUMBER[len(shape) :]), {index: sum_of(each) for index, each in terms.items()})

    def label(self, number: int) -> str:
        """Such as Im Phi[2]. Entries count from 1."""
        entry, part = divmod(number - self.components.start, 2 if self.is_complex_scalar else 1)
        name = f"{self.name}[{entry + 1}]" if self.charges.shape[1] > 1 else self.name
        return f"{('Re', 'Im')[part]} {name}" if self.is_complex_scalar else name


@dataclass(frozen=True, eq=False)
class Content:
    """`groups` has the N of each SU(N), and 1 for a U(1). `backgrounds` has the component of each field."""

    groups: Mapping[str, int]
    scalars: Mapping[str, Field]
    fermions: Mapping[str, Field]
    backgrounds: Mapping[str, int]
    is_electroweak: bool

    @cached_property
    def vectors(self) -> list[str]:
        """The group of each gauge boson."""
        return [name for name, n in self.groups.items() for _ in range(max(n * n - 1, 1))]

    @cached_property
    def owners(self) -> dict[int, Field]:
        """The multiplet of each component, the scalars first."""
        multiplets = (*self.scalars.values(), *self.fermions.values())
        return {number: each for each in multiplets for number in each.components}

    @cached_property
    def scalar_components(self) -> list[int]:
        return [number for number in self.owners if number < FIRST_FERMION]

    @cached_property
    def fermion_components(self) -> list[int]:
        return [number for number in self.owners if number >= FIRST_FERMION]

    @cached_property
    def variations(self) -> list[dict[int, Polynomial]]:
        """For each gauge boson, the change of each component under its generator, without the coupling."""
        found: list[dict[int, Polynomial]] = [{} for _ in self.vectors]
        for each in (*self.scalars.values(), *self.fermions.values()):
            for a, i, j in np.argwhere(np.abs(each.generators) > 1e-12).tolist():
                term = component(each.components[j]) * complex(each.generators[a, i, j])
                number = each.components[i]
                found[a][number] = found[a][number] + term if number in found[a] else term
        return found

    @cached_property
    def scalar_generators(self) -> np.ndarray:
        """On (gauge boson, scalar component, scalar component)."""
        found = np.zeros((len(self.vectors), *2 * [len(self.scalar_components)]))
        for each in self.scalars.values():
            place = slice(each.components.start, each.components.stop)
            found[:, place, place] = each.generators.real
        return found

    def label(self, number: int) -> str:
        """A component by the name of its field, if it is one."""
        fields = {each: name for name, each in self.backgrounds.items()}
        return fields.get(number) or self.owners[number].label(number)

    def direction(self, number: int) -> str:
        """The label of a scalar component, and whether it is charged."""
        return f"the charged {self.label(number)}" if self.is_charged(number) else self.label(number)

    def is_charged(self, number: int) -> bool:
        """Whether this component has an electric charge or a colour."""
        owner = self.owners[number]
        is_coloured = self.is_electroweak and self.dimension(owner, "SU3") > 1
        return is_coloured or self.has_electric_charge(number)

    def has_electric_charge(self, number: int) -> bool:
        owner = self.owners[number]
        return bool(np.abs(self.electric_generator(owner)[:, number - owner.components.start]).max() > 1e-9)

    def dimension(self, multiplet: Field, group: str) -> int:
        return len(multiplet.representations[list(self.groups).index(group)].basis)

    def electric_generator(self, multiplet: Field) -> np.ndarray:
        """i Q on its components, with Q = T₃ + Y; zero in a model without those groups."""
        if (self.groups.get("SU2"), self.groups.get("Y")) != (2, 1):
            return np.zeros(2 * [len(multiplet.components)])
        T_3, Y = self.vectors.index("SU2") + 2, self.vectors.index("Y")
        return multiplet.generators[T_3] + multiplet.generators[Y]


def content_of(file: ModelFile, base: ModelFile | None) -> Content:
    """That of `file` and of the `base` that it extends, whose multiplets it may replace by name."""
    if base and (taken := next((name for name in file.gauge if name in base.gauge), None)):
        raise InputError(f"gauge.{taken}: the Standard Model has this group already: choose another name")
    if taken := next((name for name in file.gauge if name in ("real", "fields", "copies")), None):
        raise InputError(f"gauge.{taken}: that is a key of a multiplet: choose another name")
    groups = {name: each.size for name, each in ((base.gauge if base else {}) | file.gauge).items()}
    if len(groups) > MAX_GROUPS or sum(max(n * n - 1, 1) for n in groups.values()) > MAX_GAUGE_BOSONS:
        raise InputError(
            f"gauge: the limit is {MAX_GROUPS} groups and {MAX_GAUGE_BOSONS} gauge bosons in all"
        )
    if base and "H" in file.scalars and file.scalars["H"].fields[:1] != ["h"]:
        raise InputError('scalars.H: it replaces the Standard Model\'s doublet, so it needs fields = ["h"]')
    listed = (base.scalars if base else {}) | file.scalars
    scalars = _fields("scalars", listed, groups, range(MAX_SCALARS))
    fermions = (base.fermions if base else {}) | file.fermions
    if both := next((name for name in fermions if name in scalars and name in file.fermions), None):
        raise InputError(f"fermions.{both}: a scalar has this name already: choose another")
    weyl = _fields("fermions", fermions, groups, range(FIRST_FERMION, FIRST_FERMION + MAX_FERMIONS))
    backgrounds: dict[str, int] = {}
    content = Content(groups, scalars, weyl, backgrounds, bool(base))
    for name, each in listed.items():
        if len(each.fields) > len(scalars[name].components):
            raise InputError(
                f"scalars.{name}.fields: it has more names than the multiplet has real components"
            )
        backgrounds |= zip(each.fields, _likeliest_first(scalars[name], content), strict=False)
    return content


def _fields(
    table: str, listed: Mapping[str, Scalar] | Mapping[str, Fermion], groups: Mapping[str, int], room: range
) -> dict[str, Field]:
    found, start = {}, room.start
    for name, each in listed.items():
        with blaming(f"{table}.{name}"):
            representations = _representations(each, groups)
            is_complex_scalar = isinstance(each, Scalar) and not each.real
            stop = start + math.prod(len(r.basis) for r in representations) * (2 if is_complex_scalar else 1)
            if stop > room.stop:
                kind = "real" if table == "scalars" else "Weyl"
                raise InputError(
                    f"with it there are {stop - room.start} {kind} components, and the limit is {len(room)}"
                )
        copies = each.copies if isinstance(each, Fermion) else 1
        found[name], start = Field(name, range(start, stop), copies, is_complex_scalar, representations), stop
    return found


def _representations(multiplet: Charged, groups: Mapping[str, int]) -> tuple[Representation, ...]:
    charges, found = multiplet.charges, []
    if unknown := next((name for name in charges if name not in groups), None):
        advice = suggestion(unknown, [*groups, *type(multiplet).model_fields])
        raise InputError(f"{unknown!r} is no group of [gauge], and no key of a multiplet; {advice}")
    for name, n in groups.items():
        with blaming(name):
            charge = _charge(charges.get(name, "0" if n == 1 else "1"))
            found.append(representation(n, charge, getattr(multiplet, "real", False)))
    return tuple(found)


def _charge(text: str) -> float:
    with suppress(InputError):
        if abs(value := Formula(text).node({}).value) <= MAX_CHARGE:
            return value
    raise InputError(
        f'{shown(text)} should be a number up to {MAX_CHARGE} or a fraction such as "2/3", with no '
        "parameter; for an SU(N) it is the dimension, which is negative for the conjugate"
    )


def _likeliest_first(field: Field, content: Content) -> list[int]:
    """Its components in the order in which `fields` names them.

    Neutral entries come first, then those on the diagonal of an adjoint, and else the last ones.
    """
    step = 2 if field.is_complex_scalar else 1
    bases = product(*(each.basis for each in field.representations))
    is_off_diagonal = [any(m.shape[1] > 1 and not m.diagonal().any() for m in each) for each in bases]

    def rank(number: int) -> tuple[bool, bool, int]:
        entry = (number - field.components.start) // step
        return content.has_electric_charge(number), is_off_diagonal[entry], -entry

    return sorted(field.components, key=rank)
