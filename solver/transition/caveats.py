"""Doubts about a transition that do not keep its walls from being solved."""

import math
from collections.abc import Iterator

import numpy as np

from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.kernels import GRADIENT, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.stability import unstable_direction
from wallscan.solver.model.theory import Matrix
from wallscan.solver.transition.bounce.action import Bounce, bounce
from wallscan.solver.transition.description import describe_fields
from wallscan.solver.transition.history import History, Step
from wallscan.solver.transition.limits import hubble_rate
from wallscan.solver.transition.scales import stands_out

# On the lattice, the first-order line of an SU(2) doublet ends at this λ/g² (Gürtler, Ilgenfritz and
# Schiller, hep-lat/9704013). That is a Higgs of 72 GeV in the Standard Model (hep-ph/9809291).
_ENDPOINT = 0.102
# In units of the jump of the fields.
_DIFFERENCE = 1e-3
# A rounding of V this much finer stands for none. It decides a step if it moves V by this part of the depth,
# which changes β/H by about a tenth.
_SHARPER, _DECISIVE = 1 / 16, 0.1
# The number of temperatures at which each phase is tried for an instability.
_TRIALS = 8
# The O(4) action is only compared, for which a per cent will do.
_FEW_CELLS = 32
# In GeV: where the QCD transition lies at the highest, and the Standard Model's electroweak crossover.
_T_QCD, _T_ELECTROWEAK = 0.16, 160.0


def may_be_crossover(potential: Potential, high: np.ndarray, low: np.ndarray, T_c: float) -> bool:
    """Whether the step between these fields at T_c breaks a gauge symmetry too weakly to be trusted.

    Loops of a vector of mass m = e φ come in powers of e² T/m. At the lattice's endpoint, m/(e² T) of the W
    is 1 at one loop, and 1.7 with the leading terms of two. So below 1 every step is in doubt, and below 2
    one whose λ/g² is past the endpoint. In a quartic potential at T_c, that is V''/2m² in either phase.
    """
    jump = math.dist(high, low)
    if not jump:
        return False
    for before, after in zip(_vector_masses(potential, high), _vector_masses(potential, low), strict=True):
        mass, broken = (after, low) if after > before else (before, high)
        magnetic = ((after - before) / jump) ** 2 * T_c
        if mass < 2 * magnetic and (
            mass < magnetic or _curvature(potential, broken, low - high, T_c) > 2 * _ENDPOINT * mass**2
        ):
            return True
    return False


def rounding_decides(potential: Potential, high: np.ndarray, low: np.ndarray, T: float) -> bool:
    """Whether the rounding of V's cusps and creases shapes the barrier between these fields."""
    line = np.linspace(high, low, 33)
    rounded, sharp = (each.terms(line, T)[:, V] for each in (potential, potential.sharpened(_SHARPER)))
    return bool(np.ptp(sharp - rounded) > _DECISIVE * (rounded[0] - rounded[-1]))


def tunnels_sooner(potential: Potential, step: Step, thermal: Bounce) -> bool:
    """Whether the O(4) bounce of `step` has less action than the `thermal` one."""
    found = bounce(potential, step.high, step.low[None], step.T, _FEW_CELLS, d=4)
    if not found.action < thermal.action or found.centre is None:
        return False
    return stands_out(potential, step.high, found.centre, step.T)  # Else its action is rounding.


def tunnels_out(history: History) -> bool:
    """Whether the phase in which the history is stuck has an O(4) bubble in each Hubble volume and time.

    The rate is taken as φ⁴ exp(−S_4), with the fields φ at the bubble's centre.
    """
    if history.reaches_vacuum or not history.stuck or not len(history.vacua):
        return False
    potential, here, T = history.potential, history.phases[-1].fields[0], float(history.phases[-1].T[0])
    found = bounce(potential, here, potential.facing(history.vacua[0], here)[None], T, _FEW_CELLS, d=4)
    if found.centre is None:
        return False
    hubble = hubble_rate(potential, here, history.vacua, T)
    return math.dist(found.centre, here) * math.exp(-found.action / 4) > hubble


def qcd_comes_first(history: History, step: Step | None) -> bool:
    """Whether the universe passes the QCD transition with the electroweak symmetry unbroken, or may do so.

    The quarks' condensate then breaks it, and can end the supercooling. A model that has no Higgs cannot
    tell, if its own step is held back from above the electroweak scale.
    """
    potential = history.potential
    if not potential.theory.standard:
        return bool(step and step.T < _T_QCD and (step.T_c or 0) > _T_ELECTROWEAK)
    if step and (step.T < _T_QCD or potential.higgs(step.low)):
        return step.T < _T_QCD and not potential.higgs(step.high)
    entered = [phase for phase in history.phases if phase.T[-1] > _T_QCD]
    return not history.failure and bool(entered) and not potential.higgs(entered[-1].at(_T_QCD))


def instability(history: History, step: Step | None) -> str | None:
    """In words, where the universe would leave the subspace of the fields, up to the end of `step` if given.

    What happens before it is safely at the origin has no effect on what follows.
    """
    potential, found = history.potential, None
    if not potential.theory.lagrangian:
        return None
    for fields, T in _visits(history, step):
        direction = unstable_direction(potential, fields, T)
        if direction and not found:
            phase = describe_fields(fields, potential.names)
            found = f"the phase at {phase} may be unstable toward {direction} by T = {T:.4g} GeV"
        elif not direction and not fields.any():
            found = None
    return found


def _visits(history: History, step: Step | None) -> Iterator[tuple[np.ndarray, float]]:
    """The fields and T, from each phase's start to the next one's."""
    coldest, starts = step.T if step else 0.0, [float(phase.T[-1]) for phase in history.phases]
    for phase, start, end in zip(history.phases, starts, [*starts[1:], 0.0], strict=False):
        if start > coldest:
            temperatures = np.linspace(start, max(end, coldest, phase.T[0]), _TRIALS).tolist()
            yield from ((phase.at(T), T) for T in temperatures)
    if step:
        yield from ((step.high, step.T), (step.low, step.T))


def matrix_at(potential: Potential, matrix: Matrix, fields: np.ndarray) -> np.ndarray:
    """The entries of a matrix of squared masses at these fields, and at T = 1 GeV."""
    values = {**potential.point.values, **dict(zip(potential.names, fields, strict=True)), "T": 1.0}
    return np.array([[evaluate(entry, values) for entry in row] for row in matrix], dtype=float)


def _vector_masses(potential: Potential, fields: np.ndarray) -> Iterator[float]:
    """A total potential lists no particles, but in the Standard Model it has the W all the same."""
    if potential.theory.standard:
        yield abs(potential.constant("g")) * potential.higgs(fields) / 2
    for each in potential.theory.particles:
        if each.spin == 1:
            yield from np.sqrt(np.abs(np.linalg.eigvalsh(matrix_at(potential, each.mass2, fields))))


def _curvature(potential: Potential, fields: np.ndarray, way: np.ndarray, T: float) -> float:
    """V'' along `way`."""
    step = _DIFFERENCE * way
    ahead, behind = potential.terms(np.array([fields + step, fields - step]), T)[:, GRADIENT:]
    return float((ahead - behind) @ step / (2 * step @ step))
