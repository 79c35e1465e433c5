"""The potential at twice its renormalisation scale, as far as the error budget needs it.

The tree level and the vacuum loops together do not depend on the scale. What does is the couplings inside
the loops, and so the masses there.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from wallscan.solver.model.expression import evaluate, in_order
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.model.species import TOP
from wallscan.solver.model.spectrum import blocks_of
from wallscan.solver.settings import Preset

# y_t at twice its scale, over y_t: d ln y_t/d ln μ = (9y_t²/2 − 8g_s² − 9g²/4 − 17g'²/12)/16π².
_RUN_YUKAWA = 2 ** ((4.5 * 0.99**2 - 8 * 1.23**2 - 2.25 * 0.65**2 - 17 / 12 * 0.35**2) / (16 * math.pi**2))
# The parameters that can stand for the top's coupling.
_YUKAWA = "y_t", "m_t"
# The top's loop rules the wall if its mass changes by this part of what it would with the whole step in h.
_TOP_RULES = 0.1


def at_other_scale(potential: Potential, vacua: np.ndarray, preset: Preset, in_collisions: bool) -> Potential:
    """For the wall between these `vacua`. The top's coupling runs if it can, and else every mass in a loop.

    Unless it runs `in_collisions` too, they keep the point's own coupling, and so their eigenbasis.
    Multiplying each m² in the loops by s is to multiply the loops by s², but for the unit of T.
    """
    point = potential.point
    if top := _top_parameter(potential, vacua):
        run = replace(point, values={**point.values, top: _RUN_YUKAWA * point.values[top]})
        found = potential_at(run, preset)
        return found if in_collisions else replace(found, point=point)
    return potential_at(point, preset, loop_weight=2 ** (-4 * anomalous_dimension(potential, vacua)))


def anomalous_dimension(potential: Potential, vacua: np.ndarray) -> float:
    """The size of d ln m/d ln μ: Σ n |c|/16π² over bosons and half that over fermions, with m² = c φ².

    For vectors or fermions alone it is the anomalous dimension of φ, the field along the wall, in the Landau
    gauge. No term may cancel another, and scalars count alike, since it stands for the couplings' too.
    """
    path = np.linspace(vacua[0], vacua[1], 3)
    values = defaultdict(float, {**potential.point.values, **dict(zip(potential.names, path.T, strict=True))})
    found = 0.0
    for block in blocks_of(potential.theory):
        front, middle, back = sum((evaluate(row[i], values) for i, row in enumerate(block.bare)), np.zeros(3))
        states = block.multiplet.states * (0.5 if block.multiplet.spin == 0.5 else 1)
        found += states * abs(front - 2 * middle + back)
    return float(2 * found / np.sum((vacua[1] - vacua[0]) ** 2) / (16 * math.pi**2))


def _top_parameter(potential: Potential, vacua: np.ndarray) -> str | None:
    """The one that is in the top's mass, if that changes across the wall."""
    if not potential.theory.standard:
        return None
    front, back = np.sqrt(np.abs(potential.masses(vacua)[:, TOP, 0]))
    if abs(back - front) < _TOP_RULES * np.linalg.norm(vacua[1] - vacua[0]) / math.sqrt(2):
        return None
    symbols = {each.value for each in in_order([potential.theory.masses[TOP]]) if each.op == "symbol"}
    return next((name for name in _YUKAWA if name in symbols), None)
