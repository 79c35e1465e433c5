"""Phases are minima, their tables are consistent, and they end where they should."""

import numpy as np
import pytest
from scipy.optimize import brentq
from walls import transition_of

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.model.model import shipped

BP1, BP2 = (103.8, 0.72, 1.0), (80.0, 0.76, 1.0)
CASES = [
    *((point, "paper") for point in (BP1, BP2, (125.0, 1.0, 1.0), (68.15, 0.288, 0.622))),
    ((120.0, 0.9, 1.0), "wallgo"),
    (shipped("singlet-mixing").at_defaults(), "paper"),
    (shipped("two-singlets").at_defaults(T_n=49.05), "paper"),
]


@pytest.mark.parametrize("name", ["high", "low"])
@pytest.mark.parametrize(("point", "preset"), CASES)
def test_between_its_nodes_a_table_follows_a_minimum(point, preset, name):
    found = transition_of(point, preset=preset)
    phase, eos = getattr(found, name), EquationOfState(found.high, found.low)
    assert phase.T[0] < found.T_n < phase.T[-1]
    for T in np.linspace(phase.T[0], phase.T[-1], 100)[1:-1]:
        fields = phase.at(T)
        V, V_T, _, *gradient = phase.potential.terms(fields, T)
        lightest = phase.potential.squared_masses(fields, T)[0]
        assert lightest > 0
        assert np.abs(gradient).sum() <= 1e-7 * np.abs(fields).sum() * lightest
        assert eos.pressure(name, T) == pytest.approx(-V, abs=1e-8 * T * abs(V_T))
        assert eos.enthalpy(name, T) == pytest.approx(-T * V_T, rel=1e-6)
        if not phase.potential.theory.is_total:  # An expansion at high T has no sound speed in the cold.
            assert 0 < eos.sound_speed(name, T) < 0.6


def test_singlet_phase_ends_where_h_becomes_tachyonic():
    high = transition_of(BP1).high

    def higgs_mass(T):
        s = brentq(lambda s: high.potential.terms([0, s], T)[4], 70, 110)
        return high.potential.terms([1e-6, s], T)[3]

    assert high.T[0] == pytest.approx(brentq(higgs_mass, 120, 130), rel=2e-6)


def test_electroweak_phase_ends_where_its_minimum_disappears():
    low = transition_of((179.288, 1.239, 0.373)).low
    path = np.linspace(0.8, 1.2, 4001)[:, None] * low.fields[-1]
    least_slope = [low.potential.terms(path, low.T[-1] * f)[:, 3].min() for f in (1, 1 + 2e-6)]
    assert least_slope[0] < 0 < least_slope[1]


def test_singlet_phase_that_melts_smoothly_continues_at_the_origin():
    found = transition_of(BP1)
    high = found.high
    melted = np.argmax(high.fields[:, 1] == 0)
    assert high.T[melted] > found.T_c
    s = np.array([high.at(T)[1] for T in np.linspace(*high.T[melted - 1 : melted + 1], 200)])
    assert s[-1] == 0
    assert np.max(np.abs(np.diff(s**2))) < 0.05 * s[0] ** 2
    assert high.T[-1] > 2 * found.T_c
    assert high.p[-1] == -high.potential.value([0, 0], high.T[-1])


def test_fields_are_never_the_mirror_image_and_stop_at_the_ends():
    found = transition_of(BP2)
    for phase in (found.high, found.low):
        assert np.all(phase.fields >= 0)
        np.testing.assert_array_equal([phase.at(0.1), phase.at(1e4)], phase.fields[[0, -1]])
