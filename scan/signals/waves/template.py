"""The templates of the LISA Cosmology Working Group: sound waves, bubble collisions and turbulence.

Equation numbers are those of Caprini et al., arXiv:2403.03723v2. docs/gravitational-waves.md names the
implementations from which the formulas were read. Frequencies are in Hz, and amplitudes are h²Ω.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wallscan.scan.signals.waves.reheating import Redshift

# Colliding bubbles stir the plasma less than a single one does.
_COLLECTIVE = 0.6


@dataclass(frozen=True)
class SoundWaves:
    """f³ below f_1, f up to f_2 and f⁻³ beyond, with its `amplitude` at f_2 (eq. 2.8)."""

    f_1: np.ndarray
    f_2: np.ndarray
    amplitude: np.ndarray

    def __call__(self, f: np.ndarray) -> np.ndarray:
        y, ratio = f / self.f_2, (self.f_2 / self.f_1) ** 2
        square = y * y
        return self.amplitude * y * square * (1 + ratio) / (1 + ratio * square) * 2 / (1 + square * square)

    def peak_frequency(self) -> np.ndarray:
        """The root of 3 + r u − u² − 3 r u³, with u = (f/f_2)² and r = (f_2/f_1)², by Newton's method."""
        r, u = (self.f_2 / self.f_1) ** 2, 1.0
        for _ in range(8):
            u = u - (3 + r * u - u * u - 3 * r * u**3) / (r - 2 * u - 9 * r * u * u)
        return self.f_2 * np.sqrt(u)


@dataclass(frozen=True)
class Collisions:
    """f^2.4 below the peak and f^−2.4 above it (eq. 2.4)."""

    f_peak: np.ndarray
    amplitude: np.ndarray

    def __call__(self, f: np.ndarray) -> np.ndarray:
        y = (f / self.f_peak) ** 1.2
        return self.amplitude * (4 * y / (1 + y) ** 2) ** 2


@dataclass(frozen=True)
class Turbulence:
    """f³ below f_1, f up to f_2 and f^(−8/3) beyond, with its `amplitude` at f_2 (eq. 2.8)."""

    f_1: np.ndarray
    f_2: np.ndarray
    amplitude: np.ndarray

    def __call__(self, f: np.ndarray) -> np.ndarray:
        return self.amplitude * self._shape(f) / self._shape(self.f_2)

    def _shape(self, f: np.ndarray) -> np.ndarray:
        y = f / self.f_1
        return y**3 / np.sqrt(1 + y**4) * (1 + (f / self.f_2) ** 2.15) ** (-11 / 3 / 2.15)


Source = SoundWaves | Collisions | Turbulence


def sound_waves(
    kinetic_fraction: np.ndarray, separation: np.ndarray, thickness: np.ndarray, today: Redshift
) -> SoundWaves:
    """From one bubble's kinetic fraction, H R_* and Δ_w."""
    f_1, f_2 = 0.2 * today.hubble / separation, 0.5 * today.hubble / (thickness * separation)  # eq. 2.9
    K = _COLLECTIVE * kinetic_fraction
    lifetime = np.minimum(separation / np.sqrt(0.75 * K), 1)
    integrated = today.amplitude * 0.11 * K**2 * lifetime * separation  # eq. 2.10
    ratio = f_2 / f_1
    omega_2 = integrated / math.pi * (math.sqrt(2) + 2 * ratio / (1 + ratio**2))  # eq. 2.12
    return SoundWaves(f_1, f_2, omega_2)


def collisions(wall_fraction: np.ndarray, separation: np.ndarray, today: Redshift) -> Collisions:
    """From the share of all the energy that is in walls at the speed of light, and H R_* (eq. 2.7)."""
    beta_over_H = np.cbrt(8 * math.pi) / separation
    amplitude = today.amplitude * 0.05 * (wall_fraction / beta_over_H) ** 2
    return Collisions(0.11 * today.hubble * beta_over_H, amplitude)


def turbulence(kinetic_fraction: np.ndarray, separation: np.ndarray, today: Redshift) -> Turbulence:
    """From the part of one bubble's kinetic fraction that becomes turbulent, and H R_*."""
    energy, eddies = _COLLECTIVE * kinetic_fraction, 2
    f_1, f_2 = np.sqrt(3 * energy) / (2 * eddies) * today.hubble / separation, 2.2 * today.hubble / separation
    constant = 3 * 2.2 * 0.085 / (4 * math.pi**2) * 2 ** (-11 / 3 / 2.15)
    return Turbulence(f_1, f_2, today.amplitude * constant * (energy * separation) ** 2)


def total(sources: Sequence[Source], f: np.ndarray) -> np.ndarray:
    """The sum of their spectra. Those after the first cost no time if they are silent."""
    first, *others = sources
    return sum((np.nan_to_num(source(f)) for source in others if np.any(source.amplitude > 0)), first(f))


def peak_frequency(sources: Sequence[Source]) -> np.ndarray:
    """That of the `total` of the sound waves and further `sources`, whose parameters are columns."""
    sound, *others = sources
    assert isinstance(sound, SoundWaves)
    alone = sound.peak_frequency()
    if not any(np.any(source.amplitude > 0) for source in others):
        return alone
    # The peaks of the other sources lie between f_1 and 10 f_1, and the sum's lies between the outermost.
    low, high = np.minimum(alone, sound.f_1), np.maximum(alone, 10 * sound.f_1)
    for steps in (64, 16, 16, 16):
        f = low * (high / low) ** np.linspace(0, 1, steps + 1)
        best = np.take_along_axis(f, np.nan_to_num(total(sources, f)).argmax(axis=1, keepdims=True), 1)
        low, high = best * f[:, :1] / f[:, 1:2], best * f[:, 1:2] / f[:, :1]
    return np.where(total(sources, best) > total(sources, alone), best, alone)


def shell_thickness(v_w: np.ndarray, v_shock: np.ndarray, c_s: np.ndarray) -> np.ndarray:
    """Δ_w: the width in ξ of the moving plasma over max(v_w, c_s). It holds for hybrids too."""
    return (v_shock - np.minimum(v_w, c_s)) / np.maximum(v_w, c_s)
