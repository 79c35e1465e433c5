"""The sound-wave template of the LISA Cosmology Working Group.

Equation numbers are those of Caprini et al., arXiv:2403.03723v2. docs/gravitational-waves.md names the
implementations from which the formulas were read. Frequencies are in Hz, and amplitudes are h²Ω.
"""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.scan.signals.waves.percolation import REDUCED_PLANCK_MASS

# The Standard Model's. Frequencies go as its power −1/12, and amplitudes as −1/3.
G_STAR = 106.75


@dataclass(frozen=True)
class DoubleBrokenPowerLaw:
    """f³ below f_1, f up to f_2 and f⁻³ beyond, with the amplitude omega_2 at f_2 (eq. 2.8)."""

    f_1: np.ndarray
    f_2: np.ndarray
    omega_2: np.ndarray

    def __call__(self, f: np.ndarray) -> np.ndarray:
        y, ratio = f / self.f_2, (self.f_2 / self.f_1) ** 2
        square = y * y
        return self.omega_2 * y * square * (1 + ratio) / (1 + ratio * square) * 2 / (1 + square * square)

    def peak_frequency(self) -> np.ndarray:
        """The root of 3 + r u − u² − 3 r u³, with u = (f/f_2)² and r = (f_2/f_1)², by Newton's method."""
        r, u = (self.f_2 / self.f_1) ** 2, 1.0
        for _ in range(8):
            u = u - (3 + r * u - u * u - 3 * r * u**3) / (r - 2 * u - 9 * r * u * u)
        return self.f_2 * np.sqrt(u)


def sound_waves(
    kinetic_fraction: np.ndarray, separation: np.ndarray, thickness: np.ndarray, hubble: np.ndarray
) -> DoubleBrokenPowerLaw:
    """Today's spectrum, from one bubble's kinetic fraction, H R_*, Δ_w and H in GeV."""
    # The temperature once all the energy is radiation.
    T_star = (90 * (hubble * REDUCED_PLANCK_MASS) ** 2 / (math.pi**2 * G_STAR)) ** 0.25
    hubble_today = 1.65e-5 * (G_STAR / 100) ** (1 / 6) * T_star / 100  # eq. 2.2
    redshift = 1.64e-5 * (100 / G_STAR) ** (1 / 3)  # eq. 2.3
    f_1, f_2 = 0.2 * hubble_today / separation, 0.5 * hubble_today / (thickness * separation)  # eq. 2.9
    K = 0.6 * kinetic_fraction  # Colliding bubbles stir the plasma less than a single one does.
    lifetime = np.minimum(separation / np.sqrt(0.75 * K), 1)
    integrated = redshift * 0.11 * K**2 * lifetime * separation  # eq. 2.10
    ratio = f_2 / f_1
    omega_2 = integrated / math.pi * (math.sqrt(2) + 2 * ratio / (1 + ratio**2))  # eq. 2.12
    return DoubleBrokenPowerLaw(f_1, f_2, omega_2)


def has_other_plasma(radiation: np.ndarray, T_n: np.ndarray, reheated: np.ndarray) -> np.ndarray:
    """Whether the redshift's G_STAR is far off: for the energy of the radiation at T_n, or at reheating.

    The Standard Model keeps 70% of its degrees of freedom at 1 GeV, and loses most of those just below.
    """
    share = radiation / (math.pi**2 / 30 * G_STAR * T_n**4)
    return (share < 1 / 2) | (share > 2) | (reheated < 1)


def shell_thickness(v_w: np.ndarray, v_shock: np.ndarray, c_s: np.ndarray) -> np.ndarray:
    """Δ_w: the width in ξ of the moving plasma over max(v_w, c_s). It holds for hybrids too."""
    return (v_shock - np.minimum(v_w, c_s)) / np.maximum(v_w, c_s)
