"""The amplitudes of any gauge theory, against Feynman rules that are summed by brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from feynman import Rules

from wallscan.solver.collisions.gauge_theory import squared_amplitudes
from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.model.model import parse
from wallscan.solver.settings import CollisionSettings

# Both have a real scalar, complex couplings, and fermions with copies. The first has two U(1)s that mix.
ABELIAN = """
gauge = { A = { group = "U(1)", coupling = 0.9 }, B = { group = "U(1)", coupling = 0.6 } }
[scalars]
P = { A = 1, B = "1/2", fields = ["p"] }
R = { real = true, fields = ["r"] }
[fermions]
a = { A = 1, B = 1, copies = 2 }
b = { A = -1, B = -1, copies = 2 }
c = { B = "1/2", copies = 2 }
n = {}
[potential]
tree = "0.3 * (abs(P)**2 - 50)**2 + 0.2 * R**4 + R**2 + 0.7 * R**2 * abs(P)**2"
yukawa = "(0.5 + 0.2 * i) * R * a * b + 0.8 * P * b * c + 0.4 * i * R * n * n + 3 * n * n"
"""
NON_ABELIAN = """
gauge = { D = { group = "SU(2)", coupling = 1.1 } }
[scalars]
P = { D = 2, fields = ["p"] }
S = { D = 3, real = true }
[fermions]
psi = { D = 2 }
chi = {}
w = { D = 3 }
[potential]
tree = "0.3 * (dag(P) * P - 50)**2 + 0.4 * tr(S**2)**2 + tr(S**2) * (1 + 0.6 * dag(P) * P)"
yukawa = '''(0.7 * transpose(P) * eps * psi + 0.3 * i * dag(P) * psi) * chi + 0.5 * tr(S * w) * chi
+ 0.9 * dag(P) * w * psi'''
"""


def theory_of(text):
    return kinetic_content(parse(text, "test").theory(), {}, CollisionSettings()).gauge_theory


def state_by_state(theory):
    """So that no interference can cancel in a sum over a multiplet."""
    fermions, scalars = (
        {
            f"{name}{i}": slice(i, i + 1)
            for name, place in each.items()
            for i in range(place.start, place.stop)
        }
        for each in (theory.fermions, theory.scalars)
    )
    screening = {**theory.screening, **dict.fromkeys((*fermions, *scalars), 0.1)}
    return replace(theory, fermions=fermions, scalars=scalars, screening=screening)


@pytest.mark.parametrize("text", [ABELIAN, NON_ABELIAN], ids=["abelian", "non-abelian"])
def test_every_amplitude_is_that_of_the_feynman_rules(text):
    theory, cosine = state_by_state(theory_of(text)), 0.37
    species, expected = Rules(theory).squared_amplitudes(1.0, cosine)
    # So hard that the screening does not show.
    amplitudes, invariants = squared_amplitudes(theory), 1e14 * np.array([2, cosine - 1, -cosine - 1])
    found = [
        sum(each.at(*invariants) for each in amplitudes.get(legs, ())) for legs in product(species, repeat=4)
    ]
    assert np.count_nonzero(expected > 1e-3) > 400
    np.testing.assert_allclose(np.reshape(found, expected.shape), expected, rtol=1e-9, atol=1e-11)


def test_a_real_scalar_has_its_contact_term_screened_by_its_thermal_mass():
    theory = theory_of(
        'scalars.S = { real = true, fields = ["s"] }\npotential.tree = "0.6 * (S**2 - 9)**2 / 24"'
    )
    ((legs, (contact,)),) = squared_amplitudes(theory).items()
    assert legs == ("s",) * 4
    for s in (1e-3, 0.025, 10):
        assert contact.at(s, -s / 3, -2 * s / 3) == pytest.approx((0.6 * s / (s + 2 * 0.6 / 24)) ** 2)


@pytest.mark.parametrize("mass2", [0.01, 0.1, 0.4])
def test_the_screened_contact_term_nearly_has_the_rates_of_massive_scalars(mass2):
    """With the `mass_suppression` of the four legs. The rates are those of number, momentum and energy."""
    text = f'scalars.S = {{ real = true, fields = ["s"] }}\npotential.tree = "{mass2} * (S**2 - 9)**2"'
    ((contact,),) = squared_amplitudes(theory_of(text)).values()
    excess, rapidity = np.geomspace(1e-9, 1e3, 300)[:, None], np.linspace(0.01, 12, 300)

    def rates(m2, amplitude):
        """∫d⁴P of the two pairs' phase space with their occupations, which has a closed form."""
        s = 4 * m2 + excess
        speed, (energy, q) = np.sqrt(excess / s), np.sqrt(s) * [np.cosh([rapidity]), np.sinh([rapidity])]
        ends = (np.expm1(-(energy + sign * speed * q) / 2) for sign in (1, -1))
        pairs = speed * q + 2 * np.log(np.divide(*ends))
        density = amplitude * excess * pairs**2 * np.exp(-energy) / np.expm1(-energy) ** 2
        return np.array([(density * weight).sum() for weight in (1, q**2, energy**2)])

    p = np.linspace(0.005, 30, 3000)
    massive, massless = ((p**2 / np.sinh(np.sqrt(p**2 + m2) / 2) ** 2).sum() for m2 in (mass2, 0))
    ours = rates(0, contact.at(excess, 0, 0)) * (massive / massless) ** 2
    np.testing.assert_allclose(ours, rates(mass2, (24 * mass2) ** 2), rtol=0.36)


def test_no_amplitude_of_four_bosons_is_left_where_all_are_soft():
    theory = theory_of(NON_ABELIAN)
    among_bosons = [
        terms for legs, terms in squared_amplitudes(theory).items() if not {*legs} & {*theory.fermions}
    ]
    assert len(among_bosons) > 20
    for terms in among_bosons:
        soft, softer = (sum(each.at(s, -0.3 * s, -0.7 * s) for each in terms) for s in (1e-5, 1e-6))
        assert soft / softer == pytest.approx(100, rel=1e-2)
