"""The commands, on small real scans of a 2HDM and of an MeV dark sector."""

import json

import pandas as pd
import pytest
from matplotlib.figure import Figure
from reports import unpacked
from running import SMALL_BASIS, solve_here, started

import wallscan
from wallscan import Status
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.solver.point import solve_point

pytestmark = pytest.mark.slow

QUICK = {"levels": ["lte", "top"], "resolution": "fast", **SMALL_BASIS}
SCANS = {
    "2hdm": {"grid": {"m_H": [208.109, 245], "m_charged": [428.214, 560]}, "solver": QUICK},
    "complex-singlet": {"grid": {"delta_2": [1.2]}, "solver": QUICK},
    "dark-photon": {"grid": {"g": [0.9, 1], "lam": [0.005, 0.03]}, "solver": {"error_budget": True}},
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lagrangians")
    for model, scan in SCANS.items():
        solve_here(started({"model": model, **scan}, folder / model), solver=solve_point)
        wallscan.merge(folder / model)
    return folder


def words(figure):
    return "\n".join(each.get_text() for each in figure.findobj(lambda each: hasattr(each, "get_text")))


@pytest.mark.parametrize("model", ["2hdm", "dark-photon"])
def test_plots_the_report_and_exports(runs, succeed, model):
    for kind in ("phase", "map", "levels"):
        succeed("plot", runs / model, "--kind", kind)
    succeed("plot", runs / model, "--kind", "profiles", "--point", 0)
    succeed("report", runs / model, "--gw")
    counts = json.loads(succeed("status", runs / model, "--json")[0])["counts"]["lte"]
    assert {name: lte for name, lte, *_ in unpacked(runs / model / "report.html")["counts"]} == counts
    succeed("export", runs / model, "--gw", "--derived")
    table = pd.read_csv(runs / model / "results.csv", comment="#")
    assert (table.snr > 0).tolist() == table.status.isin(["ok", "runaway"]).tolist()
    succeed("export", runs / model, "--out", "all.nc")
    assert wallscan.open("all.nc").v_w.equals(wallscan.open(runs / model).v_w)


def test_a_second_doublet_has_no_asymmetry_and_a_complex_singlet_has_one(runs):
    def asymmetry(model):
        wall = wallscan.select(wallscan.open(runs / model), status="ok", level="top").isel(point=0)
        return wallscan.baryons.asymmetry(wall, spread=False).compute()

    doublet, singlet = asymmetry("2hdm"), asymmetry("complex-singlet")
    assert Caveat.not_a_singlet in Caveat(int(doublet.baryon_caveats))
    assert doublet.eta_B.isnull()
    assert 1e-12 < abs(singlet.eta_B) < 1e-9
    assert "baryogenesis is not computed" in words(wallscan.plot.overview(runs / "2hdm", Figure()))


@pytest.mark.parametrize("point", [None, 0])
def test_the_spectra_of_an_MeV_transition_show_their_peaks(runs, point):
    ax = wallscan.plot.spectra(runs / "dark-photon", Figure().subplots(), point=point)
    peak = float(wallscan.gw.signal(wallscan.open(runs / "dark-photon", flat=True)).f_peak[0, 0])
    assert ax.get_xlim()[0] < peak < 1e-5
    assert any(0 < line.get_ydata().argmax() < 100 for line in ax.lines if len(line.get_ydata()) > 200)
    assert "outside the axes" not in words(ax.figure)


def test_a_dark_sectors_budget_has_the_scale(runs):
    found = wallscan.open(runs / "dark-photon", flat=True).isel(point=1, level=0).compute()
    assert found.status == Status.ok
    assert abs(found.budget_scale) > 1e-3
    ax = wallscan.plot.error_budget(runs / "dark-photon", Figure().subplots(), point=1)
    assert f"{found.budget_scale.item():+.3f}" in words(ax.figure)
