"""The derivation against explicit matrices and finite differences, which share none of its code.

Each model here gives, from its real scalars x: the tree level, the fermions' symmetric mass matrix, and the
change of each multiplet under each generator, normalised so that the kinetic term is half its square.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from lagrangians import G_PRIME, LAMBDA_H, Y_T, G, lagrangian, spectrum
from scipy.linalg import block_diag

V, ROOT2 = 246.22, 2**0.5
TAU = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
EPS = np.array([[0, 1], [-1, 0]])


def su3():
    """Any orthonormal basis gives the same masses."""
    parts = np.random.default_rng(0).normal(size=(8, 3, 3, 2)) @ [1, 1j]
    found = []
    for each in parts + parts.conj().transpose(0, 2, 1):
        each -= np.trace(each) * np.eye(3) / 3 + sum(2 * np.vdot(t, each) * t for t in found)
        found.append(each / (2 * np.vdot(each, each)) ** 0.5)
    return np.array(found)


SU3 = su3()


def entries(x):
    return (x[::2] + 1j * x[1::2]) / ROOT2


def square(z):
    return np.vdot(z, z).real


def dirac(m):
    m = np.atleast_2d(m)
    return np.block([[np.zeros(2 * [len(m)]), m], [m.T, np.zeros(2 * [m.shape[1]])]])


def top(doublet):
    return [dirac(Y_T * EPS @ doublet)] * 3


def changes(*of_each_generator):
    """From those of the complex multiplets, a row for each generator."""
    return ROOT2 * np.array([np.concatenate([np.ravel(z) for z in row]) for row in of_each_generator])


def two_doublets(x, p):
    H, Phi = entries(x[:4]), entries(x[4:])
    x1, x2, x12 = square(H) - V**2 / 2, square(Phi), np.vdot(H, Phi)
    odd = (
        p.Z_5 / 2 * x12**2 + (p.Z_6 * np.exp(1j * p.theta_6) * x1 + p.Z_7 * np.exp(1j * p.theta_7) * x2) * x12
    )
    tree = LAMBDA_H * x1**2 + p.Y_2 * x2 + p.Z_2 / 2 * x2**2 + p.Z_3 * square(H) * x2 + p.Z_4 * square(x12)
    moved = changes(*((G * t @ H, G * t @ Phi) for t in TAU), (G_PRIME / 2 * H, G_PRIME / 2 * Phi))
    return tree + 2 * odd.real, top(H + p.zeta * (1 + 1j) * Phi), moved


def type_ii(x, p):
    H, (doubly, neutral, singly) = entries(x[:4]), entries(x[4:])
    D = np.array([[singly / 2, doubly / ROOT2], [neutral / ROOT2, -singly / 2]])
    tree = LAMBDA_H * (square(H) - V**2 / 2) ** 2 + 2 * (p.mu * H @ EPS @ D.conj().T @ H).real
    tree += (p.M**2 + p.l1 * square(H) + p.l2 * square(D)) * square(D)
    tree += p.l3 * square(D.conj().T @ D) + p.l4 * square(D.conj().T @ H)
    weak = ((G * t @ H, ROOT2 * G * (t @ D - D @ t)) for t in TAU)
    return tree, [*top(H), *3 * [2 * p.y * EPS @ D]], changes(*weak, (G_PRIME / 2 * H, ROOT2 * G_PRIME * D))


def leptoquark(x, p):
    H, R = entries(x[:4]), entries(x[4:]).reshape(3, 2)
    tree = LAMBDA_H * (square(H) - V**2 / 2) ** 2 + (p.M**2 + p.a * square(H) + p.c * square(R)) * square(R)
    # A row for each colour of the antitop, and a column for each quark and lepton.
    masses = np.hstack([np.kron(np.eye(3), Y_T * EPS @ H), p.y * R @ EPS])
    moved = changes(
        *((0 * H, 1.22799 * t @ R) for t in SU3),
        *((G * t @ H, G * R @ t.T) for t in TAU),
        (G_PRIME / 2 * H, 7 / 6 * G_PRIME * R),
    )
    return tree + p.b * square(R @ H.conj()), [dirac(masses)], moved


def vector_like_leptons(x, p):
    H = entries(x)
    HH = square(H) - V**2 / 2
    masses = np.block(
        [[p.M_L * np.eye(2), p.y_1 * H.conj()[:, None]], [p.y_2 * np.exp(1j * p.phase) * H, p.M_E]]
    )
    moved = changes(*([G * t @ H] for t in TAU), [G_PRIME / 2 * H])
    return LAMBDA_H * HH**2 + HH**3 / 650**2, [*top(H), dirac(masses)], moved


def dark_su2(x, p):
    Phi, Sigma = entries(x[:4]), np.tensordot(x[4:], TAU, 1)
    tree = p.lam * (square(Phi) - p.w**2 / 2) ** 2 + p.mu * np.vdot(Phi, Sigma @ Phi).real
    tree += (p.M**2 + p.b * square(Sigma) + p.a * square(Phi)) * square(Sigma)
    masses = [*2 * [dirac(p.y * (Phi @ EPS + Phi.conj() / 2))], p.M * np.eye(3)]
    return tree, masses, changes(*((p.g * t @ Phi, p.g * (t @ Sigma - Sigma @ t)) for t in TAU))


def dark_su3(x, p):
    Phi, masses = entries(x), block_diag(dirac(p.m * np.eye(3)), 0j)
    masses[6, :6] = masses[:6, 6] = p.y * np.concatenate([Phi.conj(), Phi / 2])
    return p.lam * (square(Phi) - p.w**2 / 2) ** 2, [masses], changes(*([p.g * t @ Phi] for t in SU3))


def two_u1(x, p):
    P, Q = entries(x)
    tree = p.lam * (square(P) - p.w**2 / 2) ** 2 + 4 * p.lam * (square(Q) - p.w**2 / 8) ** 2
    return tree, [[[0]]], changes((p.g_A * P, 0 * Q), (p.g_B * P / 2, p.g_B * Q))


def electroweak(weak, hypercharge, *strong):
    return np.diag(
        [*8 * [each * 1.22799**2 for each in strong], *3 * [weak * G**2], hypercharge * G_PRIME**2]
    )


# Each with the place of its fields among the scalars, its Debye masses as counted by hand, and its scale.
MODELS = {
    "2hdm-cp-violating": (two_doublets, 8, [2, 6, 7], electroweak(2, 2), 200),
    "type-ii": (type_ii, 10, [2, 6], electroweak(5 / 2, 17 / 6), 200),
    "leptoquark": (leptoquark, 16, [2], electroweak(7 / 3, 11 / 6 + 49 / 18, 7 / 3), 200),
    "vector-like-leptons": (vector_like_leptons, 4, [2], electroweak(2, 7 / 3), 200),
    "dark-su2": (dark_su2, 7, [2, 6], 1.6**2 * (2 / 3 + 1 / 6 + 1 / 3 + 1 / 6 + 1 / 3) * np.eye(3), 100),
    "dark-su3": (dark_su3, 6, [4], 1.4**2 * 4 / 3 * np.eye(8), 10),
    "two-u1": (
        two_u1,
        4,
        [0, 2],
        np.array([[0.81 * 5 / 3, -0.54 * 7 / 6], [-0.54 * 7 / 6, 0.36 * 7 / 4]]),
        10,
    ),
}


# With one field, a fixed mixture of the two vectors is massless, and their Debye masses mix it in.
MODELS["two-u1, one field"] = (two_u1, 4, [0], *MODELS["two-u1"][3:])
CHANGES = {"two-u1, one field": [(', fields = ["q"]', "")]}


def curvature(f, x, way):
    """Exact for a polynomial up to the seventh power."""
    weights = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
    return weights @ [f(x + k * way) for k in range(-3, 4)]


def hessian(f, x, step):
    """From the curvatures along the axes, and between them."""
    axes, size = step * np.eye(x.size), range(x.size)
    along = [curvature(f, x, way) for way in axes]
    lower = {(i, j): curvature(f, x, axes[i] + axes[j]) for i in size for j in range(i + 1)}
    found = [(lower[max(i, j), min(i, j)] - along[i] - along[j]) / 2 for i, j in product(size, size)]
    return np.reshape(found, (x.size, x.size)) / step**2


class Explicit:
    def __init__(self, name):
        self.model = lagrangian(name.partition(",")[0], *CHANGES.get(name, []))
        self.terms, self.count, self.places, self.debye, self.scale = MODELS[name]
        self.parameters = SimpleNamespace(**self.model.defaults)

    def tree(self, x):
        return self.terms(x, self.parameters)[0]

    def fermions(self, x):
        masses = block_diag(*self.terms(x, self.parameters)[1])
        return masses.conj().T @ masses

    def vectors(self, x):
        moved = self.terms(x, self.parameters)[2]
        return (moved.conj() @ moved.T).real

    def thermal_potential(self, x):
        scalars = sum(curvature(self.tree, x, way) for way in self.scale * np.eye(x.size)) / self.scale**2
        return (scalars + 3 * np.trace(self.vectors(x)) + np.trace(self.fermions(x)).real) / 24

    def anywhere(self, draw):
        return draw.uniform(-self.scale, self.scale, self.count)

    def derived(self, polynomial, x):
        """One of the derivation's polynomials in all components."""
        terms = polynomial.by_components().items()
        return sum(self.model.value_of(factor.node()) * x[list(key)].prod() for key, factor in terms)


def massive(squares, scale):
    return np.sort(squares)[np.sort(squares) > 1e-9 * scale**2]


@pytest.mark.parametrize("name", MODELS)
def test_the_tree_level_and_its_thermal_part_in_all_components(name):
    explicit, draw = Explicit(name), np.random.default_rng(1)
    derived = explicit.model.theory().lagrangian.lagrangian
    for x in (explicit.anywhere(draw) for _ in range(3)):
        assert explicit.derived(derived.tree, x) == pytest.approx(explicit.tree(x), rel=1e-10)
        assert explicit.derived(derived.thermal_potential, x) == pytest.approx(
            explicit.thermal_potential(x), rel=1e-9
        )


@pytest.mark.parametrize("name", MODELS)
def test_the_spectrum_among_the_fields(name):
    explicit = Explicit(name)
    model, scale, x = explicit.model, explicit.scale, np.zeros(explicit.count)
    fields = x[explicit.places] = explicit.anywhere(np.random.default_rng(2))[explicit.places]
    derived = model.theory().lagrangian.lagrangian.thermal_potential
    # The test above ties that polynomial to the explicit matrices, whose second differences would be slow.
    terms = [(list(key), model.value_of(factor.node())) for key, factor in derived.by_components().items()]
    thermal = hessian(lambda y: sum(factor * y[key].prod() for key, factor in terms), x, scale)
    scalars, vectors = hessian(explicit.tree, x, scale), explicit.vectors(x)
    for T in (0, scale / 2):
        expected = np.linalg.eigvalsh(scalars + thermal * T**2)
        assert spectrum(model, 0, fields, T) == pytest.approx(expected, abs=1e-9 * scale**2)
        # Those whose mass never depends on the fields count as light states.
        screened = np.linalg.eigvalsh(vectors + explicit.debye * T**2)
        varying = ~np.isclose(screened[:, None], np.linalg.eigvalsh(explicit.debye * T**2), 1e-10).any(axis=1)
        expected = massive([*screened[varying], *np.linalg.eigvalsh(vectors).repeat(2)], scale)
        assert massive(spectrum(model, 1, fields, T), scale) == pytest.approx(expected)
    expected = massive(np.linalg.eigvalsh(explicit.fermions(x)).repeat(2), scale)
    assert massive(spectrum(model, 0.5, fields), scale) == pytest.approx(expected)
