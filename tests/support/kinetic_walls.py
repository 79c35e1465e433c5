"""Walls under the leading-order processes, with what no setting changes: the rates and the grid's length."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np

from wallscan.solver.boltzmann.rays import Tracer
from wallscan.solver.collisions.coupling import Linearised
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import get
from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.numerics.quadrature import graded
from wallscan.solver.point import medium_of
from wallscan.solver.wall import frame, mixture
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.speed import terminal_wall


def problem(point, level="all", **options):
    """The medium at T_n, and the treatment of the preset best."""
    settings = point.model.settings({"preset": "best", **options})
    basis = get(eigenbases(point.model, settings)[0])
    return medium_of(point, settings), Treatment.of(level, settings, basis)


def wall_of(point, level="all", **options):
    with np.errstate(all="ignore"):
        return terminal_wall(*problem(point, level, **options), 0.4)


def again(wall, **resolution):
    """The same wall, solved with other grids, or under what is patched."""
    treatment = wall.frame.treatment
    treatment = replace(treatment, resolution=replace(treatment.resolution, **resolution))
    with np.errstate(all="ignore"):
        return terminal_wall(Medium(wall.frame.medium.transition), treatment, wall.v_w, wall)


@contextmanager
def rates_times(factor) -> Iterator[None]:
    """Of every collision. The soft vectors, whose damping is none, exert no friction meanwhile."""
    links = mixture._derived_links

    def scaled(block):
        pair = "q_absorption", "q_annihilation", "q_scattering", "annihilation", "scattering"
        names = ("loss", "bracket") if isinstance(block, Linearised) else pair
        return replace(block, **{name: factor * getattr(block, name) for name in names})

    def faster(*given):
        return [link._replace(block=scaled(link.block)) for link in links(*given)]

    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(mixture, "_derived_links", faster))
        patches.enter_context(grid_of_extent(150.0))
        patches.enter_context(mock.patch.object(frame.Frame, "_soft_vectors", {}))
        yield


@contextmanager
def grid_of_extent(widths) -> Iterator[None]:
    with mock.patch.object(frame, "_EXTENTS", [widths]):
        yield


def fluxes(wall, x):
    """T³⁰ and T³³ at these places of the grid: of the fields with the equilibrium, and of δf.

    δf comes from rays that are traced through the solution, and not from the sweeps' own sums.
    """
    at, balance = wall.frame, wall.balance
    backgrounds, z = at.backgrounds(balance), x * balance.profile.width
    excesses, (fields, slopes) = at.excesses(backgrounds, wall.state), balance.profile.at(x)
    p, dp = graded(0.0, 22 * balance.T.max(), 0.3 * balance.T.max(), 28)
    at_rest = np.zeros((3, x.size))
    for name, transport in at.transports.items():
        tracer = Tracer(
            transport.rates(backgrounds[name], excesses[name].multipoles, excesses), backgrounds[name]
        )
        psi, (mass2, T, v) = tracer.multipoles(2, p, z), tracer.background(z)
        energy, volume = (
            np.sqrt(p[:, None] ** 2 + mass2),
            at.carriers[name].states * p**2 * dp / (4 * np.pi**2),
        )
        at_rest += volume @ [
            energy * psi[0],
            p[:, None] * psi[1],
            p[:, None] ** 2 / energy * (psi[0] + 2 * psi[2]) / 3,
        ]
    T00, T03, T33 = at_rest / (1 - v * v)
    terms = np.array([at.medium.potential.terms(*each) for each in zip(fields, T, strict=True)])
    energy_flux = -T * terms[:, V_T] * v / (1 - v * v)
    equilibrium = energy_flux, energy_flux * v - terms[:, V] + (slopes**2).sum(axis=1) / 2
    return np.array(equilibrium), np.array(
        [v * (T00 + T33) + (1 + v * v) * T03, v * v * T00 + 2 * v * T03 + T33]
    )


def entropy_gain(wall):
    """What the flux of entropy gains across the wall, from the hydrodynamics of its two sides alone."""
    matching, potential = wall.frame.matching, wall.frame.medium.potential
    sides = zip(
        wall.frame.ends, (matching.T_plus, matching.T_minus), (matching.v_plus, matching.v_minus), strict=True
    )
    front, back = (-potential.terms(fields, T)[V_T] * v / np.sqrt(1 - v * v) for fields, T, v in sides)
    return back - front


def entropy_production(wall):
    """Each carrier's ∫dz ∫d³p χ × source, which adds up to ⟨χ, Cχ⟩; and that of the soft vectors."""
    at, balance = wall.frame, wall.balance
    beta = 1 / (balance.T * np.sqrt(1 - balance.v**2))
    by_energy, by_momentum = np.diff(beta[::2]), np.diff((beta * balance.v)[::2])
    steps = np.diff(at.masses.along(balance.fields)[::2, :, 0], axis=0) * (beta * balance.v)[1::2, None]
    found = {}
    for name, each in at.carriers.items():
        n, energy, difference = at.moments(name, wall.state[name]).T
        found[name] = each.states * (
            n @ steps[:, each.column] / 2 + energy @ by_energy - (energy - difference) @ by_momentum
        )
    soft = [each.column for each in at.lineup.soft_vectors]
    return found | {"soft": float(np.vdot(at.densities(wall.state)[:, soft], steps[:, soft]))}
