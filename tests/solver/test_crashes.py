"""A fault in the code is `crashed`, wherever it lies: never physics, nor a reason to try another way."""

import math

import numpy as np
import pytest
from walls import BP1, point_at, solve

import wallscan
from wallscan.solver import point as solver
from wallscan.solver.status import Status

WEAK = 95, 0.5688, 1
COARSE = {"l_max": 3, "n_momenta": 30}
MISTAKES = {
    "ValueError: operands could not be broadcast": lambda *_, **__: np.ones(2) + np.ones(3),
    "ZeroDivisionError": lambda *_, **__: 1 / 0,
    "LinAlgError": lambda *_, **__: np.linalg.inv(np.ones((2, 3))),
    "IndexError": lambda *_, **__: [][0],
}


def assert_crashed(result, text):
    for wall in result.levels.values():
        assert wall.status is Status.crashed
        assert text in wall.message
        assert math.isnan(wall.v_w)


@pytest.mark.parametrize("text", MISTAKES)
def test_a_fault_in_the_tanh_is_not_a_missing_root(text, monkeypatch, caplog):
    monkeypatch.setattr("wallscan.solver.wall.tanh_finder._stiffness", MISTAKES[text])
    result = wallscan.solve(**point_at(BP1[:3]).values)
    assert_crashed(result, text)
    assert result.T_n > 0
    assert "tanh_finder.py" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "point", "options"),
    [
        ("point.find_transition", BP1, {}),
        ("hydro.hydrodynamics.slow_wall", BP1, {}),
        ("wall.frame.Frame.sweep", BP1, {}),
        ("wall.free_finder.banded_jacobian", WEAK, {}),
        # Only the extra that is asked for comes by these.
        ("wall.problem.Medium.langevin_constants", BP1, {"theory_band": True}),
        ("wall.free_finder.banded_jacobian", BP1, {"error_budget": True}),
        ("alternatives.find_transition", BP1, {"error_budget": True}),
        ("resolution.Resolution.for_detonations", BP1, {"detonations": True}),
        ("wall.problem.Medium.langevin_constants", BP1, {"error_budget": True}),
    ],
)
def test_a_fault_in_any_stage_or_alternative_is_named(place, point, options, monkeypatch):
    text, mistake = next(iter(MISTAKES.items()))
    monkeypatch.setattr(f"wallscan.solver.{place}", mistake)
    assert_crashed(solve(point_at(point), collisions=COARSE, **options), text)


def test_a_fault_that_the_warm_up_meets_is_told_by_the_point(monkeypatch):
    monkeypatch.setattr(solver, "_warmed", set())
    monkeypatch.setattr(solver, "find_transition", MISTAKES["ZeroDivisionError"])
    assert_crashed(wallscan.solve(**point_at(BP1).values, levels="lte"), "ZeroDivisionError")


def test_the_pressure_curve_does_not_hide_a_fault(monkeypatch):
    inside = wallscan.inspect(**point_at(BP1).values, levels="lte")
    monkeypatch.setattr("wallscan.solver.wall.tanh_finder._stiffness", MISTAKES["ZeroDivisionError"])
    with pytest.raises(ZeroDivisionError):
        inside.pressure([0.3])
