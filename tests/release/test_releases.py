"""Programs and stores of every release keep working. `recording.py` makes the folders that say how."""

import inspect
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from release import recording
from running import cli, load, records, solve_here, started

import wallscan

pytestmark = pytest.mark.slow

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_run = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in recording.SCANS
        if zipfile.Path(release / "stores.zip", f"{name}.toml").exists()
    ],
)
first_release = pytest.mark.parametrize("release", RELEASES[:1], ids=lambda path: path.name)

# These describe the solve and not the physics.
_DIAGNOSTICS = {"cpu_s", "residual", "message", "v_w_error"}
# Relative errors of the transition: of the action's grid, and of a difference of its slopes.
_TRANSITION = {"T_c": 1e-6, "T_n": 1e-5, "beta_over_H": 2e-3, "action_curvature": 2e-2}


def pinned(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def stores(release, tmp_path, monkeypatch):
    shutil.unpack_archive(release / "stores.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@each_release
def test_every_name_flag_key_and_variable_is_still_there(release, stores, succeed):
    succeed("run", "grid.toml", "--out", "new/grid", "--workers", 1)
    now = recording.surface(stores / "new")
    for table, then in pinned(release, "surface"):
        assert {name: now[table].get(name, "missing") for name in then} == then, table


@each_release
def test_every_call_still_binds_to_the_same_arguments(release):
    functions = recording.functions()
    for name, then in pinned(release, "arguments"):
        now = {row[0]: row for row in recording.arguments(functions[name])}
        positional = [row[0] for row in then if row[1] == "POSITIONAL_OR_KEYWORD"]
        assert list(now)[: len(positional)] == positional, name
        signature = inspect.signature(functions[name])
        signature.bind(**{row[0]: None for row in then if not row[1].startswith("VAR")})
        signature.bind(**{row[0]: None for row in then if len(row) == 2 and not row[1].startswith("VAR")})
        for argument, kind, *default in then:
            assert not default or now.get(argument, [None, None, "None"])[2:] == default, (name, argument)
            assert not kind.startswith("VAR") or kind in [row[1] for row in now.values()], name


def assert_close(now, then, **tolerance):
    for name, value in then.items():
        if name not in _DIAGNOSTICS:
            expected = pytest.approx(value, **tolerance) if isinstance(value, float) else value
            assert now[name] == expected, name


@pytest.mark.parametrize(
    ("call", "then"),
    [
        pytest.param(*row, id=f"{release.name}-{number}")
        for release in RELEASES
        for number, row in enumerate(pinned(release, "results"))
    ],
)
def test_results_stay_within_their_numerical_error(call, then, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(recording.MODEL)
    now = wallscan.solve(**call, error_estimate=True).to_dict()
    for name in then.keys() - {"levels"}:
        assert_close(now, {name: then[name]}, rel=_TRANSITION.get(name, 2e-4))
    for level, wall in then["levels"].items():
        speeds = {
            name: value for name, value in wall.items() if name.startswith(("v_w", "shift_", "budget_"))
        }
        # At lte the wall's own error is below what the error of T_n does to v_w.
        error = (wall["v_w_error"] or 0) + 3e-5
        assert_close(now["levels"][level], speeds, abs=error)
        others = {name: value for name, value in wall.items() if name not in speeds}
        assert_close(now["levels"][level], others, rel=2e-3 + 10 * error)


@each_run
def test_a_run_and_its_export_open_whole(stores, name, succeed):
    stored, opened = load(name), wallscan.open(name, flat=True)
    exported = wallscan.open(f"{name}.nc", flat=True)
    assert (stored.status == wallscan.Status.ok).any()
    for variable in stored.variables:
        np.testing.assert_array_equal(opened[variable], stored[variable], variable)
        np.testing.assert_array_equal(exported[variable], stored[variable], variable)
    assert wallscan.status(name).finished == stored.sizes["point"]
    assert wallscan.gw.signal(exported).snr.count() > 0
    wallscan.report(exported, "report.html")
    succeed("plot", f"{name}.nc", "--variable", "L_h_T_n")


@each_run
def test_a_run_resumes_from_its_scan_file_and_keeps_what_it_had(stores, name, succeed):
    before = load(name)
    records(name)[-1].unlink()
    shutil.rmtree(f"{name}/results.zarr")
    lost = before.sizes["point"] - wallscan.status(name).finished
    _, said = succeed("run", f"{name}.toml", "--out", name, "--workers", 1)
    assert lost > 0
    assert f"{lost} of {before.sizes['point']} points to solve" in said
    after = load(name)
    same = (after.cpu_s == before.cpu_s).values
    assert (~same).sum() == lost
    for variable in before.variables:
        kept = {"point": same} if "point" in before[variable].dims else {}
        np.testing.assert_array_equal(after[variable][kept], before[variable][kept], variable)
    np.testing.assert_array_equal(after.status, before.status)
    np.testing.assert_allclose(after.v_w, before.v_w, atol=1e-3)


@each_run
def test_an_old_run_combines_with_a_new_one(stores, name, succeed):
    succeed("run", f"{name}.toml", "--out", "new", "--workers", 1)
    old, new = load(name), load("new")
    both = wallscan.open(name, "new", flat=True)
    assert both.sizes["point"] == old.sizes["point"] + new.sizes["point"]
    np.testing.assert_allclose(new.v_w, old.v_w[: new.sizes["point"]], atol=1e-3)
    assert xr.concat([old.v_w, new.v_w], "point").sizes["level"] == old.sizes["level"]


@each_release
@pytest.mark.parametrize(("victim", "opened"), [("cpu_s/c.0", "grid"), ("v_w/c.0.0", "grid/results.zarr")])
def test_a_lost_file_is_missed_and_mended(stores, victim, opened):
    before = load("grid")
    Path("grid/results.zarr", victim).unlink()
    with pytest.raises(wallscan.InputError, match="wallscan merge"):
        wallscan.open(opened)
    wallscan.merge("grid")
    assert load("grid").equals(before)


@each_release
def test_a_run_gains_a_level_and_keeps_what_it_had(stores, succeed):
    before = wallscan.open("points").compute()
    Path("more.toml").write_text(Path("points.toml").read_text().replace("'top'", "'top', 'top+W'"))
    succeed("run", "more.toml", "--out", "points", "--extend", "--workers", 1)
    after = wallscan.open("points")
    xr.testing.assert_equal(after.sel(level=before.level), before)
    assert (after.v_w.sel(level="top+W") < after.v_w.sel(level="top")).all()


@first_release
def test_a_label_that_is_now_a_parameter_stays_a_label_in_its_run(stores, caplog):
    wallscan.run("points.toml", "points")
    assert "m_h was a label when this run began, and stays one" in caplog.text
    old = wallscan.open("points")
    assert (old.m_h.values.tolist(), old.model, old.format_version) == (["125", "125"], "singlet", 1)
    scan = {"grid": {"m_s": 80, "lambda_hs": 0.76, "lambda_s": 1, "m_h": 130}}
    scan["solver"] = json.loads(old.settings)
    with pytest.raises(wallscan.InputError, match="the run has a label of that name"):
        wallscan.run(scan, "points", extend=True)
    solve_here(started(scan, "new"))
    wallscan.merge("new")
    both = wallscan.open("points", "new")
    assert both.m_h.values.tolist() == [125, 125, 130]
    assert both.label_m_h.values.tolist() == ["125", "125", ""]
    assert (both["history"].values.tolist(), both.format_version) == (["", "", "cools at m_h = 130"], 2)


@first_release
def test_a_run_that_gains_a_parameter_gets_a_format_that_its_release_refuses(stores):
    before = load("grid")
    text = Path("grid.toml").read_text().replace("lambda_s = 1", "lambda_s = 1\nm_t = [173, 175]")
    Path("more.toml").write_text(text)
    cli("run", "more.toml", "--out", "grid", "--extend", "--workers", 1)
    after = load("grid")
    assert after.m_t.values.tolist() == [173] * 4 + [175] * 4
    np.testing.assert_array_equal(after.v_w[:4], before.v_w)
    assert after.format_version == json.loads(Path("grid/manifest.json").read_text())["format_version"] == 2


@each_release
def test_a_refined_run_goes_on(stores, succeed):
    succeed("refine", "sample", "--budget", 9, "--workers", 1)
    assert wallscan.status("sample").finished == 13


@each_release
def test_an_eigenbasis_opens(stores, succeed):
    shown = json.loads(succeed("basis", "info", "basis.zarr", "--json")[0])
    assert shown["hash"] == load("points").eigenbasis_hash
