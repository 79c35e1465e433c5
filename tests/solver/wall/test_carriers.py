"""The carriers of each level: their sum rules and closed forms, and that no basis of the fields matters."""

import math
from functools import cache

import numpy as np
import pytest
from cases import case
from lagrangians import G_PRIME, LAMBDA_H, Y_T, G, lagrangian, spectrum
from turned import TURNED_SINGLET

from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.model.ballistic import ballistic_of
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.settings import CollisionSettings
from wallscan.solver.wall.carriers import Choices, derived_lineup, omitted_share
from wallscan.solver.wall.lineup import sampled
from wallscan.solver.wall.tanh import Tanh

ALL = "top", "W", "other"
LEADING = CollisionSettings(processes="leading-order")
TWO_STEP = (0.0, 95.0), (165.0, 0.0)
FERMION_OF_THE_SINGLET = """
[particles]
N = { spin = 0.5, states = 2, mass2 = "(0.3 * s)**2" }
"""
WITH_COLLISIONS = """
[collisions]
out_of_equilibrium = ["N"]
processes = { "N N -> higgs higgs" = "0.1", "N higgs -> N higgs" = "0.1" }
"""
# A model, the ends of a wall in it, and T. The ends need be no phases.
WALLS = {
    "singlet": (lambda: shipped("singlet"), TWO_STEP, 126.0),
    "2hdm": (lambda: shipped("2hdm"), ((0.0, 0.0), (200.0, 20.0)), 150.0),
    "dark-photon": (lambda: shipped("dark-photon"), ((0.0,), (0.037,)), 0.019),
    "sextic": (lambda: shipped("sextic"), ((0.0,), (200.0,)), 100.0),
    "dark-su3": (lambda: lagrangian("dark-su3"), ((0.0,), (50.0,)), 30.0),
    "2hdm-cp-violating": (lambda: lagrangian("2hdm-cp-violating"), ((0.0, 0, 0), (200.0, 20, -9)), 150.0),
    "vector-like-leptons": (lambda: lagrangian("vector-like-leptons"), ((0.0,), (200.0,)), 150.0),
}


def lineup_of(model, ends, T, parts=ALL, choices=None, **values):
    """On a tanh wall of width 6/T, in whose fields the path is straight."""
    potential = potential_at(model.at_defaults(**values))
    guess = Tanh(np.array(ends, dtype=float), np.array([0]), np.array([math.log(6 / T)]))
    kinetics = kinetic_content(potential.theory, potential.point.values, LEADING)
    return derived_lineup(potential, guess, parts, kinetics, T, choices or Choices())


@cache
def masses_of(name, parts=ALL):
    model, ends, T = WALLS[name]
    return lineup_of(model(), ends, T, parts).at(T)


def squares(masses, path):
    """The m² of each carrier that pushes."""
    columns = masses.along(np.array(path, dtype=float))[:, :, 0]
    return {name: columns[:, each.column] for name, each in masses.lineup.carriers.items() if each.part}


def every_state(masses):
    """A row for each degree of freedom that pushes: its m² along the wall, and its weights at the end."""
    path = sampled(masses.lineup.guess)[1]
    weights, carriers = masses.weights(path), masses.lineup.carriers
    rows = [
        [*mass2 / masses.T**2, *np.sort(weights[name][-1])]
        for name, mass2 in squares(masses, path).items()
        for _ in range(round(carriers[name].states))
    ]
    return np.array(sorted(rows, key=lambda row: round(row[path.shape[0] - 1], 6)))


@pytest.mark.parametrize("name", WALLS)
def test_the_changes_of_the_masses_add_up_to_the_potentials_term_in_T_squared(name):
    lineup = masses_of(name).lineup
    model, ends = lineup.potential.point.model, lineup.guess.ends
    found = sum(
        lineup.carriers[each].states * (back - front) / (24 if lineup.carriers[each].boson else 48)
        for each, (front, back) in squares(lineup.at(0.0), ends).items()
    )
    front, back = (
        sum(spectrum(model, spin, at).sum() / (48 if spin == 0.5 else 24) for spin in (0, 0.5, 1))
        for at in ends
    )
    assert found == pytest.approx(back - front, rel=1e-9)


@pytest.mark.parametrize("parts", [ALL[:1], ALL[:2], ALL])
@pytest.mark.parametrize("name", ["singlet", "2hdm-cp-violating", "vector-like-leptons", "dark-su3"])
def test_the_weights_add_up_to_one_carrier_and_to_whole_species(name, parts):
    masses = masses_of(name, parts)
    lineup = masses.lineup
    weights = masses.weights(sampled(lineup.guess)[1])
    for each in weights.values():
        assert each.sum(axis=1) == pytest.approx(1)
        assert each.min() > -1e-12
    counted = sum(each.states * weights[name] for name, each in lineup.carriers.items() if not each.like)
    bath = {"gluon", *(() if "W" in parts else ("W", "B"))}
    wanted = [0 if name in bath else lineup.kinetics.species[name].states for name in lineup.species]
    assert counted == pytest.approx(np.tile(wanted, (len(counted), 1)), abs=1e-8)


@pytest.mark.parametrize("name", ["singlet", "2hdm-cp-violating", "dark-su3", "sextic"])
def test_the_gradients_are_those_of_the_masses(name):
    masses = masses_of(name)
    size = np.abs(masses.lineup.guess.ends).max()
    path = size * np.random.default_rng(3).uniform(0.1, 1, (5, masses.lineup.guess.ends.shape[1]))
    for a, step in enumerate(1e-5 * size * np.eye(path.shape[1])):
        slope = (masses.along(path + step) - masses.along(path - step))[:, :, 0] / (2e-5 * size)
        assert masses.along(path)[:, :, 1 + a] == pytest.approx(slope, abs=1e-6 * size)


def test_the_singlet_has_its_closed_forms():
    masses, h, s, v = masses_of("singlet"), 120.0, 50.0, 246.22
    T2, found = masses.T**2, {name: each.item() for name, each in squares(masses, [[h, s]]).items()}
    c_h = (9 * G**2 + 3 * G_PRIME**2 + 12 * Y_T**2 + 24 * LAMBDA_H + 2 * 0.72) / 48
    goldstone = LAMBDA_H * (h * h - v * v) + 0.36 * s * s + c_h * T2
    singlet = 100**2 + 0.36 * (h * h - v * v) + 3 * s * s + (2 * 0.72 + 3) / 12 * T2
    light, heavy = np.linalg.eigvalsh(
        [[goldstone + 2 * LAMBDA_H * h * h, 0.72 * h * s], [0.72 * h * s, singlet]]
    )
    couplings = np.array([G, -G_PRIME])
    photon, Z = np.linalg.eigvalsh(
        np.outer(couplings, couplings) * h * h / 4 + np.diag(11 / 12 * couplings**2 * T2)
    )
    top = Y_T**2 * h * h / 2 + 1.22799**2 / 3 * T2
    assert found == pytest.approx(
        {
            "t_L": top + (3 / 16 * G**2 + G_PRIME**2 / 144 + Y_T**2 / 8) * T2,
            "t_R": top + (G_PRIME**2 / 9 + Y_T**2 / 4) * T2,
            "W": G**2 * (h * h / 4 + 11 / 12 * T2),
            "Z": Z,
            "photon": photon,
            "W_L": goldstone + G**2 * h * h / 4,
            "Z_L": goldstone + (G**2 + G_PRIME**2) * h * h / 4,
            "s": light,
            "h": heavy,
        },
        rel=1e-9,
    )
    parts = {name: (each.part, each.states) for name, each in masses.lineup.carriers.items()}
    assert [parts[name] for name in ("t_L", "W", "Z", "W_L", "Z_L", "h", "quark")] == [
        *[("top", 6), ("W", 4), ("W", 2), ("W", 2), ("W", 1), ("other", 1), (None, 54)]
    ]


def test_soft_vectors_have_no_thermal_mass_and_the_photon_is_none():
    masses = masses_of("singlet")
    columns = masses.along(np.array([[100.0, 30.0]]))[0, :, 0]
    found = sorted(
        (each.states, columns[each.column], each.damping.debye2) for each in masses.lineup.soft_vectors
    )
    g2 = G**2 + G_PRIME**2
    wanted = [(2, g2 * 2500, 11 / 6 * (G**4 + G_PRIME**4) / g2), (4, G**2 * 2500, 11 / 6 * G**2)]
    assert np.array(found) == pytest.approx(np.array(wanted))


def test_majorana_fermions_and_a_dark_photon_have_their_closed_forms():
    masses = masses_of("dark-photon")
    phi2, T2, g2, y2 = 0.03**2, masses.T**2, 1.0, 0.16
    found = squares(masses, [[0.03]])
    assert found["N"] == pytest.approx(y2 * phi2 / 2 + (g2 / 16 + y2 / 8) * T2)
    assert found["X"] == pytest.approx(g2 * phi2 + 5 / 24 * g2 * T2)
    assert found["phi"] - found["X_L"] == pytest.approx((2 * 0.03 - g2) * phi2)
    assert {name: each.states for name, each in masses.lineup.carriers.items()} == {
        "N": 4,
        "X": 2,
        "phi": 1,
        "X_L": 1,
    }


def test_the_lower_levels_keep_the_top_and_the_W_and_add_massless_carriers():
    top, both = (masses_of("singlet", ALL[:count]).lineup for count in (1, 2))
    light = {"b_L", "lepton", "e_R", "quark", "higgs", "s"}
    assert top.carriers.keys() == {"t_L", "t_R", *light}
    assert both.carriers.keys() == {"t_L", "t_R", "W", "W_L", "B", *light}
    idle = [both.carriers[name].column for name in light]
    assert not both.at(100.0).along(np.array([[100.0, 50.0]]))[:, idle].any()
    assert not both.soft_vectors


def test_neither_the_form_of_the_file_nor_the_basis_of_its_fields_matters():
    T, wanted = 126.0, every_state(masses_of("singlet"))
    written_out = lineup_of(lagrangian("singlet"), TWO_STEP, T, m_s=100)
    turned = lineup_of(parse(TURNED_SINGLET, "turned"), np.array(TWO_STEP) @ [[0.8, 0.6], [-0.6, 0.8]], T)
    for each in (written_out, turned):
        assert every_state(each.at(T)) == pytest.approx(wanted, abs=1e-8)


def test_stated_particles_enter_the_thermal_masses_as_their_lagrangian_would():
    ends, T = ((0.0,), (150.0,)), 117.0
    stated, derived = (
        lineup_of(each, ends, T) for each in (shipped("inert-doublet"), lagrangian("inert-doublet"))
    )
    for name in ("h", "W_L", "Z_L"):
        assert squares(stated.at(T), ends)[name] == pytest.approx(squares(derived.at(T), ends)[name])
    assert stated.weights["charged"] @ (np.array(stated.species) == "charged") == 1
    # Where A and H± are degenerate, they are one carrier.
    assert sorted(each.states for each in derived.carriers.values() if each.part == "other") == [1, 1, 3]


@pytest.mark.parametrize("collisions", ["", WITH_COLLISIONS])
def test_a_field_with_unknown_couplings_stays_in_equilibrium_with_what_it_mixes_with(collisions):
    model = parse(shipped("singlet").text + FERMION_OF_THE_SINGLET + collisions, "partly")
    lineup = lineup_of(model, TWO_STEP, 126.0)
    others = [name for name, each in lineup.carriers.items() if each.part == "other"]
    assert others == (["N"] if collisions else [])
    assert all(each.sum() == pytest.approx(1) for each in lineup.weights.values())
    ballistic = ballistic_of(lineup.potential, lineup.guess.ends, 126.0)
    left = ballistic.fields + (0 if collisions else ballistic.stated)
    share = omitted_share(ballistic, lineup.potential.theory, ALL, lineup.kinetics)
    assert share == pytest.approx(left / ballistic.load)


def scalars_of(lineup, T):
    found = squares(lineup.at(T), lineup.guess.ends)
    return {name: each for name, each in found.items() if lineup.carriers[name].part == "other"}


def test_a_true_crossing_is_crossed_and_an_avoided_one_is_not():
    """The singlet is the heavier in front of the wall, and the lighter behind it."""
    model, T = shipped("singlet"), 150.0
    apart = scalars_of(lineup_of(model, ((0.0, 0.0), (246.0, 0.0)), T, m_s=60, lambda_hs=0.02), T)
    assert apart["s"][0] > apart["h"][0]
    assert apart["s"][1] < apart["h"][1]
    mixed = scalars_of(masses_of("singlet").lineup, 126.0)
    assert (mixed["s"] < mixed["h"]).all()


def test_in_a_sudden_wall_each_state_keeps_its_species():
    lineup = lineup_of(shipped("singlet"), TWO_STEP, 126.0, choices=Choices(sudden_mixing=True))
    found, followed = scalars_of(lineup, 126.0), scalars_of(masses_of("singlet").lineup, 126.0)
    assert not lineup.mixed
    assert found["h"] == pytest.approx([followed["s"][0], followed["h"][1]], rel=1e-4)


def test_states_that_are_far_too_heavy_are_neither_carriers_nor_scatterers():
    ends, T = ((0.0,), (200.0,)), 20.0
    lineup = lineup_of(lagrangian("inert-doublet"), ends, T, m_H=400, m_A=410, m_charged=410)
    assert "Phi" not in lineup.species
    assert "Phi" not in lineup.kinetics.species
    assert [name for name, each in lineup.carriers.items() if each.part == "other"] == ["h"]


@pytest.mark.parametrize(("least", "lifted"), [(-3.0, 0.04), (0.0, 0.04), (0.03, 0.05), (5.0, 5.0)])
def test_a_scalars_soft_modes_are_cut_off_by_a_constant_that_leaves_the_force(least, lifted):
    masses, L, column = masses_of("singlet"), 5.0, least + np.array([0.5, 0.0, 0.2, 2.0])
    found = masses.streaming("s", column, L)
    assert np.diff(found) == pytest.approx(np.diff(column))
    assert found.min() == pytest.approx(lifted, rel=1e-3)
    assert masses.streaming("s", column + 1e-6, L) == pytest.approx(found, abs=1.1e-6)


@pytest.mark.parametrize(
    ("model", "ends", "T", "least", "most"),
    [
        (lambda: shipped("singlet"), TWO_STEP, 126.0, 0, 0),
        (lambda: shipped("inert-doublet"), ((0.0,), (150.0,)), 117.0, 0, 1e-12),
        (lambda: case("top-replaced"), ((0.0,), (200.0,)), 100.0, 0.01, 0.3),
        (lambda: case("dark-u1"), ((0.0,), (0.04,)), 0.007, 1, 1),
    ],
)
def test_the_level_all_leaves_out_only_what_has_no_collisions(model, ends, T, least, most):
    potential = potential_at(model().at_defaults())
    kinetics = kinetic_content(potential.theory, potential.point.values, LEADING)
    share = omitted_share(ballistic_of(potential, np.array(ends), T), potential.theory, ALL, kinetics)
    assert least <= share <= most
