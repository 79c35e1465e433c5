"""m² as a ramp in each cell. A band's time there is the exact mean over its κ², up to where each turns.

What it takes from the source then adds up to its change of p_z, and to nothing around a closed orbit.
"""

import numpy as np

from wallscan.solver.boltzmann.bands import Bands, between_levels, kinds_of, least_gap, merged_levels
from wallscan.solver.numerics.jit import kernel


@kernel
def ramps(mass2: np.ndarray, order: np.ndarray) -> Bands:
    """From the m² at the cells' edges, which `order` sorts."""
    cells = mass2.size - 1
    levels = merged_levels(mass2, order, least_gap(mass2, order, cells))
    reach, low, high = between_levels(levels, order)
    kind, kinds = kinds_of(reach, levels.size)
    shape, edges = (cells, kind.size), np.empty((cells, 2))
    speed, p_z, kappa2 = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for j in range(cells):
        edges[j, 0], edges[j, 1] = levels[j], levels[j + 1]
    for band in range(kind.size):
        # It enters the cells on both sides of each edge that it passes.
        reach[band, 0], reach[band, 1] = max(reach[band, 0] - 1, 0), min(reach[band, 1], cells - 1)
        for j in range(reach[band, 0], reach[band, 1] + 1):
            foot, head = min(levels[j], levels[j + 1]), max(levels[j], levels[j + 1])
            speed[j, band], p_z[j, band] = _passage(low[band], high[band], foot, head)
            # The band's own mean κ² would lend it a mass, which a fast wall's soft bosons feel. One that
            # turns lingers near its turning point.
            turn = (low[band] + high[band]) / 2
            mean = (foot + 2 * turn) / 3 if head > low[band] else (foot + head) / 2
            kappa2[j, band] = mean + p_z[j, band] ** 2
    return Bands(reach, kind, (high - low) / 2, speed, p_z, kappa2, edges, levels[order[-1]], kinds)


@kernel
def _passage(low: float, high: float, foot: float, head: float) -> tuple[float, float]:
    """The `speed` and the `p_z` of the κ² from `low` to `high`, where m² rises from `foot` to `head`.

    ∫dz/|p_z| is twice the change of |p_z| over the slope of m².
    """
    a, b = np.sqrt(low - foot), np.sqrt(high - foot)
    if head == foot:
        return (a + b) / 2, (a + b) / 2
    if head > low:  # It turns here, and so loses the whole of its mean |p_z|.
        mean = 2 * (a * a + a * b + b * b) / (3 * (a + b))
        return (head - foot) / (2 * mean), (a * a + b * b) / (4 * mean)
    # The change of the mean |p_z|, with the slope divided out so that a small one is not lost in rounding.
    c, d = np.sqrt(low - head), np.sqrt(high - head)
    mixed = a * d + b * c
    speed = 0.75 * (a + b) * (c + d) / ((a * c + mixed) / (a + c) + (b * d + mixed) / (b + d))
    return speed, speed
