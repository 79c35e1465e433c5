"""The radial grid of the bounce, and profiles on it.

Radii are in units of the wall's width and the grid follows the profile, so that a thin wall near
T_c costs no more than a thick one.
"""

import math

import numpy as np

from wallscan.solver.model.kernels import distance, terms_along
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.transition.bounce.newton import energies, scale_free_action, squared_stretch

# The grid reaches this many decay lengths of the lightest field beyond the wall.
_TAIL = 8.0
# In wall widths. At a spinodal the tail falls as 1/r, and little of the action lies so far out.
_LONGEST_DECAY = 40.0

# The radius of the wall and the distance from it to the last node, in wall widths.
Grid = tuple[float, float]


@kernel
def radii(grid: Grid, cells: int) -> np.ndarray:
    """Nodes from r = 0, evenly spaced within the wall and geometrically away from it."""
    radius, tail = grid
    first, last = -math.asinh(radius), math.asinh(tail)
    r = np.zeros(cells + 1)
    for i in range(1, cells + 1):
        r[i] = radius + math.sinh(first + (last - first) * i / cells)
    return r


@kernel
def first_guess(
    path: np.ndarray, T: float, packed: np.ndarray, d: int, cells: int
) -> tuple[float, Grid, np.ndarray]:
    """The action, grid and profile of the best tanh wall along `path`, which starts in the false vacuum."""
    best, best_grid, arc = math.inf, (1.0, _TAIL), np.zeros(len(path))
    fields, best_fields = np.empty((cells + 1, path.shape[1])), np.zeros((cells + 1, path.shape[1]))
    for j in range(1, len(path)):
        arc[j] = arc[j - 1] + distance(path[j], path[j - 1])
    radius = 1.0
    while radius < 1e9:
        grid = radius, _TAIL
        r, j = radii(grid, cells), len(path) - 2
        for i in range(cells + 1):
            along = arc[-1] / (1 + math.exp(2 * (r[i] - radius))) if i < cells else 0.0
            while arc[j] > along:
                j -= 1
            for a in range(path.shape[1]):
                fields[i, a] = path[j, a] + (path[j + 1, a] - path[j, a]) * (along - arc[j]) / (
                    arc[j + 1] - arc[j]
                )
        action = scale_free_action(r, fields, terms_along(packed, fields, T), d)
        if best < math.inf and action >= best:
            break
        if action < best:
            best, best_grid, best_fields = action, grid, fields.copy()
        radius *= 2
    return best, best_grid, best_fields


@kernel
def fit_grid(
    grid: Grid, fields: np.ndarray, mass: float, T: float, packed: np.ndarray, d: int
) -> tuple[float, tuple[Grid, np.ndarray]]:
    """How far the grid is from the one that suits the profile, then that grid and the profile on it."""
    cells = len(fields) - 1
    r = radii(grid, cells)
    # The fourth power of the gradient finds the wall even where a long tail holds most of K.
    squares = fourths = moment = 0.0
    for i in range(cells):
        dr = r[i + 1] - r[i]
        gradient2 = (distance(fields[i + 1], fields[i]) / dr) ** 2
        squares, fourths = squares + gradient2 * dr, fourths + gradient2**2 * dr
        moment += gradient2**2 * dr * (r[i] + dr / 2 - grid[0])
    shift, width = moment / fourths, 18 / 35 * squares**2 / fourths  # The width of tanh(r) is 1.
    K, U, _ = energies(r, fields, terms_along(packed, fields, T), d)
    decay = 1 / (mass * width * math.sqrt(squared_stretch(K, U, d)))
    new = (grid[0] + shift) / width, _TAIL * min(math.hypot(decay, 0.5), _LONGEST_DECAY)
    moved = max(abs(shift), abs(math.log(width)), abs(math.log(new[1] / grid[1])))
    return moved, (new, _resampled(r, fields, radii(new, cells), width))


@kernel
def _resampled(r: np.ndarray, fields: np.ndarray, new: np.ndarray, width: float) -> np.ndarray:
    """The profile at the radii `width` × `new`."""
    result, j = fields.copy(), 0
    for i in range(new.size - 1):
        while j < r.size - 2 and r[j + 1] < width * new[i]:
            j += 1
        t = min((width * new[i] - r[j]) / (r[j + 1] - r[j]), 1.0)
        for a in range(fields.shape[1]):
            result[i, a] = fields[j, a] + t * (fields[j + 1, a] - fields[j, a])
    return result


def halved(fields: np.ndarray) -> np.ndarray:
    """The profile on twice as many cells."""
    fine = np.repeat(fields, 2, axis=0)
    return (fine[:-1] + fine[1:]) / 2
