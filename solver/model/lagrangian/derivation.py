"""All that follows from a Lagrangian, in the form in which a theory has it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from wallscan.solver.model.eigenvalues import Multiplet
from wallscan.solver.model.expression import ZERO, Node, T, node
from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.families import (
    ANTITOP,
    Family,
    fermion_families,
    scalar_families,
    vector_families,
)
from wallscan.solver.model.lagrangian.masses import Entries, Lagrangian, debye_indices
from wallscan.solver.model.lagrangian.polynomial import constant


@dataclass(frozen=True, eq=False)
class Derivation:
    """`meanings` has the expression of each component that is a field.

    A file that states its own spectrum may set every Debye mass, as `debye` g² T².
    """

    lagrangian: Lagrangian
    meanings: Mapping[int, Node]
    debye: Node | None = None

    @property
    def content(self) -> Content:
        return self.lagrangian.content

    @cached_property
    def places(self) -> list[int]:
        """The component of each field, in the order of the model's fields."""
        return list(self.content.backgrounds.values())

    def in_components(self, fields: np.ndarray) -> np.ndarray:
        """The values of all scalars where the fields have these."""
        found = np.zeros(len(self.content.scalar_components))
        found[self.places] = fields
        return found

    @cached_property
    def families(self) -> list[Family]:
        """The scalars, the fermions that can have a mass, and those gauge bosons. No two have one name."""
        lagrangian = self.lagrangian
        vectors = vector_families(lagrangian, self._debye_masses)
        found, seen = [], Counter[str]()
        for each in (*scalar_families(lagrangian), *fermion_families(lagrangian), *vectors):
            seen[each.name] += 1
            found.append(
                replace(each, name=f"{each.name} ({seen[each.name]})") if seen[each.name] > 1 else each
            )
        return found

    @cached_property
    def multiplets(self) -> list[Multiplet]:
        """Each of the `families`."""
        return [each.multiplet(self.meanings) for each in self.families]

    @cached_property
    def scalars(self) -> Multiplet:
        """All the real scalars in one matrix, in the order of their components."""
        lagrangian = self.lagrangian
        everything = (tuple(lagrangian.content.scalar_components),)
        family = Family("scalars", 0, 1, everything, lagrangian.scalar_masses, lagrangian.thermal_masses)
        return family.multiplet(self.meanings)

    def has_a_field(self, family: Family) -> bool:
        """Whether it has scalars from a multiplet with fields: those themselves, or their partners."""
        content = self.content
        owners = {content.owners[number] for number in self.lagrangian.fields}
        return family.spin == 0 and any(content.owners[n] in owners for block in family.blocks for n in block)

    def has_the_top(self, family: Family) -> bool:
        """In an extension of the Standard Model."""
        antitop = self.content.fermions[ANTITOP].components
        return family.spin == 0.5 and any(n in antitop for block in family.blocks for n in block)

    @property
    def light_states(self) -> float:
        """What the plasma has beside the families. It can be negative: they have unphysical states too."""
        content = self.content
        weyl = sum(content.owners[number].copies for number in content.fermion_components)
        physical = len(content.scalar_components) + 2 * len(content.vectors) + 2 * weyl * 7 / 8
        listed = (
            each.states * len(each.mass2) * (7 / 8 if each.spin == 0.5 else 1) for each in self.families
        )
        return physical - sum(listed)

    def top_and_W(self) -> dict[str, Multiplet]:
        """Those that cause friction, in an extension of the Standard Model."""
        pairs = zip(self.families, self.multiplets, strict=True)
        massless = Multiplet("top", 0.5, 12, [[ZERO]])
        top = next((each for family, each in pairs if self.has_the_top(family)), massless)
        W = self.content.vectors.index("SU2")
        mass2 = [[self.lagrangian.vector_masses[W][W].node(self.meanings)]]
        screened = Multiplet("W_L", 1, 2, mass2, [[self._debye_masses[W][W].node(self.meanings) * (T * T)]])
        return {"top": top, "W_T": Multiplet("W_T", 1, 4, mass2), "W_L": screened}

    @cached_property
    def _debye_masses(self) -> Entries:
        if self.debye is None:
            return self.lagrangian.debye_masses
        factor = constant(node("named", self.debye, value="debye")) * float(
            1 / weak_debye_index(self.content)
        )
        return [[entry * factor for entry in row] for row in self.lagrangian.debye_masses]


def weak_debye_index(content: Content) -> Fraction:
    """The W's m_D² over g² T². In the Standard Model that of hypercharge is the same."""
    W = content.vectors.index("SU2")
    return Fraction(debye_indices(content)[W, W]).limit_denominator(1000)
