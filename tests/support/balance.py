"""What every flow must obey, computed without the solver's own relations."""

import numpy as np
from scipy.interpolate import CubicSpline


def fluxes(eos, phase, T, v):
    """Of energy, momentum and entropy, through a front that the plasma crosses at v."""
    w, gamma = eos.enthalpy(phase, T), 1 / np.sqrt((1 - v) * (1 + v))
    return np.array([w * gamma**2 * v, w * gamma**2 * v**2 + eos.pressure(phase, T), w / T * gamma * v])


def wall_fluxes(eos, m):
    return fluxes(eos, "high", m.T_plus, m.v_plus), fluxes(eos, "low", m.T_minus, m.v_minus)


def volume_integral(hydro, matching, density):
    """∫ density(phase, v, T) ξ² dξ from 0 to 1, along the solver's profile."""
    xi, v, T = hydro.profile(matching)
    total = 0.0
    for phase, side in _sides(xi, v, matching.v_w).items():
        x, u, values = xi[side], v[side], [density(phase, *row) for row in zip(v[side], T[side], strict=True)]
        values = np.array(values)
        at_rest = (u[:-1] == 0) | (u[1:] == 0)
        total += np.sum((values[:-1] + values[1:])[at_rest] / 2 * np.diff(x**3)[at_rest]) / 3
        # The last step before a shock can be of any length, down to none.
        moving = (u > 0) & (np.abs(np.diff(u, prepend=-1)) > 1e-9 * u)
        if moving.sum() > 1:
            # ξ stalls at a sonic point, so the integral runs over ln v.
            s = np.log(u[moving]) * (1 if phase == "low" else -1)
            volume = CubicSpline(s, x[moving] ** 3 / 3)
            total += CubicSpline(s, values[moving] * volume(s, 1)).integrate(s[0], s[-1])
    return total


def energy_excess(hydro, matching):
    """The energy inside the light cone above that of the old phase, over the latent heat of the bubble."""
    eos, T_n = hydro.eos, hydro.T_n
    e_n = eos.energy_density("high", T_n)

    def density(phase, v, T):
        return eos.enthalpy(phase, T) / (1 - v * v) - eos.pressure(phase, T) - e_n

    latent = e_n - eos.energy_density("low", T_n)
    return volume_integral(hydro, matching, density) / (latent * matching.v_w**3 / 3)


def _sides(xi, v, v_w):
    """The rows behind and in front of the wall, which is the largest jump at ξ = v_w."""
    wall = np.argmax(np.abs(np.diff(v)) * (xi[:-1] == v_w) * (xi[1:] == v_w)) + 1
    return {"low": slice(0, wall), "high": slice(wall, None)}
