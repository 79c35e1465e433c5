"""A model that wallscan has never seen goes through every command, with the real solver."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure
from running import cli, environment, solve_here, started, write_toml
from unseen import TEXT

import wallscan
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey import rounds
from wallscan.solver.model.model import parse, shipped, shipped_names
from wallscan.solver.point import solve_point

pytestmark = pytest.mark.slow

DARK = parse(TEXT, "dark.toml")
GRID = {"y": [0.3, 0.9, 1.2], "x": [0.36, 0.4], "Vev": [24, 25]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Prepared as a job array. With the model's file gone, a task solves half of it, and Dask the rest."""
    folder, real = tmp_path_factory.mktemp("dark"), environment(real=True)
    (folder / "dark.toml").write_text(TEXT)
    cli(
        "slurm",
        write_toml(folder / "scan.toml", {"model": "dark.toml", "grid": GRID}),
        "--out",
        folder / "run",
    )
    (folder / "dark.toml").unlink()
    cli("task", folder / "run", "--index", 0, "--tasks", 2, env=real)
    assert "6 of 12 points to solve" in cli("run", "--out", folder / "run", "--workers", 1, env=real).stderr
    return folder / "run"


@pytest.fixture
def dark(tmp_path):
    (tmp_path / "dark.toml").write_text(TEXT)
    return "dark.toml"


def solved(folder, **tables):
    solve_here(started({"model": DARK, **tables}, folder), solver=solve_point)
    wallscan.merge(folder)
    return folder


def test_a_run_holds_what_point_gives(run, command, dark):
    survey = wallscan.open(run)
    assert survey.v_w.dims == ("y", "x", "Vev", "level")
    assert (survey.model, survey.model_text, survey.z.units) == ("dark.toml", TEXT, "L")
    assert json.loads(survey.fixed_parameters) == {"mu2_a": 80, "lambda_a": 1}
    stored = survey.sel(y=1.2, x=0.4, Vev=24, level="lte").compute()
    point = json.loads(command("point", "--model", dark, "--set", "y=1.2", "--json")[1])
    assert point["history"] == stored["history"] != ""
    assert point["mass2"] == pytest.approx(1.2 * 24**2 / 2 - 80)
    for name in ("v_w", "L_chi", "L_a", "delta_a", "chi_minus", "a_plus"):
        assert point["levels"]["lte"][name] == stored[name]
    assert f"History: {point['history']}" in command("point", "--model", dark, "--set", "y=1.2")[1]


def test_point_takes_the_model_from_a_config_and_passes_on_every_setting(command, dark, tmp_path):
    (tmp_path / "scans").mkdir()
    config = write_toml(tmp_path / "scans/scan.toml", {"model": f"../{dark}", "grid": GRID})
    flags = "--nucleation hubble --wall-shape free --transition 1 --detonations --json"
    point = json.loads(command("point", "--config", config, *flags.split())[1])
    settings = {"nucleation": "hubble", "wall_shape": "free", "transition": 1, "detonations": True}
    wanted = wallscan.solve(model=dark, **settings).to_dict()
    assert point | {"cpu_s": 0} == wanted | {"cpu_s": 0}
    assert point["action"] != pytest.approx(140, abs=1)
    assert command("point", "--config", config, "--transition", 2, "--json")[1].count('"ok"') == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("point --model dark.toml --set y", "NAME=VALUE"),
        ("point --model dark.toml --set y=1 --set y=2", "y is given twice"),
        ("point --model dark.toml --set y=much", "y should be a valid number"),
        ("point --model dark.toml --set linear=true", "unknown key 'linear'"),
        ("point --model dark.toml --m-s 80", "unknown key 'm_s'"),
        ("point --m-s 80 --lambda-s 1", "'lambda_hs' is missing"),
        ("point --model bad.toml", "the model bad.toml: potential.total: unknown name 'b'"),
        ("check bad.toml", "the model bad.toml: potential.total: unknown name 'b'"),
        ("run points.csv --model bad.toml --out run", "unknown name 'b'"),
        ("run --model dark.toml --out run", "keeps its own model"),
        ("check nowhere.toml", "is no file"),
        ("models sextic --out dark.toml", "dark.toml exists"),
    ],
)
def test_bad_input_gets_one_message_before_any_work(command, dark, tmp_path, arguments, message):
    (tmp_path / "bad.toml").write_text(TEXT.replace("* a**4", "* b**4"))
    (tmp_path / "points.csv").write_text("y\n1\n")
    status, output, errors = command(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert {path.name for path in tmp_path.iterdir()} == {"bad.toml", "dark.toml", "points.csv"}
    assert (tmp_path / dark).read_text() == TEXT


def test_a_shipped_model_is_listed_written_out_and_checked(command, tmp_path):
    listing = command("models")[1]
    assert all(f"{name}: {shipped(name).file.description}" in listing for name in shipped_names())
    assert command("models", "singlet", "--out", "mine.toml")[0] == 0
    assert (tmp_path / "mine.toml").read_text() == shipped().text == command("models", "singlet")[1]
    shown = command("check", "mine.toml", "--set", "m_s=103.8")[1]
    # The singlet's thermal mass is lambda_hs/6 + lambda_s/4.
    assert "103.8, 125" in shown
    assert ", 0.37\n" in shown
    assert "History: starts at the origin; s appears continuously" in shown
    assert (tmp_path / "mine-phases.png").read_bytes().startswith(b"\x89PNG")


def test_check_lists_notices_and_says_which_fields_it_takes_for_singlets(command, tmp_path):
    (tmp_path / "mine.toml").write_text(shipped().text.replace("lambda_s", "g"))
    shown = command("check", "mine.toml")[1]
    assert "Notice: parameters.g: " in shown
    assert "read as a Lagrangian with h² = 2 H†H" in shown
    assert "Gauge singlets: s." in shown


def test_each_export_says_what_it_is(run, command, tmp_path):
    for name in ("a.csv", "a.parquet", "a.nc"):
        assert command("export", run, "--derived", "--gw", "--out", name)[0] == 0
    table, survey = pd.read_csv(tmp_path / "a.csv"), wallscan.open(run, flat=True)
    assert list(table)[:4] == ["point", "y", "x", "Vev"]
    assert table[["model", "mu2_a", "lambda_a"]].drop_duplicates().to_numpy().tolist() == [
        ["dark.toml", 80, 1]
    ]
    assert table["history"].fillna("").tolist() == survey["history"].values.tolist()
    np.testing.assert_allclose(table["mass2"], table["y"] * table["Vev"] ** 2 / 2 - 80)
    np.testing.assert_allclose(table["L_a_T_n"], table["L_a"] * table["T_n"])
    assert table["snr"].count() == (table["status"] == "ok").sum() > 0
    assert json.loads(pq.read_schema(tmp_path / "a.parquet").metadata[b"wallscan"])["model_text"] == TEXT
    exported = wallscan.open(tmp_path / "a.nc")
    assert (exported.model_text, exported.v_w.dims) == (TEXT, ("y", "x", "Vev", "level"))
    assert wallscan.select(exported, y=1.2, mass2=(None, 280), status="ok").sizes["point"] == 2


@pytest.mark.parametrize(
    "arguments",
    [
        "--shade-excluded --x x --y Vev",
        "--variable L_chi_T_n --set x=0.4",
        "--kind levels --set x=0.4",
        "--kind profiles --set y=1.2 --set x=0.4 --set Vev=24",
        "--kind spectra --set y=0.5:2 --set x=0.4",
    ],
)
def test_every_kind_of_plot_is_drawn(run, command, tmp_path, arguments):
    assert command("plot", run, "--out", "a.svg", *arguments.split())[0] == 0
    assert r"c_\chi" in (tmp_path / "a.svg").read_text()


def test_axes_are_named_by_symbol_or_else_by_name(run):
    ax = wallscan.plot.phase_diagram(run, Figure().subplots(), x="x", y="mu2_a")
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$c_\chi$", r"$\mu_a^2$ [GeV$^{2}$]")
    assert r"\mathrm{Vev}" in ax.get_title()  # Its own symbol cannot be drawn.


def test_a_free_wall_is_drawn_against_its_tanh_and_over_the_potential():
    inside = wallscan.inspect(model=DARK, wall_shape="free")
    ax = wallscan.plot.profiles(inside, "fields", Figure().subplots())
    dotted = [line for line in ax.lines if line.get_linestyle() == ":" and len(line.get_xdata())]
    tanh = inside.tanh(z=dotted[0].get_xdata())
    np.testing.assert_allclose([line.get_ydata() for line in dotted], [tanh["chi"], tanh["a"]], atol=1e-9)
    ax = wallscan.plot.profiles(wallscan.solve(model=DARK), "fields", Figure().subplots())
    assert ":" not in [line.get_linestyle() for line in ax.lines]
    ax = wallscan.plot.profiles(inside, "path", Figure().subplots())
    path = max(ax.lines, key=lambda line: len(line.get_xdata())).get_xydata()
    np.testing.assert_allclose(
        path[[0, -1]], inside.profiles(z=[-40, 40])[["chi", "a"]].to_array().T, atol=1e-6
    )
    # The phase behind the wall is the deeper.
    bands = np.argmax([band.contains_points(path) for band in ax.collections[0].get_paths()], axis=0)
    assert bands[-1] < bands[0]


def test_a_scan_over_one_parameter_is_refined_and_drawn(tmp_path):
    run = open_run(solved(tmp_path, grid={"y": [0.3, 0.9, 1.5]}))
    assert wallscan.open(tmp_path).v_w.dims == ("y", "level")
    rounds.refine(run, rounds.Plan.of(run, 2, None, None), lambda run: solve_here(run, solver=solve_point))
    assert sorted(wallscan.open(tmp_path).y.values) == pytest.approx([0.3, 0.6, 0.9, 1.2, 1.5])
    ax = wallscan.plot.phase_diagram(tmp_path, Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim()) == ("$y$", "$v_w$", pytest.approx((0.15, 1.65)))


def test_a_sample_over_every_parameter_is_refined(tmp_path):
    box = {"y": [0.9, 1.5], "mu2_a": [75, 85], "x": [0.38, 0.42], "lambda_a": [0.9, 1.1], "Vev": [23, 25]}
    run = open_run(solved(tmp_path, sample={"n": 8, **box}))
    rounds.refine(run, rounds.Plan.of(run, 36, None, None), lambda run: solve_here(run, solver=solve_point))
    survey = wallscan.open(tmp_path)
    assert (survey.sizes["point"], survey.fixed_parameters) == (44, "{}")
    for name, ends in box.items():
        assert [survey[name].values.min(), survey[name].values.max()] == ends
    assert (survey.status == wallscan.Status.ok).sum() > 22
