"""The valley that leads from the singlet phase to the electroweak one: the minimum in s at each h."""

import math

import numpy as np

from wallscan.solver.model.potential import in_squares
from wallscan.solver.model.singlet import LAMBDA_S
from wallscan.solver.numerics.jit import kernel

# The columns of a valley: the fields, V above the singlet phase, and ∂V/∂h².
H, S, HEIGHT, SLOPE = range(4)
_POINTS = 64


@kernel
def trace_valley(h_end: float, s2: float, T: float, packed: np.ndarray) -> np.ndarray:
    """The valley from (0, √s2) to h_end, sampled most densely at its start."""
    valley = np.empty((_POINTS + 1, 4))
    false = in_squares(0.0, s2, T, packed)[0]
    for i in range(_POINTS + 1):
        h = h_end * (i / _POINTS) * math.sqrt(i / _POINTS)
        s2 = _floor(h * h, s2, T, packed)
        V, slope, _, _, _ = in_squares(h * h, s2, T, packed)
        valley[i, H], valley[i, S], valley[i, HEIGHT], valley[i, SLOPE] = h, math.sqrt(s2), V - false, slope
    return valley


@kernel
def _floor(h2: float, s2: float, T: float, packed: np.ndarray) -> float:
    """The s² reached downhill from s2 at fixed h."""
    d = 1e-6 * (s2 + T * T)
    for _ in range(30):
        slope = in_squares(h2, s2, T, packed)[2]
        if s2 == 0 and slope >= 0:
            break
        curvature = (in_squares(h2, s2 + d, T, packed)[2] - slope) / d
        step = slope / max(curvature, packed[LAMBDA_S] / 8)  # At tree level it is λ_s/2.
        s2 = max(s2 - step, 0.0)
        if abs(step) < 100 * d:
            break
    return s2


def mixed_basin(valley: np.ndarray) -> tuple[int, float] | None:
    """The first minimum with both fields non-zero that is deeper than the singlet phase, if any.

    Returns its row in the valley, and the h of the barrier beyond it.
    """
    rising = valley[:, SLOPE] > 0
    for i in np.flatnonzero(~rising[:-1] & rising[1:] & (valley[1:, S] > 0)):
        row = i + int(valley[i + 1, HEIGHT] < valley[i, HEIGHT])
        if valley[row, HEIGHT] < 0:
            falling = valley[i + 1 :, H][~rising[i + 1 :]]
            return int(row), float(falling[0]) if falling.size else math.inf
    return None
