"""Walls with several species against WallGo's, on the same potential and the same linear collisions.

python benchmarks/wallgo_walls.py PEER MODEL N M...      needs WallGo==1.1.2; minutes to hours

MODEL is light-higgs, for which WallGo reads its own PEER/collisions_SM_N11, or inert-doublet, for which it
gets our operator. N and each M are WallGo's grids in momentum and in z. Its cost grows like (M N²)³.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import WallGo
from samples import solve
from wallgo_collisions import collision_arrays, light_higgs

from wallscan.solver.collisions.recipes import eigenbases, recipe_at
from wallscan.solver.collisions.store import get
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.model import Point, parse, shipped
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.model.species import Carrier


class TheirPotential(WallGo.EffectivePotential):
    fieldCount = 1
    effectivePotentialError = 1e-13

    def __init__(self, potential: Potential) -> None:
        self.potential = potential

    def evaluate(self, fields: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        h, T = np.broadcast_arrays(np.asarray(fields)[..., 0], temperature)
        values = [self.potential.value(np.array([x]), t) for x, t in zip(h.ravel(), T.ravel(), strict=True)]
        return np.reshape(values, h.shape)


class TheirModel(WallGo.GenericModel):
    fieldCount = 1

    def __init__(self, point: Point) -> None:
        self.ours = potential_at(point)
        self.potential = TheirPotential(self.ours)
        self.clearParticles()
        for index, each in enumerate(self.ours.theory.carriers(complete=False)):
            self.addParticle(self._particle(index, each, {**point.values, "T": point.T_n}))

    def _particle(self, index: int, carrier: Carrier, values: dict) -> WallGo.Particle:
        """Every m² here is a constant plus a multiple of h²."""
        at_0, at_1 = self.ours.masses(np.array([[0.0], [1.0]]))[:, carrier.column, 0]
        constant = at_0 + evaluate(carrier.thermal_mass2, values)
        return WallGo.Particle(
            carrier.name,
            index,
            lambda fields: constant + (at_1 - at_0) * fields.getField(0) ** 2,
            lambda fields: np.transpose([2 * (at_1 - at_0) * fields.getField(0)]),
            "Boson" if carrier.boson else "Fermion",
            round(carrier.states),
        )

    def getEffectivePotential(self) -> TheirPotential:
        return self.potential


def write_collisions(point: Point, folder: Path, size: int) -> None:
    settings, theory = point.model.settings({"levels": "all"}), point.model.theory()
    basis = get(eigenbases(point.model, settings)[0])
    factors = recipe_at(theory, basis.settings, ["other"], {**point.values, "T": point.T_n})[1]
    for (a, b), array in collision_arrays(basis, list(basis.species), size, factors).items():
        with h5py.File(folder / f"collisions_{a}_{b}.hdf5", "w") as file:
            file[f"{a}, {b}"] = array
            file.create_group("metadata").attrs.update(
                {"Basis Size": size, "Basis Type": np.bytes_("Chebyshev")}
            )


def main(peer: Path, name: str, size: int, cells: list[int], scratch: Path) -> None:
    if name == "light-higgs":
        point, folder = light_higgs(peer).at_defaults(T_n=70.5793), peer / "collisions_SM_N11"
    else:  # H keeps its mass across the wall, and would only make WallGo slower.
        text = shipped(name).text.replace('["H", "A", "charged"]', '["A", "charged"]')
        point, folder = parse(text, name).at_defaults(T_n=117.1), scratch
        write_collisions(point, folder, size)
    level = point.model.levels[-1]
    for resolution in ("default", "precise"):
        result = solve(point, levels=level, linear=True, resolution=resolution)
        ours = result.levels[level]
        print(
            f"{resolution}: v_w = {ours.v_w:.4f}, L T_n = {ours.L_h * point.T_n:.2f}, {result.cpu_s:.1f} s",
            flush=True,
        )

    manager = WallGo.WallGoManager()
    manager.setVerbosity(logging.ERROR)
    manager.config.configGrid.momentumGridSize = size
    manager.config.configEOM.errTol, manager.config.configEOM.pressRelErrTol = 2e-3, 0.05
    manager.registerModel(TheirModel(point))
    manager.setPathToCollisionData(folder)
    phases = {"phaseLocation1": WallGo.Fields([0.0]), "phaseLocation2": WallGo.Fields([ours.h_minus])}
    scales = WallGo.VeffDerivativeSettings(result.T_c - point.T_n, [ours.h_minus / 3])
    manager.setupThermodynamicsHydrodynamics(WallGo.PhaseInfo(temperature=point.T_n, **phases), scales)
    for count in cells:
        manager.config.configGrid.spatialGridSize, start = count, time.process_time()
        wall = manager.solveWall(WallGo.WallSolverSettings(True, 50.0, ours.L_h * point.T_n))
        print(
            f"WallGo, M = {count}, N = {size}: v_w = {wall.wallVelocity} ± {wall.wallVelocityError}, "
            f"L T_n = {wall.wallWidths[0] * point.T_n:.2f}, {time.process_time() - start:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), list(map(int, sys.argv[4:])), Path(temporary))
