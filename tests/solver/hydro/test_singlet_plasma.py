"""Flows in the singlet model's own phases, which end close to T_n and have sharp dips in c_s."""

import numpy as np
import pytest
from balance import energy_excess, wall_fluxes
from walls import transition_of

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
from wallscan.solver.model.model import shipped


def hydrodynamics(m_s, lambda_hs, lambda_s, preset, T_n=None):
    transition = transition_of((m_s, lambda_hs, lambda_s, T_n), preset=preset)
    return Hydrodynamics(EquationOfState(transition.high, transition.low), transition.T_n)


@pytest.mark.parametrize(
    ("point", "T_n", "v_J", "v_lte"),
    [((120, 0.9), 100, 0.64424, 0.6203), ((100, 0.75), 103, 0.63723, 0.5925)],
)
def test_speeds_agree_with_wallgo(point, T_n, v_J, v_lte):
    """The values are those of WallGo 1.1.2."""
    hydro = hydrodynamics(*point, 1, "wallgo", T_n=T_n)
    assert (hydro.v_J, hydro.entropy_speed()) == pytest.approx((v_J, v_lte), abs=2e-3)


@pytest.mark.parametrize(
    "point",
    [
        pytest.param((103.8, 0.72, 1, "paper"), id="BP1"),
        pytest.param((80, 0.76, 1, "paper"), id="BP2"),
        pytest.param((191.7, 1.6705, 2.4076, "paper"), id="spinodal behind the wall"),
        pytest.param((148.5673, 0.990773, 1.13716, "paper"), id="very weak"),
        pytest.param((145.578, 1.25681, 2.18024, "wallgo"), id="dip in the rarefaction"),
    ],
)
def test_every_speed_in_the_ranges_has_a_flow_that_conserves_energy(point):
    hydro = hydrodynamics(*point)
    slow, fast = hydro.slow_range(), hydro.detonation_range()
    for v_w in (*np.linspace(0.1, slow[1], 6), *np.linspace(fast[0], 0.999, 3)):
        matching = hydro.match(v_w)
        front, back = wall_fluxes(hydro.eos, matching)
        np.testing.assert_allclose(back[:2], front[:2], rtol=1e-10)
        assert abs(energy_excess(hydro, matching)) < 1e-4, v_w


def test_a_phase_that_all_but_ends_has_no_false_sonic_point():
    """Its field drops by 0.07 GeV within 10⁻⁴ GeV of T = 112.627, where c_s has a dip."""
    point = shipped("inert-doublet").at_defaults(m_H=60.258, m_A=313.028, m_charged=342.554, lambda_L=0.02736)
    transition = transition_of(point)
    hydro = Hydrodynamics(EquationOfState(transition.high, transition.low), transition.T_n)
    speeds = [hydro.eos.sound_speed("low", T) for T in np.linspace(112.62, 112.63, 2000)]
    assert min(speeds) < 0.3 < max(speeds) < 0.5
    assert np.isnan(hydro.v_J)
    assert hydro.match(hydro.entropy_speed()).entropy_gain == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_the_last_cell_of_a_phase_has_no_peak_of_sound(seed):
    """Where the nodes fall against the spinodal is chance, so each seed tries many weak transitions."""
    for lambda_hs in np.random.default_rng(seed).uniform(0.575, 0.58, 15):
        low = transition_of((105, lambda_hs, 1)).low
        eos = EquationOfState(low, low)
        speeds = [eos.sound_speed("low", T) for T in np.linspace(low.T[-2], low.T[-1], 30)]
        assert max(speeds) < 1.01 * max(speeds[0], speeds[-1])
        assert eos.enthalpy("low", np.nextafter(low.T[-1], 0)) == pytest.approx(
            low.T[-1] * low.dp_dT[-1], rel=1e-12
        )
