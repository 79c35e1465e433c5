"""Signals of walls that have no stored flow: runaways, and walls at a speed that the user chooses."""

import json

import numpy as np
import pytest
import xarray as xr
from walls import transition_of

from wallscan import InputError, Status, gw
from wallscan.scan.signals.inputs import electroweak
from wallscan.scan.signals.waves.flows import driving_share, flow
from wallscan.scan.signals.waves.template import shell_thickness
from wallscan.scan.signals.waves.walls import Caveat
from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.hydro.hydrodynamics import Hydrodynamics
from wallscan.solver.model.model import shipped

COOLING = {"T_c": 105.0, "T_n": 63.0, "alpha": 0.1, "energy_density": 6e8}
COOLING |= {"action": 140.0, "beta_over_H": 230.0, "action_curvature": 900.0}
FLOW = ("v_w", "v_shock", "c_s", "T_plus", "kinetic_fraction")
SPECTRUM = ["T_p", "H_R_star", "f_peak", "h2_omega_peak", "snr"]
# (α, v_w): Δ_w from the shock, and κ, of the bag model in cosmoGW 0.0.40 (`compute_profiles_vws`).
COSMOGW = {
    (0.05, 0.3): (0.48038, 0.066959),
    (0.05, 0.55): (0.097077, 0.251803),
    (0.05, 0.65): (0.13843, 0.364642),
    (0.05, 0.9): (0.35850, 0.084792),
    (0.3, 0.45): (0.26639, 0.427468),
    (0.3, 0.7): (0.22432, 0.623285),
    (0.3, 0.8): (0.28954, 0.573962),
    (0.3, 0.999): (0.42207, 0.280308),
}


def runaway(**changes):
    return xr.Dataset(COOLING | dict.fromkeys(FLOW, np.nan) | {"status": Status.runaway.value} | changes)


def solved(t, v_w):
    """The dataset of a transition, with the flow that its own equation of state gives at v_w."""
    hydro = Hydrodynamics(EquationOfState(t.high, t.low), t.T_n)
    matching = hydro.match(v_w)
    known = vars(t) | vars(matching) | vars(hydro.energy_budget(matching, t.energy_density))
    return xr.Dataset({name: known[name] for name in (*COOLING, *FLOW)} | {"status": 1, "v_J": hydro.v_J})


@pytest.mark.parametrize(("alpha", "v_w"), COSMOGW)
def test_shell_and_efficiency_against_cosmogw(alpha, v_w):
    """cosmoGW ran with Nxi = 200,000: its default grid misses 1.5% of κ in a hybrid's thin shell."""
    K, v_shock, c_s, _ = flow(alpha, 1, np.nan, v_w)
    thickness, kappa = COSMOGW[alpha, v_w]
    assert shell_thickness(v_w, v_shock, c_s) == pytest.approx(thickness, rel=1e-3)
    assert K * (1 + alpha) / alpha == pytest.approx(kappa, rel=1e-3)


def test_a_strong_detonation_turns_all_energy_into_motion():
    K = [flow(alpha, 1, np.nan, 1)[0] for alpha in np.geomspace(1e-6, 1e6, 13)]
    assert np.all(np.diff(K) > 0)
    assert K[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("point", [(80, 0.76, 1), (120, 1.0, 1), (87.42, 1.0611, 1.5731)])
def test_runaway_against_the_detonation_of_the_true_plasma(point):
    t = transition_of(point)
    true = solved(t, 1 - 1e-8)
    found = gw.signal(true.assign(dict.fromkeys(FLOW, np.nan) | {"status": Status.runaway.value}))
    for name in ("H_R_star", "f_peak", "h2_omega_peak"):
        assert found[name].item() == pytest.approx(gw.signal(true)[name].item(), rel=0.03, abs=0)
    eos = EquationOfState(t.high, t.low)
    drive = driving_share(t.T_n, t.T_c) * t.energy_density * t.alpha / (1 + t.alpha)
    assert drive == pytest.approx(eos.pressure("low", t.T_n) - eos.pressure("high", t.T_n), rel=0.2)


@pytest.mark.parametrize("v_w", [0.1, 0.4, 0.8])
def test_chosen_speed_against_the_true_plasma(v_w):
    true = solved(transition_of((80, 0.76, 1)), v_w)
    found = gw.signal(true.assign(v_w=0.55, kinetic_fraction=1.0), v_w=v_w)
    xr.testing.assert_allclose(found[SPECTRUM], gw.signal(true)[SPECTRUM], rtol=0.03, atol=0)
    assert found.v_w_chosen == v_w


def test_runaway_is_flagged_and_is_the_limit_of_fast_walls():
    found = gw.signal(runaway())
    assert found.caveats == Caveat.no_wall | Caveat.runaway
    assert found.outside_template
    xr.testing.assert_allclose(found[SPECTRUM], gw.signal(runaway(), v_w=0.99999)[SPECTRUM], 1e-3, 0)
    assert 10 < found.gamma_w < 100
    assert found.wall_energy_share < 1e-10


def test_friction_goes_as_the_gauge_coupling_squared_times_the_mass():
    text = shipped().text.replace("[parameters]", "[parameters]\nm_W = 80")
    found = gw.signal(runaway().assign_coords(m_W=[80.0, 40.0]).assign_attrs(model_text=text))
    assert (found.gamma_w[1] / found.gamma_w[0]).item() == pytest.approx(8)


@pytest.mark.filterwarnings("error")
def test_without_gauge_bosons_the_wall_keeps_the_work_done_on_it():
    found = gw.signal(runaway().assign_attrs(model_text=shipped("yukawa").text))
    assert found.caveats == Caveat.no_wall | Caveat.runaway | Caveat.energy_in_wall
    assert found.wall_energy_share.item() == pytest.approx(driving_share(63, 105))
    assert 1e12 < found.gamma_w < 1e16


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("alpha", [1e3, 1e6, 1e20, 1e40])
def test_any_supercooling_has_a_signal_that_no_longer_depends_on_it(alpha):
    def peak(alpha):
        T_n, action = 63 / alpha**0.25, 140 - np.log(alpha)
        return gw.signal(runaway(alpha=alpha, T_n=T_n, action=action, v_J=1.0, gauge_friction=1.0))

    found, usual = (each.h2_omega_peak / each.H_R_star**2 for each in (peak(alpha), peak(1e4)))
    assert (found / usual).item() == pytest.approx(1, rel=0.01)


def test_a_step_that_is_chosen_by_its_number_may_give_the_W_no_mass():
    found = gw.signal(runaway().assign_attrs(settings='{"transition": 1}'))
    assert found.caveats & Caveat.energy_in_wall


@pytest.mark.filterwarnings("error")
def test_speeds_on_a_dimension_of_their_own_and_one_that_no_flow_has():
    statuses = ("point", [Status.runaway, Status.not_converged, Status.pending])
    ds = runaway(status=statuses, v_w=("point", np.full(3, np.nan)), alpha=2.0).chunk()
    found = gw.signal(ds, v_w=xr.DataArray([0.1, 0.9], dims="guess")).compute()
    np.testing.assert_array_equal(found.snr.notnull(), [[0, 1], [0, 1], [0, 0]])
    np.testing.assert_array_equal(found.caveats & Caveat.no_flow > 0, [[1, 0], [1, 0], [0, 0]])


@pytest.mark.parametrize("v_w", [0, 1.1, np.nan, "0.5", True, [0.5], xr.DataArray([0.5], {"point": [7]})])
def test_bad_speed(v_w):
    with pytest.raises(InputError, match="v_w should"):
        gw.signal(runaway().assign_coords(point=[0]), v_w=v_w)


@pytest.mark.parametrize(("preset", "v"), [("paper", 246.22), ("wallgo", 246)])
def test_couplings_are_those_of_the_preset(preset, v):
    found = electroweak(xr.Dataset(attrs={"settings": json.dumps({"preset": preset})}))
    assert found == pytest.approx({"y_t": 2**0.5 * 173 / v, "g": 2 * 80.379 / v, "m_W": 80.379})
