"""The bands of paths that a mass turns back. ramps.py and staircase.py say how they pass through a cell.

A band holds every κ² between two levels of m², so the turning points need no special case. Bands come and go
with zero width, so a sweep is continuous in the mass.
"""

from typing import NamedTuple

import numpy as np

from wallscan.solver.numerics.jit import kernel

# Levels closer than this, in units of the range of m² over cells³, are one. All that is rounded away then
# shrinks like 1/cells², no slower than the cells' own error.
_LEAST_GAP = 30.0

# A band comes in from the front or from the back and leaves the same way, or it is trapped in a well.
FRONT, BACK, TRAPPED = 1, 2, 4


class Bands(NamedTuple):
    """In order of falling κ. Of two bands that share a cell, the later lies within the earlier."""

    reach: np.ndarray  # (band, 2): the first and the last cell
    kind: np.ndarray
    flux: np.ndarray  # ∫κ dκ
    # These three are on (cell, band), where the band reaches.
    speed: np.ndarray  # the cell's width over ∫dz/|p_z|
    p_z: np.ndarray  # the mean of |p_z| in that time
    kappa2: np.ndarray
    mass2: np.ndarray  # (cell, 2): the m² that the paths meet at its two edges
    top: float  # the highest level, above which paths cross the wall
    kinds: int  # all that occur, as bits


@kernel
def least_gap(mass2: np.ndarray, order: np.ndarray, cells: int) -> float:
    """Between two levels. `order` sorts the m²."""
    return (mass2[order[-1]] - mass2[order[0]]) * _LEAST_GAP / cells**3


@kernel
def merged_levels(mass2: np.ndarray, order: np.ndarray, least: float) -> np.ndarray:
    """Each level costs a band, so one that lies just above another comes down to it.

    A gap opens like a square, because a band's width in p_z is its root and should keep a finite slope.
    """
    levels = mass2.copy()
    for rank in range(1, order.size):
        j, below = order[rank], order[rank - 1]
        gap = mass2[j] - mass2[below]
        if gap < 2 * least:
            part = max(gap / least - 1, 0.0)
            levels[j] = levels[below] + part * part * (3 - 2 * part) * (mass2[j] - levels[below])
    return levels


@kernel
def between_levels(levels: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A level's band spreads until a higher level stops it on each side, and ends at the lower of the two.

    Returns the first and the last level that each band passes, and its lowest and its highest κ².
    """
    count, found = levels.size, 0
    reach, lows, highs = np.empty((count, 2), np.int64), np.empty(count), np.empty(count)
    for rank in range(count - 1, -1, -1):
        first = last = order[rank]
        low = levels[first]
        while first > 0 and levels[first - 1] < low:
            first -= 1
        while last < count - 1 and levels[last + 1] <= low:
            last += 1
        before = levels[first - 1] if first > 0 else np.inf
        high = min(before, levels[last + 1] if last < count - 1 else np.inf)
        if low < high < np.inf:  # Else an earlier level has this band, or nothing turns it back.
            reach[found, 0], reach[found, 1], lows[found], highs[found] = first, last, low, high
            found += 1
    return reach[:found], lows[:found], highs[:found]


@kernel
def kinds_of(reach: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """That of each band among `count` levels, and all that occur."""
    kind, kinds = np.empty(len(reach), np.int64), 0
    for band in range(kind.size):
        kind[band] = FRONT if reach[band, 0] == 0 else BACK if reach[band, 1] == count - 1 else TRAPPED
        kinds |= kind[band]
    return kind, kinds
