"""A half-finished run of format 1, which must open and resume for ever. Never rewrite the archive.

It has a points file with a label and a given T_n, a small eigenbasis, and a round of two more points.
Points 0, 1 and 3 are solved, of which 3 is not merged; 2 and 4 are pending.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from running import cli, environment, load

import wallscan
from wallscan.scan.store.provenance import solver_code
from wallscan.solver.status import Status

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("run-format-1.zip"), tmp_path)
    return tmp_path


def test_it_opens(folder):
    dataset = load(folder / "run")
    assert dataset.status.sel(level="top").values.tolist() == [Status.ok, Status.no_two_step, 0, 0, 0]
    assert dataset.coords["name"].values.tolist() == ["BP1", "none", "BP2", "", ""]
    assert dataset.v_w.values[0].tolist() == [0.5666348384296159, 0.34364564771588546, 0.2293110913770943]
    assert wallscan.open(folder / "run").v_w.count() == 3
    summary = wallscan.status(folder / "run")
    assert (summary.points, summary.finished, summary.merged) == (5, 3, False)


def test_it_resumes_from_its_scan_file_and_keeps_what_it_had(folder):
    before = load(folder / "run")
    done = cli("run", "scan.toml", "--out", "run", "--workers", 1, env=environment(real=True), cwd=folder)
    assert "2 of 5 points to solve" in done.stderr
    after = load(folder / "run")
    assert (after.status.values[[0, 2, 3, 4]] == Status.ok).all()
    assert np.isfinite(after.h.values[2:]).all()
    assert after.isel(point=[0, 1]).equals(before.isel(point=[0, 1]))


def test_its_points_show_as_unknown_code_beside_those_that_are_solved_now(folder):
    unknown, basis = "0.1.0+unknown", load(folder / "run").eigenbasis_hash[:16]
    assert wallscan.open(folder / "run").solver_code.values[:, 0].tolist() == [unknown] * 2 + [""] * 3
    assert f"begun with the code {unknown}" in cli("run", "--out", folder / "run", "--workers", 1).stderr
    opened, now = wallscan.open(folder / "run"), solver_code()
    assert opened.solver_code.values[:, 0].tolist() == [unknown, unknown, now, unknown, now]
    assert (opened.solver_basis == basis).all()
    assert {o.code: o.points for o in wallscan.status(folder / "run").origins} == {unknown: 3, now: 2}
    assert json.loads((folder / "run/manifest.json").read_text())["format_version"] == 1


def test_the_command_in_its_array_script_still_works(folder):
    options = "--tasks 1 --seed 2 --timeout 300 --retry-failed --index 0 --cores 1"
    cli("task", folder / "run", *options.split())
    assert wallscan.status(folder / "run").finished == 5
