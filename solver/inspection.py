"""The inside of one solution, as xarray objects. Momenta are in units of T_star, and z in wall widths."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.solver.boltzmann.rays import Tracer
from wallscan.solver.boltzmann.transport import solve_together
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.evaluation import evaluate
from wallscan.solver.model.model import Point
from wallscan.solver.model.species import Carrier
from wallscan.solver.numerics.grid import EXTENT
from wallscan.solver.numerics.threads import single_threaded
from wallscan.solver.point import medium_of
from wallscan.solver.settings import Settings
from wallscan.solver.status import Unsolved
from wallscan.solver.variables import all_variables, free_name
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.pressure_curve import default_speeds, pressure_curves
from wallscan.solver.wall.problem import Treatment
from wallscan.solver.wall.summary import Measured

# Name: (default values, open range, units, long name).
_AXES = {
    "z": (np.linspace(-5, 5, 41), (1 - EXTENT, EXTENT - 1), "", "position, low-temperature phase at z > 0"),
    "p_perp": (np.linspace(0.1, 6, 20), (-1e-300, np.inf), "T_n", "transverse momentum"),
    "p_z": (np.linspace(-5.9, 5.9, 60), (-np.inf, np.inf), "T_n", "normal momentum, wall frame"),
    "p": (np.geomspace(0.02, 15, 36), (0, np.inf), "T_n", "momentum, plasma frame"),
    "v_w": (np.array([]), (0, 1), "1", "wall velocity"),
}
_PRESSURE = {"units": "GeV^4", "long_name": "total pressure against the wall"}
Values = ArrayLike | None
Axes = dict[str, xr.Variable]


class Inspection:
    """One point, solved. `level` defaults to the highest level solved.

    `species` is "top", "W" or any other that carries δf. Where t_L and t_R differ, "top" is their mean.
    """

    def __init__(self, point: Point, settings: Settings, basis: Stored | None) -> None:
        self._point, self._settings, self._basis = point, settings, basis
        self._attrs: dict[str, Any] = {
            **point.values,
            "model": point.model.name,
            "settings": settings.model_dump_json(),
        }
        self._described = {v.name: v.attributes() for v in all_variables(point.model.fields)}
        self._described["pressure"] = _PRESSURE
        self._solve()

    def __getstate__(self) -> dict[str, Any]:
        """The walls hold compiled code, so a pickle leaves them out, and loading it solves them again."""
        return {name: value for name, value in vars(self).items() if name not in ("_medium", "_outcomes")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._solve()

    @single_threaded()
    def _solve(self) -> None:
        settings, basis = self._settings, self._basis
        try:
            solved = evaluate(medium_of(self._point, settings), settings, basis)
        except Unsolved as outcome:
            raise InputError(f"this point has no wall ({outcome.status}): {outcome.message}") from None
        self._medium, self._T = solved.medium, solved.medium.transition.T_n
        self._outcomes: dict[str, Wall | Unsolved] = {str(level): x for level, x in solved.outcomes.items()}
        self._attrs |= {"T_n": solved.nucleation.T_n, free_name("T_star", self._point.values): self._T}

    def __repr__(self) -> str:
        ends = {
            k: f"v_w = {o.v_w:.4f}" if isinstance(o, Wall) else o.status for k, o in self._outcomes.items()
        }
        return f"<Inspection {', '.join(f'{level}: {end}' for level, end in ends.items())}>"

    def profiles(self, *, z: Values = None, level: str | None = None) -> xr.Dataset:
        """The fields, the plasma and the friction densities."""
        wall, axes = self._wall(level), self._axes(z=z)
        found = {
            name: ("z", row, self._described[name])
            for name, row in Measured(wall).profiles(axes["z"].values).items()
        }
        return xr.Dataset(found, axes, self._wall_attrs(wall))

    def tanh(self, *, z: Values = None, level: str | None = None) -> xr.Dataset:
        """The tanh profiles with this wall's measured widths and offsets, to hold a free wall against."""
        wall, axes = self._wall(level), self._axes(z=z)
        measured, found = Measured(wall), {}
        shape = measured.shape()
        for name in self._medium.potential.names:
            front, back, width = (shape[key] for key in (f"{name}_plus", f"{name}_minus", f"L_{name}"))
            t = np.tanh(axes["z"].values * measured.unit / width - shape.get(f"delta_{name}", 0))
            found[name] = "z", front + (back - front) * (1 + np.nan_to_num(t)) / 2, self._described[name]
        return xr.Dataset(found, axes, self._wall_attrs(wall))

    def potential(self, T: float | None = None, **fields: ArrayLike) -> xr.DataArray:
        """V on the grid of the given fields, at T_star by default. The others are as in front."""
        potential = self._medium.potential
        if unknown := fields.keys() - set(potential.names):
            raise InputError(f"unknown field {min(unknown)!r}; the fields are {', '.join(potential.names)}")
        axes = {name: np.array(values, dtype=float, ndmin=1) for name, values in fields.items()}
        mesh = dict(zip(potential.names, self._medium.vacua[0], strict=True))
        mesh |= zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
        values = potential.terms(np.stack(np.broadcast_arrays(*mesh.values()), axis=-1), T or self._T)[..., 0]
        coords = {name: (name, axis, self._described[name]) for name, axis in axes.items()}
        attrs = {"units": "GeV^4", "long_name": "effective potential", "T": T or self._T}
        return xr.DataArray(values, coords, tuple(axes), "V", attrs)

    def delta_f(
        self,
        species: str,
        *,
        p_perp: Values = None,
        p_z: Values = None,
        z: Values = None,
        level: str | None = None,
    ) -> xr.DataArray:
        """δf(p_⊥, p_z, z) in the wall's frame."""
        wall, axes = self._wall(level), self._axes(p_perp=p_perp, p_z=p_z, z=z)
        values = _mean_delta_f(_tracers(wall, species), self._mesh(wall, axes))
        return self._array("delta_f", values, axes, wall, f"δf of the {species}")

    def linear_vs_full(
        self,
        species: str,
        *,
        p_perp: Values = None,
        p_z: Values = None,
        z: Values = None,
        level: str | None = None,
    ) -> xr.Dataset:
        """δf without and with the quadratic terms on one and the same wall, and the equilibrium f_v."""
        wall, axes = self._wall(level), self._axes(p_perp=p_perp, p_z=p_z, z=z)
        mesh, full = self._mesh(wall, axes), _tracers(wall, species, linear=False)
        linear = _tracers(wall, species, linear=True)
        found = {
            "linear": (_mean_delta_f(linear, mesh), "δf, linear equation"),
            "full": (_mean_delta_f(full, mesh), "δf, with the quadratic terms"),
            "equilibrium": (full[0].equilibrium(*mesh), "local equilibrium distribution"),
        }
        arrays = {key: self._array(key, values, axes, wall, text) for key, (values, text) in found.items()}
        return xr.Dataset(arrays, attrs=self._wall_attrs(wall))

    def multipoles(
        self, species: str, *, p: Values = None, z: Values = None, l_max: int = 5, level: str | None = None
    ) -> xr.DataArray:
        """ψ_l(p, z) in δf = Σ (2l + 1)/2 ψ_l P_l(cos θ), in the plasma's frame."""
        if not isinstance(l_max, int | np.integer) or not 0 <= l_max <= 100:
            raise InputError(f"l_max should be a whole number from 0 to 100, not {l_max!r}")
        wall, axes = self._wall(level), self._axes(p=p, z=z)
        at = axes["p"].values * self._T, Measured(wall).physical(axes["z"].values)
        axes = {"l": xr.Variable("l", np.arange(l_max + 1), {"units": "1", "long_name": "multipole"})} | axes
        values = np.mean([each.multipoles(l_max, *at) for each in _tracers(wall, species)], axis=0)
        return self._array("psi", values, axes, wall, f"multipoles of the {species}'s δf")

    def friction_integrand(
        self, species: str, *, p: Values = None, z: Values = None, level: str | None = None
    ) -> xr.DataArray:
        """dF/d(p/T) = T N (m²)' p² ψ_0/(8π² E) at T_star: its integral over `p` is the friction F(z)."""
        wall, psi = self._wall(level), self.multipoles(species, p=p, z=z, l_max=0, level=level).isel(l=0)
        momentum = psi.p.values[:, None] * self._T
        carriers = [wall.frame.carriers[name] for name in _members(wall, species)]
        mass2, slope = (each[:, carriers[0].column] for each in Measured(wall).masses(psi.z.values))
        mass2 = mass2 + _added_mass2(wall, carriers[0])
        states = sum(each.states for each in carriers)
        measure = self._T * momentum**2 / (8 * math.pi**2 * np.sqrt(momentum**2 + mass2))
        values, axes = states * slope * measure * psi.values, self._axes(p=p, z=z)
        return self._array("dF_dp", values, axes, wall, f"friction integrand of the {species}", "GeV^5")

    def pressure(self, v_w: Values = None) -> xr.Dataset:
        """The total pressure on a wall held at each speed, at each level. It is negative where the wall
        would speed up. By default the speeds run from rest through v_J to fast detonations."""
        speeds = default_speeds(self._medium) if v_w is None else self._axes(v_w=v_w)["v_w"].values
        treatments = [Treatment.of(level, self._settings, self._basis) for level in self._settings.levels]
        with single_threaded():
            curves = pressure_curves(self._medium, treatments, speeds)
        coords = self._axes(v_w=speeds) | {"level": list(self._settings.levels)}
        found = {name: (("level", "v_w"), values, self._described[name]) for name, values in curves.items()}
        drive = {"v_J": self._medium.hydrodynamics.v_J, "driving_pressure": self._medium.driving_pressure}
        return xr.Dataset(found, coords, self._attrs | drive)

    def _axes(self, **given: Values) -> Axes:
        unit = f"L_{self._medium.potential.names[self._medium.movers.min()]}"
        axes = {}
        for name, values in given.items():
            default, (low, high), units, long_name = _AXES[name]
            units = "T_star" if units == "T_n" and self._attrs["T_n"] != self._T else units
            try:
                axis = np.array(default if values is None else values, dtype=float, ndmin=1)
            except (TypeError, ValueError):
                raise InputError(f"{name} should be a number or a list of numbers, not {values!r}") from None
            if axis.ndim > 1 or axis.size == 0 or not np.all((low < axis) & (axis < high)):
                raise InputError(f"{name} should be a flat list of numbers between {low:z.0f} and {high:.0f}")
            axes[name] = xr.Variable(name, axis, {"units": units or unit, "long_name": long_name})
        return axes

    def _wall(self, level: str | None) -> Wall:
        level = self._settings.levels[-1] if level is None else level
        if level not in self._outcomes:
            raise InputError(f"level should be one of {', '.join(self._outcomes)}, not {level!r}")
        outcome = self._outcomes[level]
        if isinstance(outcome, Unsolved):
            raise InputError(f"the level {level} has no steady wall ({outcome.status}): {outcome.message}")
        if outcome.balance.split:
            raise InputError(f"the level {level} has no profile: {outcome.balance.split}")
        return outcome

    def _mesh(self, wall: Wall, axes: Axes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        p_perp, p_z, z = (axis.values for axis in axes.values())
        return p_perp[:, None, None] * self._T, p_z[:, None] * self._T, Measured(wall).physical(z)

    def _wall_attrs(self, wall: Wall) -> dict[str, Any]:
        return self._attrs | {"v_w": wall.v_w} | Measured(wall).shape()

    def _array(
        self, name: str, values: np.ndarray, axes: Axes, wall: Wall, long_name: str, units: str = "1"
    ) -> xr.DataArray:
        attrs = {"units": units, "long_name": long_name} | self._wall_attrs(wall)
        return xr.DataArray(values, axes, tuple(axes), name, attrs)


def walls_of(inspection: Inspection) -> dict[str, Wall]:
    """The wall of each level. It is no method, since the class is public and a `Wall` is not."""
    return {level: inspection._wall(level) for level in inspection._outcomes}


def _mean_delta_f(tracers: list[Tracer], mesh: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.mean([each.wall_frame(*mesh) for each in tracers], axis=0)


def _added_mass2(wall: Wall, carrier: Carrier) -> float:
    """What the m² with which it streams has beyond its column of the masses."""
    frame, balance = wall.frame, wall.balance
    column = frame.masses.along(balance.fields)[:, carrier.column, 0]
    return float(frame.masses.streaming(carrier.name, column, balance.profile.width)[0] - column[0])


def _members(wall: Wall, species: str) -> list[str]:
    is_standard = not wall.frame.medium.potential.theory.collisions.replaces
    if species == "top" and is_standard and "t_L" in wall.frame.carriers:
        return ["t_L", "t_R"]
    if species not in wall.frame.carriers:
        *others, last = wall.frame.carriers or ["none"]
        present = " and ".join(filter(None, [", ".join(others), last]))
        raise InputError(
            f"{species!r} has no δf at this level; the species with a Boltzmann equation: {present}"
        )
    return [species]


def _tracers(wall: Wall, species: str, linear: bool | None = None) -> list[Tracer]:
    frame, members = wall.frame, _members(wall, species)
    transports, backgrounds = frame.transports, frame.backgrounds(wall.balance)
    excesses = frame.excesses(backgrounds, wall.state)
    if linear is not None:
        names = transports if transports[members[0]].brackets.partners else members
        transports = {name: replace(transports[name], linear=linear) for name in names}
        solved = solve_together(transports, backgrounds)
        excesses = {
            name: excesses[name]._replace(multipoles=each.multipoles) for name, each in solved.items()
        }
    return [
        Tracer(
            transports[name].rates(backgrounds[name], excesses[name].multipoles, excesses), backgrounds[name]
        )
        for name in members
    ]
