"""The operator rebuilt from the eigenbasis, against the direct integral."""

import numpy as np
import pytest
from bases import default_basis, small_basis
from monte_carlo import SIGN, collision_terms, equilibrium
from numpy.polynomial import legendre

from wallscan.solver.collisions.operator import collision_operator

PARTS = [
    ("top", "annihilation"),
    ("top", "scattering"),
    ("W", "absorption"),
    ("W", "annihilation"),
    ("W", "scattering"),
]
# The largest relative standard error of the Q term, the bracket and the quadratic terms that still makes
# a test. The last is a difference between softer and harder momenta, which nearly cancel in scattering.
NOISE = (0.002, 0.002, 0.02)


def lopsided(species):
    """A large perturbation with every multipole, and no symmetry."""

    def delta_f(p, mu):
        return 0.3 * equilibrium(p, SIGN[species]) * (1 + p / 4) * np.exp(1.2 * mu * p / (1 + p))

    return delta_f


def multipole(species, l):
    return lambda p, mu: 0.3 * equilibrium(p, SIGN[species]) * p / (1 + p) * legendre.Legendre.basis(l)(mu)


def our_terms(basis, species, part, node, mu, delta_f):
    operator = collision_operator(basis.species[species], part=part)
    nodes = legendre.leggauss(40)
    values = delta_f(operator.momenta, nodes[0][:, None])
    moments = legendre.legfit(nodes[0], values, basis.settings.l_max, w=np.sqrt(nodes[1]))
    linear, full = (operator.rate(moments, np.array([mu]), linear)[node, 0] for linear in (True, False))
    q_term = operator.loss[node] * legendre.legval(mu, moments[:, node])
    return np.array([q_term, linear - q_term, full - linear])


def assert_agree(basis, species, part, p, mu, delta_f, noise=NOISE, lattice=1e-3, **physics):
    """Within four standard errors and the lattice's error, and with standard errors below `noise`."""
    momenta = basis.species[species].momenta
    node = np.argmin(np.abs(momenta - p))
    mean, error = collision_terms(species, part, momenta[node], mu, delta_f, **physics)
    ours = our_terms(basis, species, part, node, mu, delta_f)
    rounding = 1e-12 * abs(mean[0])
    assert np.all(error <= np.abs(mean) * noise + rounding)
    assert np.all(np.abs(ours - mean) <= 4 * error + lattice * np.abs(mean) + rounding), (ours, mean, error)


@pytest.mark.parametrize(("species", "part"), PARTS)
@pytest.mark.parametrize(("p", "mu"), [(0.3, 0.8), (1, -0.6), (3, 0.1), (7, 0.7)])
def test_q_term_bracket_and_quadratic_terms(species, part, p, mu):
    assert_agree(default_basis(), species, part, p, mu, lopsided(species))


@pytest.mark.parametrize(
    ("species", "part", "l"),
    [
        ("top", "scattering", 1),
        ("top", "scattering", 2),
        ("top", "scattering", 5),
        ("top", "annihilation", 1),
        ("top", "annihilation", 2),
        ("W", "scattering", 1),
        ("W", "scattering", 3),
        ("W", "annihilation", 1),
    ],
)
def test_bracket_of_single_multipoles(species, part, l):
    assert_agree(default_basis(), species, part, 4, 0.95, multipole(species, l), noise=(0.002, 0.02, 1))


@pytest.mark.parametrize(
    ("species", "part", "settings", "physics"),
    [
        ("top", "scattering", {"counting": "standard"}, {"orderings": 2}),
        ("W", "scattering", {"w_amplitude": "corrected"}, {"corrected": True}),
        *[(*part, {"g_s": 1.0, "g_w": 0.8}, None) for part in PARTS],
        *[(*part, {"m2_gluon": 1.0, "m2_quark": 0.6, "m2_w": 0.3, "m2_lepton": 0.1}, None) for part in PARTS],
    ],
)
def test_settings_reach_the_amplitudes(species, part, settings, physics):
    basis = small_basis(l_max=1, n_momenta=60, **settings)

    def delta_f(p, mu):
        return multipole(species, 0)(p, mu) + multipole(species, 1)(p, mu) / 2

    assert_agree(basis, species, part, 4, 0.7, delta_f, batches=4, **physics or settings)
