"""Extending a run solves only what is new, and changes nothing that is stored."""

import json

import numpy as np
import pytest
import stand_in
import toy_band
import xarray as xr
from running import SMALL_BASIS, cli, environment, grid, load, solve_here, solved_levels, started, write_toml

import wallscan
from wallscan import InputError, Status
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.store import extension, manifest, merger
from wallscan.scan.store.batches import batches_of, unsolved
from wallscan.scan.store.extension import extend_run
from wallscan.scan.store.merger import merge
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey import rounds
from wallscan.solver.result import PointResult
from wallscan.solver.settings import PRESETS


@pytest.fixture(autouse=True)
def _small_chunks_and_no_delay(monkeypatch):
    monkeypatch.setattr(manifest, "CHUNK", 16)
    monkeypatch.setattr(merger, "STATUS_DELAY", 0)


def completed(run, **options):
    solve_here(run, **options)
    merge(run)
    return wallscan.open(run.path)


def extended(scan, folder):
    return extend_run(read_scan(scan), folder)


@pytest.mark.slow
def test_a_wider_grid_and_another_level_from_the_command_line(tmp_path):
    out, log = tmp_path / "run", tmp_path / "log"
    before = completed(started(grid(2, levels=["top"]), out))
    stored = before.compute()
    wider = grid(2, levels=["lte", "top"])
    wider["grid"]["m_s"] = [69, 70, 71]
    command = "run", write_toml(tmp_path / "wider.toml", wider), "--out", out, "--workers", 1
    assert "--extend" in cli(*command, status=2).stderr
    cli(*command, "--extend", env=environment(STAND_IN_LOG=log))
    assert solved_levels(log) == [(69, "lte", "top")] * 2 + [(70, "lte")] * 2 + [(71, "lte")] * 2
    assert json.loads((out / "manifest.json").read_text())["format_version"] == 2

    after, direct = wallscan.open(out), completed(started(wider, tmp_path / "direct"))
    xr.testing.assert_equal(after.sel(m_s=[70, 71], level=["top"]), stored)
    xr.testing.assert_equal(*(each.drop_vars(["cpu_s", "point"]) for each in (after, direct)))
    xr.testing.assert_identical(before.compute(), stored)  # Opened before the extension, and read after it.
    for scan in (wider, grid(2, levels=["top"])):
        assert not unsolved(started(scan, out)).size
    assert extended(wider, out).manifest == open_run(out).manifest


def test_a_run_without_collisions_gains_them_and_an_interrupted_extension_resumes(tmp_path):
    stale = started({"grid": grid()["grid"], "solver": {"levels": ["lte"]}}, tmp_path)
    stored = completed(stale, code="0.1.0+old").compute()
    run = extended(grid(levels=["top+W"]), tmp_path)
    solve_here(run, range(5), code="0.1.0+new")
    merge(stale)  # As a task that was started before the extension would.
    summary = wallscan.status(tmp_path)
    assert (summary.finished, summary.merged, summary.counts["top+W"]["pending"]) == (5, True, 19)
    after = completed(open_run(tmp_path), code="0.1.0+new")
    xr.testing.assert_equal(after.sel(level=["lte"]), stored)
    assert after.v_w.sel(m_s=81, lambda_hs=0.75, level="top+W") == stand_in.v_w(81, 0.75, 2)
    assert (after.solver_code.sel(level="top+W") == "0.1.0+new").all()
    assert after.eigenbasis_hash == wallscan.basis(**SMALL_BASIS["collisions"]).hash


def test_a_grid_widened_along_given_temperatures_opens_as_a_grid(tmp_path):
    scan = grid(2)
    scan["grid"]["T_n"] = [95]
    completed(started(scan, tmp_path))
    scan["grid"]["T_n"] = [85, 95]
    run = extended(scan, tmp_path)
    assert unsolved(run).size == 4
    after = completed(run)
    assert (after.v_w.shape, after.T_n.values.tolist()) == ((2, 2, 1, 2, 3), [85, 95])
    assert (after.point.sel(T_n=95) < 4).all()


def test_a_new_level_that_fails_is_retried_alone(tmp_path):
    stored = completed(started(grid(1, levels=["lte"]), tmp_path)).compute()
    run = extended(grid(1, levels=["lte", "top"]), tmp_path)
    after = completed(run, solver=lambda *given: PointResult.unsolved(*given[:2], Status.crashed, "no"))
    xr.testing.assert_equal(after.sel(level=["lte"]), stored)
    assert [(f.message, f.points) for f in wallscan.status(tmp_path).failures] == [("no", (0, 1))]
    retries = batches_of(run, unsolved(run, retry_failed=True), retry_failed=True)
    assert [batch.settings_at(0, run.settings).levels for batch in retries] == [("top",)] * 2


def test_a_points_file_adds_its_new_rows_with_their_labels_and_temperatures(tmp_path, caplog):
    def scan(text):
        (tmp_path / "points.csv").write_text(text)
        return {"points": {"file": tmp_path / "points.csv"}, "solver": SMALL_BASIS}

    completed(started(scan("m_s,lambda_hs,lambda_s,name\n80,0.3,1,a\n90,0.7,1,b\n"), tmp_path / "run"))
    rows = f"80,{0.1 + 0.2},1,,x\n80,0.3,1,,twice\n90,0.7,1,95,given\n"
    after = completed(extended(scan("m_s,lambda_hs,lambda_s,T_n,note\n" + rows), tmp_path / "run"))
    assert after.lambda_hs.values.tolist() == [0.3, 0.7, 0.3, 0.7]
    assert after.coords["name"].values.tolist() == ["a", "b", "", ""]
    assert after.note.values.tolist() == ["", "", "twice", "given"]
    assert (after.T_n_given.values.tolist(), after.T_n.values[3]) == ([0, 0, 0, 1], 95)
    assert "keep their old entries in the column note" in caplog.text


def test_a_longer_sample_and_refinement_take_turns(tmp_path):
    def refine(budget):
        run = open_run(tmp_path / "run")
        rounds.refine(run, rounds.Plan.of(run, budget, None, None), toy_band.solve)

    options = {"levels": ["lte"], "profiles": False}
    toy_band.make_run(tmp_path / "run", toy_band.sample(16, **options))
    refine(6)
    assert unsolved(extended(toy_band.sample(24, **options), tmp_path / "run")).size == 8
    refine(None)
    refine(10)
    dataset = load(tmp_path / "run")
    assert dataset["round"].values.tolist() == [0] * 16 + [1] * 6 + [0] * 8 + [2] * 4
    assert len(set(zip(dataset.m_s.values, dataset.lambda_hs.values, strict=True))) == 34
    assert (dataset.status != Status.pending).all()


def test_an_extension_that_was_killed_is_not_taken_for_done(tmp_path, monkeypatch):
    started(grid(2), tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(extension, "publish_json", lambda *_: None)  # It ends between its two files.
        extended(grid(3), tmp_path)
    with pytest.raises(InputError, match="--extend"):
        started(grid(3), tmp_path)
    assert extended(grid(3), tmp_path).size == started(grid(3), tmp_path).size == 6


def test_what_cannot_be_extended_is_refused(tmp_path):
    run = started(grid(2), tmp_path / "run")
    for scan, out, message in [
        (grid(3), tmp_path / "rnu", "does not exist"),
        (None, run.path, "name the scan"),
        (grid(3, linear=True), run.path, "cannot extend .* solver.linear is true"),
        (grid(3, collisions={"l_max": 3}), run.path, "cannot extend .* solver.collisions.l_max is 3"),
    ]:
        with pytest.raises(InputError, match=message):
            wallscan.run(scan, out, extend=True)
    with pytest.raises(InputError, match=r"Choose another folder$"):
        wallscan.run(grid(3, linear=True), run.path)
    assert not (tmp_path / "rnu").exists()
    assert (open_run(run.path).manifest.history, open_run(run.path).size) == ((), 4)


def test_a_grid_that_another_cpu_rounds_differently_still_resumes(tmp_path):
    scan = grid(2)
    run = started(scan, tmp_path)
    scan["grid"]["lambda_hs"] = np.nextafter(scan["grid"]["lambda_hs"], 1).tolist()
    assert (
        started(scan, tmp_path).points.parameters["lambda_hs"].tolist()
        == run.points.parameters["lambda_hs"].tolist()
    )


def test_no_level_joins_walls_that_share_a_temperature_of_percolation(tmp_path):
    started(grid(2, levels=["top"], evaluate_at="percolation"), tmp_path)
    with pytest.raises(InputError, match="none can be added"):
        extended(grid(2, levels=["lte", "top"], evaluate_at="percolation"), tmp_path)
    assert extended(grid(3, levels=["top"], evaluate_at="percolation"), tmp_path).size == 6


def test_a_run_keeps_what_best_stood_for(tmp_path, monkeypatch):
    scan = grid(2, preset="best", levels=["lte"])
    begun = started(scan, tmp_path).settings
    later = {"wall_shape": "tanh", "detonations": True}
    monkeypatch.setitem(PRESETS, "best", PRESETS["best"] | later)
    assert read_scan(scan).settings != begun
    assert started(scan, tmp_path).settings == begun
    assert extended(grid(3, preset="best", levels=["lte"]), tmp_path).settings == begun
    with pytest.raises(InputError, match="resolution"):
        started(grid(2, preset="best", levels=["lte"], resolution="fast"), tmp_path)
