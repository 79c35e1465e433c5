"""The survey in results/: it is what its scan file and today's solver give, and plain xarray reads it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import wallscan
from wallscan import Status
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.solver.settings import Settings

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / "results/survey"


@pytest.fixture(scope="module")
def survey():
    return wallscan.open(FOLDER / "survey.nc").compute()


def test_the_example_analyses_it_without_wallscan(survey):
    blocked = "import runpy, sys; sys.modules['wallscan'] = None; runpy.run_path(sys.argv.pop())"
    command = [sys.executable, "-W", "error", "-c", blocked, ROOT / "examples/analyse_survey.py"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    walls = int((survey.status == Status.ok).all("level").sum())
    assert re.match(rf"{walls} of {survey.sizes['point']} points", printed)
    assert walls >= 3000


def test_it_comes_from_its_scan_file(survey):
    scan = read_scan(FOLDER / "scan.toml")
    assert json.loads(survey.scan) == scan.layout
    assert Settings.model_validate_json(survey.settings) == scan.settings
    assert (survey.status != Status.pending).all()


def test_the_solver_still_gives_its_numbers(survey):
    walls = survey.isel(point=(survey.status == Status.ok).all("level"))
    for row in np.random.default_rng(1).choice(walls.sizes["point"], 3):
        wall = walls.isel(point=row)
        result = wallscan.solve(**{name: wall[name].item() for name in ("m_s", "lambda_hs", "lambda_s")})
        # A third of the default resolution's promised accuracy. Beyond it, run make.sh again.
        np.testing.assert_allclose([level.v_w for level in result.levels.values()], wall.v_w, atol=1e-3)
