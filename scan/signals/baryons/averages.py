"""The thermal averages in the moment equations, for a plasma that meets the wall at the speed v.

With x = m/T, w and p are the energy and momentum in the plasma's frame, and E and p_z those in the wall's:

    ⟨X⟩ = −3/(π²γ) ∫dw ∫dc p E X = −3/(π²γ²v) ∫dw ∫d ln E E² X.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.numerics.quadrature import gauss

FERMION, BOSON = 1, -1
# Q9 grows as 1/x toward x = 0, where the source vanishes much faster. The table stops short of that.
_LIGHTEST = 1e-3
_MASSES = 20
_SLOW, _FAST, _ANGLES = gauss(12), gauss(28), gauss(12)


class Averages(NamedTuple):
    """One row a mass. D and K have the columns l = 0 to n, the Q have l = 1 to n, and R has one."""

    D: np.ndarray
    K: np.ndarray
    Q: np.ndarray
    Q8: np.ndarray
    Q9: np.ndarray
    R: np.ndarray


def averages(x: np.ndarray, v: float, n: int, statistics: int = FERMION) -> Averages:
    """By Gauss's rule, in pieces that end where p_z = 0."""
    x, gamma = x[:, None], 1 / math.sqrt(1 - v * v)
    p, dp = _momenta(x, gamma * v)
    w = np.hypot(p, x)
    dw, f = dp * p / w, 1 / (np.exp(w) + statistics)
    slope = -f * (1 - statistics * f)
    curvature = -slope * (1 - 2 * statistics * f)
    logarithm = np.log(np.maximum(np.abs(p - v * w), 1e-300) / (p + v * w))
    R = np.sum(dw * f * logarithm, axis=1) / (4 * gamma**2 * np.sum(dw * p * w * f, axis=1))

    E, d_ln_E = _energies(p, w, v, gamma)
    x, p, w, dw, f, slope, curvature = (a[..., None] for a in (x, p, w, dw, f, slope, curvature))
    p_z = (w / gamma - E) / v
    measure = -3 / (math.pi**2 * gamma**2 * v) * dw * d_ln_E * E * E
    spin = w / p * p_z / (p_z**2 + x**2) / E  # V/(p_z E)
    integrands = [slope, -f, curvature / (2 * E), spin * slope / 2]
    integrands.append(spin * (slope - gamma * E * curvature) / (4 * E * E))
    weighted = np.stack([(measure * integrand).reshape(x.size, -1) for integrand in integrands], axis=1)
    powers = np.ones((n + 1, *weighted[:, 0].shape))
    velocity = (p_z / E).reshape(x.size, -1)
    for order in range(n):
        powers[order + 1] = powers[order] * velocity
    D, K, Q, Q8, Q9 = (weighted @ powers.transpose(1, 2, 0)).transpose(1, 0, 2)
    return Averages(D, K, Q[:, :n], Q8[:, :n], Q9[:, :n], R[:, None])


def interpolated(heaviest: float, v: float, n: int) -> Callable[[np.ndarray], Averages]:
    """A fermion's averages for any x up to `heaviest`, by a spline from which their trends are taken out."""

    def position(x: np.ndarray | float) -> np.ndarray:
        return np.log(x + 0.05)

    def trend(x: np.ndarray) -> np.ndarray:
        found = np.repeat(np.exp(-x)[:, None], ends[-1], axis=1)
        found[:, ends[3] : ends[4]] /= x[:, None]
        found[:, ends[4] :] = 1
        return found

    nodes = np.linspace(position(_LIGHTEST), position(max(heaviest, 0.1)), _MASSES)
    masses = np.exp(nodes) - 0.05
    table = averages(masses, v, n)
    ends = np.cumsum([part.shape[1] for part in table])
    spline = CubicSpline(nodes, np.hstack(table) / trend(masses))

    def at(x: np.ndarray) -> Averages:
        x = np.maximum(x, _LIGHTEST)
        return Averages(*np.hsplit(spline(position(x)) * trend(x), ends[:-1]))

    return at


def _momenta(x: np.ndarray, gamma_v: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights that crowd toward p = γvx, above which a particle can outrun the wall."""
    last = np.sqrt(25 * (25 + 2 * x))  # The distribution has fallen by e^25.
    edge = np.minimum(gamma_v * x, 0.7 * last)
    (a, da), (b, db) = _SLOW, _FAST
    p = np.hstack([edge * (1 - a**2), edge + (last - edge) * b**3])
    return np.maximum(p, 1e-9), np.hstack([edge * 2 * a * da, (last - edge) * 3 * b**2 * db])


def _energies(p: np.ndarray, w: np.ndarray, v: float, gamma: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in ln E, which resolve the beam of a fast wall, and their weights, on each side of p_z = 0."""
    lowest, highest = (np.log(gamma * (w + sign * v * p))[..., None] for sign in (-1, 1))
    turning = np.clip(np.log(w / gamma)[..., None], lowest, highest)
    t, dt = _ANGLES
    steps = np.concatenate([(end - turning) * t**2 for end in (lowest, highest)], axis=-1)
    weights = np.concatenate([np.abs(end - turning) * 2 * t * dt for end in (lowest, highest)], axis=-1)
    return np.exp(turning + steps), weights
