"""The processes of standard-model.toml, at leading order in g_s, g and y_t."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from wallscan.solver.collisions.amplitudes import Species, Table, table_of
from wallscan.solver.collisions.from_lagrangian import gauge_theory_of
from wallscan.solver.collisions.gauge_theory import GaugeTheory, squared_amplitudes
from wallscan.solver.collisions.kinetic.couplings import Couplings, couplings_at
from wallscan.solver.collisions.kinetic.species import CollisionSpecies, species_on
from wallscan.solver.model.model import Model

# The multiplets of each species of fermions, and the rows of each that it has. A right-handed quark enters as
# its left-handed antiparticle. Hypercharge is left out, and so is what feels nothing else.
_WHOLE = slice(None)
_FERMIONS = {
    "t_L": (["Q3_SM"], slice(0, None, 2)),
    "b_L": (["Q3_SM"], slice(1, None, 2)),
    "t_R": (["t_SM"], _WHOLE),
    "q_L": (["Q_SM"], _WHOLE),
    "q_R": (["u_SM", "d_SM"], _WHOLE),
    "lepton": (["L_SM"], _WHOLE),
}
_VECTORS = {"gluon": "SU3", "W": "SU2"}
# A model needs a tree level, though no process has it.
_PLAIN = 'extends = "standard-model"\npotential.tree = "lambda_h * (dag(H) * H - v**2 / 2)**2"\n'
_AS_IT_IS = Model("standard-model", _PLAIN)
_WITH_FREE_COUPLINGS = Model("standard-model", _PLAIN + "parameters = { y_t = 1, lambda_h = 1, v = 1 }")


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
    couplings, species = _content(g_s, g, y_t, debye)
    listed = (Species(each.name, each.sign, float(each.states), each.name in tracked) for each in species)
    return table_of(listed, squared_amplitudes(gauge_theory_of(couplings, species)))


def gauge_theory(g_s: float, g: float, y_t: float, debye: float | None = None) -> GaugeTheory:
    """Its fields and couplings. A model's own particles add to the W's `debye`."""
    return gauge_theory_of(*_content(g_s, g, y_t, debye))


def _content(
    g_s: float, g: float, y_t: float, debye: float | None
) -> tuple[Couplings, list[CollisionSpecies]]:
    derivation = _WITH_FREE_COUPLINGS.theory().lagrangian
    assert derivation
    content, values = derivation.content, {"y_t": y_t, "lambda_h": 0.0, "v": 0.0}
    couplings = couplings_at(derivation.lagrangian, values, {"SU3": g_s, "SU2": g, "Y": 0.0})
    if debye is not None:
        factors = np.where(np.array(content.vectors) == "SU2", debye / standard_constant("debye"), 1)
        couplings = replace(couplings, debye=factors * couplings.debye)
    weyl, states = np.array(content.fermion_components), []
    for name, (multiplets, rows) in _FERMIONS.items():
        components = [number for each in multiplets for number in content.fermions[each].components[rows]]
        states.append((name, 0.5, np.isin(weyl, components)))
    states += [(name, 1, np.array(content.vectors) == group) for name, group in _VECTORS.items()]
    states.append(("higgs", 0, np.full(len(content.scalar_components), True)))
    return couplings, [
        species_on(name, spin, np.eye(has.size)[:, has], couplings) for name, spin, has in states
    ]
