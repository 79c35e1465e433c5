"""A model, read from the text of its file, and a point of it. Nothing here needs numba."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, create_model

from wallscan.solver.errors import InputError, suggestion, validated
from wallscan.solver.model.expression import MAX_OPERATIONS, Node, TooLarge, as_node, bounded, evaluate
from wallscan.solver.model.extent import extent_of
from wallscan.solver.model.letters import plain_keys
from wallscan.solver.model.lifting import standard_file
from wallscan.solver.model.loops import effective_potential
from wallscan.solver.model.names import blaming
from wallscan.solver.model.notices.dimensions import about_dimensions
from wallscan.solver.model.notices.multiplets import about_multiplets
from wallscan.solver.model.notices.names import about_names
from wallscan.solver.model.notices.particles import about_particles
from wallscan.solver.model.notices.plasma import about_plasma
from wallscan.solver.model.notices.texts import about_texts
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.schema import ModelFile, Parameter
from wallscan.solver.model.species import parts_at
from wallscan.solver.model.theory import Theory, theory_of
from wallscan.solver.settings import (
    ALL_LEVELS,
    LEVELS,
    STANDARD_G,
    Frozen,
    Level,
    Number,
    Positive,
    Preset,
    Settings,
    implied_by,
)
from wallscan.solver.status import Unsolved
from wallscan.solver.variables import RESERVED, Variable, field_variables, stored_name, variables

DEFAULT = "singlet"
MAX_TEXT = 200_000

_MAX_NOTICES = 20
_SHIPPED = Path(__file__).with_name("shipped")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# Keywords of `solve`, and keys of a scan file's [sample]. None may be added: a file may have any other name.
_KEYWORDS = {
    *(
        "model",
        "T_n",
        "n",
        "seed",
        "preset",
        "levels",
        "transition",
        "nucleation",
        "wall_shape",
        "detonations",
    ),
    *("linear", "resolution", "error_estimate", "w_treatment", "ir_cutoff", "collision_term"),
    *("collision_masses", "theory_band", "error_budget", "profiles", "collisions"),
}


@dataclass(frozen=True)
class Model:
    """The text is the model: it is all that a run stores and a worker needs. Make one with `parse`."""

    name: str = field(compare=False)
    text: str = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return parse, (self.text, self.name)

    @cached_property
    def file(self) -> ModelFile:
        if len(self.text) > MAX_TEXT:
            raise InputError(f"it has {len(self.text):,} characters, and the limit is {MAX_TEXT:,}")
        try:
            tables = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not valid TOML: {error}") from None
        return validated(ModelFile, tables)

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.file.fields)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Its own, and then those of the model that it extends."""
        own = self.file
        inherited = standard_file().parameters if own.extends else {}
        taken = {*own.fields, *own.parameters, *own.definitions}
        return own.parameters | {name: each for name, each in inherited.items() if name not in taken}

    @property
    def defaults(self) -> dict[str, float]:
        """The value of each parameter where a point does not name it."""
        return {name: each.default for name, each in self.parameters.items()}

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What is valid in its file but probably a mistake, in sentences that each start with the key."""
        base = standard_file() if self.file.extends else None
        found = chain(
            about_names(self, base),
            about_particles(self, base),
            about_multiplets(self, base),
            about_plasma(self),
            about_dimensions(self, base),
            about_texts(self.file),
        )
        first = tuple(islice(found, _MAX_NOTICES))
        return (*first, "more notices: they are listed once these are mended.") if any(found) else first

    @property
    def levels(self) -> tuple[Level, ...]:
        """Those that it has. `all` puts its own species out of equilibrium too."""
        parts = {each.part for each in self.theory().carriers(complete=False)}
        return "lte", *(level for level in ALL_LEVELS[1:] if parts_at(level)[-1] in parts)

    def theory(self, preset: Preset = "paper") -> Theory:
        """Its expressions, under the conventions of `preset`."""
        return _theory(self, preset)

    def variables(self, settings: Settings) -> tuple[Variable, ...]:
        """The variables that a solve with these settings fills."""
        return variables(settings, self.fields)

    def point(self, values: Mapping[str, Any]) -> "Point":
        """The checked point with these parameters, which may include T_n. The others have their defaults."""
        checked = validated(self._schema, plain_keys(values)).model_dump(by_alias=True)
        T_n = checked.pop("T_n")
        return Point(self, checked, T_n)

    def at_defaults(self, /, **values: Any) -> "Point":
        """As `point`, with defaults for the required parameters too."""
        return self.point(self.defaults | plain_keys(values))

    def settings(self, table: Mapping[str, Any], where: str = "") -> Settings:
        """A checked [solver] table. An extension of the Standard Model has to ask for the level `all`."""
        usual = [level for level in self.levels if level in LEVELS or not self.file.extends]
        settings = validated(Settings, {"levels": implied_by(table).get("levels", usual), **table}, where)
        if lacking := [level for level in settings.levels if level not in (*self.levels, "all")]:
            raise InputError(
                f"the model {self.name} has no level {lacking[0]}: it has no such collisions, "
                f"so it is solved at {', '.join(self.levels)} alone, or at all with the preset best"
            )
        g = self.theory(settings.preset).standard.get("g", as_node(STANDARD_G))
        if g is as_node(
            STANDARD_G
        ):  # Then giving that g_w changes nothing, and must not set two scans apart.
            collisions = settings.collisions.model_copy(update={"keep_g_w": False})
            settings = settings.model_copy(update={"collisions": collisions})
        return settings

    def derived(self, values: Mapping[str, Any], preset: Preset = "paper") -> dict[str, Any]:
        """The file's [derived] quantities, for numbers or arrays of the parameters that are not defaults."""
        complete = self.defaults | dict(values)
        formulas: Mapping[str, Node] = self.theory(preset).derived
        return {name: evaluate(formula, complete) for name, formula in formulas.items()}

    def value_of(self, f: Node, at: Mapping[str, float] | None = None) -> float:
        """f at the default parameters, and `at` these fields and T, which are else 1 GeV."""
        ones = dict.fromkeys((*self.fields, "T"), 1.0)
        return float(evaluate(f, {**self.defaults, **ones, CUSP_SPACING.value: 0, **(at or {})}))

    @cached_property
    def _schema(self) -> type[Frozen]:
        # By aliases, since a parameter may have the name of one of pydantic's own attributes.
        keys: dict[str, Any] = {
            f"p{number}": (
                Annotated[Number, Field(gt=each.above, alias=name)],
                ... if each.required else each.default,
            )
            for number, (name, each) in enumerate(self.parameters.items())
        }
        return create_model("Point", __base__=Frozen, T_n=(Positive | None, None), **keys)


@dataclass(frozen=True)
class Point:
    """`values` has every parameter of the model. T_n is computed unless it is given."""

    model: Model
    values: Mapping[str, float]
    T_n: float | None = None


@lru_cache(maxsize=64)
def parse(text: str, name: str) -> Model:
    """The model with this text, or an InputError that names the key and the cause."""
    model = Model(name, text)
    try:
        _check_names(model)
        defaults = model.at_defaults()
        with blaming((theory := model.theory()).key):
            _check_potential(theory, defaults.values)
    except InputError as error:
        raise InputError(f"the model {name}: {error}") from None
    return model


def shipped_names() -> list[str]:
    return sorted((path.stem for path in _SHIPPED.glob("*.toml")), key=lambda name: (name != DEFAULT, name))


@cache
def shipped(name: str = DEFAULT) -> Model:
    """One of the models that come with wallscan."""
    if name not in shipped_names():
        raise InputError(f"unknown model {name!r}; {suggestion(name, shipped_names())}")
    return parse((_SHIPPED / f"{name}.toml").read_text(encoding="utf-8"), name)


@lru_cache(maxsize=64)
def _theory(model: Model, preset: Preset) -> Theory:
    return theory_of(model.file, standard_file() if model.file.extends else None, model.parameters, preset)


def _check_names(model: Model) -> None:
    """Fields, parameters and derived quantities become names in a dataset, so they must be free there."""
    file = model.file
    taken: dict[str, str] = {}
    ours = RESERVED | _KEYWORDS

    def claim(key: str, name: str, stored: Iterable[str]) -> None:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{key}: {name!r} is not a name: use up to 40 Latin or Greek letters, digits and _"
            )
        for each in stored:
            if owner := "wallscan" if each in ours else taken.get(each):
                cause = "is used" if each == name else f"would give the variable {each}, which is used"
                raise InputError(f"{key}: the name {name!r} {cause} by {owner} already: choose another")
            taken[each] = key

    for name in file.fields:
        if file.fields.count(name) > 1:
            raise InputError(f"fields: the name {name!r} is used for two of them: choose another")
        claim("fields", name, (variable.name for variable in field_variables(name)))
    for name in model.parameters:
        claim(f"parameters.{name}", name, [name if name in _KEYWORDS else stored_name(name, model.fields)])
    for name in file.derived:
        claim(f"derived.{name}", name, [name])
    for table in ("definitions", "gauge", "scalars", "fermions"):
        for name in getattr(file, table):
            claim(f"{table}.{name}", name, [])


def _check_potential(theory: Theory, defaults: Mapping[str, float]) -> None:
    # The eigenvalues of n rows take n³ operations, which are better counted than built.
    if sum(len(each.mass2) ** 3 for each in theory.particles) > MAX_OPERATIONS:
        raise TooLarge
    bounded(effective_potential(theory)[0])
    try:
        extent_of(theory, defaults)
        theory.plasma.decoupled_energy(defaults, 1.0)
    except Unsolved as outcome:
        raise InputError(f"at the default parameters, {outcome.message}") from None
