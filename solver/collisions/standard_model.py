"""The processes of standard-model.toml, at leading order in g_s, g and y_t."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cache

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, Species, Table, table_of
from wallscan.solver.collisions.from_lagrangian import VECTOR_MATCHING, gauge_theory_of
from wallscan.solver.collisions.gauge_theory import GaugeTheory, squared_amplitudes
from wallscan.solver.model.model import Model

# A right-handed quark enters as its left-handed antiparticle.
_SPECIES = {
    "Q3_SM": ["t_L", "b_L"],
    "t_SM": ["t_R"],
    "Q_SM": ["q_L"],
    "u_SM": ["q_R"],
    "d_SM": ["q_R"],
    "L_SM": ["lepton"],
    "H": ["higgs"],
    "SU3": ["gluon"],
    "SU2": ["W"],
}
# Hypercharge, and what feels nothing else.
_LEFT_OUT = "Y", "e_SM"
# The hash of an eigenbasis tells the last bit of each amplitude. So that it stays, the doublet is rounded
# with this number, which is one bit below √0.5, and its components are summed in this order.
_ROOT_HALF, _ORDER = 1 / math.sqrt(2), [2, 0, 3, 1]
# A model needs a tree level, though no process has it.
_PLAIN = 'extends = "standard-model"\npotential.tree = "lambda_h * (dag(H) * H - v**2 / 2)**2"\n'
_AS_IT_IS = Model("standard-model", _PLAIN)
_WITH_FREE_COUPLINGS = Model("standard-model", _PLAIN + "parameters = { g_strong = 1, g = 1, y_t = 1 }")


@cache
def standard_constant(name: str) -> float:
    """The value of a definition of the file, or of `debye`, which is the W's m_D² over g² T²."""
    return _AS_IT_IS.value_of(_AS_IT_IS.theory().definitions[name])


def standard_model(
    g_s: float,
    g: float,
    y_t: float,
    tracked: Collection[str] = ("t_L", "t_R", "W"),
    debye: float | None = None,
) -> Table:
    """Every process that acts on the `tracked` species. The W has its six transverse states."""
    theory = gauge_theory(g_s, g, y_t, debye)
    kinds = (theory.fermions, FERMION, 2), (theory.vectors, BOSON, 2), (theory.scalars, BOSON, 1)
    species = (
        Species(name, sign, float(states * (fields.stop - fields.start)), name in tracked)
        for group, sign, states in kinds
        for name, fields in group.items()
    )
    return table_of(species, squared_amplitudes(theory))


def gauge_theory(g_s: float, g: float, y_t: float, debye: float | None = None) -> GaugeTheory:
    """Its fields and couplings. A model's own particles add to the W's `debye`."""
    derivation = _WITH_FREE_COUPLINGS.theory().lagrangian
    assert derivation
    lagrangian = derivation.lagrangian
    rounded = replace(lagrangian, yukawa=lagrangian.yukawa * (_ROOT_HALF / math.sqrt(0.5)))
    theory = gauge_theory_of(rounded, {"g_strong": g_s, "g": g, "y_t": y_t}, _SPECIES, _LEFT_OUT)
    on_scalars = 2 * theory.on_scalars[:, _ORDER][..., _ORDER] * _ROOT_HALF * _ROOT_HALF
    weak = VECTOR_MATCHING * (standard_constant("debye") if debye is None else debye) * g**2
    screening = {**theory.screening, "W": weak}
    return replace(theory, on_scalars=on_scalars, yukawa=theory.yukawa[_ORDER], screening=screening)
