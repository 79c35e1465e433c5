"""The keys of a model file."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from wallscan.solver.errors import shown
from wallscan.solver.model.letters import plain, plain_keys
from wallscan.solver.settings import Frozen, Number

MAX_FIELDS = 6
MAX_MATRIX = 8


def _expression(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"should be a number or an expression in quotation marks, not {shown(value)}")
    return str(value)


def _matrix(value: Any) -> Any:
    rows = value if isinstance(value, list) else [[value]]
    if not 0 < len(rows) <= MAX_MATRIX or any(not isinstance(r, list) or len(r) != len(rows) for r in rows):
        raise ValueError(f"should be an expression, or a square matrix of up to {MAX_MATRIX} rows of them")
    return rows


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


class PotentialTable(Frozen):
    """What is left out comes from the model that is extended, or else is the first of its choices."""

    tree: Expression | None = None
    total: Expression | None = None
    scheme: Literal["cut-off", "ms-bar", "none"] | None = None
    scale: Expression | None = None
    resummation: Literal["parwani", "arnold-espinosa", "thermal-part", "none"] | None = None
    light_states: Expression | None = None


class Pattern(Frozen):
    """The fields that are not zero before and after the transition which the model is about."""

    before: list[Name]
    after: list[Name]


class ModelFile(Frozen):
    description: str = ""
    extends: Literal["standard-model"] | None = None
    fields: list[Name] = Field(min_length=1, max_length=MAX_FIELDS)
    parameters: Named[Annotated[Parameter, BeforeValidator(_with_default)]] = Field(default_factory=dict)
    definitions: Named[Expression] = Field(default_factory=dict)
    potential: PotentialTable
    particles: Named[Particle] = Field(default_factory=dict)
    collisions: CollisionsTable = CollisionsTable()
    transition: Pattern | None = None
    derived: Named[Derived] = Field(default_factory=dict)
