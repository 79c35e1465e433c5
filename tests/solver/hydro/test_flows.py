"""Conservation laws, a separate integration and convergence, in every regime."""

import numpy as np
import pytest
from balance import energy_excess, fluxes, volume_integral, wall_fluxes
from plasmas import bag, bag_of_strength, constant_sound_speeds, two_step
from scipy.integrate import solve_ivp

from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
from wallscan.solver.status import Regime, Status, Unsolved

PLASMAS = {
    "two-step": Hydrodynamics(two_step(), 0.9),
    "strong": Hydrodynamics(two_step(), 0.6),
    "very weak": Hydrodynamics(bag_of_strength(1e-5), 1),
    "softer inside": Hydrodynamics(constant_sound_speeds(0.33, 0.25), 0.97),
    "softer outside": Hydrodynamics(constant_sound_speeds(0.25, 0.33), 0.97),
    "v_J below c_s": Hydrodynamics(constant_sound_speeds(0.29, 0.25, psi=0.9999), 0.9998),
}
each_plasma = pytest.mark.parametrize("hydro", PLASMAS.values(), ids=PLASMAS)


def awkward_speeds(hydro):
    sound = [hydro.eos.sound_speed(phase, hydro.T_n) for phase in ("high", "low")]
    return [0.05, 0.3, *sound, np.mean(sound), *(hydro.v_J + np.array([-1e-4, -1e-9, 1e-9])), 0.9, 0.9999]


def boosted(a, b):
    return (a - b) / (1 - a * b)


@each_plasma
def test_wall_conserves_energy_and_momentum(hydro):
    for v_w in [1e-9, 1e-4, *awkward_speeds(hydro)]:
        front, back = wall_fluxes(hydro.eos, hydro.match(v_w))
        np.testing.assert_allclose(back[:2], front[:2], rtol=1e-10)


@each_plasma
def test_whole_profile_conserves_energy(hydro):
    for v_w in awkward_speeds(hydro):
        assert abs(energy_excess(hydro, hydro.match(v_w))) < 1e-4, v_w


def test_random_plasmas_conserve_energy():
    rng = np.random.default_rng(1)
    for _ in range(40):
        latent, supercooling = 10 ** rng.uniform(-4, -0.8, 2)
        cs2 = rng.uniform(0.25, 0.33)
        eos = constant_sound_speeds(cs2, cs2 - latent * rng.uniform(0, 0.3), 1 - latent)
        hydro = Hydrodynamics(eos, 1 - supercooling)
        assert abs(energy_excess(hydro, hydro.match(rng.uniform(0.05, 0.99)))) < 1e-4


@each_plasma
def test_regimes_follow_the_speeds(hydro):
    for v_w in awkward_speeds(hydro):
        m = hydro.match(v_w)
        c_s = hydro.eos.sound_speed("low", m.T_minus)
        assert (m.regime is Regime.detonation) == (v_w > hydro.v_J)
        if m.regime is Regime.detonation:
            assert (m.v_plus, m.T_plus) == (v_w, hydro.T_n)
            assert c_s < m.v_minus < v_w
        else:
            assert m.v_minus == pytest.approx(min(v_w, c_s), rel=1e-12)
            assert m.v_plus < v_w
            assert m.T_plus > hydro.T_n


@each_plasma
def test_last_hybrid_is_the_jouguet_detonation_with_its_shock_resolved(hydro):
    hybrid, detonation = hydro.match(hydro.v_J - 1e-10), hydro.match(hydro.v_J + 1e-13)
    assert hybrid.regime is Regime.hybrid
    assert hybrid.T_minus == pytest.approx(detonation.T_minus, rel=1e-6)
    assert hydro.energy_budget(hybrid).kappa == pytest.approx(hydro.energy_budget(detonation).kappa, rel=1e-4)


@pytest.mark.parametrize("name", ["two-step", "strong", "softer inside", "softer outside"])
@pytest.mark.parametrize("v_w", [0.5, 0.55, 0.6])
def test_separate_integration_in_xi_meets_a_shock_into_T_n(name, v_w):
    hydro = PLASMAS[name]
    eos, m = hydro.eos, hydro.match(v_w)
    budget = hydro.energy_budget(m)

    def slopes(xi, y):
        v, T = y
        mu = boosted(xi, v)
        dv = 2 * v / xi * (1 - v * v) / (1 - xi * v) / (mu**2 / eos.sound_speed("high", T) ** 2 - 1)
        return dv, T * mu / (1 - v * v) * dv

    start = boosted(v_w, m.v_plus), m.T_plus
    v, T = solve_ivp(slopes, (v_w, budget.v_shock), start, method="DOP853", rtol=1e-11, atol=1e-14).y[:, -1]
    inside = fluxes(eos, "high", T, boosted(budget.v_shock, v))
    outside = fluxes(eos, "high", hydro.T_n, budget.v_shock)
    np.testing.assert_allclose(inside[:2], outside[:2], rtol=1e-6)


@pytest.mark.parametrize("v_w", [0.2, 0.6, 0.9])
def test_kinetic_fraction_is_that_of_the_profile(v_w):
    hydro = PLASMAS["strong"]
    eos, m = hydro.eos, hydro.match(v_w)
    kinetic = volume_integral(hydro, m, lambda phase, v, T: eos.enthalpy(phase, T) * v * v / (1 - v * v))
    expected = 3 * kinetic / (v_w**3 * eos.energy_density("high", hydro.T_n))
    assert hydro.energy_budget(m).kinetic_fraction == pytest.approx(expected, rel=1e-5)
    assert hydro.energy_budget(m, energy_density=2.0).kinetic_fraction == pytest.approx(
        1.5 * kinetic / v_w**3, rel=1e-5
    )


@each_plasma
def test_profile_runs_from_the_centre_to_the_light_cone(hydro):
    for v_w in awkward_speeds(hydro):
        xi, v, T = hydro.profile(hydro.match(v_w))
        assert (xi[0], v[0], xi[-1], v[-1], T[-1]) == (0, 0, 1, 0, hydro.T_n)
        assert np.diff(xi).min() > -1e-8


@pytest.mark.parametrize("v_w", [0.05, 0.3])
def test_fourth_order_in_the_step(v_w):
    eos, steps = two_step(), np.array([0.25, 0.125, 0.0625])
    T_plus = np.array([Hydrodynamics(eos, 0.7, step).match(v_w).T_plus for step in (*steps, 0.004)])
    errors = np.abs(T_plus[:-1] / T_plus[-1] - 1)
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(4, abs=0.4)
    assert errors[1] < 1e-6


@pytest.mark.parametrize("name", ["two-step", "softer inside", "softer outside"])
def test_entropy_speed_is_where_the_wall_stops_making_entropy(name):
    hydro = PLASMAS[name]
    v_w = hydro.entropy_speed()
    (front, back), (slower_front, slower_back) = (
        wall_fluxes(hydro.eos, hydro.match(v)) for v in (v_w, 0.9 * v_w)
    )
    assert back[2] == pytest.approx(front[2], rel=1e-11)
    assert slower_back[2] > slower_front[2]


def test_entropy_speed_vanishes_toward_T_c():
    """Reheating goes as v_w², and must make up the supercooling."""
    speeds = [Hydrodynamics(bag(0.9), 1 - supercooling).entropy_speed() for supercooling in (1e-6, 1e-8)]
    assert speeds[0] / speeds[1] == pytest.approx(10, rel=0.01)


def test_units_do_not_matter():
    eos = two_step()
    scale = 137.0
    tables = [
        type(t)(t.T * scale, t.p * scale**4, t.dp_dT * scale**3, t.d2p_dT2 * scale**2)
        for t in (eos.high, eos.low)
    ]
    scaled = Hydrodynamics(type(eos)(*tables), 0.9 * scale)
    assert scaled.entropy_speed() == pytest.approx(PLASMAS["two-step"].entropy_speed(), rel=1e-9)
    assert scaled.v_J == pytest.approx(PLASMAS["two-step"].v_J, rel=1e-12)


@pytest.mark.parametrize("v_w", [0, 1, -0.3, 1.5, np.nan])
def test_impossible_speed_is_a_failure_and_not_physics(v_w):
    with pytest.raises(Unsolved, match="wall speed") as caught:
        PLASMAS["two-step"].match(v_w)
    assert caught.value.status is Status.not_converged
