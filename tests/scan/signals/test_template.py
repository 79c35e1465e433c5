"""The template and LISA's noise, against other packages' output and against their own definitions."""

import numpy as np
import pytest
from scipy.integrate import quad

from wallscan import gw
from wallscan.scan.signals.detectors.choice import chosen
from wallscan.scan.signals.waves.reheating import Reheated
from wallscan.scan.signals.waves.template import (
    collisions,
    peak_frequency,
    shell_thickness,
    sound_waves,
    total,
    turbulence,
)

C_S, G_STAR = 3**-0.5, 106.75
# (α, κ, H R_*, T_*, v_w): h²Ω at 10⁻⁵ to 10⁻¹ Hz and the peak (f, h²Ω) from TransitionListener 2.1.0's
# FOPTspectrum with g_* = 106.75, then that spectrum's signal-to-noise ratio from PTtools 0.10.0.
OTHER_PACKAGES = {
    (0.1, 0.2, 0.01, 100, 0.9): (
        [9.9463e-19, 9.1345e-16, 9.6411e-14, 3.2326e-15, 3.2457e-18],
        (1.8061e-3, 1.4195e-13),
        2.0487,
    ),
    (0.02, 0.05, 0.001, 70, 0.4): (
        [3.0260e-25, 3.0205e-22, 2.5572e-19, 1.4536e-17, 2.1494e-19],
        (1.4681e-2, 1.7426e-17),
        7.6229e-5,
    ),
    (0.3, 0.5, 0.5, 50, 0.95): (
        [1.9302e-09, 4.5839e-11, 4.5983e-14, 4.5983e-17, 4.5983e-20],
        (1.6567e-5, 2.6175e-9),
        1.0776,
    ),
}


def template(alpha, kappa, separation, T_star, v_w):
    thickness = shell_thickness(v_w, max(v_w, C_S), C_S)
    return sound_waves(
        kappa * alpha / (1 + alpha), separation, thickness, Reheated(T_star, G_STAR, G_STAR).redshift()
    )


@pytest.mark.parametrize("case", OTHER_PACKAGES)
def test_against_other_packages(case, pttools_noise):
    """TransitionListener computes the redshift of Ω from today's photon density; eq. 2.3 rounds it."""
    amplitudes, (f_peak, omega_peak), snr = OTHER_PACKAGES[case]
    rounding = 1.64e-5 / (2.473e-5 * 3.9309363 ** (4 / 3) / 2 / 100 ** (1 / 3))
    waves = template(*case)
    np.testing.assert_allclose(waves(np.logspace(-5, -1, 5)) / rounding, amplitudes, rtol=1e-4)
    np.testing.assert_allclose(waves.peak_frequency(), f_peak, rtol=5e-4)
    np.testing.assert_allclose(waves(waves.peak_frequency()) / rounding, omega_peak, rtol=1e-4)
    np.testing.assert_allclose(chosen("LISA").signal_to_noise(waves) / rounding, snr, rtol=1e-3)
    assert rounding == pytest.approx(1, abs=0.01)


def test_noise_differs_from_pttools_by_the_response_alone(pttools_noise):
    """`omega_ins` of PTtools 0.10.0, times its h²."""
    expected = [7.42202347e-09, 5.10786749e-11, 2.64273820e-11, 4.73397692e-10, 5.83453867e-06]
    np.testing.assert_allclose(gw.lisa_sensitivity([1e-4, 1e-3, 3e-3, 1e-2, 1e-1]), expected, rtol=1e-7)


@pytest.mark.parametrize("v_w", [0.01, 0.4, 0.575, 0.99])
def test_spectrum_integrates_to_eq_2_10(v_w):
    waves = template(0.1, 0.11, 1e-3, 100, v_w)
    K = 0.6 * 0.01
    expected = 1.64e-5 * (100 / G_STAR) ** (1 / 3) * 0.11 * K**2 * 1e-6 / np.sqrt(0.75 * K)
    assert quad(lambda x: waves(np.exp(x)) / expected, -25, 15, limit=200)[0] == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("thickness", [1e-5, 0.1, 1, 2])
def test_peak_is_the_maximum(thickness):
    waves = sound_waves(0.01, 0.01, thickness, Reheated(100, 100, 100).redshift())
    assert np.argmax(waves(waves.peak_frequency() * np.array([1 - 1e-5, 1, 1 + 1e-5]))) == 1


def test_every_source_of_an_MeV_transition_against_transitionlistener():
    """At α = 1 and H R_* = 0.02. It has the turbulence's logarithm, for which BSMPT and we have a break."""
    f, today = np.logspace(-11, -5, 7), Reheated(0.01, 16, 14).redshift()
    rounding = 1.64e-5 / (2.473e-5 * 3.9309363 ** (4 / 3) / 2 / 100 ** (1 / 3))
    theirs = [2.4509e-18, 6.1178e-16, 1.3923e-13, 9.4743e-12, 2.7681e-12, 1.8509e-14, 7.6316e-17]
    np.testing.assert_allclose(collisions(0.4, 0.02, today)(f) / rounding, theirs, rtol=1e-4)
    theirs = [1.0088e-20, 1.0087e-17, 1.0026e-14, 6.2291e-12, 3.8839e-11, 5.2067e-14, 5.2077e-17]
    np.testing.assert_allclose(sound_waves(0.25, 0.02, 1 - C_S, today)(f) / rounding, theirs, rtol=1e-4)
    theirs = [2.7624e-23, 2.7624e-20, 2.7623e-17, 3.2421e-15, 1.689e-14, 2.3898e-16, 5.2771e-19]
    np.testing.assert_allclose(turbulence(0.025, 0.02, today)(f) / rounding, theirs, rtol=0.08)


def test_the_peak_of_any_sum_is_its_maximum():
    rng, today = np.random.default_rng(0), Reheated(100, 100, 100).redshift()
    K, in_wall, part, thickness = 10 ** rng.uniform([-6, -3, -2, -2], 0, (200, 4)).T[..., None]
    separation = np.full_like(K, 0.01)
    sources = [
        sound_waves(K, separation, thickness, today),
        collisions(in_wall, separation, today),
        turbulence(part * K, separation, today),
    ]
    highest = total(sources, np.geomspace(1e-5, 1, 2000)).max(axis=1, keepdims=True)
    np.testing.assert_allclose(total(sources, peak_frequency(sources)), highest, rtol=1e-4)


def test_hybrid_shell_reaches_from_the_sound_speed_to_the_shock():
    assert shell_thickness(0.6, 0.62, 0.56) == pytest.approx(0.1)
