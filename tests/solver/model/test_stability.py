"""What lies outside the fields of a Lagrangian, against closed forms and against following it as a field."""

import math

import numpy as np
import pytest
from walls import solve

from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.status import Status, Unsolved

INERT_DOUBLET = """
extends = "standard-model"
[scalars]
D = { SU2 = 2, Y = 0.5, fields = [] }
[parameters]
mu2 = 5000
l2 = 1
l3 = 1
l4 = 0
l5 = 0
[definitions]
x = "dag(H) * D"
[potential]
tree = '''lambda_h * (dag(H) * H - v**2 / 2)**2 + mu2 * dag(D) * D + l2 * (dag(D) * D)**2
+ l3 * dag(H) * H * dag(D) * D + l4 * abs(x)**2 + l5 * re(x**2)'''
"""
SINGLET = """
extends = "standard-model"
[scalars]
S = { real = true, fields = [] }
[parameters]
m_s = 100
portal = 0.7
[definitions]
x = "dag(H) * H - v**2 / 2"
[potential]
tree = "lambda_h * x**2 + m_s**2 * S**2 / 2 + portal * x * S**2 / 2 + S**4 / 4"
"""


def verdict(point):
    try:
        potential_at(point)
    except Unsolved as outcome:
        return outcome
    return None


def test_a_2hdm_is_unbounded_or_breaks_unitarity_where_the_closed_forms_say():
    """Those of Deshpande and Ma, and the eigenvalues of Ginzburg and Ivanov, hep-ph/0508020."""
    model, rng, seen = shipped("2hdm"), np.random.default_rng(0), set()
    ranges = {"m_H": (130, 500), "m_A": (100, 700), "m_charged": (100, 700), "tan_beta": (1, 4)}
    ranges |= {"cos_beta_alpha": (-0.3, 0.3), "m12_squared": (-5e3, 6e4)}
    for _ in range(200):
        point = model.point({name: rng.uniform(*ends) for name, ends in ranges.items()})
        l1, l2, l3, l4, l5 = (
            evaluate(model.theory().definitions[f"l{k}"], point.values) for k in range(1, 6)
        )
        is_bounded = min(l1, l2) > 0 and min(l3, l3 + l4 - abs(l5)) > -math.sqrt(l1 * l2)
        waves = [
            1.5 * abs(l1 + l2) + math.hypot(1.5 * (l1 - l2), 2 * l3 + l4),
            abs(l3 + 2 * l4) + 3 * abs(l5),
        ]
        waves += [(abs(l1 + l2) + math.hypot(l1 - l2, 2 * each)) / 2 for each in (l4, l5)]
        waves += [abs(l3) + abs(each) for each in (l4, l5)]
        is_unitary, outcome = max(waves) < 8 * math.pi, verdict(point)
        seen.add((is_bounded, is_unitary))
        if is_bounded and is_unitary:
            assert outcome is None
        elif is_unitary:
            assert (outcome.status, "unbounded" in outcome.message) == (Status.ew_vacuum_not_global, True)
        elif is_bounded:
            assert outcome.status is Status.non_perturbative
            assert f"{max(waves) / (16 * math.pi):.3g}" in outcome.message
        else:
            assert outcome is not None
    assert len(seen) == 4


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"l3": 0.1, "l4": 1, "mu2": -4000}, "unstable toward the charged Re D[1]"),
        ({"l3": 0.5, "l5": 0.5, "mu2": -3000}, "unstable toward Im D[2]"),
        ({"l3": -0.8, "l4": 2, "mu2": 1e5}, "unbounded"),
        ({"l3": 2, "l2": 0.1, "mu2": -1e4}, "lower than in the vacuum"),
    ],
)
def test_a_vacuum_that_does_not_hold_outside_the_fields_gets_a_status(values, words):
    outcome = verdict(parse(INERT_DOUBLET, "inert").at_defaults(**values))
    assert outcome.status is Status.ew_vacuum_not_global
    assert words in outcome.message


def test_a_phase_is_in_doubt_where_following_the_direction_finds_another_history():
    inert, followed = (parse(SINGLET.replace("[]", fields), "singlet") for fields in ("[]", '["s"]'))
    outcomes = set()
    for m_s in (90, 100, 110, 135, 150):
        blind, seeing = (solve(model.at_defaults(m_s=m_s), levels="lte") for model in (inert, followed))
        takes_a_value = "s = " in seeing.history
        assert ("unstable_direction" in blind.transition_caveats) == takes_a_value
        assert ("unstable toward S" in blind.history) == takes_a_value
        assert "unstable_direction" not in seeing.transition_caveats
        outcomes.add(takes_a_value)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", ["2hdm", "triplet", "dark-photon"])
def test_goldstones_and_the_partners_of_fields_raise_no_doubt(name):
    assert "unstable_direction" not in solve(shipped(name).at_defaults(), levels="lte").transition_caveats


def test_a_second_doublet_passes_through_zero_with_no_step():
    history = solve(shipped("2hdm").at_defaults(), levels="lte").history
    assert history.endswith("T_n = 148.34 GeV)")
