"""Phases that exist over a limited range of temperatures, and their tables."""

import numpy as np
import pytest
from plasmas import bag, two_step

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
from wallscan.solver.numerics.hermite import PressureTable
from wallscan.solver.status import Regime, Status, Unsolved

WHOLE = Hydrodynamics(two_step(), 0.8)


def assert_phase_ends(call, *arguments, match=None):
    with pytest.raises(Unsolved, match=match) as caught:
        call(*arguments)
    assert caught.value.status is Status.phase_ends


@pytest.mark.parametrize("v_end", [0.3, 0.6])
def test_phase_in_front_ends_at_T_plus(v_end):
    hydro = Hydrodynamics(two_step(high=(0.25, WHOLE.match(v_end).T_plus)), 0.8)
    assert hydro.slow_range() == pytest.approx((0, v_end), abs=2e-6)
    assert hydro.match(hydro.slow_range()[1]).T_plus == pytest.approx(WHOLE.match(v_end).T_plus, rel=1e-5)
    assert_phase_ends(hydro.match, v_end + 1e-4, match="heat")
    assert hydro.match(0.9).T_minus == pytest.approx(WHOLE.match(0.9).T_minus, rel=1e-10)


def test_phase_behind_ends_at_a_hybrid():
    hydro = Hydrodynamics(two_step(low=(0.3, WHOLE.match(0.58).T_minus)), 0.8)
    assert hydro.slow_range() == pytest.approx((0, 0.58), abs=2e-6)
    assert_phase_ends(hydro.match, 0.59)
    assert np.isnan(hydro.v_J)


def test_phase_behind_ends_at_a_detonation():
    """Slower detonations are hotter inside, so only the fast ones are left."""
    hydro = Hydrodynamics(two_step(low=(0.3, WHOLE.match(0.8).T_minus)), 0.8)
    assert hydro.detonation_range() == pytest.approx((0.8, 1), abs=2e-6)
    assert hydro.match(hydro.detonation_range()[0]).regime is Regime.detonation
    assert_phase_ends(hydro.match, 0.79)


def test_phase_behind_ends_before_any_detonation():
    hydro = Hydrodynamics(two_step(low=(0.3, 0.81)), 0.8)
    assert hydro.detonation_range() is None
    assert_phase_ends(hydro.match, 0.99)


def test_strong_transition_has_no_slow_deflagration():
    """The bag model has none for α_+ > 1/3, where T_- reaches zero."""
    hydro = Hydrodynamics(bag(0.8), 0.6)
    v_min = hydro.slow_range()[0]
    assert 0.2 / (3 * hydro.match(v_min).T_plus ** 4) == pytest.approx(1 / 3, rel=1e-3)
    assert_phase_ends(hydro.match, v_min - 1e-3, match="cool")


def test_no_slow_wall_at_all():
    assert_phase_ends(Hydrodynamics(two_step(low=(0.3, 0.6)), 0.8).slow_range)


def test_T_n_outside_the_phase():
    assert_phase_ends(Hydrodynamics, two_step(high=(0.85, 2)), 0.8, match="exists from T = 0.85 to 2")


def test_entropy_speed_beyond_the_end_of_a_phase_is_not_reported():
    v_w = Hydrodynamics(bag(0.9), 0.9).entropy_speed()
    T_plus = Hydrodynamics(bag(0.9), 0.9).match(v_w).T_plus
    assert Hydrodynamics(bag(0.9, high=(0.5, T_plus - 1e-4)), 0.9).entropy_speed() is None
    assert Hydrodynamics(bag(0.9, high=(0.5, T_plus + 1e-4)), 0.9).entropy_speed() == pytest.approx(v_w)


def test_interpolation_is_of_sixth_order():
    def error(n):
        T = np.linspace(1, 2, n + 1)
        table = PressureTable(T, *[np.exp(T)] * 3)
        eos = EquationOfState(table, table)
        return max(abs(eos.pressure("low", x) - np.exp(x)) for x in (T[1:] + T[:-1]) / 2)

    assert np.log2(error(4) / error(8)) == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("T", [[1.0], [2.0, 1.0], [1.0, 1.0], [1.0, np.nan]])
def test_unusable_table_is_a_failure_and_not_physics(T):
    table = PressureTable(np.array(T), *np.ones((3, len(T))))
    with pytest.raises(Unsolved, match="table") as caught:
        Hydrodynamics(EquationOfState(table, table), 1.0)
    assert caught.value.status is Status.not_converged
