"""Scan files give the points that they describe, or one message that names the cause."""

import numpy as np
import pytest
from scipy.stats import qmc

from wallscan import InputError
from wallscan.scan.inputs import scan_file
from wallscan.scan.inputs.scan_file import read_config, read_scan

GRID = """[grid]
m_s = { start = 70, stop = 120, num = 11 }
lambda_hs = [0.7, 0.75, 0.8]
lambda_s = 1.0
"""
SAMPLE = """[sample]
n = 64
seed = 1
m_s = [65, 160]
lambda_hs = [0.3, 1.6]
lambda_s = [0.5, 2]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "scan.toml").write_text(text, encoding=encoding)
        return read_scan(tmp_path / "scan.toml")

    return read


def test_a_grid_is_every_combination_in_c_order(read):
    points = read(GRID).points
    assert points.parameters["m_s"].tolist() == [m_s for m_s in range(70, 121, 5) for _ in range(3)]
    assert points.parameters["lambda_hs"].tolist() == [0.7, 0.75, 0.8] * 11
    assert (points.parameters["lambda_s"] == 1).all()
    assert np.isnan(points.T_n).all()


def test_ranges_hold_the_values_that_a_user_would_type():
    axes = {
        "m_s": {"start": 10, "stop": 1000, "num": 3, "log": True},
        "lambda_hs": {"start": 0.1, "stop": 1, "num": 10},
        "lambda_s": np.array([1, 2]),
    }
    assert read_scan({"grid": axes}).layout["grid"] == {
        "m_s": [10, 100, 1000],
        "lambda_hs": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1],
        "lambda_s": [1, 2],
    }


def test_a_sample_is_the_seeded_sobol_sequence(read):
    points = read(SAMPLE).points
    expected = qmc.scale(qmc.Sobol(3, seed=1).random(64), [65, 0.3, 0.5], [160, 1.6, 2])
    np.testing.assert_allclose(
        np.column_stack(
            [points.parameters["m_s"], points.parameters["lambda_hs"], points.parameters["lambda_s"]]
        ),
        expected,
    )
    assert (
        read(SAMPLE.replace("seed = 1", "seed = 2")).points.parameters["m_s"] != points.parameters["m_s"]
    ).all()
    assert (
        read(SAMPLE.replace("n = 64", "n = 25")).points.parameters["m_s"].tolist()
        == points.parameters["m_s"][:25].tolist()
    )


def test_a_sample_may_fix_a_parameter(read):
    points = read(SAMPLE.replace("[0.3, 1.6]", "0.7")).points
    assert (points.parameters["lambda_hs"] == 0.7).all()
    assert np.histogram(points.parameters["lambda_s"], 64, (0.5, 2))[0].tolist() == [1] * 64


def test_a_points_file_lies_beside_the_scan_file(read, tmp_path):
    (tmp_path / "points.csv").write_text("m_s,lambda_hs,lambda_s,T_n,name\n103.8,0.72,1,129.9,BP1\n")
    points = read('[points]\nfile = "points.csv"').points
    assert (points.T_n.tolist(), points.labels) == ([129.9], {"name": ["BP1"]})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_encodings_of_windows_editors(read, encoding):
    assert read("# λ_hs\r\n" + GRID.replace("\n", "\r\n"), encoding).layout == read(GRID).layout


def test_text_pasted_from_a_pdf(read):
    scan = read(GRID.replace("= 1.0", "=\u00a01.0").replace("0.7,", "−0.7,") + "[solver]\npreset = “wallgo”")
    assert (scan.points.parameters["lambda_hs"][0], scan.settings.preset) == (-0.7, "wallgo")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "exactly one of"),
        (GRID + SAMPLE, r"has \[grid\] and \[sample\]"),
        ("[grid", "not valid TOML"),
        ("grid = 3", "grid should be a table"),
        (GRID + "lamda_s = 1", r"unknown key 'grid.lamda_s' \(did you mean 'lambda_s'"),
        (GRID + "T_n = [100, 0]", "grid.T_n: should be greater than 0"),
        (GRID + "[solver]\nlevel = 'lte'", "unknown key 'solver.level'"),
        (
            GRID + "[solver]\nlevels = ['W']",
            "solver.levels should be 'lte', 'top', 'top\\+W' or 'all', not 'W'",
        ),
        (GRID + "[solvr]", "did you mean 'solver'"),
        (GRID + "linear = true", r"'grid.linear' \(it belongs in the table 'solver'\)"),
        (GRID + "[solver]\ng_s = 1.1", "it belongs in the table 'solver.collisions'"),
        (GRID + "[solver]\nm_s = 80", "it belongs in the table 'grid' or 'sample'"),
        (GRID + "[solver.collisions]\nalpha_s = 0.1", "the keys are processes, g_s, g_w"),
        (GRID + "[solver]\nlinear = True", "line .* in 'linear = True'; write true and false in lower case"),
        (GRID.replace("0.7,", ".7,"), "a digit on each side"),
        (GRID.replace("1.0", "1."), "a digit on each side"),
        (SAMPLE.replace("[65, 160]", "(65, 160)"), "square brackets"),
        (GRID.replace("lambda_s = 1.0", ""), "'grid.lambda_s' is missing"),
        (GRID.replace("1.0", "0"), "grid.lambda_s: should be greater than 0"),
        (GRID.replace("1.0", "nan"), "grid.lambda_s should be a finite number"),
        (GRID.replace("1.0", "true"), "grid.lambda_s: should be a number"),
        (GRID.replace("1.0", "'one'"), "grid.lambda_s should be a valid number"),
        (GRID.replace("1.0", "[]"), "grid.lambda_s: the list of values is empty"),
        (GRID.replace("0.8]", "0.7]"), "0.7 occurs more than once"),
        (GRID.replace("70", "-70"), "grid.m_s: should be greater than 0, not -70"),
        (GRID.replace("120", "inf"), "grid.m_s: stop should be a finite number"),
        (GRID.replace("120", "60"), "grid.m_s: the range from 70 to 60 .* is empty"),
        (GRID.replace("120", "70"), "is empty"),
        (GRID.replace("11", "0"), "is empty"),
        (GRID.replace("11", "2.5"), "num should be a valid integer"),
        (GRID.replace("num", "step"), "grid.m_s: .* no step: give num"),
        (GRID.replace("11", "1_000_000_000_000"), "exceed the limit of 2,000,000"),
        (
            GRID.replace("11", "2000").replace("1.0", "{start=1, stop=2, num=2000}"),
            "12,000,000 points exceed",
        ),
        (SAMPLE.replace("64", "0"), "sample.n should be greater than or equal to 1"),
        (SAMPLE.replace("64", "1e12"), "exceed the limit"),
        (SAMPLE.replace("160", "65"), "sample.m_s: the range from 65 to 65 is empty"),
        (SAMPLE.replace("160", "100, 160"), r"sample.m_s: should be \[low, high\]"),
        (SAMPLE.replace("0.5, 2", "0, 2"), "sample.lambda_s: should be greater than 0"),
        ("[sample]\nn = 4\nm_s = 80\nlambda_hs = 1\nlambda_s = 1", "every parameter is fixed"),
        ("[points]\nfile = 'nowhere.csv'", "cannot read .*nowhere.csv"),
    ],
)
def test_bad_scans_name_their_cause(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert "\n" not in str(caught.value)


def test_a_long_points_file_is_refused_before_it_is_parsed(read, tmp_path, monkeypatch):
    monkeypatch.setattr(scan_file, "MAX_POINTS", 100)
    (tmp_path / "points.csv").write_text("not a point\n" * 200)
    with pytest.raises(InputError, match="200 points exceed the limit of 100"):
        read('[points]\nfile = "points.csv"')


def test_settings_come_from_the_solver_table_alone(tmp_path):
    path = tmp_path / "config.toml"
    path.write_text(GRID + "[solver]\nlinear = true")
    assert read_config(path) == (None, {"linear": True})
    path.write_text("linear = true")
    with pytest.raises(InputError, match=r"unknown key 'linear'; settings belong under \[solver\]"):
        read_config(path)


def test_T_n_is_the_fastest_axis_of_a_grid_and_is_in_the_layout_only_if_given(read):
    points = read(GRID + "T_n = { start = 90, stop = 100, num = 2 }").points
    assert points.T_n.tolist() == [90, 100] * 33
    assert points.parameters["lambda_hs"][:4].tolist() == [0.7, 0.7, 0.75, 0.75]
    assert "T_n" not in read(GRID).layout["grid"] | read(SAMPLE).layout["sample"]


def test_a_sample_may_draw_or_fix_T_n(read):
    assert np.histogram(read(SAMPLE + "T_n = [90, 110]").points.T_n, 64, (90, 110))[0].tolist() == [1] * 64
    fixed = read(SAMPLE + "T_n = 100").points
    assert (set(fixed.T_n), fixed.parameters["m_s"].tolist()) == (
        {100},
        read(SAMPLE).points.parameters["m_s"].tolist(),
    )


@pytest.mark.parametrize("name", ["points.csv", "scan.txt", "input"])
def test_content_tells_a_points_file_from_a_scan_file(tmp_path, name):
    (tmp_path / name).write_text(GRID)
    assert read_scan(tmp_path / name).points.size == 33
    (tmp_path / name).write_text("sample,m_s,lambda_hs,lambda_s\na,100,0.7,1\n")
    scan = read_scan(tmp_path / name)
    assert (scan.points.parameters["m_s"].tolist(), scan.layout) == (
        [100],
        {"points": {"file": str(tmp_path / name)}},
    )
