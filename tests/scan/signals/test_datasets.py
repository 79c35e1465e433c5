"""`wallscan.gw` on datasets of every shape, eager and lazy."""

import dask
import numpy as np
import pytest
import xarray as xr

import wallscan
from wallscan import InputError, Status, gw

POINT = {
    "T_c": 103.0,
    "T_n": 95.0,
    "alpha": 0.012,
    "beta_over_H": 5e3,
    "action": 140.0,
    "action_curvature": 1e5,
    "energy_density": 2.9e9,
}
WALL = {"status": 1, "v_w": 0.4, "v_shock": 0.57, "c_s": 0.56, "T_plus": 96.0, "kinetic_fraction": 4e-4}


def one_wall(**changes):
    return xr.Dataset(POINT | WALL | changes)


def caveats(found):
    meanings = found.caveats.flag_meanings.split()
    return [
        name for name, mask in zip(meanings, found.caveats.flag_masks, strict=True) if found.caveats & mask
    ]


@pytest.fixture
def scan():
    """More walls than one batch, at two levels, and a third of them unsolved."""
    rng, n = np.random.default_rng(0), 240
    ds = xr.Dataset(coords={"level": ["lte", "top"], "m_s": ("point", np.arange(n), {"units": "GeV"})})
    ds = ds.assign({name: ("point", value * rng.uniform(0.999, 1.001, n)) for name, value in POINT.items()})
    ds = ds.assign({name: (("point", "level"), np.full((n, 2), value)) for name, value in WALL.items()})
    ds["v_w"] = ds.v_w * rng.uniform(0.3, 1.3, (n, 2))
    ds["status"] = ds.status.where(rng.random((n, 2)) > 1 / 3, Status.not_converged)
    return ds


def test_each_wall_of_a_scan_has_the_signal_it_has_alone(scan):
    found = gw.signal(scan)
    assert all(v.dims == ("point", "level") and v.units and v.long_name for v in found.values())
    assert found.m_s.units == "GeV"
    np.testing.assert_array_equal(found.snr.notnull(), scan.status == Status.ok)
    for point in (0, 1, 239):
        xr.testing.assert_allclose(
            gw.signal(scan.isel(point=point, level=1)), found.isel(point=point, level=1), rtol=1e-10, atol=0
        )


def test_lazy_grid_stays_lazy_and_gives_the_same(scan):
    grid = scan.drop_vars("m_s").coarsen(point=20).construct(point=("m_s", "lambda_hs"))

    def refuse(*arguments, **options):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = gw.signal(grid.chunk(m_s=5)), gw.spectrum(grid.chunk(m_s=5))
    assert all(variable.chunks for variable in (*lazy[0].values(), lazy[1]))
    xr.testing.assert_identical(lazy[0].compute(), gw.signal(grid))
    xr.testing.assert_identical(lazy[1].compute(), gw.spectrum(grid))


def test_signal_survives_a_file(scan, tmp_path):
    found = gw.signal(scan)
    found.to_netcdf(tmp_path / "waves.nc", engine="h5netcdf")
    xr.testing.assert_equal(gw.spectrum(xr.load_dataset(tmp_path / "waves.nc")), gw.spectrum(scan))


def test_empty_selection(scan):
    assert gw.spectrum(scan.isel(point=[]), [1e-3]).shape == (0, 2, 1)


def test_peak_and_snr_are_those_of_the_spectrum():
    f = np.geomspace(1e-5, 1, 5001)
    found, omega = gw.signal(one_wall(), years=4), gw.spectrum(one_wall(), f)
    snr = np.sqrt(4 * 3.15576e7 * ((omega / gw.lisa_sensitivity(f)) ** 2).integrate("frequency"))
    expected = [omega.idxmax(), omega.max(), snr]
    np.testing.assert_allclose([found.f_peak, found.h2_omega_peak, found.snr], expected, rtol=2e-3)
    assert not found.outside_template


@pytest.mark.parametrize(
    ("changes", "expected", "has_numbers"),
    [
        ({"status": Status.not_converged.value}, "no_wall", False),
        ({"status": Status.pending.value, "v_w": np.nan}, "no_wall", False),
        ({"action": np.nan}, "far_from_T_n", False),
        ({"action": 20.0}, "far_from_T_n", False),
        ({"action": 400.0}, "far_from_T_n", False),
        ({"action": 1e7, "beta_over_H": 1e10, "action_curvature": 1.5e13}, "far_from_T_n", False),
        (
            {"action": 160.0, "beta_over_H": 1.0, "action_curvature": 900.0, "alpha": 0.3},
            "no_percolation",
            False,
        ),
        ({"alpha": 1e-3}, "alpha_not_simulated", True),
        ({"alpha": 0.6, "T_c": 150.0}, "alpha_not_simulated", True),
        ({"energy_density": 3e8}, "other_plasma", True),
        (
            {"T_c": 0.0103, "T_n": 0.0095, "T_plus": 0.0096, "energy_density": 2.9e-7, "action": 175.0},
            "other_plasma",
            True,
        ),
        ({"v_w": 0.1}, "slow_wall", True),
        (
            {"beta_over_H": 10.0, "action_curvature": 30.0, "action": 150.0},
            "large_bubbles wall_not_at_T_p",
            True,
        ),
        ({"action": 110.0}, "wall_not_at_T_p", True),
        ({"T_c": 95.01, "alpha": 0.04}, "reheats_to_T_c", True),
    ],
)
@pytest.mark.filterwarnings("error")
def test_caveats(changes, expected, has_numbers):
    found = gw.signal(one_wall(**changes))
    assert caveats(found) == expected.split()
    assert found.outside_template
    numbers = found.drop_vars(["caveats", "outside_template", "gamma_w", "wall_energy_share"]).to_dataarray()
    assert np.all(np.isfinite(numbers) == has_numbers)


def test_bubbles_that_percolate_may_never_fill_an_inflating_universe():
    """The action is least at T_n, so their number is bounded, and so is the comoving size of each."""
    slow = {"beta_over_H": 1e-3, "action_curvature": 900.0, "alpha": 100.0, "T_c": 400.0, "T_plus": 95.0}
    action = xr.DataArray(np.arange(140, 160, 0.25), dims="point")
    ds = one_wall(**slow, v_w=0.99, v_shock=0.99, action=action).broadcast_like(action)
    found = gw.signal(ds)
    never = found.caveats & 2048 > 0
    np.testing.assert_array_equal(never, found.T_p.notnull() & found.T_f.isnull())
    ends, percolates = (action.where(found[name].notnull()).max() for name in ("T_f", "T_p"))
    assert (percolates - ends).item() == pytest.approx(np.log(np.log(100) / 0.342), abs=0.6)


def test_friction_lowers_the_signal_of_a_solved_point():
    result = wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, levels=["lte", "top"])
    walls = {name: ("level", [getattr(wall, name) for wall in result.levels.values()]) for name in WALL}
    found = gw.signal(xr.Dataset({name: getattr(result, name) for name in POINT} | walls))
    assert not found.outside_template.any()
    assert np.all((0.99 * result.T_n < found.T_p) & (found.T_p < result.T_n))
    assert found.h2_omega_peak[1] < found.h2_omega_peak[0] / 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gw.signal(one_wall().drop_vars(["v_shock", "action"])), "action, v_shock"),
        (lambda: gw.signal(one_wall(status="ok")), "integer codes"),
        (lambda: gw.spectrum("runs/demo"), "is not a wallscan run"),
        *[(lambda y=y: gw.signal(one_wall(), years=y), "years") for y in (0, np.nan, "4", True)],
        *[
            (lambda f=f: gw.lisa_sensitivity(f), "frequencies")
            for f in ([], [0], [[1]], [np.inf], "mHz", None)
        ],
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
