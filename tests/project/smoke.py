"""Use every dependency as wallscan does, and solve a point. `make lowest` runs this.

It needs no test tools, so that the environment holds only what a user would install.
"""

import importlib
import json
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TESTS = Path(__file__).absolute().parents[1]
SCAN = """
[grid]
m_s = {{ start = 40, stop = 200, num = 9 }}
lambda_hs = {{ start = 0.2, stop = 1.8, num = 9 }}
lambda_s = {lambda_s}
[solver]
levels = {levels}
collisions = {{ l_max = 2, n_momenta = 20 }}
"""


def command(*words):
    done = subprocess.run([sys.executable, "-m", "wallscan", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def every_module_imports():
    import wallscan

    for module in pkgutil.walk_packages(wallscan.__path__, "wallscan."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)


def a_point_is_solved_as_released_and_again_from_the_cache():
    call, released = json.loads((TESTS / "release/0.2.0/results.json").read_text(encoding="utf-8"))[0]
    words = ["point", "--json", *(f"--set={name}={value}" for name, value in call.items())]
    compiled, loaded = command(*words), command(*words)
    assert "Compiling" in compiled.stderr
    assert "compil" not in loaded.stderr.lower(), loaded.stderr
    first, second = (json.loads(done.stdout)["levels"] for done in (compiled, loaded))
    for level, wall in released["levels"].items():
        assert first[level]["v_w"] == second[level]["v_w"]
        # At lte the wall's own error is below what the error of T_n does to v_w.
        assert abs(first[level]["v_w"] - wall["v_w"]) < wall["v_w_error"] + 3e-5


def every_command_has_its_help():
    import typer
    from typer.testing import CliRunner

    from wallscan.cli import application

    for name in ["", *typer.main.get_command(application()).commands]:
        done = CliRunner().invoke(application(), [*name.split(), "--help"], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        assert "Usage" in done.output


def a_scan_runs_grows_and_is_refined():
    from distributed import Client

    import wallscan

    Path("scan.toml").write_text(SCAN.format(lambda_s=1, levels=["top"]))
    Path("wider.toml").write_text(SCAN.format(lambda_s=[1, 2], levels=["lte", "top"]))
    command("run", "scan.toml", "--out", "run", "--workers", "1")
    assert "81 of 81 points finished" in command("status", "run").stdout
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, processes=False, **loopback) as client:
        survey = wallscan.run("wider.toml", "run", extend=True, client=client, progress=False)
        assert survey.v_w.shape == (9, 9, 2, 2)
        assert survey.v_w.count() > 10
        client.cluster.scale(0)
        assert survey.v_w.count().compute(scheduler="threads") > 10
    shutil.copytree("run", "refined")
    assert wallscan.refine("refined", budget=8, rounds=1, workers=1, progress=False).sizes["point"] == 170


def results_are_exported_and_drawn():
    import pandas as pd

    import wallscan

    survey = wallscan.derived(wallscan.open("run"))
    walls = int(survey.v_w.count())
    assert pd.read_csv(wallscan.export(survey, "run.csv")).v_w.count() == walls
    assert pd.read_parquet(wallscan.export(survey, "run.parquet")).v_w.count() == walls
    assert wallscan.open(wallscan.export(survey, "run.nc"), "refined").v_w.count() >= 2 * walls
    assert wallscan.gw.signal(wallscan.select(survey, status="ok")).snr.count() >= walls
    wallscan.report(survey, "report.html")
    for draw in (wallscan.plot.phase_diagram, wallscan.plot.variable_map, wallscan.plot.spectra):
        draw(survey.sel(lambda_s=1)).figure.savefig("figure.png")


def samples_sheets_and_released_stores_are_read():
    import pandas as pd

    import wallscan
    from wallscan.scan.inputs.scan_file import read_scan

    sample = {"n": 8, "m_s": [40, 200], "lambda_hs": [0.2, 1.8], "lambda_s": 1}
    assert read_scan({"sample": sample}).points.size == 8
    pd.DataFrame({"m_s": [80], "lambda_hs": [0.7], "lambda_s": [1]}).to_excel("points.xlsx", index=False)
    assert read_scan("points.xlsx").points.parameters["m_s"].tolist() == [80]
    shutil.unpack_archive(TESTS / "release/0.1.0/stores.zip", "released")
    assert wallscan.open("released/grid", "released/grid.nc").v_w.count() > 0


if __name__ == "__main__":
    checks = [
        every_module_imports,
        a_point_is_solved_as_released_and_again_from_the_cache,
        every_command_has_its_help,
        a_scan_runs_grows_and_is_refined,
        results_are_exported_and_drawn,
        samples_sheets_and_released_stores_are_read,
    ]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ.update(_WALLSCAN_SOLVER="toy_band", WALLSCAN_CACHE=scratch, MPLBACKEND="agg")
        os.environ["PYTHONPATH"] = str(TESTS / "support")
        sys.path.append(os.environ["PYTHONPATH"])
        for check in checks:
            print(check.__name__.replace("_", " "), flush=True)
            check()
    print(f"lowest: {len(checks)} passed, 0 failed")
