"""What the figures and the report call things, and in which colours they show them."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from wallscan.scan.survey.parameters import newer_name
from wallscan.solver.status import Regime, Status, TransitionCaveat
from wallscan.solver.variables import CAVEATS

# An outcome is a status or, for a solved wall, this plus its regime.
WALL = 100
DETONATION = WALL + Regime.detonation
# `survey.where(...)` turns the status of what it leaves out into NaN.
LEFT_OUT = WALL - 1


@dataclass(frozen=True)
class Look:
    """`marker` is set for outcomes that must be seen however small their cell is."""

    label: str
    colour: str
    marker: str | None = None


# Walls have the strong colours of Okabe and Ito's colour-blind-safe set. Regions without a wall
# are pale and differ in lightness, and failures differ from all else by their marker.
_LOOKS = {
    WALL + Regime.deflagration: Look("deflagration", "#0072B2"),
    WALL + Regime.hybrid: Look("hybrid", "#E69F00"),
    WALL + Regime.detonation: Look("detonation", "#009E73"),
    Status.runaway: Look("runaway", "#CC79A7"),
    Status.phase_ends: Look("a phase ends at the wall", "#56B4E9"),
    Status.wall_splits: Look("the wall splits", "#7B3294"),
    Status.no_first_order: Look("no first-order transition", "#DDE8D8"),
    Status.no_two_step: Look("no two-step transition", "#ECECEC"),
    Status.singlet_phase_unstable: Look("singlet phase unstable", "#E3DBAA"),
    Status.mixed_phase: Look("phase with both fields on", "#8C7B4F"),
    Status.no_nucleation: Look("no nucleation", "#B4C9D9"),
    Status.ew_vacuum_not_global: Look("EW vacuum not global", "#A0A0A0"),
    Status.above_T_c: Look("above the critical temperature", "#6E6E6E"),
    Status.non_perturbative: Look("non-perturbative", "#4A4A4A"),
    Status.bad_parameters: Look("bad parameters", "#5C3A21"),
    Status.excluded: Look("excluded, and not solved", "#F3D9D2"),
    LEFT_OUT: Look("left out", "#FFFFFF"),
    Status.not_converged: Look("not converged", "#D55E00", "X"),
    Status.timeout: Look("timeout", "#F0E442", "P"),
    Status.crashed: Look("crashed", "#000000", "D"),
    Status.pending: Look("pending", "#FFFFFF", "o"),
}
DETONATION_COLOUR = _LOOKS[DETONATION].colour
ALSO_DETONATION = "a stable detonation too"
LEVEL_COLOURS = {"lte": "#555555", "top": "#E69F00", "top+W": "#0072B2", "all": "#009E73"}
LEVEL_NAMES = {"lte": "local equilibrium", "top": "top", "top+W": "top + W", "all": "all species"}


def outcomes(points: xr.Dataset) -> np.ndarray:
    """The outcome of each point, with the shape of `status`."""
    status = points["status"].values
    outcome = np.where(status == Status.ok, WALL + points["regime"].values, status)
    return np.where(np.isnan(outcome), LEFT_OUT, outcome).astype(np.int16)


def is_unsolved(outcome: np.ndarray) -> np.ndarray:
    """Where a point has failed or is pending."""
    return np.isin(outcome, [code for code, look in _LOOKS.items() if look.marker])


def branches(outcome: np.ndarray) -> np.ndarray:
    """A wall's numbers jump only where this changes, since hybrids continue deflagrations."""
    return np.where(outcome == WALL + Regime.hybrid, WALL + Regime.deflagration, outcome)


def caveats(points: xr.Dataset) -> dict[str, np.ndarray]:
    """Where each caveat of the transition applies, of those that do. That none was checked is no doubt."""
    if (name := newer_name(points, CAVEATS.name)) not in points:
        return {}
    # `where` blanks it, and spreads it over the levels.
    bits = points[name].fillna(0).values.astype(int)
    bits = bits.max(axis=1) if bits.ndim > 1 else bits
    found = {str(flag.name): (bits & flag.value) != 0 for flag in ~TransitionCaveat.not_checked}
    return {name: these for name, these in found.items() if these.any()}


def absence(wall: xr.Dataset) -> str | None:
    """In words, why one point has no steady wall at one level; None if it has one."""
    status = float(wall["status"])
    if np.isnan(status):
        return _LOOKS[LEFT_OUT].label
    return None if status == Status.ok else Status(int(status)).name.replace("_", " ")


def looks(present: np.ndarray) -> dict[int, Look]:
    """The look of each outcome in `present`, in the order of a legend."""
    codes = set(np.unique(present).tolist())
    names = {status.value: status.name.replace("_", " ") for status in Status}
    known = {int(code): look for code, look in _LOOKS.items() if code in codes}
    return known | {code: Look(names.get(code, "other"), "#7A5C3E") for code in sorted(codes - set(known))}


def text_of(variable: xr.DataArray) -> str:
    """The symbol of `variable`, or else its description."""
    if symbol := variable.attrs.get("symbol"):
        return f"${symbol}$"
    return literal(variable.attrs.get("long_name", str(variable.name)))


def axis_label(variable: xr.DataArray) -> str:
    """The same, with its unit and what was assumed for it."""
    unit = _unit(variable)
    return (f"{text_of(variable)} [{unit}]" if unit else text_of(variable)) + assumed(variable)


def assumed(variable: xr.DataArray) -> str:
    """What was assumed for a signal, in brackets."""
    text = literal(variable.attrs.get("assumed", "")).replace("v_w", "$v_w$")
    return f"  ({text})" if text else ""


def equation(variable: xr.DataArray, low: float, high: float) -> str:
    """A parameter's value or range, for a title."""
    symbol = variable.attrs["symbol"]
    within = rf"{_typeset(low, 3)} \leq {symbol} \leq {_typeset(high, 3)}"
    text = f"{symbol} = {_typeset(low, 5)}" if low == high else within
    return f"${text}$ {_unit(variable)}".strip()


def _typeset(number: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0?(\d+)", r"\\times 10^{\1\2}", f"{number:.{digits}g}")


def _unit(variable: xr.DataArray) -> str:
    units = literal(variable.attrs.get("units", "1")).replace("1/GeV", "GeV^-1")
    return "" if units == "1" else re.sub(r"(?<!\\)\^(-?\d+)", r"$^{\1}$", units)


def literal(text: str) -> str:
    """matplotlib reads what is between dollar signs as a formula, and no font has control characters."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text).replace("$", r"\$")
