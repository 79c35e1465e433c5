"""Each result variable, declared once. Records, Zarr, JSON and the docs' table follow from this."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum, IntFlag
from functools import cache
from typing import Any

import numpy as np

from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status, TransitionCaveat, flag_names

_AT_PERCOLATION = 'evaluate_at = "percolation"'


@dataclass(frozen=True)
class Variable:
    """A stored quantity. `dims` leaves out `point`; `option` is the setting that switches it on."""

    name: str
    dims: tuple[str, ...]
    units: str
    long_name: str
    option: str | None = None
    flags: type[IntEnum] | None = None
    level: str | None = None  # without which it is not stored
    masks: type[IntFlag] | None = None
    blank: float = math.nan  # its value at a point that is pending, or whose release did not have it
    newer: bool = False  # than release 0.2.0, so that a user may have taken its name

    @property
    def key(self) -> str:
        """Its field in a result and in a record. No name of a user's starts with an underscore."""
        return f"_{self.name}" if self.newer else self.name

    @property
    def dtype(self) -> str:
        """The type in which it is stored."""
        return "i1" if self.flags else "<i2" if self.masks else "<f8"

    def is_filled(self, settings: Settings) -> bool:
        """Whether a solve with these settings gives it. An `option` that is no switch names its value."""
        name, _, value = (self.option or "").partition(" = ")
        is_on = not name or getattr(settings, name) == (value.strip('"') or True)
        return is_on and self.level in (None, *settings.levels)

    def attributes(self) -> dict[str, Any]:
        """Its CF attributes in a dataset."""
        attributes: dict[str, Any] = {"units": self.units, "long_name": self.long_name}
        if members := self.flags or self.masks:
            attributes["flag_values" if self.flags else "flag_masks"] = [flag.value for flag in members]
            attributes["flag_meanings"] = " ".join(members.__members__)
        return attributes


def _number(units: str, long_name: str, option: str | None = None, level: str | None = None) -> Any:
    metadata = {"units": units, "long_name": long_name, "option": option, "level": level}
    return field(default=math.nan, metadata=metadata)


def _flag(default: IntEnum, long_name: str) -> Any:
    metadata = {"units": "1", "long_name": long_name, "flags": type(default), "blank": default.value}
    return field(default=default, metadata=metadata)


def _bits(unknown: IntFlag, long_name: str) -> Any:
    metadata = {"units": "1", "long_name": long_name, "masks": type(unknown), "blank": unknown.value}
    return field(default=type(unknown)(0), metadata=metadata)


def _profile(units: str, long_name: str, level: str | None = None) -> Any:
    metadata = {"units": units, "long_name": long_name, "option": "profiles", "level": level}
    return field(default=None, repr=False, compare=False, metadata=metadata)


def _shift(alternative: str) -> Any:
    return _number("1", f"change of v_w with {alternative}", "theory_band")


# The sources of the error budget, by the last part of their variables' names.
BUDGET = {
    "shape": "shape of the wall",
    "processes": "list of processes",
    "alpha_s": "scale of the gauge couplings",
    "screening": "screening masses",
    "soft_W": "soft W bosons",
    "nucleation": "nucleation criterion",
    "resummation": "resummation of the potential",
    "scale": "scale of the potential",
    "mixing": "mixing of the scalars",
    "soft_scalars": "soft modes of the scalars",
    "soft_vectors": "damping of soft vectors",
    "splitting": "cut of 1 ↔ 2 processes",
}


def remaining_sources(settings: Settings) -> tuple[str, ...]:
    """Those in the total. The free wall and the complete processes have only cruder alternatives."""
    removed = {
        "shape": settings.wall_shape == "free",
        "processes": settings.collisions.processes != "paper",
    }
    return tuple(name for name in BUDGET if not removed.get(name))


def _budget(source: str) -> Any:
    return _number("1", f"change of v_w with the {BUDGET[source]}", "error_budget")


@dataclass(frozen=True)
class LevelResult:
    """The wall at one level. Numbers that do not exist are NaN, and profiles None.

    `by_field` has the variables of the model's fields, such as L_h, and each is an attribute too.
    """

    status: Status = _flag(Status.pending, "outcome")
    message: str = ""
    regime: Regime = _flag(Regime.none, "hydrodynamic regime")
    v_w: float = _number("1", "wall velocity")
    T_plus: float = _number("GeV", "temperature in front of the wall")
    T_minus: float = _number("GeV", "temperature behind the wall")
    v_plus: float = _number("1", "plasma speed in front of the wall, wall frame")
    v_minus: float = _number("1", "plasma speed behind the wall, wall frame")
    pressure_top: float = _number("GeV^4", "out-of-equilibrium pressure of the top")
    pressure_W: float = _number("GeV^4", "out-of-equilibrium pressure of the W and Z")
    pressure_other: float = _number(
        "GeV^4", "out-of-equilibrium pressure of all other particles", level="all"
    )
    _friction_omitted: float = _number(
        "1", "share of the ballistic friction that belongs to particles left in equilibrium"
    )
    residual: float = _number("1", "largest relative residual of the equations")
    width_capped: float = _number("1", "1 where the shape asked for has no root, as message explains, else 0")
    kappa: float = _number("1", "efficiency: fluid kinetic energy over the trace anomaly released")
    kinetic_fraction: float = _number("1", "fluid kinetic energy over the energy in the bubble's volume")
    v_shock: float = _number("1", "speed of the outermost front: the shock, or a detonation's wall")
    c_s: float = _number("1", "sound speed behind the wall")
    _T_percolation: float = _number("GeV", "T_p for this wall, from the true action", _AT_PERCOLATION)
    _T_completion: float = _number("GeV", "temperature at which 1% of the old phase is left", _AT_PERCOLATION)
    _bubble_separation: float = _number("1", "H R_* for this wall, from the true action", _AT_PERCOLATION)
    v_w_error: float = _number("1", "numerical error of v_w", "error_estimate")
    v_w_low: float = _number("1", "lower edge of the theory band of v_w", "theory_band")
    v_w_high: float = _number("1", "upper edge of the theory band of v_w", "theory_band")
    shift_w_treatment: float = _shift("the other treatment of the W")
    shift_ir_half: float = _shift("the Langevin W at half the IR cut-off")
    shift_ir_double: float = _shift("the Langevin W at twice the IR cut-off")
    shift_counting: float = _shift("the other counting of final states")
    shift_masses: float = _shift("masses in the collision integral switched")
    v_w_theory_error: float = _number("1", "theory error of v_w: its budget in quadrature", "error_budget")
    budget_shape: float = _budget("shape")
    budget_processes: float = _budget("processes")
    budget_alpha_s: float = _budget("alpha_s")
    budget_screening: float = _budget("screening")
    budget_soft_W: float = _budget("soft_W")
    budget_nucleation: float = _budget("nucleation")
    budget_resummation: float = _budget("resummation")
    budget_scale: float = _budget("scale")
    _budget_mixing: float = _budget("mixing")
    _budget_soft_scalars: float = _budget("soft_scalars")
    _budget_soft_vectors: float = _budget("soft_vectors")
    _budget_splitting: float = _budget("splitting")
    _budget_incomplete: float = _number(
        "1", "1 where an alternative has no wall, so that the theory error is a lower bound", "error_budget"
    )
    _mixing_suddenness: float = _number(
        "1", "from 0 where the scalars follow their eigenstates to 1 where none has the time", "error_budget"
    )
    v_w_detonation: float = _number("1", "speed of a stable detonation beside a slower wall", "detonations")
    T: np.ndarray | None = _profile("GeV", "plasma temperature")
    v_plasma: np.ndarray | None = _profile("1", "plasma speed, wall frame")
    friction_top: np.ndarray | None = _profile("GeV^5", "friction density of the top")
    friction_W: np.ndarray | None = _profile("GeV^5", "friction density of the W and Z")
    friction_other: np.ndarray | None = _profile("GeV^5", "friction density of all other particles", "all")
    by_field: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __getattr__(self, name: str) -> Any:
        try:
            return with_newer(self, vars(self)["by_field"])[name]
        except KeyError:
            raise AttributeError(f"a wall has no variable {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *with_newer(self, self.by_field)]


@dataclass(frozen=True, kw_only=True)
class TransitionResult:
    """What the levels of a point share. `history` tells the steps of the cooling universe in words."""

    history: str = ""
    T_c: float = _number("GeV", "critical temperature")
    T_n: float = _number("GeV", "nucleation temperature")
    _T_star: float = _number("GeV", "temperature at which the walls are solved: T_n or T_p")
    alpha: float = _number("1", "transition strength: trace anomaly difference over 3/4 of the enthalpy")
    beta_over_H: float = _number("1", "inverse duration, T d(S_3/T)/dT at T_star")
    action: float = _number("1", "bounce action S_3/T at T_star")
    action_curvature: float = _number("1", "second derivative of S_3/T with respect to ln T, at T_star")
    energy_density: float = _number("GeV^4", "energy density of the high-temperature phase at T_star")
    _visible_energy: float = _number("GeV^4", "energy density of a decoupled visible plasma at T_star, or 0")
    _g_energy: float = _number("1", "degrees of freedom in the energy, after reheating from T_star")
    _g_entropy: float = _number("1", "degrees of freedom in the entropy, after reheating from T_star")
    _runaway_pressure: float = _number(
        "GeV^4", "net pressure on a wall at the speed of light: vacuum less ballistic"
    )
    _gauge_friction: float = _number("GeV^4", "pressure from radiated gauge bosons, over gamma_w")
    v_J: float = _number("1", "Jouguet velocity")
    cpu_s: float = _number("s", "CPU time of the solve")
    _transition_caveats: TransitionCaveat = _bits(TransitionCaveat.not_checked, "doubts about the transition")


def _declared(owner: type, dims: tuple[str, ...]) -> list[Variable]:
    """A variable that is newer than release 0.2.0 is declared with an underscore before its name."""
    return [
        Variable(
            f.name.removeprefix("_"),
            (*dims, "z") if f.metadata.get("option") == "profiles" else dims,
            newer=f.name.startswith("_"),
            **f.metadata,
        )
        for f in fields(owner)
        if f.metadata
    ]


# The variables of every model.
COMMON = (*_declared(TransitionResult, ()), *_declared(LevelResult, ("level",)))
NEWER = {variable.key: variable for variable in COMMON if variable.newer}
CAVEATS = NEWER["_transition_caveats"]
# Truer names for released variables, which keep their own in a store. They are newer names too.
ALIASES = {"shape_fallback": "width_capped"}
# Names that mean something in a result, but not in a dataset.
_OF_A_RESULT = {"levels", "settings", "parameters", "by_field"}
# Names that release 0.2.0 took, whatever the model. None may be added: a user's file may have any other.
RESERVED = frozenset(
    {
        *(each.name for owner in (TransitionResult, LevelResult) for each in fields(owner)),
        *("point", "level", "z", "round", "run", "T_n_given", *_OF_A_RESULT),
        *("T_n_over_T_c", "T_plus_over_T_n", "v_w_over_v_J"),
        *("T_p", "H_R_star", "v_heated", "f_peak", "h2_omega_peak", "snr", "f_1", "f_2", "h2_omega_2"),
        *("caveats", "outside_template", "frequency", "gamma_w", "wall_energy_share", "v_w_chosen"),
        *(f"{name}{end}" for name in ("eta_B", "cp_scale_observed") for end in ("", "_low", "_high")),
        *("cp_scale", "s_over_cp_scale", "reaches_observed", "washout", "large_operator"),
        *("from_profiles", "baryon_caveats", "solver_code", "solver_basis", "level_selected"),
    }
    - NEWER.keys()
)


def budget_variable(source: str) -> Variable:
    """That of one of the sources in `BUDGET`."""
    return next(variable for variable in COMMON if variable.name == f"budget_{source}")


def reserved(names: tuple[str, ...]) -> set[str]:
    """The names that no label can have in the dataset of a model with these fields."""
    ratios = {"h_minus_over_T_minus", *(f"L_{name}_T_n" for name in names)}
    return {*(RESERVED - _OF_A_RESULT), *(v.name for v in all_variables(names) if not v.newer), *ratios}


def stored_name(parameter: str, names: tuple[str, ...]) -> str:
    """The name in a dataset of a parameter of a model with these fields."""
    taken = parameter in RESERVED or any(v.name == parameter for n in names for v in field_variables(n))
    return f"parameter_{parameter}" if taken else parameter


def free_name(name: str, taken: Collection[str]) -> str:
    """The name of a newer variable of ours, which gives way to those that a user has `taken`."""
    return free_name(f"{name}_", taken) if name in taken else name


def with_newer(result: object, own: Mapping[str, Any]) -> dict[str, Any]:
    """The user's `own` attributes of a result, and its newer variables under names that those leave free."""
    keys = {variable.name: key for key, variable in NEWER.items()} | ALIASES
    newer = {free_name(name, own): vars(result)[key] for name, key in keys.items() if key in vars(result)}
    return {name: flag_names(v) if isinstance(v, IntFlag) else v for name, v in newer.items()} | dict(own)


def field_variables(name: str) -> tuple[Variable, ...]:
    """Those of one field. The first field of a model lacks the last, since offsets count from its wall."""
    return (
        Variable(f"{name}_plus", ("level",), "GeV", f"{name} in front of the wall"),
        Variable(f"{name}_minus", ("level",), "GeV", f"{name} behind the wall"),
        Variable(f"L_{name}", ("level",), "1/GeV", f"width of the wall in {name}"),
        Variable(name, ("level", "z"), "GeV", f"the field {name}", "profiles"),
        Variable(f"delta_{name}", ("level",), "1", f"offset of the wall in {name}, in units of L_{name}"),
    )


@cache
def all_variables(names: tuple[str, ...]) -> tuple[Variable, ...]:
    """Every variable that a model with these fields can have. The fields' own follow v_w."""
    own = [*field_variables(names[0])[:-1], *(v for name in names[1:] for v in field_variables(name))]
    place = 1 + [variable.name for variable in COMMON].index("v_w")
    ordered = (*COMMON[:place], *own, *COMMON[place:])
    return tuple(sorted(ordered, key=lambda variable: len(variable.dims)))


def variables(settings: Settings, names: Sequence[str]) -> tuple[Variable, ...]:
    """The variables that a solve with these settings fills."""
    return tuple(v for v in all_variables(tuple(names)) if v.is_filled(settings))
