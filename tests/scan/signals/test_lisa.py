"""The integrated sensitivity and the foreground, against other packages and their own definitions."""

import numpy as np
import pytest

from wallscan import InputError, gw

F = np.geomspace(1e-5, 1, 2001)


def test_foreground_against_pttools():
    """`omega_gb` of PTtools 0.10.0, times its h²."""
    expected = [7.10909604e-11, 1.66958106e-10, 1.63195424e-11, 5.75458888e-13]
    np.testing.assert_allclose(gw.galactic_foreground([1e-4, 1e-3, 2e-3, 3e-3]), expected, rtol=1e-7)


@pytest.mark.filterwarnings("error")
def test_foreground_adds_to_the_noise_at_any_frequency():
    f = np.geomspace(1e-8, 1e4, 100)
    total = gw.lisa_sensitivity(f) + gw.galactic_foreground(f)
    np.testing.assert_allclose(gw.lisa_sensitivity(f, foreground=True), total, equal_nan=False)


def test_integrated_sensitivity_against_cosmogw():
    """`OmPLS` of cosmoGW 0.0.40, for the noise of PTtools, three years and a ratio of 10."""
    expected = [4.37315146e-10, 1.22361318e-12, 5.12931685e-13, 3.33198366e-12, 6.75690527e-09]
    np.testing.assert_allclose(gw.power_law_sensitivity(F[[400, 800, 1000, 1200, 1600]]), expected, rtol=2e-3)


@pytest.mark.parametrize("foreground", [False, True])
@pytest.mark.parametrize("slope", [-3, 0, 2 / 3, 3])
def test_a_power_law_that_touches_the_curve_has_the_stated_ratio(slope, foreground):
    curve = gw.power_law_sensitivity(F, years=2, snr=5, foreground=foreground)
    ratio = F**slope * (curve / F**slope).min().item() / gw.lisa_sensitivity(F, foreground=foreground)
    assert np.sqrt(2 * 3.15576e7 * (ratio**2).integrate("frequency")).item() == pytest.approx(5, rel=2e-3)


def test_nothing_is_detected_outside_the_band():
    assert gw.power_law_sensitivity([1e-6, 2]).isnull().all()


@pytest.mark.parametrize("option", [{"snr": 0}, {"years": -1}, {"foreground": "no"}])
def test_bad_option(option):
    with pytest.raises(InputError, match=next(iter(option))):
        gw.power_law_sensitivity(1e-3, **option)
