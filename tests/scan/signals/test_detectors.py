"""Each detector against other codes and closed forms, and the choice of one wherever there is an SNR."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, gw, plot
from wallscan.scan.signals.detectors.catalogue import NAMES
from wallscan.scan.signals.detectors.choice import chosen
from wallscan.solver.model.model import shipped

YEAR, HUBBLE_100 = 3.15576e7, 3.24078e-18


def omega_of(f, strain):
    return 2 * np.pi**2 * f**3 * strain / (3 * HUBBLE_100**2)


@pytest.mark.parametrize(
    ("name", "f", "theirs", "ratio", "tolerance"),
    [
        ("ET", 7.75, 2.029e-13, 1, 0.02),
        ("HLVK", 26.0, 4.398e-10, 1, 0.02),
        ("BBO", 0.183, 8.456e-18, 2**-0.5, 0.04),  # We count a second pair of channels.
        ("SKA", 1.77e-9, 3.318e-16, 1, 0.15),
    ],
)
def test_the_best_reach_against_schmitz(name, f, theirs, ratio, tolerance):
    """His power-law sensitivities for SNR 1 (arXiv:2002.04615), as cosmoGW 0.0.40 has them."""
    found = gw.power_law_sensitivity(f, snr=1, detector=name, years=20 if name == "SKA" else 1)
    assert found.item() / theirs == pytest.approx(ratio, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "f", "theirs", "tolerance"),
    [
        ("B-DECIGO", 0.275422870333816, 9.92252705038004e-11, 1e-3),
        ("DECIGO", 0.131825673855641, 1.32654062057266e-13 / 2**0.5, 0.16),
        ("BBO", 0.173780082874938, 2.14401960604109e-14 / 2**0.5, 0.04),
        ("SKA", 1e-8, 1.7596306780268e-12 / 2**0.5, 1e-3),
    ],
)
def test_noise_against_transitionlistener_and_phasetracer(name, f, theirs, tolerance):
    """They share these values, and put a cross-correlation's 2 into the SNR. The fits for a star differ."""
    assert gw.sensitivity(f, detector=name).item() / theirs == pytest.approx(1, rel=tolerance)


def test_taiji_against_phasetracer_and_the_shape_in_cosmogw():
    """PhaseTracer's formula adds two channels as for a binary, which halves the noise of one."""
    f = np.array([1e-4, 1e-3, 3e-3, 1e-2])
    ours, u = gw.sensitivity(f, detector="Taiji").values, 2 * np.pi * f * 3e9 / 299792458
    jitter = 9e-30 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4) / (2 * np.pi * f) ** 4
    fit = 10 / 27e18 * (64e-24 * (1 + (2e-3 / f) ** 4) + 2 * (1 + np.cos(u) ** 2) * jitter) * (1 + 0.6 * u**2)
    np.testing.assert_allclose(ours[:3], 2**0.5 * omega_of(f, fit)[:3], rtol=0.02)
    shape = ours / [3.65456555e-09, 2.58728575e-11, 9.30737717e-12, 7.06417968e-11]
    np.testing.assert_allclose(shape, shape[0], rtol=1e-4)


def test_nanograv_sees_its_own_signal_as_it_reported():
    """Its abstract has a strain of 2.4 (+0.7, −0.6)·10⁻¹⁵ at one cycle a year, and 3.5 to 4σ."""

    def binaries(f):
        return omega_of(f, (2.4e-15 * (f * YEAR) ** (-2 / 3)) ** 2 / f)

    assert chosen("NANOGrav").signal_to_noise(binaries).item() == pytest.approx(4, abs=0.5)
    measured = gw.nanograv_signal()
    np.testing.assert_allclose(measured.frequency * 16.03 * YEAR, np.arange(1, 15), rtol=1e-3)
    strain = np.sqrt(measured / binaries(measured.frequency))
    np.testing.assert_allclose(strain["median"][1:4], 1, atol=0.15)
    assert ((strain.low < 1) & (strain.high > 1))[1:].all()


@pytest.mark.parametrize("name", NAMES)
def test_the_ratio_is_the_integral_over_the_noise(name, sample):
    wall = wallscan.select(sample, status="ok", level="top").isel(point=0)
    found = gw.signal(wall, detector=name.lower(), turbulence=0.5).snr
    f = np.geomspace(*gw.sensitivity(detector=name).frequency.values[[0, -1]], 5000)
    ratio = gw.spectrum(wall, f, turbulence=0.5) / gw.sensitivity(f, detector=name)
    wanted = np.sqrt(found.years * YEAR * (ratio**2).integrate("frequency"))
    assert found.item() / wanted.item() == pytest.approx(1, rel=5e-3)
    assert (found.detector, found.years) == (name, {"NANOGrav": 16.03, "SKA": 20}.get(name, 3))
    assert gw.sensitivity([f[0] / 2, 2 * f[-1]], detector=name).isnull().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"detector": "DESIGO"}, "did you mean 'DECIGO'"),
        ({"detector": "noise.csv"}, "cannot read noise.csv"),
        ({"detector": None}, "should be one of LISA"),
        ({"detector": ["LISA", "ET"]}, "two flat lists"),
        ({"detector": "ET", "foreground": True}, "not for ET"),
        ({"detector": "SKA", "years": 5}, "its 20 years"),
        *[({"turbulence": each}, "turbulence should") for each in (-0.1, 2, "yes", np.nan)],
    ],
)
def test_bad_choice(sample, options, cause):
    with pytest.raises(InputError, match=cause):
        gw.signal(sample, **options)


def test_a_selection_and_a_plot_take_the_detector_over_a_stored_ratio(sample):
    level = sample.sel(level=["top"])
    stored, wanted = level.merge(gw.signal(level)), gw.signal(level, detector="BBO").snr.values
    cut = np.nanmedian(wanted)
    loud = wallscan.select(stored, snr=(cut, None), detector="BBO")
    np.testing.assert_array_equal(loud.snr.values.ravel(), wanted[wanted >= cut])
    ax = plot.variable_map(stored, "v_w", Figure().subplots(), x="alpha", y="snr", detector="BBO")
    heights = np.ma.filled(ax.collections[0].get_offsets()[:, 1], np.nan)
    assert (np.nanmax(heights), ax.get_ylabel()) == (np.nanmax(wanted), r"$\mathrm{SNR}$  (BBO)")
    with pytest.raises(InputError, match="acts only on gravitational waves"):
        wallscan.select(stored, v_w=(0, 1), detector="BBO")


def test_a_users_names_win(sample):
    text = shipped().text.replace("[parameters]", "[parameters]\ndetector = 1\nT_f = 1\nf_collisions = 1")
    own = {name: ("point", np.arange(sample.sizes["point"]) % 2.0) for name in ("detector", "T_f")}
    mine = sample.assign_coords(own).assign_coords(f_collisions=own["T_f"]).assign_attrs(model_text=text)
    found = gw.signal(mine)
    np.testing.assert_array_equal(found.T_f, mine.T_f)
    np.testing.assert_array_equal(found.T_f_, gw.signal(sample).T_f)
    np.testing.assert_array_equal(gw.spectrum(found, [1e-3]), gw.spectrum(sample, [1e-3]))
    picked = wallscan.select(mine, level="top", detector=1, T_f=(1, 2), T_f_=(0, None))
    assert 0 < picked.sizes["point"] == ((mine.T_f == 1) & found.T_f_.sel(level="top").notnull()).sum()
    ax = plot.variable_map(mine, "T_f_", Figure().subplots(), x="alpha", y="T_f", detector=1)
    assert np.nanmin(np.ma.filled(ax.collections[0].get_offsets()[:, 1], np.nan)) == 1


def test_a_curve_of_ones_own_gives_what_the_named_detector_does(sample):
    wall = wallscan.select(sample, status="ok", level="top").isel(point=0)
    noise = gw.sensitivity(detector="ET")
    for own in (noise, (noise.frequency.values[::-1], noise.values[::-1])):
        xr.testing.assert_allclose(gw.signal(wall, detector=own), gw.signal(wall, detector="ET"), 1e-6, 0)
    with pytest.raises(InputError, match="integrated already"):
        gw.signal(wall, detector=gw.power_law_sensitivity(noise.frequency, detector="ET"))
