"""A universe that misses its vacuum, and steps too weak for perturbation theory, say so."""

import pytest
from cases import case
from walls import transition_of

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.status import Status, TransitionCaveat, Unsolved

DARK = """
fields = ["phi"]
parameters = { lam = 0.02, heavy = 0 }
[potential]
tree = "lam * (phi^2 - 4)^2 / 4"
resummation = "arnold-espinosa"
light_states = 10
[particles]
A = { spin = SPIN, states = 2, mass2 = "phi^2" }
B = { spin = 1, states = 2, mass2 = "heavy^2 + 1e-6 * phi^2" }
"""


def caveats(point, **options):
    try:
        return transition_of(point, **options).caveats
    except Unsolved as outcome:
        return outcome.known["caveats"]


@pytest.mark.parametrize(("pull", "stranded"), [(0.01, True), (0.5, False)])
def test_a_later_step_that_does_not_nucleate_leaves_the_vacuum_unreached(pull, stranded):
    found = transition_of(case("stranded", ("- 0.01 *", f"- {pull} *")).at_defaults())
    assert (TransitionCaveat.vacuum_not_reached in found.caveats) == stranded
    assert ("does not nucleate" in found.history) == stranded


@pytest.mark.parametrize("T_n", [None, 40])
def test_so_does_the_step_asked_for(T_n):
    """Unless it is made to happen, h is still zero when QCD confines."""
    unbroken = TransitionCaveat.qcd_comes_first * (T_n is None)
    assert caveats((80, 0.92, 1, T_n)) == TransitionCaveat.vacuum_not_reached | unbroken


def test_a_light_sector_that_is_still_supercooling_at_1_GeV_is_followed_on():
    found = transition_of(case("dark-with-sm").at_defaults(w=4), nucleation="hubble")
    assert "(T_c = 1.3179 GeV, T_n = 0.77" in found.history
    assert TransitionCaveat.vacuum_not_reached not in found.caveats


def test_a_phase_that_is_the_deeper_only_for_a_while_strands_nothing():
    total = "x^2 * (x - 100)^2 + x^2 * (3 - x / 50) * ((T - 50)^2 - 100) / 100 - 12 * T^4"
    with pytest.raises(Unsolved) as outcome:
        transition_of(parse(f'fields = ["x"]\n[potential]\ntotal = "{total}"', "dark").at_defaults())
    assert outcome.value.status is Status.no_nucleation
    assert not outcome.value.known["caveats"]


@pytest.mark.parametrize("model", [case("sm"), shipped("light-higgs")], ids=["tree", "total"])
@pytest.mark.parametrize("m_h", [35, 50, 72, 125])
def test_the_standard_model_is_in_doubt_where_the_lattice_has_a_crossover(model, m_h):
    """Its endpoint is at 72.4 ± 1.7 GeV (hep-ph/9809291)."""
    assert caveats(model.at_defaults(m_h=m_h)) == TransitionCaveat.may_be_crossover * (m_h >= 72)


@pytest.mark.parametrize(
    ("spin", "lam", "heavy", "in_doubt"),
    [(1, 0.5, 0, True), (1, 0.5, 3, True), (1, 0.02, 0, False), (0, 0.5, 0, False), (0, 0.5, 3, False)],
)
def test_a_dark_step_is_in_doubt_if_it_is_weak_and_breaks_a_gauge_symmetry(spin, lam, heavy, in_doubt):
    point = parse(DARK.replace("SPIN", str(spin)), "dark").at_defaults(lam=lam, heavy=heavy)
    assert transition_of(point).caveats == TransitionCaveat.may_be_crossover * in_doubt


@pytest.mark.parametrize("point", [(103.8, 0.72, 1), (80, 0.76, 1), (103.8, 0.72, 1, 132.3)])
def test_the_papers_points_have_no_caveat(point):
    assert not transition_of(point).caveats


@pytest.mark.parametrize(
    ("mass2", "decides"),
    [
        ("0.1 * phi**2", False),
        ("0.1 * phi**2 - 1", True),
        ("0.2 * phi**2 - 1", True),
        ("0.4 * phi**2 - 1", False),
    ],
    ids=["not rounded", "barrier removed", "barrier lowered", "strong"],
)
def test_a_rounded_cusp_says_when_it_decides_the_step(mass2, decides):
    point = case("massless-scalars", ('"0.1 * phi**2"', f'"{mass2}"')).at_defaults()
    assert caveats(point) == TransitionCaveat.rounding_decides * decides
