"""The xarray views of one solution."""

import pickle

import numpy as np
import pytest
import xarray as xr
from walls import BP2, point_at, solved

import wallscan
from wallscan.solver.status import Regime, Status


@pytest.fixture(scope="module")
def inside():
    return wallscan.inspect(**point_at(BP2).values, T_n=BP2[3])


@pytest.mark.parametrize("species", ["top", "W"])
def test_the_friction_integrand_adds_up_to_the_friction(inside, species):
    z = [-0.5, 0.5, 1.5]
    integrand = inside.friction_integrand(species, p=np.geomspace(0.005, 15, 150), z=z)
    xr.testing.assert_allclose(
        integrand.integrate("p"), inside.profiles(z=z)[f"friction_{species}"], rtol=0.02
    )


def test_the_multipoles_sum_to_delta_f(inside):
    p, cos, z = 0.7, 0.4, 0.5
    psi = inside.multipoles("top", p=p, z=z, l_max=10).squeeze()
    summed = np.polynomial.legendre.legval(cos, (psi * (psi.l + 0.5)).values)
    here = inside.profiles(z=z).squeeze()
    v, mass = float(here.v_plasma), float(here.h) * 173 / 246.22 / BP2[3]
    p_z = (p * cos + v * np.hypot(p, mass)) / np.sqrt(1 - v * v)
    direct = inside.delta_f("top", p_perp=p * np.sqrt(1 - cos**2), p_z=p_z, z=z)
    assert direct.dims == ("p_perp", "p_z", "z")
    assert summed == pytest.approx(direct.item(), rel=0.01)


def test_linear_and_full_differ_a_little(inside):
    at = {"p_perp": [0, 1], "p_z": [-1, 0, 1], "z": [0, 1]}
    both = inside.linear_vs_full("top", **at)
    xr.testing.assert_allclose(both.full, inside.delta_f("top", **at), rtol=1e-3)
    assert 1e-3 < abs(both.full - both.linear).max() / abs(both.full).max() < 0.05
    assert ((both.full + both.equilibrium > 0) & (both.full + both.equilibrium < 1)).all()


@pytest.mark.slow
def test_the_pressure_crosses_zero_at_each_levels_speed_and_drops_at_v_J(inside):
    curves = inside.pressure()
    assert (curves.status == Status.ok).all()
    for level, wall in solved(BP2).levels.items():
        curve = curves.sel(level=level)
        slow, fast = curve.pressure[curve.v_w < curves.v_J], curve.pressure[curve.v_w > curves.v_J]
        assert np.all(np.diff(slow) > 0)
        assert np.interp(0, slow, slow.v_w) == pytest.approx(wall.v_w, abs=3e-3)
        assert fast[0] < slow[-1]
        assert (curve.regime.sel(v_w=fast.v_w) == Regime.detonation).all()


def test_every_array_is_described_and_can_be_saved(inside, tmp_path):
    one = {"p_perp": 1, "p_z": 1, "z": 0}
    for found in (inside.profiles(), inside.pressure([0.3]), inside.linear_vs_full("W", **one)):
        for name, variable in found.variables.items():
            assert name == "level" or {"units", "long_name"} <= set(variable.attrs)
        found.to_netcdf(tmp_path / "found.nc", engine="h5netcdf")
    assert "top+W: v_w = 0.32" in repr(inside)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda i: i.delta_f("gluon"), "top and W"),
        (lambda i: i.delta_f("W", level="top"), "no δf at this level"),
        (lambda i: i.profiles(level="all"), "level should be one of"),
        (lambda i: i.multipoles("top", p=[0, 1]), "p should be"),
        (lambda i: i.multipoles("top", l_max=-1), "l_max"),
        (lambda i: i.profiles(z=[np.nan]), "z should be"),
        (lambda i: i.profiles(z="wall"), "z should be"),
        (lambda i: i.pressure([1.2]), "between 0 and 1"),
        (lambda i: wallscan.inspect(m_s=100, lambda_hs=0.2, lambda_s=1), "no_two_step"),
        (lambda i: wallscan.inspect(m_s=100, lambda_hs=0.7, lambda_s=1, theory_band=True), "use solve"),
        (lambda i: wallscan.inspect(m_s=146.5, lambda_hs=1.448, lambda_s=1.824).profiles(), "runaway"),
    ],
)
def test_bad_requests_name_their_cause(inside, call, cause):
    with pytest.raises(wallscan.InputError, match=cause):
        call(inside)


def test_an_inspection_pickles(inside):
    loaded = pickle.loads(pickle.dumps(inside))
    xr.testing.assert_allclose(loaded.profiles(), inside.profiles())
    assert wallscan.plot.profiles(loaded) is not None
    assert repr(pickle.loads(pickle.dumps(inside))) == repr(inside)
