"""Where V is rounded, and by how much. One loop has two singularities that would cut a phase in two."""

from collections.abc import Iterator
from itertools import compress, product
from typing import TYPE_CHECKING

import numpy as np

from wallscan.solver.model.expression import ZERO, Node, T, in_order, node, substituted, symbol
from wallscan.solver.model.extent import neighbours
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.rows import BOSON_THERMAL
from wallscan.solver.model.theory import Multiplet

if TYPE_CHECKING:
    from wallscan.solver.model.potential import Potential

# A crease of V is rounded where half the difference of two m² is below this part of their scale.
CREASE_WIDTH = symbol("crease width")
_CREASE_WIDTH = 0.16**2
# Where a scalar's m² changes sign, the y^(3/2) of J_B makes V'' infinite. A spline with knots this far apart
# in y = m²/T² rounds it. Without thermal masses the sign changes inside both phases; the wider spacing is
# that of WallGo's own table of J_B.
_CUSP_SPACING, _BARE_CUSP_SPACING = 0.01, 0.1


def spacing_of(block: int, multiplet: Multiplet) -> Node:
    """The input for the knots of one block. Its states share it, or V would jump where they cross."""
    return symbol(f"spacing {block}") if multiplet.spin == 0 else ZERO


def with_own_spacings(V: Node) -> Node:
    """A total potential, with an input of its own for the knots of each J_B."""
    calls = [each for each in in_order([V]) if each.op == "thermal" and each.args[2] is CUSP_SPACING]
    for number, each in enumerate(reversed(calls)):
        row, y, _ = each.args
        spacing = symbol(f"spacing of J_B {number}") if row.value == BOSON_THERMAL else ZERO
        V = substituted(V, each, node("thermal", row, y, spacing))
    return V


def cusps_of(V: Node) -> list[tuple[str, Node]]:
    """The name of the spacing and the m² of each cusp that may be rounded."""
    calls = (each.args for each in in_order([V]) if each.op == "thermal")
    return [(spacing.value, y * (T * T)) for _, y, spacing in calls if spacing.op == "symbol"]


def roundings(potential: "Potential", names: list[str], scale: float) -> dict[str, float]:
    """The inputs that round V. `names` are the spacings of the cusps whose m² the potential can give.

    An m² that is never negative keeps its cusp: that is the cubic term, and may be the whole barrier.
    """
    rounded: set[str] = set()
    for fields, temperature in _probes(potential):
        rounded.update(compress(names, potential.call("cusps", fields, temperature) < -potential.massless))
        if rounded.issuperset(names):
            break
    spacing = _BARE_CUSP_SPACING if potential.theory.resummation == "none" else _CUSP_SPACING
    return {CREASE_WIDTH.value: scale * _CREASE_WIDTH} | dict.fromkeys(rounded, scale * spacing)


def _probes(potential: "Potential") -> Iterator[tuple[np.ndarray, float]]:
    """The origin first, and then points along rays: each in the cold and in the heat."""
    unit, size = potential.extent.finest, potential.extent.size
    temperatures = 1e-6 * unit, 3 * size
    yield from product([potential.centre], temperatures)
    for radius in np.geomspace(unit / 30, 2 * size, 12):
        yield from product(radius * neighbours(len(potential.names)), temperatures)
