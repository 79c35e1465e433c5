"""A run keeps its model and the values of the parameters that it does not scan."""

import json

import pytest
from running import grid, load, solve_here, started, write_toml

import wallscan
from wallscan import InputError
from wallscan._run import prepared
from wallscan.scan.inputs import model_file
from wallscan.solver.model.model import parse, shipped

SINGLET = shipped().text


def finished(folder, model="singlet", **more):
    scan = grid(2, levels=["lte"])
    solve_here(started({"model": model, **scan, "grid": scan["grid"] | more}, folder))
    wallscan.merge(folder)
    return folder


def with_higgs_mass(value):
    return parse(SINGLET.replace("[parameters]", f"[parameters]\nm_h = {value}"), f"higgs-{value}.toml")


def test_a_parameter_is_a_dimension_only_if_it_is_named(tmp_path):
    plain, heavy = (
        wallscan.open(finished(tmp_path / "a")),
        wallscan.open(finished(tmp_path / "b", m_h=[120, 130])),
    )
    assert plain.T_n.dims == ("m_s", "lambda_hs", "lambda_s")
    assert (plain.model, plain.model_text) == ("singlet", SINGLET)
    assert json.loads(plain.fixed_parameters) == {"m_h": 125, "m_t": 173}
    assert heavy.T_n.dims == (*plain.T_n.dims, "m_h")
    assert json.loads(heavy.fixed_parameters) == {"m_t": 173}
    assert heavy["history"].sel(m_s=70, lambda_hs=0.75, lambda_s=1, m_h=130) == "cools at m_h = 130"
    assert wallscan.select(plain, m_h=125).sizes["point"] == 4
    assert wallscan.select(plain, m_h=(126, None)).sizes["point"] == 0


def test_a_resume_minds_the_physics_of_the_file_alone(tmp_path):
    model, scan = (
        tmp_path / "mine.toml",
        write_toml(tmp_path / "scan.toml", {"model": "mine.toml"} | grid(2, levels=["lte"])),
    )
    model.write_text(SINGLET)
    prepared(scan, tmp_path / "run")
    model.write_text("# Mine.\n" + SINGLET.replace("portal coupling", "portal"))
    assert prepared(scan, tmp_path / "run").manifest.model.text == model.read_text()
    model.write_text(SINGLET.replace("s**4 / 4", "s**4 / 24"))
    for extend in (False, True):
        with pytest.raises(InputError, match=r"the model mine\.toml has changed: potential\.tree differs"):
            prepared(scan, tmp_path / "run", extend)


@pytest.mark.parametrize("extend", [False, True])
def test_a_finished_run_takes_over_edits_that_are_no_physics(tmp_path, extend):
    (model := tmp_path / "mine.toml").write_text(SINGLET)
    before = wallscan.open(finished(tmp_path / "run", model))
    text = (
        SINGLET.replace("portal coupling", "portal") + '\n[derived.twice]\nvalue = "2 * m_s"\nunit = "GeV"\n'
    )
    model.write_text(text)
    after = wallscan.run({"model": model, **grid(2, levels=["lte"])}, tmp_path / "run", extend=extend)
    assert (after.model_text, after.lambda_hs.long_name) == (text, "portal")
    assert wallscan.derived(after).twice.values[:, 0, 0].tolist() == [140, 142]
    assert after.equals(before)
    # A scan that names no model does not take the run's own away.
    assert wallscan.run(grid(2, levels=["lte"]), tmp_path / "run").model_text == text


def test_an_edited_default_is_taken_over_only_if_no_point_has_used_it(tmp_path):
    plain = grid(2, levels=["lte"])
    named = plain | {"grid": plain["grid"] | {"m_h": 130}}
    finished(tmp_path / "unused", with_higgs_mass(120), m_h=130)
    prepared(named | {"model": with_higgs_mass(110)}, tmp_path / "unused")
    run = prepared(plain | {"model": with_higgs_mass(110)}, tmp_path / "unused", extend=True)
    assert run.points.parameters["m_h"].tolist() == [130] * 4 + [110] * 4
    finished(tmp_path / "used", with_higgs_mass(120))
    run = prepared(named | {"model": with_higgs_mass(110)}, tmp_path / "used", extend=True)
    assert run.points.parameters["m_h"].tolist() == [120] * 4 + [130] * 4
    assert run.manifest.model == with_higgs_mass(120)


def test_a_later_edit_of_a_shipped_model_leaves_a_run_as_it_began(tmp_path, monkeypatch):
    prepared(scan := grid(2, levels=["lte"]), tmp_path)
    later = parse(SINGLET.replace("s**4 / 4", "s**4 / 24"), "singlet")
    monkeypatch.setattr(model_file, "shipped", lambda name: later)
    assert prepared(scan, tmp_path).manifest.model.text == SINGLET


def test_an_extension_may_name_a_further_parameter_or_leave_one_out(tmp_path):
    scan = grid(2, levels=["lte"])
    finished(tmp_path)
    solve_here(prepared(scan | {"grid": scan["grid"] | {"m_h": [125, 130]}}, tmp_path, extend=True))
    solve_here(prepared(grid(3, levels=["lte"]), tmp_path, extend=True))
    wallscan.merge(tmp_path)
    stored = load(tmp_path)
    assert stored.m_h.values.tolist() == [125] * 4 + [130] * 4 + [125] * 2
    assert stored["history"].values[1::2].tolist() == [
        f"cools at m_h = {m_h:g}" for m_h in stored.m_h.values[1::2]
    ]
    assert json.loads(stored.fixed_parameters) == {"m_t": 173}


def test_runs_are_mixed_only_where_the_dataset_can_tell_their_points_apart(tmp_path, caplog):
    plain, named = finished(tmp_path / "plain"), finished(tmp_path / "named", m_h=130)
    assert wallscan.open(plain, named).m_h.values.tolist() == [125, 130]
    assert "did not name m_h, so its points have m_h = 125" in caplog.text
    with pytest.raises(InputError, match=r"different fixed values.*m_h is 125 in .* and 120 in"):
        wallscan.open(plain, finished(tmp_path / "light", with_higgs_mass(120)))
    other = parse(SINGLET.replace("s**4 / 4", "s**4 / 24"), "other.toml")
    with pytest.raises(InputError, match=r"different models.*other\.toml, in which potential\.tree differs"):
        wallscan.open(plain, finished(tmp_path / "other", other))


def test_a_dropped_parameter_is_not_taken_for_its_default(tmp_path):
    sliced = wallscan.open(finished(tmp_path, m_h=[120, 130])).sel(m_h=130, drop=True)
    assert "BR_h_invisible" not in wallscan.derived(sliced)
    with pytest.raises(InputError, match="lacks the parameter m_h"):
        wallscan.export(sliced, tmp_path / "table.csv")


DARK = shipped("dark-photon").text.replace("[fermions]", "S = { X = 2 }\n[fermions]\nA = {}\nB = {}")
DARK = DARK.replace('tree = "', 'tree = "w**2 * abs(S)**2 + lam * abs(S)**4 + ')


@pytest.mark.parametrize(
    ("text", "old", "new", "key"),
    [
        (DARK, "X = 2 }", "X = -2 }", "scalars.S.X"),
        (DARK, "lam * abs(S)**4", "2 * lam * abs(S)**4", "potential.tree"),
        (DARK, 'tree = "', 'tree = "-abs(S)**6 / w**2 + ', "potential.tree"),
        (DARK, "conj(Phi) * M * M", "-conj(Phi) * M * M", "potential.yukawa"),
        (DARK, "A = {}", "A = { copies = 2 }", "fermions.A.copies"),
        (shipped("2hdm").text, 'top_doublet = "H2"', 'top_doublet = "H1"', "potential.top_doublet"),
        (shipped("triplet").text, "[scalars]", "[fermions]\nL = { SU2 = 3 }\n[scalars]", "fermions.L"),
    ],
    ids=range(7),
)
def test_any_edit_of_a_lagrangian_refuses_a_resume(tmp_path, text, old, new, key):
    def scan(text):
        model = parse(text, "mine.toml")
        return {"model": model, "grid": dict([model.defaults.popitem()]), "solver": {"levels": ["lte"]}}

    prepared(scan(text), tmp_path)
    remarked = f"# Mine.\n{text}".replace(" * ", "*")
    assert prepared(scan(remarked), tmp_path).manifest.model.text == remarked
    with pytest.raises(InputError, match=f"has changed: {key}"):
        prepared(scan(text.replace(old, new)), tmp_path)
