"""The command line's contract: its output, its exit statuses, and what it leaves unloaded."""

import ast
import json
from pathlib import Path

import pytest
from running import SMALL_BASIS, cli, environment, grid, write_toml

import wallscan
from wallscan.solver.model.model import shipped

BP1 = ("--m-s", 103.8, "--lambda-hs", 0.72, "--lambda-s", 1)


def imported_by(*arguments):
    done = cli(*arguments, env=environment(real=True, PYTHONPROFILEIMPORTTIME=1))
    return done.stdout, {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_lists_every_command_and_loads_nothing_heavy():
    shown, modules = imported_by("--help")
    for name in (
        "point",
        "models",
        "check",
        "basis",
        "run",
        "slurm",
        "status",
        "merge",
        "refine",
        "plot",
        "report",
        "export",
    ):
        assert f"\n  {name} " in shown
    assert "typer" in modules
    assert not modules & {"numpy", "pydantic", "numba", "dask", "xarray", "matplotlib"}


def test_point_prints_one_object_equal_to_solve_and_loads_no_dask():
    shown, modules = imported_by("point", *BP1, "--t-n", 129.9, "--levels", "top,lte", "--linear", "--json")
    printed = json.loads(shown)
    solved = wallscan.solve(
        m_s=103.8, lambda_hs=0.72, lambda_s=1, T_n=129.9, levels=["lte", "top"], linear=True
    )
    assert printed["cpu_s"] > 0
    assert printed | {"cpu_s": 0} == solved.to_dict() | {"cpu_s": 0}
    assert printed.keys() >= {"m_s", "lambda_hs", "lambda_s", "T_c", "T_n", "alpha", "beta_over_H", "levels"}
    assert printed["levels"]["top"].keys() >= {"status", "v_w", "L_h", "L_s", "delta_s", "T_plus", "T_minus"}
    assert (printed["T_n"], printed["levels"]["top"]["status"]) == (129.9, "ok")
    assert "numba" in modules
    assert not modules & {"dask", "distributed", "xarray", "pandas", "matplotlib"}


def test_a_point_without_a_wall_is_no_error(command):
    point = "point", "--m-s", 150, "--lambda-hs", 0.2, "--lambda-s", 1
    status, shown, _ = command(*point, "--json")
    printed = json.loads(shown)
    assert (status, printed["T_c"], printed["levels"]["lte"]["v_w"]) == (0, None, None)
    assert f"lte, top, top+W: {printed['levels']['top']['message']}" in command(*point)[1]


def test_flags_override_the_config_file(command, tmp_path):
    config = write_toml(tmp_path / "scan.toml", {"solver": {"levels": ["lte"], "error_estimate": True}})
    header, row = command("point", *BP1, "--config", config)[1].splitlines()[-2:]
    assert header.endswith("v_w_error")
    assert row.split()[:3] == ["lte", "ok", "deflagration"]
    assert "v_w_error" not in command("point", *BP1, "--config", config, "--no-error-estimate")[1]


def test_basis_build_and_info(command, tmp_path, monkeypatch):
    monkeypatch.setenv("WALLSCAN_CACHE", str(tmp_path / "cache"))
    config = "--config", write_toml(tmp_path / "small.toml", {"solver": SMALL_BASIS})
    assert "wallscan basis build" in command("basis", "info", *config)[2]
    _, path, progress = command("basis", "build", *config)
    assert "Building the collision eigenbasis" in progress
    assert command("basis", "build", "copy.zarr", *config) == (0, "copy.zarr\n", "")
    cached = json.loads(command("basis", "info", *config, "--json")[1])
    assert (cached["path"], cached["settings"]["l_max"]) == (path.strip(), 2)
    assert cached["hash"] in command("basis", "info", "copy.zarr")[1]


RUN = ("run", "scan.toml", "--out", "out")
SLURM = ("slurm", "scan.toml", "--out", "out")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("point", *BP1, "--m-s", -1), "m_s should be greater than 0"),
        (("point", *BP1, "--lambda-hs", "nan"), "lambda_hs should be a finite number"),
        (("point", *BP1, "--lambda-s", 0), "lambda_s should be greater than 0"),
        (("point", *BP1, "--t-n", 0), "T_n should be greater than 0"),
        (("point", *BP1, "--levels", "W"), "levels should be 'lte', 'top', 'top+W' or 'all'"),
        (("point", *BP1, "--preset", "mine"), "preset should be"),
        (("point", *BP1, "--ir-cutoff", 2), "belongs to the Langevin W"),
        (("point", *BP1, "--config", "missing.toml"), "cannot read missing.toml"),
        (("basis", "info", "scan.toml"), "is not an eigenbasis"),
        (("run", "missing.toml", "--out", "out"), "cannot read missing.toml"),
        (("run", "--out", "out"), "is not a wallscan run"),
        (("run", "scan.toml", "--out", "."), "is left alone"),
        ((*RUN, "--workers", 0), "workers should be"),
        ((*RUN, "--workers", 2, "--scheduler-file", "x"), "workers and scheduler-file exclude each other"),
        ((*RUN, "--scheduler", "tcp://"), "should look like tcp://HOST:PORT"),
        ((*RUN, "--timeout", "nan"), "timeout should be"),
        ((*RUN, "--wait", -1), "wait should be"),
        ((*SLURM, "--time", "1h"), "time: should be a time limit"),
        ((*SLURM, "--memory", "lots"), "memory: should be a size"),
        ((*SLURM, "--cores", 0), "cores should be"),
        ((*SLURM, "--account", "a\nb"), "account: should be one line"),
        ((*SLURM, "--directive", "qos=long"), "should be an option of sbatch"),
        ((*SLURM, "--directive", "--array=1-5"), "use --tasks"),
        (("slurm", "scan.toml", "--out", "a\\b"), "backslash"),
        (("status", "."), "is not a wallscan run"),
        (("merge", "out"), "does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, tmp_path, arguments, cause):
    write_toml(tmp_path / "scan.toml", grid())
    status, shown, said = command(*arguments)
    assert (status, shown, said.count("\n")) == (2, "", 1)
    assert cause in said
    assert [path.name for path in tmp_path.iterdir()] == ["scan.toml"]


def test_slurm_prepares_anywhere_but_submits_only_on_a_cluster(command, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    write_toml(tmp_path / "scan.toml", grid(400))
    status, _, said = command(*SLURM, "--account", "my lab", "--time", "1-12", "--throttle", 5, "--submit")
    assert (status, "there is no sbatch on this machine" in said) == (1, True)
    script = (tmp_path / "out" / "array.sbatch").read_text()
    for line in ("--account='my lab'", "--time=1-12", "--array=0-49%5", "--signal=B:USR1@30"):
        assert f"\n#SBATCH {line}\n" in script


def test_python_refuses_the_same_input():
    with pytest.raises(wallscan.InputError, match=r"unknown key 'linaer' \(did you mean 'linear'"):
        wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, linaer=True)
    with pytest.raises(wallscan.InputError, match="it belongs in the table 'collisions'"):
        wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, g_s=1.1)
    with pytest.raises(wallscan.InputError, match="it belongs outside 'collisions'"):
        wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, collisions={"collision_masses": True})
    with pytest.raises(wallscan.InputError, match="client should be"):
        wallscan.run(grid(), "unused", client="a string")


def test_every_public_name_exists():
    assert all(getattr(wallscan, name) for name in wallscan.__all__)


def test_a_status_equals_its_name_and_its_stored_number():
    wall = wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, levels="lte").levels["lte"]
    assert [wall.status == other for other in ("ok", 1, "runaway", 2)] == [True, True, False, False]
    assert [wall.status != other for other in ("ok", 1, "runaway", 2)] == [False, False, True, True]
    assert wall.regime in ("deflagration", "hybrid")
    assert {1: "found"}[wall.status] == "found"


def test_editors_see_every_public_name_where_it_is_loaded_from():
    tree = ast.parse(Path(wallscan.__file__).read_text(encoding="utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    seen = {}
    exec(ast.unparse(block.body), seen)
    assert ast.unparse(block.test) == "TYPE_CHECKING"
    for name in set(wallscan.__all__) - {"__version__"}:
        assert seen[name] is getattr(wallscan, name)


def test_a_terminal_without_greek_gets_it_spelt_out():
    plain = environment(real=True, LC_ALL="C", PYTHONUTF8=0, PYTHONCOERCECLOCALE=0)
    shown = cli(
        "point", "--m-s", 100, "--lambda-hs", 20, "--lambda-s", 1, "--levels", "lte", env=plain
    ).stdout
    message = wallscan.solve(m_s=100, lambda_hs=20, lambda_s=1, levels="lte").levels["lte"].message
    assert not message.isascii()
    assert shown.isascii()
    assert "4pi" in shown.partition("lte: ")[2]
    assert "Jörg.toml" in cli("point", *BP1, "--config", "Jörg.toml", env=plain, status=2).stderr


def test_point_prints_what_solve_does(command):
    point = {"m_s": 103.8, "lambda_hs": 0.72, "lambda_s": 1, "levels": "lte"}
    result = wallscan.solve(**point, T_n=129.9)
    shown = command("point", *BP1, "--levels", "lte", "--t-n", 129.9)[1]
    assert shown == f"{result}\n" == f"{result!r}\n"
    assert f"S_3/T = {result.action:.5g}," in shown
    assert "invisibl" not in shown
    assert "S_3/T" not in str(wallscan.solve(**point))


def test_point_mentions_the_invisible_decay(command):
    point = "point", "--m-s", 50, "--lambda-hs", 0.74, "--lambda-s", 1, "--levels", "lte"
    assert "0.997 (invisible branching ratio of the Higgs), above the limit of 0.107" in command(*point)[1]
    assert json.loads(command(*point, "--json")[1])["BR_h_invisible"] == pytest.approx(0.99742, abs=1e-5)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("po", "point"), ("plot --shade-e", "--shade-excluded"), ("plot --kind sp", "spectra")],
)
def test_the_shell_completes_commands_options_and_values(typed, offered):
    asked = {"COMP_WORDS": f"wallscan {typed}", "COMP_CWORD": len(typed.split())}
    assert cli(env=environment(_WALLSCAN_COMPLETE="complete_bash", **asked)).stdout.split() == [offered]


@pytest.mark.slow
def test_a_points_file_is_a_scan(tmp_path):
    (tmp_path / "points.csv").write_text("m_s,lambda_hs,lambda_s,T\n103.8,0.72,1,125\n")
    done = cli("run", "points.csv", "--out", "out", "--workers", 1, cwd=tmp_path)
    assert "T may mean the nucleation temperature" in done.stderr
    assert wallscan.open(tmp_path / "out").m_s.values.tolist() == [103.8]


def test_a_set_finds_a_status_by_its_number_and_says_that_it_cannot_by_its_name():
    status = wallscan.Status.ok
    assert ({1: "green"}[status], {status: "green"}[1]) == ("green", "green")
    with pytest.warns(UserWarning, match=r"status\.name in"):
        exec(
            "status in {'ok', 'runaway'}", {"status": status}
        )  # As a program has it: pytest rewrites this one.


def test_a_result_says_where_a_wall_is():
    result = wallscan.solve(m_s=180, lambda_hs=0.4, lambda_s=1, levels="lte")
    with pytest.raises(AttributeError, match=r"levels\['lte'\]\.v_w"):
        result.v_w  # noqa: B018
    with pytest.raises(KeyError, match="only 'lte'"):
        result.levels["LTE"]


def test_width_capped_has_a_truer_name():
    result = wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, T_n=95.5, levels="lte")
    assert result.levels["lte"].shape_fallback == result.levels["lte"].width_capped == 0
    assert wallscan.select(result, shape_fallback=0).sizes["point"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["complete", "wallgo"])
def test_basis_takes_a_preset_as_the_command_does(preset, succeed, tmp_path):
    (tmp_path / "small.toml").write_text("[solver.collisions]\nl_max = 1\nn_momenta = 20\n")
    succeed("basis", "build", "built.zarr", "--preset", preset, "--config", "small.toml")
    built = json.loads(succeed("basis", "info", "built.zarr", "--json")[0])["hash"]
    assert built == wallscan.basis(preset=preset, l_max=1, n_momenta=20).hash
    assert built != wallscan.basis(l_max=1, n_momenta=20).hash


def test_each_notice_about_a_model_is_given_once(tmp_path, caplog, monkeypatch):
    monkeypatch.setenv("_WALLSCAN_SOLVER", "toy_band")
    monkeypatch.setenv("PYTHONPATH", environment()["PYTHONPATH"])
    (model := tmp_path / "mine.toml").write_text(
        shipped().text.replace("[parameters]", "[parameters]\nidle = 1")
    )
    point = {"m_s": 80, "lambda_hs": 0.76, "lambda_s": 1, "T_n": 95.5}
    scan = {"model": model, "grid": point | {"m_s": [79, 80]}, "solver": {"levels": "lte"}}
    for call in (
        lambda: wallscan.solve(model=model, levels="lte", **point),
        lambda: wallscan.inspect(model=model, levels="lte", **point),
        lambda: wallscan.run(scan, tmp_path / "run", workers=1),
        lambda: wallscan.run(None, tmp_path / "run"),
    ):
        caplog.clear()
        call()
        assert caplog.text.count("parameters.idle") == 1
