"""The quintic spline through a function and its first two derivatives."""

from dataclasses import dataclass

import numpy as np

from wallscan.solver.status import Status, Unsolved


@dataclass(frozen=True, eq=False)
class PressureTable:
    """A phase's pressure and its first two derivatives at ascending temperatures."""

    T: np.ndarray
    p: np.ndarray
    dp_dT: np.ndarray
    d2p_dT2: np.ndarray


def quintic_hermite(phase: PressureTable) -> np.ndarray:
    """One row a node: its T, then the coefficients of p in powers of the distance from it."""
    T, p, slope, curvature = (np.asarray(a, float) for a in (phase.T, phase.p, phase.dp_dT, phase.d2p_dT2))
    h = np.diff(T)
    if T.size < 2 or not np.all(h > 0) or not np.all(np.isfinite([T, p, slope, curvature])):
        raise Unsolved(Status.not_converged, "a phase's table is not finite at ascending temperatures")
    # What the parabola from the left node misses at the right one, in p, p' and p''.
    r0 = (np.diff(p) - h * slope[:-1] - h**2 * curvature[:-1] / 2) / h**3
    r1 = (np.diff(slope) - h * curvature[:-1]) / h**2
    r2 = np.diff(curvature) / h
    spline = np.zeros((T.size, 7))
    spline[:, :4] = np.column_stack([T, p, slope, curvature / 2])
    spline[:-1, 4] = 10 * r0 - 4 * r1 + r2 / 2
    spline[:-1, 5] = (-15 * r0 + 7 * r1 - r2) / h
    spline[:-1, 6] = (6 * r0 - 3 * r1 + r2 / 2) / h**2
    return spline
