"""T and v inside the wall, from the conservation of T³⁰ and T³³."""

import numpy as np

from wallscan.solver.model.potential import derivatives
from wallscan.solver.numerics.jit import kernel

_MAX_STEPS = 30


@kernel
def local_plasma(
    h: float, s: float, c1: float, c2: float, T: float, branch: float, blur: float, packed: np.ndarray
) -> tuple[float, float, float, float, float]:
    """(T, v, w, ∂V/∂h, ∂V/∂s) where w γ² v = c1 and w γ² v² − V = c2, starting from `T`.

    With v eliminated, the second equation is G(T) = 0, and G has a minimum where the flow is sonic.
    `branch` is 1 for the subsonic root and −1 for the supersonic one. Behind a hybrid the two merge,
    and the tanh ansatz can lift G off zero: T then stays at the minimum. The corner between the two
    cases has an infinite slope, so it is rounded off over `blur`, a small temperature.
    """
    for _ in range(_MAX_STEPS):
        V, V_h, V_s, V_T, V_TT = derivatives(h, s, T, packed)
        w, w_T = -T * V_T, -V_T - T * V_TT
        root = np.sqrt(4 * c1 * c1 + w * w)
        v = 2 * c1 / (root + w)
        share = c1 * v / root
        slope = -V_T - w_T * share
        # The curvature takes w ∝ T⁴ for w''. It sets the rate of convergence, not the root.
        curvature = -V_TT - 3 * w_T / T * share + 2 * (w_T * c1 / root) ** 2 / root
        step = _parabola_step(c1 * v - V - c2, slope, curvature, branch, blur)
        if not abs(step) > 1e-11 * T:
            return T + step, v, w, V_h, V_s
        T += min(max(step, -0.2 * T), 0.2 * T)
    return np.nan, np.nan, np.nan, np.nan, np.nan


@kernel
def _parabola_step(value: float, slope: float, curvature: float, branch: float, blur: float) -> float:
    """The distance to a parabola's root on `branch`, with the discriminant kept smoothly above zero."""
    discriminant = slope * slope - 2 * value * curvature
    corner = (curvature * blur) ** 2
    lift = 2 * corner * corner / (np.sqrt(discriminant**2 + 4 * corner * corner) + abs(discriminant))
    root = branch * np.sqrt(max(discriminant, 0.0) + lift)
    if discriminant > 0 and slope * branch > 0:
        return (lift / curvature - 2 * value) / (root + slope)
    return (root - slope) / curvature
