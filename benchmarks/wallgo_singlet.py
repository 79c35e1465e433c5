"""WallGo's own job: one wall of the singlet at a given T_n, with the top out of equilibrium.

WallGo gets the potential of our preset `wallgo` through its own tools, so no time of ours is in its figure.
"""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import WallGo
from WallGo.PotentialTools import EffectivePotentialNoResum, EImaginaryOption

VEV, HIGGS_MASS, TOP_MASS = 246.0, 125.0, 173.0
HIGGS_QUARTIC = (HIGGS_MASS / VEV) ** 2 / 2
# m² over h², the states and the constant of MS-bar.
VECTORS = ((80.379 / VEV) ** 2, 6, 5 / 6), ((91.1876 / VEV) ** 2, 3, 5 / 6)
TOP = (TOP_MASS / VEV) ** 2, 12, 1.5


def spectrum(*states: tuple[np.ndarray, float, float]) -> tuple[np.ndarray, ...]:
    """As WallGo takes it, with the scale."""
    masses, counts, constants = zip(*states, strict=True)
    return np.stack(masses, axis=-1), np.array(counts), np.array(constants), np.full(len(states), HIGGS_MASS)


class SingletPotential(EffectivePotentialNoResum):
    fieldCount, effectivePotentialError = 2, 1e-8

    def __init__(self, values: Mapping[str, float]) -> None:
        super().__init__(imaginaryOption=EImaginaryOption.PRINCIPAL_PART, useDefaultInterpolation=True)
        self.m_s, self.lambda_hs, self.lambda_s = (values[k] for k in ("m_s", "lambda_hs", "lambda_s"))

    def bosonInformation(self, fields: WallGo.Fields, _: object = None) -> tuple[np.ndarray, ...]:
        h2, s2 = (fields.getField(i) ** 2 for i in (0, 1))
        rise, portal = h2 - VEV**2, self.lambda_hs / 2
        along_h = HIGGS_QUARTIC * (rise + 2 * h2) + portal * s2
        along_s = self.m_s**2 + portal * rise + 3 * self.lambda_s * s2
        gap = np.sqrt((along_h - along_s) ** 2 + 4 * self.lambda_hs**2 * h2 * s2)
        scalars = (((along_h + along_s + sign * gap) / 2, 1, 1.5) for sign in (-1, 1))
        goldstones = HIGGS_QUARTIC * rise + portal * s2, 3, 1.5
        return spectrum(*scalars, goldstones, *((factor * h2, *rest) for factor, *rest in VECTORS))

    def fermionInformation(self, fields: WallGo.Fields, _: object = None) -> tuple[np.ndarray, ...]:
        return spectrum((TOP[0] * fields.getField(0) ** 2, *TOP[1:]))

    def evaluate(self, fields: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        at = WallGo.Fields(fields)
        rise, s2 = at.getField(0) ** 2 - VEV**2, at.getField(1) ** 2
        V = (
            HIGGS_QUARTIC * rise**2 / 4
            + (2 * self.m_s**2 + self.lambda_hs * rise + self.lambda_s * s2) * s2 / 4
        )
        particles = self.bosonInformation(at), self.fermionInformation(at)
        V = V + self.potentialOneLoop(*particles) + self.potentialOneLoopThermal(*particles, temperature)
        return np.asarray(V - HIGGS_QUARTIC * VEV**4 / 4 - 83.25 / 90 * (np.pi * temperature**2) ** 2)


class Singlet(WallGo.GenericModel):
    fieldCount = 2

    def __init__(self, values: Mapping[str, float]) -> None:
        self._potential = SingletPotential(values)
        self.clearParticles()
        self.addParticle(WallGo.Particle("top", 0, self._mass2, self._gradient, "Fermion", TOP[1]))

    def _mass2(self, fields: WallGo.Fields) -> np.ndarray:
        return TOP[0] * fields.getField(0) ** 2

    def _gradient(self, fields: WallGo.Fields) -> np.ndarray:
        return np.multiply.outer(fields.getField(0), [2 * TOP[0], 0])

    def getEffectivePotential(self) -> SingletPotential:
        return self._potential


def wall_speed(
    values: Mapping[str, float], T_n: float, collisions: Path, clock: Callable[[], float]
) -> tuple[float, float]:
    """v_w and its CPU time, on a grid of 30 in z and 11 in momentum. The collisions are read, not timed."""
    manager = WallGo.WallGoManager()
    manager.setVerbosity(logging.ERROR)
    grid = manager.config.configGrid
    grid.spatialGridSize, grid.momentumGridSize = 30, 11
    manager.registerModel(Singlet(values))
    manager.setPathToCollisionData(collisions.resolve())
    phases = WallGo.PhaseInfo(WallGo.Fields([0.0, 200.0]), WallGo.Fields([VEV, 0.0]), T_n)
    start = clock()
    manager.setupThermodynamicsHydrodynamics(phases, WallGo.VeffDerivativeSettings(10.0, [10.0, 10.0]))
    speed = manager.solveWall(WallGo.WallSolverSettings(True, 50.0, 5.0)).wallVelocity
    return speed, clock() - start
