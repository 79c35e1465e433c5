"""Each point records the code and the eigenbasis that solved it, and a change of either is announced."""

import json
import shutil
from dataclasses import replace

import numpy as np
import psutil
import pytest
from running import (
    WALLSCAN,
    background,
    cli,
    copy_of_wallscan,
    grid,
    kill,
    load,
    records,
    slow_grid,
    solve_here,
    solved_log,
    started,
    wait_until,
    write_toml,
)

import wallscan
from wallscan.scan.store import provenance
from wallscan.scan.store.provenance import solver_code
from wallscan.scan.store.run_directory import ensure_bases
from wallscan.solver.collisions import store

pytestmark = pytest.mark.slow


def edit_solver(folder):
    with (folder / "wallscan/solver/point.py").open("a") as source:
        source.write("# changed\n")


def test_the_code_changes_with_every_source_and_model_file_and_with_nothing_else(tmp_path, monkeypatch):
    here = solver_code()
    monkeypatch.setattr(provenance, "_SOLVER", shutil.copytree(provenance._SOLVER, tmp_path / ".venv/solver"))
    solver = provenance._SOLVER
    for name in ("point.py~", ".#point.py", "point.pyc"):
        (solver / name).write_text("x")
    codes = [solver_code()]
    assert codes == [here]
    for name, text in [("model/new.toml", "a = 1"), ("model/new.toml", "a = 2"), ("wall/speed.py", "")]:
        (solver / name).write_text(text)
        codes.append(solver_code())
    (solver / "model/new.toml").rename(solver / "model/other.toml")
    assert len({*codes, solver_code()}) == 5


@pytest.mark.parametrize("command", ["run --workers 1 --out", "task --index 0 --tasks 1"])
def test_a_resume_with_an_edited_solver_says_so_and_leaves_a_trace(tmp_path, command, caplog):
    run, env = started(grid(2), tmp_path / "run"), copy_of_wallscan(tmp_path)
    solve_here(run, [0, 1, 2])
    wallscan.merge(run.path)
    wallscan.open(run.path)
    assert not caplog.text
    edit_solver(tmp_path)
    said = cli(*command.split(), run.path, env=env).stderr
    *old, new = wallscan.open(run.path, flat=True).solver_code.values[:, 0]
    assert old == [solver_code()] * 3
    assert new != old[0]
    assert f"begun with the code {old[0]}, and {new} will solve the rest" in said
    assert f"solved by different code: {', '.join(sorted([old[0], new]))}" in caplog.text
    assert {origin.code: origin.points for origin in wallscan.status(run.path).origins} == {old[0]: 3, new: 1}
    shown = cli("status", run.path).stdout
    assert "DIFFERENT CODE" in shown
    assert f"{new}, eigenbasis {run.manifest.eigenbasis_hashes[0][:16]}: 1 point\n" in shown


def test_a_solver_process_that_is_replaced_after_an_upgrade_signs_its_own_points(tmp_path):
    out, log, solves = tmp_path / "run", tmp_path / "log", tmp_path / "solves"
    scan, env = write_toml(tmp_path / "scan.toml", slow_grid(6, 0.3)), copy_of_wallscan(tmp_path)
    command = *WALLSCAN, "run", scan, "--out", out, "--workers", 1
    with background(*command, log=log, env=env | {"STAND_IN_LOG": str(solves)}) as client:
        wait_until(lambda: records(out))
        (tmp_path / "wallscan/solver/version.py").write_text('VERSION = "99.0"\n')
        kill(psutil.Process(first := solved_log(solves)[0][0]))
        assert client.wait() == 0, log.read_text()
    assert log.read_text().count(f"changed on disk during this run, from {solver_code()} to 99.0+") == 1
    dataset = load(out)
    upgraded = np.char.startswith(dataset.solver_code.values[:, 0].astype(str), "99.0+")
    assert 0 < upgraded.sum() == sum(pid != first for pid, _ in solved_log(solves)) < 12
    assert dataset.wallscan_version == f"{wallscan.__version__} 99.0"


def test_runs_of_different_code_are_joined_with_a_warning_that_an_export_keeps(tmp_path, caplog):
    for name, lambda_s, code in [("a", 1.0, "0.1.0+aaa"), ("b", 2.0, "0.1.0+bbb")]:
        solve_here(started(grid(2, lambda_s), tmp_path / name), code=code)
        wallscan.merge(tmp_path / name)
    path = wallscan.export(wallscan.open(tmp_path / "a", tmp_path / "b"), tmp_path / "both.nc")
    assert (wallscan.open(path).solver_code.sel(lambda_s=2) == "0.1.0+bbb").all()
    assert caplog.text.count("different code: 0.1.0+aaa, 0.1.0+bbb") == 2


def test_a_lost_eigenbasis_is_replaced_by_another_build_and_that_is_recorded(tmp_path, monkeypatch, caplog):
    basis = wallscan.basis(**grid()["solver"]["collisions"])
    top = replace(basis.species["top"], weights=np.nextafter(basis.species["top"].weights, 9))
    foreign = replace(basis, species={**basis.species, "top": top})
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(store, "get", lambda *_: foreign)
        solve_here(run := started(grid(2), tmp_path), [0])
    shutil.rmtree(tmp_path / "eigenbases")
    assert f"goes on with {basis.hash[:16]}" in cli("run", "--out", tmp_path, "--workers", 1).stderr
    survey, labels = wallscan.open(tmp_path, flat=True), [foreign.hash[:16], basis.hash[:16]]
    assert survey.solver_basis.values[:, 0].tolist() == [labels[0], *[labels[1]] * 3]
    assert survey.eigenbasis_hash == f"{foreign.hash} {basis.hash}"
    assert "more than one build of its eigenbasis" in caplog.text
    origins = json.loads(cli("status", tmp_path, "--json").stdout)["origins"]
    assert {origin["basis"]: origin["points"] for origin in origins} == {labels[0]: 1, labels[1]: 3}
    monkeypatch.setattr(store, "get", None)  # Another node takes the same copy, and not its own build.
    assert ensure_bases(run)[0].hash == basis.hash
