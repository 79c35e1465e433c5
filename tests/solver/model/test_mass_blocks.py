"""Blocks that are hidden by a rotation are found, and a crossing obeys Landau and Zener's formula."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import block_diag

from wallscan.solver.model.mass_blocks import Block, as_crossed, irreducible, jumps
from wallscan.solver.model.mass_table import monomials


def whole(bare):
    size = bare.shape[1]
    return Block(0, bare, 0 * bare, np.eye(size)[None], np.eye(size))


@pytest.mark.parametrize("seed", range(10))
def test_blocks_and_their_copies_are_found_in_any_basis(seed):
    rng = np.random.default_rng(seed)

    def hermitian(size, imaginary=0.0):
        entries = rng.normal(size=(3, size, size)) + imaginary * rng.normal(size=(3, size, size))
        return entries + entries.conj().swapaxes(1, 2)

    pair, triple, single, z = hermitian(2), hermitian(3), hermitian(1), hermitian(2, 1j)
    parts = [pair, pair, triple, single, single, single, np.block([[z.real, -z.imag], [z.imag, z.real]])]
    turn = np.linalg.qr(rng.normal(size=(14, 14))).Q
    bare = turn @ np.array([block_diag(*each) for each in zip(*parts, strict=True)]) @ turn.T
    terms = np.linspace(0, 1, 7)[:, None] ** np.arange(3)
    blocks = list(irreducible(whole(bare), np.ones(14), terms))
    assert sorted((each.size, each.repeats, each.states) for each in blocks) == [
        (1, 1, 3),
        (2, 1, 2),
        (3, 1, 1),
        (4, 2, 2),
    ]
    found = [
        np.repeat(np.linalg.eigvalsh(each.matrices(terms, 0))[:, :: each.repeats], round(each.states), axis=1)
        for each in blocks
    ]
    assert np.sort(np.hstack(found)) == pytest.approx(np.linalg.eigvalsh(whole(bare).matrices(terms, 0)))


@pytest.mark.parametrize("mixing", [0.05, 0.15, 0.4])
def test_particles_jump_across_a_gap_as_landau_and_zener_say(mixing):
    slope, z = 0.1, np.linspace(-150, 150, 3001)
    bare = np.array([[[0, mixing], [mixing, 0]], [[slope / 2, 0], [0, -slope / 2]]])
    jumped, at_most = jumps(whole(bare), z, z[:, None] ** np.arange(2), 1.0)
    chance = quad(lambda p: p * math.exp(-p - math.pi * mixing**2 / (p * slope)), 0, 50)[0]
    assert jumped / at_most == pytest.approx(chance, abs=0.015)


def test_a_true_crossing_goes_over_smoothly_into_an_avoided_one():
    """Two masses that swap have Σ N (Δm²)² = 2 if they cross, and 0 if they repel."""
    z, sums = np.linspace(-30, 30, 121), []
    terms = np.tanh(z[:, None] / 5) ** np.arange(3)
    for mixing in np.linspace(0, 0.2, 101):
        bump = np.array([[0, mixing], [mixing, 0]])
        block = whole(np.array([bump, np.diag([0.5, -0.5]), -bump]))
        parts = as_crossed(block, z, terms, 1.0, sudden=False)
        changes = [np.diff(np.linalg.eigvalsh(each.matrices(terms[[0, -1]], 0)), axis=0) for each in parts]
        assert sum(each.states * each.size for each in parts) == pytest.approx(2)
        sums.append(sum(each.states * (change**2).sum() for each, change in zip(parts, changes, strict=True)))
    assert sums[:20] == pytest.approx([2] * 20, rel=1e-3)
    assert sums[-20:] == pytest.approx([0] * 20)
    assert np.abs(np.diff(sums)).max() < 0.15


def test_monomials_and_their_gradients_hold_where_a_field_is_zero():
    powers = np.array([[0, 0], [1, 1], [2, 3]])
    found = monomials(powers, np.array([[0.0, 2.0], [3.0, 2.0]]))
    assert found.tolist() == [[[1, 0, 0], [0, 2, 0], [0, 0, 0]], [[1, 0, 0], [6, 2, 3], [72, 48, 108]]]
