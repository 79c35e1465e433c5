"""The quadrature of the kernels, and what each setting does to the eigenbasis."""

import numpy as np
import pytest
from bases import SMALL, default_basis, small_basis
from scipy.interpolate import CubicSpline

from wallscan.solver.collisions.eigenbasis import Channel, build, losses
from wallscan.solver.collisions.kernels import Rule, absorption_terms
from wallscan.solver.collisions.operator import collision_operator, kernel_matrices
from wallscan.solver.collisions.paper_blocks import own_kernel
from wallscan.solver.collisions.processes import process_table, resolved
from wallscan.solver.settings import CollisionSettings

KINDS = ("top annihilation", "top scattering", "W annihilation", "W scattering", "W absorption")
each_kernel = pytest.mark.parametrize("kind", ["annihilation", "scattering"])
each_species = pytest.mark.parametrize("name", ["top", "W"])
each_amplitude = pytest.mark.parametrize("w_amplitude", ["paper", "corrected"])


def numbers(basis, kind):
    name, part = kind.split()
    return getattr(basis.species[name], "q_absorption" if part == "absorption" else f"{part}_values")


def pairs():
    return np.exp(np.random.default_rng(0).uniform(np.log(0.02), np.log(20), (2, 60)))


@each_kernel
@each_species
@each_amplitude
def test_quadrature_is_converged(kind, name, w_amplitude):
    settings = CollisionSettings(w_amplitude=w_amplitude)
    coarse, fine = (own_kernel(settings, name, kind, *pairs(), Rule(10, refinement)) for refinement in (1, 3))
    assert np.abs((coarse - fine) / fine[0]).max() < 1e-3


@each_kernel
@each_species
def test_kernels_are_symmetric_before_they_are_symmetrised(kind, name):
    one_way, other_way = (
        own_kernel(CollisionSettings(), name, kind, *legs, Rule(4, 3)) for legs in (pairs(), pairs()[::-1])
    )
    assert np.abs((one_way - other_way) / one_way[0]).max() < 1e-5


def test_absorption_is_converged():
    pieces, p = losses(process_table(CollisionSettings())), np.geomspace(0.01, 20, 8)
    coarse, fine = (absorption_terms(pieces, p, n)[Channel("loss", ("W", "", "", ""))] for n in (1, 2))
    np.testing.assert_allclose(coarse, fine, rtol=1e-3)


@each_species
def test_eigenbasis_gives_back_the_kernels(name):
    own = default_basis().species[name]
    rows, columns = np.array([5, 30, 60, 90]), np.array([3, 22, 59, 70])
    for blocks, kind in zip(kernel_matrices(own), ("annihilation", "scattering"), strict=True):
        direct = own_kernel(
            CollisionSettings(), name, kind, own.momenta[rows], own.momenta[columns], Rule(10)
        )
        assert np.abs((blocks[:, rows, columns] - direct) / direct[0]).max() < 1e-7


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        ({"g_s": 1.1}, KINDS),  # The W exchanges quarks, whose thermal mass follows g_s.
        ({"g_w": 0.6}, KINDS[2:]),
        ({"m2_gluon": 2.0}, ["top scattering"]),
        ({"m2_quark": 0.2}, KINDS),
        ({"m2_w": 0.5}, ["W scattering"]),
        ({"m2_lepton": 0.1}, ["W annihilation", "W scattering"]),
        ({"screening": 2}, KINDS),
        ({"counting": "standard"}, ["top scattering"]),
        ({"w_amplitude": "corrected"}, ["W scattering"]),
    ],
)
def test_each_setting_changes_its_own_processes(change, changed):
    before, after = small_basis(), small_basis(**change)
    assert [
        kind for kind in KINDS if not np.array_equal(numbers(before, kind), numbers(after, kind))
    ] == list(changed)
    assert after.hash != before.hash
    assert not after.serves(before.settings)


def test_rates_scale_with_the_coupling_at_fixed_masses():
    default = resolved(CollisionSettings())
    doubled = small_basis(g_s=2 * default.g_s, m2_gluon=default.m2_gluon, m2_quark=default.m2_quark)
    for kind, factor in zip(KINDS, (16, 16, 1, 1, 4), strict=True):
        expected = factor * numbers(small_basis(), kind)
        np.testing.assert_allclose(numbers(doubled, kind), expected, atol=1e-12 * np.abs(expected).max())


def test_l_max_adds_blocks_and_leaves_the_others():
    few, more = (small_basis(l_max=l_max).species["top"].scattering_values for l_max in (0, 5))
    assert (few.shape, more.shape) == ((1, 24), (6, 24))
    np.testing.assert_allclose(few[0], more[0], rtol=1e-4)


@pytest.mark.slow
@each_species
def test_rates_converge_with_the_grid(name):
    def rate(n_momenta, p_max=20):
        operator = collision_operator(small_basis(l_max=0, n_momenta=n_momenta, p_max=p_max).species[name])
        delta_f = operator.occupation * operator.momenta**2 / (1 + operator.momenta)
        return CubicSpline(operator.momenta, operator.rate(delta_f[None], np.zeros(1))[:, 0])([0.8, 3.2])

    coarse, fine = (np.abs(rate(n) / rate(100) - 1).max() for n in (25, 50))
    assert fine < min(coarse / 8, 1e-4)
    np.testing.assert_allclose(rate(100, p_max=30), rate(100), rtol=1e-4)


@each_species
def test_n_modes_keeps_the_largest_modes_and_the_whole_q_term(name):
    whole, cut = small_basis().species[name], small_basis(n_modes=8).species[name]
    assert np.all(np.diff(np.abs(whole.scattering_values)) <= 0)
    np.testing.assert_array_equal(cut.scattering_vectors, whole.scattering_vectors[..., :8])
    np.testing.assert_array_equal(collision_operator(cut).loss, collision_operator(whole).loss)
    assert np.linalg.matrix_rank(kernel_matrices(cut)[1][1]) == 8


def test_build_is_reproducible_and_reports_progress():
    heard = []
    assert build(CollisionSettings(**SMALL), heard.append).hash == small_basis().hash
    assert np.all(np.diff(heard) > 0)
    assert heard[-1] == 1
