"""The signals of solved transitions far from the electroweak one: reheating, redshift and runaways."""

import math
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from cases import case
from matplotlib.figure import Figure

import wallscan
from wallscan import Status, gw, plot
from wallscan.scan.signals.waves.flows import driving_share, flow
from wallscan.scan.signals.waves.runaway import electroweak_friction
from wallscan.scan.signals.waves.walls import Caveat
from wallscan.solver.model.model import parse
from wallscan.solver.model.standard_plasma import g_energy, g_entropy
from wallscan.solver.point import medium_of
from wallscan.solver.wall.runaway import ultrarelativistic

NO_VECTORS = """fields = ["phi"]
[potential]
tree = "0"
scheme = "ms-bar"
scale = 1000
light_states = "100"
[particles]
X = { spin = 0, states = 3, mass2 = "0.75**2 * phi**2", thermal_mass2 = "0" }
"""
DECOUPLED = '[plasma]\nvisible = "decoupled"\ntemperature_ratio = 0.8\n[particles]'
NEWER = ["T_star", "visible_energy", "g_energy", "g_entropy", "runaway_pressure", "gauge_friction"]


@cache
def solved(name, at="percolation"):
    models = {
        "dark-u1": lambda: case("dark-u1"),
        "decoupled": lambda: case("dark-u1", ("[particles]", DECOUPLED), ("g_SM = 10.75", "g_SM = 1")),
        "no vectors": lambda: parse(NO_VECTORS, "no vectors"),
        "conformal-u1": lambda: "conformal-u1",
    }
    return wallscan.solve(model=models[name](), levels="lte", evaluate_at=at).to_dataset().squeeze()


def has(found, caveat):
    return bool(found.caveats & caveat)


def test_the_end_and_the_reheating_against_transitionlistener():
    """Version 2.1.0 counts the bubbles present at T_p, which are 29% of all: its R_* is 1.51 times ours."""
    found = gw.signal(solved("conformal-u1"))
    theirs = {"T_p": 2.2119e-3, "T_f": 2.1206e-3, "T_reheat": 10.26e-3, "alpha_p": 399.5}
    theirs |= {"H_R_star": 0.0707 / 1.51, "f_peak": 16.5e-9 * 1.51}
    assert {name: found[name].item() for name in theirs} == pytest.approx(theirs, rel=0.04, abs=0)


@pytest.mark.parametrize("name", ["conformal-u1", "dark-u1"])
def test_a_T_n_below_T_p_is_flagged_and_does_not_enter_the_signal(name):
    default, true = gw.signal(cold := solved(name, "nucleation")), gw.signal(solved(name))
    assert cold.alpha > 1.4 * true.alpha_p
    assert has(default, Caveat.wall_not_at_T_p)
    assert not has(true, Caveat.wall_not_at_T_p)
    for each, tolerance in {
        "T_p": 0.02,
        "T_f": 0.02,
        "T_reheat": 0.01,
        "alpha_p": 0.08,
        "h2_omega_peak": 0.12,
    }.items():
        assert default[each].item() == pytest.approx(true[each].item(), rel=tolerance, abs=0), each


@pytest.mark.parametrize("name", ["dark-u1", "decoupled"])
def test_the_redshift_from_the_entropy_of_todays_photons_and_neutrinos(name):
    """A decoupled plasma takes no heat and does not flow, so the sound has only its sector's energy."""
    ds, found = solved(name), gw.signal(solved(name))
    T_0, g_0, T = 2.3488e-13, 3.931, found.T_reheat.item()
    energy, entropy = (ds.energy_density + ds.visible_energy).item(), ds.g_entropy.item() * T**3
    assert energy == pytest.approx(math.pi**2 / 30 * found.g_reheat.item() * T**4, rel=1e-4, abs=0)
    if name == "decoupled":
        visible = ds.T_star.item() / 0.8
        own = found.g_reheat - g_energy(visible) * (visible / T) ** 4
        assert entropy == pytest.approx(
            (own * T**3 + g_entropy(visible) * visible**3).item(), rel=0.03, abs=0
        )
    stretch = (entropy / (g_0 * T_0**3)) ** (1 / 3)
    hubble = math.sqrt(energy / 3) / 2.435e18 / 6.5821e-25 / stretch
    assert (found.f_1 * found.H_R_star / 0.2).item() == pytest.approx(hubble, rel=0.005, abs=0)
    luminal = flow(ds.alpha.item(), driving_share(ds.T_star, ds.T_c).item(), ds.v_J.item(), 1)[0]
    K = 0.6 * ds.kinetic_fraction.fillna(luminal).item()
    then = 0.11 * (K * ds.energy_density / energy * found.H_R_star) ** 2 / math.sqrt(0.75 * K)
    today = then * (hubble / 3.2408e-18) ** 2 / stretch**2
    spectrum = gw.spectrum(found, np.geomspace(1e-13, 1e-2, 500))
    assert np.trapezoid(spectrum, np.log(spectrum.frequency)) == pytest.approx(today.item(), rel=0.015, abs=0)


def test_a_decoupled_plasma_is_carried_from_T_n_to_T_p():
    default, true = (gw.signal(solved("decoupled", at)) for at in ("nucleation", "percolation"))
    ratios = default / true
    for ratio in (ratios.T_p, ratios.T_reheat, ratios.g_reheat, ratios.f_1 * ratios.H_R_star):
        assert ratio.item() == pytest.approx(1, rel=0.04)


def test_gauge_bosons_give_the_energy_to_the_plasma():
    ds, found = solved("conformal-u1"), gw.signal(solved("conformal-u1"))
    by_hand = 7.5 * 1.202 / (4 * math.pi**4) * (5 * 0.7**2 / 12) * (0.7 * 0.1) * ds.T_star**3
    assert found.gamma_w.item() == pytest.approx((ds.runaway_pressure / by_hand).item(), rel=0.02)
    assert found.wall_energy_share < 1e-10
    assert found.h2_omega_collisions < 1e-20 * found.h2_omega_peak


def test_the_friction_of_the_W_and_Z_is_that_of_their_Casimirs():
    result = wallscan.solve(m_s=120, lambda_hs=1.0, lambda_s=1, levels="lte")
    medium = medium_of(result.point, result.settings)
    usual = electroweak_friction(0.653, 0.653 * medium.vacua[1, 0] / 2) * result.T_n**3
    assert ultrarelativistic(medium).gauge_friction == pytest.approx(usual, rel=0.05)
    assert result.gauge_friction == ultrarelativistic(medium).gauge_friction


def test_a_runaway_in_equilibrium_decides_nothing():
    ds = solved("dark-u1")
    assert (ds.status == Status.runaway) & (ds.runaway_pressure < 0)
    found = gw.signal(ds.drop_vars("level"))
    assert has(found, Caveat.runaway_in_doubt)
    assert (found.gamma_w == 1) & (found.wall_energy_share < 1e-10)
    assert has(gw.signal(solved("conformal-u1")), Caveat.runaway_in_doubt)
    assert not has(gw.signal(solved("conformal-u1").assign_coords(level="all")), Caveat.runaway_in_doubt)


def test_without_gauge_bosons_the_walls_collide_with_what_the_particles_leave_them():
    ds, found = solved("no vectors"), gw.signal(solved("no vectors"))
    mass2 = 1000**2 * math.e  # at the minimum, where ln(m²/μ²) = 1
    ballistic, vacuum = 3 * mass2 * ds.T_star**2 / 24, 3 * mass2**2 / (128 * math.pi**2)
    assert (1 - found.wall_energy_share).item() == pytest.approx((ballistic / vacuum).item(), rel=0.03)
    assert has(found, Caveat.energy_in_wall)
    beta_over_H, fraction = (
        (8 * math.pi) ** (1 / 3) / found.H_R_star,
        found.wall_energy_share / (1 + 1 / ds.alpha),
    )
    assert (
        found.h2_omega_collisions / (1.64e-5 * 0.05 * (fraction / beta_over_H) ** 2)
    ).item() == pytest.approx(1, rel=0.01)
    f = np.geomspace(1e-5, 1e-2, 3000)
    whole, sound, collisions = (gw.spectrum(found, f, source=each) for each in (None, "sound", "collisions"))
    np.testing.assert_allclose(whole, sound + collisions)
    assert sound.max() < 0.1 * collisions.max()
    np.testing.assert_allclose([found.f_peak, found.h2_omega_peak], [whole.idxmax(), whole.max()], rtol=2e-3)


def test_a_run_that_stored_no_reheating_and_no_friction_says_so():
    ds = solved("dark-u1", "nucleation")
    old, new = gw.signal(ds.drop_vars(NEWER)), gw.signal(ds)
    lacking = Caveat.other_plasma | Caveat.friction_unknown
    assert (old.caveats & lacking, new.caveats & lacking) == (lacking, 0)
    assert old.gamma_w.isnull()
    assert old.g_reheat.item() == pytest.approx(
        10.75 + 5, rel=0.03
    )  # The old phase has five more light states.
    assert (old.h2_omega_peak / new.h2_omega_peak).item() == pytest.approx(
        (13.6 / 15.75) ** (1 / 3), rel=0.02
    )


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_run_has_the_newer_signals_too(release, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[2] / "release" / release / "stores.zip") as stores:
        stores.extractall(tmp_path)
    found = gw.signal(tmp_path / "grid", detector="BBO").compute()
    walls = found.stack(wall=list(found.dims)).dropna("wall", subset=["snr"])
    assert walls.sizes["wall"] > 0
    assert ((walls.T_f < walls.T_p) & (walls.T_p < walls.T_reheat) & (abs(walls.g_reheat - 105) < 5)).all()
    assert not (walls.caveats & (Caveat.other_plasma | Caveat.friction_unknown)).any()


@pytest.mark.parametrize("lazy", [False, True])
def test_the_default_frequencies_cover_the_peak(lazy):
    ds = solved("dark-u1").expand_dims("point")
    found = gw.spectrum(ds.chunk() if lazy else ds)
    assert bool(found.chunks) == lazy
    assert found.max().values / gw.signal(ds).h2_omega_peak.item() == pytest.approx(1, rel=1e-3)
    np.testing.assert_allclose(found.frequency[-241:], np.geomspace(1e-5, 10, 241))


@pytest.mark.parametrize("detector", ["LISA", "SKA"])
def test_a_plot_of_an_MeV_transition_has_nanogravs_signal(detector):
    ds = solved("dark-u1").expand_dims(["point", "level"])
    ax = plot.spectra(ds, Figure().subplots(), detector=detector)
    lines = {line.get_label().split(":")[0]: line for line in ax.lines}
    np.testing.assert_array_equal(
        lines["NANOGrav's 15-year signal"].get_ydata(), gw.nanograv_signal()["median"]
    )
    assert f"{detector}'s noise" in lines


def test_the_potential_is_drawn_where_the_wall_was_solved():
    result = wallscan.solve(model="yukawa", levels="lte", evaluate_at="percolation")
    ax = plot.profiles(result, "path", Figure().subplots())
    medium = medium_of(result.point, result.settings)
    field, height = ax.lines[1].get_data()
    front = result.to_dataset().phi.values.ravel()[:1]
    V = [medium.potential.value(at, result.T_star) for at in (field[-1:], front)]
    assert result.T_star != pytest.approx(result.T_n, rel=1e-3)
    assert (height[-1], ax.get_ylabel()) == (
        pytest.approx((V[0] - V[1]) / result.T_star**4),
        r"$\Delta V(T_*)/T_*^4$",
    )
