"""What gauge symmetry demands of every derived model."""

import numpy as np
import pytest
from lagrangians import NAMES, lagrangian, spectrum
from scipy.optimize import root
from walls import transition_of

from wallscan.solver.model.expression import derivative
from wallscan.solver.model.lagrangian.anomalies import anomalies
from wallscan.solver.model.lagrangian.groups import fundamental_generators, representation
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at

STANDARD = 106.75
# Each model's physical degrees of freedom in the hot plasma, its broken generators, and about its vacuum.
MODELS = {
    "2hdm-cp-violating": (STANDARD + 4, 3, [246, 0, 0]),
    "b-minus-l": (STANDARD + 4 + 6 * 7 / 8, 4, [246, 5000]),
    "complex-singlet": (STANDARD + 2, 3, [246, 0, 0]),
    "conformal-beside": (STANDARD + 4, None, None),
    "conformal-su2": (10, None, None),
    "dark-su2": (6 + 7 + 18 * 7 / 8, 3, [100, 2]),
    "dark-su3": (16 + 6 + 14 * 7 / 8, 5, [10]),
    "dark-su3-adjoint": (16 + 8, 4, [10.4, 0]),
    "dark-u1-beside": (STANDARD + 4, 4, [246, 10000]),
    "georgi-machacek": (STANDARD + 9, 3, [240, 28, 20]),
    "inert-doublet": (STANDARD + 4, 3, [246]),
    "leptoquark": (STANDARD + 12, 3, [246]),
    "n2hdm": (STANDARD + 5, 3, [246, 0, 200]),
    "no-gauge-group": (3 + 4 * 7 / 8, 0, [10]),
    "sextic": (STANDARD, 3, [246]),
    "singlet": (STANDARD + 1, 3, [246, 0]),
    "top-partner": (STANDARD + 12 * 7 / 8, 3, [246]),
    "two-u1": (8 + 16 * 7 / 8, 2, [10, 5]),
    "type-ii": (STANDARD + 6, 3, [246, 1]),
    "vector-like-leptons": (STANDARD + 12 * 7 / 8, 3, [246]),
}


@pytest.mark.parametrize("n", range(2, 7))
def test_every_representation_obeys_the_algebra(n):
    T = fundamental_generators(n)
    assert np.einsum("aij,bji->ab", T, T) == pytest.approx(np.eye(n * n - 1) / 2)
    structure = 2 * np.einsum("abij,cji->abc", T[:, None] @ T - T @ T[:, None], T)
    for dimension, is_real in ((n, False), (-n, False), (n * n - 1, False), (n * n - 1, True)):
        R = representation(n, dimension, is_real).generators
        assert np.allclose(R, R.conj().transpose(0, 2, 1))
        assert np.allclose(R[:, None] @ R - R @ R[:, None], np.tensordot(structure, R, 1))
        assert np.trace(R[0] @ R[0]) == pytest.approx(0.5 if abs(dimension) == n else n)


@pytest.mark.parametrize("name", [name for name in NAMES if MODELS[name][2]])
def test_each_broken_generator_has_a_goldstone_and_a_massive_vector(name):
    model, (_, broken, near) = lagrangian(name), MODELS[name]
    slopes = [derivative(model.theory().potential, x) for x in model.theory().fields]
    vacuum = root(
        lambda x: [model.value_of(f, dict(zip(model.fields, x, strict=True))) for f in slopes], near
    ).x
    scalars, tiny = spectrum(model, 0, vacuum), 1e-7 * near[0] ** 2
    assert (np.abs(scalars) < tiny).sum() == broken
    assert scalars.min() > -tiny
    assert (spectrum(model, 1, vacuum) > tiny).sum() == 3 * broken


@pytest.mark.parametrize("name", NAMES)
def test_the_hot_plasma_has_the_physical_degrees_of_freedom(name):
    model = lagrangian(name)
    origin = np.zeros(len(model.fields))
    listed = sum(
        len(spectrum(model, spin, origin)) * weight for spin, weight in ((0, 1), (0.5, 7 / 8), (1, 1))
    )
    assert listed + model.value_of(model.theory().light_states) == pytest.approx(MODELS[name][0])


@pytest.mark.parametrize("name", ["sextic", "dark-su3"])
def test_the_pressure_counts_them_too_and_loses_those_that_are_heavy(name):
    """In the cold vacuum there remains the lattice's count of the Standard Model, or an SU(2) of vectors."""
    potential = potential_at(lagrangian(name).at_defaults(), resummation="none")

    def states(fields, T):
        return -potential.terms(fields, T)[1] / (2 * np.pi**2 / 45 * T**3)

    assert states(0 * potential.vacuum, 1e5) == pytest.approx(MODELS[name][0], rel=1e-4)
    # Borsanyi et al. (arXiv:1606.07494) have g_ρ = 47.83 and g_ρ/g_s = 1.06118 at 251 MeV.
    T, cold = (10**-0.6, 47.83 / 1.06118) if name == "sextic" else (1e-3 * potential.vacuum[0], 6)
    assert states(potential.vacuum, T) == pytest.approx(cold, rel=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        [
            ("dag(H) * Phi", "dag(H) * X"),
            ('* Phi"\nres', '* X"\nres'),
            ("[definitions]", '[definitions]\nX = "Phi * exp(i * 0.9)"'),
        ],
        [
            ("Y = 0.5", "Y = -0.5"),
            ("dag(H) * Phi", "dag(H) * X"),
            ('* Phi"\nres', '* X"\nres'),
            ("[definitions]", '[definitions]\nX = "eps * conj(Phi)"'),
        ],
    ],
    ids=["rephased", "conjugated"],
)
def test_the_second_doublet_may_be_written_in_another_way(changes):
    first, second = lagrangian("2hdm-cp-violating"), lagrangian("2hdm-cp-violating", *changes)
    z = 30 + 50j
    other = z * np.exp(-0.9j) if len(changes) == 3 else -np.conj(z)
    for spin in (0, 0.5, 1):
        expected = spectrum(first, spin, (120, z.real, z.imag), 90)
        assert spectrum(second, spin, (120, other.real, other.imag), 90) == pytest.approx(expected)


def test_the_spectrum_is_the_same_in_every_basis_of_the_doublets():
    higgs_basis, angle = shipped("2hdm"), 0.4
    turned = higgs_basis.text.replace(
        "cos(b) * H - sin(b) * Phi", f"cos(b - {angle}) * H - sin(b - {angle}) * Phi"
    )
    turned = turned.replace("sin(b) * H + cos(b) * Phi", f"sin(b - {angle}) * H + cos(b - {angle}) * Phi")
    # The top's coupling is set for H, so it has to follow.
    turned = turned.replace(
        "[definitions]", f'[definitions]\ny_t = "sqrt(2) * m_t / v * sin(b - {angle}) / sin(b)"'
    )
    z = (100 + 30j) * np.exp(1j * angle)
    for spin in (0, 0.5, 1):
        expected = spectrum(higgs_basis, spin, (100, 30), 90)
        assert spectrum(parse(turned, "turned"), spin, (z.real, z.imag), 90) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("inert-doublet", ("Y = 0.5 }", 'Y = 0.5, fields = ["H0"] }')),
        ("conformal-su2", ('["phi"]', '["phi", "goldstone"]')),
    ],
)
def test_a_field_that_stays_at_zero_or_is_pure_gauge_changes_nothing(name, change):
    without, found = (transition_of(lagrangian(name, *each).at_defaults()) for each in ([], [change]))
    assert (found.T_c, found.T_n) == pytest.approx((without.T_c, without.T_n), rel=1e-6)


def test_a_dark_sector_far_above_or_below_leaves_the_electroweak_step_alone():
    heavy, light = (transition_of(lagrangian("dark-u1-beside").at_defaults(w=w)) for w in (1e4, 0.04))
    assert [heavy.T_c, light.T_c] == pytest.approx([155.05, 155.05], abs=0.005)


def test_copies_are_as_many_multiplets():
    listed = lagrangian(
        "dark-su2",
        (
            "psi = { D = 2, copies = 2 }\nchi = { copies = 2 }",
            "psi = { D = 2 }\nchi = {}\npsi2 = { D = 2 }\nchi2 = {}",
        ),
        ("+ M * tr(wino", "+ y * (transpose(Phi) * eps + dag(Phi) / 2) * psi2 * chi2 + M * tr(wino"),
    )
    for spin in (0, 0.5, 1):
        assert spectrum(listed, spin, (70, 9), 50) == pytest.approx(
            spectrum(lagrangian("dark-su2"), spin, (70, 9), 50)
        )


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        (
            "b-minus-l",
            ("N = { BL = 1, copies = 3 }", "N = { BL = 1, copies = 3 }\nM = { BL = 1 }"),
            ["BL-BL-BL", "BL-gravity"],
        ),
        ("dark-su3", ("n = {}", "n = {}\nm3 = { D = 3 }"), ["D-D-D"]),
        ("dark-su2", ("wino =", "one = { D = 2 }\nwino ="), ["Witten's of D"]),
        (
            "top-partner",
            ("[fermions]", "[fermions]\nE = { Y = 1, copies = 8 }\nF = { Y = -2 }"),
            ["Y-gravity"],
        ),
        ("leptoquark", ("copies = 2", "copies = 4"), ["SU2-SU2-Y", "Y-Y-Y", "Y-gravity"]),
    ],
)
def test_anomalies_are_found_by_name(name, change, expected):
    assert list(anomalies(lagrangian(name).theory().lagrangian.content)) == []
    model = lagrangian(name, change)
    assert list(anomalies(model.theory().lagrangian.content)) == expected
    assert any(", ".join(expected) in notice for notice in model.notices)
