"""How fast a runaway wall gets, and how much energy it then holds. Both are orders of magnitude."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.model import Model
from wallscan.solver.settings import Preset

# Σ states × Casimir of SU(2), with fermions weighted by 3/4: 48 of theirs, 4 of the Higgs and 6 of the W.
_CHARGES = (48 * 3 / 4 + 4) * 3 / 4 + 6 * 2


@dataclass(frozen=True)
class Runaway:
    """Columns in GeV⁴. The pressure on the wall is `at_rest`, and `net` − γ_w `friction` when it is fast."""

    at_rest: np.ndarray
    net: np.ndarray
    friction: np.ndarray
    released: np.ndarray  # the trace anomaly

    def at_collision(self, radius: np.ndarray, bounce_energy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """γ_w, and the wall's share of the released energy. Both are NaN where the friction is unknown.

        A thin wall has S_3 = 2π R_0³ Δp/3 and the tension σ = R_0 Δp/2, and the energy γ_w σ 4π R².
        """
        tension = np.cbrt(3 * bounce_energy / (2 * math.pi * self.at_rest)) * self.at_rest / 2
        free = self.net * radius / (3 * tension)
        gamma_w = np.where(self.net <= 0, 1, np.maximum(np.minimum(free, self.net / self.friction), 1))
        return gamma_w, np.minimum(3 * gamma_w * tension / radius / self.released, 1)


def electroweak_friction(g: np.ndarray, m_W: np.ndarray) -> np.ndarray:
    """The `friction` over T³ from the Standard Model's W, for a run that has stored none."""
    return _CHARGES * 1.2020569 / math.pi**2 * g**2 / (4 * math.pi**2) * m_W


def may_have_gauge_bosons(model: Model, preset: Preset) -> bool:
    """A `total` potential tells its particles only if it lists its species for the collisions."""
    theory, species = model.theory(preset), model.file.collisions.species.values()
    spins = {each.spin for each in theory.particles} | {each.spin for each in species}
    return bool(theory.standard) or (theory.is_total and not spins) or 1 in spins
