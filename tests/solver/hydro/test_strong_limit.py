"""Flows at strengths where 1 − v_w is lost in rounding, and beside a large constant in the pressure."""

import math

import pytest
from plasmas import T, tabulated

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics

PSI = 0.7


def bag(alpha, constant=0.0):
    """The vacuum energy is 3, and is `alpha` times the radiation's at T_n."""
    T_n = alpha**-0.25
    limits, n = (T_n / 5, 5), int(100 * math.log(25 / T_n))
    eos = EquationOfState(
        tabulated(T**4 + constant, limits, n), tabulated(PSI * T**4 + 3 + constant, limits, n)
    )
    return Hydrodynamics(eos, T_n)


def fastest_hybrid(hydro):
    matching = hydro.match(hydro.slow_range()[1])
    kappa = hydro.energy_budget(matching).kappa
    return matching.T_plus, matching.T_minus, matching.v_plus, kappa


@pytest.mark.parametrize("alpha", [1e3, 1e6, 1e10])
def test_the_jouguet_speed_is_the_bag_models(alpha):
    v_J = (1 + math.sqrt(3 * alpha**2 + 2 * alpha)) / (math.sqrt(3) * (1 + alpha))
    assert 1 - bag(alpha).v_J == pytest.approx(1 - v_J, rel=1e-4)


@pytest.mark.parametrize("alpha", [1e6, 1e20, 1e60])
def test_flows_keep_the_limit_that_they_reach_by_themselves(alpha):
    assert fastest_hybrid(bag(alpha)) == pytest.approx(fastest_hybrid(bag(5e4)), rel=2e-4)


def test_a_detonation_runs_into_the_true_plasma():
    """At γ → ∞ it conserves w/2 − p, so the radiation behind it has the pressure 3."""
    hydro = bag(1e6)
    matching = hydro.match(1 - 1e-13)
    assert matching.T_plus == hydro.T_n
    assert PSI * matching.T_minus**4 == pytest.approx(3, rel=1e-4)


def test_a_constant_in_the_pressure_changes_no_flow():
    assert fastest_hybrid(bag(1, constant=1e9)) == pytest.approx(fastest_hybrid(bag(1)), rel=1e-5)
