"""The Boltzmann equation for masses that do not simply rise from zero (T = 1)."""

from dataclasses import replace

import numpy as np
import pytest
from fixed_wall import DEFAULT, MASS, FixedWall, ballistic_pressure, both, rising, solve_alone

from wallscan.solver.boltzmann.bands import BACK, FRONT, TRAPPED
from wallscan.solver.boltzmann.ramps import ramps
from wallscan.solver.boltzmann.staircase import staircase
from wallscan.solver.boltzmann.transport import Background
from wallscan.solver.resolution import RESOLUTIONS

PRECISE = RESOLUTIONS["precise"]
steps_and_ramps = pytest.mark.parametrize("ramped", [False, True], ids=["staircase", "ramps"])


def step(x):
    return (1 + np.tanh(x)) / 2


PROFILES = {
    "falling": lambda x: rising(0.6 - x),
    "offset": lambda x: 0.3 + 0.7 * rising(x),
    "barrier": lambda x: 0.1 + 0.5 * step(x) + 0.6 / np.cosh(x) ** 2,
    "well": lambda x: 1 - 0.4 * step(x) - 0.7 / np.cosh(x - 0.1) ** 2,
    "wavy": lambda x: 0.4 + 0.3 * step(x) + 0.45 * np.sin(2 * x) / np.cosh(x / 1.5) ** 2,
    "overshoot": lambda x: rising(x) * (1 + 0.02 * np.cos(x / 4) / np.cosh(x / 20)),
}


def each(*names):
    return pytest.mark.parametrize("profile", [PROFILES[name] for name in names], ids=names)


def ballistic_error(species, profile, v, mass, ramped=False, **grids):
    resolution = replace(PRECISE.for_detonations(), l_max=1, n_radial=2, **grids)
    wall = FixedWall(species, v, 5, resolution, mass=mass, rate=1e-9, profile=profile, ramped=ramped)
    masses = mass * np.sqrt(profile(np.linspace(-150, 150, 30001)))
    return abs(wall.friction / ballistic_pressure(species, v, masses[0], masses[-1], masses.max()) - 1)


@both
@each("falling", "offset", "barrier", "overshoot")
@pytest.mark.parametrize("v", [0.05, 0.6, 0.99995])
def test_without_collisions_the_pressure_is_ballistic(species, profile, v):
    assert ballistic_error(species, profile, v, MASS[species], cells=200) < 3e-3
    # At the fastest wall most of that is from the rule in p_⊥.
    assert ballistic_error(species, profile, v, MASS[species], ramped=True, cells=200, n_perp=32) < 2e-3


@both
@pytest.mark.parametrize("mass", [0.01, 20])
@each("falling", "barrier", "overshoot")
@steps_and_ramps
def test_so_it_is_for_the_lightest_and_the_heaviest_at_the_fastest_wall(species, mass, profile, ramped):
    """A light fermion's friction is of order m⁴ and comes in part from p_⊥ near m, which takes more nodes."""
    assert ballistic_error(species, profile, 0.99995, mass, ramped, n_perp=64) < 0.01


@both
@each("well", "wavy")
def test_with_trapped_orbits_it_is_reached_at_order_three_halves(species, profile):
    cells = [100, 200, 400]
    errors = [ballistic_error(species, profile, 0.6, MASS[species], cells=n) for n in cells]
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] > 1.35
    assert errors[-1] < 5e-3


@both
@each("barrier", "well", "wavy")
@pytest.mark.parametrize("v", [0.1, 0.6])
def test_on_ramps_the_default_cells_give_it_to_one_per_cent(species, profile, v):
    assert ballistic_error(species, profile, v, 1.3, ramped=True, cells=DEFAULT.cells) < 0.01


@both
@each("well", "wavy")
def test_so_they_do_the_friction_with_collisions(species, profile):
    coarse, fine = (
        FixedWall(species, 0.45, 6, replace(DEFAULT, cells=cells), profile=profile, ramped=True).friction
        for cells in (DEFAULT.cells, 4 * DEFAULT.cells)
    )
    assert coarse == pytest.approx(fine, rel=0.01)


@each(*PROFILES)
def test_on_ramps_the_force_on_a_band_adds_up_to_its_momentum(profile):
    mass2 = profile(np.linspace(-6, 6, 49))
    bands = ramps(mass2, mass2.argsort())
    for band, (first, last) in enumerate(bands.reach):
        cells = slice(first, last + 1)
        push = np.sum(np.diff(bands.mass2[cells]).ravel() / (2 * bands.speed[cells, band]))
        outside = {FRONT: bands.mass2[0, 0], BACK: bands.mass2[-1, 1], TRAPPED: 0}[bands.kind[band]]
        lowest = bands.mass2[first + 1 : last + 1, 0].max(initial=outside)
        kappa2 = lowest + bands.flux[band] * np.array([0, 2])
        entering = np.diff((kappa2 - outside).clip(0) ** 1.5)[0] / (3 * bands.flux[band])
        assert abs(push) == pytest.approx(0 if bands.kind[band] == TRAPPED else entering, abs=1e-6)


@pytest.mark.slow
@both
@each("falling", "barrier", "well", "wavy")
@pytest.mark.parametrize(("ramped", "cuts"), [(False, 1), (True, 4)], ids=["staircase", "ramps"])
def test_traced_rays_give_the_density_of_the_sweeps(species, profile, ramped, cuts):
    """Rays in steps as long as the cells err as the staircase does, so ramps need finer ones."""
    resolution = replace(PRECISE, l_max=5, n_radial=6)
    wall = FixedWall(species, 0.4, 5, resolution, linear=False, profile=profile, ramped=ramped)
    traced, swept = wall.densities(np.searchsorted(wall.grid.x, [-1.2, -0.5, 0.3, 1.5]), 60, cuts=cuts)
    assert traced == pytest.approx(swept, abs=0.015 * np.abs(swept).max())


@pytest.mark.slow
@both
@each("falling", "barrier", "well", "wavy")
def test_friction_converges_at_least_at_order_three_halves(species, profile):
    cells = np.array([48, 96, 192, 500])
    friction = np.array(
        [FixedWall(species, 0.1, 2, replace(DEFAULT, cells=int(n)), profile=profile).friction for n in cells]
    )
    assert -np.polyfit(np.log(cells[:-1]), np.log(np.abs(friction[:-1] - friction[-1])), 1)[0] > 1.35


@both
@each("falling", "barrier", "wavy")
@steps_and_ramps
def test_the_mirror_image_of_a_wall_has_the_mirror_image_of_its_density(species, profile, ramped):
    wall, image = (
        FixedWall(species, v, 5, linear=False, profile=profile, ramped=ramped) for v in (0.4, -0.4)
    )
    z, mass2 = wall.background.z, wall.background.mass2
    T, v = 1 + 0.02 * np.tanh(z / 5), 0.4 + 0.03 * np.tanh(z / 7)
    direct = solve_alone(wall.transport, Background(z, mass2, T, v), 1e-9).moments
    reflected = Background(-z[::-1], mass2[::-1].copy(), T[::-1].copy(), -v[::-1])
    mirrored = solve_alone(image.transport, reflected, 1e-9)
    expected = direct[:, :2] * [1, -1]
    assert mirrored.moments[::-1, :2] == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


@both
@pytest.mark.parametrize("level", [0.0, 1.0])
@steps_and_ramps
def test_a_uniform_plasma_stays_in_equilibrium(species, level, ramped):
    wall = FixedWall(species, 0.4, 5, linear=False, profile=lambda x: np.full_like(x, level), ramped=ramped)
    assert not wall.solution.moments.any()


@both
@each("barrier", "wavy")
def test_a_plasma_at_rest_stays_in_equilibrium_whatever_the_mass(species, profile):
    assert not FixedWall(species, 0.0, 5, linear=False, profile=profile).solution.moments.any()


@each(*PROFILES)
def test_the_bands_in_a_cell_fill_its_momenta_exactly(profile):
    mass2 = profile(np.linspace(-6, 6, 48))
    bands = staircase(mass2, mass2.argsort())
    levels = bands.mass2[:, 0]
    assert (1 / bands.speed) @ bands.flux == pytest.approx(np.sqrt(levels.max() - levels), abs=1e-12)
    assert levels == pytest.approx(mass2, abs=0.003)


@both
@each("overshoot", "wavy")
@steps_and_ramps
def test_a_sweep_has_a_finite_slope_in_the_mass(species, profile, ramped):
    """On the way from a plain rise, levels cross and merge, and wells open. Around the sharpest bends the
    step is cut tenfold, five times. Each cut raises the slope as much at a jump, and threefold at a root."""
    resolution = replace(DEFAULT, n_perp=6, n_forward=6, n_backward=4, n_radial=3)
    wall = FixedWall(species, 0.4, 5, resolution, ramped=ramped)
    start = wall.background.mass2
    way = MASS[species] ** 2 * profile(wall.grid.x) - start

    def slope_and_bends(shares):
        backgrounds = [replace(wall.background, mass2=start + share * way) for share in shares]
        densities = [wall.transport.sweep(b, wall.solution.multipoles).moments[:, 0] for b in backgrounds]
        slopes = np.diff(densities, axis=0) / (shares[1] - shares[0])
        return np.abs(slopes).max(), np.abs(np.diff(slopes, axis=0)).max(axis=1)

    coarse = np.linspace(0, 1, 400)
    for worst in slope_and_bends(coarse)[1].argsort()[-5:]:
        shares, slopes = coarse, []
        for _ in range(5):
            shares = np.linspace(shares[worst], shares[worst + 2], 21)
            slope, bends = slope_and_bends(shares)
            slopes.append(slope)
            worst = bends.argmax()
        assert slopes[-1] < 2 * slopes[-3]
