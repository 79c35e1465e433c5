"""The friction of the overdamped modes of a transverse vector.

Beside its pole, which the Boltzmann equation describes, such a vector has a Landau cut. The variance G of
a mode there relaxes toward T/E², with E² = p² + m²(z) and no thermal mass:

    γv dG/dz = −(2E²/c) (G − T/E²),    c = π m_D²/4p,    n = ∫d³p/(2π)³ (G − T/E²).

N states push on the fields with N n/2 ∂m²/∂φ, as they do for a δf. For a slow wall that is the force
N m_D² T γv (h'/h)²/32π of Moore's Langevin equation, but it needs no cut-off in m.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from wallscan.solver.numerics.jit import kernel
from wallscan.solver.numerics.quadrature import Array, graded

_MOMENTA = 24
# How far they reach beyond every scale of the problem. The rest of n falls with the fourth power of this.
_REACH = 20.0
# The constant under the logarithm of the rate at which colour is lost, from Arnold and Yaffe.
_NEXT_TO_LEADING_LOG = 3.041


class Damping(NamedTuple):
    """m_D²/T² of a vector, and whether the modes longer than the wall count.

    They do if it has a `resistivity`, which is T/σ. It adds to their 1/c, and is 0 for an abelian vector.
    """

    debye2: float
    resistivity: float | None = None


def colour_damping(debye2: float, casimir: float) -> Damping:
    """With σ = m_D²/3γ, where γ = g² C_A T/4π [ln(m_D/γ) + 3.041]. `casimir` is g² C_A."""
    if not (casimir > 0 and debye2 > 0):
        return Damping(debye2, 0.0)
    unit = casimir / (4 * math.pi)
    rate = unit * float(lambertw(math.sqrt(debye2) * math.exp(_NEXT_TO_LEADING_LOG) / unit).real)
    return Damping(debye2, 3 * rate / debye2)


def soft_density(z: Array, mass2: Array, T: Array, v: Array, damping: Damping) -> Array:
    """The mean n of one state in each cell, from the vacuum m², T and the plasma's speed at the nodes."""
    mass2 = np.maximum(mass2, 0.0)
    width = _width(z, np.sqrt(mass2))
    if not (math.isfinite(width) and damping.debye2 > 0):
        return np.zeros(z.size // 2)
    speed = v / np.sqrt(1 - v * v)
    # Modes below this momentum have no time to relax within the wall.
    frozen = (damping.debye2 * np.max(T * T * speed) / width) ** (1 / 3)
    lowest = 1 / width if damping.resistivity is None else 0.0
    p, dp = graded(lowest, _REACH * (1 / width + frozen + math.sqrt(mass2.max())), 0.3 / width, _MOMENTA)
    landau, ohmic = 4 / (math.pi * damping.debye2), damping.resistivity or 0.0
    return _relaxed(z, mass2, T, speed, p, dp * p**2 / (2 * math.pi**2), landau, ohmic)


def _width(z: Array, mass: Array) -> float:
    """The L of a mass that follows tanh(z/L), and its like for any other. A constant mass has L = ∞."""
    steps = np.abs(np.diff(mass))
    return float(steps.sum() ** 2 / (3 * np.sum(steps**2 / np.diff(z)))) if steps.any() else math.inf


@kernel
def _relaxed(
    z: Array, mass2: Array, T: Array, speed: Array, p: Array, volume: Array, landau: float, ohmic: float
) -> Array:
    """Each step between nodes is exact for a constant rate and source, and so stable however stiff."""
    found, lag = np.zeros(z.size // 2), np.zeros(p.size)
    for n in range(z.size - 1):
        cell, step, warmth = n // 2, z[n + 1] - z[n], (T[n] + T[n + 1]) / 2
        duration, share = 2 * step / (speed[n] + speed[n + 1]), step / (z[2 * cell + 2] - z[2 * cell])
        for i in range(p.size):
            before, after = p[i] ** 2 + mass2[n], p[i] ** 2 + mass2[n + 1]
            source = warmth * (mass2[n + 1] - mass2[n]) / (before * after)
            depth = (before + after) * (landau * p[i] / warmth + ohmic) / warmth * duration
            # The means over the step of e^(−depth s), and of what a unit source has built up by s.
            kept = -math.expm1(-depth) / depth
            built = (1 - kept) / depth if depth > 1e-5 else 0.5
            found[cell] += share * volume[i] * (kept * lag[i] + built * source)
            lag[i] = (1 - depth * kept) * lag[i] + kept * source
    return found
