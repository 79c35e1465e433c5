"""The shear viscosity of QCD, from the links that a wall is solved with."""

import math

import numpy as np
import pytest

from wallscan.solver.collisions import store
from wallscan.solver.collisions.coupling import derived_links
from wallscan.solver.collisions.kernels import spread
from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.collisions.library.assembly import assemble
from wallscan.solver.collisions.splitting.forms import splitting_forms
from wallscan.solver.model.model import parse
from wallscan.solver.settings import CollisionSettings

# A model needs a field. This one is then left out.
QCD = """
gauge.colour = {{ group = "SU(3)", coupling = "g" }}
scalars.S = {{ real = true, fields = ["s"] }}
parameters.g = 1
potential.tree = "(S**2 - 1)**2"
{}
"""
QUARKS = "fermions = {{ q = {{ colour = 3, copies = {0} }}, anti = {{ colour = -3, copies = {0} }} }}"
# η₁ and μ*/T in g⁴η/T³ = η₁/ln(μ*/m_D), by the number of flavours (Arnold, Moore and Yaffe, hep-ph/0302165).
NEXT_TO_LEADING_LOG = {0: (27.126, 2.765), 3: (106.66, 2.957), 6: (147.63, 2.940)}


def viscosity(flavours, debye, splitting=True):
    """g⁴η/T³ at this m_D/T. The shear drives the multipole l = 2 with the source p f0(1 ± f0)."""
    g, settings = debye / math.sqrt(1 + flavours / 6), CollisionSettings(processes="leading-order")
    theory = parse(QCD.format(QUARKS.format(flavours) if flavours else ""), "qcd").theory()
    content = kinetic_content(theory, {"g": g}, settings)
    content = content.without([name for name, each in content.species.items() if each.spin == 0])
    basis = assemble(content.table, store.get(settings), 2)
    names, lattice = list(basis.species), next(iter(basis.species.values()))
    p, w = lattice.momenta, lattice.weights
    forms = splitting_forms(content.gauge_theory, content.mass2, p, w) if splitting else {}
    matrix = np.zeros((len(names), p.size, len(names), p.size))
    for link in derived_links(basis, names, forms, (), ()):
        a, b, operator = names.index(link.target), names.index(link.source), link.block.operator()
        matrix[a, :, a] += np.diag(operator.loss)
        matrix[a, :, b] += operator.bracket[2]
    source = np.concatenate([p * spread(p, basis.species[name].sign) ** 2 for name in names])
    stress = np.concatenate([basis.states[name] * w * p**3 for name in names]) / (2 * math.pi**2)
    return g**4 * stress @ np.linalg.solve(matrix.reshape(source.size, -1), source) / 15


@pytest.mark.parametrize("flavours", NEXT_TO_LEADING_LOG)
def test_at_weak_coupling_it_is_the_published_one(flavours):
    """The next term of that series is of the order 1/ln²(μ*/m_D), which is 9% here."""
    leading, scale = NEXT_TO_LEADING_LOG[flavours]
    assert viscosity(flavours, 0.1) == pytest.approx(leading / math.log(scale / 0.1), rel=0.03)


def test_with_and_without_splitting_it_is_that_of_a_separate_code():
    assert viscosity(6, 0.5, splitting=False) == pytest.approx(85.3, rel=0.015)
    assert viscosity(6, 0.5) == pytest.approx(78.0, rel=0.015)
