"""Walls with several species against WallGo's, on the same potential and the same linear collisions.

python benchmarks/wallgo_walls.py PEER MODEL N M... [--same-wall]      needs WallGo==1.1.2

MODEL is light-higgs or inert-doublet. For the first, WallGo reads its own PEER/collisions_SM_N11 if N allows.
Otherwise it gets our operator. N and each M are WallGo's grids in momentum and in z. Its cost grows like
(M N²)³, from a minute to hours. With --same-wall it solves only its Boltzmann equation, on our wall.
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import WallGo
from scipy.interpolate import CubicSpline
from wallgo_collisions import collision_arrays, light_higgs

from wallscan.solver.collisions.for_model import collisions_at, eigenbases
from wallscan.solver.collisions.store import get
from wallscan.solver.evaluation import terminal_walls
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.model import Point, parse, shipped
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.model.species import Carrier
from wallscan.solver.point import medium_of
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium
from wallscan.solver.wall.speed import terminal_wall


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
    settings, theory = point.model.settings({"levels": point.model.levels[-1]}), point.model.theory()
    basis = get(eigenbases(point.model, settings)[0])
    factors = collisions_at(theory, basis.settings, ["other"], {**point.values, "T": point.T_n})[1]
    for (a, b), array in collision_arrays(basis, list(basis.species), size, factors).items():
        with h5py.File(folder / f"collisions_{a}_{b}.hdf5", "w") as file:
            file[f"{a}, {b}"] = array
            file.create_group("metadata").attrs.update(
                {"Basis Size": size, "Basis Type": np.bytes_("Chebyshev")}
            )


def our_wall(point: Point, resolution: str) -> Wall:
    settings = point.model.settings(
        {"levels": point.model.levels[-1], "linear": True, "resolution": resolution}
    )
    basis = get(eigenbases(point.model, settings)[0])
    ((_, wall),) = terminal_walls(medium_of(point, settings), settings, basis)
    print(f"{resolution}: {described(wall)}", flush=True)
    return wall


def their_manager(point: Point, wall: Wall, folder: Path, size: int) -> WallGo.WallGoManager:
    manager, h = WallGo.WallGoManager(), wall.frame.ends[1, 0]
    manager.setVerbosity(logging.ERROR)
    manager.config.configGrid.momentumGridSize = size
    manager.config.configEOM.errTol, manager.config.configEOM.pressRelErrTol = 2e-3, 0.05
    manager.registerModel(TheirModel(point))
    manager.setPathToCollisionData(folder)
    phases = {"phaseLocation1": WallGo.Fields([0.0]), "phaseLocation2": WallGo.Fields([h])}
    scales = WallGo.VeffDerivativeSettings(wall.frame.medium.transition.T_c - point.T_n, [h / 3])
    manager.setupThermodynamicsHydrodynamics(WallGo.PhaseInfo(temperature=point.T_n, **phases), scales)
    return manager


def friction_ratios(solver: WallGo.manager.WallSolver, wall: Wall) -> dict[str, float]:
    """Their friction over ours, on our fields, T and v. Their plasma flows the other way."""
    frame, balance, width = wall.frame, wall.balance, wall.balance.profile.width
    speed = -(frame.matching.v_plus + frame.matching.v_minus) / 2
    solver.eom._updateGrid(WallGo.WallParams(np.array([width]), np.zeros(1)), speed)
    x = np.clip(-np.array([-np.inf, *solver.grid.xiValues, np.inf]) / width, *frame.grid.x[[0, -1]])
    (fields, slopes), (T, v) = balance.profile.at(x), CubicSpline(frame.grid.x, [balance.T, balance.v], 1)(x)
    solver.boltzmannSolver.setBackground(WallGo.BoltzmannBackground(speed, -v, fields.view(WallGo.Fields), T))
    densities = solver.boltzmannSolver.getDeltas().Deltas.Delta00.coefficients
    gradients = frame.medium.potential.masses(fields)[1:-1, :, 1] * slopes[1:-1]
    dz, theirs = solver.grid.getCompactificationDerivatives()[0], {}
    for each, density in zip(frame.carriers.values(), densities, strict=True):
        force = WallGo.Polynomial(each.states / 2 * density * gradients[:, each.column], solver.grid)
        theirs[each.part] = theirs.get(each.part, 0.0) + force.integrate(weight=dz)
    return {part: pressure / wall.pressure(part) for part, pressure in theirs.items()}


def with_friction_scaled(wall: Wall, ratios: dict[str, float]) -> Wall:
    """What WallGo should find, if its error in each friction explains the difference."""
    medium, treatment = Medium(wall.frame.medium.transition), wall.frame.treatment
    carriers = medium.mixture(treatment).carriers
    for name, each in carriers.items():
        carriers[name] = each._replace(states=each.states * ratios[each.part])
    return terminal_wall(medium, treatment, wall.v_w)


def described(wall: Wall) -> str:
    return (
        f"v_w = {wall.v_w:.4f}, L T_n = {wall.balance.profile.width * wall.frame.medium.transition.T_n:.2f}"
    )


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peer", type=Path)
    parser.add_argument("model", choices=["light-higgs", "inert-doublet"])
    parser.add_argument("N", type=int)
    parser.add_argument("M", type=int, nargs="+")
    parser.add_argument("--same-wall", action="store_true")
    given = parser.parse_args()
    if given.model == "light-higgs":
        point, folder = light_higgs(given.peer).at_defaults(T_n=70.5793), given.peer / "collisions_SM_N11"
    else:  # H keeps its mass across the wall, and would only make WallGo slower.
        text = shipped(given.model).text.replace('["H", "A", "charged"]', '["A", "charged"]')
        point, folder = parse(text, given.model).at_defaults(T_n=117.1), scratch
    if folder == scratch or given.N > 11:
        write_collisions(point, folder := scratch, given.N)
    _, ours = (our_wall(point, resolution) for resolution in ("default", "precise"))
    manager = their_manager(point, ours, folder, given.N)
    settings = WallGo.WallSolverSettings(True, 50.0, ours.balance.profile.width * point.T_n)
    for count in given.M:
        manager.config.configGrid.spatialGridSize, start = count, time.process_time()
        if given.same_wall:
            ratios = friction_ratios(manager.setupWallSolver(settings), ours)
            found = "its friction over ours: " + ", ".join(f"{part} {x:.3f}" for part, x in ratios.items())
            found += f"; ours so scaled: {described(with_friction_scaled(ours, ratios))}"
        else:
            wall = manager.solveWall(settings)
            width = wall.wallWidths[0] * point.T_n
            found = f"v_w = {wall.wallVelocity} ± {wall.wallVelocityError}, L T_n = {width:.2f}"
        print(f"WallGo, M = {count}, N = {given.N}: {found}; {time.process_time() - start:.0f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
