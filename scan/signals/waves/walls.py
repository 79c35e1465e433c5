"""From the stored numbers of each wall to its signal and its caveats, on plain arrays."""

from dataclasses import fields
from enum import IntFlag

import numpy as np

from wallscan.scan.signals.waves import runaway
from wallscan.scan.signals.waves.flows import driving_share, flows
from wallscan.scan.signals.waves.lisa import signal_to_noise
from wallscan.scan.signals.waves.percolation import Cooling, Percolation, percolate
from wallscan.scan.signals.waves.template import has_other_plasma, shell_thickness, sound_waves
from wallscan.solver.status import Status

Columns = dict[str, np.ndarray]


class Caveat(IntFlag):
    """Why a signal lies outside the template's range."""

    no_wall = 1
    far_from_T_n = 2
    no_percolation = 4
    alpha_not_simulated = 8
    slow_wall = 16
    large_bubbles = 32
    reheats_to_T_c = 64
    runaway = 128
    energy_in_wall = 256
    no_flow = 512
    other_plasma = 1024


_COOLING = tuple(field.name for field in fields(Cooling))
INPUTS = (*_COOLING, "T_c", "v_w", "v_shock", "c_s", "T_plus", "kinetic_fraction", "status")
OUTPUTS = {
    "T_p": ("GeV", "percolation temperature"),
    "H_R_star": ("1", "mean bubble separation times the Hubble rate, at percolation"),
    "v_heated": ("1", "speed of the sphere around a bubble in which no other forms"),
    "f_peak": ("Hz", "peak frequency of the sound-wave spectrum today"),
    "h2_omega_peak": ("1", "peak amplitude h²Ω of the sound-wave spectrum today"),
    "snr": ("1", "signal-to-noise ratio in LISA"),
    "f_1": ("Hz", "lower break frequency of the template"),
    "f_2": ("Hz", "upper break frequency of the template"),
    "h2_omega_2": ("1", "amplitude h²Ω of the template at f_2"),
    "gamma_w": ("1", "estimated Lorentz factor of a runaway wall when the bubbles meet"),
    "wall_energy_share": ("1", "estimated share of the released energy that a runaway wall holds"),
    "caveats": ("1", "reasons why the point is outside the template's range"),
}
# Walls at a time: each takes a few rows of several hundred numbers.
_BATCH = 256
# Low, because the estimate of that share is good to a factor of ten at best.
_REAL_SHARE = 0.01


def signals(given: Columns, years: float, foreground: bool) -> Columns:
    """`OUTPUTS` from flat `INPUTS`, `g`, `m_W`, `v_J` and perhaps a `chosen` speed. Only walls cost time."""
    status = given["status"]
    steady, runs_away = status == Status.ok, status == Status.runaway
    if "chosen" in given:
        has_speed = np.isfinite(status + given["alpha"]) & (status != Status.pending)
        given = given | {"v_w": given["chosen"], "solved": np.zeros_like(steady)}
    else:
        has_speed = steady | runs_away
        given = given | {"v_w": np.where(runs_away, 1.0, given["v_w"]), "solved": steady}
    # A given T_n may have no bounce, and so no action.
    has_action = np.isfinite(given["action"] + given["action_curvature"])
    found = {name: np.full(status.size, np.nan) for name in OUTPUTS}
    found["caveats"][:] = np.where(has_speed, Caveat.far_from_T_n, 0)
    walls = np.flatnonzero(has_speed & has_action)
    for start in range(0, walls.size, _BATCH):
        batch = walls[start : start + _BATCH]
        columns = {name: array[batch, None].astype(float) for name, array in given.items()}
        with np.errstate(invalid="ignore", divide="ignore"):  # If no bubble forms, nothing is trusted.
            for name, values in _wall_signals(_with_flows(columns), years, foreground).items():
                found[name][batch] = values[:, 0]
    found["caveats"] += Caveat.no_wall.value * ~steady + Caveat.runaway.value * runs_away
    return found


def _with_flows(wall: Columns) -> Columns:
    """`wall`, with a flow from `flows` in the rows that have none stored for their speed."""
    rows = wall["solved"][:, 0] == 0
    driving = driving_share(wall["T_n"], wall["T_c"])
    K, v_shock, c_s, heating = flows(*(a[rows] for a in (wall["alpha"], driving, wall["v_J"], wall["v_w"])))
    wall["kinetic_fraction"][rows], wall["v_shock"][rows], wall["c_s"][rows] = K, v_shock, c_s
    wall["T_plus"][rows] = heating * wall["T_n"][rows]
    return wall


def _wall_signals(wall: Columns, years: float, foreground: bool) -> Columns:
    cooling, v_w, alpha = Cooling(*(wall[name] for name in _COOLING)), wall["v_w"], wall["alpha"]
    bubbles = percolate(cooling, v_w, wall["v_shock"], wall["T_plus"])
    thickness = shell_thickness(v_w, wall["v_shock"], wall["c_s"])
    waves = sound_waves(wall["kinetic_fraction"], bubbles.separation, thickness, bubbles.hubble)
    f_peak = waves.peak_frequency()
    reheated = cooling.T_n * ((bubbles.T_p / cooling.T_n) ** 4 + alpha) ** 0.25
    gamma_w, share = _runaway(wall, bubbles)
    no_flow = (wall["solved"] == 0) & np.isnan(wall["kinetic_fraction"])
    caveats = {
        Caveat.far_from_T_n: ~bubbles.trusted & ~no_flow,
        Caveat.no_percolation: bubbles.trusted & np.isnan(bubbles.T_p),
        # The Higgsless simulations, to which the template is fitted, cover these strengths and speeds.
        Caveat.alpha_not_simulated: (alpha < 0.0046) | (alpha > 0.5),
        Caveat.slow_wall: v_w < 0.32,
        Caveat.large_bubbles: bubbles.separation > 0.1,
        Caveat.reheats_to_T_c: reheated > wall["T_c"],
        Caveat.energy_in_wall: share > _REAL_SHARE,
        Caveat.no_flow: no_flow,
        Caveat.other_plasma: has_other_plasma(wall["energy_density"] / (1 + alpha), cooling.T_n, reheated),
    }
    return {
        "T_p": bubbles.T_p,
        "H_R_star": bubbles.separation,
        "v_heated": bubbles.v_heated,
        "f_peak": f_peak,
        "h2_omega_peak": waves(f_peak),
        "snr": signal_to_noise(waves, years, foreground),
        "f_1": waves.f_1,
        "f_2": waves.f_2,
        "h2_omega_2": waves.omega_2,
        "gamma_w": gamma_w,
        "wall_energy_share": share,
        "caveats": np.sum([caveat.value * applies for caveat, applies in caveats.items()], axis=0),
    }


def _runaway(wall: Columns, bubbles: Percolation) -> tuple[np.ndarray, np.ndarray]:
    """γ_w when the bubbles meet, and the wall's share of the energy. NaN but for runaways."""
    T_n, alpha = wall["T_n"], wall["alpha"]
    driving = np.where(wall["status"] == Status.runaway, driving_share(T_n, wall["T_c"]), np.nan)
    drive = driving * wall["energy_density"] * alpha / (1 + alpha)
    free = runaway.free_lorentz_factor(bubbles.separation / bubbles.hubble, drive, wall["action"] * T_n)
    terminal = drive / runaway.radiation_pressure(T_n, wall["g"], wall["m_W"])
    gamma_w = np.maximum(np.minimum(free, terminal), 1)
    return gamma_w, driving * gamma_w / free
