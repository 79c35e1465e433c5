"""The grid along the wall's normal, in units of the wall's width."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

# The top's diffusion tail is about 50/T long, and no wall is much thinner than 1/T.
EXTENT = 150.0
# x(ξ) = centre + scale·sinh(slope·ξ + bend·ξ⁵) for ξ in [−1, 1]: two thirds of the cells lie
# within 4 widths of the wall. m² changes fastest a little behind the middle of the Higgs wall.
_CENTRE, _SCALE, _SLOPE = 0.3, 2.0, 1.7
REACH = 3
_FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes alternate between the edges and the middles of the cells.

    `weights` integrate over x by the trapezoid rule in ξ, which converges exponentially on a tanh.
    `from_cells` turns cell averages into values at the nodes. `stencils` give the first and the second
    derivative in x at each node, to sixth order, from it and the REACH nodes on each side.
    """

    x: np.ndarray
    weights: np.ndarray
    from_cells: np.ndarray
    stencils: np.ndarray


@cache
def wall_grid(cells: int, extent: float = EXTENT) -> Grid:
    """The grid with this many cells, which reaches `extent` widths to each side."""
    xi = np.linspace(-1, 1, 2 * cells + 1)
    bend = np.arcsinh(extent / _SCALE) - _SLOPE
    angle = _SLOPE * xi + bend * xi**5
    turn = _SLOPE + 5 * bend * xi**4
    weights = _SCALE * np.cosh(angle) * turn / cells
    first = _FIRST / weights[:, None]
    growth = (np.tanh(angle) * turn + 20 * bend * xi**3 / turn) / cells
    stencils = np.array([first, (_SECOND - growth[:, None] * _FIRST) / weights[:, None] ** 2])
    weights[[0, -1]] /= 2
    # The derivative of a spline through the running integral keeps each cell's average.
    running = np.tri(cells + 1, cells, -1) * 2 / cells
    from_cells = CubicSpline(xi[::2], running, bc_type="natural")(xi, 1)
    return Grid(_CENTRE + _SCALE * np.sinh(angle), weights, from_cells, stencils)
