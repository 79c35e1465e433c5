"""The moment equations of Kainulainen and Venkatesan, arXiv:2407.13639, as y' = M y + source.

Units are T = 1, and z > 0 is the symmetric phase. y holds μ and u_1 … u_(n−1) of each species in turn:
the left top, the right top, the left bottom and the Higgs. The rates are those of arXiv:2510.21915.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wallscan.scan.signals.baryons.averages import BOSON, Averages, averages, interpolated

_DIFFUSION = np.array([7.1, 7.6, 7.1, 14.0])
_KAPPA = np.array([0.912, 0.912, 0.912, 0.685])
_HELICITY = np.array([-1, 1])
_YUKAWA, _STRONG_SPHALERON, _TOP_FLIP, _HIGGS_DAMPING = 5.9e-3, 2.7e-3, 0.52, 1.5


@dataclass(frozen=True)
class Masses:
    """Along z: the top's m², its slope, m²θ' and its slope, and the W's m²."""

    top: np.ndarray
    top_slope: np.ndarray
    twist: np.ndarray
    twist_slope: np.ndarray
    W: np.ndarray

    @classmethod
    def of(cls, h: np.ndarray, r: np.ndarray, y_t: float, g: float) -> "Masses":
        """For m_t = y_t h (1 + i r)/√2. The rows of h and of r = s/Λ are the field and two derivatives."""
        bare, bare_slope = y_t**2 * h[0] ** 2 / 2, y_t**2 * h[0] * h[1]
        return cls(
            top=bare * (1 + r[0] ** 2),
            top_slope=bare_slope * (1 + r[0] ** 2) + 2 * bare * r[0] * r[1],
            twist=bare * r[1],
            twist_slope=bare_slope * r[1] + bare * r[2],
            W=(g * h[0] / 2) ** 2,
        )


@dataclass(frozen=True)
class Plasma:
    """The averages of each species at the speed v, for n moments."""

    v: float
    n: int
    top: Callable[[np.ndarray], Averages]
    bottom: Averages
    higgs: Averages

    @classmethod
    def of(cls, v: float, n: int, heaviest: float) -> "Plasma":
        massless = np.zeros(1)
        return cls(
            v, n, interpolated(heaviest, v, n), averages(massless, v, n), averages(massless, v, n, BOSON)
        )


def system(plasma: Plasma, masses: Masses) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At each z: the matrix M, the source, and the row that takes y to μ_BL."""
    v, n, top = plasma.v, plasma.n, plasma.top(np.sqrt(masses.top))
    count, boost = masses.top.size, v / math.sqrt(1 - v * v)
    D = np.stack(np.broadcast_arrays(top.D, top.D, plasma.bottom.D, plasma.higgs.D), axis=1)
    K = np.stack(np.broadcast_arrays(top.K, top.K, plasma.bottom.K, plasma.higgs.K), axis=1)
    total_rate = D[..., 2] / (D[..., 0] * _DIFFUSION)

    # What stands beside −D_l μ' + u_l', on the axes z, species, l, species and unknown.
    right = np.zeros((count, 4, n, 4, n))
    exchange, sphaleron = _rates(masses, D[:, 0, 0], D[:, 2, 0], total_rate[:, 3])
    collisions = exchange[:, :, None] + sphaleron[:, :, None] * (np.arange(n) < 2)[:, None]
    right[..., 0] = (_KAPPA[:, None] * K[..., :n])[..., None] * collisions
    higher = np.arange(1, n)
    for species in range(4):
        right[:, species, higher, species, higher] = -_KAPPA[species] * total_rate[:, species, None]
    slope = masses.top_slope[:, None]
    for species in range(2):
        right[:, species, :, species, 0] -= slope * boost * top.Q
        right[:, species, higher, species, higher] -= slope * higher * top.R

    source = np.zeros((count, 4, n, 1))
    force = masses.twist_slope[:, None] * top.Q8 - slope * masses.twist[:, None] * top.Q9
    source[:, :2, :, 0] = -boost * _HELICITY[:, None] * force[:, None]

    left_handed = np.zeros((count, 4, n))
    left_handed[:, :3, 0] = 2 * D[:, :3, 0] + [0.5, 0, 0.5]
    matrix = _slopes(right.reshape(count, 4, n, -1), D, v)
    return matrix, _slopes(source, D, v)[..., 0], left_handed.reshape(count, -1)


def _rates(
    masses: Masses, D_top: np.ndarray, D_bottom: np.ndarray, weak: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The matrices that take the four μ to each species' C: without the strong sphaleron, and its part."""
    exchange = (
        _YUKAWA * (np.outer([1, -1, 0, 1.5], [1, -1, 0, 1]) + np.outer([0, -1, 1, 1.5], [0, -1, 1, 1]))
        + np.multiply.outer(_TOP_FLIP * masses.top, np.outer([1, -1, 0, 0], [1, -1, 0, 0]))
        + np.multiply.outer(weak, np.outer([1, 0, -1, 0], [1, 0, -1, 0]))
        + np.multiply.outer(_HIGGS_DAMPING * masses.W, np.diag([0, 0, 0, 1]))
    )
    chirality = np.column_stack([1 + 9 * D_top, 9 * D_top - 1, 1 + 9 * D_bottom, 0 * D_top])
    return exchange, _STRONG_SPHALERON * np.array([1, -1, 1, 0])[:, None] * chirality[:, None]


def _slopes(right: np.ndarray, D: np.ndarray, v: float) -> np.ndarray:
    """μ' and u_l' from −D_l μ' + u_l' = right_l, with the closure u_n = −v u_(n−1)."""
    mu = -(right[:, :, -1:] + v * right[:, :, -2:-1]) / (D[..., -1] + v * D[..., -2])[..., None, None]
    slopes = np.concatenate([mu, right[:, :, :-1] + D[..., 1:-1, None] * mu], axis=2)
    return slopes.reshape(len(right), -1, right.shape[-1])
