"""The momentum grid, and the Gauss rules of the phase-space integrals."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def momentum_grid(n: int, p_max: float) -> tuple[Array, Array]:
    """The paper's lattice, whose spacing grows linearly, with the trapezoid weights in √p for ∫dp."""
    x = np.arange(1, n + 1) / n
    weights = 2 * p_max * x / n
    weights[-1] /= 2
    return p_max * x**2, weights


@cache
def gauss(n: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    x, w = np.polynomial.legendre.leggauss(n)
    return (x + 1) / 2, w / 2


def graded(start: Array | float, stop: Array | float, scale: Array | float, n: int) -> tuple[Array, Array]:
    """A rule from `start` to `stop`, even within `scale` of `start` and logarithmic beyond.

    The nodes take a new last axis. The weights are positive whichever end is the larger.
    """
    x, w = gauss(n)
    origin, end, width = (np.asarray(value)[..., None] for value in (start, stop, scale))
    span = np.arcsinh((end - origin) / width)
    growth = np.exp(span * x)
    return origin + width / 2 * (growth - 1 / growth), np.abs(span) * width / 2 * (growth + 1 / growth) * w


def bridge(
    start: Array, stop: Array, scales: tuple[Array | float, Array | float], n: int
) -> tuple[Array, Array]:
    """A rule of 2n nodes that is graded toward both ends, each with its own scale."""
    middle = (start + stop) / 2
    return joined(graded(start, middle, scales[0], n), graded(stop, middle, scales[1], n))


def joined(*rules: tuple[Array, Array]) -> tuple[Array, Array]:
    """One rule from those of adjoining intervals."""
    shape = np.broadcast_shapes(*(x.shape[:-1] for x, _ in rules))
    nodes, weights = (
        np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts], axis=-1)
        for parts in zip(*rules, strict=True)
    )
    return nodes, weights
