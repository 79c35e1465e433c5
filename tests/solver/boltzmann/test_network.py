"""The linearised collisions of carriers that share their species, at any masses and mixing."""

from functools import cache

import numpy as np
import pytest
from kinetic_walls import problem
from walls import BP1, point_at

from wallscan.solver.boltzmann.brackets import brackets_of, linear_collisions
from wallscan.solver.boltzmann.modes import Excess
from wallscan.solver.boltzmann.network import Makeup
from wallscan.solver.boltzmann.upwind import Upwind
from wallscan.solver.collisions.amplitudes import BOSON, S, Species, orderings, table_of, term
from wallscan.solver.collisions.coupling import derived_links
from wallscan.solver.collisions.library.assembly import assemble
from wallscan.solver.collisions.store import library
from wallscan.solver.settings import CollisionSettings

CELLS, L_MAX, RADIAL = 3, 2, 5
STATES = {"a": 3.0, "b": 1.0}
# One state of a mixes with b, and its other two stay as they are.
NUMBERS = {"light": 1.0, "heavy": 1.0, "rest": 2.0}


@cache
def scalars():
    """Two species that scatter, and turn into one another."""
    contact = [term(1.0, (S, S), (S, -0.3), (S, -0.3))]
    amplitudes = {legs: contact for each in ("aabb", "abab", "aaaa") for legs in orderings(tuple(each))}
    table = table_of([Species(name, BOSON, states, True) for name, states in STATES.items()], amplitudes)
    return derived_links(assemble(table, library(CollisionSettings()), L_MAX), "ab", {}, "ab", ())


def mixing(angle):
    cos2, none = np.cos(angle) ** 2, 0 * angle
    rows = [cos2, 1 - cos2], [1 - cos2, cos2], [1 + none, none]
    return {name: np.transpose(row) for name, row in zip(NUMBERS, rows, strict=True)}


def at_random(seed, isolated=()):
    rng = np.random.default_rng(seed)
    brackets = brackets_of(scalars(), L_MAX, RADIAL, makeup=Makeup(STATES, NUMBERS, mixing(0.5), isolated))
    excesses = {
        name: Excess(rng.normal(size=(CELLS, 2, L_MAX + 1, RADIAL)), rng.uniform(0, 5, CELLS), weights)
        for name, weights in mixing(rng.uniform(0, np.pi, CELLS)).items()
    }
    return brackets, excesses


def form(brackets, numbers, excesses):
    """⟨χ, Cχ⟩ on (cell, l, carrier and n, carrier and n)."""
    matrices = linear_collisions(brackets, excesses, L_MAX + 1)[0]
    sizes = np.array([numbers[name] * each.modes.norm for name, each in brackets.items()])
    return (matrices * sizes[:, None, None, None]).reshape(CELLS, L_MAX + 1, sizes.size * RADIAL, -1)


@pytest.mark.parametrize("isolated", [(), [list(NUMBERS)]])
@pytest.mark.parametrize("seed", range(3))
def test_the_form_is_symmetric_and_positive_and_is_what_the_sweeps_apply(seed, isolated):
    brackets, excesses = at_random(seed, isolated)
    found = form(brackets, NUMBERS, excesses)
    assert found == pytest.approx(found.swapaxes(2, 3), abs=1e-9 * abs(found).max())
    assert np.linalg.eigvalsh(found).min() > -1e-9 * abs(found).max()
    applied = np.array([each.terms for each in brackets["rest"].network.exchanges(excesses).values()])
    multipoles = np.array([each.multipoles for each in excesses.values()])
    expected = np.einsum(
        "zlinjm,jzklm->izknl", linear_collisions(brackets, excesses, L_MAX + 1)[0], multipoles
    )
    assert applied == pytest.approx(expected, abs=1e-9 * abs(expected).max())


@pytest.mark.parametrize("seed", range(3))
def test_the_total_number_is_conserved_and_no_carriers_own_is(seed):
    brackets, excesses = at_random(seed)
    by_number = form(brackets, NUMBERS, excesses)[:, 0, ::RADIAL]
    assert abs(by_number.sum(axis=1)).max() < 1e-6 * abs(by_number).max()
    assert abs(by_number).max(axis=2).min() > 1e-3 * abs(by_number).max()


def test_carriers_with_one_mass_and_one_chi_collide_as_their_species_do():
    brackets, excesses = at_random(0)
    masses = excesses["rest"].masses
    alike = {name: each._replace(masses=masses) for name, each in excesses.items()}
    makeup = Makeup(STATES, STATES, dict(zip(STATES, np.eye(2), strict=True)))
    whole = brackets_of(scalars(), L_MAX, RADIAL, makeup=makeup)

    def rates(brackets, numbers, excesses):
        """Of χ = u² P_l, for each cell and l."""
        modes = [each.modes for each in brackets.values()]
        chi = np.concatenate([np.linalg.lstsq(each.values.T, each.u**2)[0] for each in modes])
        return form(brackets, numbers, excesses) @ chi @ chi

    expected = rates(whole, STATES, dict.fromkeys(STATES, Excess(excesses["rest"].multipoles, masses)))
    assert expected.min() > 0
    assert rates(brackets, NUMBERS, alike) == pytest.approx(expected, rel=1e-8)


def test_the_standard_models_carriers_have_a_positive_form_too():
    medium, treatment = problem(point_at(BP1))
    mixture, rng = medium.mixture(treatment), np.random.default_rng(1)
    masses = {name: rng.uniform(0, 3, CELLS) * bool(each.part) for name, each in mixture.carriers.items()}
    excesses = {
        name: Excess(np.zeros((CELLS, 2, *x.shape)), masses[name]) for name, x in mixture.brackets.items()
    }
    found = form(mixture.brackets, {name: each.states for name, each in mixture.carriers.items()}, excesses)
    assert np.linalg.eigvalsh(found + found.swapaxes(2, 3)).min() > 0


@pytest.mark.parametrize("cells", [20, 40])
def test_two_beams_that_feed_each_other_have_their_closed_form(cells):
    """f' = b − f + 1 and −b' = f − b + 1 on [0, 1] have f + b = 1 + 2z(1 − z)."""
    ones, step = np.ones((cells + 1, 1, 1, 1)), 1 / cells
    forward, backward = ones * np.diag([1.0, 0.0]), ones * np.diag([0.0, -1.0])
    within = np.zeros((cells, 2, 2, 1, 2, 2))
    within[:, 1, 0] = -6 * (forward + backward)[1:]
    collisions = step * np.tile([[1.0, -1.0], [-1.0, 1.0]], (cells, 1, 1))
    source = np.zeros((cells, 2, 1, 2, 1))
    source[:, 0] = step
    found = Upwind(forward, backward, within, collisions, np.ones((cells, 1, 2))).solve(source)
    z = (np.arange(cells) + 0.5) * step
    exact = 1 + 2 * (z * (1 - z) - step**2 / 12)
    assert abs(found[:, 0].sum(axis=(1, 2, 3)) - exact).max() < step**3
