"""`wallscan.baryons.asymmetry` on datasets of any model, eager and lazy."""

from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

import wallscan
from wallscan import InputError, Status, baryons
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.store.dataset import model_attributes
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.positions import Z

WALL = {"status": 1, "v_w": 0.5, "T_n": 90.0, "v_plus": 0.3, "T_plus": 100.0, "T_minus": 99.0}
WALL |= {"h_minus": 150.0, "s_plus": 200.0, "L_h": 0.05, "L_s": 0.035, "delta_s": 0.6}
SAME = {"v": 0.3, "T": 100, "h": 150, "s": 200, "L_h": 0.05, "L_s": 0.035, "delta_s": 0.6}


def wall(**changes):
    return xr.Dataset(WALL | changes)


def with_profiles(ds):
    z = xr.DataArray(Z, {"z": Z})
    s = ds.s_plus / 2 * (1 - np.tanh(z * ds.L_h / ds.L_s - ds.delta_s))
    return ds.assign(h=ds.h_minus / 2 * (1 + np.tanh(z)), s=s)


def quick(ds, **options):
    return baryons.asymmetry(ds, spread=False, **options)


def ratio(ds, **changes):
    return quick(ds).eta_B.item() / baryons.tanh_wall(**SAME | changes)


@pytest.fixture
def scan():
    speeds = xr.DataArray([[0.1, 0.2], [0.3, 0.4]], {"mass": [1.0, 2.0], "level": ["lte", "top"]})
    return with_profiles(wall(v_plus=speeds, status=xr.where(speeds < 0.4, 1, Status.runaway.value)))


def test_a_wall_meets_the_plasma_just_in_front_of_it_and_comes_with_its_spread():
    found = baryons.asymmetry(wall(), moments=6)
    orders = [quick(wall(), moments=n) for n in (2, 6, 10)]
    assert found.eta_B == baryons.tanh_wall(**SAME, moments=6)
    for name in ("eta_B", "cp_scale_observed"):
        values = [each[name].item() for each in orders]
        assert [found[f"{name}_low"], found[f"{name}_high"]] == [min(values), max(values)]
    assert not found.baryon_caveats


def test_profiles_and_widths_of_a_solved_wall_agree():
    ds = wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1, levels=["lte"]).to_dataset()
    stored, rebuilt = quick(ds), quick(ds.drop_dims("z"))
    assert (stored.from_profiles.item(), rebuilt.from_profiles.item()) == (True, False)
    assert (stored.eta_B / rebuilt.eta_B).item() == pytest.approx(1, rel=1e-3)


def test_profiles_count_and_not_the_widths():
    ds = with_profiles(wall())
    assert ratio(ds.assign(L_s=1.0, delta_s=-2.0).isel(z=slice(None, None, -1))) == pytest.approx(1, rel=1e-3)
    assert ratio(ds.assign(h=ds.h * np.nan)) == pytest.approx(1)


def test_a_singlet_that_rises_and_falls_back_is_the_sum_of_two_walls():
    """The asymmetry is linear in a small s/Λ."""
    rise, fall = (with_profiles(wall(delta_s=delta)) for delta in (-0.5, 1.0))
    bump = fall.assign(s=fall.s - rise.s, s_plus=0.0, L_s=np.nan, delta_s=np.nan)
    found, first, second = (quick(ds, cp_scale=1e5) for ds in (bump, fall, rise))
    assert (found.eta_B / (first.eta_B - second.eta_B)).item() == pytest.approx(1, rel=2e-3)
    assert found.s_over_cp_scale.item() == pytest.approx(200 * np.tanh(0.75) / 1e5, rel=1e-3)


def test_another_model_whose_first_field_is_not_the_higgs_and_does_not_change():
    """The same wall, seen from the middle of the singlet's."""
    text = shipped("two-singlets").text.replace('["h", "s1", "s2"]', '["s2", "s1", "h"]')
    fields = {"s1_plus": 200.0, "s1_minus": 0.0, "L_s1": 0.035, "delta_s1": 0.0}
    fields |= {"h_plus": 0.0, "delta_h": -0.6 * 0.7, "s2_plus": 9.0, "s2_minus": 9.0, "L_s2": np.nan}
    ds = wall(**fields).drop_vars(["s_plus", "L_s", "delta_s"]).assign_attrs(model="two", model_text=text)
    z = xr.DataArray(Z, {"z": Z})
    profiles = ds.assign(s1=100 * (1 - np.tanh(z)), h=75 * (1 + np.tanh(z * 0.7 - ds.delta_h)))
    expected = baryons.tanh_wall(**SAME, y_t=2**0.5 * 173 / 246)
    for each in (ds, profiles):
        assert (quick(each, singlet="s1").eta_B / expected).item() == pytest.approx(1, rel=1e-3)
    assert quick(ds, singlet="s2").eta_B == 0
    with pytest.raises(InputError, match="among s1, s2"):
        quick(ds)
    with pytest.raises(InputError, match="h_plus"):
        quick(ds.drop_vars("h_plus"), singlet="s1")


def test_the_couplings_follow_the_model_and_the_scan():
    heavy = wall().assign_attrs(model_attributes(shipped(), {"m_h": 125, "m_t": 246.22}))
    assert ratio(heavy, y_t=2**0.5) == pytest.approx(1)
    assert ratio(heavy.assign_coords(m_t=123.11), y_t=0.5**0.5) == pytest.approx(1)
    own = parse(shipped().text.replace("[definitions]", '[definitions]\nm_W = "v / 3"'), "singlet")
    assert ratio(wall().assign_attrs(model_text=own.text), g=2 / 3) == pytest.approx(1)


def test_lazy_scan_stays_lazy_and_survives_a_file(scan, tmp_path):
    def refuse(*arguments, **options):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = baryons.asymmetry(scan.chunk(mass=1, z=20), [1000, 2000])
    assert all(v.chunks and v.units and v.long_name for v in lazy.values())
    eager = quick(scan, cp_scale=[1000, 2000])
    xr.testing.assert_identical(lazy[list(eager)].compute(), eager)
    assert eager.eta_B.dims == ("mass", "level", "cp_scale")
    xr.testing.assert_identical(eager.sel(mass=2, cp_scale=2000), quick(scan.sel(mass=2), cp_scale=2000))
    eager.to_netcdf(tmp_path / "baryons.nc", engine="h5netcdf")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "baryons.nc"), eager)


def test_lazy_widths_masks_and_empty_selections(scan):
    masked = scan.drop_dims("z").where(scan.mass > 1).chunk()
    np.testing.assert_array_equal(quick(masked).eta_B.notnull(), [[0, 0], [1, 0]])
    assert baryons.asymmetry(scan.isel(mass=[])).eta_B_low.shape == (0, 2)


@pytest.mark.parametrize(
    ("ds", "expected", "has_number"),
    [
        (wall(status=Status.runaway.value), Caveat.no_wall, False),
        (wall(h_minus=98.0), Caveat.washout, True),
        (wall(s_plus=-400.0), Caveat.large_operator, True),
        (wall(L_s=np.nan), Caveat.unsolved, False),
        (wall(v_plus=np.nan), Caveat.unsolved, False),
        (wall(h_minus=5e3), Caveat.unsolved, False),
        (with_profiles(wall(L_s=0.005)), Caveat.coarse_profile, True),
        (with_profiles(wall()).sel(z=slice(-2, 2)), Caveat.coarse_profile, True),
        (wall().assign_attrs(settings='{"wall_shape": "free"}'), Caveat.shape_not_stored, True),
        (wall(width_capped=1.0), Caveat.shape_not_stored, True),
        (wall(h_plus=20.0), Caveat.broken_in_front, False),
        (wall(h_plus=150.0, L_h=np.nan), Caveat.broken_in_front, False),
        (wall(h_plus=1e-7), 0, True),
        (wall(s_plus=0.0, L_s=np.nan, delta_s=np.nan), 0, True),
    ],
)
@pytest.mark.filterwarnings("error")
def test_caveats(ds, expected, has_number):
    found = quick(ds)
    assert found.baryon_caveats == expected
    assert (found.washout, found.large_operator) == (
        expected == Caveat.washout,
        expected == Caveat.large_operator,
    )
    assert found.eta_B.notnull() == has_number


def changed_singlet(tree="", particles=""):
    """Its parameter c is 0 by default, and x is a third field that no other couples to."""
    text = (
        shipped()
        .text.replace("[parameters]", "[parameters]\nc = 0")
        .replace('"s"]\n\n[par', '"s", "x"]\n\n[par')
    )
    text = text.replace('tree = "', f'tree = "x**4 + 1e4 * x**2 {tree} + ')
    return f"{text}\n[particles]\n{particles}"


TRIPLET = 'W_T = { spin = 1, states = 4, mass2 = "g**2 * (h**2 + 4 * c * FIELD**2) / 4" }'
TOP = 'top = { spin = 0.5, states = 12, mass2 = "y_t**2 * (h + c * FIELD)**2 / 2" }'
PARTNER = 'top = { spin = 0.5, states = 12, mass2 = [["(y_t * h)**2 / 2", "c * h"], ["c * h", "1e6"]] }'
CHARGED_IN_FRONT = Caveat.not_a_singlet | Caveat.broken_in_front


@pytest.mark.parametrize(
    ("text", "x_minus", "expected"),
    [
        (changed_singlet("+ c * h**3 * s / 100"), 0, CHARGED_IN_FRONT),
        (changed_singlet(particles=TRIPLET.replace("FIELD", "s")), 0, CHARGED_IN_FRONT),
        (changed_singlet(particles=TOP.replace("FIELD", "s")), 0, CHARGED_IN_FRONT),
        (changed_singlet(particles=TRIPLET.replace("FIELD", "x")), 30, Caveat.other_masses),
        (changed_singlet("+ c * h * x"), 30, Caveat.other_masses),
        (changed_singlet(particles=TOP.replace("FIELD", "h * (h - v) / v")), 0, Caveat.other_masses),
        (changed_singlet(particles=TRIPLET.replace("FIELD", "x")), 0, 0),
        (changed_singlet("+ c * (h**3 + s * h**2 + s**3 + x * s)"), 30, 0),
        (changed_singlet(particles=PARTNER), 0, 0),
    ],
    ids=[
        "doublet",
        "triplet",
        "top",
        "third triplet",
        "third doublet",
        "operator",
        "off",
        "singlets",
        "partner",
    ],
)
def test_only_h_may_break_the_symmetry_and_give_masses(text, x_minus, expected):
    """A coupling of zero changes nothing."""
    ds = wall(L_x=0.05, x_plus=0.0, x_minus=x_minus).assign_coords(c=[0.0, 1.0]).assign_attrs(model_text=text)
    found = quick(ds.assign(status=ds.status + 0 * ds.c).chunk()).compute()
    assert found.baryon_caveats.values.tolist() == [0, expected]
    for name in ("eta_B", "cp_scale_observed"):
        assert found[name].notnull().values.tolist() == [True, not expected]
    assert found.reaches_observed.values.tolist() == [True, not expected]


def test_a_second_doublet_is_no_singlet():
    text = (Path(__file__).parents[2] / "cases/2hdm-tree-only.toml").read_text("utf-8")
    ds = wall(h_plus=0.0, s_plus=0.0, s_minus=30.0).assign_attrs(model="2hdm", model_text=text)
    found = quick(ds.rename(s_plus="H_plus", s_minus="H_minus", L_s="L_H", delta_s="delta_H"))
    assert found.baryon_caveats == Caveat.not_a_singlet | Caveat.other_masses
    assert found.eta_B.isnull()


@pytest.mark.parametrize(
    ("charges", "expected"),
    [
        ("SU2 = 1", 0),
        ("X = 1", Caveat.not_a_singlet),
        ("Y = 1", CHARGED_IN_FRONT),
        ("SU2 = 2, Y = 0.5", CHARGED_IN_FRONT),
    ],
)
def test_a_lagrangian_tells_whether_the_field_is_a_singlet(charges, expected):
    text = f"""
    extends = "standard-model"
    gauge.X = {{ group = "U(1)", coupling = 0.3 }}
    scalars.S = {{ {charges}, fields = ["s"] }}
    potential.tree = "lambda_h * (abs(H)**2 - v**2 / 2)**2 + abs(S)**4 + abs(H)**2 * abs(S)**2"
    """
    found = quick(wall(h_plus=0.0, s_minus=0.0).assign_attrs(model="mine", model_text=text))
    assert found.baryon_caveats == expected
    assert found.eta_B.isnull() == bool(expected)


def test_the_observed_asymmetry_needs_a_valid_operator_and_no_washout():
    found = [quick(wall(**changes)) for changes in ({}, {"T_minus": 160.0}, {"L_h": 0.08, "L_s": 0.056})]
    assert all(each.cp_scale_observed.notnull() for each in found)
    assert [each.reaches_observed.item() for each in found] == [True, False, False]


@pytest.mark.parametrize(
    ("ds", "options", "cause"),
    [
        (wall().drop_vars("v_plus"), {}, "v_plus"),
        (wall().drop_vars("delta_s"), {}, "delta_s"),
        (wall().drop_vars("L_s"), {}, "a singlet"),
        (wall(status="ok"), {}, "integer codes"),
        (wall().assign_attrs(model_text=shipped("yukawa").text), {}, "m_t"),
        (wall().assign_attrs(model_attributes(shipped(), {"m_h": 125})), {}, "m_t"),
        (with_profiles(wall()).drop_vars("z"), {}, "coordinate z"),
        (wall(), {"singlet": "h"}, "singlet="),
        (wall(), {"moments": True}, "moments"),
        *[(wall(), {"cp_scale": value}, "cp_scale") for value in (0, [], [[1]], "1", [1, np.nan], None)],
    ],
)
def test_bad_input(ds, options, cause):
    with pytest.raises(InputError, match=cause):
        baryons.asymmetry(ds, **options)
