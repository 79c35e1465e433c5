"""The bounce against limits and an independent method, and the search for T_n on known curves."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import brentq
from walls import potential_of, transition_of

from wallscan.solver.model.model import parse
from wallscan.solver.model.potential import potential_at
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.action_search import NoNucleation, Span, first_nucleation
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.criteria import FixedAction

BP1, BP2 = (103.8, 0.72, 1.0), (80.0, 0.76, 1.0)


def phases(point, T):
    """The potential, the singlet phase and the electroweak one."""
    potential = potential_of(point)
    return potential, *(
        potential.minima(T, free=np.array(mask))[0][0] for mask in ([False, True], [True, False])
    )


def at(point, T, **options):
    potential, false, true = phases(point, T)
    return bounce(potential, false, true[None], T, **options)


def test_action_agrees_with_collocation_on_the_field_equations():
    T = 95.5
    potential, false, true = phases(BP2, T)
    h, s = true[0] / T, false[1] / T

    def equations(_, y):
        return np.vstack([y[2:], potential.terms(y[:2].T * T, T)[:, 3:].T / T**3])

    r = np.linspace(0, 90, 120)
    wall = np.tanh((r - 10) / 4.5)
    guess = np.array([h * (1 - wall) / 2, s * np.sqrt(1 - (1 - wall) ** 2 / 4)])
    solution = solve_bvp(
        equations,
        lambda centre, far: np.array([centre[2], centre[3], far[0], far[1] - s]),
        r,
        np.vstack([guess, np.gradient(guess, r, axis=1)]),
        S=np.diag([0, 0, -2.0, -2.0]),
        tol=1e-6,
    )
    r = np.linspace(0, 90, 3001)
    y = solution.sol(r)
    V = potential.terms(y[:2].T * T, T)[:, 0] / T**4
    action = np.trapezoid(4 * math.pi * r**2 * ((y[2] ** 2 + y[3] ** 2) / 2 + V - V[-1]), r)
    assert solution.success
    assert at(BP2, T).action == pytest.approx(action, rel=1e-5)


def test_a_bounce_in_five_fields_is_that_along_their_one_soft_direction():
    def action(fields, along, across):
        total = f"(T^2 - 6400)*({along})^2/8 - T*({along})^3/30 + ({along})^4/40 + {across} - T^4"
        model = parse(f"fields = {fields!r}\n[potential]\ntotal = {total!r}", "test")
        potential = potential_at(model.at_defaults())
        return bounce(potential, np.zeros(len(fields)), potential.minima(83.0)[0][:1], 83.0).action

    across = "900 * ((a - b)^2 + (b - c)^2 + (c - d)^2 + (d - e)^2)"
    assert action(list("abcde"), "(a + b + c + d + e)/sqrt(5)", across) == pytest.approx(
        action(["x"], "x", 0), rel=1e-4
    )


def test_error_falls_as_the_fourth_power_of_the_cell():
    exact = at(BP1, 131.0, cells=256).action
    coarse, fine = (abs(at(BP1, 131.0, cells=cells).action - exact) for cells in (24, 48))
    assert math.log2(coarse / fine) == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize(("point", "T"), [(BP1, 132.3), (BP1, 128.0), (BP2, 95.0), ((80.0, 0.88, 1.0), 20.0)])
def test_slope_is_the_derivative_of_the_action(point, T):
    d = 1e-3 * math.log(transition_of((*point, T)).T_c / T)
    difference = (at(point, T * math.exp(d)).action - at(point, T * math.exp(-d)).action) / (2 * d)
    assert at(point, T).slope == pytest.approx(difference, rel=1e-3)


def test_thin_walls_have_one_tension():
    """S_3 = 16πσ³/3ΔV², over a factor 10⁶ in the action."""
    T_c, tensions = transition_of(BP1).T_c, []
    for T in T_c - np.array([1e-1, 1e-2, 1e-3, 1e-4]):
        potential, false, true = phases(BP1, T)
        depth = potential.value(false, T) - potential.value(true, T)
        tensions.append((3 * at(BP1, T).action * T * depth**2 / (16 * math.pi)) ** (1 / 3))
    assert tensions[1:] == pytest.approx([tensions[-1]] * 3, rel=1e-3)
    assert tensions[0] == pytest.approx(tensions[-1], rel=1e-2)


def test_action_vanishes_at_the_spinodal_as_the_mass_cubed():
    """There the barrier is the gauge bosons' cubic term, and m² is linear in T."""

    def higgs_mass(T):
        potential, false, _ = phases(BP1, T)
        return potential.terms([1e-9, false[1]], T)[3]

    spinodal = brentq(higgs_mass, 126, 129)
    assert at(BP1, spinodal + 0.032).action / at(BP1, spinodal + 0.008).action == pytest.approx(8, rel=0.03)


def test_a_barrier_near_the_rounding_of_V_still_gives_a_smooth_action():
    """The second minimum is 0.44 GeV away, and V falls toward it by some 10⁻¹² of itself."""
    found = []
    for T in np.linspace(3.66851, 3.66853, 30):
        potential, false, _ = phases((70.78125, 0.8546875, 1.0), T)
        near = potential.descend(np.array([0.44, false[1]]), T)
        found.append(bounce(potential, false, near[None], T).action)
    np.testing.assert_allclose(found, np.polyval(np.polyfit(range(30), found, 2), range(30)), rtol=0.02)
    assert 100 < min(found) < 140 < max(found)


def test_nothing_decays_without_a_deeper_phase():
    potential, false, _ = phases(BP1, 133.0)
    assert bounce(potential, false, np.empty((0, 2)), 133.0).action == math.inf


def u_shaped(least, T_least, width):
    """A probe whose S_3/T is a parabola in ln T, and the hotter of its two crossings."""

    def probe(T):
        x = math.log(T / T_least) / width
        return Bounce(T, least * (1 + x * x), 2 * least * x / width)

    return probe, T_least * math.exp(width * math.sqrt(max(140 / least - 1, 0)))


@pytest.mark.parametrize("least", [20, 139, 139.99])
@pytest.mark.parametrize(("T_least", "width"), [(90, 0.01), (60, 0.1), (20, 1.0), (4, 0.3)])
def test_search_takes_the_hotter_crossing_of_a_dip(least, T_least, width):
    probe, T_n = u_shaped(least, T_least, width)
    found = first_nucleation(probe, Bounce(300.0, math.inf, math.inf), 140, Span(290, 1, 15))
    assert (found.T, found.action) == pytest.approx((T_n, 140), rel=2e-3)
    assert found.slope > 0


def test_the_action_may_jump_only_where_another_minimum_comes_into_sight():
    def search(rivals_below):
        def probe(T):
            return Bounce(T, 900.0, 1.0, rivals=1) if T > 50 else Bounce(T, 20.0, 1.0, rivals=rivals_below)

        return FixedAction(140).search(probe, None, probe(100.0), Span(97, 1, 15))

    assert pytest.approx(50, rel=1e-9) == search(2).T
    with pytest.raises(Unsolved, match="jumps to 20 at T = 50 GeV"):
        search(1)


def test_dip_that_just_misses_does_not_nucleate():
    with pytest.raises(NoNucleation) as outcome:
        first_nucleation(u_shaped(140.1, 50, 0.2)[0], Bounce(100.0, math.inf, math.inf), 140, Span(97, 1, 15))
    assert outcome.value.least.action == pytest.approx(140.1, rel=0.01)
