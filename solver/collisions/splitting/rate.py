"""The rate of a → b c with any number of soft scatterings while it forms, in units of T.

With the separation B of b and c, and their reduced energy M = x(1 − x) p,

    dΓ/dx = (2/π) α P(x) R,    R = ∫ d ln B |y|² Γ₃(B),
    y'' − y'/B = (m_eff² − 2i M Γ₃) y,    y(0) = 1,  y(∞) = 0.

The equation makes 2 M R the flux Im(y* y')/B at B = 0, which is what is computed. Without scattering the
flux is that of the outgoing wave, R = π |m_eff²|/4M for m_eff² < 0, and so the plain decay.
"""

import cmath
import math
from functools import lru_cache

import numpy as np
from scipy.special import k0

from wallscan.solver.collisions.splitting.vertices import SPLITTING_FUNCTIONS, Scatterer, Vertex
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.numerics.quadrature import Array

# The step in ln B. Numerov's error is then below 0.1%.
_STEP = 0.125
# The equation is solved where B times the wave number lies between these. Further out y is a WKB wave.
_INNER, _OUTER = 0.01, 7.0
# Enough for wave numbers from 10⁻⁶ T to 100 T. Below those, the rate is nothing.
_SEPARATIONS = np.exp(np.arange(-9.5, 16.0, _STEP))


def splitting_rate(vertex: Vertex, p: Array, x: Array) -> Array:
    """N_a dΓ/dx in an empty final state, on (p, x)."""
    a, b, c = vertex.mass2
    mass2 = x * c + (1 - x) * b - x * (1 - x) * a
    debye = math.sqrt(max((each.debye2 for each in vertex.scatterers), default=0.0))
    energy = np.outer(p, x * (1 - x))
    flux = _fluxes(_SEPARATIONS, _three_body_rate(vertex.scatterers, x), mass2, energy, debye)
    return vertex.strength * SPLITTING_FUNCTIONS[vertex.spins](x) * flux / (4 * math.pi**2 * energy)


def dipole_rate(z: Array) -> Array:
    """D(B)/g², at z = m_D B: the rate at which kicks tell two paths apart."""
    logarithm = np.log(z / 2) + np.euler_gamma
    found = np.where(z < 0.01, z**2 / 4 * (1 - logarithm), logarithm)
    between = (z >= 0.01) & (z < 30)
    found[between] += k0(z[between])
    return found / (2 * math.pi)


def _three_body_rate(scatterers: tuple[Scatterer, ...], x: Array) -> Array:
    """Γ₃ on (x, B). The path of a lies x B from that of c, and (1 − x) B from that of b."""
    found = np.zeros((x.size, _SEPARATIONS.size))
    for debye2, (a, b, c) in scatterers:
        pairs = zip((b + c - a, a + c - b, a + b - c), _dipole_rates(debye2, tuple(x.tolist())), strict=True)
        found += sum(charges / 2 * rate for charges, rate in pairs)
    # It is a sum of squares, which the rounding of its three parts can take below zero.
    return np.maximum(found, 0.0)


@lru_cache(maxsize=16)
def _dipole_rates(debye2: float, x: tuple[float, ...]) -> list[Array]:
    """Those of the pairs b c, a c and a b, which all vertices share."""
    shares = np.ones(1), np.array(x), 1 - np.array(x)
    return [dipole_rate(math.sqrt(debye2) * np.outer(share, _SEPARATIONS)) for share in shares]


@kernel
def _fluxes(separations: Array, rates: Array, mass2: Array, energy: Array, debye: float) -> Array:
    found = np.empty(energy.shape)
    for i in range(energy.shape[0]):
        for j in range(energy.shape[1]):
            found[i, j] = _flux(separations, rates[j], mass2[j], energy[i, j], debye)
    return found


@kernel
def _flux(separations: Array, rates: Array, mass2: float, energy: float, debye: float) -> float:
    """Numerov's recurrence, inward, for u = y/B. With t = ln B it obeys d²u/dt² = (1 + phase²) u."""

    def phase2(n: int) -> complex:
        return separations[n] ** 2 * complex(mass2, -2 * energy * rates[n])

    def exceeds(n: int, phase: float) -> bool:
        return phase2(n).real ** 2 + phase2(n).imag ** 2 > phase**4

    within, n = 0, separations.size - 2
    while n - within > 1:
        middle = (within + n) // 2
        within, n = (within, middle) if exceeds(middle, _OUTER) else (middle, n)
    outer, here = _outgoing_ratio(1 + phase2(n), 1 + phase2(n + 1)), 1.0 + 0j
    while n > 0 and (exceeds(n, _INNER) or debye * separations[n] > _INNER):
        step2 = _STEP**2 * (1 + phase2(n))
        outer, here = here, (2 + step2 * (1 + step2 / 12 * (1 + step2 / 30))) * here - outer
        n -= 1
    return (here.conjugate() * outer).imag / (math.sinh(_STEP) * (abs(here) * separations[n]) ** 2)


@kernel
def _outgoing_ratio(inner: complex, outer: complex) -> complex:
    """That of two neighbours in the recurrence, for the wave that decays or leaves."""
    first = _STEP * cmath.sqrt(complex(inner.real, -abs(inner.imag)))
    second = _STEP * cmath.sqrt(complex(outer.real, -abs(outer.imag)))
    return cmath.exp(-(first + second) / 2) * cmath.sqrt(cmath.sinh(first) / cmath.sinh(second))
