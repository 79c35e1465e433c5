"""The minima in which a history can end, and whether the deepest is the vacuum that we live in."""

from dataclasses import replace

import numpy as np

from wallscan.solver.model.kernels import V
from wallscan.solver.model.potential import Potential
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.description import describe_fields
from wallscan.solver.transition.history import SPLIT
from wallscan.solver.transition.scales import are_apart, undecided

# A model with no v to go by has its cold minima looked for this much farther out, where loops may put one.
_FARTHER = 30.0


def cold_minima(potential: Potential) -> tuple[Potential, np.ndarray, np.ndarray]:
    """`potential` with an extent and anchors that suit them, the minima at T_cold, and V at each."""
    extent, T = potential.extent, potential.T_cold
    seeds = np.empty((0, len(potential.names))) if potential.vacuum is None else potential.vacuum[None]
    reach = extent.size * (1 if potential.theory.standard else _FARTHER)
    wide = replace(potential, extent=replace(extent, size=reach))
    vacua, values = wide.minima(T, seeds)
    if len(vacua) and (wide := wide.anchored(vacua[0])).anchor is not None:
        vacua, values = wide.minima(T, seeds, vacua)
    if not potential.theory.standard:
        extent = replace(extent, size=max([extent.size, *np.linalg.norm(vacua, axis=1).tolist()]))
    return replace(wide, extent=extent), vacua, values


def check_vacuum(potential: Potential, vacua: np.ndarray, after: np.ndarray | None) -> None:
    """An extension of the Standard Model has to end in our vacuum, whose fields the mask `after` may name."""
    if not potential.theory.standard or not len(vacua):
        return
    deepest, tree, T = vacua[0], potential.vacuum, potential.T_cold
    if tree is not None:
        level, lowest = potential.terms(np.array([tree, deepest]), T)[:, V]
        deepest = tree if level - lowest < undecided(potential, tree, level, T) else deepest
    ours = potential.higgs(deepest) > 0 and (after is None or np.array_equal(deepest != 0, after))
    if ours and tree is not None and potential.theory.scheme == "cut-off":
        ours = not are_apart(potential, tree, potential.facing(deepest, tree), T, SPLIT)
    if not ours:
        where = describe_fields(deepest, potential.names)
        raise Unsolved(Status.ew_vacuum_not_global, f"at T = 0 the potential is lowest at {where}")
