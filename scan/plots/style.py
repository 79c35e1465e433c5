"""What the figures and the report call things, and in which colours they show them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wallscan.scan.inputs.points.text import IN_GEV
from wallscan.scan.survey.higgs import INVISIBLE
from wallscan.solver.status import Regime, Status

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
    Status.no_two_step: Look("no two-step transition", "#ECECEC"),
    Status.singlet_phase_unstable: Look("singlet phase unstable", "#E3DBAA"),
    Status.mixed_phase: Look("phase with both fields on", "#8C7B4F"),
    Status.no_nucleation: Look("no nucleation", "#B4C9D9"),
    Status.ew_vacuum_not_global: Look("EW vacuum not global", "#A0A0A0"),
    Status.above_T_c: Look("above the critical temperature", "#6E6E6E"),
    Status.non_perturbative: Look("non-perturbative", "#4A4A4A"),
    LEFT_OUT: Look("left out", "#FFFFFF"),
    Status.not_converged: Look("not converged", "#D55E00", "X"),
    Status.timeout: Look("timeout", "#F0E442", "P"),
    Status.crashed: Look("crashed", "#000000", "D"),
    Status.pending: Look("pending", "#FFFFFF", "o"),
}
LEVEL_COLOURS = {"lte": "#555555", "top": "#E69F00", "top+W": "#0072B2"}
LEVEL_NAMES = {"lte": "local equilibrium", "top": "top", "top+W": "top + W"}

_SYMBOLS = {
    "lambda_hs": r"\lambda_{hs}",
    "lambda_s": r"\lambda_s",
    "alpha": r"\alpha",
    "beta_over_H": r"\beta/H",
    "action": "S_3/T",
    "delta_s": r"\delta_s",
    "kappa": r"\kappa",
    "kinetic_fraction": "K",
    "v_plasma": r"v_\mathrm{plasma}",
    "v_shock": r"v_\mathrm{shock}",
    "pressure_top": r"P_\mathrm{top}",
    "pressure_W": "P_W",
    "friction_top": r"F_\mathrm{top}",
    "friction_W": "F_W",
    "h_minus_over_T_minus": "h_-/T_-",
    "L_h_T_n": r"L_h\,T_n",
    "L_s_T_n": r"L_s\,T_n",
    "T_n_over_T_c": "T_n/T_c",
    "T_plus_over_T_n": "T_+/T_n",
    "v_w_over_v_J": "v_w/v_J",
    "snr": r"\mathrm{SNR}",
    "f_peak": r"f_\mathrm{peak}",
    "h2_omega_peak": r"h^2\Omega_\mathrm{peak}",
    "H_R_star": "H R_*",
    "T_p": "T_p",
    INVISIBLE: r"\mathrm{BR}(h \to \mathrm{invisible})",
    **{f"v_w_{name}": rf"v_w^\mathrm{{{name}}}" for name in ("low", "high")},
    **{f"{name}_plus": f"{name}_+" for name in "Tvs"},
    **{f"{name}_minus": f"{name}_-" for name in "Tvh"},
    **{name: name for name in ("m_s", "T_c", "T_n", "v_J", "v_w", "L_h", "L_s", "c_s", "h", "s", "T")},
}
_UNITS = {"1/GeV": "GeV$^{-1}$", "GeV^4": "GeV$^4$", "GeV^5": "GeV$^5$"}


def outcomes(points: xr.Dataset) -> np.ndarray:
    """The outcome of each point, with the shape of `status`."""
    status = points["status"].values
    outcome = np.where(status == Status.ok, WALL + points["regime"].values, status)
    return np.where(np.isnan(outcome), LEFT_OUT, outcome).astype(np.int16)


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


def axis_label(variable: xr.DataArray) -> str:
    """The symbol of `variable`, or else its description, with its unit."""
    name, units = str(variable.name), variable.attrs.get("units", "1")
    text = f"${_SYMBOLS[name]}$" if name in _SYMBOLS else variable.attrs.get("long_name", name)
    return text if units in ("1", "") else f"{text} [{_UNITS.get(units, units)}]"


def equation(name: str, low: float, high: float) -> str:
    """A parameter's value or range, for a title."""
    unit = " GeV" if name in IN_GEV else ""
    if low == high:
        return f"${_SYMBOLS[name]} = {low:.5g}${unit}"
    return rf"${low:.3g} \leq {_SYMBOLS[name]} \leq {high:.3g}${unit}"
