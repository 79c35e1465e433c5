"""The paper's normalisation of blocks and spectra, and the errors that benchmarks/truncation.py measures."""

from dataclasses import astuple

import numpy as np
import pytest
from bases import default_basis, small_basis
from monte_carlo import collision_terms, equilibrium
from numpy.polynomial import legendre
from truncation import bracket_error, kernel_errors, truncated, wall_perturbation

from wallscan.solver.collisions.operator import collision_operator
from wallscan.solver.collisions.paper_blocks import kernel_blocks, spectrum
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.quadrature import momentum_grid
from wallscan.solver.settings import CollisionSettings

each_kind = pytest.mark.parametrize("kind", ["annihilation", "scattering"])


@each_kind
def test_blocks_have_the_papers_normalisation(kind):
    """With `eq:kernel_eq`, the Q term of a unit δf is 2π O_0[1]/p(1 − f0) for either kernel."""
    k, dk = momentum_grid(400, 25)
    G_0 = kernel_blocks(CollisionSettings(), "top", kind, k, k=1.0)[0]
    rate = 2 * np.pi * G_0 @ (equilibrium(k, -1) * k * dk) / (1 - equilibrium(1, -1))
    direct = collision_terms("top", kind, 1.0, 0.5, lambda p, mu: 1 + 0 * p)[0][0]
    assert rate == pytest.approx(direct, rel=3e-3)


@each_kind
def test_spectrum_is_that_of_the_blocks(kind):
    basis = default_basis()
    own = basis.species["top"]
    p, node = own.momenta, 30
    measure = own.weights * p * equilibrium(p, -1)
    zeta = getattr(own, f"{kind}_vectors")[1, :, 0] / np.sqrt(measure)
    G_1 = kernel_blocks(basis.settings, "top", kind, p, k=p[node])[1]
    assert G_1 @ (measure * zeta) == pytest.approx(spectrum(basis, "top", kind)[1, 0] * zeta[node], rel=0.01)


def test_truncating_equals_building_with_fewer_modes():
    cut, built = truncated(small_basis().species["W"], 2, 8), small_basis(n_modes=8).species["W"]
    np.testing.assert_equal(cut.arrays(), built.arrays())


@pytest.mark.slow
@pytest.mark.parametrize("species", ["top", "W"])
@pytest.mark.parametrize("cases", [[(1, 100), (3, 100), (6, 100)], [(10, 10), (10, 50), (10, 80)]])
def test_errors_fall_to_zero(species, cases):
    basis = default_basis()
    for error in (lambda *case: kernel_errors(*case).total, bracket_error):
        errors = [error(basis, species, *case) for case in (*cases, (10, 100))]
        assert np.all(np.diff(errors) < 0)
        assert errors[-1] < 1e-12


def test_few_modes_give_the_annihilation_kernel_but_not_the_scattering_one():
    """The paper: a few modes of the lowest blocks give the first to about 1%."""
    annihilation, scattering, _ = astuple(kernel_errors(default_basis(), "top", 3, 4))
    assert annihilation < 0.01
    assert scattering > 0.5


def test_dropping_the_only_block_of_a_perturbation_loses_the_whole_bracket():
    basis = small_basis()
    moments = np.outer([0, 0, 1], equilibrium(basis.species["top"].momenta, -1))
    assert bracket_error(basis, "top", 1, moments=moments) == pytest.approx(1)


def test_wall_perturbation_of_a_thick_wall_is_source_over_rate():
    own = default_basis().species["top"]
    width, energy = 1e5, np.hypot(own.momenta, 0.6)
    f = equilibrium(energy, -1)
    expected = f * (1 - f) / (own.momenta * collision_operator(own).loss * width * np.sqrt(1 - 0.4**2))
    centre = wall_perturbation(own, width=width)[1]
    np.testing.assert_allclose(legendre.legval(0.3, centre)[10:], expected[10:], rtol=2e-3)


@pytest.mark.parametrize("case", [(3, None), (-1, None), (1, 0), (1, 25)])
def test_cannot_keep_more_than_there_is(case):
    with pytest.raises(InputError, match="cannot keep"):
        truncated(small_basis().species["top"], *case)
