"""The gauge theory of any Lagrangian, and an eigenbasis cache that follows the Standard Model's file."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wallscan.solver.collisions.from_lagrangian import FERMION_MATCHING, VECTOR_MATCHING
from wallscan.solver.collisions.gauge_theory import squared_amplitudes
from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.model.model import shipped
from wallscan.solver.settings import CollisionSettings


def theory_of(name, values=()):
    model = shipped(name)
    return kinetic_content(model.theory(), model.defaults | dict(values), CollisionSettings()).gauge_theory


@pytest.mark.parametrize("name", ["2hdm", "triplet", "dark-photon"])
def test_yukawa_terms_are_gauge_invariant(name):
    theory = theory_of(name)
    on_fermions = np.einsum("Akj,aki->aAij", theory.yukawa, theory.on_fermions)
    on_scalar = np.einsum("Bij,aBA->aAij", theory.yukawa, theory.on_scalars)
    assert np.abs(on_scalar).max() > 0.1
    np.testing.assert_allclose(on_fermions + on_fermions.swapaxes(2, 3) + on_scalar, 0, atol=1e-14)


def test_a_dark_photon():
    g, y = 0.8, 0.3
    theory = theory_of("dark-photon", {"g": g, "y": y})
    assert theory.screening["X"] == pytest.approx(VECTOR_MATCHING * 5 / 12 * g**2)
    assert theory.screening["N"] == pytest.approx(FERMION_MATCHING * (g**2 / 16 + y**2 / 8))
    amplitudes, (s, t, u) = squared_amplitudes(theory), (1e12, -0.3e12, -0.7e12)
    # The two Weyl fermions are one species, which annihilates as a Dirac one does, in either order.
    annihilation = sum(each.at(s, t, u) for each in amplitudes["N", "N", "X", "X"])
    assert annihilation == pytest.approx(16 * (g / 2) ** 4 * (u / t + t / u))
    assert ("X", "X", "X", "X") not in amplitudes


def test_the_top_couples_to_one_doublet_of_the_thermal_basis():
    """That is the basis in which the Z2 symmetry acts, and not the file's."""
    theory = theory_of("2hdm", {"tan_beta": 3})
    first, second = (np.linalg.norm(theory.yukawa[theory.scalars[name]]) for name in ("higgs", "Phi"))
    assert first**2 / 12 == pytest.approx(2 * (173 / 246.22) ** 2 * 10 / 9)
    assert second == 0


def test_the_cache_follows_the_standard_models_file_and_not_the_code_that_reads_it(tmp_path):
    solver = tmp_path / "wallscan" / "solver"
    shutil.copytree(Path(__file__).parents[3] / "solver", solver)
    (solver.parent / "__init__.py").touch()
    program = """
from wallscan.solver.collisions import store
from wallscan.solver.numerics.cache import source_digest
print(store.cached_path(store.CollisionSettings(processes="complete")))
print(source_digest(store.Path("wallscan/solver/boltzmann/brackets.py")))
"""

    def keys(edited, old, new):
        path = solver / "model" / edited
        assert old in path.read_text(encoding="utf-8")
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()

    before = keys("standard-model.toml", "", "")
    assert keys("lagrangian/content.py", "import math", "import math  # A remark.") == before
    basis, kernels = keys("standard-model.toml", '"-1/2", copies = 3', '"-1/2", copies = 4')
    assert basis != before[0]
    assert kernels == before[1]
