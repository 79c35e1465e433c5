"""LISA's noise against a calculation from the six one-way links, and what follows from the noise."""

from itertools import permutations

import numpy as np
import pytest

from wallscan import InputError, gw
from wallscan.scan.signals.detectors.choice import chosen

F = np.geomspace(1e-5, 1, 2001)
ARM, LIGHT, HUBBLE_100, YEAR = 2.5e9, 299792458, 3.24078e-18, 3.15576e7
CORNERS = ARM / 3**0.5 * np.array([[np.cos(a), np.sin(a), 0] for a in 0.3 + 2 * np.pi / 3 * np.arange(3)])
LINKS = list(permutations(range(3), 2))  # (receiver, sender)


def sky():
    """The weight of each direction of travel, that direction, and its two polarisation tensors."""
    cos, weights = np.polynomial.legendre.leggauss(48)
    theta, phi = (a.ravel() for a in np.meshgrid(np.arccos(cos), 2 * np.pi * np.arange(96) / 96))
    p = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], axis=1)
    q = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], axis=1)
    pp, qq, pq = (a[:, :, None] * b[:, None, :] for a, b in ((p, p), (q, q), (p, q)))
    return np.tile(weights, 96) / 192, np.cross(p, q), np.array([pp - qq, pq + pq.transpose(0, 2, 1)])


def channels(f):
    """h²Ω of the noise in A and in E. Every signal is the change of a link's length, in metres."""
    wavenumber, (weights, k, tensors) = 2 * np.pi * f / LIGHT, sky()
    delay = np.exp(-1j * wavenumber * ARM)
    waves, masses = [], np.zeros((6, 6), dtype=complex)
    for row, (to, start) in enumerate(LINKS):
        n = (CORNERS[to] - CORNERS[start]) / ARM
        # Half of n·h·n, integrated along the light's path.
        ends = np.exp(-1j * wavenumber * k @ CORNERS[to]) - delay * np.exp(
            -1j * wavenumber * k @ CORNERS[start]
        )
        waves.append((tensors @ n @ n) / 2 * ends / (1j * wavenumber * (1 - k @ n)))
        masses[row, row], masses[row, LINKS.index((start, to))] = 1, delay
    michelson = np.zeros((3, 6), dtype=complex)
    for corner, other in LINKS:
        sign = 1 if other == (corner + 1) % 3 else -1
        michelson[corner, [LINKS.index((corner, other)), LINKS.index((other, corner))]] = sign, sign * delay
    mixing = np.array([[-1, 0, 1] / np.sqrt(2), [1, -2, 1] / np.sqrt(6)]) @ michelson
    jitter = 3e-15**2 * (1 + (4e-4 / f) ** 2) / (2 * np.pi * f) ** 4
    noise = np.sum(1.5e-11**2 * np.abs(mixing) ** 2 + jitter * np.abs(mixing @ masses) ** 2, axis=1)
    # ρ = <ḣ_ij ḣ_ij>/32πG and ρ_c = 3H²/8πG, for a unit spectrum in each polarisation.
    omega = f * (2 * np.pi * f) ** 2 * np.sum(tensors[:, 0] ** 2) / (12 * HUBBLE_100**2)
    return omega * noise / (np.abs(np.tensordot(mixing, waves, 1)) ** 2 @ weights).sum(axis=1)


@pytest.mark.parametrize("f", [1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.06, 0.12, 0.37, 0.99])
def test_noise_against_the_six_links(f):
    assert gw.lisa_sensitivity(f).item() / np.sum(channels(f) ** -2.0) ** -0.5 == pytest.approx(1, rel=1e-3)


def test_a_flat_spectrum_against_the_six_links():
    f = np.geomspace(1e-4, 0.1, 40)
    noise = np.array([channels(each) for each in f]).T
    for foreground, expected in {False: 81.7, True: 66.8}.items():
        ratios = 1e-12 / (noise + foreground * gw.galactic_foreground(f).values)
        links = np.sqrt(3 * YEAR * np.trapezoid(f * ratios**2, np.log(f)).sum())
        found = chosen("LISA", 3, foreground).signal_to_noise(lambda f: 1e-12).item()
        assert [found, found] == pytest.approx([links, expected], rel=1e-3)


def test_the_foreground_has_its_authors_share_of_a_channel():
    """The code of Robson, Cornish and Liu adds the fit to a Michelson's noise over its response, 3/20."""
    f = 3e-4
    fit = 1.8e-44 * f ** (-7 / 3) * np.exp(-(f**0.138) - 221 * f * np.sin(521 * f))
    fit *= 1 + np.tanh(1680 * (1.13e-3 - f))
    michelson = (1.5e-11**2 + 4 * 3e-15**2 * (1 + (4e-4 / f) ** 2) / (2 * np.pi * f) ** 4) / ARM**2
    share = gw.lisa_sensitivity(f, foreground=True) / gw.lisa_sensitivity(f) - 1
    assert share.item() == pytest.approx(fit * 3 / 20 / michelson, rel=1e-3)


def test_foreground_against_pttools():
    """`omega_gb` of PTtools 0.10.0, times its h², takes the fit for one polarisation's spectrum."""
    twice = [7.10909604e-11, 1.66958106e-10, 1.63195424e-11, 5.75458888e-13]
    np.testing.assert_allclose(2 * gw.galactic_foreground([1e-4, 1e-3, 2e-3, 3e-3]), twice, rtol=1e-7)


@pytest.mark.filterwarnings("error")
def test_foreground_adds_to_the_noise_of_both_channels_at_any_frequency():
    f = np.geomspace(1e-8, 1e4, 100)
    total = gw.lisa_sensitivity(f) + gw.galactic_foreground(f) / np.sqrt(2)
    np.testing.assert_allclose(gw.lisa_sensitivity(f, foreground=True), total, equal_nan=False)


def test_integrated_sensitivity_against_cosmogw(pttools_noise):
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
