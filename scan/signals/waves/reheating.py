"""The plasma once the transition's energy is heat, and the redshift from then to today."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.scan.signals.waves.continuation import Cooling
from wallscan.solver.model import standard_plasma

# The energy density of one degree of freedom, over T⁴.
_RADIATION = math.pi**2 / 30


@dataclass(frozen=True)
class Redshift:
    """The Hubble rate at the transition as a frequency today, in Hz; and today's h²Ω for Ω = 1 then."""

    hubble: np.ndarray
    amplitude: np.ndarray


@dataclass(frozen=True)
class Reheated:
    """The degrees of freedom of all sectors, in units of the temperature T of that with the transition.

    That sector has the part `own_share` of the energy.
    """

    T: np.ndarray
    g_energy: np.ndarray
    g_entropy: np.ndarray
    own_share: np.ndarray | float = 1.0

    def redshift(self) -> Redshift:
        """Entropy is conserved from here on (Caprini et al., eqs. 2.2 and 2.3).

        A template's Ω goes as the square of the source's share of all the energy, which gives `own_share`².
        """
        energy, entropy = self.g_energy / 100, self.g_entropy / 100
        hubble = 1.65e-5 * np.sqrt(energy) / np.cbrt(entropy) * self.T / 100
        return Redshift(hubble, 1.64e-5 * energy / entropy ** (4 / 3) * self.own_share**2)


def reheated(cooling: Cooling, T_p: np.ndarray, g_energy: np.ndarray, g_entropy: np.ndarray) -> Reheated:
    """At constant energy from T_p. The degrees of freedom are those after reheating from the stored T.

    Where they are NaN, those of the old phase stand in.
    """
    old_phase = cooling.energy_density / (1 + cooling.alpha) / (_RADIATION * cooling.T_n**4)
    g_own = g_energy * cooling.energy_density / (cooling.energy_density + cooling.visible_energy)
    g_own = np.where(np.isnan(g_own), old_phase, g_own)
    own, visible = cooling.energies(np.log(cooling.T_n / T_p))
    T = (own / (_RADIATION * g_own)) ** 0.25
    # A decoupled plasma takes none of the heat. Its temperature over T is this times the stored ratio.
    colder = np.where(visible > 0, T_p / cooling.T_n * (cooling.energy_density / own) ** 0.25, 1)
    g_s = g_own + np.nan_to_num(g_entropy - g_own) * colder**3
    return Reheated(T, g_own * (1 + visible / own), g_s, own / (own + visible))


def is_doubtful(plasma: Reheated, is_stored: np.ndarray) -> np.ndarray:
    """Whether the model lacks most of the Standard Model's plasma, or the old phase is a poor stand-in.

    It is a good one where the Standard Model's light particles outnumber those that the transition affects.
    """
    share = plasma.g_energy / standard_plasma.g_energy(plasma.T)
    return np.where(
        is_stored, (share < 1 / 2) & (plasma.own_share == 1), (share < 1 / 2) | (share > 2) | (plasma.T < 1)
    )
