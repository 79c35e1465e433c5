"""δf at any momentum and place, by tracing its flow path back through a converged solution.

The sweeps know δf only on their own paths. Here the mass is smooth, the path is followed through
its turning points, and the collision brackets are those that the sweeps found.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.boltzmann.sweep import CONSERVING, PRINTED, Rates, compact, loss_at, printed, response
from wallscan.solver.boltzmann.transport import Background
from wallscan.solver.numerics.jit import inlined, kernel
from wallscan.solver.numerics.quadrature import gauss

# A path is left once this many free paths lie between it and its end.
_OPAQUE = 14.0
_ANGLES = 16


class Steps(NamedTuple):
    """The cells, cut finer. `z` and `mass2` are at the steps' ends, the rest at their middles."""

    z: np.ndarray
    mass2: np.ndarray
    T: np.ndarray
    v: np.ndarray
    drive: np.ndarray  # (step, 3), as in `Cells`
    cell: np.ndarray
    place: np.ndarray  # in the cell, from −1 to 1


class Tracer:
    """δf of one species. Momenta and z are in the background's units, and broadcast together."""

    def __init__(self, rates: Rates, background: Background, cuts: int = 3) -> None:
        self._rates = rates
        self._edges = background.z[::2]
        last = background.z.size - 1
        self._nodes = np.interp(np.linspace(0, last, cuts * last + 1), np.arange(last + 1), background.z)
        self.background = CubicSpline(background.z, [background.mass2, background.T, background.v], axis=1)

    def wall_frame(self, p_perp: np.ndarray, p_z: np.ndarray, z: np.ndarray) -> np.ndarray:
        """δf(p_⊥, p_z, z)."""
        steps = self._steps(np.union1d(self._nodes, z))
        p_perp, p_z, ends = np.broadcast_arrays(p_perp, p_z, np.searchsorted(steps.z, z))
        flat = p_perp.astype(float).ravel(), p_z.astype(float).ravel(), ends.flatten()
        return _trace_all(*flat, steps, self._rates).reshape(ends.shape)

    def multipoles(self, l_max: int, p: np.ndarray, z: np.ndarray) -> np.ndarray:
        """ψ_l(p, z) = ∫dcos θ P_l δf in the plasma's frame, on (l, p, z)."""
        mass2, _, v = self.background(z)
        p, gamma = p[:, None], 1 / np.sqrt(1 - v * v)
        drift = v * np.sqrt(p * p + mass2.clip(0))
        # δf jumps where the paths that came over the greatest mass on either side meet those that it
        # turned back: split the rule there.
        profile, ahead = self.background(self._nodes)[0], self._nodes < z[:, None]
        rims = np.array([np.where(side, profile, 0).max(axis=1) for side in (~ahead, ahead)])
        thresholds = np.sqrt((rims - mass2).clip(0)) * [[-1], [1]]
        jumps = np.clip((thresholds[:, None] / gamma - drift) / p, -1, 1)
        limits = np.concatenate([-np.ones_like(jumps[:1]), jumps, np.ones_like(jumps[:1])])
        t, dt = (a[:, None, None, None] for a in gauss(_ANGLES + l_max))
        widths = np.diff(limits, axis=0)
        cos, weights = (a.reshape(-1, *drift.shape) for a in (limits[:-1] + t * widths, dt * widths))
        df = self.wall_frame(p * np.sqrt((1 - cos * cos).clip(0)), gamma * (p * cos + drift), z)
        return np.einsum("apzl,apz->lpz", np.polynomial.legendre.legvander(cos, l_max), weights * df)

    def equilibrium(self, p_perp: np.ndarray, p_z: np.ndarray, z: np.ndarray) -> np.ndarray:
        """f_v, the local equilibrium that δf is added to."""
        mass2, T, v = self.background(z)
        energy = (np.sqrt(p_perp**2 + p_z**2 + mass2.clip(0)) - v * p_z) / (T * np.sqrt(1 - v * v))
        return np.exp(-energy) / (1 - self._rates.sign * np.exp(-energy))

    def _steps(self, z: np.ndarray) -> Steps:
        middle = (z[1:] + z[:-1]) / 2
        _, T, v = self.background(middle)
        mass2_slope, T_slope, v_slope = self.background(middle, 1)
        beta = 1 / (T * np.sqrt(1 - v * v))
        beta_slope = beta * (v * v_slope / (1 - v * v) - T_slope / T)
        drive = np.column_stack([beta_slope, beta_slope * v + beta * v_slope, beta * v * mass2_slope / 2])
        cell = np.clip(np.searchsorted(self._edges, middle) - 1, 0, self._edges.size - 2)
        place = 2 * (middle - self._edges[cell]) / np.diff(self._edges)[cell] - 1
        return Steps(z, self.background(z)[0].clip(0), T, v, drive, cell, place)


@kernel
def _trace_all(
    p_perp: np.ndarray, p_z: np.ndarray, ends: np.ndarray, steps: Steps, rates: Rates
) -> np.ndarray:
    df, radial = np.empty(ends.size), np.empty(len(rates.recurrence))
    for i in range(ends.size):
        df[i] = _trace(p_perp[i] ** 2, p_z[i], ends[i], steps, rates, radial)
    return df


@kernel
def _trace(perp2: float, p_z: float, node: int, steps: Steps, rates: Rates, radial: np.ndarray) -> float:
    """∫dτ (source + gain) exp(−∫dτ loss) into the past, where dz = p_z dτ."""
    kappa2, df, depth = p_z * p_z + steps.mass2[node], 0.0, 0.0
    way, speed = 1 if p_z >= 0 else -1, abs(p_z)
    end = node, way
    while depth < _OPAQUE and 0 <= node - way < steps.z.size:
        step, p_z = min(node, node - way), way * speed
        width, beyond = steps.z[step + 1] - steps.z[step], steps.mass2[node - way]
        if beyond > kappa2:  # It turned in this step, under a constant force.
            duration, way = 4 * max(speed, 1e-100) * width / (beyond - steps.mass2[node]), -way
        else:
            node, speed = node - way, np.sqrt(kappa2 - beyond)
            duration = 2 * width / max(abs(p_z) + speed, 1e-100)
        feed, loss = _collide(perp2, (p_z + way * speed) / 2, kappa2, step, steps, rates, radial)
        thickness = loss * duration
        df += feed * np.exp(-depth) * (-np.expm1(-thickness) / loss if thickness > 1e-12 else duration)
        depth += thickness
        if (node, way) == end:  # A closed orbit: the earlier turns are a geometric series.
            return df / -np.expm1(-depth)
    return df


@inlined
def _collide(
    perp2: float, p_z: float, kappa2: float, step: int, steps: Steps, rates: Rates, radial: np.ndarray
) -> tuple[float, float]:
    """Source plus gain, and the loss, in p_z δf' = source + gain − loss·δf."""
    T, v, cell = steps.T[step], steps.v[step], steps.cell[step]
    energy, boost = np.sqrt(perp2 + kappa2), 1 / (T * np.sqrt(1 - v * v))
    along = boost * (p_z - v * energy)
    p = np.sqrt(perp2 / (T * T) + along * along) + 1e-12
    u = min(compact(p), rates.u_max)
    rate = rates.loss[min(cell, len(rates.loss) - 1)]
    weight = loss = loss_at(u, rates.u_max, rate)
    gain, quadratic = _brackets(u, along / p, cell, steps.place[step], rates, radial)
    drive = p_z * (energy * steps.drive[step, 0] - p_z * steps.drive[step, 1]) + steps.drive[step, 2]
    e_bar = boost * (energy - v * p_z)
    source = response(e_bar, rates.sign) * drive
    if rates.form == PRINTED:
        loss, factor = printed(p, e_bar, rates.sign, rates.u_max, rate)
        gain *= factor
    scale = T * T * (e_bar if rates.form == CONSERVING else p)
    phi = response(e_bar if rates.massive else p, rates.sign)
    return source + scale * weight * phi * gain, scale * max(loss + weight * quadratic, 0.0)


@inlined
def _brackets(
    u: float, cos: float, cell: int, place: float, rates: Rates, radial: np.ndarray
) -> tuple[float, float]:
    recurrence, rows = rates.recurrence, rates.brackets
    radial[0] = recurrence[0, 0]
    for n in range(1, radial.size):
        a, b, c = recurrence[n, 0], recurrence[n, 1], recurrence[n, 2]
        radial[n] = (a * u - b) * radial[n - 1] - c * radial[max(n - 2, 0)]
    count, gain, quadratic, legendre, before = radial.size, 0.0, 0.0, 1.0, 0.0
    for l in range(rates.n_l):
        for n in range(count):
            gain += legendre * radial[n] * (rows[cell, n, l] + place * rows[cell, count + n, l])
        if rows.shape[1] > 2 * count:
            for n in range(count):
                quadratic += legendre * radial[n] * rows[cell, 2 * count + n, l]
        legendre, before = ((2 * l + 1) * cos * legendre - l * before) / (l + 1), legendre
    return gain, quadratic
