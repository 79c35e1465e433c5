"""Conservation laws, equilibria, symmetry and positivity of the collision term, with and without a mass."""

import numpy as np
import pytest
from bases import default_basis, small_basis
from monte_carlo import SIGN, equilibrium
from numpy.polynomial import legendre
from scipy.interpolate import CubicSpline

from wallscan.solver.collisions.operator import collision_operator
from wallscan.solver.errors import InputError

MU, MU_WEIGHTS = legendre.leggauss(16)
each_species = pytest.mark.parametrize("species", ["top", "W"])
each_mass = pytest.mark.parametrize("mass", [0.0, 1.2])
each_basis = pytest.mark.parametrize(
    "basis", [default_basis, lambda: small_basis(n_modes=8)], ids=["default", "truncated"]
)


def random_moments(operator, seed=0):
    shape = operator.bracket.shape[:2]
    return 0.3 * np.random.default_rng(seed).normal(size=shape) * operator.occupation


def symmetric_form(operator):
    """The linear operator of each l, on δf/√(f0(1 ± f0)), under the measure p² dp."""
    f = operator.occupation
    root = operator.momenta * np.sqrt(operator.weights / (f * (1 + operator.sign * f)))
    return (operator.bracket + np.diag(operator.loss)) * np.outer(root, 1 / root)


@pytest.mark.parametrize(
    ("species", "rates"), [("top", [0.0729, 0.0574, 0.0612]), ("W", [0.00359, 0.00306, 0.00153])]
)
def test_loss_rates(species, rates):
    """Against a separate, unpublished calculation, which is given to three figures."""
    operator = collision_operator(default_basis().species[species])
    assert CubicSpline(operator.momenta, operator.loss)([1, 3, 10]) == pytest.approx(rates, rel=2e-3)


@each_basis
@each_species
@each_mass
@pytest.mark.parametrize("linear", [True, False])
def test_scattering_conserves_particles(basis, species, mass, linear):
    operator = collision_operator(basis().species[species], mass, "scattering")
    rate = operator.rate(random_moments(operator), MU, linear)
    measure = operator.weights * operator.momenta**2
    assert abs(measure @ rate @ MU_WEIGHTS) < 1e-13 * (measure @ np.abs(rate) @ MU_WEIGHTS)


@each_species
@each_mass
@pytest.mark.parametrize("potential", [-0.7, -0.05, 0.4])
def test_shifted_chemical_potential_is_a_zero_of_full_scattering_only(species, mass, potential):
    if species == "W" and potential > mass:
        potential = -potential  # Bosons would condense.
    operator = collision_operator(default_basis().species[species], mass, "scattering")
    shifted = equilibrium(np.hypot(operator.momenta, mass) - potential, SIGN[species])
    delta_f = (shifted - operator.occupation)[None]
    full, linear = (operator.rate(delta_f, MU[:1], linear)[:, 0] for linear in (False, True))
    q_term = operator.loss * delta_f[0]
    assert np.abs(full / q_term).max() < 1e-8
    assert np.abs(linear / q_term).max() > 1e-3


@each_species
@each_mass
def test_annihilation_removes_an_excess(species, mass):
    operator = collision_operator(default_basis().species[species], mass, "annihilation")
    excess = 0.1 * operator.occupation[None]
    assert np.all(operator.rate(excess, MU) > operator.rate(excess, MU, linear=True))
    assert np.all(operator.rate(excess, MU, linear=True) > 0)


@each_basis
@each_species
@each_mass
def test_linear_operator_is_symmetric_and_positive(basis, species, mass):
    blocks = symmetric_form(collision_operator(basis().species[species], mass))
    np.testing.assert_allclose(blocks, blocks.swapaxes(1, 2), atol=1e-14)
    assert np.linalg.eigvalsh(blocks).min() > 0


@each_species
@each_mass
def test_scattering_has_one_zero_mode(species, mass):
    values = np.linalg.eigvalsh(
        symmetric_form(collision_operator(default_basis().species[species], mass, "scattering"))
    )
    assert abs(values[0, 0]) < 1e-14
    assert np.delete(values.ravel(), 0).min() > 1e-6


@each_species
def test_parts_add_up(species):
    own = default_basis().species[species]
    whole = collision_operator(own, 0.5)
    parts = [collision_operator(own, 0.5, part) for part in ("scattering", "annihilation", "absorption")]
    moments = random_moments(whole)
    np.testing.assert_allclose(
        sum(part.rate(moments, MU) for part in parts), whole.rate(moments, MU), rtol=1e-9
    )


@each_species
def test_mass_is_the_substitution_in_the_annihilation_bracket(species):
    """The bracket of the paper, f0(p) f0(k) δf(k)/f0'(k), with f0(E) for f0(|p|)."""
    own = default_basis().species[species]
    massless, massive = (collision_operator(own, mass, "annihilation") for mass in (0, 0.8))
    f, f_massive = (equilibrium(np.hypot(own.momenta, mass), own.sign) for mass in (0, 0.8))
    expected = massless.bracket * np.outer(f_massive / f, (1 + own.sign * f) / (1 + own.sign * f_massive))
    np.testing.assert_allclose(massive.bracket, expected, rtol=1e-9)


def test_mass_slows_the_annihilation_of_tops():
    own = default_basis().species["top"]
    massless, massive = (collision_operator(own, mass, "annihilation").loss for mass in (0, 1.2))
    assert np.all(massive < massless)


def test_small_mass_acts_at_second_order():
    own = default_basis().species["top"]
    hard = own.momenta > 1
    loss = [collision_operator(own, mass).loss[hard] for mass in (0, 0.02, 0.04)]
    assert np.linalg.norm(loss[2] - loss[0]) / np.linalg.norm(loss[1] - loss[0]) == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"mass": -1}, "mass"), ({"mass": np.nan}, "mass"), ({"mass": np.inf}, "mass"), ({"part": "x"}, "part")],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        collision_operator(small_basis().species["top"], **arguments)
