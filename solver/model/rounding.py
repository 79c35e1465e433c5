"""Where V is rounded, and by how much. One loop has two singularities that would cut a phase in two."""

from collections.abc import Iterable

import numpy as np

from wallscan.solver.model.expression import ZERO, Node, T, in_order, node, substituted, symbol
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.rows import BOSON_THERMAL
from wallscan.solver.model.theory import Multiplet, Theory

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


def roundings(
    theory: Theory, names: list[str], negative: Iterable[np.ndarray], scale: float
) -> dict[str, float]:
    """The inputs that round V. Each array of `negative` says which cusps' m² are below zero at some point.

    An m² that is never negative keeps its cusp: that is the cubic term, and may be the whole barrier.
    """
    rounded: set[str] = set()
    for each in negative:
        rounded.update(name for name, is_negative in zip(names, each, strict=True) if is_negative)
        if rounded.issuperset(names):
            break
    spacing = _BARE_CUSP_SPACING if theory.resummation == "none" else _CUSP_SPACING
    return {CREASE_WIDTH.value: scale * _CREASE_WIDTH} | dict.fromkeys(rounded, scale * spacing)
