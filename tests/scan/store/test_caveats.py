"""Doubts about a transition reach the dataset, the exports and the status, and none is made up or lost."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stand_in
from running import grid, load, solve_here, started

import wallscan
from wallscan._run import prepared
from wallscan.scan.survey.solution import solution_of
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, TransitionCaveat
from wallscan.solver.variables import LevelResult

BOTH = TransitionCaveat.vacuum_not_reached | TransitionCaveat.may_be_crossover
NAMES = ["vacuum_not_reached", "may_be_crossover"]
UNKNOWN = TransitionCaveat.not_checked.value
SINGLET = shipped().text


def doubting(point, settings, bases=()):
    """Each point with a wall has both caveats."""
    result = stand_in.solve_point(point, settings, bases)
    return replace(result, _transition_caveats=BOTH) if point.values["lambda_hs"] > 0.5 else result


def crashing(point, settings, bases):
    return PointResult.unsolved(point, settings, Status.crashed, "on request")


def finished(scan, folder, extend=False):
    solve_here(prepared(scan, folder, extend), solver=doubting)
    wallscan.merge(folder)
    return wallscan.open(folder, flat=True).compute()


def solution(model):
    return solution_of(doubting(model.at_defaults(lambda_hs=0.7), Settings(levels="lte")), ["lambda_hs"], [])


def table(**labels):
    return {"points": pd.DataFrame([{"m_s": 50, "lambda_hs": 0.7, "lambda_s": 1} | labels])} | {
        "solver": grid(levels=["lte"])["solver"]
    }


def test_a_result_lists_them_by_name():
    result = solution(shipped())
    assert (
        result.transition_caveats == json.loads(json.dumps(result.to_dict()))["transition_caveats"] == NAMES
    )
    assert all(name in repr(result) for name in NAMES)
    assert result.to_dataset().transition_caveats.item() == BOTH


def test_a_run_stores_counts_and_exports_them(tmp_path, succeed):
    run = started(grid(2, levels=["lte"]), "run")
    solve_here(run, [0, 1], solver=doubting)
    solve_here(run, [2], solver=crashing)
    wallscan.merge("run")
    stored = load("run").transition_caveats
    assert stored.values.tolist() == [0, BOTH, UNKNOWN, UNKNOWN]
    assert dict(zip(stored.flag_meanings.split(), stored.flag_masks, strict=True))["may_be_crossover"] == 2
    assert wallscan.status("run").transition_caveats == dict.fromkeys([*NAMES, "not_checked"], 1)
    assert "may_be_crossover: 1" in succeed("status", "run")[0]
    words = ["", " ".join(NAMES), "not_checked", "not_checked"]
    assert pd.read_csv(wallscan.export("run", "a.csv")).transition_caveats.fillna("").tolist() == words
    assert pd.read_parquet(wallscan.export("run", "a.parquet")).transition_caveats.tolist() == words
    exported = wallscan.open(wallscan.export("run", "a.nc"), flat=True).transition_caveats
    assert (exported & 2).values.tolist() == [0, 2, 0, 0]
    solve_here(run, [2], solver=doubting)
    assert "not_checked" not in wallscan.status("run").transition_caveats


@pytest.mark.slow
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_points_of_a_release_without_them_are_not_checked(release, tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).parents[2] / "release" / release / "stores.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    old = wallscan.open("grid", "grid.nc").transition_caveats
    assert (old == UNKNOWN).all()
    scan = {"grid": {"m_s": 50, "lambda_hs": [0.3, 0.7], "lambda_s": 1}}
    scan["solver"] = json.loads(wallscan.open("grid").settings)
    expected = [UNKNOWN] * (old.size // 2) + [0, BOTH]
    finished(scan, "new")
    assert wallscan.open("grid", "new").transition_caveats.values.tolist() == expected
    np.testing.assert_array_equal(finished(scan, "grid", extend=True).transition_caveats, expected)
    assert wallscan.status("grid").transition_caveats["not_checked"] == old.size // 2
    Path("grid/results.zarr/transition_caveats/c.0").unlink()
    with pytest.raises(wallscan.InputError, match="wallscan merge"):
        wallscan.open("grid")


def test_a_parameter_of_that_name_keeps_it(tmp_path):
    model = parse(SINGLET.replace("[parameters]", "[parameters]\ntransition_caveats = 7"), "mine.toml")
    result = solution(model)
    assert (result.transition_caveats, result.transition_caveats_) == (7, NAMES)
    assert (result.to_dict()["transition_caveats"], result.to_dict()["transition_caveats_"]) == (7, NAMES)
    found = finished({"model": model} | table(transition_caveats=8), tmp_path / "run")
    assert (found.transition_caveats.item(), found.transition_caveats_.item()) == (8, BOTH)
    row = pd.read_csv(wallscan.export(found, tmp_path / "a.csv")).iloc[0]
    assert (row.transition_caveats, row.transition_caveats_) == (8, " ".join(NAMES))


def test_a_derived_quantity_of_that_name_keeps_it():
    text = f'{SINGLET}\n[derived.transition_caveats]\nvalue = "2 * lambda_hs"\n'
    found = wallscan.derived(solution(parse(text, "mine.toml")))
    assert (found.transition_caveats.item(), found.transition_caveats_.item()) == (1.4, BOTH)


def test_a_label_of_that_name_keeps_it_beside_other_runs_and_in_an_extension(tmp_path):
    plain, labelled = tmp_path / "plain", tmp_path / "labelled"
    finished(grid(1, levels=["lte"]), plain)
    finished(table(transition_caveats="mine"), labelled)
    both = wallscan.open(plain, labelled).compute()
    for found in (both, finished(table(transition_caveats="mine"), plain, extend=True)):
        assert found.transition_caveats.values.tolist() == ["", "", "mine"]
        assert found.transition_caveats_.values.tolist() == [0, BOTH, BOTH]


def test_a_field_of_that_name_keeps_it(tmp_path):
    def solver(point, settings, bases):
        wall = LevelResult(Status.ok, by_field={"transition_caveats": Z})
        return PointResult(point, settings, {"lte": wall}, _transition_caveats=BOTH)

    model = parse(re.sub(r"\bs\b", "transition_caveats", SINGLET), "mine.toml")
    solve_here(started({"model": model} | table(), tmp_path), solver=solver)
    wallscan.merge(tmp_path)
    found = wallscan.open(tmp_path).compute()
    np.testing.assert_array_equal(found.transition_caveats.squeeze(), Z)
    assert found.transition_caveats_.item() == BOTH
