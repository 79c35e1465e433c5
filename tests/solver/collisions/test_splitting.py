"""The 1 ↔ 2 processes against closed forms, published rates and the conservation laws."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import block_diag
from scipy.special import k1

from wallscan.solver.collisions.amplitudes import BOSON, FERMION
from wallscan.solver.collisions.from_lagrangian import FERMION_MATCHING, VECTOR_MATCHING
from wallscan.solver.collisions.gauge_theory import GaugeTheory
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.collisions.splitting import rate
from wallscan.solver.collisions.splitting.forms import splitting_forms
from wallscan.solver.collisions.splitting.rate import dipole_rate, splitting_rate
from wallscan.solver.collisions.splitting.vertices import Scatterer, Vertex, vertices
from wallscan.solver.collisions.standard_model import gauge_theory
from wallscan.solver.model.model import shipped
from wallscan.solver.numerics.quadrature import gauss
from wallscan.solver.settings import CollisionSettings

G_S, G, Y_T = 1.23, 0.65, 0.99


def lattice(n, p_max=24.0):
    u, w = gauss(n)
    return p_max * u**2, 2 * p_max * u * w


def quadratic(forms, chi):
    """Σ N ∫p² dp χ C/|p|, where `chi` gives χ on the lattice for the name of a species."""
    vectors = {names: np.array([chi(name) for name in sorted(set(names))]) for names in forms}
    return sum(np.einsum("ai,aibj,bj", vectors[names], form, vectors[names]) for names, form in forms.items())


def standard():
    theory = gauge_theory(G_S, G, Y_T)
    mass2 = {name: theory.screening[name] / FERMION_MATCHING for name in theory.fermions}
    mass2 |= {name: theory.screening[name] / VECTOR_MATCHING / 2 for name in theory.vectors}
    return theory, mass2 | {"higgs": 3 * G**2 / 16 + Y_T**2 / 4 + 0.13 / 2}


def abelian(charge=0.0, scalar_charge=0.0, y=0.0):
    """A Dirac fermion and a complex scalar, whose real part has the Yukawa coupling `y`."""
    yukawa = np.array([[[0, y], [y, 0]], np.zeros((2, 2))], dtype=complex)
    on_scalars = scalar_charge * np.array([[[0, -1j], [1j, 0]]])
    fields = {"f": slice(0, 2)}, {"s": slice(0, 2)}, {"A": slice(0, 1)}
    couplings = np.diag([charge, -charge])[None], on_scalars, yukawa
    return GaugeTheory(*fields, *couplings, {"A": 0.0}, {}, np.zeros((2,) * 4), np.ones(2))


@pytest.mark.parametrize(
    ("theory", "names", "width"),
    [
        # The widths at rest over the mass, times the states that decay.
        (abelian(charge=0.3), ("A", "f", "f"), 2 * 0.3**2 / (12 * math.pi)),
        (abelian(scalar_charge=0.3), ("A", "s", "s"), 2 * 0.3**2 / (48 * math.pi)),
        (abelian(y=0.3), ("s", "f", "f"), 0.3**2 / (8 * math.pi)),
    ],
)
def test_without_scattering_the_rate_is_the_plain_decay(theory, names, width):
    mass2, (x, dx), p = dict.fromkeys("Afs", 0.0) | {names[0]: 0.7}, gauss(8), np.array([0.3, 9.0])
    vertex = vertices(theory, mass2)[names]._replace(scatterers=())
    np.testing.assert_allclose(splitting_rate(vertex, p, x) @ dx, width * 0.7 / p, rtol=1.5e-3)
    assert not splitting_rate(vertex._replace(mass2=(0.7, 0.18, 0.18)), p, x).any()


def test_a_fermion_decays_into_a_scalar_at_its_width():
    """Γ = y² m/32π, for each of the four states."""
    x, dx = gauss(8)
    vertex = vertices(abelian(y=0.3), dict.fromkeys("Afs", 0.0))["f", "s", "f"]._replace(mass2=(0.7, 0, 0))
    found = splitting_rate(vertex, np.array([2.0]), x) @ dx
    assert found == pytest.approx(4 * 0.3**2 * 0.7 / (32 * math.pi * 2.0), rel=1.5e-3)


def test_a_soft_vector_is_emitted_alike_by_every_spin():
    theory, p, x = abelian(0.3, 0.3), np.array([5.0]), np.array([1e-4])
    found = vertices(theory, {"A": 0.02, "f": 0.03, "s": 0.03})
    fermion, scalar = (splitting_rate(found[name, "A", name], p, x) for name in "fs")
    assert fermion / 4 == pytest.approx(scalar / 2, rel=1e-3)


@pytest.mark.parametrize("debye2", [1e-4, 0.5, 200.0])
def test_rare_scattering_gives_bethe_and_heitlers_rate(debye2):
    """y is then m B K₁(m B)."""
    casimir, x = 1e-7, 0.5
    vertex = Vertex("SFF", 2.0, (0.0, 0.5, 0.5), (Scatterer(debye2, (0.0, casimir, casimir)),))

    def integrand(t):
        z = math.exp(t)
        return (z * k1(z)) ** 2 * dipole_rate(np.array([z * math.sqrt(debye2 / 0.5)]))[0]

    expected = casimir * quad(integrand, -14, 4, limit=200)[0] / (2 * math.pi**2)
    assert splitting_rate(vertex, np.array([1.0]), np.array([x])) == pytest.approx(expected, rel=2e-3)


def test_frequent_scattering_gives_the_harmonic_oscillators_rate(monkeypatch):
    """For Γ₃ = q̂ B²/4, y = exp(−√(−i M q̂/2) B²/2), and R = √(q̂/M)/4."""
    monkeypatch.setattr(rate, "_three_body_rate", lambda *_: 0.3 * rate._SEPARATIONS[None] ** 2 / 4)
    p = np.array([0.1, 3.0, 100.0])
    found = splitting_rate(Vertex("SFF", 2.0, (0.0, 0.0, 0.0), ()), p, np.array([0.5]))[:, 0]
    np.testing.assert_allclose(found, np.sqrt(0.3 / (p / 4)) / 4 / (2 * math.pi**2), rtol=1e-3)


def test_a_hard_gluon_splits_at_the_next_to_leading_logarithm():
    """First-order perturbation of the oscillator fixes the B in q̂(B), with an error of 1/ln² p."""
    g2, debye2, x, p = 0.1, 0.1, 0.3, 1e7
    vertex = Vertex("VVV", 1.0, (debye2 / 2,) * 3, (Scatterer(debye2, (3 * g2,) * 3),))
    energy, shares, scale = x * (1 - x) * p, np.array([1, x, 1 - x]) ** 2, 1.0
    for _ in range(20):
        logarithms = np.log(math.exp(2 - np.euler_gamma + math.pi / 4) * scale / (shares * debye2))
        q_hat = 3 * g2 / 2 * debye2 / (4 * math.pi) * shares @ logarithms
        scale = 4 * math.sqrt(energy * q_hat / 2)
    expected = (1 + x**4 + (1 - x) ** 4) / (x * (1 - x)) * math.sqrt(q_hat / energy) / (8 * math.pi**2)
    assert splitting_rate(vertex, np.array([p]), np.array([x])) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("flavours", "k"), list(product((2, 6), (0.7, 2.0, 8.0))))
def test_photons_are_made_at_arnold_moore_and_yaffes_rate(flavours, k):
    """Their fit to bremsstrahlung and inelastic annihilation (hep-ph/0111107), for one quark of charge e."""
    g, e, (p, w) = 0.2, 1e-4, lattice(64, 40.0)
    colour = gauge_theory(g, G, Y_T)
    triplet = colour.on_fermions[colour.vectors["gluon"], colour.fermions["t_L"], colour.fermions["t_L"]]
    generators = np.array([block_diag(each, -each.conj()) for each in (*triplet, e * np.eye(3))])
    fields = {"q": slice(0, 6)}, {}, {"gluon": slice(0, 8), "photon": slice(8, 9)}
    no_scalars = np.zeros((9, 0, 0)), np.zeros((0, 6, 6))
    casimirs = {"gluon": 3 * g**2, "photon": 0.0}
    theory = GaugeTheory(*fields, generators, *no_scalars, casimirs, {}, np.zeros((0,) * 4), np.ones(6))
    mass2 = {"q": g**2 / 3, "gluon": g**2 * (1 + flavours / 6) / 2, "photon": e**2}
    window = np.exp(-(np.log(p / k) ** 2) / 0.2)
    found = quadratic(splitting_forms(theory, mass2, p, w), lambda name: window * (name == "photon"))

    fit = 0.548 * np.log(12.28 + 1 / p) / p**1.5 + 0.133 * p / np.sqrt(1 + p / 16.27)
    made = (
        6 * e**2 / (4 * math.pi) * mass2["q"] / p * occupation(p, FERMION) * math.sqrt(1 + flavours / 6) * fit
    )
    assert found == pytest.approx(np.sum(w * p**2 * window**2 * made * (1 + occupation(p, BOSON))), rel=0.03)


@pytest.mark.parametrize(
    ("boson", "rates"), [("gluon", (0.0150, 0.0118)), ("W", (0.0038, 0.0029)), (None, (0.0100, 0.0036))]
)
def test_the_top_relaxes_at_the_rates_of_a_separate_code(boson, rates):
    """⟨χ, Cχ⟩/⟨χ, χ⟩ for χ = 1 and χ = p on t_L and t_R. None stands for the Yukawa vertices."""
    p, w = lattice(24)
    forms = splitting_forms(*standard(), p, w)
    own = {names: form for names, form in forms.items() if {"gluon", "W"} & {*names} == {boson} - {None}}
    for chi, expected in zip((1 + 0 * p, p), rates, strict=True):
        found = quadratic(own, lambda name, chi=chi: chi * (name in ("t_L", "t_R")))
        assert found / (12 * np.sum(w * (p * spread(p, FERMION) * chi) ** 2)) == pytest.approx(
            expected, rel=0.04
        )


@pytest.mark.parametrize("seed", range(4))
def test_every_form_is_positive_and_conserves_energy_on_any_lattice(seed):
    random = np.random.default_rng(seed)
    theory, mass2 = standard()
    mass2 = {name: each * 10 ** random.uniform(-3, 1) for name, each in mass2.items()}
    p = np.sort(random.uniform(0.2, 4, 9)) ** 2
    for names, form in splitting_forms(theory, mass2, p, np.gradient(p), random.uniform(0.5, 2)).items():
        flat, species = form.reshape(len(form) * p.size, -1), sorted(set(names))
        size = np.abs(flat).max()
        np.testing.assert_allclose(flat, flat.T, atol=1e-13 * size)
        assert np.linalg.eigvalsh(flat).min() > -1e-12 * size
        np.testing.assert_allclose(flat @ np.tile(p, len(species)), 0, atol=1e-10 * size)


def test_splitting_changes_the_number_of_particles():
    p, w = lattice(24)
    for names, form in splitting_forms(*standard(), p, w).items():
        assert form.sum() > 0, names


def test_the_forms_converge_and_fall_with_the_cut():
    def rate(n, cut):
        p, w = lattice(n)
        return quadratic(splitting_forms(*standard(), p, w, cut), lambda name: len(name) * np.sqrt(1 + p))

    assert rate(20, 1.0) == pytest.approx(rate(60, 1.0), rel=2e-3)
    assert rate(20, 0.5) > rate(20, 1.0) > rate(20, 2.0)


def test_a_theory_without_couplings_has_no_vertex():
    assert splitting_forms(abelian(), dict.fromkeys("Afs", 0.1), *lattice(8)) == {}


def test_a_model_has_the_strong_vertices_of_the_standard_model_written_out():
    """Its content has the light quarks as copies of a few, and hypercharge, which is a small correction."""
    p, w = lattice(20)
    content = kinetic_content(shipped().theory(), shipped().defaults, CollisionSettings())
    derived, written = (
        quadratic(splitting_forms(*each, p, w), lambda name: np.sqrt(p) * (name in ("quark", "q_L", "q_R")))
        for each in ((content.gauge_theory, content.mass2), standard())
    )
    assert derived == pytest.approx(written, rel=0.05)


@pytest.mark.parametrize("name", ["2hdm", "triplet", "dark-photon"])
def test_every_model_has_finite_forms(name):
    model, (p, w) = shipped(name), lattice(12)
    content = kinetic_content(model.theory(), model.defaults, CollisionSettings())
    for form in splitting_forms(content.gauge_theory, content.mass2, p, w).values():
        assert np.isfinite(form).all()
        assert form.sum() >= 0
