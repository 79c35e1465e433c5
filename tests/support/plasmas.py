"""Equations of state with closed forms, tabulated as the solver takes them."""

import numpy as np
from numpy.polynomial import Polynomial

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.numerics.hermite import PressureTable

T = Polynomial([0, 1])


def tabulated(p, limits, n=200):
    nodes = np.geomspace(*limits, n)
    return PressureTable(nodes, p(nodes), p.deriv()(nodes), p.deriv(2)(nodes))


def bag(psi, high=(0.05, 5), low=(0.05, 5)):
    """p_+ = T⁴ − (1 − ψ) and p_- = ψT⁴, so that T_c = 1."""
    return EquationOfState(tabulated(T**4 - (1 - psi), high), tabulated(psi * T**4, low))


def bag_of_strength(alpha):
    """A bag model in which T_n = 1 lies below T_c and has the strength α."""
    psi = 1 / (1 + 2.9 * alpha)
    return EquationOfState(tabulated(T**4 - 3 * alpha, (0.05, 5)), tabulated(psi * T**4, (0.05, 5)))


def two_step(high=(0.25, 5), low=(0.3, 5)):
    """The two-step toy model of WallGo's test suite, whose sound speeds depend on T. T_c = 1."""
    return EquationOfState(
        tabulated(T**4 + (0.1 * T**2 - 0.3) ** 2 - 0.16, high),
        tabulated(T**4 + (0.2 * T**2 - 0.4) ** 2 - 0.16, low),
    )


def constant_sound_speeds(cs2_high, cs2_low, psi=0.95):
    """p = T^μ/μ − ε with μ = 1 + 1/c_s², and w_-/w_+ = ψ at T_c = 1."""
    nodes = np.geomspace(0.1, 4, 200)

    def phase(mu, w):
        return PressureTable(
            nodes, w * (nodes**mu - 1) / mu + 0.2, w * nodes ** (mu - 1), w * (mu - 1) * nodes ** (mu - 2)
        )

    return EquationOfState(phase(1 + 1 / cs2_high, 1.0), phase(1 + 1 / cs2_low, psi))
