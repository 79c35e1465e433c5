"""A terminal wall as the numbers and profiles that are stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.model.species import W
from wallscan.solver.positions import Z
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.variables import LevelResult
from wallscan.solver.wall.forces import langevin_density
from wallscan.solver.wall.iteration import Wall


@dataclass(frozen=True, eq=False)
class Measured:
    """A wall as users see it: z counts from the middle of the first field that changes, in its width."""

    wall: Wall

    @cached_property
    def _measures(self) -> tuple[np.ndarray, np.ndarray, int]:
        widths, middles = self.wall.balance.profile.measures()
        return widths, middles, int(np.isfinite(widths).argmax())

    @property
    def unit(self) -> float:
        """The unit of z, in 1/GeV."""
        widths, _, first = self._measures
        return float(widths[first])

    def physical(self, z: np.ndarray) -> np.ndarray:
        """Places on the solver's own axis, in 1/GeV."""
        _, middles, first = self._measures
        grid = self.wall.frame.grid.x[[0, -1]] * self.wall.balance.profile.width
        return np.clip(middles[first] + z * self.unit, *grid)

    def shape(self) -> dict[str, float]:
        """Each field's two ends, width and offset."""
        (widths, middles, first), frame = self._measures, self.wall.frame
        found: dict[str, float] = {}
        for a, name in enumerate(frame.medium.potential.names):
            found |= {
                f"{name}_plus": frame.ends[0, a],
                f"{name}_minus": frame.ends[1, a],
                f"L_{name}": widths[a],
            }
            if a:
                found[f"delta_{name}"] = (middles[a] - middles[first]) / widths[a]
        return {name: float(value) for name, value in found.items()}

    def masses(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """m² and its slope in 1/GeV, on (z, column of the masses)."""
        profile = self.wall.balance.profile
        fields, slopes = profile.at(self.physical(z) / profile.width)
        masses = self.wall.frame.masses.along(fields)
        return masses[:, :, 0], np.einsum("zka,za->zk", masses[:, :, 1:], slopes)

    def profiles(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The fields, the plasma and each out-of-equilibrium species' friction."""
        frame, balance, state = self.wall.frame, self.wall.balance, self.wall.state
        x = self.physical(z) / balance.profile.width
        T, v = CubicSpline(frame.grid.x, [balance.T, balance.v], axis=1)(x)
        densities = CubicSpline(frame.grid.x, frame.grid.from_cells @ frame.densities(state))(x).T
        found = dict(zip(frame.medium.potential.names, balance.profile.at(x)[0].T.copy(), strict=True))
        found |= {"T": T, "v_plasma": v}
        mass2, slopes = (each.T for each in self.masses(z))
        for part in frame.treatment.species:
            if columns := frame.lineup.columns(part):
                found[f"friction_{part}"] = (slopes[columns] * densities[columns]).sum(axis=0)
        if frame.langevin.size:
            mass2, slopes = mass2[W], slopes[W]
            rest = balance.profile.width, 1e-300, frame.langevin
            found["friction_W"] = slopes * [
                langevin_density(*at, *rest) for at in zip(mass2, slopes, T, strict=True)
            ]
        return found


def summarise(wall: Wall, with_profiles: bool) -> LevelResult:
    frame, medium, measured = wall.frame, wall.frame.medium, Measured(wall)
    numbers: dict[str, Any] = dict(vars(frame.matching))
    by_field: dict[str, Any] = dict(measured.shape())
    notes = [f"{wall.fallback}: see width_capped"] if wall.fallback else []
    if medium.hydrodynamics.is_warmed:
        notes.append("the transition is too strong to tell v_w from 1, so this speed is a lower bound")
    if wall.balance.split:
        by_field = {name: value for name, value in by_field.items() if name.endswith(("_plus", "_minus"))}
    if rebuilt := medium.mixture(frame.treatment).rebuilt:
        notes.append(f"the collisions at these couplings came from the store {rebuilt[:16]}")
    try:
        numbers |= vars(medium.hydrodynamics.energy_budget(frame.matching, medium.transition.energy_density))
    except Unsolved as outcome:
        notes.append(f"no energy budget: {outcome.message}")
    if with_profiles and not wall.balance.split:
        numbers |= measured.profiles(Z)
        by_field |= {name: numbers.pop(name) for name in medium.potential.names}
    return LevelResult(
        status=Status.ok,
        message="; ".join(notes),
        width_capped=1.0 if wall.fallback else 0.0,
        pressure_top=wall.pressure("top"),
        pressure_W=wall.pressure("W"),
        pressure_other=wall.pressure("other"),
        residual=max(wall.residual, abs(wall.excess)),
        by_field=by_field,
        **numbers,
    )
