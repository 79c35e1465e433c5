"""A terminal wall as the numbers and profiles that are stored."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.positions import Z
from wallscan.solver.result import LevelResult
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.fields import fields
from wallscan.solver.wall.problem import DEGREES_OF_FREEDOM
from wallscan.solver.wall.steady import Wall

_CAPPED = "the tanh ansatz fits this wall badly, and a width or δ_s is held at its cap: see width_capped"


def summarise(wall: Wall, with_profiles: bool) -> LevelResult:
    frame, medium = wall.frame, wall.frame.medium
    numbers: dict[str, Any] = vars(frame.matching) | wall.balance.shape._asdict()
    notes = [_CAPPED] if wall.balance.capped else []
    try:
        numbers |= vars(medium.hydrodynamics.energy_budget(frame.matching, medium.transition.energy_density))
    except Unsolved as outcome:
        notes.append(f"no energy budget: {outcome.message}")
    s_plus = float(medium.transition.high.field_at(frame.matching.T_plus))
    if s_plus == 0:
        numbers |= {"L_s": np.nan, "delta_s": np.nan}
    if with_profiles:
        numbers |= profiles(wall, Z)
    return LevelResult(
        status=Status.ok,
        message="; ".join(notes),
        width_capped=float(wall.balance.capped),
        h_minus=frame.boundary.h_minus,
        s_plus=s_plus,
        pressure_top=wall.pressure("top"),
        pressure_W=wall.pressure("W"),
        residual=max(wall.residual, abs(wall.excess)),
        **numbers,
    )


def profiles(wall: Wall, x: np.ndarray) -> dict[str, np.ndarray]:
    """The fields, the plasma and each out-of-equilibrium species' friction at z = x L_h."""
    frame, balance = wall.frame, wall.balance
    h, s = fields(x, balance.shape, frame.boundary)
    densities = [frame.grid.from_cells @ frame.unpack(name, row)[1][:, 0] for name, row in wall.state.items()]
    T, v, *densities = CubicSpline(frame.grid.x, [balance.T, balance.v, *densities], axis=1)(x)
    found = {"h": h, "s": s, "T": T, "v_plasma": v}
    h_slope = frame.boundary.h_minus / (2 * balance.shape.L_h) * (1 - np.tanh(x) ** 2)
    for name, density in zip(wall.state, densities, strict=True):
        found[f"friction_{name}"] = (
            DEGREES_OF_FREEDOM[name] * frame.medium.coupling(name) * h * h_slope * density
        )
    if frame.langevin:
        found["friction_W"] = frame.langevin.density(x, balance.shape.L_h, T)
    return found
