"""The potential against its definition, integrated directly."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from walls import potential_of

from wallscan.solver.model.kernels import terms_along
from wallscan.solver.model.model import parse, shipped, shipped_names
from wallscan.solver.model.potential import potential_at
from wallscan.solver.model.rows import BOSON, BOSON_THERMAL, FERMION, FERMION_THERMAL
from wallscan.solver.model.standard_plasma import deficit_table
from wallscan.solver.model.thermal import thermal_function

BP1 = 103.8, 0.72, 1.0
FOUR_FIELDS = """
extends = "standard-model"
fields = ["a", "h", "b", "c"]
[potential]
tree = """ + repr(
    "lambda_h * (h^2 - v^2)^2/4 + (h^2 - v^2) * (0.2*a^2 + 0.1*b^2 + 0.15*c^2 + 0.05*a*b + 9*c)"
    " + 3000*a^2 + 9000*b^2 + 20000*c^2 + 800*b*c + (a^2 + b^2 + c^2)^2/5"
)


def J(y, sign):
    """Re ∫ x² ln(1 + sign exp(−√(x² + y))) dx."""

    def integrand(x):
        return x * x * np.log(abs(1 + sign * np.exp(-np.sqrt(complex(x * x + y)))))

    singular = [math.sqrt(-y - (2 * math.pi * n) ** 2) for n in range(4) if -y > (2 * math.pi * n) ** 2]
    return quad(integrand, 0, 70, points=[1, *singular], epsabs=1e-11, epsrel=1e-11, limit=400)[0]


def by_definition(m_s, l_hs, l_s, preset, h, s, T):
    paper = preset == "paper"
    v = 246.22 if paper else 246.0
    l_h = 125**2 / (2 * v**2)
    g2, y2, mu2 = 4 * 80.379**2 / v**2, 2 * 173**2 / v**2, m_s**2 - l_hs * v**2 / 2
    gp2, T2 = 4 * 91.1876**2 / v**2 - g2, T**2 * paper
    goldstone = (
        l_h * (h**2 - v**2) + l_hs * s**2 / 2 + (9 * g2 + 3 * gp2 + 12 * y2 + 24 * l_h + 2 * l_hs) / 48 * T2
    )
    ss = mu2 + 3 * l_s * s**2 + l_hs * h**2 / 2 + (2 * l_hs + 3 * l_s) / 12 * T2
    light, heavy = np.linalg.eigvalsh([[goldstone + 2 * l_h * h**2, l_hs * h * s], [l_hs * h * s, ss]])
    screened, mixing = h**2 / 4 + 11 * T2 / 6, -math.sqrt(g2 * gp2) * h**2 / 4
    photon, z = np.linalg.eigvalsh([[g2 * screened, mixing], [mixing, gp2 * screened]])
    fields = [  # n, m², on-shell mass, MS-bar constant
        (1, heavy, max(125, m_s), 3 / 2),
        (1, light, min(125, m_s), 3 / 2),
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
    deficit = deficit_table()  # Of the light states, below 10 GeV.
    return V - (14 + 78 * 7 / 8 + np.interp(math.log(T), deficit.T, deficit.p)) * math.pi**2 * T**4 / 90


@pytest.mark.parametrize("y", [-200, -50, -20, -3.3, -0.3, 0, 0.003, 0.05, 0.7, 5, 44, 310, 899, 2000])
def test_thermal_functions_are_their_integrals(y):
    log = y * y * math.log(abs(y)) / 32 if y else 0
    assert thermal_function(BOSON, float(y), 0.0)[0] - log == pytest.approx(J(y, -1), abs=1e-7, rel=1e-6)
    assert thermal_function(BOSON_THERMAL, float(y), 0.0)[0] == pytest.approx(J(y, -1), abs=1e-7, rel=1e-6)
    if y >= 0:
        assert thermal_function(FERMION, float(y), 0.0)[0] - log == pytest.approx(J(y, 1), abs=1e-8)
        assert thermal_function(FERMION_THERMAL, float(y), 0.0)[0] == pytest.approx(J(y, 1), abs=1e-7)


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


@pytest.mark.parametrize(
    "model", [(*BP1, "paper"), (160.0, 1.3, 0.7, "paper"), (120.0, 0.9, 1.0, "wallgo")], ids=str
)
@pytest.mark.parametrize("point", [(200, 0, 100), (0, 150, 90), (80, 60, 40), (246, 0, 5), (30, 20, 300)])
def test_potential_is_its_definition(model, point):
    unrounded = potential_of(model, model[3], rounding=1e-9)
    # 5 GeV⁴ is a millionth of a typical difference between the phases.
    assert unrounded.value(point[:2], point[2]) == pytest.approx(
        by_definition(*model, *point), abs=5, rel=1e-9
    )


@pytest.mark.parametrize(
    ("h", "s", "V"), [(155, 0, -3254651122), (0, 88, -3252594892), (80, 60, -3251845171)]
)
def test_values_of_a_separate_calculation(h, s, V):
    assert potential_of(BP1).value([h, s], 130) == pytest.approx(V, abs=2)


def with_options(options, model=FOUR_FIELDS):
    return potential_at(parse(model.replace("[potential]", f"[potential]\n{options}"), "test").at_defaults())


@pytest.mark.slow
@pytest.mark.parametrize(
    "potential",
    [
        *(lambda name=name: potential_at(shipped(name).at_defaults()) for name in shipped_names()),
        lambda: potential_of(BP1, "wallgo"),
        lambda: with_options(""),
        lambda: with_options('resummation = "arnold-espinosa"'),
    ],
    ids=[*shipped_names(), "wallgo", "four fields", "arnold-espinosa"],
)
def test_derivatives_are_those_of_the_value(potential):
    potential, rng = potential(), np.random.default_rng(0)
    count, unit = len(potential.names), potential.extent.unit
    for *fields, T in unit * rng.uniform([-1] * count + [0.1], 0.9, (100, count + 1)):
        steps = 4e-6 * unit * np.eye(count + 1)
        slopes = np.array(
            [
                potential.terms(fields + d[1:], T + d[0]) - potential.terms(fields - d[1:], T - d[0])
                for d in steps
            ]
        ) / (8e-6 * unit)
        expected = [slopes[0, 0], slopes[0, 1], *slopes[1:, 0]]
        assert potential.terms(fields, T)[1:] == pytest.approx(expected, rel=1e-6, abs=1e-8 * unit**3)


def test_mirror_images_are_found_and_degenerate():
    potential = potential_of(BP1)
    assert len(potential.flips) == 4
    assert len({potential.value(image, 120) for image in potential.flips * [90, 50]}) == 1
    assert with_options("").flips.tolist() == [[1, 1, 1, 1], [1, -1, 1, 1]]


@pytest.mark.parametrize("m_s", [100.0, 125.0, 150.0])
def test_no_kink_where_the_scalar_eigenvalues_cross(m_s):
    T, c_h, c_s, v2 = 60.0, 0.459, 0.5, 246.22**2
    crossing = (m_s**2 - 0.75 * v2 + 125**2 / 2 + (c_s - c_h) * T**2) / (1.5 * 125**2 / v2 - 0.75)
    h = math.sqrt(crossing) + np.linspace(-25, 25, 5001)
    gradient = potential_of((m_s, 1.5, 1.0)).terms(np.column_stack([h, np.full(h.size, 1e-3)]), T)[:, 3]
    # Unrounded, the crease makes V_h jump by some 1000 GeV³ at m_s = 100.
    assert np.max(np.abs(np.diff(gradient, 2))) < 2


@pytest.mark.parametrize(
    "potential",
    [
        lambda: potential_of(BP1),
        lambda: potential_at(shipped("singlet-mixing").at_defaults()),
        lambda: with_options(""),
    ],
    ids=["singlet", "mixing", "four fields"],
)
def test_the_cut_off_scheme_keeps_the_vacuum_and_its_masses(potential):
    potential = potential()
    vacuum, T = potential.vacuum, 1e-5
    assert sorted(vacuum) == pytest.approx([0] * (vacuum.size - 1) + [246.22], abs=1e-5)
    assert np.abs(potential.terms(vacuum, T)[3:]).max() / 125**2 < 1e-6
    tree = potential.call("spectrum", vacuum)[: vacuum.size]
    assert potential.squared_masses(vacuum, T) == pytest.approx(tree, rel=1e-5)


def test_the_mixing_singlet_has_the_masses_and_the_angle_that_it_is_given():
    potential = potential_at(shipped("singlet-mixing").at_defaults(m_2=210, sin_theta=0.2, m_h=120))
    slopes = [potential.terms(potential.vacuum + d, 1e-5)[3:] / 1e-4 for d in 1e-4 * np.eye(2)]
    squares, axes = np.linalg.eigh(slopes)
    assert np.sqrt(squares) == pytest.approx([120, 210], rel=1e-4)
    assert abs(axes[1, 0]) == pytest.approx(0.2, rel=1e-3)


ONE_SCALAR = """
fields = ["x"]
[potential]
tree = "(x**2 - 100**2)**2 / 10"
[particles]
A = { spin = 1, states = 2, mass2 = "x**2 / 3", thermal_mass2 = "T**2 / 2" }
psi = { spin = 0.5, states = 4, mass2 = "x**2 / 5" }
"""


@pytest.mark.parametrize("scheme", ["cut-off", "ms-bar", "none"])
@pytest.mark.parametrize("resummation", ["parwani", "arnold-espinosa", "thermal-part", "none"])
def test_each_scheme_and_resummation_is_its_textbook_formula(scheme, resummation):
    x, T = 90.0, 70.0
    c = (2.4 + 2 * 2 / 3 + 4 / 2 * 2 / 5) / 24
    V = (x**2 - 100**2) ** 2 / 10 - 7 * math.pi**2 * T**4 / 90
    states = [
        (1, 1.2 * x**2 - 4000, 8000, c, 1.5),
        (2, x**2 / 3, 1e4 / 3, 0.5, 5 / 6),
        (-4, x**2 / 5, 2000, 0, 1.5),
    ]
    for n, bare, vacuum, screening, constant in states:
        dressed = bare + screening * T**2
        m2 = dressed if resummation == "parwani" else bare
        V += (
            n
            * T**4
            / (2 * math.pi**2)
            * J((dressed if resummation == "thermal-part" else m2) / T**2, -np.sign(n))
        )
        if resummation == "arnold-espinosa":
            V -= n * T / (12 * math.pi) * (dressed**1.5 - bare**1.5)
        V += (
            n
            / (64 * math.pi**2)
            * {
                "cut-off": m2**2 * (math.log(m2 / vacuum) - 1.5) + 2 * m2 * vacuum,
                "ms-bar": m2**2 * (math.log(m2 / 80**2) - constant),
                "none": 0,
            }[scheme]
        )
    options = f'scheme = "{scheme}"\nresummation = "{resummation}"\nlight_states = 7\n' + "scale = 80" * (
        scheme == "ms-bar"
    )
    assert with_options(options, ONE_SCALAR).value([x], T) == pytest.approx(V, abs=1)


def test_a_mass_matrix_counts_as_its_eigenvalues():
    def with_particles(lines):
        return with_options('scheme = "none"', ONE_SCALAR.partition("A = ")[0] + lines).terms([60], 80)

    matrix = '[["2*x^2/3", "x^2/3", 0], ["x^2/3", "2*x^2/3", "x^2/3"], [0, "x^2/3", "2*x^2/3"]]'
    apart = (
        f'p{k} = {{ spin = 0.5, states = 2, mass2 = "(2 + {k - 1} * sqrt(2)) * x^2/3" }}' for k in range(3)
    )
    mixed = with_particles(f"p = {{ spin = 0.5, states = 2, mass2 = {matrix} }}")
    assert mixed == pytest.approx(with_particles("\n".join(apart)), rel=1e-10)


def test_goldstones_do_not_depend_on_how_the_tree_is_written():
    text = shipped("sextic").text
    factored = parse(text.replace("(h**2 - v**2)", "((h - v) * (h + v))"), "factored")
    ours, theirs = (
        potential_at(m.at_defaults()).terms([[0.0], [130.0]], 90) for m in (shipped("sextic"), factored)
    )
    assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-4)


@pytest.mark.parametrize("name", shipped_names())
def test_the_isothermal_form_has_the_same_value_and_gradient(name):
    potential = potential_at(shipped(name).at_defaults())
    T = potential.extent.unit / 2
    path = T * np.random.default_rng(1).normal(size=(20, len(potential.names)))
    quick, whole = terms_along(potential.isothermal, path, T), potential.terms(path, T)
    assert np.isnan(quick[:, 1:3]).all()
    assert np.delete(quick, [1, 2], 1) == pytest.approx(np.delete(whole, [1, 2], 1), rel=1e-10)


def test_a_thermal_function_may_take_another():
    total = "x^4 + T^4 * (J_B(2 + J_F(x^2 / T^2)^2) + J_B(k * T) * J_F(2 * x^2 / T^2))"
    model = parse(f'fields = ["x"]\n[parameters]\nk = 3\n[potential]\ntotal = "{total}"', "nested")
    found = potential_at(model.at_defaults()).value(np.array([1.5]), 1.0)
    assert found == pytest.approx(1.5**4 + J(2 + J(2.25, 1) ** 2, -1) + J(3, -1) * J(4.5, 1), abs=1e-6)
