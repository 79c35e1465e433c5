"""How far v_w moves on finer grids (its numerical error) and under other physics (its theory band)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.settings import Level, Settings
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import terminal_wall


def numerical_error(wall: Wall, sharper: Callable[[], Medium]) -> float:
    """From the moves of v_w on finer grids, in z and in momentum apart so that they cannot cancel, and
    in the medium whose V is rounded over a quarter of the width.

    The cells' error falls with the power 3/2, so half as many again remove 46% of it. The momenta's
    falls much faster, and the rounding's at least in proportion. The weights are what that implies, and a
    half more.
    """
    treatment, resolution = wall.frame.treatment, wall.frame.treatment.resolution
    error = 3.3 * abs(shift(wall, replace(treatment, resolution=resolution.finer_in_z())))
    if treatment.species:
        error += 2 * abs(shift(wall, replace(treatment, resolution=resolution.finer_in_momentum())))
    try:
        error += 2 * abs(shift(wall, treatment, sharper()))
    except Unsolved:
        return math.nan
    return error + 3 * resolution.tolerance * wall.v_w


def theory_band(wall: Wall, level: Level, settings: Settings, other_counting: Eigenbasis) -> dict[str, float]:
    """Each alternative's shift of v_w, and their envelope. One that cannot act on a level shifts it by 0."""
    central = wall.frame.treatment
    shifts = dict.fromkeys(("counting", "masses", "w_treatment", "ir_half", "ir_double"), 0.0)
    if level != "lte" and other_counting is not central.basis:
        shifts["counting"] = shift(wall, replace(central, basis=other_counting))
    if level != "lte" and central.collision_term != "printed":
        shifts["masses"] = shift(wall, replace(central, collision_masses=not central.collision_masses))
    if level in ("top+W", "all") and wall.frame.medium.potential.theory.standard:
        langevin, other = soft_W_treatments(central, settings.ir_cutoff)
        shifts["w_treatment"] = shift(wall, other)
        shifts["ir_half"] = shift(wall, replace(langevin, ir_cutoff=settings.ir_cutoff / 2))
        shifts["ir_double"] = shift(wall, replace(langevin, ir_cutoff=settings.ir_cutoff * 2))
    speeds = wall.v_w + np.array([0.0, *shifts.values()])
    envelope = {"v_w_low": float(speeds.min()), "v_w_high": float(speeds.max())}
    return {f"shift_{name}": each for name, each in shifts.items()} | envelope


def soft_W_treatments(central: Treatment, ir_cutoff: float) -> tuple[Treatment, Treatment]:
    """`central` with the Langevin W, and with whichever treatment of the W it has not."""
    others = tuple(part for part in central.species if part == "other")
    langevin = replace(central, species=("top", *others), ir_cutoff=ir_cutoff)
    boltzmann = replace(central, species=("top", "W", *others), ir_cutoff=None)
    return langevin, langevin if central.ir_cutoff is None else boltzmann


def shift(wall: Wall, treatment: Treatment, medium: Medium | None = None) -> float:
    """A runaway counts as v_w = 1. Where there is no answer the shift is NaN, and so is all built on it."""
    try:
        return terminal_wall(medium or wall.frame.medium, treatment, wall.v_w, wall).v_w - wall.v_w
    except Unsolved as outcome:
        return 1 - wall.v_w if outcome.status is Status.runaway else math.nan
