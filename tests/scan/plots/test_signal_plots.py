"""Gravitational waves and baryons in plots: by name, under the user's assumptions, and only where asked."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, Status, plot
from wallscan.scan.plots import figures
from wallscan.scan.signals.baryons.transport import Transport


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def solves(monkeypatch):
    """The moments of each wall whose asymmetry is computed."""
    seen, observed = [], Transport.observed_scale
    monkeypatch.setattr(Transport, "observed_scale", lambda wall: seen.append(wall.moments) or observed(wall))
    return seen


def heights(ax):
    y = np.ma.filled(ax.collections[0].get_offsets()[:, 1], np.nan)
    return np.sort(y[np.isfinite(y)])


def test_the_asymmetry_is_computed_once_for_the_slice_and_level_alone(flowing, solves):
    draw = figures.drawer(
        "map", {"variable": "washout", "y": "eta_B", "level": "top", "assume": {"cp_scale": 500}}
    )
    ax = draw(flowing.chunk(point=100), {"m_s": (40, 60)}).axes[0]
    walls = wallscan.select(flowing, status="ok", level="top", m_s=(40, 60))
    assert solves == [2] * walls.sizes["point"]
    wanted = wallscan.baryons.asymmetry(walls, 500, spread=False).eta_B
    np.testing.assert_allclose(heights(ax), np.sort(wanted), rtol=1e-12)
    assert ax.get_ylabel() == r"$\eta_B$  (Λ = 500 GeV)"


def test_only_the_ends_of_the_spread_cost_the_higher_orders(flowing, ax, solves):
    one = wallscan.select(flowing, status="ok", level="top+W").isel(point=[0])
    plot.variable_map(one, "snr", ax)
    with pytest.raises(InputError, match="did you mean 'eta_B'"):
        plot.variable_map(one, "etaB", ax)
    assert not solves
    plot.variable_map(one, "eta_B_high", ax)
    assert solves == [2, 6, 10]


def test_a_map_says_why_an_asymmetry_is_missing(flowing, ax):
    walls = wallscan.select(flowing, status="ok", level="top+W").isel(point=[0, 1, 2])
    plot.variable_map(walls.assign(h_plus=("point", [0.0, 30, 30])), "eta_B", ax)
    assert "2 asymmetries with the caveat broken_in_front" in ax.texts[0].get_text()


def test_a_stored_signal_is_kept_unless_something_is_assumed(sample, ax):
    stored = sample.assign(wallscan.gw.signal(sample, years=1))
    for assume, options in [
        (None, {"years": 1}),
        *[(each, each) for each in ({"foreground": True}, {"v_w": 0.9})],
    ]:
        ax.clear()
        plot.variable_map(stored, "snr", ax, x="alpha", y="snr", assume=assume, legend=False)
        wanted = wallscan.gw.signal(sample.sel(level="top+W"), **options).snr.dropna("point")
        np.testing.assert_allclose(heights(ax), np.sort(wanted), rtol=1e-12)
    assert ax.get_ylabel() == r"$\mathrm{SNR}$  ($v_w$ = 0.9)"


def test_spectra_and_levels_take_a_chosen_speed(grid, ax):
    where = {"m_s": 70, "lambda_hs": 0.6, "lambda_s": 1}
    wanted = wallscan.gw.signal(grid.sel(level="lte", **where), v_w=0.9)
    f, omega = plot.spectra(grid, ax, level="lte", assume={"v_w": 0.9}, **where).lines[0].get_data()
    np.testing.assert_allclose(omega, wallscan.gw.spectrum(wanted, f), rtol=1e-12)
    assert "v_w = 0.9" in ax.get_title()
    line = plot.levels(grid, "snr", Figure().subplots(), assume={"v_w": 0.9}, **where).lines[0]
    assert line.get_ydata()[0] == pytest.approx(wanted.snr.item(), rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"v_w": 0.9}])
def test_a_level_that_a_selection_blanked_has_no_signal(sample, options):
    walls = wallscan.select(sample, status="ok")
    assert (walls.status == Status.runaway).any()
    assert (wallscan.gw.signal(walls, **options).snr.notnull() == (walls.status == Status.ok)).all()
    again = wallscan.select(walls, status=["ok", "runaway"])
    assert (again.level_selected == walls.level_selected).all()


@pytest.mark.parametrize(
    ("variable", "assume", "message"),
    [
        ("v_w", {"foreground": True}, "acts only on gravitational waves"),
        ("snr", {"cp_scale": 500}, "acts only on the baryon asymmetry"),
        ("eta_B", {"cp_scale": [500, 900]}, "positive number"),
        ("eta_B", {"cpscale": 500}, "did you mean 'cp_scale'"),
        ("snr", {"v_w": 1.5}, "at most 1"),
        ("snr", 0.9, "should be a dictionary"),
    ],
)
def test_bad_assumptions_are_refused(sample, ax, variable, assume, message):
    with pytest.raises(InputError, match=message):
        plot.variable_map(sample, variable, ax, assume=assume)
