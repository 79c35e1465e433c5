"""Flow paths: the curves of constant p_⊥ and κ² = p_z² + m² along which particles stream.

These are the rules that do not depend on the mass's profile. staircase.py has the paths that turn.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wallscan.solver.numerics.quadrature import gauss
from wallscan.solver.resolution import Resolution

# Kinetic energies beyond this many T are left out: they carry 1e-4 of the stress tensor.
_ENERGY_CUT = 15.0
# The rules resolve no m/T below this, so that a massless species has some.
_LEAST_MASS = 1e-4


class Paths(NamedTuple):
    """The paths that run one way. Those that cross the whole wall are the nodes of a Gauss rule."""

    way: int  # +1 toward +z, or −1
    perp2: np.ndarray  # the nodes in p_⊥²
    ring: np.ndarray  # and their d²p_⊥/(2π)³
    q2: np.ndarray  # (node, p_⊥): p_z² where the mass is greatest
    flux: np.ndarray  # (node, p_⊥): |p_z| d³p/(2π)³, the same all along the path

    def without_crossing(self) -> "Paths":
        return self._replace(q2=self.q2[:0], flux=self.flux[:0])


class Rules(NamedTuple):
    """The quadrature over momenta."""

    forward: Paths
    backward: Paths


def momentum_rules(
    mass2_front: float,
    mass2_back: float,
    T: float,
    v: float,
    boson: bool,
    resolution: Resolution,
    mass2_inside: Iterable[float] = (),
) -> Rules:
    """Gauss rules that suit a plasma near (T, v), and any mass that stays roughly between the given ones.

    A tall barrier or a deep well should be named in `mass2_inside`. Only the extremes count.
    """
    mass2 = [mass2_front, mass2_back, *mass2_inside]
    lightest2, m = min(mass2), max(np.sqrt(max(mass2)), _LEAST_MASS * T)
    # Bosons pile up at momenta of the order of their mass; fermions have no such peak.
    soft = 0.6 * min(m, T) if boson else 2 * T
    n_perp = resolution.n_perp * 4 // 3 if boson else resolution.n_perp
    reach = np.sqrt(_ENERGY_CUT * T * (_ENERGY_CUT * T + 2 * m))
    perp, d_perp = (column[:, 0] for column in _sinh_rule(n_perp, soft, 0.0, reach))
    ring = perp * d_perp / (4 * np.pi**2)

    rapidity = np.arctanh(abs(v))
    heavy, light = np.hypot(perp, m), np.sqrt(perp**2 + lightest2)  # transverse masses
    spread = np.arccosh(1 + _ENERGY_CUT * T / heavy)
    # At a fast wall the plasma reaches down to the smallest p_z where it is lightest.
    least = light * np.sinh(np.maximum(rapidity - np.arccosh(1 + _ENERGY_CUT * T / light), 0))
    slowest = np.sqrt(np.maximum(least**2 + lightest2 - m * m, 0))
    fastest = heavy * np.sinh(rapidity + spread)
    fastest_back = heavy * np.sinh(np.maximum(spread - rapidity, 0.3))
    knee = 0.7 * m if boson else np.hypot(0.7 * m, 0.5 * T)

    def paths(way: int) -> Paths:
        if (way > 0) == (v >= 0):
            q, dq = _sinh_rule(resolution.n_forward, knee, slowest, fastest)
        else:
            q, dq = _sinh_rule(resolution.n_backward, knee, 0.0, fastest_back)
        return Paths(way, perp**2, ring, q * q, q * dq * ring)

    return Rules(paths(1), paths(-1))


def _sinh_rule(
    n: int, knee: float, start: float | np.ndarray, stop: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss nodes, along the first axis, that are even below `knee` and logarithmic above it."""
    t, dt = (column[:, None] for column in gauss(n))
    lower, upper = np.arcsinh(start / knee), np.arcsinh(stop / knee)
    y = lower + (upper - lower) * t
    return knee * np.sinh(y), knee * np.cosh(y) * (upper - lower) * dt
