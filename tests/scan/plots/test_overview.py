"""The main figure: its regions lie where their points do, and it says which error it shows."""

import numpy as np
import pytest
import toy_band
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, plot
from wallscan.scan.plots.sheet import Sheet
from wallscan.scan.plots.speed_error import speed_error
from wallscan.scan.plots.view import View

pytestmark = pytest.mark.slow

PLANE = ("m_s", "lambda_hs")


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    """LISA sees alpha > 0.02, and baryogenesis works in the walls with m_s < 100."""
    run = toy_band.make_run(tmp_path_factory.mktemp("band") / "run", toy_band.sample(2048, levels=["lte"]))
    ds = wallscan.open(run.path).drop_dims("z").compute()
    snr = (10 * (ds.alpha / 0.02) ** 3).broadcast_like(ds.v_w)
    works = (ds.m_s < 100).where(ds.v_w.notnull())
    return ds.assign(snr=snr, outside_template=ds.v_w.isnull(), reaches_observed=works)


def inside(ax, hatch, points):
    (region,) = (each for each in ax.collections if getattr(each, "hatches", None) == [hatch])
    return region.get_paths()[0].contains_points(points).tolist()


def legend(figure):
    return "\n".join(text.get_text() for text in figure.legends[0].texts)


def test_lisa_and_baryogenesis_are_hatched_on_the_opened_band(band):
    figure = plot.overview(band, Figure(), masks={"heavy": band.m_s > 150})
    opened = figure.axes[1]
    assert (opened.get_ylabel(), opened.get_yscale()) == (r"$\alpha$", "log")
    assert inside(opened, "xxx", [(80, 0.022), (80, 0.018)]) == [True, False]
    assert inside(opened, "|||||", [(80, 0.005), (120, 0.005), (80, 0.04)]) == [True, False, False]
    assert inside(opened, "///", [(165, 0.005), (135, 0.005)]) == [True, False]
    loud = band.snr > 10
    assert f"{int((loud & band.outside_template).sum())} of {int(loud.sum())} points outside" in legend(
        figure
    )
    assert "no error of $v_w$ is stored" in legend(figure)


def test_the_legend_counts_the_points_where_every_order_reaches_the_observed_asymmetry(band):
    lowest = (0 * band.v_w + 1000).where(band.m_s < 70, 500)
    spread = band.assign(
        s_over_cp_scale=0.2 + 0 * band.v_w, cp_scale=1000 + 0 * band.v_w, cp_scale_observed_low=lowest
    )
    counts = [int(band.v_w.where(band.m_s < mass).count()) for mass in (100, 70)]
    assert "({} points; {} with all of".format(*counts) in legend(plot.overview(spread, Figure()))


def test_it_counts_what_it_cannot_show(band):
    light, walls = band.m_s < 50, band.v_w.notnull()
    lacking = band.assign({name: band[name].where(~light) for name in ("snr", "reaches_observed")})
    lacking["v_w_theory_error"] = (0.1 * band.v_w).where(band.m_s > 150)
    lacking["budget_scale"] = (0.1 * band.v_w).where(band.m_s > 140)
    second, third = plot.overview(lacking, Figure()).axes[1:3]
    assert plot.caption(second).endswith(
        f"Not shown: {int(band.alpha.isnull().sum()):,} with no wall; "
        f"{int((light & band.alpha.notnull()).sum())} signals that cannot be computed; "
        f"{int((light & walls).sum())} asymmetries that cannot be computed."
    )
    assert f"{int((walls & (band.m_s <= 150)).sum())} errors that are not known" in plot.caption(third)
    assert third.get_title() == "theory error"
    (squares,) = (line.get_xdata() for line in third.lines if line.get_label().startswith("no total"))
    assert squares.size == (walls & (band.m_s > 140) & (band.m_s <= 150)).sum() > 0


def test_the_theory_error_comes_before_the_band_and_a_second_survey_before_both(band):
    def error(survey, against=None):
        found = speed_error(View.of(survey, None, {}), PLANE, against)
        return found.long_name, round(float(found.max()), 12)

    banded = band.assign(
        v_w_low=band.v_w - 0.03, v_w_high=band.v_w + 0.01, v_w_theory_error=np.nan * band.v_w
    )
    assert error(banded) == ("largest shift in the theory band", 0.03)
    both = banded.assign(v_w_theory_error=0 * band.v_w + 0.05)
    assert error(both) == ("theory error", 0.05)
    complete = both.assign_attrs(settings='{"preset": "complete"}')
    assert error(complete, band.assign(v_w=band.v_w + 0.02)) == ("complete minus the paper's method", -0.02)


def test_a_second_survey_is_interpolated_only_among_its_walls(band, grid):
    other = grid.assign(v_w=(grid.m_s / 400 + grid.lambda_hs * grid.lambda_s / 10).where(grid.v_w.notnull()))
    view = View.of(band, None, {})
    found = speed_error(view, PLANE, other).values
    wanted = (view.points.v_w - band.m_s / 400 - band.lambda_hs / 10).values
    known = np.isfinite(found)
    assert 0 < known.sum() < np.isfinite(wanted).sum()
    np.testing.assert_allclose(found[known], wanted[known], atol=1e-12)


def test_a_sheet_does_not_bridge_a_gap():
    xy = np.array(
        [(x, y) for x in np.linspace(0, 1, 21) for y in np.linspace(0, 1, 21) if x < 0.21 or x > 0.79]
    )
    sheet = Sheet.of(Figure().subplots(), np.vstack([xy, [0.5, 0.5]]))
    assert sheet.covered[:, sheet.x < 0.19].all()
    assert not sheet.covered[:, np.abs(sheet.x - 0.5) < 0.29].any()
    assert sheet.alone.tolist() == [len(xy)]


def test_in_a_paper_the_legends_remarks_are_in_the_caption(band):
    figure = plot.overview(band, Figure(), style="paper")
    for remark in ("error of $v_w$ is stored", "points outside the template"):
        assert remark in plot.caption(figure)
        assert remark not in legend(figure)
    assert (figure.get_figwidth(), "LISA: SNR > 10" in legend(figure)) == (7, True)


def test_a_model_without_a_singlet_has_no_baryogenesis(band):
    figure = plot.overview(band.drop_vars(["reaches_observed", "L_s"]), Figure())
    assert "baryogenesis is not computed" in legend(figure)


@pytest.mark.parametrize("status", ["no_two_step", "runaway"])
def test_it_copes_with_a_plane_without_walls(band, status):
    figure = plot.overview(wallscan.select(band, status=status), Figure(), against=band)
    figure.draw_without_rendering()
    assert "(at no point)" in legend(figure)


def test_bad_requests_are_refused(band, grid):
    foreign = band.assign_coords(lambda_s=2 * band.lambda_s)
    for survey, options, message in [
        (grid, {}, "choose a value of lambda_s"),
        (grid, {"lambda_s": 1, "m_s": 70}, "two parameters that vary"),
        (band, {"across": "alfa"}, "did you mean 'alpha'"),
        (band, {"against": foreign}, "does not fit: no point has lambda_s = 1"),
        (band, {"figure": Figure().subplots()}, "empty matplotlib figure"),
    ]:
        with pytest.raises(InputError, match=message):
            plot.overview(survey, **options)
