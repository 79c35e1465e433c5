"""The Standard Model's amplitudes against formulas that are typed in, and the matching of their screening."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad

from wallscan.solver.collisions.amplitudes import BOSON, FERMION, T, U, orderings, term
from wallscan.solver.collisions.from_lagrangian import FERMION_MATCHING, VECTOR_MATCHING
from wallscan.solver.collisions.gauge_theory import squared_amplitudes
from wallscan.solver.collisions.kernels import absorption_terms, occupation
from wallscan.solver.collisions.standard_model import gauge_theory, standard_model

G_S, G, Y = 1.3, 0.7, 0.9
# So hard that the screening does not show.
s, t, u = 1e12, -0.3e12, -0.7e12


@cache
def amplitudes(g_s=G_S, g=G, y=Y):
    return squared_amplitudes(gauge_theory(g_s, g, y))


def value(legs, invariants=(s, t, u), **couplings):
    return sum(each.at(*invariants) for each in amplitudes(**couplings).get(tuple(legs.split()), ()))


def test_yukawa_term_is_gauge_invariant():
    theory = gauge_theory(G_S, G, Y)
    on_fermions = np.einsum("Akj,aki->aAij", theory.yukawa, theory.on_fermions)
    on_scalar = np.einsum("Bij,aBA->aAij", theory.yukawa, theory.on_scalars)
    assert np.abs(on_scalar).max() > 0.1
    np.testing.assert_allclose(on_fermions + on_fermions.swapaxes(2, 3) + on_scalar, 0, atol=1e-14)


def test_quantum_chromodynamics():
    """The textbook's averaged amplitudes, times the states of the first two legs, for the top as a whole."""

    def whole(*legs):
        return sum(
            value(" ".join(each), g=0.0, y=0.0)
            for each in np.array(np.meshgrid(*[leg.split("|") for leg in legs])).reshape(4, -1).T
        )

    top, light = "t_L|t_R", "b_L|q_L|q_R"

    def exchange(s, t, u):
        return 4 / 9 * (s * s + u * u) / t**2

    def both(s, t, u):
        return exchange(s, t, u) + exchange(s, u, t) - 8 / 27 * s * s / (t * u)

    expected = {
        (top, top, "gluon", "gluon"): 2 * 36 * (t * t + u * u) * (32 / 27 / (t * u) - 8 / 3 / s**2),
        (top, "gluon", top, "gluon"): 12 * 16 * (s * s + u * u) * (1 / t**2 - 4 / 9 / (s * u)),
        (top, top, light, light): 4 * 36 * 5 * exchange(t, s, u),
        (top, light, top, light): 12 * 60 * exchange(s, t, u),
        (top, top, top, top): 2 * 36 * (both(s, t, u) + both(u, t, s) + both(t, s, u)),
        ("gluon",) * 4: 256 * 9 / 2 * (3 - t * u / s**2 - s * u / t**2 - s * t / u**2),
    }
    for legs, amplitude in expected.items():
        assert whole(*legs) == pytest.approx(G_S**4 * amplitude, rel=1e-9), legs


@pytest.mark.parametrize(
    ("legs", "amplitude"),
    [
        # The crossing of H → t t̄ g, whose amplitude is s²/t u.
        ("t_L t_R gluon higgs", 16 * (G_S * Y) ** 2 * s * s / (t * u)),
        ("t_L t_R W higgs", 9 * (G * Y) ** 2 * u / t),
        ("t_R t_R higgs higgs", 12 * Y**4 * (u / t + t / u)),
        (
            "t_R b_L t_R b_L",
            16 * G_S**4 * (s * s + u * u) / t**2 + 32 * (G_S * Y) ** 2 * (s + u) / t + 36 * Y**4,
        ),
        # Each of the 6 states of the top meets 6 leptons of either helicity, with Σ (T^a T^a)² = 1/4.
        ("t_L lepton b_L lepton", 18 * G**4 * (s * s + u * u) / t**2),
    ],
)
def test_yukawa_and_weak_amplitudes(legs, amplitude):
    assert value(legs) == pytest.approx(amplitude, rel=1e-9)


def test_screened_amplitudes_are_positive_and_reversible():
    for energy in (0.01, 1.0, 100.0):
        for x in (1e-3, 0.3, 0.98):
            point, crossed = (energy, -x * energy, (x - 1) * energy), (energy, (x - 1) * energy, -x * energy)
            for legs in amplitudes():
                found = value(" ".join(legs), point)
                assert found > 0
                for other, turned in orderings(legs).items():
                    assert value(" ".join(other), crossed if turned else point) == pytest.approx(
                        found, rel=1e-7
                    )


def test_thermal_masses():
    screening = gauge_theory(G_S, G, Y).screening
    assert screening["t_R"] / FERMION_MATCHING == pytest.approx(G_S**2 / 3 + Y**2 / 4)
    assert screening["t_L"] / FERMION_MATCHING == pytest.approx(G_S**2 / 3 + 3 * G**2 / 16 + Y**2 / 8)


def test_thermal_photon_rate():
    """A W of vanishing coupling is absorbed as a photon is, whose rate at leading order is published.

    Arnold, Moore and Yaffe's fit for the 2 → 2 processes is taken from
    src/QGP2to2Total.cpp of github.com/chunshen1987/photonEmission_hydroInterface.
    """
    g_s, g, x = 0.03, 1e-5, np.array([1.0, 3.0, 8.0])
    table = standard_model(g_s, g, 0.0, ["W"])
    sign = {each.name: each.sign for each in table.species}
    pieces = [
        (sign[b], ((sign[c], sign[d]), each))
        for (_, b, c, d), terms in table.processes
        if "gluon" in (b, c, d)
        for each in terms
    ]
    production = absorption_terms({"W": pieces}, x, 3)["W"] / (6 * x**2) * np.exp(-x)
    # The rate per state is α Σ q² m∞² f_F/x times the bracket, and 9 left-handed doublets have Σ q² = 9/4.
    bracket = production / (g * g / (4 * np.pi) * 9 / 4 * g_s**2 / 3 * occupation(x, FERMION) / x)
    published = np.log(np.sqrt(6 * x) / g_s) + 0.041 / x - 0.3615 + 1.01 * np.exp(-1.35 * x)
    np.testing.assert_allclose(bracket, published, atol=0.01)


def test_conversion_rate_forgets_the_form_of_the_regulator():
    """u t/(t − m∞²/e)² and u/(t − m∞²), which is the loop's own form, differ at first order in m∞."""

    def rate(each):
        pieces = {"": [(FERMION, ((BOSON, BOSON), each))]}
        return absorption_terms(pieces, np.array([3.0]), 3)[""][0]

    gaps = []
    for m2 in (1e-1, 1e-2, 1e-3):
        ours, loop, unmatched = (T, FERMION_MATCHING * m2), (T, m2), (T, m2 / 2)
        gaps.append(
            [rate(term(1, (U, T), pole, pole)) - rate(term(1, (U,), loop)) for pole in (ours, unmatched)]
        )
    matched, arbitrary = np.abs(gaps).T
    assert np.all(matched[1:] < matched[:-1] / math.sqrt(10))
    assert matched[-1] < 0.01 * arbitrary[-1]


def test_momentum_diffusion_matches_the_hard_thermal_loop():
    """⟨q²⟩ per time from soft exchange: with our regulator, and with the loop's two propagators in full."""

    def loop(x, reach):
        """∫d ln q, up to q = reach m_D, of the exchange at ω/q = x; each propagator gives a closed form."""
        log = math.log((1 + x) / (1 - x)) - 1j * math.pi
        electric, magnetic = 1 - x / 2 * log, (x * x / (1 - x * x) + x / 2 * log) / 2

        def integral(mass2):
            phase = abs(np.angle(mass2))
            return math.log(reach**2 / abs(mass2)) - phase / math.tan(phase)

        return integral(electric) + integral(magnetic) / 2

    def screened(x, reach):
        return 3 / 2 * (math.log(reach**2 * (1 - x * x) / VECTOR_MATCHING) - 1)

    assert quad(screened, 0, 1, args=(1e3,))[0] == pytest.approx(quad(loop, 0, 1, args=(1e3,))[0], abs=1e-6)
