"""The derived amplitudes against the four files of WallGoMatrix, which are not part of this project.

python benchmarks/wallgo_amplitudes.py PEER      a few seconds

PEER holds matrix-elements/ from github.com/Wall-Go/WallGo. Those files keep only the squares of the diagrams
in t and u. So this compares the forward peak of every process, for each choice of the couplings that are on.
An exchanged scalar has no peak: its diagram is told from the others by the copies of the fermions.
A ratio of ±inf is a peak that only their amplitude has.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs
from wallscan.solver.collisions.from_lagrangian import gauge_theory_of
from wallscan.solver.collisions.gauge_theory import GaugeTheory, squared_amplitudes
from wallscan.solver.collisions.kinetic.couplings import couplings_at
from wallscan.solver.collisions.kinetic.species import species_on
from wallscan.solver.model.expression import as_node
from wallscan.solver.model.model import parse
from wallscan.solver.model.parser import Formula

ELECTROWEAK = parse(
    """
extends = "standard-model"
scalars.Phi = { SU2 = 2, Y = 0.5 }
parameters = { y_t = 1, v = 246, lambda_h = 0.1 }
potential.tree = "lambda_h * ((dag(H) * H - v**2 / 2)**2 + v**2 * dag(Phi) * Phi)"
""",
    "two doublets",
)
YUKAWA = parse(
    """
scalars.S = { real = true, fields = ["s"] }
fermions = { L = {}, R = {} }
parameters = { y_t = 1, lambda_h = 0.1 }
potential = { tree = "lambda_h * (S**2 - 1)**2", yukawa = "y_t * S * L * R" }
""",
    "Yukawa",
)
# The spin of each of their particles, and its rows among our components.
TOP_L, TOP_R, LIGHT = [0, 2, 4], [6, 7, 8], [1, 3, 5, *range(9, 21)]
GLUON, HIGGS = {"Gluon": (1, range(8))}, (0, range(4))
QCD = {"Top": (0.5, TOP_L + TOP_R), "LightParticle": (0.5, LIGHT), **GLUON}
WEAK = {"TopL": (0.5, TOP_L), "TopR": (0.5, TOP_R), "LightQuark": (0.5, LIGHT), "LepL": (0.5, [21, 22])}
WEAK |= {**GLUON, "W": (1, [8, 9, 10])}
FILES = {
    "qcd": (ELECTROWEAK, QCD, ["g_s"]),
    "ew": (ELECTROWEAK, WEAK | {"H": HIGGS}, ["g_s", "g"]),
    "idm": (ELECTROWEAK, WEAK | {"Higgs": HIGGS, "A": (0, [4, 5, 7]), "H": (0, [6])}, ["g_s", "g", "y"]),
    "yukawa": (YUKAWA, {"Phi": (0, [0]), "PsiL": (0.5, [0]), "PsiR": (0.5, [1])}, ["y"]),
}
COUPLINGS = {"g_s": 1.3, "g": 0.7, "y": 0.9}
THEIR_NAMES = {"gs": "g_s", "g3": "g_s", "gw": "g", "yt1": "y", "y": "y"}
# So hard that no screening shows, and so forward that only the peak does.
FORWARD = 1e24, -1e16, 1e16 - 1e24
PEAK = 1e4


def ours(file: str, on: Mapping[str, float]) -> tuple[GaugeTheory, dict[str, float]]:
    """The theory with their particles as its species, and the states of each."""
    model, particles, _ = FILES[file]
    values = model.defaults | {"y_t": on.get("y", 0.0), "lambda_h": 0.0}
    gauge = {"SU3": on.get("g_s", 0.0), "SU2": on.get("g", 0.0), "Y": 0.0}
    couplings = couplings_at(model.theory().lagrangian.lagrangian, values, gauge)
    sizes = {0: len(couplings.quartic), 0.5: len(couplings.copies), 1: len(couplings.casimir)}
    species = [
        species_on(name, spin, np.eye(sizes[spin])[:, list(rows)], couplings)
        for name, (spin, rows) in particles.items()
    ]
    return gauge_theory_of(couplings, species), {each.name: each.states for each in species}


def at_the_peak(theory: GaugeTheory) -> dict[Legs, float]:
    found = squared_amplitudes(theory).items()
    return defaultdict(float, {legs: sum(each.at(*FORWARD) for each in terms) for legs, terms in found})


def theirs(data: dict, on: Mapping[str, float], states: Mapping[str, float]) -> dict[Legs, float]:
    """Summed over the states of the first leg too. Masses and cubic couplings are zero."""
    names = {each["index"]: each["name"] for each in data["particles"]}
    values = {name: 0.0 for each in data["matrixElements"] for name in each["parameters"]}
    values |= {name: on.get(coupling, 0.0) for name, coupling in THEIR_NAMES.items()}
    values |= zip(("_s", "_t", "_u"), FORWARD, strict=True)
    scope = {name: as_node(value) for name, value in values.items()}
    found = defaultdict(float)
    for each in data["matrixElements"]:
        legs = tuple(names[i] for i in each["externalParticles"])
        found[legs] = states[legs[0]] * Formula(each["expression"]).node(scope).value
    return found


def compare(peer: Path, file: str) -> None:
    data = json.loads((peer / f"matrix-elements/matrixElements.{file}.json").read_text())
    names, ratios, exchanges = FILES[file][2], defaultdict(list), {}
    for chosen in (each for size in range(len(names)) for each in combinations(names, size + 1)):
        on = {name: COUPLINGS[name] for name in chosen}
        theory, states = ours(file, on)
        mine, other = at_the_peak(theory), theirs(data, on, states)
        listed = {legs[0] for legs in other}
        for legs in sorted({*mine, *other}):
            if legs[0] in listed and max(mine[legs], abs(other[legs])) > PEAK:
                ratios[legs].append(other[legs] / mine[legs] if mine[legs] > PEAK else other[legs] * np.inf)
        if chosen == ("y",):
            exchanges = scalar_exchanges(theory, other)
    for kind, found in (("forward peaks", ratios), ("exchanges of a scalar", exchanges)):
        different = {legs: each for legs, each in found.items() if not np.allclose(each, 1, 1e-5)}
        if found:
            print(f"{file}: {len(found) - len(different)} of {len(found)} {kind} agree to 0.001%")
        for legs, each in different.items():
            print("  {} {} → {} {}: theirs over ours is".format(*legs), *np.unique(np.round(each, 4)))


def scalar_exchanges(theory: GaugeTheory, other: Mapping[Legs, float]) -> dict[Legs, list[float]]:
    """Theirs over ours, for four fermions that have no diagram in s.

    With n copies, the square of a diagram grows as n², and an interference as n.
    """
    once, twice = (at_the_peak(replace(theory, copies=n * theory.copies)) for n in (1, 2))

    def can_fuse(a: str, b: str) -> bool:
        return theory.yukawa[:, theory.fermions[a], theory.fermions[b]].any()

    return {
        legs: [other[legs] / (twice[legs] / 2 - once[legs])]
        for legs in list(once)
        if {*legs} <= {*theory.fermions}
        and legs[0] in {each[0] for each in other}
        and not can_fuse(*legs[:2])
    }


if __name__ == "__main__":
    for name in FILES:
        compare(Path(sys.argv[1]), name)
