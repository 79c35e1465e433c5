"""The bounce out of a phase, in all fields: its action and how that changes with T.

Each call starts afresh, so the action depends on T alone and not on what was computed before.
"""

import math
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from wallscan.solver.model.kernels import terms_along
from wallscan.solver.model.potential import Potential
from wallscan.solver.transition.bounce.grid import Grid, first_guess, fit_grid, halved, radii
from wallscan.solver.transition.bounce.newton import descend, energies, scale_free_action, squared_stretch
from wallscan.solver.transition.bounce.valley import trace_valley
from wallscan.solver.transition.scales import rounding

CELLS = 64
_MAX_GRIDS = 20
# The largest relative change of the action on halving the cells; twice this for its slope.
RESOLVED = 0.01
# A valley that is below its start by the first of these points is traced anew, as far as the second.
_TOO_SOON, _CLOSER = 2, 6


@dataclass(frozen=True, eq=False)
class Bounce:
    """`action` is S_3/T, or S_4, and `slope` its derivative in ln T. `centre` has the fields at r = 0.

    It is the best of the bounces toward `rivals` deeper minima.
    """

    T: float
    action: float
    slope: float
    centre: np.ndarray | None = None
    rivals: int = 0


def bounce(
    potential: Potential, false: np.ndarray, deeper: np.ndarray, T: float, cells: int = CELLS, d: int = 3
) -> Bounce:
    """The bounce of least action toward any row of `deeper`, extrapolated from `cells` and twice as many.

    It has `d` dimensions. The action is infinite if there is no row. If the descent does not converge, it
    is an upper bound and the slope is NaN.
    """
    found, T = [Bounce(T, math.inf, -math.inf)], float(T)
    mass = math.sqrt(max(potential.squared_masses(false, T)[0], 0.0))
    for true in deeper:
        found.append(_relaxed(_paths(potential, false, true, T), mass, T, potential, d, cells))
    return replace(min(found, key=lambda candidate: candidate.action), rivals=len(deeper))


def _paths(potential: Potential, false: np.ndarray, true: np.ndarray, T: float) -> list[np.ndarray]:
    """From `false` to where the bubble's centre may lie.

    In deep supercooling the barrier lies at fields of the order of T, however far the vacuum is.
    """
    stretches: list[list[np.ndarray]] = []
    end = true
    while True:
        valley, heights = trace_valley(potential.isothermal, potential.free, false, end, T)
        heights += rounding(potential, false, heights[0], T) - heights[0]
        stretches.append([valley[:stop] for stop in _ends(heights)])
        # A valley that runs sideways may bring its end no nearer.
        if not (heights[_TOO_SOON] < 0 and math.dist(false, valley[_CLOSER]) < 0.9 * math.dist(false, end)):
            break
        end = valley[_CLOSER]
    return [np.array([false, true]), *chain.from_iterable(stretches[-2:])]


def _ends(heights: np.ndarray) -> list[int]:
    """Where paths along the valley stop: ever earlier, since a low barrier makes a bounce of small
    amplitude, and in each dip on the way.

    They stop only where V is surely lower. A fall that is rounding would give an action of next to nothing.
    """
    dips = 2 + np.flatnonzero((heights[1:-1] < heights[:-2]) & (heights[1:-1] < heights[2:]))
    ends = []
    for end in (len(heights), *dips.tolist()):
        while end > 1 and heights[end - 1] < 0:
            ends.append(end)
            end = 2 * end // 3
    return ends


def _relaxed(
    paths: list[np.ndarray], mass: float, T: float, potential: Potential, d: int, cells: int
) -> Bounce:
    """The bounce reached from the best of these paths, or else the least action met and no slope."""
    packed = potential.isothermal
    bound, grid, fields = min((first_guess(path, T, packed, d, cells) for path in paths), key=lambda g: g[0])
    for attempt in range(_MAX_GRIDS):
        r = radii(grid, len(fields) - 1)
        converged = descend(r, fields, T, packed, d, 4 + 2 * attempt)
        moved, refitted = fit_grid(grid, fields, mass, T, packed, d)
        if not math.isfinite(moved):
            break
        bound = min(bound, _bound(grid, fields, T, packed, d))
        # Refitting disturbs the profile, so it has to become rarer for the two to settle.
        if moved > 0.1 * max(1, attempt / 4) and _bound(*refitted, T, packed, d) < math.inf:
            grid, fields = refitted
        elif converged and (found := _extrapolated(grid, fields, T, potential, d)):
            return found
        elif (converged or attempt % 6 == 5) and len(fields) < 16 * cells:
            fields = halved(fields)
    return Bounce(T, bound / T ** (4 - d), math.nan, fields[0])


def _bound(grid: Grid, fields: np.ndarray, T: float, packed: np.ndarray, d: int) -> float:
    return scale_free_action(radii(grid, len(fields) - 1), fields, terms_along(packed, fields, T), d)


def _extrapolated(grid: Grid, fields: np.ndarray, T: float, potential: Potential, d: int) -> Bounce | None:
    """Richardson's step from a converged profile and its refinement; None if the two disagree."""
    r, refined, packed = radii(grid, 2 * len(fields) - 2), halved(fields), potential.packed
    if not descend(r, refined, T, potential.isothermal, d, 30):
        return None
    coarse, fine = np.array([_action(r[::2].copy(), fields, T, packed, d), _action(r, refined, T, packed, d)])
    if not all(abs(coarse - fine) < RESOLVED * np.array([fine[0], 2 * (abs(fine[1]) + fine[0])])):
        return None
    action, slope = (4 * fine - coarse) / 3
    return Bounce(T, float(action), float(slope), refined[0])


def _action(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray, d: int) -> tuple[float, float]:
    """S_3/T or S_4, and its slope. S_d is stationary, so only the explicit T in V counts in dS_d/dT."""
    K, U, U_T = energies(r, fields, terms_along(packed, fields, T), d)
    scale, per_T = math.sqrt(squared_stretch(K, U, d)) if U < 0 else math.nan, 4 - d
    action = 2 / d * K * scale ** (d - 2) / T**per_T
    return action, scale**d * U_T * T ** (1 - per_T) - per_T * action
