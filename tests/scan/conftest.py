"""Runs of the toy band that several test files read, and none changes."""

import csv
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import toy_band

import wallscan

matplotlib.use("agg")

HOSTILE = [
    "</script><script>window.owned = 1</script>",
    '<img src=x onerror="window.owned = 1">',
    "=cmd|' /C calc'!A0",
    " @SUM(1)",
    'a;=1+1\n+2, "b"',
    "-0.5",
    "{{script}} $\\frac{$ Jörg 👩‍🎨 &amp; <!--",
]


@pytest.fixture(scope="session")
def grid_run(tmp_path_factory):
    """17 × 17 × 2 points. (60, 0.6, 1) has failed, and (200, 0.2, 1) is pending."""
    scan = toy_band.grid(17, [1.0, 2.0])
    return toy_band.make_run(tmp_path_factory.mktemp("grid") / "run", scan, fails=[76], skips=[544]).path


@pytest.fixture(scope="session")
def grid(grid_run):
    return wallscan.open(grid_run).compute()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """512 points at lambda_s = 1, of which the first has failed and the second is pending."""
    folder = tmp_path_factory.mktemp("sample") / "run"
    return wallscan.open(toy_band.make_run(folder, toy_band.sample(512), fails=[0], skips=[1]).path).compute()


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def labelled_run(tmp_path_factory):
    """A points file with the HOSTILE labels. Its last row repeats its first, and its second has failed."""
    folder = tmp_path_factory.mktemp("labelled")
    with open(folder / "points.csv", "w", encoding="utf-8", newline="") as file:
        rows = [(60 + i % 6, 0.6, 1, label) for i, label in enumerate(HOSTILE)]
        csv.writer(file).writerows([("m_s", "lambda_hs", "lambda_s", "__proto__"), *rows])
    scan = {"points": {"file": str(folder / "points.csv")}}
    return toy_band.make_run(folder / "<b>run", scan, fails=[1], message=HOSTILE[1]).path


@pytest.fixture(scope="session")
def heated_run(tmp_path_factory):
    """3 × 2 × 1 × 5 points, whose last axis is a falling T_n. v_w is T_n/200. Point 1 is pending."""
    solved = toy_band.result
    axes = {"m_s": [70, 75, 80], "lambda_hs": [0.6, 0.65], "lambda_s": 1, "T_n": [100, 95, 90, 85, 80]}
    temperatures = iter(np.delete(np.tile(axes["T_n"], 6), 1))

    def result(*arguments):
        found, T_n = solved(*arguments), float(next(temperatures))
        levels = {name: replace(wall, v_w=T_n / 200) for name, wall in found.levels.items()}
        return replace(found, T_n=T_n, levels=levels)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(toy_band, "result", result)
        return toy_band.make_run(tmp_path_factory.mktemp("heated") / "run", {"grid": axes}, skips=[1]).path


@pytest.fixture(scope="session")
def flowing(sample):
    """`sample` with a speed of the plasma, which the baryon asymmetry needs."""
    return sample.assign(v_plus=0.9 * sample.v_w)
