"""What a model comes to at one point, for its author to check: its spectrum, and its phases against T."""

from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.eigenvalues import Matrix
from wallscan.solver.model.model import Point
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.model.spectrum import multiplets
from wallscan.solver.settings import Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.caveats import matrix_at
from wallscan.solver.transition.cooling import Cooling
from wallscan.solver.transition.history import History
from wallscan.solver.transition.nucleation import account_of

_TEMPERATURES = 400


@dataclass(frozen=True, eq=False)
class Particles:
    """A multiplet in the vacuum: its rising masses in GeV, and its thermal masses over T².

    These are the eigenvalues if they follow from a Lagrangian, and else the diagonal.
    """

    name: str
    spin: float
    states: float
    masses: np.ndarray
    thermal: np.ndarray | None


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """Each row of `minima` is T and then the fields, and `depths` has V above the deepest at that T.

    `steps` has the temperature of each step of the `history`. `outcome` says why no wall would be solved.
    """

    vacuum: np.ndarray
    spectrum: list[Particles]
    minima: np.ndarray
    depths: np.ndarray
    history: str
    steps: list[float]
    outcome: Unsolved | None


def check_model(point: Point, settings: Settings) -> ModelCheck:
    """Raises `Unsolved` only if the point has no potential to look at."""
    potential, history, solved, outcome = potential_at(point, settings.preset), None, None, None
    try:
        cooling = Cooling.of(potential, settings)
        history, potential = cooling.history, cooling.history.potential
        solved = cooling.step(point.T_n)
    except Unsolved as unsolved:
        outcome = unsolved
    cold = potential.minima(potential.T_cold)[0]
    vacuum = potential.vacuum if potential.vacuum is not None else cold[0] if len(cold) else potential.centre
    vacuum = vacuum * (abs(vacuum) > 1e-7 * abs(vacuum).max()) + 0  # Less is rounding.
    rows, depths = [np.empty((0, 1 + vacuum.size))], [np.empty(0)]
    for T in _temperatures(potential, history):
        found, values = potential.minima(T, cold)
        rows.append(np.column_stack([np.full(len(found), T), found]))
        depths.append(values - values.min(initial=np.inf))
    words, steps = (
        (account_of(history, solved)[0], [step.T for step in history.steps]) if history else ("", [])
    )
    return ModelCheck(
        vacuum, _spectrum(potential, vacuum), np.vstack(rows), np.hstack(depths), words, steps, outcome
    )


def _temperatures(potential: Potential, history: History | None) -> np.ndarray:
    """Up to well above the first step, and densely where each first-order one supercools."""
    steps = [*history.steps, *filter(None, [history.stuck])] if history else []
    hottest = 1.3 * max((step.T_c or step.T for step in steps), default=potential.extent.size)
    windows = [np.linspace(step.T, 2 * step.T_c - step.T, 40) for step in steps if step.T_c]
    return np.sort(np.hstack([np.linspace(potential.T_cold, hottest, _TEMPERATURES), *windows]))


def _spectrum(potential: Potential, vacuum: np.ndarray) -> list[Particles]:
    """A total potential has only its fields, whose masses are the curvatures of the cold V."""
    if potential.theory.is_total:
        squares = potential.squared_masses(vacuum, potential.T_cold)
        return [Particles(", ".join(potential.names), 0, 1, _roots(squares, potential), None)]
    return [
        Particles(
            each.name,
            each.spin,
            each.states,
            _roots(np.linalg.eigvalsh(matrix_at(potential, each.mass2, vacuum)), potential),
            _thermal_masses(potential, each.thermal_mass2, vacuum) if each.thermal_mass2 else None,
        )
        for each in multiplets(potential.theory)
    ]


def _thermal_masses(potential: Potential, entries: Matrix, vacuum: np.ndarray) -> np.ndarray:
    matrix = matrix_at(potential, entries, vacuum)
    found = np.linalg.eigvalsh(matrix) if potential.theory.lagrangian else np.diag(matrix)
    return found * (np.abs(found) > 1e-12 * np.abs(found).max()) + 0.0


def _roots(squares: np.ndarray, potential: Potential) -> np.ndarray:
    """Negative for a tachyon, and zero for what is only rounding."""
    return (
        np.sign(squares) * np.sqrt(np.abs(squares)) * (np.abs(squares) > 1e-8 * potential.extent.unit**2)
        + 0.0
    )
