"""The report in headless Chromium, with no network."""

import shutil

import dask.array
import numpy as np
import pytest
import toy_band
import unseen
import xarray as xr
from running import solve_here, started

import wallscan
from wallscan.scan.report import page as report
from wallscan.solver.model.model import parse
from wallscan.solver.result import PointResult
from wallscan.solver.status import Status

pytestmark = pytest.mark.slow
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (program := next(found, None)):
        pytest.skip("the report's tests need Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a report, which must raise no error and ask for nothing but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 1000})
    page, errors, requests = context.new_page(), [], []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def opened(path):
        page.goto(path.as_uri())
        page.wait_for_selector("#legend span")
        return page

    yield opened
    context.close()
    assert not errors
    assert len(requests) == 1


def place(page, x, y):
    """Where the point (x, y) is in the window."""
    left, top = page.evaluate(
        "([x, y]) => [wallscan.diagram.frame.x(x), wallscan.diagram.frame.y(y)]", [x, y]
    )
    box = page.locator("#diagram").bounding_box()
    return box["x"] + left, box["y"] + top


def click(page, x, y, number):
    page.mouse.click(*place(page, x, y))
    page.wait_for_selector(f"#details[data-point='{number}']")
    return rows(page, "#details")


def rows(page, selector):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return {row[0]: row[1:] for row in page.eval_on_selector_all(f"{selector} tr", cells)}


def profile(page, name):
    canvas = page.locator(f"#profiles canvas[data-name='{name}']")
    return [float(canvas.get_attribute(f"data-{key}")) for key in ("low", "high", "last")]


def test_a_click_shows_the_point_and_the_tables_tell_the_rest(visit, grid, tmp_path):
    page = visit(wallscan.report(grid, tmp_path / "report.html"))
    page.select_option("#slice", label="λ_s = 2")
    shown = click(page, 120, 0.9, int(grid.point.sel(m_s=120, lambda_hs=0.9, lambda_s=2)))
    speeds = [toy_band.speed(120, 0.9, 2, level) for level in toy_band.SLOWING]
    assert list(map(float, shown["v_w"])) == pytest.approx(speeds, rel=1e-4)
    assert (shown["status"], shown["h_minus [GeV]"]) == (["ok"] * 3, ["220"] * 3)
    assert profile(page, "h") == [0, 220, 220]
    assert profile(page, "T") == pytest.approx([101 - speeds[0], 101, 101 - speeds[2]])
    counts = rows(page, "#counts")
    assert counts["ok"] == [str(count) for count in (grid.status == 1).sum(grid.T_n.dims).values]
    assert counts["pending"] == counts["not_converged"] == ["1"] * 3
    assert rows(page, "#failures")["76"] == ["60", "0.6", "1", "top+W", "not_converged", "gave up"]
    assert rows(page, "#settings")["collisions.l_max"] == ["10"]
    page.click("#failures tbody tr")
    page.wait_for_selector("#details[data-point='76']")
    assert page.inner_text("#profiles") == "This point has no wall."
    page.select_option("#colour", "alpha")
    assert "log scale" in page.inner_text("#legend")


def test_caveats_are_counted_and_named(visit, grid, tmp_path):
    survey = grid.assign(transition_caveats=grid.transition_caveats.copy(data=3 * (grid.point == 76)))
    page = visit(wallscan.report(survey, tmp_path / "report.html"))
    assert "1 with the caveat may_be_crossover" in page.inner_text("#lead")
    assert click(page, 60, 0.6, 76)["transition_caveats"] == ["vacuum_not_reached, may_be_crossover"]


def test_a_point_masked_by_where_is_left_out(visit, grid, tmp_path):
    page = visit(wallscan.report(grid.where(grid.v_w > 0.5), tmp_path / "report.html"))
    assert click(page, 60, 0.6, 76)["status"] == ["left out"] * 3


def test_users_text_stays_text(visit, labelled_run, hostile, tmp_path, succeed):
    succeed("report", labelled_run, "--out", tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    heights = page.evaluate("[...wallscan.diagram.ys]")  # Only m_s varies, so the points lie on a curve.
    for number, label in enumerate(hostile):  # The last point lies under the first.
        if number == 6:
            click(page, 60, heights[0], 0)
        assert click(page, 60 + number % 6, heights[number], number)["proto"] == [label.strip()]
    assert rows(page, "#failures")["1"][-1] == hostile[1]
    assert page.inner_text("h1") == "wallscan report: <b>run"
    assert page.evaluate("[window.owned, document.querySelectorAll('img, h1 b').length]") == [None, 0]


def test_a_hundred_thousand_points_stay_usable(visit, sample, tmp_path, monkeypatch):
    size, random = 100_000, np.random.default_rng(1)
    small = sample.drop_vars(["s", "T", "v_plasma", "friction_top", "friction_W"]).reset_coords()
    small = small.drop_vars("point").isel(point=np.arange(4096) % 512)
    tiled = {
        name: (v.dims, dask.array.concatenate([dask.array.from_array(v.values, -1)] * 25)[:size], v.attrs)
        for name, v in small.data_vars.items()
    }
    where = {
        "m_s": ("point", random.uniform(40, 200, size)),
        "lambda_hs": ("point", random.uniform(0, 2, size)),
    }
    big = xr.Dataset(tiled, small.coords, small.attrs).assign_coords(where)
    walls = np.flatnonzero(big.status.values[:, 2] == wallscan.Status.ok)
    monkeypatch.setattr(report, "MOST_PROFILES", walls.size - 1)
    path = wallscan.report(big, tmp_path / "report.html")
    assert path.stat().st_size < 10e6
    page = visit(path)
    assert page.inner_text("#lead") == "100,000 points, 196 with a failure."
    assert page.evaluate("document.querySelectorAll('*').length") < 2000
    point = big.isel(point=(number := walls[::2][-1])).compute()
    x, y = point.m_s.item(), point.lambda_hs.item()
    for _ in range(2):
        left, top = place(page, x, y)
        page.mouse.move(left - 15, top - 15)
        page.mouse.down()
        page.mouse.move(left + 15, top + 15)
        page.mouse.up()
    assert float(click(page, x, y, number)["v_w"][2]) == pytest.approx(point.v_w[2].item(), rel=1e-4)
    assert profile(page, "h")[2] == pytest.approx(point.h_minus[2].item())
    page.fill("#number", str(walls[1]))
    page.press("#number", "Enter")
    page.wait_for_selector("#profiles >> text=one wall in 2")
    page.click("#more")
    assert page.locator("#failures tbody tr").count() == 150


def test_the_diagram_counts_what_it_leaves_out(visit, grid, tmp_path):
    page = visit(wallscan.report(grid, tmp_path / "report.html"))
    assert page.inner_text("#omitted") == "Not shown: 289 outside this slice."
    page.select_option("#level", "0")
    page.select_option("#colour", "v_w")
    runaways = wallscan.select(grid, status="runaway", level="lte", lambda_s=1).sizes["point"]
    assert f"no value: runaway ({runaways})" in page.inner_text("#legend")
    page.mouse.move(*place(page, 55, 0.55))
    page.mouse.down()
    page.mouse.move(*place(page, 75, 0.85))
    page.mouse.up()
    assert page.inner_text("#omitted") == "Not shown: 289 outside this slice, 283 outside the axes."
    page.select_option("#slice", "2")
    assert page.inner_text("#omitted").endswith("behind other points.")


def test_a_scanned_T_n_is_an_axis_of_the_diagram(visit, heated_run, tmp_path):
    page = visit(wallscan.report(heated_run, tmp_path / "report.html"))
    assert page.inner_text("#omitted") == "Not shown: 15 outside this slice."
    assert click(page, 75, 90, 12)["v_w"] == ["0.45"] * 3


@pytest.mark.parametrize(
    "scan",
    [
        {"grid": {"y": [1, 2, 3]}},
        {"sample": {"n": 256, **{name: [1, 2] for name in ("y", "mu2_a", "x", "lambda_a", "Vev")}}},
    ],
)
def test_another_model_shows_its_parameters_its_history_and_its_file(visit, tmp_path, scan):
    def no_wall(point, settings, _):
        return PointResult.unsolved(point, settings, Status.no_first_order, "none", history="stays <b>put")

    solve_here(started({"model": parse(unseen.TEXT, "dark.toml"), **scan}, tmp_path / "run"), solver=no_wall)
    wallscan.merge(tmp_path / "run")
    page = visit(wallscan.report(tmp_path / "run", tmp_path / "report.html"))
    page.fill("#number", "1")
    page.press("#number", "Enter")
    page.wait_for_selector("#details[data-point='1']")
    assert "stays <b>put" in page.inner_text("#details")
    assert f"no first-order transition ({wallscan.status(tmp_path / 'run').points})" in page.inner_text(
        "#legend"
    )
    assert ("Vev (fixed)" in page.inner_text("#settings")) == ("grid" in scan)
    assert page.text_content("#model") == unseen.TEXT


def test_a_scan_of_one_parameter_is_a_curve(tmp_path, visit):
    axes = {"m_s": 70, "lambda_hs": {"start": 0.4, "stop": 0.8, "num": 21}, "lambda_s": 1}
    run = toy_band.make_run(tmp_path / "run", {"grid": axes, "solver": {"levels": ["lte"]}})
    page = visit(wallscan.report(wallscan.open(run.path), tmp_path / "report.html"))
    page.mouse.click(*place(page, 0.6, toy_band.speed(70, 0.6, 1, "lte")))
    page.wait_for_selector("#details[data-point='10']")
    assert page.locator("#profiles canvas").count() == 4  # h, s, T and v_plasma, but no friction
    page.select_option("#colour", "T_n")
    assert page.evaluate("wallscan.diagram.ys[10]") == pytest.approx(100 - 20 * toy_band.depth(70, 0.6, 1))
    assert not page.inner_text("#omitted")
