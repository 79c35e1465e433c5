"""Two estimates of the wall's shape from its energy alone: where to start, and how wide it can be."""

import math

import numpy as np
from scipy.optimize import minimize

from wallscan.solver.model.kernels import V, terms_along
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.transition.bounce.valley import trace_valley
from wallscan.solver.wall.free import Free
from wallscan.solver.wall.tanh import profile

_CELLS = 24


def least_tension(potential: Potential, ends: np.ndarray, movers: np.ndarray, T: float) -> np.ndarray:
    """The coordinates of the tanh wall of least energy between `ends`."""
    grid, count = wall_grid(_CELLS), movers.size

    def energy(coordinates: np.ndarray) -> float:
        return _tension(potential.isothermal, grid.x, grid.weights, ends, movers, coordinates, T)

    # In deep supercooling the wall is as thin as the vacuum energy makes it, whatever T.
    scale = max(T, np.ptp(potential.terms(ends, T)[:, V]) ** 0.25 / 4)
    widths = np.log(2.0 ** np.arange(-4, 10) / scale)
    start = min((np.repeat([width, 0.0], [count, count - 1]) for width in widths), key=energy)
    simplex = start + 0.4 * np.tri(start.size + 1, start.size, -1)
    bounds = [(start[0] - 3, start[0] + 3)] * count + [(-2, 2)] * (count - 1)
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": np.inf}
    return minimize(energy, start, method="Nelder-Mead", bounds=bounds, options=options).x


@kernel
def _tension(
    packed: np.ndarray,
    x: np.ndarray,
    weights: np.ndarray,
    ends: np.ndarray,
    movers: np.ndarray,
    coordinates: np.ndarray,
    T: float,
) -> float:
    """Energy per area, with the step in V spread over the first mover's wall."""
    wall, total = profile(x, ends, movers, coordinates), 0.0
    heights = terms_along(packed, wall[0], T)[:, V]
    for k, a in enumerate(movers):
        total += (ends[1, a] - ends[0, a]) ** 2 / (6 * math.exp(coordinates[k]))
    for i in range(x.size):
        t = wall[2, i, movers[0]]
        tilt = (heights[-1] - heights[0]) * (2 + t * (3 - t * t)) / 4
        total += (heights[i] - heights[0] - tilt) * weights[i] * math.exp(coordinates[0])
    return total


def valley_width(potential: Potential, ends: np.ndarray, lead: int, T: float) -> float:
    """Δφ²/(3 ∫φ'² dz) of the field `lead`, which is L for a tanh, in the kink along the valley's floor.

    It assumes no profile, and is exact for a shallow barrier between steep sides.
    """
    path, heights = trace_valley(potential.isothermal, potential.free, ends[0], ends[1], T)
    change, steps = ends[1, lead] - ends[0, lead], np.diff(path, axis=0)
    tilt = (heights[-1] - heights[0]) * ((path[:, lead] - ends[0, lead]) / change) ** 2
    speeds = np.sqrt(2 * np.maximum(heights - heights[0] - tilt, 0))
    integral = steps[:, lead] ** 2 / np.linalg.norm(steps, axis=1) @ (speeds[1:] + speeds[:-1]) / 2
    return float(change**2 / (3 * integral)) if integral > 0 else math.nan


def valley_profile(potential: Potential, ends: np.ndarray, T: float, width: float) -> Free:
    """A wall along the valley's floor, in which the distance travelled is a tanh."""
    path, x = trace_valley(potential.isothermal, potential.free, ends[0], ends[1], T)[0], wall_grid(_CELLS).x
    arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    along = arc[-1] * (1 + np.tanh(x)) / 2
    return Free(ends, x, np.column_stack([np.interp(along, arc, column) for column in path.T]), width)
