"""Figures show each point in its own colour, and hide no failure. The tests read the rendered pixels."""

import numpy as np
import pytest
import toy_band
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, Status, plot
from wallscan.scan.plots import figures, style
from wallscan.scan.plots.cells import rasterise


@pytest.fixture
def ax():
    return Figure(dpi=150).subplots()


def pixels(ax, x, y):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    columns, rows = ax.transData.transform(np.column_stack([x, y])).astype(int).T
    return image[rows, columns]


def inner(survey):
    """The points of the slice lambda_s = 1 that the frame does not cover, at the level lte."""
    return wallscan.select(survey, level="lte", lambda_s=1, m_s=(42, 198), lambda_hs=(0.22, 1.78))


def marked(ax, label):
    return np.vstack([c.get_offsets() for c in ax.collections if c.get_label().lstrip("_") == label]).tolist()


@pytest.mark.parametrize(("name", "markers"), [("grid", False), ("grid", True), ("sample", False)])
def test_phase_diagram_shows_each_point_in_its_colour(request, ax, name, markers):
    survey = request.getfixturevalue(name)
    plot.phase_diagram(survey, ax, level="lte", lambda_s=1, markers=markers, legend=False)
    points = inner(survey)
    for dots in ax.findobj(lambda each: each.get_gid() == "solved"):
        dots.remove()
    outcomes = style.outcomes(points)
    wanted = np.array([to_rgb(style.looks(outcomes)[code].colour) for code in outcomes])
    right = np.abs(pixels(ax, points.m_s, points.lambda_hs) - wanted).max(axis=1) < 0.02
    # Among scattered points, a few lie within a pixel of a boundary.
    assert right.mean() > 0.9 if name == "sample" else right.all()
    for label, status in {"not converged": "failed", "pending": "pending"}.items():
        point = wallscan.select(survey, status=status)
        assert marked(ax, label) == [[point.m_s.item(), point.lambda_hs.item()]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$m_s$ [GeV]", r"$\lambda_{hs}$")


def test_map_colours_each_wall_and_leaves_a_failure_blank(grid, ax):
    plot.variable_map(grid, "v_w", ax, level="lte", lambda_s=1, norm=Normalize(0, 1), legend=False)
    walls = wallscan.select(inner(grid), status="ok", level="lte")
    wanted = colormaps["viridis"](walls.v_w.values)[:, :3]
    np.testing.assert_allclose(pixels(ax, walls.m_s, walls.lambda_hs), wanted, atol=0.01)
    assert pixels(ax, [64], [0.64]).tolist() == [[1, 1, 1]]


def test_cells_interpolate_within_an_outcome_and_never_over_a_failure():
    xy = np.array([(x, y) for x in np.linspace(0, 1, 11) for y in np.linspace(0, 1, 11)])
    outcome = np.where(xy[:, 0] < 0.75, 101, 103)
    value = np.where(outcome == 101, xy[:, 0] + 2 * xy[:, 1], 100)
    outcome[38], value[38] = Status.crashed, np.nan  # at (0.3, 0.5)
    raster = rasterise(xy, outcome, value, outcome == Status.crashed, 100)
    assert np.isnan(raster.value[48:52, 28:32]).all()
    assert not ((raster.value > 3) & (raster.value < 99.999)).any()
    assert raster.value[20, 50] == pytest.approx(0.505 + 2 * 0.205)


@pytest.mark.parametrize("variable", ["T_n", "L_h_T_n", "snr", "outside_template"])
def test_stored_derived_and_wave_variables_can_be_mapped_on_any_axes(sample, ax, variable):
    plot.variable_map(sample, variable, ax, x="alpha", y="v_w")
    assert ax.get_xscale() == "log"
    assert np.isfinite(np.ma.filled(ax.collections[0].get_offsets(), np.nan)).all(axis=1).sum() > 20
    assert ax.texts[0].get_text().startswith("not shown:\n1 failed\n1 pending\n454 with no wall")


def test_a_map_of_the_signal_flags_points_outside_the_template(sample, ax):
    plot.variable_map(sample, "snr", ax)
    signal = wallscan.gw.signal(sample.sel(level="top+W"))
    flagged = signal.m_s[signal.outside_template & signal.snr.notnull()]
    assert 0 < flagged.size < signal.snr.count()
    (marks,) = (line for line in ax.lines if line.get_label().startswith("outside"))
    np.testing.assert_array_equal(marks.get_xdata(), flagged)


def test_levels_along_a_line_break_at_a_failure(grid, ax):
    plot.levels(grid, "v_w", ax, lambda_hs=0.6, lambda_s=1)
    lines = [line for line in ax.lines if line.get_linestyle() == "-" and len(line.get_xdata())]
    for line, level in zip(lines, toy_band.SLOWING, strict=True):
        m_s, v_w = line.get_data()
        assert np.isnan(v_w[m_s == 60])
        assert v_w[m_s == 70] == toy_band.speed(70, 0.6, 1, level)
    assert [x for x, _ in marked(ax, "not converged")] == [60] * 3


def test_a_legend_of_the_user_has_each_entry_once(grid, ax):
    line = grid.sel(lambda_hs=0.6, lambda_s=1)
    plot.levels(line.assign(v_w_low=line.v_w - 0.02, v_w_high=line.v_w + 0.05), "v_w", ax, legend=False)
    labels = [text.get_text() for text in ax.legend().get_texts()]
    assert "theory band" in labels
    assert len(set(labels)) == len(labels)


def test_levels_show_the_theory_band_of_v_w(grid, ax):
    """It is filled along a line, and a bar where the points are not joined."""
    top = grid.sel(lambda_s=1, level="top")
    top = top.assign(v_w_low=top.v_w - 0.02, v_w_high=top.v_w + 0.05)
    plot.levels(top, "v_w", ax, lambda_hs=0.6)
    v_w = np.mean([toy_band.speed(m_s, 0.6, 1, "top") for m_s in (70, 80)])
    between = [(75, v_w + shift) for shift in (-0.021, -0.019, 0.049, 0.051)]
    filled = np.any([path.contains_points(between) for path in ax.collections[0].get_paths()], axis=0)
    assert filled.tolist() == [False, True, True, False]
    assert "theory band" in ax.get_legend_handles_labels()[1]
    v_w = toy_band.speed(70, 0.6, 1, "top")
    bars = plot.levels(top, "v_w", Figure().subplots(), x="m_s").collections[0].get_segments()
    assert [[70, v_w - 0.02], [70, v_w + 0.05]] in [bar.tolist() for bar in bars]


def test_labels_of_a_short_logarithmic_axis_do_not_overlap(sample):
    figure = figures.level_comparisons(
        sample.isel(point=((sample.alpha - 0.017) ** 2 < 0.0157**2).values), {}
    )
    figure.draw_without_rendering()
    ax, (low, high) = figure.axes[0], figure.axes[0].get_xlim()
    labels = [
        t for t in ax.get_xticklabels(which="both") if t.get_text() and low < t.get_position()[0] < high
    ]
    boxes = [label.get_window_extent() for label in labels]
    assert ax.get_xscale() == "log"
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * max(len(boxes), 2)


def test_a_single_value_has_the_colour_that_the_bar_gives_it(grid, ax):
    plot.variable_map(grid, "v_w", ax, level="top", m_s=70, lambda_hs=0.6, lambda_s=1)
    low, high = ax.figure.axes[1].get_ylim()
    wanted = colormaps["viridis"]((toy_band.speed(70, 0.6, 1, "top") - low) / (high - low))[:3]
    np.testing.assert_allclose(pixels(ax, [70], [0.6])[0], wanted, atol=0.01)


def test_the_legend_of_a_point_without_a_wall_fits_the_figure(grid):
    figure = figures.wall_profiles(grid, {"m_s": 40, "lambda_hs": 1.8, "lambda_s": 1})
    figure.draw_without_rendering()
    assert figure.legends[0].get_window_extent().width < figure.bbox.width


def test_the_legend_of_many_spectra_fits_the_figure(sample):
    figure = figures.wave_spectra(sample, {}, assume={"foreground": True})
    figure.draw_without_rendering()
    assert [legend.get_window_extent().width < figure.bbox.width for legend in figure.legends] == [True]


def test_one_model_at_several_temperatures_has_several_spectra(grid, ax):
    walls = wallscan.select(grid, status="ok", lambda_hs=0.6, lambda_s=1)
    plot.spectra(walls.assign_coords(m_s=0 * walls.m_s + 70), ax)
    assert any("loudest" in label for label in ax.get_legend_handles_labels()[1])


def test_profiles_are_those_of_the_chosen_point(grid, ax):
    plot.profiles(grid, "fields", ax, m_s=50, lambda_hs=0.6, lambda_s=1, level="top")
    h, s = (line.get_ydata() for line in ax.lines if len(line.get_ydata()))
    assert (h[-1], s[0], ax.get_ylabel()) == (pytest.approx(150), 90, "$h$, $s$ [GeV]")
    plot.profiles(grid, "T", ax, point=76)
    assert "top: not converged" in ax.get_legend_handles_labels()[1]


def test_spectra_are_those_of_the_gw_module(grid, ax):
    where = {"m_s": 70, "lambda_hs": 0.6, "lambda_s": 1}
    plot.spectra(grid, ax, level="top", **where)
    (f, omega), (band, noise), (_, integrated) = (line.get_data() for line in ax.lines)
    assert omega.max() > 0
    np.testing.assert_allclose(omega, wallscan.gw.spectrum(grid.sel(level="top", **where), f))
    np.testing.assert_allclose(noise, wallscan.gw.lisa_sensitivity(band))
    np.testing.assert_allclose(integrated, wallscan.gw.power_law_sensitivity(band))


def test_spectra_show_the_runaways_and_on_request_the_foreground(sample, ax):
    runaways = wallscan.select(sample, status="runaway", level="lte")
    loudest = float(wallscan.gw.signal(sample.sel(level="lte"), foreground=True).snr.max())
    labels = " ".join(plot.spectra(sample, ax, level="lte", foreground=True).get_legend_handles_labels()[1])
    assert len(ax.lines[0].get_xdata()) == runaways.sizes["point"]
    assert all(words in labels for words in ("runaways", "galactic", f"SNR ≤ {float(f'{loudest:.2g}'):g}"))
    one = plot.spectra(sample, Figure().subplots(), point=int(runaways.point[0]))
    assert ["runaway" in label for label in one.get_legend_handles_labels()[1][:3]] == [True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["phase", "map", "levels", "spectra"])
@pytest.mark.parametrize("status", ["no_two_step", "pending", "ok"])
def test_figures_cope_with_any_selection(grid, kind, status):
    figure = figures.drawer(kind, {})(wallscan.select(grid, status=status), {})
    figure.draw_without_rendering()
    assert figure.axes[0].get_xlabel()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_points_left_out_by_where_do_not_pass_as_pending(grid, ax):
    masked = grid.where(grid.v_w > 0.5)
    plot.phase_diagram(masked, ax, level="lte", lambda_s=1)
    assert ax.get_legend_handles_labels()[1] == ["deflagration", "hybrid", "left out"]
    for draw in (plot.profiles, plot.spectra):
        assert (
            "top: left out" in draw(masked, ax=Figure().subplots(), point=76).get_legend_handles_labels()[1]
        )


# An overview needs a plane, and the toy band has no error budget.
@pytest.mark.parametrize("name", sorted(set(plot.__all__) - {"overview", "error_budget", "caption", "PAPER"}))
def test_a_path_serves_in_place_of_a_dataset(grid_run, grid, name):
    where = {"m_s": 70, "lambda_hs": 0.6, "lambda_s": 1}
    drawn = [getattr(plot, name)(each, ax=Figure().subplots(), **where) for each in (str(grid_run), grid)]
    assert drawn[0].dataLim.bounds == drawn[1].dataLim.bounds


def test_a_figure_has_a_panel_for_each_slice(grid):
    titles = [ax.get_title() for ax in figures.phase_diagrams(grid, {}).axes]
    assert titles == [r"$\lambda_s = 1$,  top + W", r"$\lambda_s = 2$,  top + W"]
    assert figures.phase_diagrams(grid, {"m_s": 60}).axes[0].get_ylabel() == r"$\lambda_s$"


def test_every_status_has_a_look_of_its_own():
    looks = style.looks(np.array([*(s for s in Status if s != Status.ok), 101, 102, 103])).values()
    assert len({look.colour for look in looks}) == len(looks)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ds: plot.variable_map(ds, "vw"), "did you mean 'v_w'"),
        (lambda ds: plot.variable_map(ds, "h"), "not one number a point"),
        (lambda ds: plot.variable_map(ds, "v_w_error"), "only by a scan with error_estimate = true"),
        (lambda ds: plot.variable_map(ds, Figure().subplots()), "`ax` comes after it"),
        (lambda ds: plot.variable_map(wallscan.gw.signal(ds), "snr"), "lacks status and regime"),
        (lambda ds: plot.phase_diagram(ds, lambda_s=(3, 4)), "no points"),
        (lambda ds: plot.phase_diagram(ds, lamda_s=1), "unknown option"),
        (lambda ds: plot.profiles(ds), "578 points match"),
        (lambda ds: plot.profiles(ds, point=578), "no point 578"),
        (lambda ds: plot.profiles(ds.drop_dims("z"), point=1), "no profiles"),
        (lambda ds: figures.drawer("phase", {"point": 1}), "--point has no meaning"),
        (lambda ds: figures.drawer("pie", {}), "unknown kind"),
    ],
)
def test_bad_requests_are_refused(grid, draw, message):
    with pytest.raises(InputError, match=message):
        draw(grid)


@pytest.mark.slow
def test_the_command_writes_png_pdf_and_svg(labelled_run, tmp_path, succeed):
    succeed("plot", labelled_run, "--variable", "T_n", "--m-s", "60:63", "--out", tmp_path / "a.png")
    succeed("plot", labelled_run, "--kind", "profiles", "--m-s", 60, "--out", tmp_path / "a.pdf")
    assert [(tmp_path / name).read_bytes()[:4] for name in ("a.png", "a.pdf")] == [b"\x89PNG", b"%PDF"]
    succeed("plot", labelled_run, "--shade-invisible", "--t-n", "0:200", "--out", tmp_path / "a.svg")
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_the_colour_bar_of_the_signal_tells_the_loud_points_apart(grid, ax):
    snr = 10 ** (2 - 30 * (grid.m_s - 40) / 160 + 0 * grid.v_w).where(grid.m_s < 190, -np.inf)
    plot.variable_map(grid.assign(snr=snr, outside_template=snr < 0), "snr", ax, lambda_s=1)
    assert ax.figure.axes[1].get_ylim() == pytest.approx((1e-3, 100))
    assert f"{int((snr.sel(lambda_s=1, level='top+W') < 1e-3).sum())} values below" in ax.texts[0].get_text()
    np.testing.assert_allclose(pixels(ax, [195], [1])[0], colormaps["viridis"](0.0)[:3], atol=0.01)


def test_the_invisible_decay_is_hatched_where_it_is_excluded(grid, ax):
    plot.phase_diagram(grid, ax, lambda_s=1, shade_excluded=True)
    (hatched,) = (c for c in ax.collections if getattr(c, "hatches", None) == ["///"])
    inside = hatched.get_paths()[0].contains_points([(50, 0.74), (62, 1.5), (63.5, 1.5), (120, 0.74)])
    assert inside.tolist() == [True, True, False, False]
    ax.clear()
    plot.variable_map(grid, "v_w", ax, x="alpha", y="m_s", shade_excluded=True)
    assert set(ax.lines[-1].get_ydata()) == {40, 50, 60}


def test_a_stable_detonation_beside_a_slow_wall_is_marked(grid, ax):
    both = grid.assign(v_w_detonation=(0 * grid.v_w + 0.9).where(grid.m_s == 100))
    wanted = wallscan.select(both, level="top+W", lambda_s=1, v_w_detonation=(0, 1))
    assert wanted.sizes["point"] > 0
    for draw in (plot.phase_diagram, plot.variable_map):
        ax.clear()
        draw(both, ax=ax, lambda_s=1)
        (marks,) = (line for line in ax.lines if line.get_label() == "a stable detonation too")
        assert marks.get_xydata().tolist() == [[100, value] for value in wanted.lambda_hs.values]
