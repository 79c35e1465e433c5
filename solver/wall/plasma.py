"""T and v inside the wall, from the conservation of T³⁰ and T³³."""

import numpy as np

from wallscan.solver.model.kernels import V_T, V_TT, V, hidden_rounding, terms
from wallscan.solver.numerics.jit import kernel

# What hydrodynamics fixes for the plasma in the wall, in one array: T³⁰ and T³³, then 1 if the flow is
# subsonic and −1 if it is supersonic, the `blur` of `local_plasma`, the temperatures at the two ends, and the
# floor of `floored`.
C1, C2, BRANCH, BLUR, T_PLUS, T_MINUS, T_FLOOR = range(7)
_MAX_STEPS = 30


@kernel
def local_plasma(
    packed: np.ndarray, fields: np.ndarray, c1: float, c2: float, T: float, flow: np.ndarray, out: np.ndarray
) -> tuple[float, float]:
    """(T, v) where w γ² v = c1 and w γ² v² − V = c2, starting from `T`. `out` gets the potential's terms.

    With v eliminated, the second equation is G(T) = 0, and G has a minimum where the flow is sonic.
    Behind a hybrid its two roots all but merge, and the fields can lift G off zero: T then stays at the
    minimum. The corner between the two cases has an infinite slope, so it is rounded off over `blur`, a
    small temperature.
    """
    for _ in range(_MAX_STEPS):
        terms(packed, fields, T, out)
        w, w_T = -T * out[V_T], -out[V_T] - T * out[V_TT]
        root = np.sqrt(4 * c1 * c1 + w * w)
        v = 2 * c1 / (root + w)
        share = c1 * v / root
        slope = -out[V_T] - w_T * share
        # The curvature takes w ∝ T⁴ for w''. It sets the rate of convergence, not the root.
        curvature = -out[V_TT] - 3 * w_T / T * share + 2 * (w_T * c1 / root) ** 2 / root
        # This is c1 v − V − c2, but the rounding of c1 v would drown a plasma that is far colder than V.
        excess = (c1 - c2) - w * v / (1 + v) - out[V]
        step = _parabola_step(excess, slope, curvature, flow[BRANCH], flow[BLUR])
        # Beside fields that are far heavier than T, the rounding of V keeps the steps from shrinking.
        noise = 1e-15 * abs(out[V]) + 10 * hidden_rounding(packed, fields, T)
        if not abs(step) > 1e-12 * T or abs(step) * (abs(slope) + abs(step * curvature)) < noise:
            return T + step, v
        T += min(max(step, -0.2 * T), 0.2 * T)
    return (T, v) if abs(step) < 1e-9 * T else (np.nan, np.nan)


@kernel
def floored(
    packed: np.ndarray, fields: np.ndarray, c1: float, T: float, flow: np.ndarray, out: np.ndarray
) -> tuple[float, float]:
    """(T, v) with T held just below the floor, if it has fallen below that. `out` gets the potential's terms.

    Free fields follow T, which makes sound slower than where they are fixed. Behind a hybrid the flow is at
    that slower speed, so there any overshoot of the fields would cool the plasma and feed itself. The floor
    is the temperature at which the low-temperature phase turns supersonic, which a steady wall in
    equilibrium never passes.
    """
    T = flow[T_FLOOR] + flow[BLUR] * np.expm1((T - flow[T_FLOOR]) / flow[BLUR])
    terms(packed, fields, T, out)
    w = -T * out[V_T]
    return T, 2 * c1 / (np.sqrt(4 * c1 * c1 + w * w) + w)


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
