"""The Z2 singlet model: its couplings, and the numbers that the potential's kernels take."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wallscan.solver.settings import Preset

M_H, M_TOP, M_W, M_Z = 125.0, 173.0, 80.379, 91.1876
_VEV = {"paper": 246.22, "wallgo": 246.0}
_MS_BAR_SCALE = 125.0
# Where a scalar's m² changes sign, the y^(3/2) of J_B makes V'' infinite and cuts a phase in two.
# A spline with knots this far apart in y = m²/T² rounds it. Without thermal masses the sign changes
# inside both phases; the wider spacing is that of WallGo's own table of J_B.
_CUSP_SPACING = {"paper": 0.01, "wallgo": 0.1}

# Where each number stands in `Model.packed`. A field's Coleman-Weinberg term is
# m⁴ (ln|m²| − LOG) + 2 m² M0, with LOG at the index named here and M0 at the next.
RESUMMED, V2, LAMBDA_H, MU2_S, LAMBDA_S, LAMBDA_HS, C_H, C_S, G2, G2_PRIME, TOP, CUSP = range(12)
CW_SCALARS, CW_SPLIT, CW_W, CW_Z, CW_TOP = range(12, 22, 2)


@dataclass(frozen=True)
class Model:
    """One point of the model, with m_s in GeV.

    `paper` has on-shell counterterms and thermal masses; `wallgo` is MS-bar with neither.
    """

    m_s: float
    lambda_hs: float
    lambda_s: float
    preset: Preset = "paper"

    @property
    def v0(self) -> float:
        return _VEV[self.preset]

    @property
    def lambda_h(self) -> float:
        return M_H**2 / (2 * self.v0**2)

    @property
    def mu2_s(self) -> float:
        """The singlet's squared mass at the origin."""
        return self.m_s * self.m_s - self.lambda_hs * self.v0**2 / 2

    @property
    def g(self) -> float:
        return 2 * M_W / self.v0

    @property
    def top_coupling(self) -> float:
        """m_t² / h²."""
        return (M_TOP / self.v0) ** 2

    @property
    def w_coupling(self) -> float:
        """m_W² / h²."""
        return (M_W / self.v0) ** 2

    @cached_property
    def packed(self) -> np.ndarray:
        """The last argument of the potential's kernels."""
        resummed = self.preset == "paper"
        g2, g2_prime = self.g**2, 4 * (M_Z**2 - M_W**2) / self.v0**2
        c_h = (9 * g2 + 3 * g2_prime + 24 * self.top_coupling + 24 * self.lambda_h + 2 * self.lambda_hs) / 48
        c_s = (2 * self.lambda_hs + 3 * self.lambda_s) / 12
        tree = self.v0**2, self.lambda_h, self.mu2_s, self.lambda_s, self.lambda_hs
        thermal_masses = (c_h, c_s) if resummed else (0, 0)
        scheme = self._on_shell() if resummed else _ms_bar()
        loops = g2, g2_prime, self.top_coupling, _CUSP_SPACING[self.preset]
        return np.array([resummed, *tree, *thermal_masses, *loops, *scheme.flat])

    def _on_shell(self) -> np.ndarray:
        """(LOG, M0) of each field. The two scalars enter by their mean and half their difference."""
        masses = max(M_H, self.m_s), min(M_H, self.m_s), M_W, M_Z, M_TOP
        heavy, light, *others = (np.array([2 * math.log(m) + 1.5, m * m]) for m in masses)
        return np.array([(heavy + light) / 2, (heavy - light) / 2, *others])


def _ms_bar() -> np.ndarray:
    scalar, vector = ([2 * math.log(_MS_BAR_SCALE) + c, 0] for c in (3 / 2, 5 / 6))
    return np.array([scalar, [0, 0], vector, vector, scalar])
