"""The result of one point. Each variable is declared here once; records, Zarr and JSON follow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np

from wallscan.solver.positions import Z
from wallscan.solver.settings import Point, Settings
from wallscan.solver.status import Regime, Status


@dataclass(frozen=True)
class Variable:
    """A stored quantity. `dims` leaves out `point`; `option` is the setting that switches it on."""

    name: str
    dims: tuple[str, ...]
    units: str
    long_name: str
    option: str | None = None
    flags: type[IntEnum] | None = None

    def attributes(self) -> dict[str, Any]:
        """Its CF attributes in a dataset."""
        attributes: dict[str, Any] = {"units": self.units, "long_name": self.long_name}
        if self.flags:
            attributes["flag_values"] = [flag.value for flag in self.flags]
            attributes["flag_meanings"] = " ".join(flag.name for flag in self.flags)
        return attributes


def _number(units: str, long_name: str, option: str | None = None) -> Any:
    return field(default=math.nan, metadata={"units": units, "long_name": long_name, "option": option})


def _flag(default: IntEnum, long_name: str) -> Any:
    return field(default=default, metadata={"units": "1", "long_name": long_name, "flags": type(default)})


def _profile(units: str, long_name: str) -> Any:
    metadata = {"units": units, "long_name": long_name, "option": "profiles"}
    return field(default=None, repr=False, compare=False, metadata=metadata)


def _shift(alternative: str) -> Any:
    return _number("1", f"change of v_w with {alternative}", "theory_band")


@dataclass(frozen=True)
class LevelResult:
    """The wall at one level. Numbers that do not exist are NaN, and profiles None."""

    status: Status = _flag(Status.pending, "outcome")
    message: str = ""
    regime: Regime = _flag(Regime.none, "hydrodynamic regime")
    v_w: float = _number("1", "wall velocity")
    L_h: float = _number("1/GeV", "width of the Higgs wall")
    L_s: float = _number("1/GeV", "width of the singlet wall")
    delta_s: float = _number("1", "offset of the singlet wall, in units of L_s")
    T_plus: float = _number("GeV", "temperature in front of the wall")
    T_minus: float = _number("GeV", "temperature behind the wall")
    v_plus: float = _number("1", "plasma speed in front of the wall, wall frame")
    v_minus: float = _number("1", "plasma speed behind the wall, wall frame")
    h_minus: float = _number("GeV", "Higgs field behind the wall")
    s_plus: float = _number("GeV", "singlet field in front of the wall")
    pressure_top: float = _number("GeV^4", "out-of-equilibrium pressure of the top")
    pressure_W: float = _number("GeV^4", "out-of-equilibrium pressure of the W and Z")
    residual: float = _number("1", "largest relative residual of the equations")
    width_capped: float = _number("1", "1 where the tanh ansatz fits badly and the shape is capped, else 0")
    kappa: float = _number("1", "efficiency: fluid kinetic energy over the trace anomaly released")
    kinetic_fraction: float = _number("1", "fluid kinetic energy over the energy in the bubble's volume")
    v_shock: float = _number("1", "speed of the outermost front: the shock, or a detonation's wall")
    c_s: float = _number("1", "sound speed behind the wall")
    v_w_error: float = _number("1", "numerical error of v_w", "error_estimate")
    v_w_low: float = _number("1", "lower edge of the theory band of v_w", "theory_band")
    v_w_high: float = _number("1", "upper edge of the theory band of v_w", "theory_band")
    shift_w_treatment: float = _shift("the other treatment of the W")
    shift_ir_half: float = _shift("the Langevin W at half the IR cut-off")
    shift_ir_double: float = _shift("the Langevin W at twice the IR cut-off")
    shift_counting: float = _shift("the other counting of final states")
    shift_masses: float = _shift("masses in the collision integral switched")
    h: np.ndarray | None = _profile("GeV", "Higgs field")
    s: np.ndarray | None = _profile("GeV", "singlet field")
    T: np.ndarray | None = _profile("GeV", "plasma temperature")
    v_plasma: np.ndarray | None = _profile("1", "plasma speed, wall frame")
    friction_top: np.ndarray | None = _profile("GeV^5", "friction density of the top")
    friction_W: np.ndarray | None = _profile("GeV^5", "friction density of the W and Z")


@dataclass(frozen=True)
class PointResult:
    """Everything found at one point. `levels` maps each level asked for to its wall."""

    m_s: float
    lambda_hs: float
    lambda_s: float
    settings: Settings = field(repr=False)
    levels: Mapping[str, LevelResult]
    T_c: float = _number("GeV", "critical temperature")
    T_n: float = _number("GeV", "nucleation temperature")
    alpha: float = _number("1", "transition strength: trace anomaly difference over 3/4 of the enthalpy")
    beta_over_H: float = _number("1", "inverse duration, T d(S_3/T)/dT at T_n")
    action: float = _number("1", "bounce action S_3/T at T_n")
    action_curvature: float = _number("1", "second derivative of S_3/T with respect to ln T, at T_n")
    energy_density: float = _number("GeV^4", "energy density of the singlet phase at T_n")
    v_J: float = _number("1", "Jouguet velocity")
    cpu_s: float = _number("s", "CPU time of the solve")

    @classmethod
    def unsolved(
        cls, point: Point, settings: Settings, status: Status, message: str, **known: float
    ) -> "PointResult":
        """A point whose every level ended with `status`."""
        levels: dict[str, LevelResult] = dict.fromkeys(settings.levels, LevelResult(status, message))
        given = {} if point.T_n is None else {"T_n": point.T_n}
        return cls(point.m_s, point.lambda_hs, point.lambda_s, settings, levels, **(given | known))

    @property
    def z(self) -> np.ndarray:
        """Where the profiles are given, in units of L_h."""
        return Z.copy()

    def array(self, variable: Variable) -> np.ndarray:
        """The values of `variable`, with the shape of its `dims`."""
        if not variable.dims:
            return np.array(getattr(self, variable.name), dtype=float)
        values = [getattr(level, variable.name) for level in self.levels.values()]
        if "z" in variable.dims:
            values = [np.full(Z.size, np.nan) if value is None else value for value in values]
        return np.array(values, dtype=np.int8 if variable.flags else float)

    def to_dict(self) -> dict[str, Any]:
        """The scalars, ready for JSON: None for what does not exist, names for statuses."""
        stored = variables(self.settings)
        scalars = {v.name: _plain(getattr(self, v.name)) for v in stored if not v.dims}
        names = [v.name for v in stored if v.dims == ("level",)] + ["message"]
        levels = {
            key: {name: _plain(getattr(level, name)) for name in names} for key, level in self.levels.items()
        }
        point = {"m_s": self.m_s, "lambda_hs": self.lambda_hs, "lambda_s": self.lambda_s}
        return point | scalars | {"levels": levels}


def _plain(value: Any) -> Any:
    if value is Regime.none:
        return None
    if isinstance(value, IntEnum):
        return value.name
    if isinstance(value, str):
        return value or None
    return float(value) if math.isfinite(value) else None


def _declared(owner: type, dims: tuple[str, ...]) -> list[Variable]:
    return [
        Variable(f.name, (*dims, "z") if f.metadata.get("option") == "profiles" else dims, **f.metadata)
        for f in fields(owner)
        if f.metadata
    ]


VARIABLES = (*_declared(PointResult, ()), *_declared(LevelResult, ("level",)))


def variables(settings: Settings) -> tuple[Variable, ...]:
    """The variables that a solve with these settings fills."""
    return tuple(v for v in VARIABLES if v.option is None or getattr(settings, v.option))
