"""A field that takes no part in a step does not change it, whatever its scale and the basis."""

import math

import numpy as np
import pytest
from cases import case
from walls import solve, transition_of

from wallscan.solver.model.model import parse
from wallscan.solver.status import Status, TransitionCaveat, Unsolved

WEAK = "(T^2 - 100^2) * h^2 / 8 - T * abs(h)^3 / 125 + h^4 / 40"
TWO_STEP = (
    "(0.4 * T^2 - 7812) * h^2 / 2 + h^4 / 31 + (0.35 * T^2 - 14000) * s^2 / 2 + s^4 / 4 + k * (h * s)^2"
)
# A first-order step of x at T near w, and a potential that has no large constant once x has settled.
NEAR = "(T^2 - w^2) * x^2 / 8 - F * T * abs(x)^3 + x^4 / 40"
FAR = "(x^2 - w^2)^2 / 40 + T^2 * x^2 / 8 * exp(-x^2 / (30 * T^2))"


def point(fields, *sectors, **values):
    """The fields a and b are h and one other, turned by the angle whose sine is `sine`."""
    other = "x" if len(sectors) > 1 else "s"
    turned = f'h = "sqrt(1 - sine^2) * a + sine * b"\n{other} = "sqrt(1 - sine^2) * b - sine * a"'
    text = f"""
    extends = "standard-model"
    fields = {list(fields)!r}
    parameters = {{ w = 100, F = 0.05, k = 0.23, sine = 0.5 }}
    potential.total = "{" + ".join(sectors)} - 12 * T^4"
    [definitions]
    {turned if "a" in fields else ""}
    """
    return parse(text, "sectors").at_defaults(**values)


def figures(point, **options):
    try:
        found = transition_of(point, **options)
    except Unsolved as outcome:
        return outcome.status, outcome.known.get("T_c")
    return found.T_c, found.T_n, found.action / 100


@pytest.mark.parametrize("fields", ["hx", "xh", "ab"])
@pytest.mark.parametrize("w", [1e3, 2e4])
def test_a_weak_step_beside_a_distant_field(fields, w):
    assert figures(point(fields, WEAK, FAR, w=w)) == pytest.approx(figures(point("h", WEAK)), rel=3e-5)


@pytest.mark.parametrize("nucleation", [140, "hubble"])
@pytest.mark.parametrize(("w", "portal"), [(1e4, 0), (1e6, 0), (1e6, 1e-8)])
def test_the_electroweak_step_beside_a_distant_dark_sector(w, portal, nucleation):
    points = (case("dark-with-sm").at_defaults(w=each, portal=portal) for each in (2e3, w))
    near, far = (transition_of(each, nucleation=nucleation) for each in points)
    assert (far.T_c, far.T_n) == pytest.approx((159.507, near.T_n), abs=5e-4)
    assert far.beta_over_H == pytest.approx(near.beta_over_H, rel=1e-2)
    assert far.caveats == TransitionCaveat.may_be_crossover


def test_the_rounding_of_V_stays_out_of_the_equation_of_state():
    """The second is just short of what counts as too far apart."""
    points = (case("dark-with-sm").at_defaults(w=w) for w in (1e5, 3e6))
    near, far = (solve(each, levels="lte", nucleation="hubble").levels["lte"] for each in points)
    assert far.v_w == pytest.approx(near.v_w, abs=1e-4)


@pytest.mark.parametrize("w", [1e7, 1e10])
def test_a_dark_step_far_above_the_electroweak_scale(w):
    near, far = (transition_of(case("dark-with-sm").at_defaults(w=each), transition=1) for each in (1e5, w))
    assert (far.T_c / w, far.T_n / w) == pytest.approx((near.T_c / 1e5, near.T_n / 1e5), rel=1e-3)
    assert not far.caveats


@pytest.mark.parametrize(("w", "constant"), [(1e10, "0"), (1e7, "0"), (3e4, "lam * w**4 / 4")])
def test_scales_too_far_apart_for_the_lower_step_are_named_as_the_cause(w, constant):
    model = case("dark-with-sm", ('tree = "', f'tree = "-{constant} + '))
    with pytest.raises(Unsolved, match="double precision") as outcome:
        transition_of(model.at_defaults(w=w))
    assert outcome.value.status is Status.bad_parameters


def test_a_given_T_n_may_lie_before_a_bystanders_step():
    """The singlet phase never nucleates, and x appears in it at 50 GeV."""
    alone = figures(point("hs", TWO_STEP, k=0.4, T_n=77))
    assert figures(point("hsx", TWO_STEP, NEAR, k=0.4, w=45, T_n=77)) == pytest.approx(alone, rel=1e-4)


def test_a_bystander_that_is_held_back_too_does_not_lend_its_T_c():
    stuck = "x^2 * (x - w)^2 + x^2 * (3 - 2 * x / w) * (T^2 - 200^2) / 1e3"
    status, T_c = figures(point("hs", TWO_STEP, k=0.4))
    assert status is Status.no_nucleation
    assert figures(point("hsx", TWO_STEP, stuck, k=0.4)) == (status, pytest.approx(T_c, rel=1e-7))


def test_a_turned_basis_keeps_a_step_that_ends_at_a_spinodal():
    """Near the spinodal nothing holds h at zero to more than rounding, unless h is itself a field."""
    for k in np.linspace(0.2, 0.24, 60):
        T_c = math.sqrt((7812 * math.sqrt(31) / 2 - 14000) / (0.2 * math.sqrt(31) - 0.35))
        assert figures(point("ab", TWO_STEP, k=k, T_n=0.97 * T_c))[0] == pytest.approx(T_c, rel=1e-7)
