"""The tanh ansatz, and the moments of the scalar fields' equations of motion on it.

The broken phase lies at z > 0, and the plasma flows toward it:

    h = h_-/2 [1 + tanh(z/L_h)]        s = s_+/2 [1 − tanh(z/L_s − δ_s)]

The paper prints +δ_s, but its table holds for this sign.
"""

import math
from typing import NamedTuple

import numpy as np

from wallscan.solver.model.potential import derivatives, value
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.wall.plasma import local_plasma


class Shape(NamedTuple):
    """The widths, in 1/GeV, and the singlet wall's offset."""

    L_h: float
    L_s: float
    delta_s: float

    def coordinates(self) -> np.ndarray:
        """Three unbounded numbers of order one, for the root finder."""
        return np.array([math.log(self.L_h), math.log(self.L_s), self.delta_s])

    @classmethod
    def at(cls, coordinates: np.ndarray) -> "Shape":
        return cls(math.exp(coordinates[0]), math.exp(coordinates[1]), float(coordinates[2]))


class Boundary(NamedTuple):
    """What hydrodynamics fixes on the two sides of the wall."""

    h_minus: float
    s_plus: float
    T_plus: float
    T_minus: float
    c1: float  # T³⁰
    c2: float  # T³³
    branch: float  # 1 if the flow through the wall is subsonic, −1 if supersonic
    blur: float  # see `local_plasma`


def fields(x: np.ndarray, shape: Shape, boundary: Boundary) -> tuple[np.ndarray, np.ndarray]:
    """h and s at z = x L_h."""
    singlet = np.tanh(x * shape.L_h / shape.L_s - shape.delta_s)
    return boundary.h_minus / 2 * (1 + np.tanh(x)), boundary.s_plus / 2 * (1 - singlet)


@kernel
def moments(
    x: np.ndarray, weights: np.ndarray, shape: Shape, edge: Boundary, stress: np.ndarray, packed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The potential's part of the four moments, and (T, v, ω) at the nodes, given T_out³⁰ and T_out³³ there.

    In order: ∫V_h h', ∫V_s s', the same with each field's own tanh under the integral, and two
    numbers for `FieldEquations.balance`: ∫E·φ' (ω − ⟨ω⟩) without friction, and ⟨ω⟩, the mean of
    ω = 1/(γwT) under the weight φ'².
    """
    integrals, plasma = np.zeros(6), np.empty((3, x.size))
    T, T_mean, isothermal = edge.T_plus, (edge.T_plus + edge.T_minus) / 2, 0.0
    force = inertia = 0.0
    for i in range(x.size):
        t_h, t_s = np.tanh(x[i]), np.tanh(x[i] * shape.L_h / shape.L_s - shape.delta_s)
        h, dh = edge.h_minus / 2 * (1 + t_h), edge.h_minus / (2 * shape.L_h) * (1 - t_h * t_h)
        s, ds = edge.s_plus / 2 * (1 - t_s), -edge.s_plus / (2 * shape.L_s) * (1 - t_s * t_s)
        c1, c2 = edge.c1 - stress[0, i], edge.c2 - stress[1, i] - (dh * dh + ds * ds) / 2
        T, v, w, V_h, V_s = local_plasma(h, s, c1, c2, T, edge.branch, edge.blur, packed)
        omega, dz = np.sqrt(1 - v * v) / (w * T), weights[i] * shape.L_h
        plasma[0, i], plasma[1, i], plasma[2, i] = T, v, omega
        integrals[0] += V_h * dh * dz
        integrals[1] += V_s * ds * dz
        integrals[2] += V_h * dh * t_h * dz
        integrals[3] += V_s * ds * t_s * dz
        work = (V_h + 2 * t_h * dh / shape.L_h) * dh * dz + (V_s + 2 * t_s * ds / shape.L_s) * ds * dz
        force, inertia = force + work, inertia + (dh * dh + ds * ds) * dz
        integrals[4] += work * omega
        integrals[5] += (dh * dh + ds * ds) * dz * omega
        _, V_h, V_s, _, _ = derivatives(h, s, T_mean, packed)
        isothermal += (V_h * dh + V_s * ds) * dz
    integrals[5] /= inertia
    integrals[4] -= force * integrals[5]
    # At one temperature the pressure is ΔV exactly. Near T_c that is far smaller than the barrier,
    # so the quadrature's error on it, which the potential's cusps cause, is taken out.
    exact = value(edge.h_minus, 0.0, T_mean, packed) - value(0.0, edge.s_plus, T_mean, packed)
    integrals[0] += exact - isothermal
    return integrals, plasma
