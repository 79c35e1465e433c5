"""The Higgs boson's invisible decay, which follows from the parameters alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np

INVISIBLE = "BR_h_invisible"
# ATLAS, arXiv:2301.10731: observed, at 95% confidence.
LIMIT = 0.107
# The Standard Model's, in GeV, as quoted by CMS, Nature Phys. 18 (2022) 1329, arXiv:2202.06923.
_VISIBLE_WIDTH = 4.1e-3


def invisible_width(m_s: Any, lambda_hs: Any, m_h: float = 125.0, v: float = 246.22, **_: Any) -> Any:
    """Γ(h → ss) in GeV at tree level, from the term λ_hs h² s²/4."""
    return (lambda_hs * v) ** 2 / (32 * np.pi * m_h) * np.sqrt(np.maximum(1 - (2 * m_s / m_h) ** 2, 0))


def invisible_branching(parameters: Mapping[str, Any]) -> Any:
    """The share of Higgs bosons that decay invisibly, for numbers or arrays."""
    width = invisible_width(**parameters)
    return width / (width + _VISIBLE_WIDTH)
