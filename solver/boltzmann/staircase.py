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

# A band comes in from the front or from the back and leaves the same way, or it is trapped in a well.
FRONT, BACK, TRAPPED = 1, 2, 4


class Bands(NamedTuple):
    """In order of falling κ. Of two bands that share a cell, the later lies within the earlier."""

    reach: np.ndarray  # (band, 2): the first and the last cell
    kind: np.ndarray
    flux: np.ndarray  # ∫κ dκ
    slowness: np.ndarray  # (cell, band): 1/|p_z|, where the band reaches
    top: float  # the highest level, above which paths cross the wall
    kinds: int  # all that occur, as bits


@kernel
def staircase(mass2: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, Bands]:
    """The levels that stand for the cells' m², which `order` sorts, and their bands."""
    least = (mass2[order[-1]] - mass2[order[0]]) * _LEAST_GAP / mass2.size**3
    levels = _merge_close_levels(mass2, order, least)
    reach, low, flux = _bands(levels, order)
    kind, kinds, top = np.empty(len(reach), np.int64), 0, levels[order[-1]]
    for band in range(kind.size):
        kind[band] = FRONT if reach[band, 0] == 0 else BACK if reach[band, 1] == mass2.size - 1 else TRAPPED
        kinds |= kind[band]
    return levels, Bands(reach, kind, flux, _slowness(levels, reach, low, top, least), top, kinds)


@kernel
def _merge_close_levels(mass2: np.ndarray, order: np.ndarray, least: float) -> np.ndarray:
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
def _bands(levels: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A cell's band spreads until a higher level stops it on each side, and ends at the lower of the two.

    Returns each band's reach, its lowest κ² and its flux.
    """
    count, found = levels.size, 0
    reach, lows, flux = np.empty((count, 2), np.int64), np.empty(count), np.empty(count)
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
            reach[found, 0], reach[found, 1], lows[found], flux[found] = first, last, low, (high - low) / 2
            found += 1
    return reach[:found], lows[:found], flux[:found]


@kernel
def _slowness(levels: np.ndarray, reach: np.ndarray, low: np.ndarray, top: float, least: float) -> np.ndarray:
    """1/|p_z|, such that the fluxes of the bands in a cell times it add up to their exact width in p_z.

    In a well the steps of each side cut up the bands of the other. A sliver would crawl through its last
    cell, and take far more from the source than it does from a smooth mass. So the bands that one step turns
    back share the |p_z| of their union, on the side toward which the cell rises.
    """
    count = levels.size
    slowness = np.zeros((count, len(reach)))
    present, ladder = np.empty(len(reach), np.int64), np.empty(len(reach) + 1)
    for j in range(count):
        depth = 0
        for band in range(len(reach)):
            if reach[band, 0] <= j <= reach[band, 1]:
                present[depth], depth = band, depth + 1
                ladder[depth] = np.sqrt(low[band] - levels[j])  # Each band ends where the last began.
        ladder[0] = np.sqrt(top - levels[j])
        before = max(levels[max(j - 1, 0)] - levels[j], 0.0) + least
        after = max(levels[min(j + 1, count - 1)] - levels[j], 0.0) + least
        for side in range(2):
            share, outer = (after if side else before) / (before + after), 0
            for slot in range(1, depth + 1):
                turn = reach[present[slot - 1], side]
                if slot == depth or turn == side * (count - 1) or reach[present[slot], side] != turn:
                    for member in range(outer, slot):
                        slowness[j, present[member]] += 2 * share / (ladder[outer] + ladder[slot])
                    outer = slot
    return slowness
