"""Species that carry δf together: against the direct integral, and against what they must conserve."""

from functools import cache

import numpy as np
import pytest
from bases import complete_basis
from monte_carlo import coupled_terms, equilibrium
from numpy.polynomial import legendre

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, S, Species, T, U, orderings, table_of, term
from wallscan.solver.collisions.coupling import Linearised, links, mass_suppression
from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.collisions.kernels import spread
from wallscan.solver.collisions.processes import ModelCollisions, process_table

SPECIES = [Species("f", FERMION, 4, True), Species("b", BOSON, 3, True)]
BATH = [Species("F", FERMION), Species("B", BOSON)]
SIGNS = {each.name: each.sign for each in (*SPECIES, *BATH)}
t_, u_, s_ = (T, 0.5), (U, 0.3), (S, 0.0)
# Each process as the solver has it, and typed in again for the direct integral.
PROCESSES = {
    "ffff": (
        [term(1, (S, S), t_, t_), term(1, (S, S), (U, 0.5), (U, 0.5)), term(2, (S, S), t_, (U, 0.5))],
        lambda s, t, u: s * s * (1 / (t - 0.5) + 1 / (u - 0.5)) ** 2,
    ),
    "fbfb": (
        [term(-2, (S, U), u_, u_), term(1, (T, T, U), s_, u_, u_, factor="x"), term(3, (U, U), t_, t_)],
        lambda s, t, u: -(2 * s * u + 0.5 * t * t * u / s) / (u - 0.3) ** 2 + 3 * u * u / (t - 0.5) ** 2,
    ),
    "ffbb": ([term(1, (T, T), s_, s_), term(1, (U, U), s_, s_)], lambda s, t, u: (t * t + u * u) / s**2),
    "fbfB": ([term(-1, (S, U), u_, u_)], lambda s, t, u: -s * u / (u - 0.3) ** 2),
    "fbFB": ([term(1, (U,), u_), term(2, ())], lambda s, t, u: u / (u - 0.3) + 2),
    "fBbF": ([term(-1, (S, T), t_, t_)], lambda s, t, u: -s * t / (t - 0.5) ** 2),
    "fBFB": ([term(-1, (U,), s_)], lambda s, t, u: -u / s),
}
FACTORS = {"x": -0.5}


@cache
def toy_basis(*names):
    amplitudes = {
        legs: [each.crossed() if crossed else each for each in PROCESSES[name][0]]
        for name in names
        for legs, crossed in orderings(tuple(name)).items()
    }
    return build(
        ModelCollisions(standard=False, own=table_of(SPECIES + BATH, amplitudes), l_max=2, n_momenta=50)
    )


def perturbation(sign, tilt):
    return lambda p, mu: 0.1 * equilibrium(p, sign) * p / (1 + p) * (1 + tilt * mu + p / 2 * mu * mu)


def rates(basis, target, node, mu, delta_f, factors=None):
    """The linear part of C/|p|, and the rest."""
    p, nodes = basis.species[target].momenta, legendre.leggauss(3)[0]
    moments = {name: legendre.legfit(nodes, each(p, nodes[:, None]), 2) for name, each in delta_f.items()}
    own, total = legendre.legval(mu, moments[target][:, node]), np.zeros(2)
    for link in links(basis, list(delta_f), factors):
        if link.target == target:
            block = link.block.operator()
            linear, quadratic = (
                legendre.legval(mu, np.sum(each[:, node] * moments[link.source], axis=1))
                for each in (block.bracket, block.quadratic)
            )
            total += block.loss[node] * own + linear, quadratic * own
    return total


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "active"),
    [
        (name, *case)
        for name in PROCESSES
        for case in (("f", "fb"), ("b", "fb"), ("f", "f"))
        if case[0] in name
    ],
)
def test_any_legs_against_the_direct_integral(name, target, active):
    basis, amplitude = toy_basis(name), PROCESSES[name][1]
    delta_f = {each: perturbation(SIGNS[each], {"f": 0.8, "b": -1.5}[each]) for each in active}
    a, b, c, d = name
    entries = dict.fromkeys((name, b + a + d + c, c + d + a + b, d + c + b + a), amplitude)
    entries = {x[:2] + x[:1:-1]: lambda s, t, u: amplitude(s, u, t) for x in entries} | entries
    entries = {legs: each for legs, each in entries.items() if legs[0] == target}
    node, states = 17, basis.states[target]
    # Among four identical legs the loss and the gain nearly cancel, which takes more samples.
    p, batches = basis.species[target].momenta[node], 32 if name == "ffff" else 4
    mean, error = coupled_terms(entries, SIGNS, states, p, 0.7, delta_f, batches)
    ours = rates(basis, target, node, 0.7, delta_f, FACTORS)
    assert error[0] < 0.01 * abs(mean[0])
    assert abs(ours[0] - mean[0]) < 4 * error[0] + 2e-3 * abs(mean[0])
    if sum(leg in active for leg in name) <= 2:
        assert abs(ours[1] - mean[1]) < 4 * error[1] + 2e-3 * abs(mean[1]) + 1e-12 * abs(mean[0])
    else:
        assert ours[1] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("target", "tilts"), [("t_L", (0.8, -0.5, -1.5)), ("W", (0.3, -1.0, 1.5))])
def test_standard_model_against_the_direct_integral(target, tilts):
    """The amplitudes are the solver's own here."""
    basis = complete_basis()
    table = process_table(basis.settings)
    signs = {each.name: each.sign for each in table.species}
    entries = {
        legs: lambda *invariants, terms=terms: sum(each.at(*invariants) for each in terms)
        for legs, terms in table.processes
        if legs[0] == target
    }
    delta_f = {
        name: perturbation(signs[name], tilt) for name, tilt in zip(("t_L", "t_R", "W"), tilts, strict=True)
    }
    mean, error = coupled_terms(entries, signs, 6, basis.species[target].momenta[13], 0.7, delta_f)
    ours = rates(basis, target, 13, 0.7, delta_f)
    assert error[0] < 0.01 * abs(mean[0])
    assert abs(ours[0] - mean[0]) < 4 * error[0] + 2e-3 * abs(mean[0])


def symmetric_form(basis, masses, factors=None):
    """The linear operator on √(N p² dp f0(1 ± f0)) χ, on (l, species and p, species and p), and that root."""
    names, first = list(masses), basis.species[next(iter(masses))]
    p, size = first.momenta, first.momenta.size
    spreads = np.array([spread(np.hypot(p, masses[name]), basis.species[name].sign) for name in names])
    volume = np.sqrt(np.outer([basis.states[name] for name in names], first.weights * p**2))
    form = np.zeros((3, len(names), size, len(names), size))
    for link in links(basis, names, factors):
        i, j = names.index(link.target), names.index(link.source)
        block = link.block.operator(masses[link.target], masses[link.source])
        scale = np.prod([mass_suppression(basis.species[name], masses[name]) for name in link.legs])
        form[:, i, :, j] += scale * block.bracket
        form[:, i, :, i] += scale * np.diag(block.loss)
    left = (volume / spreads).ravel()
    return form.reshape(3, left.size, -1) * np.outer(left, 1 / left), volume * spreads


@pytest.mark.parametrize("masses", [(0, 0, 0), (1.2, 1.2, 0.55), (4, 4, 2)])
@pytest.mark.parametrize("count", [2, 3])
def test_standard_model_is_symmetric_and_positive(masses, count):
    form, _ = symmetric_form(complete_basis(), dict(zip(("t_L", "t_R", "W")[:count], masses, strict=False)))
    np.testing.assert_allclose(form, form.swapaxes(1, 2), atol=1e-12 * np.abs(form).max())
    assert np.linalg.eigvalsh(form).min() > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("masses", [(0, 0), (1.2, 0.4)])
@pytest.mark.parametrize(
    ("names", "numbers"), [(("ffff", "fbfb"), [(1, 0), (0, 1)]), (("ffff", "fbfb", "ffbb"), [(1, 1)])]
)
def test_without_a_bath_the_zero_modes_are_the_conserved_quantities(names, numbers, masses):
    """The numbers and the energy at l = 0, the momentum at l = 1, and no other."""
    basis = toy_basis(*names)
    assert any(isinstance(link.block, Linearised) for link in links(basis, "fb", FACTORS))
    form, root = symmetric_form(basis, dict(zip("fb", masses, strict=True)), FACTORS)
    p = basis.species["f"].momenta
    conserved = [[root * np.array(each)[:, None] for each in numbers] + [root * p], [root * p], []]
    for block, modes in zip(form, conserved, strict=True):
        values = np.linalg.eigvalsh(block)
        assert np.all(np.abs(values[: len(modes)]) < 1e-9 * values[len(modes)])
        assert values[len(modes)] > 1e-7
        for mode in modes:
            assert np.linalg.norm(block @ mode.ravel()) < 1e-9 * values[len(modes)] * np.linalg.norm(mode)


def test_kernels_conserve_even_before_they_are_made_to(monkeypatch):
    monkeypatch.setattr("wallscan.solver.collisions.coupling._conserve", lambda *_: None)
    basis = toy_basis("ffff", "fbfb", "ffbb")
    form, root = symmetric_form(basis, {"f": 0, "b": 0}, FACTORS)
    p = basis.species["f"].momenta
    for l, mode in ((0, root), (0, root * p), (1, root * p)):
        size = mode.ravel() @ form[2] @ mode.ravel()
        assert abs(mode.ravel() @ form[l] @ mode.ravel()) < 3e-3 * size
