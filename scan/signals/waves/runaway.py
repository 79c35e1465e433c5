"""How fast a runaway wall gets, and how much energy it then holds. Both are orders of magnitude."""

import math

import numpy as np
from scipy.special import zeta

# Σ states × Casimir of SU(2), with fermions weighted by 3/4: 48 of theirs, 4 of the Higgs and 6 of the W.
_CHARGES = (48 * 3 / 4 + 4) * 3 / 4 + 6 * 2


def radiation_pressure(T: np.ndarray, g: np.ndarray, m_W: np.ndarray) -> np.ndarray:
    """The friction from radiating gauge bosons, over γ_w. It is 0 where the model has none that we know.

    Each particle of the flux γ n radiates a soft W with a probability of about g² C/4π², and the wall
    then takes up a momentum of about m_W.
    """
    return np.nan_to_num(_CHARGES * zeta(3) / math.pi**2 * T**3 * g**2 / (4 * math.pi**2) * m_W)


def free_lorentz_factor(radius: np.ndarray, drive: np.ndarray, bounce_energy: np.ndarray) -> np.ndarray:
    """γ_w = 2R/3R_0 of a wall that keeps all the work done on it. A thin wall has S_3 = 2π R_0³ Δp/3."""
    return 2 * radius / (3 * np.cbrt(3 * bounce_energy / (2 * math.pi * drive)))
