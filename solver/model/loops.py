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

from wallscan.solver.model.eigenvalues import DEGENERATE, Matrix, eigenvalues, part_of, turned
from wallscan.solver.model.expression import (
    ONE,
    ZERO,
    Node,
    T,
    apply,
    derivative,
    logarithm,
    node,
    substituted,
    symbol,
    thermal,
    total,
)
from wallscan.solver.model.rounding import CREASE_WIDTH, spacing_of, with_own_spacings
from wallscan.solver.model.rows import BOSON_THERMAL, CUSP, FERMION_THERMAL
from wallscan.solver.model.sectors import Layout, Sectors
from wallscan.solver.model.spectrum import GOLDSTONES, Block, blocks_of
from wallscan.solver.model.theory import Multiplet, Theory

_LOOP = 1 / (64 * math.pi**2)
_THERMAL, _LOG_T = T**4 / (2 * math.pi**2), 2 * apply("log", T)
# The ring of Arnold and Espinosa's resummation grows as m T³, so a state that the plasma is far too cold to
# hold would rule its entropy. The ring is halved at this m²/T², and changes by 2e-5 of itself at m = 5 T.
_RING_FADES = 400.0
# Within this part of m0², a state's Coleman-Weinberg term is taken from its series, which is exact to 1e-16.
_NEAR_VACUUM, _TERMS = 0.01, range(3, 10)
# Below this m²/T², which is a knot of the table, its spline misses a part of y² ln|y|.
_SMALL_Y = 0.3**2
# Only eigenvalues that differ by less than this part of T² + φ² can count as degenerate.
_DEGENERATE_PART = 1e-7


@dataclass(frozen=True, eq=False)
class _Scheme:
    """The constants of one state's Coleman-Weinberg term. `present` is 1, or 0 if it has none."""

    present: Node
    log: Node
    m0: Node


# For a state that has none, and for one whose term is computed apart.
_NO_TERM, _APART = _Scheme(ZERO, ZERO, ZERO), _Scheme(ZERO, ZERO, ZERO)


@lru_cache(maxsize=64)
def effective_potential(theory: Theory, layout: Layout = ()) -> tuple[list[Node], list[Node]]:
    """V with its derivatives, and the m² whose values in the vacuum it needs, as the inputs `in_vacuum`."""
    V, masses = (with_own_spacings(theory.potential), []) if theory.is_total else _one_loop(theory, layout)
    return with_derivatives(V - theory.loop_weight * theory.plasma.pressure, theory), masses


def in_vacuum(m2: Node) -> Node:
    """The input that stands for the value of `m2` in the vacuum."""
    return symbol(f"vacuum {m2.rank}")


def with_derivatives(V: Node, theory: Theory) -> list[Node]:
    """V, ∂V/∂T, ∂²V/∂T², and ∂V/∂φ for each field."""
    V_T = derivative(V, T)
    return [V, V_T, derivative(V_T, T), *(derivative(V, x) for x in theory.fields)]


def _one_loop(theory: Theory, layout: Layout) -> tuple[Node, list[Node]]:
    # By their common factors, which spares a fifth of the operations.
    tree = theory.potential / theory.loop_weight
    sums = {ONE: tree, _THERMAL: -(math.pi**4) / 45 * theory.light_states, _LOG_T: ZERO}
    masses: list[Node] = []
    alone = _ms_bar_alone if theory.scheme == "ms-bar" else _cut_off_alone
    for number, block in enumerate(blocks_of(theory)):
        multiplet, bare = block.multiplet, eigenvalues(block.bare)
        sign = -multiplet.states if multiplet.spin == 0.5 else multiplet.states
        masses += bare
        schemes = [_scheme(theory, multiplet, m2) for m2 in bare]
        if sectors := next((each for each in layout if each.block == number), None):
            for weight, sector in _each_sector(block, sectors):
                masses += eigenvalues(sector.bare)
                sums[ONE] += sign * weight * alone(theory, sector)
            schemes = [_APART] * len(bare)
        for factor, term in _terms(theory, block, schemes, spacing_of(number, multiplet)):
            sums[factor] += sign * term
    V = theory.loop_weight * total(factor * term for factor, term in sums.items())
    return V if theory.scheme == "cut-off" else substituted(V, DEGENERATE, _local_degeneracy(theory)), masses


def _local_degeneracy(theory: Theory) -> Node:
    """Where loops make the vacuum, a supercooled phase has no mass but T, which may be far below that."""
    local = _DEGENERATE_PART * total(x * x for x in (T, *theory.fields))
    return node("frozen", apply("if_negative", local - DEGENERATE, local, DEGENERATE))


def _terms(
    theory: Theory, block: Block, schemes: list[_Scheme], spacing: Node
) -> Iterator[tuple[Node, Node]]:
    """What one degree of freedom of each state of `block` adds to V, as (common factor, term)."""
    resummation = theory.resummation if block.multiplet.thermal_mass2 else "none"
    alone = FERMION_THERMAL if block.multiplet.spin == 0.5 else BOSON_THERMAL
    spectrum = _graded_eigenvalues if _APART in schemes else eigenvalues
    masses, cold = spectrum(_loop_matrix(theory, block)), ONE / (T * T)
    for m2, screened, scheme in zip(masses, spectrum(block.dressed), schemes, strict=True):
        weight, y = _LOOP * scheme.present, m2 * cold
        yield ONE, weight * scheme.m0 * 2 * m2 - weight * scheme.log * (m2 * m2)
        if resummation == "thermal-part":
            yield _THERMAL, thermal(alone, screened * cold, spacing)
            yield ONE, weight * m2 * m2 * logarithm(m2)
        elif scheme is _APART:
            is_small = apply("if_negative", apply("abs", y) - _SMALL_Y, 1, 0)
            yield _THERMAL, thermal(alone - is_small, y, spacing) - is_small * y * y * logarithm(y) / 32
        else:  # The row before holds J + y² ln|y|/32, so one logarithm of T serves all states.
            yield _THERMAL, thermal(alone - scheme.present, y, spacing)
            yield _LOG_T, weight * (m2 * m2)
        if resummation == "arnold-espinosa":
            ring = thermal(CUSP, y, spacing) - thermal(CUSP, screened * cold, spacing)
            yield _THERMAL, math.pi / 6 * ring / (1 + (y / _RING_FADES) ** 4)
    yield ONE, _creases(theory, block, schemes)


def _loop_matrix(theory: Theory, block: Block) -> Matrix:
    """Its eigenvalues enter the Coleman-Weinberg terms."""
    return block.dressed if theory.resummation == "parwani" else block.bare


def _loop_masses(theory: Theory, block: Block) -> list[Node]:
    return eigenvalues(_loop_matrix(theory, block))


def _graded_eigenvalues(m: Matrix) -> list[Node]:
    """As `eigenvalues`, but a light state that mixes little gets none of the rounding of a heavy one."""
    if len(m) != 2 or m[0][1] is ZERO:
        return eigenvalues(m)
    half, mixing = (m[0][0] - m[1][1]) / 2, m[0][1] * m[0][1] + DEGENERATE * DEGENERATE
    repulsion = mixing / (apply("sqrt", half * half + mixing) + apply("if_negative", half, -half, half))
    lighter, heavier = (apply("if_negative", half, m[i][i], m[1 - i][1 - i]) for i in (0, 1))
    return [lighter - repulsion, heavier + repulsion]


def _scheme(theory: Theory, multiplet: Multiplet, bare: Node) -> _Scheme:
    if theory.scheme == "ms-bar":
        return _Scheme(ONE, 2 * logarithm(theory.scale) + (5 / 6 if multiplet.spin == 1 else 1.5), ZERO)
    if theory.scheme == "none" or (multiplet.name == GOLDSTONES and theory.standard):
        return _NO_TERM
    size = apply("abs", in_vacuum(bare))
    massless = size - 10 * DEGENERATE
    log = apply("if_negative", massless, 0, logarithm(size) + 1.5)
    return _Scheme(apply("if_negative", massless, 0, 1), log, in_vacuum(bare))


def _each_sector(block: Block, sectors: Sectors) -> Iterator[tuple[Node, Block]]:
    """Each sector of each partition, as a block of its own, with the weight of that partition."""
    axes = sectors.axes(len(block.bare))
    bare, dressed = turned(block.bare, axes), turned(block.dressed, axes)
    for weight, partition in zip(sectors.weights(), sectors.partitions, strict=True):
        for rows in partition:
            sector = Block(block.multiplet, part_of(bare, rows), part_of(dressed, rows))
            yield weight, block if len(partition) == 1 else sector


def _ms_bar_alone(theory: Theory, block: Block) -> Node:
    """With no ln T, whose rounding in a heavy state's term would drown the entropy of the light ones."""
    log = _scheme(theory, block.multiplet, ZERO).log
    return _LOOP * total(
        m2 * m2 * (logarithm(m2) - log) for m2 in _graded_eigenvalues(_loop_matrix(theory, block))
    )


def _cut_off_alone(theory: Theory, block: Block) -> Node:
    """The cut-off scheme's terms less their constants m0⁴/2, whose rounding could drown a lighter scale."""
    schemes = [_scheme(theory, block.multiplet, m2) for m2 in eigenvalues(block.bare)]
    found = _creases(theory, block, schemes)
    for m2, scheme in zip(_loop_masses(theory, block), schemes, strict=True):
        m0 = scheme.present * scheme.m0 + (1 - scheme.present)
        x, d = m2 / m0, (m2 - m0) / m0
        whole = x * x * (logarithm(x) - 1.5) + 2 * x - 0.5
        series = total(d**k * (2 * (-1) ** (k + 1) / (k * (k - 1) * (k - 2))) for k in _TERMS)
        chosen = apply("if_negative", apply("abs", d) - _NEAR_VACUUM, series, whole)
        found += _LOOP * scheme.present * m0 * m0 * chosen
    return found


def _creases(theory: Theory, block: Block, schemes: list[_Scheme]) -> Node:
    """Giving the heavier scalar the larger vacuum mass puts a crease in V where two eigenvalues cross."""
    if block.multiplet.spin != 0 or theory.scheme != "cut-off":
        return ZERO
    pairs = zip(pairwise(_loop_masses(theory, block)), pairwise(schemes), strict=True)
    return total(_crease(theory, *pair) for pair in pairs)


def _crease(theory: Theory, masses: tuple[Node, Node], schemes: tuple[_Scheme, _Scheme]) -> Node:
    """What it adds to V to continue half the gap by the even quartic that joins it with two derivatives."""
    (light, heavy), (lower, upper) = masses, schemes
    # A Goldstone has no loop, so V has the tip of a cone where it meets a state that has one.
    alone = upper.present * (1 - lower.present) if theory.lagrangian else ZERO
    scale = lower.m0 + alone * upper.m0
    if theory.standard:  # The Higgs's m², unless both are lighter.
        higgs = theory.standard["m_h"] ** 2
        scale = apply("if_negative", upper.m0 - higgs, upper.m0, higgs)
    width = CREASE_WIDTH * (scale + DEGENERATE)
    x = (heavy - light) / 2 / width
    rounding = apply("if_negative", x - 1, (3 + x * x * (6 - x * x)) / 8 - x, 0)
    weight = upper.m0 - lower.m0 - (upper.log - lower.log) * (heavy + light) / 2
    log = logarithm((heavy * heavy + light * light) / 2) / 2  # On the crease, this is ln|m²|.
    tip = alone * (upper.m0 + (log + 0.5 - upper.log) * (heavy + light) / 2)
    return 2 * _LOOP * (lower.present * upper.present * weight + tip) * width * rounding
