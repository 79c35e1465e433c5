"""The estimate of the scale's error, where the top does not give it."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from walls import solve

from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.scale import anomalous_dimension

DARK = {"g": 1.0, "lam": 0.08, "y": 0.4, "w": 0.04}


def test_the_anomalous_dimension_counts_every_state():
    """Three vectors with c = g², four fermions with y²/2, and the two scalars with 3λ and λ."""
    potential = potential_at(shipped("dark-photon").point(DARK))
    found = anomalous_dimension(potential, np.array([[0.01], [0.05]]))
    assert found == pytest.approx((3 + 0.4**2 + 4 * 0.08) / (16 * math.pi**2))


def test_the_loop_weight_spares_the_tree_level_alone():
    point, phi, T = shipped("dark-photon").point(DARK), np.array([0.02]), 0.015
    plain, weighed = (potential_at(point, loop_weight=each).value(phi, T) for each in (None, 0.9))
    tree = 0.08 * (0.02**2 - 0.04**2) ** 2 / 4
    assert weighed - tree == pytest.approx(0.9 * (plain - tree), rel=1e-7)


def test_a_dark_photons_estimate_has_the_size_that_its_renormalisation_group_gives():
    def beta(_, couplings):
        g, lam, y, mass2 = couplings
        quartic = 20 * lam**2 - 12 * g**2 * lam + 6 * g**4 + 4 * lam * y**2 - 2 * y**4
        found = 2 / 3 * g**3, quartic, y * (2 * y**2 - 1.5 * g**2), mass2 * (8 * lam - 6 * g**2 + 2 * y**2)
        return np.array(found) / (16 * math.pi**2)

    g, lam, y, mass2 = solve_ivp(beta, (0, math.log(2)), [1.0, 0.08, 0.4, 0.08], rtol=1e-9).y[:, -1]
    model = shipped("dark-photon")
    doubled = parse(model.text.replace('scale = "w"', "scale = 0.08"), "doubled")
    run = solve(doubled.point({"g": g, "lam": lam, "y": y, "w": 0.04 * math.sqrt(mass2 / lam)}), levels="lte")
    wall = solve(model.point(DARK), levels="lte", error_budget=True).levels["lte"]
    assert 0.5 < abs(wall.budget_scale / (run.levels["lte"].v_w - wall.v_w)) < 2
