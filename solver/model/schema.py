"""The keys of a model file."""

import re
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
    model_validator,
)

from wallscan.solver.errors import shown
from wallscan.solver.model.letters import plain, plain_keys
from wallscan.solver.settings import Frozen, Number

MAX_FIELDS = 6
MAX_MATRIX = 8
MAX_COLOURS = 6


def _expression(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"should be a number or an expression in quotation marks, not {shown(value)}")
    return str(value)


def _matrix(value: Any) -> Any:
    rows = value if isinstance(value, list) else [[value]]
    if not 0 < len(rows) <= MAX_MATRIX or any(not isinstance(r, list) or len(r) != len(rows) for r in rows):
        raise ValueError(f"should be an expression, or a square matrix of up to {MAX_MATRIX} rows of them")
    return rows


def _group(name: str) -> str:
    name = "".join(name.split()).upper()
    if not re.fullmatch(rf"U\(1\)|SU\([2-{MAX_COLOURS}]\)", name):
        raise ValueError(f'should be "U(1)", or "SU(N)" with N from 2 to {MAX_COLOURS}, not {shown(name)}')
    return name


def _with_default(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(f"should be a number, not {shown(value)}; an expression belongs under [definitions]")
    return value if isinstance(value, dict) else {"default": value}


Expression = Annotated[str, BeforeValidator(_expression)]
Matrix = Annotated[list[list[Expression]], BeforeValidator(_matrix)]
Name = Annotated[str, AfterValidator(plain)]
Entry = TypeVar("Entry")
Named = Annotated[dict[str, Entry], BeforeValidator(plain_keys)]


class Parameter(Frozen):
    """What a scan may vary. `required` ones have to be given, and their default only serves checks."""

    default: Number
    unit: str = "1"
    description: str = ""
    symbol: str = ""  # in LaTeX
    above: Number | None = None
    required: StrictBool = False


class Derived(Frozen):
    """A function of the parameters that plots and exports can show. Above `limit` a point is excluded."""

    value: Expression
    unit: str = "1"
    description: str = ""
    symbol: str = ""
    limit: Number | None = None


class Particle(Frozen):
    """`states` counts the degrees of freedom of each eigenvalue of `mass2`."""

    spin: Literal[0, 0.5, 1]  # type: ignore[valid-type]
    states: Annotated[Number, Field(gt=0)]
    mass2: Matrix
    thermal_mass2: Matrix | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.thermal_mass2 and len(self.thermal_mass2) != len(self.mass2):
            raise ValueError("thermal_mass2 should have as many rows as mass2")
        if self.thermal_mass2 and self.spin == 0.5:
            raise ValueError("a fermion has no zero mode to resum, so it takes no thermal_mass2")
        return self


class Colliding(Frozen):
    """A species of [collisions]. One that stays in equilibrium needs nothing but its spin."""

    spin: Literal[0, 0.5, 1]  # type: ignore[valid-type]
    states: Annotated[Number, Field(gt=0)] | None = None
    mass2: Matrix | None = None
    thermal_mass2: Matrix | None = None
    counts_as: Literal["top", "W"] | None = None


class Embedded(Frozen):
    """The content of `file`, which reading the model puts there."""

    content: str = Field(alias="json")


class CollisionsTable(Frozen):
    out_of_equilibrium: list[Name] = Field(default_factory=list)
    species: Named[Colliding] = Field(default_factory=dict)
    definitions: Named[Expression] = Field(default_factory=dict)
    processes: Named[Expression] = Field(default_factory=dict)
    file: str | None = None
    embedded: Embedded | None = None


class Gauge(Frozen):
    group: Annotated[str, AfterValidator(_group)]
    coupling: Expression

    @property
    def size(self) -> int:
        """The N of SU(N), and 1 for U(1)."""
        return int(self.group[-2])


class Charged(Frozen):
    """A multiplet. Its further keys are the names of groups."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Expression]

    @property
    def charges(self) -> dict[str, str]:
        """Its charge under each U(1) that it names, and its dimension under each SU(N)."""
        return plain_keys(self.model_extra or {})


class Scalar(Charged):
    """`fields` names the components that may take a background."""

    real: StrictBool = False
    fields: list[Name] = Field(default_factory=list)


class Fermion(Charged):
    """Left-handed Weyl fermions."""

    copies: StrictInt = Field(default=1, ge=1, le=1000)


class PotentialTable(Frozen):
    """What is left out comes from the model that is extended, or else is the first of its choices."""

    tree: Expression | None = None
    total: Expression | None = None
    scheme: Literal["cut-off", "ms-bar", "none"] | None = None
    scale: Expression | None = None
    resummation: Literal["parwani", "arnold-espinosa", "thermal-part", "none"] | None = None
    light_states: Expression | None = None
    yukawa: Expression | None = None
    top_doublet: Expression | None = None


class PlasmaTable(Frozen):
    """The Standard Model's plasma, beside a sector of its own. The ratio is T_dark/T_visible."""

    visible: Literal["coupled", "decoupled"]
    temperature_ratio: Expression | None = None

    @model_validator(mode="after")
    def _has_one_temperature(self) -> Self:
        if self.visible == "decoupled" and self.temperature_ratio is None:
            raise ValueError("a decoupled plasma needs temperature_ratio: T_dark/T_visible at the transition")
        if self.visible == "coupled" and self.temperature_ratio is not None:
            raise ValueError(
                'a coupled plasma shares the temperature: drop temperature_ratio, or write "decoupled"'
            )
        return self


class Pattern(Frozen):
    """The fields that are not zero before and after the transition which the model is about."""

    before: list[Name]
    after: list[Name]


class ModelFile(Frozen):
    description: str = ""
    extends: Literal["standard-model"] | None = None
    listed_fields: list[Name] | None = Field(None, alias="fields", min_length=1, max_length=MAX_FIELDS)
    gauge: Named[Gauge] = Field(default_factory=dict)
    scalars: Named[Scalar] = Field(default_factory=dict)
    fermions: Named[Fermion] = Field(default_factory=dict)
    parameters: Named[Annotated[Parameter, BeforeValidator(_with_default)]] = Field(default_factory=dict)
    definitions: Named[Expression] = Field(default_factory=dict)
    potential: PotentialTable
    particles: Named[Particle] = Field(default_factory=dict)
    collisions: CollisionsTable = CollisionsTable()
    plasma: PlasmaTable | None = None
    transition: Pattern | None = None
    derived: Named[Derived] = Field(default_factory=dict)

    @property
    def is_lagrangian(self) -> bool:
        """Whether its spectrum follows from its multiplets. If not, it lists its `fields` and particles."""
        return self.listed_fields is None

    @property
    def fields(self) -> list[str]:
        if self.listed_fields is not None:
            return self.listed_fields
        scalars = ({"H": Scalar(fields=["h"])} if self.extends else {}) | self.scalars
        return [name for each in scalars.values() for name in each.fields]

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        terms = self.potential
        derived = {"gauge": self.gauge, "scalars": self.scalars, "fermions": self.fermions}
        derived |= {"potential.yukawa": terms.yukawa, "potential.top_doublet": terms.top_doublet}
        stated = {"fields": self.listed_fields, "particles": self.particles, "potential.total": terms.total}
        new, old = (next((key for key, value in keys.items() if value), None) for keys in (derived, stated))
        if new and old:
            raise ValueError(
                f"{new} and {old} do not go together: either give multiplets, each with its `fields`, from "
                "which the whole spectrum follows, or list the fields and state their particles yourself"
            )
        if self.is_lagrangian and (old or not (self.scalars or self.extends)):
            raise ValueError("'fields' is missing: list them, or give their multiplets under [scalars]")
        if not 0 < len(self.fields) <= MAX_FIELDS:
            raise ValueError(f"scalars: their `fields` should have 1 to {MAX_FIELDS} names in all")
        if terms.top_doublet and not self.extends:
            raise ValueError('potential.top_doublet: there is no top without extends = "standard-model"')
        if self.plasma and self.extends:
            raise ValueError(
                "plasma: this table is for a sector of its own, and a model that extends the Standard Model "
                "has that plasma already"
            )
        return self
