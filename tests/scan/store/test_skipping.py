"""`skip_excluded` leaves points unsolved, for exactly as long as the setting and a limit say so."""

import json

import numpy as np
import pytest
import toy_band
from running import load

import wallscan
from wallscan import InputError
from wallscan._run import prepared
from wallscan.scan.store.batches import unsolved
from wallscan.scan.store.merger import is_merged, merge
from wallscan.scan.survey import rounds
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.status import Status

pytestmark = pytest.mark.slow

MASSES = np.array([60, 70, 80, 90])


def limited(limit, value="m_s", more=""):
    entry = f'\n[derived.mass]\nvalue = "{value}"\nunit = "GeV"\nlimit = {limit}\n'
    return parse(shipped().text.replace("[parameters]", f"[parameters]\n{more}") + entry, "mine.toml")


def scan(limit=75, masses=MASSES, **solver):
    axes = {"m_s": masses + 5, "lambda_hs": 0.62, "lambda_s": 1}
    return {"model": limited(limit + 5), "grid": axes, "solver": {"levels": ["lte"], **solver}}


def finish(source, folder, **options):
    """Returns the numbers of the points that had to be solved, and of those that are excluded."""
    todo = unsolved(run := prepared(source, folder, **options)).tolist()
    toy_band.solve(run)
    merge(run)
    found, summary = load(folder), wallscan.status(folder)
    skipped = (found.status == Status.excluded).all("level").values
    assert ((found.message.values[:, 0] == "") >= (found.status.values[:, 0] == Status.ok)).all()
    assert ["limit" in each for each in found.message.values[:, 0]] == skipped.tolist()
    assert (summary.finished, summary.failed, summary.merged) == (run.size, 0, True)
    assert summary.counts["lte"].get("excluded", 0) == skipped.sum()
    return todo, np.flatnonzero(skipped).tolist()


def test_it_is_an_opt_in_whose_message_names_the_quantity_its_value_and_its_limit(tmp_path):
    assert finish(scan(), tmp_path / "all") == ([0, 1, 2, 3], [])
    assert finish(scan(70, skip_excluded=True), tmp_path / "some") == ([0, 1], [2, 3])
    assert load(tmp_path / "some").message[2, 0] == "mass = 85 GeV is above its limit of 75 GeV"
    assert not unsolved(prepared(None, tmp_path / "some"), retry_failed=True).size


def test_skipped_points_follow_the_limit_and_solved_ones_stay(tmp_path):
    assert finish(scan(50), tmp_path, skip_excluded=True) == ([], [0, 1, 2, 3])
    assert not is_merged(prepared(scan(55), tmp_path, skip_excluded=True))
    assert finish(scan(55), tmp_path, skip_excluded=True) == ([], [0, 1, 2, 3])
    assert load(tmp_path).message[0, 0].item().endswith("limit of 60 GeV")
    merge(prepared(scan(85), tmp_path, skip_excluded=True))
    assert load(tmp_path).status[:, 0].values.tolist() == [*3 * [Status.pending], Status.excluded]
    assert finish(None, tmp_path) == ([0, 1, 2], [3])
    assert finish(scan(50), tmp_path, skip_excluded=True) == ([], [3])


@pytest.mark.parametrize(
    ("source", "options"),
    [(scan(), {}), (None, {"skip_excluded": False}), (scan(skip_excluded=True), {"skip_excluded": False})],
)
def test_dropping_the_option_solves_the_rest(tmp_path, source, options):
    finish(scan(skip_excluded=True), tmp_path)
    assert finish(source, tmp_path, **options) == ([2, 3], [])


def test_an_extension_may_take_the_option_up(tmp_path):
    finish(scan(), tmp_path)
    assert finish(scan(masses=MASSES + 1, skip_excluded=True), tmp_path, extend=True) == ([4, 5], [6, 7])


def test_runs_with_and_without_it_are_opened_together(tmp_path):
    finish(scan(skip_excluded=True), tmp_path / "a")
    finish(scan(masses=MASSES + 1), tmp_path / "b")
    assert (wallscan.open(tmp_path / "a", tmp_path / "b").status == Status.excluded).sum() == 2


def test_a_given_T_n_is_kept(tmp_path):
    given = scan(skip_excluded=True)
    finish(given | {"grid": given["grid"] | {"T_n": 88}}, tmp_path)
    assert load(tmp_path).T_n[2:].values.tolist() == [88, 88]


def test_refinement_spends_little_on_the_edge_of_a_limit(tmp_path):
    axes = {"m_s": np.linspace(65, 125, 7), "lambda_hs": np.linspace(0.4, 1.1, 7), "lambda_s": 1}
    finish(scan(95, skip_excluded=True) | {"grid": axes}, tmp_path)
    run = prepared(None, tmp_path)
    rounds.refine(run, rounds.Plan.of(run, 32, None, None), toy_band.solve)
    added = load(tmp_path).isel(point=slice(49, None), level=0)
    assert added.sizes["point"] == 32
    assert ((added.status == Status.excluded) == (added.m_s > 100)).all()
    assert (added.m_s > 95).sum() <= 2


def test_plots_name_and_count_them(tmp_path):
    finish(scan(skip_excluded=True), tmp_path)
    for draw in (wallscan.plot.phase_diagram, wallscan.plot.variable_map):
        assert "excluded, and not solved" in [each.get_text() for each in draw(tmp_path).get_legend().texts]
    ax = wallscan.plot.variable_map(tmp_path, x="m_s", y="T_n")
    assert any("2 excluded" in each.get_text() for each in ax.texts)


def test_a_model_without_a_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="nothing to skip"):
        prepared({"model": "sextic", "grid": {"Lambda": 700}}, tmp_path / "run", skip_excluded=True)
    assert not (tmp_path / "run").exists()
    with pytest.raises(InputError, match="nothing to skip"):
        wallscan.solve(model="sextic", Lambda=700, skip_excluded=True)


def test_a_parameter_may_have_the_options_name(tmp_path, succeed):
    model = limited(2, "skip_excluded", "skip_excluded = 1")
    point = {"m_s": 80, "lambda_hs": 0.3, "lambda_s": 1, "skip_excluded": 3}
    result = wallscan.solve(model=model, **point, skip_excluded_=True, levels="lte")
    assert (result.skip_excluded, result.levels["lte"].status) == (3, "excluded")
    source = {"model": model, "grid": point | {"skip_excluded": [1, 3]}, "solver": {"levels": ["lte"]}}
    assert finish(source, tmp_path / "run", skip_excluded=True) == ([0], [1])
    (tmp_path / "mine.toml").write_text(model.text)
    values = [f"--set={name}={value}" for name, value in point.items()]
    output, _ = succeed("point", "--model", "mine.toml", *values, "--skip-excluded", "--json")
    assert json.loads(output)["levels"]["top"]["message"] == "mass = 3 GeV is above its limit of 2 GeV"
