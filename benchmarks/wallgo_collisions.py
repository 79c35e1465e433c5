"""The collision operator against WallGo's files, which are not part of this project.

python benchmarks/wallgo_collisions.py PEER      a CPU minute; needs h5py

PEER holds matrix-elements/ and collisions_SM_N11/ from github.com/Wall-Go/WallGo.
"""

import json
import sys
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
from wallscan.solver.collisions.store import get
from wallscan.solver.model.matrix_elements import embedded
from wallscan.solver.model.model import Model, parse, shipped

TRACKED = {"TopL": "t_L", "TopR": "t_R", "W": "W"}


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


if __name__ == "__main__":
    compare_operator(Path(sys.argv[1]))
