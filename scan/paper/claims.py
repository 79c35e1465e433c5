"""The figures that the paper's text gives about its two walls, measured on ours."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wallscan.solver.inspection import Inspection, walls_of
from wallscan.solver.model.species import W
from wallscan.solver.wall.forces import langevin_density
from wallscan.solver.wall.steady import SteadyWalls, Wall
from wallscan.solver.wall.summary import Measured

# (what the paper says, at BP1 and BP2; ours at one point)
Claims = dict[str, tuple[str, str]]


def claims(inspections: Mapping[str, Inspection]) -> pd.DataFrame:
    found = {}
    for name, inspection in inspections.items():
        walls = walls_of(inspection)
        full = walls["top+W"]
        found[name] = _speeds(walls) | _quadratic(full, inspection) | _masses(full)
        found[name] |= _soft_bosons(full, inspection)
    rows = [
        [claim, paper, *(found[name][claim][1] for name in found)]
        for claim, (paper, _) in found["BP1"].items()
    ]
    return pd.DataFrame(rows, columns=["claim", "paper (BP1; BP2)", *found])


def _change(new: float, old: float) -> str:
    return f"{new / old - 1:+.1%}"


def _at(wall: Wall, v_w: float | None = None, **changes: bool) -> Wall:
    """`wall` at another speed, or at its own under another treatment."""
    return SteadyWalls(wall.frame.medium, replace(wall.frame.treatment, **changes), wall).at(v_w or wall.v_w)  # type: ignore[arg-type]


def _speeds(walls: Mapping[str, Wall]) -> Claims:
    lte, top, full = walls.values()
    per_speed = [_at(full, v).pressure("W") / v for v in (0.1, 0.5, 0.8)]
    return {
        "v_w, top against lte": ("about −25%", _change(top.v_w, lte.v_w)),
        "v_w, top+W against top": ("−30%; −13%", _change(full.v_w, top.v_w)),
        "L_h, top+W against top": ("2–4%", _change(Measured(full).unit, Measured(top).unit)),
        "W pressure over top pressure": ("30–50%", f"{full.pressure('W') / full.pressure('top'):.0%}"),
        "W pressure/v_w, at 0.5 and 0.8 against 0.1": (
            "linear up to 0.8",
            ", ".join(_change(ratio, per_speed[0]) for ratio in per_speed[1:]),
        ),
    }


def _quadratic(wall: Wall, inspection: Inspection) -> Claims:
    found, linear = {}, _at(wall, linear=True)
    for species, paper in (("top", "≲ 0.1; 0.2–0.4"), ("W", "–")):
        soft = inspection.linear_vs_full(species, p_perp=np.linspace(0.1, 2, 8), p_z=[-1, 1], z=[0, 1])
        size = float(abs(soft.full / (soft.full + soft.equilibrium)).max())
        change = float(abs(soft.full - soft.linear).max() / abs(soft.full).max())
        found[f"{species}: δf/f at its peaks"] = (paper, f"{size:.2f}")
        found[f"{species}: quadratic terms at those peaks"] = ("almost negligible", f"{change:.1%}")
        pressures = wall.pressure(species), linear.pressure(species)
        found[f"{species}: quadratic terms in the pressure"] = ("negligible", _change(*pressures))
    fast = [_at(wall, 0.9, linear=choice).pressure("top") for choice in (False, True)]
    return found | {"top: the same at v_w = 0.9": ("≲ 1% at the peaks", _change(*fast))}


def _masses(wall: Wall) -> Claims:
    massive = _at(wall, collision_masses=True)
    return {
        f"{species}: masses in collisions, on the pressure": (
            paper,
            _change(massive.pressure(species), wall.pressure(species)),
        )
        for species, paper in (("top", "−2%"), ("W", "about 5%"))
    }


def _soft_bosons(wall: Wall, inspection: Inspection) -> Claims:
    measured, g = Measured(wall), wall.frame.medium.potential.constant("g")
    z = np.linspace(-10, 10, 801)
    mass2, slopes = (each[:, W] for each in measured.masses(z))
    T, dz = measured.profiles(z)["T"], (z[1] - z[0]) * measured.unit

    def langevin(cutoff: float) -> float:
        rest = measured.unit, dz, wall.frame.medium.langevin_constants(wall.v_w, cutoff)
        return float(
            dz * slopes @ [langevin_density(*at, *rest) for at in zip(mass2, slopes, T, strict=True)]
        )

    def below(p_max: float) -> float:
        integrand = inspection.friction_integrand(
            "W", p=np.geomspace(0.003, p_max, 40), z=np.linspace(-4, 4, 17)
        )
        return float(np.trapezoid(integrand.integrate("z") * integrand.p, dx=math.log(p_max / 0.003) / 39))

    return {
        "W: share of its friction from p < gT": ("most", f"{below(g) / below(15):.0%}"),
        "W: Boltzmann over Langevin pressure": ("2; 6", f"{wall.pressure('W') / langevin(1):.1f}"),
        "Langevin W's share of the friction": (
            "20%; 5%",
            f"{langevin(1) / (langevin(1) + wall.pressure('top')):.0%}",
        ),
        "Langevin pressure at half the cut-off, over that at the whole": (
            "2",
            f"{langevin(0.5) / langevin(1):.1f}",
        ),
    }
