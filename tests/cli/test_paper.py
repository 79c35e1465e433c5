"""`wallscan paper`, and the copy of its output in results/."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import wallscan
from wallscan.scan.paper.figures import pressure_and_profiles

COMMITTED = Path(__file__).parents[2] / "results" / "paper"


def paper(folder):
    command = [sys.executable, "-m", "wallscan", "paper", "--out", folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
def test_the_committed_results_are_what_the_command_gives(tmp_path):
    done = paper(tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "BP2" in done.stdout
    assert {f.name for f in (tmp_path / "out").iterdir()} == {f.name for f in COMMITTED.iterdir()}
    new, old = (pd.read_csv(folder / "table.csv") for folder in (tmp_path / "out", COMMITTED))
    pd.testing.assert_frame_equal(new, old, rtol=5e-3)
    for figure in (tmp_path / "out").glob("*.png"):
        assert imread(figure).std() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["", "README.md"])
def test_other_peoples_files_are_left_alone(tmp_path, name):
    (tmp_path / "README.md").write_text("mine")
    done = paper(tmp_path / name)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert (tmp_path / "README.md").read_text() == "mine"


def test_the_pressure_figure_marks_what_is_no_tanh_and_counts_what_it_lacks(monkeypatch):
    inside = wallscan.inspect(m_s=80, lambda_hs=0.76, lambda_s=1, T_n=95.5, levels="lte")
    curves = inside.pressure([0.2, 0.3, 0.4, 0.5])
    curves.width_capped[0] = [0, 1, 2, np.nan]
    curves.status[0, 3], curves.pressure[0, 3] = wallscan.Status.not_converged, np.nan
    monkeypatch.setattr(inside, "pressure", lambda _: curves)
    axis = pressure_and_profiles({"one": inside, "two": inside}).axes[0]
    marked = [
        line.get_xdata()[np.isfinite(line.get_ydata())] for line in axis.lines if line.get_marker() == "o"
    ]
    assert [list(speeds) for speeds in marked] == [[0.3], [0.4]]
    key = [text.get_text() for text in axis.get_legend().texts]
    assert key == ["free profile", "no root: widest tanh", "1 unsolved, not shown"]
