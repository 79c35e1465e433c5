"""The potential against its definition, integrated directly."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from wallscan.solver.model.potential import derivatives, value
from wallscan.solver.model.singlet import CUSP, Model
from wallscan.solver.model.thermal import BOSON, BOSON_THERMAL, FERMION, thermal_function

BP1 = Model(103.8, 0.72, 1.0)


def J(y, sign):
    """Re ∫ x² ln(1 + sign exp(−√(x² + y))) dx."""

    def integrand(x):
        return x * x * np.log(abs(1 + sign * np.exp(-np.sqrt(complex(x * x + y)))))

    singular = [math.sqrt(-y - (2 * math.pi * n) ** 2) for n in range(4) if -y > (2 * math.pi * n) ** 2]
    return quad(integrand, 0, 70, points=[1, *singular], epsabs=1e-11, epsrel=1e-11, limit=400)[0]


def by_definition(model, h, s, T):
    paper = model.preset == "paper"
    v = 246.22 if paper else 246.0
    l_h, l_hs, l_s = 125**2 / (2 * v**2), model.lambda_hs, model.lambda_s
    g2, y2, mu2 = 4 * 80.379**2 / v**2, 2 * 173**2 / v**2, model.m_s**2 - l_hs * v**2 / 2
    gp2, T2 = 4 * 91.1876**2 / v**2 - g2, T**2 * paper
    goldstone = (
        l_h * (h**2 - v**2) + l_hs * s**2 / 2 + (9 * g2 + 3 * gp2 + 12 * y2 + 24 * l_h + 2 * l_hs) / 48 * T2
    )
    ss = mu2 + 3 * l_s * s**2 + l_hs * h**2 / 2 + (2 * l_hs + 3 * l_s) / 12 * T2
    light, heavy = np.linalg.eigvalsh([[goldstone + 2 * l_h * h**2, l_hs * h * s], [l_hs * h * s, ss]])
    screened, mixing = h**2 / 4 + 11 * T2 / 6, -math.sqrt(g2 * gp2) * h**2 / 4
    photon, z = np.linalg.eigvalsh([[g2 * screened, mixing], [mixing, gp2 * screened]])
    fields = [  # n, m², on-shell mass, MS-bar constant
        (1, heavy, max(125, model.m_s), 3 / 2),
        (1, light, min(125, model.m_s), 3 / 2),
        (3, goldstone, None, 3 / 2),
        (4, g2 * h**2 / 4, 80.379, 5 / 6),
        (2, g2 * screened, 80.379, 5 / 6),
        (2, (g2 + gp2) * h**2 / 4, 91.1876, 5 / 6),
        (1, z, 91.1876, 5 / 6),
        (1, photon, None, 5 / 6),
        (-12, y2 * h**2 / 2, 173, 3 / 2),
    ]
    V = l_h * (h**2 - v**2) ** 2 / 4 + mu2 * s**2 / 2 + l_s * s**4 / 4 + l_hs * h**2 * s**2 / 4
    for n, m2, m0, c in fields:
        V += n * T**4 / (2 * math.pi**2) * J(m2 / T**2, -math.copysign(1, n))
        log = math.log(abs(m2)) if m2 else 0.0
        if not paper:
            V += n * m2**2 * (log - math.log(125**2) - c) / (64 * math.pi**2)
        elif m0:
            V += n * (m2**2 * (log - math.log(m0**2) - 1.5) + 2 * m2 * m0**2) / (64 * math.pi**2)
    return V - (14 + 78 * 7 / 8) * math.pi**2 * T**4 / 90


@pytest.mark.parametrize("y", [-200, -50, -20, -3.3, -0.3, 0, 0.003, 0.05, 0.7, 5, 44, 310, 899, 2000])
def test_thermal_functions_are_their_integrals(y):
    log = y * y * math.log(abs(y)) / 32 if y else 0
    assert thermal_function(BOSON, float(y), 0.0)[0] - log == pytest.approx(J(y, -1), abs=1e-7, rel=1e-6)
    assert thermal_function(BOSON_THERMAL, float(y), 0.0)[0] == pytest.approx(J(y, -1), abs=1e-7, rel=1e-6)
    if y >= 0:
        assert thermal_function(FERMION, float(y), 0.0)[0] - log == pytest.approx(J(y, 1), abs=1e-8)


@pytest.mark.parametrize("y", [-900, -400, -0.04, -0.01, 0, 0.01, 0.04, 1, 900])
@pytest.mark.parametrize("row", [BOSON, BOSON_THERMAL])
def test_two_derivatives_are_continuous_at_the_joints(row, y):
    left, right = (thermal_function(row, y + side, 0.01) for side in (-1e-10, 1e-10))
    assert left == pytest.approx(right, abs=1e-6)


def test_rounding_the_cusp_changes_little():
    change = [
        thermal_function(BOSON, y, 0.01)[0] - thermal_function(BOSON, y, 0.0)[0]
        for y in np.linspace(-0.05, 0.05, 501)
    ]
    assert 0 < np.max(np.abs(change)) / (2 * math.pi**2) < 2e-6


@pytest.mark.parametrize("model", [BP1, Model(160.0, 1.3, 0.7), Model(120.0, 0.9, 1.0, "wallgo")], ids=str)
@pytest.mark.parametrize("point", [(200, 0, 100), (0, 150, 90), (80, 60, 40), (246, 0, 5), (30, 20, 300)])
def test_potential_is_its_definition(model, point):
    point, unrounded = tuple(map(float, point)), model.packed.copy()
    unrounded[CUSP] = 0
    # 5 GeV⁴ is a millionth of a typical difference between the phases.
    assert value(*point, unrounded) == pytest.approx(by_definition(model, *point), abs=5, rel=1e-9)


@pytest.mark.parametrize(
    ("h", "s", "V"), [(155, 0, -3254651122), (0, 88, -3252594892), (80, 60, -3251845171)]
)
def test_values_of_a_separate_calculation(h, s, V):
    assert value(float(h), float(s), 130.0, BP1.packed) == pytest.approx(V, abs=2)


@pytest.mark.parametrize("preset", ["paper", "wallgo"])
def test_derivatives_are_those_of_the_value(preset):
    rng = np.random.default_rng(0)
    for m_s, l_hs, l_s, *point in rng.uniform(
        (40, 0.2, 0.1, -250, -200, 20), (200, 2, 3, 250, 200, 200), (300, 6)
    ):
        packed, steps = Model(m_s, l_hs, l_s, preset).packed, 1e-3 * np.eye(3)
        slopes = [
            np.subtract(derivatives(*(point + d), packed), derivatives(*(point - d), packed)) / 2e-3
            for d in steps
        ]
        V, *exact = derivatives(*point, packed)
        assert value(*point, packed) == V
        assert exact == pytest.approx([*(slope[0] for slope in slopes), slopes[2][3]], rel=1e-6, abs=0.1)


def test_mirror_images_are_degenerate():
    assert len({value(h, s, 120.0, BP1.packed) for h in (90.0, -90.0) for s in (50.0, -50.0)}) == 1


@pytest.mark.parametrize("m_s", [100.0, 125.0, 150.0])
def test_no_kink_where_the_scalar_eigenvalues_cross(m_s):
    model, T = Model(m_s, 1.5, 1.0), 60.0
    c_h, c_s = 0.459, 0.5
    crossing = (model.mu2_s + 125**2 / 2 + (c_s - c_h) * T**2) / (3 * model.lambda_h - 0.75)
    h = math.sqrt(crossing) + np.linspace(-25, 25, 5001)
    gradient = np.array([derivatives(x, 1e-3, T, model.packed)[1] for x in h])
    # Unrounded, the crease makes V_h jump by some 1000 GeV³ at m_s = 100.
    assert np.max(np.abs(np.diff(gradient, 2))) < 2


def test_on_shell_scheme_keeps_the_vacuum():
    _, V_h, *_ = derivatives(246.22, 0.0, 1e-2, BP1.packed)
    assert abs(V_h) / 125**2 < 1e-6
