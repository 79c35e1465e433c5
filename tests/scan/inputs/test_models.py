"""Model files as input: how they are found, what a scan or a table may name, and when two are the same."""

import numpy as np
import pandas as pd
import pytest
from unseen import TEXT

import wallscan
from wallscan import InputError
from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.model_file import read_model
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.solver.model.model import parse, shipped

DARK = parse(TEXT, "dark.toml")


def columns(scan):
    return {name: column.tolist() for name, column in scan.points.parameters.items()}


@pytest.fixture
def table(tmp_path):
    def read(text, model=DARK):
        (tmp_path / "points.txt").write_text(text, encoding="utf-8")
        return read_scan(tmp_path / "points.txt", model)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_file_is_found_beside_its_scan_and_decoded_like_it(tmp_path, encoding):
    typeset = TEXT.replace('"chi"', "“chi”").replace("**2 - mu2_a", "**2 − mu2_a").replace("\n", "\r\n")
    (tmp_path / "dark.toml").write_bytes(typeset.encode(encoding))
    (tmp_path / "scan.toml").write_text('model = "dark.toml"\n[grid]\nx = [0.3, 0.4]\ny = [1, 2]\n')
    scan = read_scan(tmp_path / "scan.toml")
    assert (scan.model.text, scan.settings.levels) == (TEXT, ("lte",))
    assert list(columns(scan).items()) == [("y", [1, 1, 2, 2]), ("x", [0.3, 0.4, 0.3, 0.4])]


def test_a_file_never_takes_a_shipped_models_name(tmp_path):
    (tmp_path / "singlet").write_text(TEXT)
    assert read_model(tmp_path / "singlet").name == "./singlet"


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ({"model": "yukava", "grid": {"m2": 1}}, "did you mean 'yukawa'"),
        ({"model": 3, "grid": {"m2": 1}}, "name of a shipped model or a file"),
        ({"model": DARK, "grid": {"lambda_b": 1}}, "did you mean 'lambda_a'"),
        ({"model": DARK, "grid": {"m_h": 125}}, "unknown key 'grid.m_h'"),
        ({"model": DARK, "grid": {}}, "name at least one of y, mu2_a"),
        ({"model": DARK, "sample": {"n": 4, "Vev": [-1, 3]}}, "sample.Vev: should be greater than 0"),
        ({"model": DARK, "grid": {"y": 1}, "solver": {"levels": ["top"]}}, "has no level top"),
        ({"grid": {"m_s": 80, "lambda_hs": 1, "m_h": 120}}, "'grid.lambda_s' is missing"),
        ({"grid": {"m2": 1}, "solver": {"model": "yukawa"}}, "it belongs outside 'solver'"),
    ],
)
def test_a_bad_scan_is_refused(scan, message):
    with pytest.raises(InputError, match=message):
        read_scan(scan)


def test_a_scan_is_not_run_with_another_model_than_its_own():
    with pytest.raises(InputError, match="names the model yukawa, so it cannot be run with sextic"):
        read_scan({"model": "yukawa", "grid": {"m2": 1}}, "sextic")


def test_columns_in_memory_take_a_model_as_argument_or_as_key():
    for scan in (
        read_scan(pd.DataFrame({"m2": [1, 2]}), "yukawa"),
        read_scan({"model": "yukawa", "m2": [1, 2]}),
        read_scan({"model": "yukawa", "points": {"m2": [1, 2]}}),
    ):
        assert (scan.model.name, columns(scan), scan.points.labels) == ("yukawa", {"m2": [1, 2]}, {})
    labelled = read_scan({"model": "A", "m_s": [80], "lambda_hs": 1, "lambda_s": 1})
    assert labelled.points.labels == {"model": ["A"]}


@pytest.mark.parametrize(
    "text",
    [
        "mu2_a,y\n70,1.5\n90,2\n",
        "A scan of y\nname;y;mu2_a [GeV²]\nA;1,5;70\nB;2;90\n",
        "# y mu2_a\n# y varies\n1.5 70\n# y larger\n2 90\n",
        "y\tmu2_a\n-\tGeV^2\n1.5\t70\ny\tmu2_a\n2\t90\n",
    ],
)
def test_a_table_names_any_of_the_parameters(table, text):
    assert columns(table(text)) == {"y": [1.5, 2], "mu2_a": [70, 90]}


def test_one_column_may_hold_the_sum_of_its_rows(table):
    assert columns(table("y\n1\n3\n4\n")) == {"y": [1, 3, 4]}


def test_names_that_differ_in_case_alone_are_told_apart(table):
    assert columns(table("m_h,m_H\n125,60\n", "inert-doublet")) == {"m_H": [60], "m_h": [125]}
    with pytest.raises(InputError, match="'MH' may mean m_H or m_h"):
        table("MH\n60\n", "inert-doublet")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,mu2_a [GeV]\n1,80\n", r"should be in GeV\^2"),
        ("y,Vev\n1,0\n", "line 2: Vev should be greater than 0"),
        ("y,x\n1,\n", "line 2: x is missing"),
        ("m_s,lambda_hs\n80,1\n", "any of y, mu2_a"),
        ("80 1 1\n", "no header"),
    ],
)
def test_a_bad_table_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_a_column_that_sets_nothing_is_pointed_out(table, caplog):
    scan = table("y,lamda_a,mu2_chi,chi_minus\n1,2,3,4\n")
    assert list(scan.points.labels) == ["lamda_a", "mu2_chi", "label_chi_minus"]
    assert "lamda_a may mean the parameter lambda_a" in caplog.text
    assert "mu2_chi is a definition" in caplog.text


def test_a_parameter_that_declares_no_unit_may_be_in_gev(table):
    model = parse(TEXT.replace('unit = "GeV^2", ', "").replace('unit = "GeV", ', ""), "bare")
    assert columns(table("Vev [GeV]\n20\n", model)) == {"Vev": [20]}
    with pytest.raises(InputError, match="marked 'TeV'"):
        table("Vev [TeV]\n20\n", model)


def test_the_higgs_mass_is_a_column_of_the_singlet(table):
    scan = table("mS,lhs,ls,m_h\n80,0.7,1,120\n", None)
    assert columns(scan) == {"m_s": [80], "lambda_hs": [0.7], "lambda_s": [1], "m_h": [120]}
    assert np.isnan(scan.points.T_n).all()


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("[potential]", "# A remark.\n[potential]", []),
        ('"portal"', '"the portal"', []),
        ("0.13 * Vev**2", "0.130*Vev^2", []),
        ("limit = 200", "limit = 300", []),
        ("default = 1.5", "default = 1.6", []),
        ("default = 80", "default = 81", ["parameters.mu2_a is 81, not 80"]),
        ("0.13 * Vev", "0.14 * Vev", ["definitions.mu2_chi differs"]),
        ("100 * pi", "101 * pi", ["potential.total differs"]),
        ('["chi", "a"]', '["a", "chi"]', ["fields differs"]),
    ],
)
def test_only_physics_makes_two_models_differ(old, new, changes):
    assert old in TEXT
    assert model_changes(DARK, parse(TEXT.replace(old, new), "other"), named=["y"]) == changes


def test_the_scheme_and_the_particles_are_physics():
    text = shipped("sextic").text
    for added, key in {
        'resummation = "none"': "potential.resummation",
        '[particles]\nX = { spin = 0, states = 1, mass2 = "h**2" }': "particles.X",
    }.items():
        assert model_changes(shipped("sextic"), parse(text + added, "other")) == [f"{key} is new"]


@pytest.mark.parametrize("function", [wallscan.solve, wallscan.inspect])
@pytest.mark.parametrize(
    ("keyword", "message"),
    [
        ("lamda_a", "did you mean 'lambda_a'"),
        ("wall_shap", "did you mean 'wall_shape'"),
        ("mu2_chi", "defines it"),
    ],
)
def test_a_mistyped_keyword_is_matched_with_parameters_and_settings(function, keyword, message):
    with pytest.raises(InputError, match=message):
        function(model=DARK, **{keyword: 1})
