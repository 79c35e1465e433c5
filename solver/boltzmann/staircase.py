"""The mass as a staircase, constant in each cell, and the bands of paths that its steps turn back.

A band holds every κ² between two levels, so its width in p_z is exact in each cell and the turning points
need no special case. Bands come and go with zero width, so a sweep is continuous in the mass.
"""

from typing import NamedTuple

import numpy as np

from wallscan.solver.numerics.jit import kernel

# Levels closer than this, in units of the range of m² over cells³, are one. All that is rounded away then
# shrinks like 1/cells², faster than the cells' own error, which the turning points make of order 3/2.
_LEAST_GAP = 30.0


class Bands(NamedTuple):
    """In order of falling κ. Of two bands that share a cell, the later lies within the earlier."""

    kappa2: np.ndarray  # (band, 2): the lower and the upper end
    reach: np.ndarray  # (band, 2): the first and the last cell


def cell_means(mass2: np.ndarray) -> np.ndarray:
    """m² in each cell, from its values at the nodes."""
    return (mass2[2::2] + mass2[:-2:2]) / 2


def staircase(mass2: np.ndarray) -> tuple[np.ndarray, Bands]:
    """The levels that stand for the cells' m², and their bands."""
    order = mass2.argsort()
    levels = _merge_close_levels(mass2, order)
    return levels, Bands(*_bands(levels, order))


@kernel
def _merge_close_levels(mass2: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Each level costs a band, so one that lies just above another comes down to it.

    A gap opens like a square, because a band's width in p_z is its root and should keep a finite slope.
    """
    count, levels = mass2.size, mass2.copy()
    least = (mass2[order[-1]] - mass2[order[0]]) * _LEAST_GAP / count**3
    for rank in range(1, count):
        j, below = order[rank], order[rank - 1]
        gap = mass2[j] - mass2[below]
        if gap < 2 * least:
            part = max(gap / least - 1, 0.0)
            levels[j] = levels[below] + part * part * (3 - 2 * part) * (mass2[j] - levels[below])
    return levels


@kernel
def _bands(levels: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A cell's band spreads until a higher level stops it on each side, and ends at the lower of the two."""
    count, found = levels.size, 0
    kappa2, reach = np.empty((count, 2)), np.empty((count, 2), np.int64)
    for rank in range(count - 1, -1, -1):
        first = last = order[rank]
        low = levels[first]
        while first > 0 and levels[first - 1] < low:
            first -= 1
        while last < count - 1 and levels[last + 1] <= low:
            last += 1
        before = levels[first - 1] if first > 0 else np.inf
        high = min(before, levels[last + 1] if last < count - 1 else np.inf)
        if low < high < np.inf:  # Else an earlier cell has this band, or nothing turns it back.
            kappa2[found, 0], kappa2[found, 1], reach[found, 0], reach[found, 1] = low, high, first, last
            found += 1
    return kappa2[:found], reach[:found]
