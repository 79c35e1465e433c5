"""From the stored numbers of each wall to its signal and its caveats, on plain arrays."""

from dataclasses import replace
from enum import IntFlag
from functools import partial

import numpy as np

from wallscan.scan.signals.detectors.detector import Detector
from wallscan.scan.signals.waves import reheating, template
from wallscan.scan.signals.waves.continuation import Cooling, Percolation, percolate
from wallscan.scan.signals.waves.flows import driving_share, flows
from wallscan.scan.signals.waves.outputs import SOURCES, outputs
from wallscan.scan.signals.waves.runaway import Runaway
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
    never_completes = 2048
    wall_not_at_T_p = 4096
    runaway_in_doubt = 8192
    friction_unknown = 16384


_COOLING = "T_star", "action", "beta_over_H", "action_curvature", "alpha", "energy_density", "visible_energy"
# Walls at a time: each takes a few rows of several hundred numbers.
_BATCH = 256
# Low, because the estimate of that share is good to a factor of ten at best.
_REAL_SHARE = 0.01
# A growth of α from T_n to T_p beyond which the flow at T_n misleads.
_MUCH_STRONGER = 2.0


def signals(given: Columns, detector: Detector, turbulence: float) -> Columns:
    """The `outputs` from flat `stored.columns_of`, and perhaps a `chosen` speed. Only walls cost time."""
    status = given["status"]
    steady, runs_away = status == Status.ok, status == Status.runaway
    given = given | {"visible_energy": np.nan_to_num(given["visible_energy"])}
    if "chosen" in given:
        has_speed, never = np.isfinite(status + given["alpha"]) & (status != Status.pending), steady & False
        given |= {"v_w": given["chosen"], "solved": never, "luminal": never}
        given |= {
            "T_percolation": status * np.nan,
            "never_completes": never,
        }  # Both are the wall's own.
    else:
        has_speed = steady | runs_away
        given |= {"v_w": np.where(runs_away, 1.0, given["v_w"]), "solved": steady, "luminal": runs_away}
    # A given T_n may have no bounce, and so no action.
    has_action = np.isfinite(given["action"] + given["action_curvature"])
    found = {name: np.full(status.size, np.nan) for name in outputs(bool(turbulence))}
    found["caveats"][:] = np.where(has_speed, Caveat.far_from_T_n, 0)
    walls = np.flatnonzero(has_speed & has_action)
    for start in range(0, walls.size, _BATCH):
        batch = walls[start : start + _BATCH]
        columns = {name: array[batch, None].astype(float) for name, array in given.items()}
        with np.errstate(invalid="ignore", divide="ignore"):  # If no bubble forms, nothing is trusted.
            for name, values in _wall_signals(columns, detector, turbulence).items():
                found[name][batch] = values[:, 0]
    found["caveats"] += Caveat.no_wall.value * ~steady + Caveat.runaway.value * runs_away
    return found


def _wall_signals(wall: Columns, detector: Detector, turbulence: float) -> Columns:
    cooling, luminal = Cooling(*(wall[name] for name in _COOLING)), wall["luminal"] == 1
    # The heat in front of a wall delays percolation, which in turn decides what drives the flow.
    wall = wall | {"v_shock": np.where(luminal, 1, wall["v_shock"])}
    wall["T_plus"] = np.where(luminal, cooling.T_n, wall["T_plus"])
    wall = _with_flows(wall, (wall["solved"] == 0) & ~luminal, np.ones_like(cooling.alpha), 0 * cooling.alpha)
    bubbles = _percolation(wall, cooling)
    growth = (cooling.T_n / bubbles.T_p) ** 4
    pressures = _pressures(wall)
    gamma_w, share = pressures.at_collision(bubbles.separation / bubbles.hubble, cooling.action * cooling.T_n)
    # A T_n below T_p is never reached, so a flow that we compute ourselves is then that at T_p.
    taken, in_wall = np.fmin(growth, 1), np.where(luminal, np.nan_to_num(share), 0)
    wall = _with_flows(wall, luminal | ((wall["solved"] == 0) & (taken < 1)), taken, in_wall)

    plasma = reheating.reheated(cooling, bubbles.T_p, wall["g_energy"], wall["g_entropy"])
    wall_fraction = in_wall / (1 + 1 / (taken * cooling.alpha))
    sources = _sources(wall, bubbles.separation, plasma.redshift(), wall_fraction, turbulence)
    found = {
        "T_p": bubbles.T_p,
        "T_f": bubbles.T_f,
        "T_reheat": plasma.T,
        "g_reheat": plasma.g_energy + 0 * plasma.T,
        "alpha_p": growth * cooling.alpha,
        "H_R_star": bubbles.separation,
        "v_heated": bubbles.v_heated,
        "gamma_w": gamma_w + 0 * bubbles.T_p,
        "wall_energy_share": share,
    }
    applies = _caveats(wall | found, bubbles, pressures)
    applies[Caveat.other_plasma] = reheating.is_doubtful(plasma, np.isfinite(wall["g_energy"]))
    found["caveats"] = np.sum([caveat.value * where for caveat, where in applies.items()], axis=0)
    return found | _observed(sources, detector)


def _with_flows(wall: Columns, rows: np.ndarray, growth: np.ndarray, in_wall: np.ndarray) -> Columns:
    """`wall`, with a flow from `flows` in these rows: at `growth` times its α, less the share `in_wall`."""
    rows, alpha, gain = rows[:, 0], wall["alpha"], growth * (1 - in_wall)
    driving = driving_share(wall["T_star"], wall["T_c"])
    K, v_shock, c_s, heating = flows(*(a[rows] for a in (alpha, driving, wall["v_J"], wall["v_w"], gain)))
    wall["kinetic_fraction"][rows] = K * ((1 + gain * alpha) / (1 + growth * alpha))[rows]
    wall["v_shock"][rows], wall["c_s"][rows] = v_shock, c_s
    wall["T_plus"][rows] = heating * wall["T_star"][rows]
    return wall


def _percolation(wall: Columns, cooling: Cooling) -> Percolation:
    """The solver's where it is stored, which has the true action; else from the action's continuation."""
    continued = percolate(cooling, wall["v_w"], wall["v_shock"], wall["T_plus"])
    is_stored = np.isfinite(wall["T_percolation"])
    T_p = np.where(is_stored, wall["T_percolation"], continued.T_p)
    return replace(
        continued,
        T_p=T_p,
        T_f=np.where(is_stored | (wall["never_completes"] == 1), wall["T_completion"], continued.T_f),
        hubble=cooling.hubble(np.log(cooling.T_n / T_p)),
        separation=np.where(is_stored, wall["bubble_separation"], continued.separation),
        trusted=continued.trusted | is_stored,
    )


def _pressures(wall: Columns) -> Runaway:
    """NaN but for runaways. Estimates stand in for what an older run has not stored."""
    alpha, T = np.where(wall["status"] == Status.runaway, wall["alpha"], np.nan), wall["T_star"]
    released = wall["energy_density"] * alpha / (1 + alpha)
    at_rest = driving_share(T, wall["T_c"]) * released
    net = np.where(np.isnan(wall["runaway_pressure"] + alpha), at_rest, wall["runaway_pressure"])
    friction = np.where(
        np.isnan(wall["gauge_friction"]), wall["usual_friction"] * T**3, wall["gauge_friction"]
    )
    return Runaway(at_rest, net, friction, released)


def _sources(
    wall: Columns,
    separation: np.ndarray,
    today: reheating.Redshift,
    wall_fraction: np.ndarray,
    turbulence: float,
) -> dict[str, template.Source]:
    K, thickness = (
        wall["kinetic_fraction"],
        template.shell_thickness(wall["v_w"], wall["v_shock"], wall["c_s"]),
    )
    found: dict[str, template.Source] = {
        "sound": template.sound_waves(K, separation, thickness, today),
        "collisions": template.collisions(wall_fraction, separation, today),
    }
    if turbulence:
        found["turbulence"] = template.turbulence(turbulence * K, separation, today)
    return found


def _observed(sources: dict[str, template.Source], detector: Detector) -> Columns:
    spectrum = partial(template.total, list(sources.values()))
    f_peak = template.peak_frequency(list(sources.values()))
    found = {"f_peak": f_peak, "h2_omega_peak": spectrum(f_peak), "snr": detector.signal_to_noise(spectrum)}
    for name, source in sources.items():
        found |= zip(SOURCES[name].parameters, vars(source).values(), strict=True)
    return found


def _caveats(wall: Columns, bubbles: Percolation, pressures: Runaway) -> dict[Caveat, np.ndarray]:
    alpha, alpha_p, runs_away = wall["alpha"], wall["alpha_p"], wall["status"] == Status.runaway
    no_flow = (wall["solved"] == 0) & np.isnan(wall["kinetic_fraction"])
    unknown = runs_away & np.isnan(pressures.friction)
    too_cold = (wall["T_star"] == wall["T_n"]) & (bubbles.T_p > wall["T_n"]) & np.isnan(wall["T_percolation"])
    return {
        Caveat.far_from_T_n: ~bubbles.trusted & ~no_flow,
        Caveat.no_percolation: bubbles.trusted & np.isnan(bubbles.T_p),
        # The Higgsless simulations, to which the template is fitted, cover these strengths and speeds.
        Caveat.alpha_not_simulated: (alpha < 0.0046) | (np.fmin(alpha, alpha_p) > 0.5),
        Caveat.slow_wall: wall["v_w"] < 0.32,
        Caveat.large_bubbles: bubbles.separation > 0.1,
        Caveat.reheats_to_T_c: wall["T_reheat"] > wall["T_c"],
        Caveat.energy_in_wall: (wall["wall_energy_share"] > _REAL_SHARE) | unknown,
        Caveat.no_flow: no_flow,
        Caveat.never_completes: np.isfinite(bubbles.T_p) & np.isnan(bubbles.T_f),
        Caveat.wall_not_at_T_p: too_cold | (alpha_p > _MUCH_STRONGER * alpha),
        Caveat.runaway_in_doubt: runs_away & ((wall["in_equilibrium"] == 1) | (pressures.net <= 0)),
        Caveat.friction_unknown: unknown,
    }
