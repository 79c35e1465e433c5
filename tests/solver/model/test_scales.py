"""Fields that hardly mix, scales that lie far apart, and vacua and barriers that loops alone make."""

import math

import numpy as np
import pytest
from cases import case
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from walls import potential_of, solve, transition_of

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.model.programs import program_of
from wallscan.solver.status import Status

NO_PORTAL = " + portal * (h**2 - v**2) * (phi**2 - w**2) / 4", ""


@pytest.mark.parametrize("portal", [0, 1e-8])
@pytest.mark.parametrize("m_s", [10, 60, 125, 3e4])
def test_a_scalar_with_no_portal_changes_no_phase(m_s, portal):
    alone = transition_of(shipped("sextic").at_defaults(Lambda=650))
    beside = transition_of(case("decoupled-scalar").at_defaults(m_s=m_s, portal=portal))
    assert (beside.T_c, beside.T_n) == pytest.approx((alone.T_c, alone.T_n), rel=2e-7)


@pytest.mark.parametrize("w", [0.04, 4, 40, 1e4])
def test_a_dark_sector_with_no_portal_leaves_the_electroweak_step(w):
    written, left_out = (
        transition_of(model.at_defaults(w=w), nucleation="hubble")
        for model in (case("dark-with-sm"), case("dark-with-sm", NO_PORTAL))
    )
    assert (written.T_c, left_out.T_c) == pytest.approx((159.5074, 159.5074), abs=2e-4)
    assert written.alpha == pytest.approx(left_out.alpha, rel=1e-3)


def test_the_potential_is_smooth_in_a_portal_that_joins_two_sectors():
    def depth(portal):
        potential = potential_at(case("dark-with-sm").at_defaults(w=4, portal=portal))
        return potential.value([0, 0], 100) - potential.value([240, 4], 100)

    steps = np.diff([depth(portal) for portal in np.linspace(0, 0.07, 141)])
    assert np.abs(np.diff(steps)).max() < 0.15 * np.abs(steps).max()


@pytest.mark.parametrize("portal", [1e-3, 0.025, 0.06])
@pytest.mark.parametrize("w", [40, 1e4])
def test_sectors_keep_the_vacuum_its_masses_and_its_symmetries(w, portal):
    potential = potential_at(case("dark-with-sm").at_defaults(w=w, portal=portal))
    assert len(potential.flips) == 4
    assert potential.vacuum == pytest.approx([246.22, w], rel=1e-9)
    steps = 1e-5 * np.diag(potential.vacuum)
    ahead, behind = (potential.terms(potential.vacuum + sign * steps, 1e-5)[:, 3:] for sign in (1, -1))
    mixing = portal * 246.22 * w
    tree = np.array([[125**2, mixing], [mixing, 0.04 * w**2]])
    assert (ahead - behind) / (2e-5 * potential.vacuum[:, None]) == pytest.approx(tree, rel=1e-4)
    assert np.abs(potential.terms(potential.vacuum, 1e-5)[3:] / np.diag(tree)).max() < 1e-6


@pytest.mark.parametrize("h", [0, 100, 200, 246, 400])
@pytest.mark.parametrize("coupling", [0.5, 8])
def test_a_heavy_state_has_the_cut_off_term_less_its_constant(coupling, h):
    particle = (
        f'[particles]\nX = {{ spin = 0, states = 5, mass2 = "3000**2 + {coupling} * h**2" }}\n[potential]'
    )
    beside, alone = (
        potential_at(m.at_defaults()) for m in (case("sm", ("[potential]", particle)), case("sm"))
    )
    m2, m0 = (np.longdouble(3000**2 + coupling * x**2) for x in (h, 246.22))
    term = 5 * (m2**2 * (np.log(m2 / m0) - 1.5) + 2 * m2 * m0 - m0**2 / 2) / (64 * math.pi**2)
    assert beside.value([h], 1e-4) - alone.value([h], 1e-4) == pytest.approx(float(term), rel=1e-7, abs=1e-5)


def test_a_state_far_above_the_temperature_has_no_entropy_in_its_ring():
    def entropy(model):
        potential = potential_at(model.at_defaults())
        return -potential.terms(potential.vacuum, 100)[1]

    options = '[potential]\nresummation = "arnold-espinosa"'
    particle = '[particles]\nX = { spin = 0, states = 1, mass2 = "2e4**2", thermal_mass2 = "T**2" }\n'
    beside, alone = (entropy(case("sm", ("[potential]", text))) for text in (particle + options, options))
    assert beside == pytest.approx(alone, rel=1e-7)


@pytest.mark.parametrize("w", [1e7, 1e10, 1e16])
def test_a_distant_vacuum_is_no_unbounded_potential(w):
    assert potential_at(case("dark-with-sm").at_defaults(w=w)).vacuum[1] == pytest.approx(w)


def critical_by_quadrature(quartic, states, coupling):
    """Of massless-scalars.toml, with no table and no rounding."""

    def J(y):
        def integrand(x):
            return x * x * np.log(abs(1 - np.exp(-np.sqrt(complex(x * x + y)))))

        return quad(integrand, 0, 50, points=[math.sqrt(abs(y)), 1], epsabs=1e-12, limit=200)[0]

    def V(phi, T):
        thermal = J(quartic * (3 * phi**2 - 246**2) / T**2) + states * J(coupling * phi**2 / T**2)
        return quartic * (phi**2 - 246**2) ** 2 / 4 + T**4 * thermal / (2 * math.pi**2)

    def gap(T):
        return minimize_scalar(V, bounds=(40, 100), args=(T,), method="bounded").fun - V(0, T)

    return brentq(gap, 151.5, 152.3, xtol=1e-6)


@pytest.mark.parametrize("mass2", ["0.1 * phi**2", "k * phi**2"])
def test_bosons_that_are_massless_at_the_origin_make_their_barrier(mass2):
    text = ('"0.1 * phi**2"', f'"{mass2}"'), ("[potential]", "[parameters]\nk = 0.1\n[potential]")
    found = transition_of(case("massless-scalars", *text).at_defaults())
    # The field's own cusp is still rounded.
    assert found.T_c == pytest.approx(critical_by_quadrature(0.1, 30, 0.1), abs=0.01)


@pytest.mark.parametrize("resummation", ["none", "parwani"])
def test_without_loops_at_zero_temperature_a_bosons_spin_does_not_matter(resummation):
    option = 'resummation = "none"', f'resummation = "{resummation}"'
    scalar, vector = (
        transition_of(case("massless-scalars", option, ("spin = 0", f"spin = {spin}")).at_defaults())
        for spin in (0, 1)
    )
    assert (scalar.T_n, scalar.beta_over_H) == pytest.approx((vector.T_n, vector.beta_over_H), rel=1e-9)


def test_a_total_potential_keeps_the_cusp_of_a_mass_that_is_never_negative():
    def value(coupling):
        text = 'fields = ["x"]\n[parameters]\nk = 1\n[potential]\n'
        text += f'total = "x^4 + T^4 * J_B({coupling} * x^2 / T^2)"'
        return potential_at(parse(text, "cusp").at_defaults()).value([0.1], 1.0)

    assert value("k") == pytest.approx(value("1"), abs=1e-12)
    y = 0.01
    series = (
        -(math.pi**4) / 45 + math.pi**2 * y / 12 - math.pi * y**1.5 / 6 - y**2 * (math.log(y) - 5.4076) / 32
    )
    assert value("k") - 1e-4 == pytest.approx(series, abs=1e-7)


@pytest.mark.parametrize("quartic", [0, 1e-12, 0.004, -0.004])
def test_loops_can_make_the_vacuum(quartic):
    potential = potential_at(case("cw-no-tree", ('tree = "0"', f'tree = "{quartic} * phi**4"')).at_defaults())

    def V(phi):
        vector, scalar = 0.49 * phi**2, 12 * quartic * phi**2
        loops = 3 * vector**2 * (math.log(vector / 246**2) - 5 / 6)
        loops += scalar**2 * (math.log(abs(scalar) / 246**2) - 1.5) if quartic else 0
        return quartic * phi**4 + loops / (64 * math.pi**2)

    lowest = math.exp(minimize_scalar(lambda x: V(math.exp(x)), bounds=(2, 9), method="bounded").x)
    assert potential.vacuum == pytest.approx([lowest], rel=2e-5)
    if not quartic:
        assert potential.vacuum == pytest.approx([246 * math.exp(1 / 6) / 0.7], rel=1e-6)


@pytest.mark.parametrize("tree", ["0.00152 * phi**4 / 4", "0", "phi**2 + 0.00152 * phi**4 / 4"])
def test_the_cut_off_scheme_says_that_it_cannot(tree):
    model = case("cw-default-scheme", ("0.00152 * phi**4 / 4", tree))
    wall = solve(model.at_defaults()).levels["lte"]
    assert wall.status is Status.bad_parameters
    assert "ms-bar" in wall.message


@pytest.mark.slow
def test_a_periodic_potential_is_near_its_expansion_when_the_period_is_long():
    def critical(x):
        text = f'extends = "standard-model"\nfields = ["h"]\n[definitions]\nx = "{x}"\n[potential]\n'
        model = parse(text + 'tree = "lambda_h * x**2 + x**3 / 650**2"', "composite")
        return transition_of(model.at_defaults()).T_c

    periodic = [critical(f"{f}**2 * (sin(h / {f})**2 - sin(v / {f})**2) / 2") for f in (1500, 3000)]
    shifts = np.array(periodic) - critical("(h**2 - v**2) / 2")
    assert shifts[0] / shifts[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("point", [(42.5, 0.375, 2), (46.25, 0.2625, 1), (40, 0.2, 2), (250, 0.2, 2)])
def test_the_singlet_is_one_sector_as_in_the_paper(point):
    potential = potential_of(point)
    assert potential.program is program_of(potential.theory)
