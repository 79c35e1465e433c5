"""Model files as input: how they are found, what a scan or a table may name, and when two are the same."""

import numpy as np
import pandas as pd
import pytest
from unseen import TEXT

import wallscan
from wallscan import InputError
from wallscan.scan.inputs.keywords import point_and_settings
from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.model_file import read_model
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.solver.model.expression import evaluate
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
    assert (model_changes(scan.model, DARK), scan.settings.levels) == ([], ("lte",))
    assert list(columns(scan).items()) == [("y", [1, 1, 2, 2]), ("x", [0.3, 0.4, 0.3, 0.4])]


GREEK = """
description = "Coleman–Weinberg’s λ"
fields = ["ϕ"]
[parameters]
λ = 0.1
Λ = { default = 5 } # „Λ“ isn't λ
"µ_₂" = –1e–2
[definitions]
Δ = "λ·φ⁴/4 + μ_2·φ²"
[potential]
tree = "Δ + 𝜙^6/Λ^2"
[particles]
ψ = { spin = 0.5, states = 4, mass2 = "φ^2" }
[collisions]
out_of_equilibrium = ["ψ"]
processes = { "ψ ψ → ψ ψ" = "λ^2" }
"""


@pytest.mark.parametrize("quotes", ['""', "“”", "„“", "«»", "‚‘"])
def test_a_model_file_as_it_is_pasted_from_a_paper(tmp_path, quotes):
    pasted = GREEK if quotes == '""' else GREEK.replace("’", "").replace('"ϕ"', "ϕ".join(quotes))
    (tmp_path / "greek.toml").write_text(pasted, encoding="utf-8")
    model = read_model(tmp_path / "greek.toml")
    assert (model.fields, model.defaults) == (("phi",), {"lambda": 0.1, "Lambda": 5, "mu_2": -0.01})
    assert (model.levels, model.notices) == (("lte", "all"), ())
    assert model.file.description in pasted
    assert evaluate(model.theory().potential, model.defaults | {"phi": 2}) == pytest.approx(0.36 + 64 / 25)


def test_greek_names_in_scans_tables_and_keywords(tmp_path, table):
    (tmp_path / "greek.toml").write_text(GREEK, encoding="utf-8")
    model, wanted = read_model(tmp_path / "greek.toml"), {"lambda": [0.2], "Lambda": [7], "mu_2": [-1]}
    (tmp_path / "scan.toml").write_text(
        'model = „greek.toml“\ngrid = { λ = 0.2, Λ = 7, "μ_2" = –1 }', "utf-8"
    )
    assert columns(read_scan(tmp_path / "scan.toml")) == wanted
    assert columns(read_scan({"grid": {"λ": 0.2, "Λ": 7, "μ_2": -1}}, model)) == wanted
    assert columns(table("Λ,λ,μ_2\n7,0.2,–1\n", model)) == wanted
    assert columns(table("\\[CapitalLambda],\\[Lambda],\\[Mu]2\n7,0.2,-1\n", model)) == wanted
    assert point_and_settings(model, {"Λ": 7})[0].values == model.defaults | {"Lambda": 7}
    with pytest.raises(InputError, match="Lambda is given twice"):
        point_and_settings(model, {"Λ": 7, "Lambda": 8})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("λ = 0.1", f"λ = {'1' * 5001}", "line 5: a number of 5,001 digits"),
        ("λ = 0.1", "λ = 1d-3", "line 5.* exponent with e"),
        ("λ = 0.1", "λ = 0,1", "decimal point"),
        ("λ = 0.1", "λ = 1/2", "needs quotation marks"),
        ("λ = 0.1", "λ = 10 GeV", "without its unit"),
        ('"Δ + 𝜙^6/Λ^2"', "Δ + 1", "needs quotation marks"),
        ('"Δ + ', '"Δ +\n', 'line 11.* use """'),
        ('"Δ + 𝜙^6/Λ^2"', "'Δ +\n1'", 'use """'),
        ("default = 5", 'default = 5, symbol = "\\Lambda"', "line 6.* between single quotation marks"),
        ("default = 5", 'default = 5, symbol = "\\upsilon"', "between single quotation marks"),
    ],
    ids=lambda each: each[:20],
)
def test_a_slip_in_the_toml_gets_its_remedy(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(GREEK.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_model(tmp_path / "mine.toml")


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


@pytest.mark.parametrize("name", ["kappa", "alpha", "T_c", "z", "L_a", "status", "T_star", "sin"])
def test_a_parameter_may_have_the_name_of_a_result(table, name):
    model = parse(TEXT.replace("lambda_a", name), "mine")
    assert columns(table(f"y,{name}\n1,2\n", model)) == {"y": [1], name: [2]}
    for scan in ({"grid": {name: 2}}, {"sample": {"n": 1, name: [2, 2.01]}}, {name: [2]}):
        assert columns(read_scan(scan, model)) == {name: [pytest.approx(2, abs=0.01)]}
    assert point_and_settings(model, {name: 2})[0].values[name] == 2
    assert any(f"parameter_{name}" in each for each in model.notices) == (name not in ("T_star", "sin"))


def test_an_export_gives_the_parameter_and_not_the_result_of_its_name(table):
    scan = table(
        "parameter_kappa,kappa,eta_B,T_star\n2,3,4,5\n", parse(TEXT.replace("lambda_a", "kappa"), "mine")
    )
    assert columns(scan) == {"kappa": [2]}
    assert list(scan.points.labels) == ["label_kappa", "label_eta_B", "T_star"]


def test_one_column_may_hold_the_sum_of_its_rows(table, caplog):
    assert columns(table("y\n1\n3\n4\n")) == {"y": [1, 3, 4]}
    assert "line 4: it is the sum" in caplog.text


def test_names_that_differ_in_case_alone_are_told_apart(table):
    assert columns(table("m_h,m_H\n125,60\n", "inert-doublet")) == {"m_H": [60], "m_h": [125]}
    with pytest.raises(InputError, match="'MH' may mean m_H or m_h"):
        table("MH\n60\n", "inert-doublet")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,mu2_a [GeV]\n1,80\n", r"should be in GeV\^2"),
        ("y [%],x\n1,80\n", "marked '%', but it should be a plain number"),
        ("y,-x\n1,80\n", "the column -x has a sign"),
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


@pytest.mark.parametrize("name", ["singlet", "light-higgs", "yukawa"])
def test_a_definition_that_nothing_uses_is_no_physics(name):
    text = shipped(name).text.replace("[potential]", "[derived.new]\nvalue = 1\n[potential]")
    edited = parse(text.replace("definitions]", "definitions]\nspare = 2"), "other")
    assert shipped(name).theory().masses  # What a theory has cached is no part of it.
    assert model_changes(shipped(name), edited) == []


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
