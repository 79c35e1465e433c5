"""A model file with all its names resolved: expressions of the fields, T and the parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wallscan.solver.errors import InputError
from wallscan.solver.model.eigenvalues import Matrix, Multiplet
from wallscan.solver.model.expression import ONE, ZERO, Node, T, in_order, substituted
from wallscan.solver.model.lagrangian.content import content_of
from wallscan.solver.model.lagrangian.derivation import Derivation, weak_debye_index
from wallscan.solver.model.lagrangian.polynomial import limited_work
from wallscan.solver.model.lagrangian.reading import (
    lagrangian_of,
    multiplets_in_background,
    standard_lagrangian,
)
from wallscan.solver.model.names import Names
from wallscan.solver.model.plasma import Plasma, plasma_of
from wallscan.solver.model.schema import ModelFile, Particle, Pattern
from wallscan.solver.model.species import Carrier, OwnCollisions, W, own_collisions, standard_carriers
from wallscan.solver.settings import Preset

# What a preset changes in the Standard Model. A model's own choice still replaces it.
_PRESETS: dict[str, dict[str, dict[str, str]]] = {
    "wallgo": {"definitions": {"v": "246"}, "potential": {"scheme": "ms-bar", "resummation": "none"}}
}
_POTENTIAL = {"scheme": "cut-off", "resummation": "parwani", "light_states": "0"}


@dataclass(frozen=True, eq=False)
class Theory:
    """`potential` is the tree level, or the whole of V if `is_total`.

    If the spectrum follows from a `lagrangian`, `scalars` has the fields and their partners.
    `stated` names the particles that the file lists.
    `standard` has the Standard Model's h, v, m_h, g, y_t and debye, and is empty for a model without it.
    `supplied` has its top, W_T and W_L, from which both their friction and those couplings follow.
    """

    fields: tuple[Node, ...]
    potential: Node
    is_total: bool
    scheme: str
    scale: Node
    resummation: str
    light_states: Node
    plasma: Plasma
    lagrangian: Derivation | None
    scalars: tuple[Multiplet, ...]
    particles: tuple[Multiplet, ...]
    stated: frozenset[str]
    standard: Mapping[str, Node]
    supplied: Mapping[str, Multiplet]
    collisions: OwnCollisions
    pattern: Pattern | None
    definitions: Mapping[str, Node]
    derived: Mapping[str, Node]
    loop_weight: Node = ONE  # A factor on all of V but the tree level, which the error budget varies.

    @cached_property
    def masses(self) -> tuple[Node, ...]:
        """The m² that the wall follows: the top's, the W's, its own species', and W_L's if that differs."""
        if not self.standard:
            return ZERO, ZERO, *self.collisions.masses
        top, transverse, longitudinal = (each.lightest for each in self.supplied.values())
        apart = [] if longitudinal is transverse else [longitudinal]
        return top, transverse, *self.collisions.masses, *apart

    def carriers(self, complete: bool) -> tuple[Carrier, ...]:
        """Every species that can carry δf, under the paper's processes or the complete ones."""
        if not self.standard or self.collisions.replaces:
            return self.collisions.carriers
        debye_mass2 = self.standard["debye"] * (self.standard["g"] * T) ** 2
        longitudinal = self.masses.index(self.supplied["W_L"].lightest, W)
        return *standard_carriers(complete, longitudinal, debye_mass2), *self.collisions.carriers

    @property
    def key(self) -> str:
        """Where the potential stands in the file."""
        return "potential.total" if self.is_total else "potential.tree"


@limited_work()
def theory_of(file: ModelFile, base: ModelFile | None, parameters: Iterable[str], preset: Preset) -> Theory:
    """`file`, on top of the `base` that it extends."""
    changes = _PRESETS.get(preset, {}) if base else {}
    inherited = (base.definitions if base else {}) | changes.get("definitions", {})
    options = _POTENTIAL | (base.potential.model_dump(exclude_none=True) if base else {})
    options |= changes.get("potential", {}) | file.potential.model_dump(exclude_none=True)
    _check_options(file, options)
    kind = "total" if "total" in options else "tree"
    names, derivation = _derived(file, base, inherited, parameters)
    if file.is_lagrangian:
        potential = names.tree_level(options[kind])
    else:
        potential = names.read(f"potential.{kind}", options[kind], with_T=kind == "total")
    light_states = names.read("potential.light_states", options["light_states"], False, False)
    if derivation and (file.is_lagrangian or file.potential.light_states is None):
        light_states += derivation.light_states
    stated = {name: _multiplet(name, particle, names) for name, particle in file.particles.items()}
    scalars, particles = _scalars_and_particles(derivation, stated)
    supplied = derivation.top_and_W() if base and derivation else {}
    supplied |= {name: stated[name] for name in supplied if name in stated}
    _check_dependence(file, potential, [*scalars, *particles] if kind == "tree" else [], kind)
    return Theory(
        fields=tuple(names[name] for name in file.fields),
        potential=potential,
        is_total=kind == "total",
        scheme=options["scheme"],
        scale=names.read("potential.scale", options.get("scale", "1"), with_fields=False, with_T=False),
        resummation=options["resummation"],
        light_states=light_states,
        plasma=plasma_of(file, names),
        lagrangian=derivation if file.is_lagrangian else None,
        scalars=scalars if file.is_lagrangian else (),
        particles=particles if kind == "tree" else (),
        stated=frozenset(stated),
        standard=_standard(names, supplied, file) if base else {},
        supplied=supplied,
        collisions=own_collisions(file.collisions, file.particles, bool(base), names.read_among),
        pattern=file.transition,
        definitions=names.defined,
        derived={
            name: names.read(f"derived.{name}", each.value, with_fields=False, with_T=False)
            for name, each in file.derived.items()
        },
    )


def _derived(
    file: ModelFile, base: ModelFile | None, inherited: Mapping[str, str], parameters: Iterable[str]
) -> tuple[Names, Derivation | None]:
    """The names of the file, and what follows from its multiplets and those of `base`, if there are any."""
    if not (base or file.is_lagrangian):
        return Names(file, inherited, parameters), None
    content = content_of(file, base)
    if base:
        inherited = {**inherited, "debye": str(weak_debye_index(content))}
    if base and not file.is_lagrangian:
        # No mass of such a file has the strong coupling, so its name is free for a field too.
        free = {"g_strong"} & {*file.fields}
        names = Names(file, {name: text for name, text in inherited.items() if name not in free}, parameters)
        lagrangian, debye = standard_lagrangian(base, content, names), names["debye"]
    else:
        names = Names(file, inherited, parameters, multiplets_in_background(content))
        lagrangian, debye = lagrangian_of(file, base, content, names), None
    meanings = {number: names[name] for name, number in content.backgrounds.items()}
    return names, Derivation(lagrangian, meanings, debye)


def _scalars_and_particles(
    derivation: Derivation | None, stated: Mapping[str, Multiplet]
) -> tuple[tuple[Multiplet, ...], tuple[Multiplet, ...]]:
    """The fields with their partners, and all others. A `stated` particle replaces the one of its name."""
    if not derivation:
        return (), tuple(stated.values())
    pairs = list(zip(derivation.families, derivation.multiplets, strict=True))
    scalars = [each for family, each in pairs if derivation.has_a_field(family)]
    others = [each for _, each in pairs if each not in scalars and each.name not in stated]
    return tuple(scalars), (*others, *stated.values())


def _standard(names: Names, supplied: Mapping[str, Multiplet], file: ModelFile) -> dict[str, Node]:
    """The couplings are what their names say, unless the file restates the particle that has them."""
    found = {n: names.read(f"definitions.{n}", n, False, False) for n in ("v", "m_h", "g", "y_t", "debye")}
    v, h = found["v"], names.read("definitions.h", "h", with_T=False)
    for coupling, particle, factor in (("y_t", "top", 2), ("g", "W_T", 4)):
        # One that other fields give mass to, or that mixes, has no coupling which its mass alone would tell.
        mass2 = substituted(supplied[particle].lightest, h, v)
        if particle in file.particles and len(supplied[particle].mass2) == 1 and not mass2.varies:
            found[coupling] = (factor * mass2) ** 0.5 / v
    if file.is_lagrangian or file.particles.keys() & {"W_T", "W_L"}:
        debye_mass2 = substituted((supplied["W_L"].thermal_mass2 or [[ZERO]])[0][0], T, ONE)
        if not debye_mass2.varies:
            found["debye"] = debye_mass2 / found["g"] ** 2
    if file.is_lagrangian:
        found["m_W"] = names.read("definitions.m_W", "m_W", False, False)
    return found | {"h": h}


def _multiplet(name: str, particle: Particle, names: Names) -> Multiplet:
    def matrix(key: str, rows: list[list[str]], with_T: bool) -> Matrix:
        key = f"particles.{name}.{key}"
        found = [[names.read(key, text, with_T=with_T) for text in row] for row in rows]
        if any(found[i][j] is not found[j][i] for i in range(len(rows)) for j in range(i)):
            raise InputError(f"{key}: the matrix should be symmetric: write mirrored entries alike")
        return found

    thermal = matrix("thermal_mass2", particle.thermal_mass2, True) if particle.thermal_mass2 else None
    for entry in (entry for row in thermal or () for entry in row):
        if entry is not ZERO and T not in in_order([entry]):
            raise InputError(f"particles.{name}.thermal_mass2: it has no T; write it as c * T**2")
    return Multiplet(name, particle.spin, particle.states, matrix("mass2", particle.mass2, False), thermal)


def _check_options(file: ModelFile, options: Mapping[str, Any]) -> None:
    own = file.potential.model_dump(exclude_none=True)
    if ("tree" in own) == ("total" in own):
        raise InputError("potential: give exactly one of `tree` and `total`")
    unused = [f"potential.{key}" for key in own if key != "total"] + ["particles"] * bool(file.particles)
    if "total" in own and unused:
        raise InputError(
            f"{unused[0]}: nothing is added to a `total` potential, so this would have no effect"
        )
    if options["scheme"] == "ms-bar" and "scale" not in options:
        raise InputError("potential.scale: the scheme ms-bar needs its scale")
    if "scale" in own and options["scheme"] != "ms-bar":
        raise InputError('potential.scale: it belongs to scheme = "ms-bar"')
    if pattern := file.transition:
        if unknown := [name for name in (*pattern.before, *pattern.after) if name not in file.fields]:
            raise InputError(
                f"transition: unknown field {unknown[0]!r}; the fields are {', '.join(file.fields)}"
            )
        if not file.extends or "h" in pattern.before or "h" not in pattern.after:
            raise InputError("transition: it describes the electroweak step, so h is in `after` alone")


def _check_dependence(file: ModelFile, potential: Node, particles: list[Multiplet], kind: str) -> None:
    """A field that is not in the tree level may still get its potential from the loops."""
    masses = [entry for each in particles for row in each.mass2 for entry in row]
    present = {each.value for each in in_order([potential, *masses]) if each.op == "symbol"}
    for name in [*file.fields, *(["T"] if kind == "total" else [])]:
        if name not in present:
            raise InputError(f"potential.{kind}: it does not depend on {name}")
