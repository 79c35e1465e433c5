"""Means over the azimuth φ of yᵏ times poles, where the invariant y is mean + swing × cos φ."""

import numpy as np

from wallscan.solver.numerics.jit import kernel
from wallscan.solver.numerics.quadrature import Array, gauss

# Gauss nodes crowd toward both ends, where the poles are.
_NODES = 24


def one_pole(mean: Array, swing: Array, m2: float, order: int, degree: int) -> list[Array | float]:
    """The means of yᵏ/(y − m2)^order for k up to `degree`, in closed form, for orders up to 2."""
    if order and m2 == 0 and degree >= order:
        return one_pole(mean, swing, m2, order, order - 1) + one_pole(mean, swing, m2, 0, degree - order)
    # Start from the means of cos nφ over the pole, and multiply by y again and again. Unlike a division
    # of polynomials, this stays accurate where the pole hardly depends on φ.
    harmonics: list[Array | float] = [1.0, *[0.0] * degree]
    if order:
        centre = mean - m2
        root = np.copysign(np.sqrt(np.maximum(centre * centre - swing * swing, (1e-8 * centre) ** 2)), centre)
        ratio, simple = -swing / (centre + root), 1 / root
        harmonics, square = [], simple * simple
        for n in range(degree + 1):
            harmonics.append(simple if order == 1 else simple * square * (centre + n * root))
            simple = simple * ratio
    means, half = [harmonics[0]], swing / 2
    for left in range(degree, 0, -1):
        harmonics = [
            mean * harmonics[n] + half * (harmonics[abs(n - 1)] + harmonics[n + 1]) for n in range(left)
        ]
        means.append(harmonics[0])
    return means


def many_poles(
    mean: Array, swing: Array, weight: Array, places: Array, degree: int, refinement: int = 1
) -> Array:
    """The means of yᵏ/Π(y − place), on (k, row), summed with `weight` along the rows of the first three."""
    x, w = gauss(_NODES * refinement)
    return _by_quadrature(mean, swing, weight, places, degree, np.cos(np.pi * x), w)


@kernel
def _by_quadrature(
    mean: Array, swing: Array, weight: Array, places: Array, degree: int, cosines: Array, w: Array
) -> Array:
    rows, columns = mean.shape
    sums, size = np.zeros((degree + 1, rows)), cosines.size
    y, value, total = np.empty(size), np.empty(size), np.empty((degree + 1, size))
    for row in range(rows):
        total[:] = 0.0
        for column in range(columns):
            centre, reach, share = mean[row, column], swing[row, column], weight[row, column]
            for i in range(size):
                y[i], value[i] = centre + reach * cosines[i], 1.0
            for pole in range(places.shape[1]):
                place = places[row, pole]
                for i in range(size):
                    value[i] *= y[i] - place
            for i in range(size):
                value[i] = share * w[i] / value[i]
            for k in range(degree + 1):
                for i in range(size):
                    total[k, i] += value[i]
                    value[i] *= y[i]
        for k in range(degree + 1):
            for i in range(size):
                sums[k, row] += total[k, i]
    return sums
