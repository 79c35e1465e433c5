"""m² as a staircase, constant in each cell.

For a mass that only rises or only falls it is as good as ramps.py, but in a well its error reaches a tenth.
It serves so that the paper's and the complete processes keep their results.
"""

import numpy as np

from wallscan.solver.boltzmann.bands import Bands, between_levels, kinds_of, least_gap, merged_levels
from wallscan.solver.numerics.jit import kernel


@kernel
def staircase(mass2: np.ndarray, order: np.ndarray) -> Bands:
    """From the cells' m², which `order` sorts."""
    least = least_gap(mass2, order, mass2.size)
    levels = merged_levels(mass2, order, least)
    reach, low, high = between_levels(levels, order)
    (kind, kinds), top = kinds_of(reach, levels.size), levels[order[-1]]
    speed = _slowness(levels, reach, low, top, least)
    kappa2, edges = np.zeros(speed.shape), np.empty((levels.size, 2))
    for j in range(levels.size):
        edges[j, 0] = edges[j, 1] = levels[j]
        for band in range(kind.size):
            speed[j, band] = 1 / speed[j, band]
            kappa2[j, band] = levels[j] + speed[j, band] ** 2
    return Bands(reach, kind, (high - low) / 2, speed, speed, kappa2, edges, top, kinds)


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
