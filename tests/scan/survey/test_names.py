"""A parameter may be named like a result, and a column of a points file like anything."""

import json

import numpy as np
import pandas as pd
import pytest
import toy_band
from running import load

import wallscan
from wallscan._run import prepared
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.scan.survey.solution import solution_of
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.settings import Settings

pytestmark = pytest.mark.slow

_FURTHER = "[parameters]\nkappa = 0.25\nalpha = 3\nL_h = 5\ny = 1"
_DERIVED = '\n[derived.product]\nvalue = "kappa * alpha * L_h * y"\n'
MODEL = parse(shipped().text.replace("[parameters]", _FURTHER) + _DERIVED, "mine.toml")


def scan(**axes):
    point = {"m_s": 60, "lambda_hs": [0.3, 0.6], "lambda_s": 1, "kappa": [0.5, 2]}
    return {"model": MODEL, "grid": point | axes, "solver": {"levels": "lte"}}


def test_a_result_has_both(tmp_path):
    point = MODEL.point({"m_s": 60, "lambda_hs": 0.6, "lambda_s": 1, "alpha": 4})
    result = solution_of(toy_band.result(point, Settings(levels="lte")), ["m_s", "alpha"], [])
    found = result.to_dict()
    assert (found["parameter_alpha"], found["parameter_kappa"], found["product"]) == (4, 0.25, 5)
    assert found["alpha"] == result.alpha < 1
    assert (result.parameter_alpha, result.kappa, result.levels["lte"].kappa) == (4, 0.25, 0.1)
    assert "alpha = 4" in repr(result)
    stored = wallscan.derived(result)
    assert (stored.parameter_alpha.item(), stored.alpha.item(), stored["product"].item()) == (
        4,
        result.alpha,
        5,
    )


def test_a_run_selects_exports_resumes_and_extends(tmp_path, caplog, succeed):
    folder = toy_band.make_run(tmp_path / "run", scan()).path
    survey = wallscan.open(folder)
    assert survey.parameter_kappa.values.tolist() == [0.5, 2]
    assert json.loads(survey.fixed_parameters)["parameter_alpha"] == 3
    assert wallscan.select(survey, parameter_kappa=2, parameter_y=1, parameter_alpha=3).sizes["point"] == 2
    assert not caplog.text
    assert wallscan.select(survey, kappa=0.1).parameter_kappa.values.tolist() == [0.5, 2]
    assert "parameter_kappa" in caplog.text
    table = pd.read_csv(wallscan.export(wallscan.derived(survey), tmp_path / "a.csv"))
    np.testing.assert_array_equal(table["product"], 15 * table.parameter_kappa)
    assert (set(table.parameter_L_h), set(table.L_h.dropna())) == ({5}, {0.08})
    assert wallscan.open(wallscan.export(survey, tmp_path / "a.nc")).equals(survey)
    assert "kappa" in succeed("run", "--out", folder)[0]
    assert prepared(scan(), folder).size == 4
    toy_band.solve(prepared(scan(alpha=[3, 7]), folder, extend=True))
    wallscan.merge(folder)
    assert load(folder).parameter_alpha.values.tolist() == [3] * 4 + [7] * 4
    other = toy_band.make_run(tmp_path / "other", scan(kappa=9)).path
    assert wallscan.open(folder, other).parameter_alpha.values.tolist()[-3:] == [7, 3, 3]


@pytest.mark.parametrize("along", ["kappa,lambda_hs", "parameter_kappa,lambda_hs"])
def test_a_run_is_refined_along_it(tmp_path, along, monkeypatch):
    monkeypatch.setattr("wallscan.cluster.execute.execute", lambda run, *_, **__: toy_band.solve(run))
    folder = toy_band.make_run(tmp_path / "run", scan()).path
    refined = wallscan.refine(folder, budget=8, along=along, workers=1)
    assert 1.25 in refined.parameter_kappa.values


def test_a_label_that_an_earlier_release_let_through_makes_room(tmp_path, monkeypatch):
    points = {"m_s": [60], "lambda_hs": [0.6], "lambda_s": [1], "eta_B": ["mine"]}
    new = toy_band.make_run(tmp_path / "new", points).path
    monkeypatch.setattr(Vocabulary, "label_names", lambda _, headings: headings)
    old = toy_band.make_run(tmp_path / "old", points).path
    assert "eta_B" in load(old).coords
    both = wallscan.open(old, new)
    assert both.label_eta_B.values.tolist() == ["mine"] * 2
    assert wallscan.baryons.asymmetry(both.assign(v_plus=both.v_w), spread=False).eta_B.dtype == float
