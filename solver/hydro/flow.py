"""The spherical self-similar flow around a bubble, as a function of ξ = r/t.

With μ = (ξ − v)/(1 − ξv), the plasma's speed seen from the surface of constant ξ,

    2v/ξ = γ² (1 − ξv) (μ²/c_s² − 1) dv/dξ,        d ln T = γ² μ dv.

The independent variable is x = ln(v/(1 − v)). In x the sonic start of a hybrid's rarefaction is
regular, and both a slow wall's exponentially weak shock and a fast flow take equal steps. In front
of the wall the steps are fixed, so that results are smooth in v_w.
"""

import math

import numpy as np

from wallscan.solver.hydro.eos import state
from wallscan.solver.numerics.jit import inlined, kernel

# ξ, v, T, and ∫ w γ² v² ξ² dξ from the wall.
Fluid = tuple[float, float, float, float]

# A wall at v_w = 1e-12 needs about 80.
X_RANGE = 120.0
# The error in ξ of one step of a rarefaction wave.
_XI_TOLERANCE = 1e-9


@inlined
def relative_speed(a: float, b: float) -> float:
    """μ(a, b): the speed a seen from a frame that moves at b."""
    return (a - b) / (1 - a * b)


@inlined
def energy_flux(w: float, v: float) -> float:
    """w γ² v."""
    return w * v / ((1 - v) * (1 + v))


@inlined
def _slopes(spline: np.ndarray, xi: float, v: float, T: float) -> tuple[float, float, float]:
    """d/dx of ξ, T and the kinetic integral."""
    _, w, cs2 = state(spline, T)
    mu = relative_speed(xi, v)
    dxi = xi * (1 - xi * v) * (mu * mu / cs2 - 1) / (2 * (1 + v))
    return dxi, T * mu * v / (1 + v), energy_flux(w, v) * v * xi * xi * dxi


@kernel
def _runge_kutta(spline: np.ndarray, fluid: Fluid, h: float) -> Fluid:
    """The classical fourth-order step from x to x − h."""
    xi, v, T, kinetic = fluid
    decay = math.exp(-h / 2)
    v_half = v * decay / (1 - v + v * decay)
    v_end = v_half * decay / (1 - v_half + v_half * decay)
    a = _slopes(spline, xi, v, T)
    b = _slopes(spline, xi - h / 2 * a[0], v_half, T - h / 2 * a[1])
    c = _slopes(spline, xi - h / 2 * b[0], v_half, T - h / 2 * b[1])
    d = _slopes(spline, xi - h * c[0], v_end, T - h * c[1])
    return (
        xi - h / 6 * (a[0] + 2 * (b[0] + c[0]) + d[0]),
        v_end,
        T - h / 6 * (a[1] + 2 * (b[1] + c[1]) + d[1]),
        kinetic - h / 6 * (a[2] + 2 * (b[2] + c[2]) + d[2]),
    )


@kernel
def shock_speeds(spline: np.ndarray, T: float, T_n: float) -> tuple[float, float, float]:
    """For a shock from T_n to T: the product and the ratio of inflow and outflow speeds, and c_s²(T)."""
    p, w, cs2 = state(spline, T)
    p_n, w_n, cs2_n = state(spline, T_n)
    # Δp/Δe is 0/0 for a weak shock. At the switch, both forms are good to 1e-10.
    product = (p - p_n) / (w - w_n - (p - p_n)) if abs(T - T_n) > 1e-5 * T_n else (cs2 + cs2_n) / 2
    return product, (w - (p - p_n)) / (w_n + (p - p_n)), cs2


@kernel
def past_shock(spline: np.ndarray, fluid: Fluid, T_n: float) -> tuple[float, float]:
    """μξ − Δp/Δe, which rises through zero at the shock, and μ² − c_s², which must stay negative."""
    xi, v, T, _ = fluid
    product, _, cs2 = shock_speeds(spline, T, T_n)
    mu = relative_speed(xi, v)
    sonic = mu * mu - cs2
    return max(mu * xi - product, sonic), sonic


@kernel
def _land_on_shock(spline: np.ndarray, fluid: Fluid, T_n: float, h: float, overshoot: float) -> Fluid:
    """The part of a step h that ends on the shock, by the Illinois rule."""
    a, f_a, b, f_b = 0.0, past_shock(spline, fluid, T_n)[0], h, overshoot
    end = fluid
    for _ in range(12):
        c = b - f_b * (b - a) / (f_b - f_a)
        end = _runge_kutta(spline, fluid, c)
        f_c = past_shock(spline, end, T_n)[0]
        if abs(f_c) < 1e-13 or abs(c - b) < 1e-10:
            break
        if f_c * f_b < 0:
            a, f_a = b, f_b
        else:
            f_a /= 2
        b, f_b = c, f_c
    return end


@kernel
def _record(path: np.ndarray, row: int | np.integer, fluid: Fluid) -> None:
    if row < path.shape[0]:
        path[row, 0], path[row, 1], path[row, 2], path[row, 3] = fluid


@kernel
def compression_wave(spline: np.ndarray, fluid: Fluid, T_n: float, h: float, path: np.ndarray) -> Fluid:
    """The fluid just behind the shock, from that at the wall. Steps go to `path` while it has room."""
    _record(path, np.int64(0), fluid)
    if fluid[1] <= 0 or past_shock(spline, fluid, T_n)[0] >= 0:
        return fluid
    for row in range(1, int(X_RANGE / h)):
        ahead = _runge_kutta(spline, fluid, h)
        past, sonic = past_shock(spline, ahead, T_n)
        fluid = _land_on_shock(spline, fluid, T_n, h, past) if past > 0 else ahead
        _record(path, row, fluid)
        # What is left of the wave changes the flux through the shock by about v (μ² − c_s²)².
        if past >= 0 or (sonic > -1e-5 and fluid[1] * sonic * sonic < 1e-16):
            return fluid
    return math.nan, math.nan, math.nan, math.nan


@kernel
def rarefaction_wave(spline: np.ndarray, fluid: Fluid, h: float, path: np.ndarray) -> None:
    """Fill `path` with the steps from the wall inward, to where the fluid has come to rest.

    Steps shrink from h where c_s varies fast, as it does near the end of a phase. This wave does not
    act back on the wall, so the wall's two sides stay smooth in v_w.
    """
    at_rest, step = 1e-9 * fluid[1], h
    for row in range(path.shape[0]):
        _record(path, row, fluid)
        if fluid[1] <= at_rest:
            return
        while True:
            whole = _runge_kutta(spline, fluid, step)
            halves = _runge_kutta(spline, _runge_kutta(spline, fluid, step / 2), step / 2)
            error = abs(whole[0] - halves[0])
            if error < _XI_TOLERANCE or step < 1e-6 * h:
                break
            step /= 2
        fluid = halves
        step = min(2 * step, h) if error < _XI_TOLERANCE / 32 else step
    path[-1, 0] = math.nan
