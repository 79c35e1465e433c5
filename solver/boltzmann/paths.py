"""Flow paths: the curves of constant p_⊥ and κ² = p_z² + m² along which particles stream.

These are the rules that do not depend on the mass's profile. bands.py has the paths that turn.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wallscan.solver.numerics.jit import kernel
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
    lightest2, m = float(min(mass2)), max(math.sqrt(max(mass2)), _LEAST_MASS * T)
    # Bosons pile up at momenta of the order of their mass; fermions have no such peak.
    soft = 0.6 * min(m, T) if boson else 2 * T
    t, dt = gauss(resolution.n_perp * 4 // 3 if boson else resolution.n_perp)
    reach = math.asinh(math.sqrt(_ENERGY_CUT * T * (_ENERGY_CUT * T + 2 * m)) / soft)
    perp2 = (soft * np.sinh(reach * t)) ** 2
    ring = np.sinh(2 * reach * t) * dt * (soft**2 * reach / (8 * math.pi**2))
    knee = 0.7 * m if boson else math.hypot(0.7 * m, 0.5 * T)

    def paths(way: int) -> Paths:
        along = (way > 0) == (v >= 0)
        rule = gauss(resolution.n_forward if along else resolution.n_backward)
        scales = lightest2, m * m, _ENERGY_CUT * T, math.atanh(abs(v)), knee
        return Paths(way, perp2, ring, *_crossing(perp2, ring, rule, along, scales))

    return Rules(paths(1), paths(-1))


@kernel
def _crossing(
    perp2: np.ndarray,
    ring: np.ndarray,
    rule: tuple[np.ndarray, np.ndarray],
    along: bool,
    scales: tuple[float, float, float, float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """`q2` and `flux`, `along` the flow or against it. Above the knee, the nodes are logarithmic."""
    (t, dt), (lightest2, heaviest2, cut, rapidity, knee) = rule, scales
    q2, flux = np.empty((t.size, perp2.size)), np.empty((t.size, perp2.size))
    for k in range(perp2.size):
        heavy, light = math.sqrt(perp2[k] + heaviest2), math.sqrt(perp2[k] + lightest2)  # transverse masses
        spread, lower = math.acosh(1 + cut / heavy), 0.0
        if along:  # At a fast wall the plasma reaches down to the smallest p_z where it is lightest.
            least = light * math.sinh(max(rapidity - math.acosh(1 + cut / light), 0.0))
            lower = math.asinh(math.sqrt(max(least * least + lightest2 - heaviest2, 0.0)) / knee)
        fastest = heavy * math.sinh(rapidity + spread if along else max(spread - rapidity, 0.3))
        span = math.asinh(fastest / knee) - lower
        for i in range(t.size):
            q = knee * math.sinh(lower + span * t[i])
            q2[i, k], flux[i, k] = q * q, q * math.sqrt(q * q + knee * knee) * span * dt[i] * ring[k]
    return q2, flux
