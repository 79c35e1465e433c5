"""What a user chooses: the physics and the resolution."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

Level = Literal["lte", "top", "top+W", "all"]
ALL_LEVELS: tuple[Level, ...] = get_args(Level)
# Those of the Standard Model.
LEVELS = ALL_LEVELS[:3]
Preset = Literal["paper", "wallgo", "complete", "best"]
CollisionTerm = Literal["massless", "printed", "conserving"]
ResolutionName = Literal["fast", "default", "precise"]
STANDARD_G = 2 * 80.379 / 246.22

_COMPLETE = {
    "collision_term": "conserving",
    "collision_masses": True,
    "wall_shape": "free",
    "nucleation": "hubble",
}
# What each preset stands for. Only `best` may come to mean more in a later release.
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "wallgo": {"collisions": {"counting": "standard"}},
    "complete": {**_COMPLETE, "collisions": {"processes": "complete"}},
    "best": {
        **_COMPLETE,
        "evaluate_at": "percolation",
        "levels": ("lte", "all"),
        "collisions": {"processes": "leading-order"},
    },
}


def implied_by(table: Mapping[str, Any]) -> dict[str, Any]:
    """What the preset of an unchecked [solver] table stands for."""
    return dict(PRESETS.get(str(table.get("preset")), {}))


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {value}")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]


def _nucleation(value: Any) -> Any:
    if value == "hubble":
        return value
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool) and 10 <= float(value) <= 1000:
            return float(value)
    raise ValueError(f"should be a value of S_3/T from 10 to 1000, or 'hubble', not {value!r}")


def _transition(value: Any) -> Any:
    if value in ("default", "any"):
        return value
    if str(value).isdecimal() and int(value) > 0:
        return int(value)
    raise ValueError(f"should be 'default', 'any' or the number of a first-order step, not {value!r}")


Nucleation = Annotated[float | Literal["hubble"], BeforeValidator(_nucleation)]
Choice = Annotated[int | Literal["default", "any"], BeforeValidator(_transition)]


class Frozen(BaseModel):
    """Immutable and hashable; refuses unknown keys, NaN and infinities."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class CollisionSettings(Frozen):
    """What a user chooses of an eigenbasis.

    The thermal masses are m²/T². Left out, they follow from the couplings. `screening` multiplies them all.
    A model's g replaces the default `g_w`, unless `keep_g_w` is set, as it is by giving that very value.
    """

    processes: Literal["paper", "complete", "leading-order"] = "paper"
    g_s: Positive = 1.22799
    g_w: Positive = STANDARD_G
    keep_g_w: bool = False
    m2_gluon: Positive | None = None
    m2_quark: Positive | None = None
    m2_w: Positive | None = None
    m2_lepton: Positive | None = None
    screening: Annotated[Number, Field(ge=0.01, le=100)] = 1.0
    counting: Literal["paper", "standard"] = "paper"
    w_amplitude: Literal["paper", "corrected"] = "paper"
    l_max: int = Field(default=10, ge=0, le=40)
    n_momenta: int = Field(default=100, ge=20, le=400)
    p_max: Number = Field(default=20.0, ge=10, le=50)
    n_modes: int | None = Field(default=None, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _given_g_w(cls, values: Any) -> Any:
        if not isinstance(values, dict) or values.get("g_w") != STANDARD_G:
            return values
        # Stored settings spell out every default, and those of earlier releases lack only the newer keys.
        left_out = CollisionSettings.model_fields.keys() - values.keys()
        stored = left_out <= {"processes", "screening", "keep_g_w"}
        return {"keep_g_w": not stored, **values}

    @property
    def follows_model(self) -> bool:
        """Whether the weak coupling is left to the model."""
        return self.g_w == STANDARD_G and not self.keep_g_w

    @model_validator(mode="after")
    def _modes_exist(self) -> Self:
        if self.n_modes is not None and self.n_modes > self.n_momenta:
            raise ValueError(f"n_modes = {self.n_modes} exceeds the {self.n_momenta} modes of a block")
        return self

    @model_validator(mode="after")
    def _fits_a_library(self) -> Self:
        if self.processes == "leading-order" and self.n_modes is not None:
            raise ValueError(
                "n_modes truncates a stored eigenbasis, and the leading-order processes have none"
            )
        if self.processes == "leading-order" and self.n_momenta > 200:
            raise ValueError("the leading-order processes take n_momenta up to 200")
        return self

    @model_validator(mode="after")
    def _belongs_to_the_processes(self) -> Self:
        for name in ("m2_gluon", "m2_quark", "m2_w", "m2_lepton", "w_amplitude"):
            if self.processes != "paper" and getattr(self, name) not in (None, "paper"):
                remedy = ": vary their masses with `screening`" if name.startswith("m2") else ""
                raise ValueError(
                    f"{name} belongs to the paper's processes, not to the {self.processes} ones{remedy}"
                )
        return self


class Settings(Frozen):
    """The `[solver]` table of a scan file."""

    preset: Preset = "paper"
    levels: tuple[Level, ...] = LEVELS
    transition: Choice = "default"
    nucleation: Nucleation = 140.0
    evaluate_at: Literal["nucleation", "percolation"] = "nucleation"
    wall_shape: Literal["tanh", "free"] = "tanh"
    detonations: bool = False
    linear: bool = False
    resolution: ResolutionName = "default"
    error_estimate: bool = False
    w_treatment: Literal["boltzmann", "langevin"] = "boltzmann"
    ir_cutoff: Positive = 1.0
    collision_term: CollisionTerm = "massless"
    collision_masses: bool = False
    theory_band: bool = False
    error_budget: bool = False
    profiles: bool = True
    skip_excluded: bool = False
    collisions: CollisionSettings = CollisionSettings()

    @model_validator(mode="before")
    @classmethod
    def _preset_defaults(cls, values: Any) -> Any:
        """What a preset implies, unless the user says otherwise."""
        if not isinstance(values, dict):
            return values
        implied = implied_by(values)
        if values.get("collision_term") == "printed":  # It has masses of its own.
            implied.pop("collision_masses", None)
        if "collisions" in implied and isinstance(given := values.get("collisions"), dict):
            values = {**values, "collisions": implied["collisions"] | given}
        return implied | values

    @field_validator("levels", mode="before")
    @classmethod
    def _split_levels(cls, levels: Any) -> Any:
        return [name.strip() for name in levels.split(",")] if isinstance(levels, str) else levels

    @field_validator("levels")
    @classmethod
    def _order_levels(cls, levels: tuple[Level, ...]) -> tuple[Level, ...]:
        if not levels:
            raise ValueError(f"name at least one of {', '.join(LEVELS)}")
        return tuple(level for level in ALL_LEVELS if level in levels)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.w_treatment == "langevin" and "top+W" not in self.levels:
            raise ValueError("w_treatment = 'langevin' acts on the level top+W, which is not in levels")
        if self.ir_cutoff != 1 and self.w_treatment != "langevin":
            raise ValueError("ir_cutoff belongs to the Langevin W: set w_treatment = 'langevin' too")
        for name in ("collision_term", "collision_masses", "theory_band"):
            if name in PRESETS[self.preset]:  # A preset sets it whatever the levels.
                continue
            if getattr(self, name) not in (False, "massless") and self.levels == ("lte",):
                raise ValueError(f"{name} changes the collisions, and the level lte has none")
        if self.collision_term == "printed" and self.collisions.processes == "leading-order":
            raise ValueError("collision_term = 'printed' belongs to the paper's and the complete processes")
        if self.collision_term == "printed" and self.collision_masses:
            raise ValueError("collision_term = 'printed' has its own masses: drop collision_masses")
        return self

    def eigenbases(self) -> tuple[CollisionSettings, ...]:
        """The settings of each eigenbasis that a solve needs, the central one first, without a model."""
        return tuple(self.named_collisions().values())

    def named_collisions(self) -> dict[str, CollisionSettings]:
        """Those of `eigenbases`, by what each is for."""
        if self.levels == ("lte",):
            return {}
        band = {"counting": self.other_counting()} if self.theory_band else {}
        return {"central": self.collisions} | band | (self.budget_collisions() if self.error_budget else {})

    def budget_collisions(self) -> dict[str, CollisionSettings]:
        """The alternatives of the error budget to these collisions."""
        given = self.collisions
        screening = given.model_copy(
            update={"screening": given.screening * (2 if given.screening <= 50 else 0.5)}
        )
        if given.processes == "leading-order":  # They follow no list, and run their own couplings.
            return {"screening": screening}
        shared = given.model_dump(exclude={"m2_gluon", "m2_quark", "m2_w", "m2_lepton", "w_amplitude"})
        other = "complete" if given.processes == "paper" else "paper"
        # One loop with six flavours, to four times the scale: from about m_Z to about πT.
        g_s = (given.g_s**-2 + 7 * math.log(4) / (8 * math.pi**2)) ** -0.5
        return {
            "processes": CollisionSettings(**shared | {"processes": other}),
            "alpha_s": given.model_copy(update={"g_s": round(g_s, 5)}),
            "screening": screening,
        }

    def other_counting(self) -> CollisionSettings:
        """These collisions under the counting that was not chosen. Only the paper's processes have two."""
        if self.collisions.processes != "paper":
            return self.collisions
        other = "standard" if self.collisions.counting == "paper" else "paper"
        return self.collisions.model_copy(update={"counting": other})
