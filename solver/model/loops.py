"""The one-loop thermal potential of a model, as an expression.

A state adds T⁴ J(m²/T²)/2π² and the Coleman-Weinberg term [m⁴ (ln|m²| − log) + 2 m² m0²]/64π². In the
cut-off scheme m0 is its mass in the vacuum, and log = ln m0² + 3/2; one that is massless there has no such
term. In MS-bar, m0 = 0 and log = ln μ² + 3/2, or + 5/6 for a vector.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from wallscan.solver.model.eigenvalues import DEGENERATE, eigenvalues, part_of
from wallscan.solver.model.expression import (
    ONE,
    ZERO,
    Node,
    T,
    apply,
    derivative,
    logarithm,
    symbol,
    thermal,
    total,
)
from wallscan.solver.model.parser import CUSP_SPACING
from wallscan.solver.model.rows import BOSON_THERMAL, CUSP, FERMION_THERMAL
from wallscan.solver.model.spectrum import (
    GOLDSTONES,
    blocks,
    mass_matrix,
    multiplets,
)
from wallscan.solver.model.theory import Multiplet, Theory

_LOOP = 1 / (64 * math.pi**2)
_THERMAL, _LOG_T = T**4 / (2 * math.pi**2), 2 * apply("log", T)
# Giving the heavier scalar the larger vacuum mass puts a crease in V where two eigenvalues cross. It is
# rounded where half their difference is below this part of m_h², or else of the lighter vacuum m².
CREASE_WIDTH = symbol("crease width")


@dataclass(frozen=True, eq=False)
class State:
    """One eigenvalue of a multiplet. `vacuum` stands for the value of `bare` in the vacuum."""

    multiplet: Multiplet
    bare: Node
    vacuum: Node


@dataclass(frozen=True, eq=False)
class _Scheme:
    """The constants of one state's Coleman-Weinberg term. `present` is 1, or 0 if it has none."""

    present: Node
    log: Node
    m0: Node


@lru_cache(maxsize=64)
def effective_potential(theory: Theory) -> tuple[list[Node], list[State]]:
    """V with its derivatives, and the states whose vacuum masses it needs."""
    V, states = (theory.potential, []) if theory.is_total else _one_loop(theory)
    return with_derivatives(V, theory), states


def with_derivatives(V: Node, theory: Theory) -> list[Node]:
    """V, ∂V/∂T, ∂²V/∂T², and ∂V/∂φ for each field."""
    V_T = derivative(V, T)
    return [V, V_T, derivative(V_T, T), *(derivative(V, x) for x in theory.fields)]


def _one_loop(theory: Theory) -> tuple[Node, list[State]]:
    # By their common factors, which spares a fifth of the operations.
    sums = {ONE: theory.potential, _THERMAL: -(math.pi**4) / 45 * theory.light_states, _LOG_T: ZERO}
    states: list[State] = []
    for multiplet in multiplets(theory):
        sign = -multiplet.states if multiplet.spin == 0.5 else multiplet.states
        dress = theory.resummation != "none"
        for block in blocks(multiplet, dress):
            bare = (
                eigenvalues(part_of(multiplet.mass2, block))
                if _mixes(multiplet, block)
                else _diagonal(multiplet, block)
            )
            own = [State(multiplet, m2, symbol(f"vacuum {len(states) + k}")) for k, m2 in enumerate(bare)]
            dressed = eigenvalues(part_of(mass_matrix(multiplet, dress), block))
            for factor, term in _block(theory, own, dressed):
                sums[factor] += sign * term
            states += own
    return total(factor * term for factor, term in sums.items()), states


def _mixes(multiplet: Multiplet, block: list[int]) -> bool:
    return any(multiplet.mass2[i][j] is not ZERO for i in block for j in block if i != j)


def _diagonal(multiplet: Multiplet, block: list[int]) -> list[Node]:
    """The eigenvalues of a block that only thermal masses mix, sorted with no root to round them."""
    values = [multiplet.mass2[i][i] for i in block]
    for _ in block:
        for k in range(len(values) - 1):
            a, b = values[k : k + 2]
            values[k : k + 2] = apply("if_negative", a - b, a, b), apply("if_negative", a - b, b, a)
    return values


def _block(theory: Theory, states: list[State], dressed: list[Node]) -> Iterator[tuple[Node, Node]]:
    """What one degree of freedom of each of these states adds to V, as (common factor, term)."""
    multiplet, schemes = states[0].multiplet, [_scheme(theory, state) for state in states]
    resummation = theory.resummation if multiplet.thermal_mass2 else "none"
    spacing = CUSP_SPACING if multiplet.spin == 0 else ZERO
    alone = FERMION_THERMAL if multiplet.spin == 0.5 else BOSON_THERMAL
    masses = dressed if resummation == "parwani" else [state.bare for state in states]
    cold = ONE / (T * T)
    for m2, screened, scheme in zip(masses, dressed, schemes, strict=True):
        weight = _LOOP * scheme.present
        yield ONE, weight * scheme.m0 * 2 * m2 - weight * scheme.log * (m2 * m2)
        if resummation == "thermal-part":
            yield _THERMAL, thermal(alone, screened * cold, spacing)
            yield ONE, weight * m2 * m2 * logarithm(m2)
        else:  # The row before holds J + y² ln|y|/32, so one logarithm of T serves all states.
            yield _THERMAL, thermal(alone - scheme.present, m2 * cold, spacing)
            yield _LOG_T, weight * (m2 * m2)
        if resummation == "arnold-espinosa":
            ring = thermal(CUSP, m2 * cold, spacing) - thermal(CUSP, screened * cold, spacing)
            yield _THERMAL, math.pi / 6 * ring
    if multiplet.spin == 0 and theory.scheme == "cut-off":
        for pair in zip(pairwise(masses), pairwise(schemes), strict=True):
            yield ONE, _crease(theory, *pair)


def _scheme(theory: Theory, state: State) -> _Scheme:
    if theory.scheme == "ms-bar":
        return _Scheme(ONE, 2 * logarithm(theory.scale) + (5 / 6 if state.multiplet.spin == 1 else 1.5), ZERO)
    if theory.scheme == "none" or (state.multiplet.name == GOLDSTONES and theory.standard):
        return _Scheme(ZERO, ZERO, ZERO)
    size = apply("abs", state.vacuum)
    massless = size - 10 * DEGENERATE
    log = apply("if_negative", massless, 0, logarithm(size) + 1.5)
    return _Scheme(apply("if_negative", massless, 0, 1), log, state.vacuum)


def _crease(theory: Theory, masses: tuple[Node, Node], schemes: tuple[_Scheme, _Scheme]) -> Node:
    """What it adds to V to continue half the gap by the even quartic that joins it with two derivatives."""
    (light, heavy), (lower, upper) = masses, schemes
    width = CREASE_WIDTH * (theory.standard["m_h"] ** 2 if theory.standard else lower.m0 + DEGENERATE)
    x = (heavy - light) / 2 / width
    rounding = apply("if_negative", x - 1, (3 + x * x * (6 - x * x)) / 8 - x, 0)
    weight = upper.m0 - lower.m0 - (upper.log - lower.log) * (heavy + light) / 2
    return 2 * _LOOP * lower.present * upper.present * width * weight * rounding
