"""Phases are minima, their tables are consistent, and they end where they should."""

import numpy as np
import pytest
from scipy.optimize import brentq

from wallscan.solver.hydro.eos import EquationOfState
from wallscan.solver.model.potential import derivatives, value
from wallscan.solver.model.singlet import Model
from wallscan.solver.transition.nucleation import find_transition

MODELS = [
    Model(103.8, 0.72, 1.0),
    Model(80.0, 0.76, 1.0),
    Model(125.0, 1.0, 1.0),
    Model(68.15, 0.288, 0.622),
    Model(120.0, 0.9, 1.0, "wallgo"),
]


def place(name, field):
    return (0.0, field) if name == "high" else (field, 0.0)


def masses(model, h, s, T):
    """(V_hh, V_ss), which are the Hessian's eigenvalues on an axis."""
    here, d = derivatives(h, s, T, model.packed), 1e-6
    along_h, along_s = derivatives(h + d, s, T, model.packed), derivatives(h, s + d, T, model.packed)
    return (along_h[1] - here[1]) / d, (along_s[2] - here[2]) / d


@pytest.mark.parametrize("name", ["high", "low"])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_between_its_nodes_a_table_follows_a_minimum(model, name):
    found = find_transition(model)
    phase, eos = getattr(found, name), EquationOfState(found.high, found.low)
    assert phase.T[0] < found.T_n < phase.T[-1]
    for T in np.linspace(phase.T[0], phase.T[-1], 100)[1:-1]:
        h, s = place(name, phase.field_at(T))
        V, V_h, V_s, V_T, _ = derivatives(h, s, T, model.packed)
        lightest = min(masses(model, h, s, T))
        assert lightest > 0
        assert abs(V_h + V_s) <= 1e-7 * (h + s) * lightest
        assert eos.pressure(name, T) == pytest.approx(-V, abs=1e-8 * T * abs(V_T))
        assert eos.enthalpy(name, T) == pytest.approx(-T * V_T, rel=1e-6)
        assert 0 < eos.sound_speed(name, T) < 0.6


def test_singlet_phase_ends_where_h_becomes_tachyonic():
    model = MODELS[0]
    high = find_transition(model).high

    def higgs_mass(T):
        s = brentq(lambda s: derivatives(0.0, s, T, model.packed)[2], 70, 110)
        return masses(model, 0.0, s, T)[0]

    assert high.T[0] == pytest.approx(brentq(higgs_mass, 120, 130), rel=2e-6)


def test_electroweak_phase_ends_where_its_minimum_disappears():
    model = Model(179.288, 1.239, 0.373)
    low = find_transition(model).low
    h = np.linspace(0.8, 1.2, 4001) * low.field[-1]
    least_slope = [min(derivatives(x, 0.0, low.T[-1] * f, model.packed)[1] for x in h) for f in (1, 1 + 2e-6)]
    assert least_slope[0] < 0 < least_slope[1]


def test_singlet_phase_that_melts_smoothly_continues_at_the_origin():
    model = MODELS[0]
    found = find_transition(model)
    high = found.high
    melted = np.argmax(high.field == 0)
    assert high.T[melted] > found.T_c
    s = np.array([high.field_at(T) for T in np.linspace(*high.T[melted - 1 : melted + 1], 200)])
    assert s[-1] == 0
    assert np.max(np.abs(np.diff(s**2))) < 0.05 * s[0] ** 2
    assert high.T[-1] > 2 * found.T_c
    assert high.p[-1] == -value(0.0, 0.0, high.T[-1], model.packed)


def test_fields_are_never_the_mirror_image_and_stop_at_the_ends():
    found = find_transition(MODELS[1])
    for phase in (found.high, found.low):
        assert np.all(phase.field >= 0)
        assert (phase.field_at(0.1), phase.field_at(1e4)) == (phase.field[0], phase.field[-1])
