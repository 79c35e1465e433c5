"""The two-field O(3) bounce out of the singlet phase: its action and how that changes with T.

Each call starts afresh, so the action depends on T alone and not on what was computed before.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from wallscan.solver.model.singlet import Model
from wallscan.solver.transition.bounce.grid import Grid, first_guess, fit_grid, halved, radii
from wallscan.solver.transition.bounce.newton import descend, energies, scale_free_action
from wallscan.solver.transition.critical import Vacua
from wallscan.solver.transition.minima import SINGLET, on_axis, second_derivatives
from wallscan.solver.transition.valley import HEIGHT, mixed_basin, trace_valley

CELLS = 64
_MAX_GRIDS = 20
# The largest relative change of the action on halving the cells; twice this for its slope.
_RESOLVED = 0.01


@dataclass(frozen=True)
class Bounce:
    """`action` is S_3/T and `slope` its derivative in ln T. `centre` is h in the middle of the bubble.

    `mixed` says that the bubble holds a phase with both fields non-zero.
    """

    T: float
    action: float
    slope: float
    centre: float = math.nan
    mixed: bool = False


def bounce(model: Model, vacua: Vacua, cells: int = CELLS) -> Bounce:
    """The bounce of least action, extrapolated from `cells` and twice as many.

    The action is 0 if the singlet phase is a saddle, and infinite if nothing lies deeper. If the
    descent does not converge, the action is an upper bound and the slope is NaN.
    """
    if not vacua.singlet_stable:
        return Bounce(vacua.T, 0.0, math.nan)
    found, barrier = [Bounce(vacua.T, math.inf, -math.inf)], 0.0
    if vacua.h2 > 0:
        valley = trace_valley(math.sqrt(vacua.h2), vacua.s2, vacua.T, model.packed)
        if basin := mixed_basin(valley):
            row, barrier = basin
            found.append(_relaxed(_shortened(valley[: row + 1]), vacua, model.packed, cells))
        if vacua.broken:
            ellipse = np.sqrt([[0, vacua.s2], [vacua.h2, 0]])
            found.append(_relaxed([ellipse, *_shortened(valley)], vacua, model.packed, cells))
    least = min(found, key=lambda candidate: candidate.action)
    return replace(least, mixed=least.centre < barrier or not vacua.higgs_stable)


def _shortened(valley: np.ndarray) -> list[np.ndarray]:
    """Paths along the valley, each stopping earlier: a low barrier makes a bounce of small amplitude."""
    paths, end = [], len(valley)
    while end > 1 and valley[end - 1, HEIGHT] < 0:
        paths.append(valley[:end, :2].copy())
        end = 2 * end // 3
    return paths


def _relaxed(paths: list[np.ndarray], vacua: Vacua, packed: np.ndarray, cells: int) -> Bounce:
    """The bounce reached from the best of these paths, or else the least action met and no slope."""
    T, mass = vacua.T, _lightest_mass(vacua.s2, vacua.T, packed)
    bound, grid, fields = min((first_guess(path, T, packed, cells) for path in paths), key=lambda g: g[0])
    for attempt in range(_MAX_GRIDS):
        r = radii(grid, len(fields) - 1)
        converged = descend(r, fields, T, packed, 4 + 2 * attempt)
        moved, refitted = fit_grid(grid, fields, mass, T, packed)
        if not math.isfinite(moved):
            break
        bound = min(bound, scale_free_action(r, fields, T, packed))
        # Refitting disturbs the profile, so it has to become rarer for the two to settle.
        if moved > 0.1 * max(1, attempt / 4) and _is_bubble(*refitted, T, packed):
            grid, fields = refitted
        elif converged and (found := _extrapolated(grid, fields, T, packed)):
            return found
        elif (converged or attempt % 6 == 5) and len(fields) < 16 * cells:
            fields = halved(fields)
    return Bounce(T, bound / T, math.nan, float(fields[0, 0]))


def _is_bubble(grid: Grid, fields: np.ndarray, T: float, packed: np.ndarray) -> bool:
    return scale_free_action(radii(grid, len(fields) - 1), fields, T, packed) < math.inf


def _extrapolated(grid: Grid, fields: np.ndarray, T: float, packed: np.ndarray) -> Bounce | None:
    """Richardson's step from a converged profile and its refinement; None if the two disagree."""
    r, refined = radii(grid, 2 * len(fields) - 2), halved(fields)
    if not descend(r, refined, T, packed, 30):
        return None
    coarse, fine = np.array([_action(r[::2].copy(), fields, T, packed), _action(r, refined, T, packed)])
    if not all(abs(coarse - fine) < _RESOLVED * np.array([fine[0], 2 * (abs(fine[1]) + fine[0])])):
        return None
    action, slope = (4 * fine - coarse) / 3
    return Bounce(T, float(action), float(slope), float(refined[0, 0]))


def _lightest_mass(s2: float, T: float, packed: np.ndarray) -> float:
    """The smaller of the two masses in the false vacuum, which sets the length of the bounce's tail."""
    _, slope, across, _, _ = on_axis(SINGLET, s2, T, packed)
    along = slope + 2 * s2 * second_derivatives(SINGLET, s2, T, packed)[0]
    return math.sqrt(2 * max(min(along, across) if s2 > 0 else across, 0.0))


def _action(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray) -> tuple[float, float]:
    """S_3/T and its slope. S_3 is stationary, so only the explicit T in V counts in dS_3/dT."""
    K, U, U_T = energies(r, fields, T, packed)
    scale = math.sqrt(K / (-3 * U)) if U < 0 else math.nan
    action = 2 / 3 * K * scale / T
    return action, scale**3 * U_T - action
