"""As many particles leave a wall as enter it, when nothing annihilates them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bases import default_basis
from fixed_wall import rising

from wallscan.solver.boltzmann.brackets import brackets_of
from wallscan.solver.boltzmann.paths import momentum_rules
from wallscan.solver.boltzmann.rays import Tracer
from wallscan.solver.boltzmann.transport import Background, Transport, solve_together
from wallscan.solver.collisions.amplitudes import FERMION, Table
from wallscan.solver.collisions.coupling import Link, links
from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.collisions.operator import Pair
from wallscan.solver.collisions.processes import ModelCollisions
from wallscan.solver.collisions.standard_model import standard_constant, standard_model
from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.resolution import RESOLUTIONS

V, L = 0.4, 7.0
FINE = replace(RESOLUTIONS["default"], cells=96)


def scattering_tops():
    own = default_basis().species["top"]
    without = replace(
        own, q_annihilation=0 * own.q_annihilation, annihilation_values=0 * own.annihilation_values
    )
    return [Link("top", "top", Pair.within(without))]


@cache
def tops_that_keep_their_number():
    """Every complete process that does, such as t_L g → t_R H and t t → t t."""
    tops = "t_L", "t_R"
    table = standard_model(1.22799, 0.65, standard_constant("y_t"), tops)
    kept = [
        each
        for each in table.processes
        if sum(x in tops for x in each.legs[:2]) == sum(x in tops for x in each.legs[2:])
    ]
    recipe = ModelCollisions(standard=False, own=Table(table.species, tuple(kept)), l_max=3, n_momenta=40)
    return links(build(recipe), tops)


def surplus(found, mass, term, masses, linear=False, stiff=False):
    """What the flux of particles gains across the wall, from rays traced through δf.

    It counts in units of the flux that δf has to carry, which at m/T = 0.84 is a thirteenth of the whole.
    """
    x = wall_grid(FINE.cells).x
    background = Background(x * L, mass**2 * rising(x), np.ones_like(x), np.full_like(x, V))
    rules = momentum_rules(0, mass**2, 1.0, V, False, FINE)
    transports = {
        name: Transport(brackets, rules, linear, masses, term)
        for name, brackets in brackets_of(found, FINE.l_max, FINE.n_radial, stiff).items()
    }
    solved = solve_together(transports, dict.fromkeys(transports, background), 1e-6)
    excesses = {name: each.excess(background, solved[name].multipoles) for name, each in transports.items()}
    p, z = np.geomspace(0.02, 22, 50), L * np.array([-12.0, 12.0])
    energy, flux = np.hypot(p[:, None], [0, mass]), 0.0
    for name, transport in transports.items():
        rates = transport.rates(background, solved[name].multipoles, excesses)
        psi = Tracer(rates, background, cuts=6).multipoles(1, p, z)
        density = 2 / (np.exp(energy) - FERMION) + psi[0]
        flux += np.trapezoid(
            p[:, None] ** 3 * (V * density + p[:, None] / energy * psi[1]), np.log(p), axis=0
        )
    front, back = len(transports) * np.trapezoid(
        V * p[:, None] ** 3 * 2 / (np.exp(energy) + 1), np.log(p), axis=0
    )
    return (flux[1] - flux[0]) / (front - back)


@pytest.mark.parametrize("masses", [False, True])
@pytest.mark.parametrize(("mass", "linear"), [(0.84, True), (0.84, False), (1.5, False)])
def test_conserving_term_conserves(mass, linear, masses):
    found = surplus(scattering_tops(), mass, "conserving", masses, linear)
    print(found)
    assert abs(found) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("masses", [False, True])
def test_coupled_species_conserve(masses):
    found = surplus(tops_that_keep_their_number(), 0.84, "conserving", masses, stiff=True)
    print(found)
    assert abs(found) < 0.002


def test_massless_term_makes_particles():
    found = surplus(scattering_tops(), 0.84, "massless", False)
    print(found)
    assert found > 0.02
