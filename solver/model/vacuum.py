"""The vacuum of a model with a tree level, and what is read off there before any loop is trusted."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from wallscan.solver.model import kernels
from wallscan.solver.model.expression import evaluate, in_order
from wallscan.solver.model.extent import made_by_loops, undefined
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.loops import effective_potential, in_vacuum
from wallscan.solver.model.sectors import Layout
from wallscan.solver.model.stability import check_tree_level, check_unitarity
from wallscan.solver.status import Status, Unsolved

if TYPE_CHECKING:
    from wallscan.solver.model.potential import Potential

# In units of the largest vacuum. The rounding of a heavier state would drown the barrier.
_HEAVIEST = 300.0
# In units of v. A field with this mass at the origin keeps a positive one at every temperature.
_DECOUPLED = 8.0
# The part by which h, m_W and m_t may be off in the vacuum, as beside a triplet with a small value.
_NEAR_V = 0.01


def check_couplings(potential: "Potential") -> None:
    """Settle the points at which the loops either cannot be trusted or do not matter."""
    theory, names = potential.theory, potential.names
    if theory.lagrangian:
        check_unitarity(potential, theory.lagrangian)
    at_origin = potential.call("couplings", potential.centre)
    if (np.abs(at_origin[len(names) :]) > 4 * math.pi).any():
        raise Unsolved(Status.non_perturbative, "a coupling exceeds 4π: the one-loop potential does not hold")
    for name in theory.pattern.before if theory.pattern else ():
        if at_origin[names.index(name)] > (_DECOUPLED * potential.extent.unit) ** 2:
            raise Unsolved(Status.no_two_step, f"{name} is too heavy ever to take a value")


def tree_vacuum(potential: "Potential") -> np.ndarray:
    """The deepest minimum of the tree level; in the Standard Model, of those with h nearest to v."""
    packed, unit = potential.packed.copy(), potential.extent.unit
    packed[[kernels.POTENTIAL, kernels.ISOTHERMAL]] = potential.program.addresses["tree"]
    tree = replace(potential, packed=packed).with_flips()
    found, _ = tree.minima(unit / 10, unit * np.eye(len(potential.names)))
    if not len(found) and potential.theory.scheme == "ms-bar":  # Its loops may still make one.
        return potential.centre
    if not len(found):
        raise undefined(potential.theory, potential.point.values)
    if (closer := tree.anchored(found[0])).anchor is not None:
        found, _ = closer.minima(potential.extent.finest / 10, found)
    theory, vacuum = potential.theory, found[0]
    if theory.standard:
        vacuum = min(found, key=lambda fields: round(abs(potential.higgs(fields) / unit - 1), 4))
    if theory.lagrangian:
        check_tree_level(potential, theory.lagrangian, vacuum, found[0])
    if theory.lagrangian and theory.standard:
        _check_electroweak(potential, theory.lagrangian, vacuum)
    return vacuum


def _check_electroweak(potential: "Potential", derivation: Derivation, vacuum: np.ndarray) -> None:
    """The top's Yukawa coupling and the gauge couplings are set for a vacuum in which h = v gives all mass.

    Loops may move h in MS-bar. A file whose v is only h's share has to set g so that the W has its mass.
    """

    def refuse(message: str) -> NoReturn:
        raise Unsolved(Status.ew_vacuum_not_global, message)

    theory, content, unit = potential.theory, derivation.content, potential.extent.unit
    for name, number, value in zip(potential.names, derivation.places, vacuum, strict=True):
        if content.is_charged(number) and abs(value) > 1e-5 * unit:
            refuse(f"the vacuum of the tree level gives the charged {name} a value")
    h, remedy = potential.higgs(vacuum), "Several doublets have to be written in the Higgs basis"
    is_at_v = math.isclose(h, unit, rel_tol=_NEAR_V)
    if not is_at_v and theory.scheme != "ms-bar":
        refuse(f"the tree level has no minimum at h = v, and the nearest has h = {h:.5g} GeV. {remedy}")
    of_h = np.where(np.array(potential.names) == "h", vacuum, 0.0)
    (top, W), (top_of_h, W_of_h) = np.sqrt(np.abs(potential.masses(np.array([vacuum, of_h]))[:, :2, 0]))
    if not math.isclose(W, W_of_h, rel_tol=_NEAR_V, abs_tol=1e-5 * unit) and not (
        is_at_v and math.isclose(W, potential.constant("m_W"), rel_tol=_NEAR_V)
    ):
        refuse(
            f"in the vacuum, fields beside h give the W mass too, and it has {W:.4g} GeV. {remedy}; beside "
            "triplets, define v as the value of h, and give g and g_prime"
        )
    if len(theory.supplied["top"].mass2) == 1 and not math.isclose(
        top, top_of_h, rel_tol=_NEAR_V, abs_tol=1e-5 * unit
    ):
        refuse(f"in the vacuum, fields beside h give the top mass too, and it has {top:.4g} GeV. {remedy}")


def loop_vacuum(potential: "Potential") -> np.ndarray | None:
    """MS-bar has no counterterms, so its loops move the vacuum, and may make one."""
    assert potential.vacuum is not None
    if potential.theory.standard:
        start, v = potential.vacuum.copy(), potential.extent.unit
        if made := made_by_loops(potential.theory, potential.point.values, v):
            start[[0, *made]] = v, *made.values()
        found = potential.descend(start, potential.T_cold)[None]
    else:
        found, _ = potential.minima(potential.T_cold, potential.vacuum[None])
    if not (len(found) and np.isfinite(found[0]).all()):
        return potential.vacuum
    if (closer := potential.anchored(found[0])).anchor is None:
        return found[0]
    resolved = closer.descend(found[0], potential.T_cold)  # A light field counted as zero beside the others.
    return resolved if np.isfinite(resolved).all() else found[0]


def vacuum_masses(potential: "Potential", layout: Layout) -> dict[str, float]:
    """The inputs that give the cut-off scheme the masses in the vacuum."""
    theory, vacuum = potential.theory, potential.vacuum
    assert vacuum is not None
    masses = potential.call("spectrum", vacuum)
    if not np.isfinite(masses).all():
        raise undefined(theory, potential.point.values)
    if masses.max() > (_HEAVIEST * potential.extent.size) ** 2:
        message = f"a mass of {math.sqrt(masses.max()):.3g} GeV is too far above the fields: integrate it out"
        raise Unsolved(Status.bad_parameters, message)
    # What the last digits of a distant vacuum leave of a Goldstone's mass.
    masses[np.abs(masses) < 1e-7 * np.abs(potential.call("spectrum", vacuum * (1 + 1e-6)) - masses)] = 0
    if theory.scheme == "cut-off":
        _check_tree_vacuum(potential)
    names = (in_vacuum(m2).value for m2 in effective_potential(theory, layout)[1])
    return dict(zip(names, masses.tolist(), strict=True))


def _check_tree_vacuum(potential: "Potential") -> None:
    """The cut-off scheme has no loops for states that are massless in the vacuum, so they cannot make it."""
    theory, vacuum, massless = potential.theory, potential.vacuum, potential.massless
    assert vacuum is not None
    curvatures = potential.call("couplings", vacuum)[: vacuum.size]
    for x, at, curvature in zip(theory.fields, vacuum, curvatures, strict=True):
        is_flat = at == 0 and abs(curvature) < massless
        if not is_flat and vacuum.any():
            continue
        values = {**potential.point.values, **dict(zip(potential.names, vacuum, strict=True))}
        for each in theory.particles:
            diagonal = [row[i] for i, row in enumerate(each.mass2)]
            lost = (x in in_order([m2]) and abs(evaluate(m2, values)) < massless for m2 in diagonal)
            if (is_flat or each.spin == 1) and any(lost):
                raise Unsolved(
                    Status.bad_parameters,
                    f"the tree level gives {x.value} no vacuum, so the cut-off scheme would leave out the "
                    f'loops of {each.name}, which may make one: use scheme = "ms-bar", with a scale',
                )
