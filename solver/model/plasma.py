"""How the Standard Model's plasma enters a model: in its potential, or only in the expansion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from wallscan.solver.model import standard_plasma
from wallscan.solver.model.expression import ZERO, Node, T, apply, evaluate, thermal
from wallscan.solver.model.names import Names
from wallscan.solver.model.rows import STANDARD_DEFICIT, STANDARD_PRESSURE
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.status import Status, Unsolved


@dataclass(frozen=True)
class Plasma:
    """`pressure` is taken off V. A decoupled plasma has none, but a `temperature_ratio`: T over its own."""

    pressure: Node = ZERO
    temperature_ratio: Node | None = None

    def ratio_at(self, values: Mapping[str, float]) -> float:
        """Of a decoupled plasma, at these parameters."""
        assert self.temperature_ratio is not None
        ratio = float(evaluate(self.temperature_ratio, values))
        if not 1e-30 < ratio < 1e30:
            message = f"plasma.temperature_ratio should be from 1e-30 to 1e30, not {ratio:g}"
            raise Unsolved(Status.bad_parameters, message)
        return ratio

    def decoupled_energy(self, values: Mapping[str, float], T: float) -> tuple[float, float]:
        """The energy density that V lacks while the model's sector is at T, and its derivative in ln T."""
        if self.temperature_ratio is None:
            return 0.0, 0.0
        return standard_plasma.energy_density(T / self.ratio_at(values))

    def decoupled_entropy(self, values: Mapping[str, float], T: float) -> float:
        """Likewise the entropy density."""
        if self.temperature_ratio is None:
            return 0.0
        own = T / self.ratio_at(values)
        return 2 * math.pi**2 / 45 * own**3 * float(standard_plasma.g_entropy(own))


def plasma_of(file: ModelFile, names: Names) -> Plasma:
    """That of its table [plasma]. An extension of the Standard Model has one unless it counts for itself."""
    if file.extends:
        stated = file.potential.total or (file.potential.light_states and not file.is_lagrangian)
        return Plasma() if stated else Plasma(_pressure(STANDARD_DEFICIT))
    if not file.plasma:
        return Plasma()
    if (ratio := file.plasma.temperature_ratio) is None:
        return Plasma(_pressure(STANDARD_PRESSURE))
    return Plasma(ZERO, names.read("plasma.temperature_ratio", ratio, with_fields=False, with_T=False))


def _pressure(row: int) -> Node:
    return math.pi**2 / 90 * T**4 * thermal(row, apply("log", T), ZERO)
