"""The preconditioner changes how fast sweeps converge, and not what to."""

import gc
import weakref
from copy import copy

import numpy as np
import pytest
from fixed_wall import FixedWall

from wallscan.solver.boltzmann.preconditioner import Preconditioner


@pytest.mark.parametrize(("v", "L"), [(0.05, 8), (0.4, 5), (0.6, 30)])
def test_ten_sweeps_with_it_do_what_ten_without_cannot(v, L):
    wall = FixedWall("top", v, L, mass=0.8)
    transport, background, exact = wall.transport, wall.background, wall.solution.multipoles
    preconditioner, widths = (
        Preconditioner(transport.brackets, 1.0, v, background.cell_mass2),
        np.diff(background.z[::2]),
    )
    errors = []
    for share in (0, 1):
        x = np.zeros_like(exact)
        for _ in range(10):
            swept = transport.sweep(background, x).multipoles
            x = swept + share * preconditioner.remainder(swept - x, widths)[0].reshape(x.shape)
        errors.append(np.linalg.norm(x - exact) / np.linalg.norm(exact))
    assert errors[1] < errors[0] / 30


def test_it_foresees_the_moments_of_a_light_species_from_one_sweep():
    wall = FixedWall("top", 0.4, 10, mass=0.1)
    transport, background = wall.transport, wall.background
    first = transport.sweep(background, np.zeros_like(wall.solution.multipoles))
    preconditioner = Preconditioner(transport.brackets, 1.0, 0.4, background.cell_mass2)
    foreseen = (
        first.moments + preconditioner.remainder(first.multipoles, np.diff(background.z[::2]))[1][..., 0]
    )
    exact = wall.solution.moments
    assert np.all(np.linalg.norm(foreseen - exact, axis=0) < 0.1 * np.linalg.norm(exact, axis=0))
    assert np.all(np.linalg.norm(first.moments - exact, axis=0) > 0.3 * np.linalg.norm(exact, axis=0))


def test_it_does_not_keep_the_brackets_alive():
    wall = FixedWall("top", 0.4, 10, mass=0.1)
    brackets = copy(wall.transport.brackets)
    Preconditioner(brackets, 1.0, 0.4, wall.background.cell_mass2)
    alive = weakref.ref(brackets)
    del brackets
    gc.collect()
    assert alive() is None
