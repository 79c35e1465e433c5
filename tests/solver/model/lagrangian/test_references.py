"""What is derived agrees with separate calculations, with closed forms, and with files written by hand."""

import numpy as np
import pytest
from cases import case
from lagrangians import (
    G_PRIME,
    LAMBDA_H,
    Y_T,
    G,
    debye_mass,
    lagrangian,
    numbers,
    spectrum,
    thermal_masses,
)
from walls import solve, transition_of

from wallscan.solver.model.model import shipped
from wallscan.solver.model.potential import potential_at

OF_GAUGE = (3 * G**2 + G_PRIME**2) / 16
OF_HIGGS = OF_GAUGE + Y_T**2 / 4 + LAMBDA_H / 2
G_STRONG = 1.22799


@pytest.mark.parametrize(
    ("name", "thermal", "debye", "T_c", "T_n"),
    [
        ("triplet", [0.511349, 0.675642], {"SU2": 0.923614, "Y": 0.224314}, (105.09, 0.01), (66.5, 0.1)),
        ("dark-photon", [0.273333], {"X": 0.416667}, (0.0204015, 1e-7), (0.01884, 1e-5)),
        ("2hdm", [1.113378, 1.479689], {"SU2": 0.852567, "Y": 0.244707}, (154.63, 0.01), (148.34, 0.01)),
    ],
)
def test_the_values_of_a_separate_calculation(name, thermal, debye, T_c, T_n):
    """The temperatures are good to their last digit."""
    model = shipped(name)
    assert np.linalg.eigvalsh(thermal_masses(model)) == pytest.approx(thermal, abs=1e-6)
    assert {group: debye_mass(model, group) for group in debye} == pytest.approx(debye, abs=1e-6)
    found = transition_of(model.at_defaults())
    assert found.T_c == pytest.approx(T_c[0], abs=T_c[1])
    assert found.T_n == pytest.approx(T_n[0], abs=T_n[1])


def test_the_spectrum_of_the_two_doublets_away_from_their_vacuum():
    scalars = [-5671.49, -5585.27, -5505.02, -5505.02, 18719.05, 40089.56, 41968.46, 41968.46]
    assert spectrum(shipped("2hdm"), 0, (100, 30)) == pytest.approx(scalars, abs=0.006)
    assert spectrum(shipped("2hdm"), 0.5, (100, 30)) == pytest.approx([5596.86] * 12, abs=0.006)


PAIRS = {
    "singlet": lambda: (lagrangian("singlet").at_defaults(), shipped("singlet").at_defaults(m_s=103.8)),
    "sextic": lambda: (lagrangian("sextic").at_defaults(), shipped("sextic").at_defaults()),
    # The shipped file follows WallGo's example, which has one state more than the 110.75 of this model.
    "inert-doublet": lambda: (
        lagrangian("inert-doublet", ("[potential]", "[potential]\nlight_states = 1")).at_defaults(),
        shipped("inert-doublet").at_defaults(),
    ),
    "2hdm": lambda: (shipped("2hdm").at_defaults(), case("2hdm-by-hand").at_defaults()),
}


@pytest.mark.parametrize("name", PAIRS)
def test_the_potential_is_that_of_the_file_written_by_hand(name):
    derived, by_hand = (potential_at(point) for point in PAIRS[name]())
    draw = np.random.default_rng(0)
    places = [(draw.uniform(-250, 250, len(derived.names)), T) for T in (40, 100, 160) for _ in range(20)]
    # The cut-off scheme's constant is arbitrary.
    assert np.ptp([derived.value(*each) - by_hand.value(*each) for each in places]) < 1e-8 * 246**4


@pytest.mark.slow
@pytest.mark.parametrize("name", PAIRS)
def test_the_transition_and_its_walls_are_those_of_the_file_written_by_hand(name):
    derived, by_hand = (transition_of(point) for point in PAIRS[name]())
    assert (derived.T_c, derived.T_n) == pytest.approx((by_hand.T_c, by_hand.T_n), rel=1e-5)
    # Without the Standard Model, the 2HDM by hand has no friction.
    levels = ["lte"] if name == "2hdm" else ["lte", "top", "top+W"]
    derived, by_hand = (
        [w.v_w for w in solve(point, levels=levels).levels.values()] for point in PAIRS[name]()
    )
    assert np.isfinite(derived).any()
    assert derived == pytest.approx(by_hand, abs=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        # Carrington, Phys. Rev. D 45, 2933, and the operator's share, which is its quadratic part in h.
        ("sextic", [OF_HIGGS - 3 / 4 * (246.22 / 650) ** 2]),
        # Espinosa, Konstandin and Riva, arXiv:1107.5441.
        ("singlet", [OF_HIGGS + 0.72 / 24, 0.72 / 6 + 1 / 4]),
        ("complex-singlet", [OF_HIGGS + 1.4 / 24, *2 * [(1.4 + 4) / 12]]),
        # A complex scalar of N entries has C g²/4 + (N + 1) λ/6, and y²/24 for each Majorana fermion.
        ("conformal-su2", [3 / 16 * 1.6**2 + 3 * 1.6**4 / (256 * np.pi**2) / 2]),
        ("b-minus-l", [OF_HIGGS, 0.4**2 + 0.01 / 3 + 3 * 0.2**2 / 24]),
        ("dark-su3", [1.4**2 / 3 + 4 * 0.03 / 6 + (0.3**2 + 0.15**2) / 12]),
        ("dark-su3-adjoint", 2 * [3 / 4 * 0.8**2 + 10 * 0.05 / 12]),
        ("two-u1", [(0.9**2 + 0.3**2) / 4 + 0.03 / 3, 0.6**2 / 4 + 0.12 / 3]),
        ("no-gauge-group", [0.1 / 4 + 2 / 6 + 0.5**2 / 6]),
    ],
)
def test_thermal_masses_have_their_closed_forms(name, expected):
    assert thermal_masses(lagrangian(name)) == pytest.approx(np.diag(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("name", "groups", "expected"),
    [
        ("sextic", ["SU2"], 11 / 6 * G**2),
        ("sextic", ["Y"], 11 / 6 * G_PRIME**2),
        ("sextic", ["SU3"], (1 + 6 / 6) * G_STRONG**2),
        ("n2hdm", ["SU2"], 2 * G**2),
        ("type-ii", ["SU2"], 5 / 2 * G**2),
        ("type-ii", ["Y"], 17 / 6 * G_PRIME**2),
        ("georgi-machacek", ["SU2"], 17 / 6 * G**2),
        ("leptoquark", ["SU3"], 7 / 3 * G_STRONG**2),
        ("top-partner", ["SU3"], (1 + 7 / 6) * G_STRONG**2),
        ("b-minus-l", ["BL"], 4 * 0.4**2),
        ("b-minus-l", ["BL", "Y"], 4 / 3 * 0.4 * G_PRIME),
        ("conformal-su2", ["D"], 5 / 6 * 1.6**2),
        ("dark-su3-adjoint", ["D"], 3 / 2 * 0.8**2),
    ],
)
def test_debye_masses_have_their_closed_forms(name, groups, expected):
    assert debye_mass(lagrangian(name), *groups) == pytest.approx(expected, rel=1e-12)


def test_the_georgi_machacek_model_has_its_custodial_multiplets():
    """The masses of Hartling, Kumar and Logan, arXiv:1404.2640, without their λ₅ and M₂."""
    model, v_chi = lagrangian("georgi-machacek"), 20
    vacuum = potential_at(model.at_defaults()).vacuum
    v_phi = (246.22**2 - 8 * v_chi**2) ** 0.5
    assert vacuum == pytest.approx([v_phi, 2**0.5 * v_chi, v_chi])
    triplet, fiveplet = 100 / (4 * v_chi) * 246.22**2, 100 / (4 * v_chi) * v_phi**2 - 8 * 0.1 * v_chi**2
    scalars = spectrum(model, 0, vacuum)
    assert [np.isclose(scalars, m2, 1e-6, 1e-3).sum() for m2 in (0, triplet, fiveplet)] == [3, 3, 5]
    assert np.sqrt(spectrum(model, 1, vacuum)[1:]) == pytest.approx([80.379] * 6 + [91.1876] * 3)


def test_the_friction_of_a_top_with_a_partner_has_the_lighter_mass():
    model = lagrangian("top-partner")
    singular = np.linalg.svd([[Y_T * 200 / 2**0.5, 0.8 * 200 / 2**0.5], [0, 900]], compute_uv=False)
    assert potential_at(model.at_defaults()).masses(np.array([[200.0]]))[0, 0, 0] == pytest.approx(
        singular[1] ** 2
    )


def test_the_W_of_the_friction_has_its_mass_from_every_multiplet():
    mass2 = numbers(shipped("triplet"), [shipped("triplet").theory().masses[1:2]], (100, 30))
    assert mass2 == pytest.approx(G**2 * (100**2 / 4 + 30**2))


def test_loops_give_a_conformal_field_its_vacuum_beside_the_standard_model():
    """Coleman and Weinberg: with λ = g⁴/16π² the vector's mass there is the scale."""
    h, p = potential_at(lagrangian("conformal-beside").at_defaults(w=3000)).vacuum
    assert p == pytest.approx(3000, rel=0.01)
    assert h > 150


def test_a_lagrangian_may_have_collisions_a_pattern_and_derived_quantities():
    walls = solve(lagrangian("no-gauge-group").at_defaults(), collisions={"l_max": 2, "n_momenta": 20}).levels
    assert 0 < walls["all"].v_w < walls["lte"].v_w
    singlet = lagrangian("singlet")
    assert singlet.theory().pattern.before == ["s"]
    assert singlet.derived({})["mu2_s"] == pytest.approx(103.8**2 - 0.36 * 246.22**2)
