"""Values from WallGo's test suite (github.com/Wall-Go/WallGo), and closed forms of the bag model."""

import numpy as np
import pytest
from plasmas import bag, bag_of_strength, two_step

from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
from wallscan.solver.status import Regime


@pytest.mark.parametrize(
    ("T_n", "v_J"), [(0.5, 0.840948), (0.6, 0.776119), (0.7, 0.7240), (0.8, 0.6836), (0.9, 0.651791)]
)
def test_jouguet_speed(T_n, v_J):
    assert Hydrodynamics(two_step(), T_n).v_J == pytest.approx(v_J, abs=5e-5)


@pytest.mark.parametrize(
    ("T_n", "v_w", "regime", "sides"),
    [
        (0.5, 0.3, Regime.deflagration, (0.0308804, 0.3, 0.5419, 0.361743)),
        (0.5, 0.6, Regime.hybrid, (0.208003, 0.508124, 0.628915, 0.503117)),
        (0.5, 0.9, Regime.detonation, (0.9, 0.789344, 0.5, 0.62322)),
        (0.8, 0.3, Regime.deflagration, (0.265521, 0.3, 0.811487, 0.793731)),
        (0.8, 0.6, Regime.hybrid, (0.447702, 0.554666, 0.897803, 0.831459)),
        (0.8, 0.9, Regime.detonation, (0.9, 0.889579, 0.8, 0.829928)),
    ],
)
def test_matching(T_n, v_w, regime, sides):
    m = Hydrodynamics(two_step(), T_n).match(v_w)
    assert m.regime is regime
    assert (m.v_plus, m.v_minus, m.T_plus, m.T_minus) == pytest.approx(sides, rel=1e-4)


@pytest.mark.parametrize(
    ("T_n", "v_w", "kappa"),
    [(0.7, 0.4, 0.140972), (0.7, 0.6, 0.334666), (0.9, 0.4, 0.0399354), (0.9, 0.6, 0.197849)],
)
def test_efficiency(T_n, v_w, kappa):
    """WallGo divides by the pseudotrace (e − p/c_s²)/4, with the low phase's c_s, and we by the trace."""
    eos = two_step()
    hydro = Hydrodynamics(eos, T_n)
    de = eos.energy_density("high", T_n) - eos.energy_density("low", T_n)
    dp = eos.pressure("high", T_n) - eos.pressure("low", T_n)
    to_pseudotrace = (de - 3 * dp) / (de - dp / eos.sound_speed("low", T_n) ** 2)
    assert hydro.energy_budget(hydro.match(v_w)).kappa * to_pseudotrace == pytest.approx(kappa, rel=1e-3)


@pytest.mark.parametrize(
    ("psi", "T_n", "v_w"),
    [
        (0.9, 0.7, None),
        (0.9, 0.8, 0.714738),
        (0.9, 0.9, 0.6018),
        (0.8, 0.6, 0.87429),
        (0.8, 0.7, 0.7902),
        (0.8, 0.8, 0.6856),
        (0.8, 0.9, 0.5619),
    ],
)
def test_local_equilibrium_speed(psi, T_n, v_w):
    assert Hydrodynamics(bag(psi), T_n).entropy_speed() == pytest.approx(v_w, abs=1e-4)


@pytest.mark.parametrize("alpha", [1e-8, 1e-5, 1e-2, 0.3, 2])
def test_bag_jouguet_speed(alpha):
    exact = (1 + np.sqrt(2 * alpha + 3 * alpha**2)) / (np.sqrt(3) * (1 + alpha))
    v_J = Hydrodynamics(bag_of_strength(alpha), 1).v_J
    assert v_J - 3**-0.5 == pytest.approx(exact - 3**-0.5, rel=1e-6)


@pytest.mark.parametrize("v_w", [0.01, 0.4, 0.6, 0.7, 0.95])
def test_bag_junction(v_w):
    m = Hydrodynamics(bag_of_strength(0.05), 1).match(v_w)
    alpha = 0.05 / m.T_plus**4
    mean = m.v_minus / 2 + 1 / (6 * m.v_minus)
    branch = 1 if m.regime is Regime.detonation else -1
    exact = (mean + branch * np.sqrt(mean**2 + alpha**2 + 2 * alpha / 3 - 1 / 3)) / (1 + alpha)
    assert m.v_plus == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize("v_w", [1e-9, 1e-6, 1e-3])
def test_slow_wall_drives_an_incompressible_flow(v_w):
    """v = 3α v_w (v_w/ξ)² in front of the wall, so that κ = 36 α v_w²."""
    hydro = Hydrodynamics(bag_of_strength(0.01), 1)
    m = hydro.match(v_w)
    assert m.v_plus == pytest.approx(0.97 * v_w, rel=1e-5, abs=0)
    assert hydro.energy_budget(m).kappa == pytest.approx(0.36 * v_w**2, rel=1e-6 + 6 * v_w, abs=0)


@pytest.mark.parametrize("v_w", [0.1, 0.4, 0.52, 0.7, 0.95])
def test_weak_transition_is_linear_acoustics(v_w):
    """For α → 0, v ∝ c_s²/ξ² − 1 between the wall and ξ = c_s, which gives κ in closed form."""
    alpha, c = 1e-5, 3**-0.5
    hydro = Hydrodynamics(bag_of_strength(alpha), 1)
    amplitude = 3 * alpha * v_w / abs(1 - 3 * v_w**2) / ((c / v_w) ** 2 - 1)
    shell = abs(np.diff([-(c**4) / xi - 2 * c**2 * xi + xi**3 / 3 for xi in (v_w, c)])[0])
    exact = 4 * amplitude**2 * shell / (alpha * v_w**3)
    assert hydro.energy_budget(hydro.match(v_w)).kappa == pytest.approx(exact, rel=1e-3)
