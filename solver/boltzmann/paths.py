"""Flow paths: the curves of constant p_⊥ and κ² = p_z² + m² along which particles stream."""

from typing import NamedTuple

import numpy as np

from wallscan.solver.numerics.quadrature import gauss
from wallscan.solver.resolution import Resolution

# Kinetic energies beyond this many T are left out: they carry 1e-4 of the stress tensor.
_ENERGY_CUT = 15.0

Rule = tuple[np.ndarray, np.ndarray]


class Paths(NamedTuple):
    """The paths that run one way, those that reflect first, in order of κ.

    A reflected path stands for the band between two levels of the mass staircase, so that its width
    in p_z is exact in every cell. A transmitted one is a Gauss node, with `low` = `high`.
    """

    perp2: np.ndarray  # p_⊥²
    low: np.ndarray  # κ² at the lower end of the band
    high: np.ndarray  # and at the upper end
    flux: np.ndarray  # |p_z| d³p/(2π)³, the same all along the path


class Streams(NamedTuple):
    """All paths, and the staircase of masses through which they run."""

    forward: Paths
    backward: Paths
    n_reflected: int
    mass2: np.ndarray  # m² in each cell
    first: np.ndarray  # the first path that reaches each cell


def staircase(mass2: np.ndarray) -> np.ndarray:
    """m² in each cell, from its rising values at the nodes.

    Each distinct level costs a band of paths, so the far tails are rounded to their limits. The
    rounding shrinks faster than the cells' own error, which the turning points make of order 3/2.
    """
    edges = mass2[::2]
    level = (edges[1:] + edges[:-1]) / 2
    margin = 2 * mass2[-1] / level.size**2
    return np.where(level < margin, 0.0, np.where(level > mass2[-1] - margin, mass2[-1], level))


def streams(mass2: np.ndarray, T: float, v: float, boson: bool, resolution: Resolution) -> Streams:
    """Gauss rules that suit a plasma near (T, v), for a mass that rises from 0 through `mass2`."""
    m = np.sqrt(mass2[-1])
    # Bosons pile up at momenta of the order of their mass; fermions have no such peak.
    soft = 0.6 * min(m, T) if boson else 2 * T
    n_perp = resolution.n_perp * 4 // 3 if boson else resolution.n_perp
    reach = np.sqrt(_ENERGY_CUT * T * (_ENERGY_CUT * T + 2 * m))
    perp, d_perp = _sinh_rule(n_perp, soft, 0.0, reach)

    transverse_mass = np.hypot(perp, m)[:, None]
    spread = np.arccosh(1 + _ENERGY_CUT * T / transverse_mass)
    rapidity = np.arctanh(v)
    # In front of a fast wall the particles are massless, and reach down to a smaller p_z.
    ahead = perp * np.sinh(np.maximum(rapidity - np.arccosh(1 + _ENERGY_CUT * T / perp), 0))
    slowest = np.sqrt(np.maximum(ahead**2 - m * m, 0))[:, None]
    fastest = transverse_mass * np.sinh(rapidity + spread)
    fastest_back = transverse_mass * np.sinh(np.maximum(spread - rapidity, 0.3))
    knee = 0.7 * m if boson else np.hypot(0.7 * m, 0.5 * T)
    forward = _sinh_rule(resolution.n_forward, knee, slowest, fastest)
    backward = _sinh_rule(resolution.n_backward, knee, 0.0, fastest_back)
    return _streams_through(staircase(mass2), (perp, d_perp), forward, backward)


def _streams_through(levels: np.ndarray, perp: Rule, forward: Rule, backward: Rule) -> Streams:
    """Paths from rules (nodes, weights) in p_⊥ and, for each p_⊥, in the p_z behind the wall."""
    perp2, ring = perp[0] ** 2, perp[0] * perp[1] / (4 * np.pi**2)
    steps = np.unique(np.append(levels, 0.0))
    reflected = Paths(
        np.tile(perp2, steps.size - 1),
        np.repeat(steps[:-1], perp2.size),
        np.repeat(steps[1:], perp2.size),
        np.outer(np.diff(steps) / 2, ring).ravel(),
    )

    def with_transmitted(q: np.ndarray, dq: np.ndarray) -> Paths:
        kappa2 = (q**2 + steps[-1]).T.ravel()
        crossing = np.tile(perp2, q.shape[1]), kappa2, kappa2, ((q * dq).T * ring).ravel()
        return Paths(*(np.concatenate(pair) for pair in zip(reflected, crossing, strict=True)))

    first = np.searchsorted(steps, levels) * perp2.size
    return Streams(
        with_transmitted(*forward), with_transmitted(*backward), reflected.flux.size, levels, first
    )


def _sinh_rule(n: int, knee: float, start: float | np.ndarray, stop: float | np.ndarray) -> Rule:
    """Gauss nodes that are even below `knee` and logarithmic above it."""
    t, dt = gauss(n)
    lower, upper = np.arcsinh(start / knee), np.arcsinh(stop / knee)
    y = lower + (upper - lower) * t
    return knee * np.sinh(y), knee * np.cosh(y) * (upper - lower) * dt
