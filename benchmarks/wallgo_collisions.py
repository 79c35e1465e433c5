"""Amplitudes and the collision operator against WallGo's files, which are not part of this project.

python benchmarks/wallgo_collisions.py PEER      a CPU minute; needs h5py

PEER holds matrix-elements/ and collisions_SM_N11/ from github.com/Wall-Go/WallGo.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import h5py
import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.interpolate import CubicSpline

from wallscan.solver.collisions.coupling import links
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.gauge_theory import squared_amplitudes
from wallscan.solver.collisions.standard_model import gauge_theory
from wallscan.solver.collisions.store import get
from wallscan.solver.model.expression import as_node
from wallscan.solver.model.matrix_elements import embedded
from wallscan.solver.model.model import Model, parse, shipped
from wallscan.solver.model.parser import Formula

TRACKED = {"TopL": "t_L", "TopR": "t_R", "W": "W"}
THEIRS = {ours: theirs for theirs, ours in TRACKED.items()} | {
    "gluon": "Gluon",
    "lepton": "LepL",
    "higgs": "Higgs",
}
THEIRS |= dict.fromkeys(("b_L", "q_L", "q_R"), "LightQuark")


def light_higgs(peer: Path) -> Model:
    """The shipped model, with the amplitudes and the constants from which collisions_SM_N11 was made."""
    with h5py.File(peer / "collisions_SM_N11/collisions_W_W.hdf5") as file:
        constants = "\n".join(f"{name} = {float(x)!r}" for name, x in file["Model Parameters"].attrs.items())
    data = json.loads((peer / "matrix-elements/matrixElements.ew.json").read_text())
    # Its numbers are those of the first five particles: it has no scattering off leptons or the Higgs.
    data["matrixElements"] = [each for each in data["matrixElements"] if max(each["externalParticles"]) < 5]
    top = '{ spin = 0.5, states = 6, mass2 = "y_t**2 * h**2 / 2", counts_as = "top" }'
    table = f"""
[collisions]
out_of_equilibrium = ["TopL", "TopR", "W"]
[collisions.species]
TopL = {top}
TopR = {top}
W = {{ spin = 1, states = 6, mass2 = "g**2 * h**2 / 4", counts_as = "W" }}
LightQuark = {{ spin = 0.5 }}
Gluon = {{ spin = 1 }}
[collisions.definitions]
{constants}
"""
    return parse(shipped("light-higgs").text + table + embedded(json.dumps(data)), "light Higgs")


def collision_arrays(
    basis: Eigenbasis, active: Sequence[str], size: int, factors: Mapping[str, float] | None = None
) -> dict[tuple[str, str], np.ndarray]:
    """C/T² at WallGo's momenta (p_z, p_⊥), for each of its restricted Chebyshev polynomials as δf."""

    def polynomials(p_z: np.ndarray, p_perp: np.ndarray) -> np.ndarray:
        along = chebyshev.chebvander(np.tanh(p_z / 2), size)
        across = chebyshev.chebvander(1 - 2 * np.exp(-p_perp), size - 1)[..., 1:] - 1
        along = along[..., 2:] - along[..., np.arange(2, size + 1) % 2]
        return along[..., :, None] * across[..., None, :]

    p_z = 2 * np.arctanh(-np.cos(np.arange(1, size) * np.pi / size))[:, None] + np.zeros(size - 1)
    p_perp = -np.log((1 + np.cos(np.arange(size - 1) * np.pi / (size - 1))) / 2) + 0 * p_z
    p, lattice, l_max = np.hypot(p_z, p_perp), basis.species[active[0]].momenta, basis.settings.l_max
    mu, weights = legendre.leggauss(200)
    project = legendre.legvander(mu, l_max) * weights[:, None] * (np.arange(l_max + 1) + 0.5)
    on_lattice = polynomials(np.outer(mu, lattice), np.outer(np.sqrt(1 - mu * mu), lattice))
    moments = np.tensordot(project, on_lattice, (0, 0)).reshape(l_max + 1, lattice.size, -1)
    found = {pair: np.zeros((size - 1,) * 4) for pair in product(active, repeat=2)}
    for link in links(basis, active, factors):
        block = link.block.operator()
        gain = CubicSpline(lattice, lattice[:, None] * (block.bracket @ moments), axis=1)(p)
        gain = np.einsum("zpl,lzpj->zpj", legendre.legvander(p_z / p, l_max), gain)
        found[link.target, link.source] += gain.reshape((size - 1,) * 4)
        loss = CubicSpline(lattice, lattice * block.loss)(p)
        found[link.target, link.target] += loss[..., None, None] * polynomials(p_z, p_perp)
    return found


def compare_operator(peer: Path) -> None:
    model = light_higgs(peer)
    settings = model.settings({"collisions": {"l_max": 40}})
    print("| Block | Difference over norm | Noise over norm | Median difference/σ | Within 3σ |")
    for (a, b), ours in collision_arrays(get(eigenbases(model, settings)[0]), list(TRACKED), 11).items():
        with h5py.File(peer / f"collisions_SM_N11/collisions_{a}_{b}.hdf5") as file:
            theirs, noise = file[f"{a}, {b}"][:], file[f"{a}, {b} errors"][:]
        if not (norm := np.linalg.norm(theirs)):
            print(f"| {a}, {b} | theirs is 0, and ours {np.abs(ours).max():g} |")
            continue
        pulls = np.abs(ours - theirs)[noise > 0] / noise[noise > 0]
        sizes = (f"{np.linalg.norm(each) / norm:.2%}" for each in (ours - theirs, noise))
        print(
            f"| {a}, {b} |",
            *(f"{x} |" for x in (*sizes, f"{np.median(pulls):.2f}", f"{np.mean(pulls < 3):.1%}")),
        )


def compare_amplitudes(peer: Path) -> None:
    """WallGo's keep the poles alone, so compare the forward peaks. The inert doublet's file has y_t."""
    g_s, g, y_t, s = 1.3, 0.7, 0.9, 1e18
    invariants, ours = (s, -1e-6 * s, (1e-6 - 1) * s), defaultdict(float)
    for legs, terms in squared_amplitudes(gauge_theory(g_s, g, y_t)).items():
        ours[tuple(THEIRS[leg] for leg in legs)] += sum(each.at(*invariants) for each in terms) / 6
    values = dict(zip(("_s", "_t", "_u"), invariants, strict=True)) | {"g3": g_s, "gw": g, "yt1": y_t}
    data = json.loads((peer / "matrix-elements/matrixElements.idm.json").read_text())
    names = {each["index"]: each["name"] for each in data["particles"]}
    theirs = {
        tuple(names[i] for i in each["externalParticles"]): Formula(each["expression"])
        .node(lambda name: as_node(values.get(name, 0.0)))
        .value
        for each in data["matrixElements"]
    }
    peaked = [legs for legs, x in ours.items() if legs[0] in TRACKED and max(x, theirs.get(legs, 0)) > 1e3]
    different = [legs for legs in peaked if abs(theirs.get(legs, 0) / ours[legs] - 1) > 1e-3]
    print(f"{len(peaked) - len(different)} of {len(peaked)} forward peaks agree to 0.1%")
    for legs in different:
        print("  {} {} → {} {}:".format(*legs), f"theirs is {theirs.get(legs, 0) / ours[legs]:.4f} of ours")


if __name__ == "__main__":
    compare_amplitudes(Path(sys.argv[1]))
    compare_operator(Path(sys.argv[1]))
