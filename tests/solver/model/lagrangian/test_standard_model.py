"""A file that lists its fields gets from the Standard Model's Lagrangian the particles that 0.2.0 listed."""

import numpy as np
import pytest
from lagrangians import numbers

from wallscan.solver.model.model import parse

FILE = """
extends = "standard-model"
fields = ["h", "{field}"]
[parameters]
{parameters}
[definitions]
{definitions}
[potential]
tree = "lambda_h * (h**2 - v**2)**2 / 4 + 100**2 * {field}**2 + {field}**4"
[particles]
{particles}
"""
H, T = 170.0, 90.0


def model_with(field="s", parameters="", definitions="", particles=""):
    return parse(FILE.format(**locals()), "mine")


def released(g=None, g_prime=None, y_t=None, debye=11 / 6):
    """The states, m² and thermal m² of each, as that release's standard-model.toml has them."""
    g = 2 * 80.379 / 246.22 if g is None else g
    g_prime = 2 * (91.1876**2 - 80.379**2) ** 0.5 / 246.22 if g_prime is None else g_prime
    y_t = 2**0.5 * 173 / 246.22 if y_t is None else y_t
    both, mixing = g**2 + g_prime**2, g * g_prime * (g**2 - g_prime**2)
    screening = (
        debye * T**2 / both * np.array([[g**4 + g_prime**4, mixing], [mixing, 2 * (g * g_prime) ** 2]])
    )
    return {
        "top": (12, [[y_t**2 * H**2 / 2]], None),
        "W_T": (4, [[g**2 * H**2 / 4]], None),
        "W_L": (2, [[g**2 * H**2 / 4]], [[debye * g**2 * T**2]]),
        "Z_T": (2, [[both * H**2 / 4]], None),
        "Z_L": (1, [[both * H**2 / 4, 0], [0, 0]], screening),
    }


def assert_has(model, expected):
    theory = model.theory()
    assert sorted(each.name for each in theory.particles) == sorted(expected)
    assert model.value_of(theory.light_states) == 14 + 78 * 7 / 8
    for each in theory.particles:
        states, mass2, thermal = expected[each.name]
        assert (each.states, each.thermal_mass2 is None) == (states, thermal is None)
        assert numbers(model, each.mass2, (H, 0)) == pytest.approx(np.array(mass2))
        if thermal is not None:  # The sign of the mixing is that of a basis vector.
            assert np.abs(numbers(model, each.thermal_mass2, (H, 0), T)) == pytest.approx(
                np.abs(thermal), abs=1e-9
            )


@pytest.mark.parametrize("table", ["parameters", "definitions"])
@pytest.mark.parametrize(
    "values",
    [
        {},
        {"debye": 2},
        {"debye": 0},
        {"g": 0.9},
        {"g": 0},
        {"g_prime": 0},
        {"y_t": 0},
        {"g": 0.5, "g_prime": 0.5},
    ],
    ids=str,
)
def test_the_particles_are_the_released_ones_whatever_the_couplings(table, values):
    lines = "\n".join(f"{name} = {value}" for name, value in values.items())
    assert_has(model_with(**{table: lines}), released(**values))


@pytest.mark.parametrize("name", ["top", "W_T", "W_L", "Z_T", "Z_L"])
def test_a_restated_particle_replaces_that_one_alone(name):
    model = model_with(
        particles=f'{name} = {{ spin = 1, states = 3, mass2 = "h**2" }}', definitions="g_prime = 0"
    )
    assert_has(model, released(g_prime=0) | {name: (3, [[H**2]], None)})


@pytest.mark.parametrize(
    "name", ["eps", "i", "tr", "re", "transpose", "H", "g_strong", "t_SM", "Q3_SM", "SU2", "Y"]
)
def test_the_names_that_a_lagrangian_has_are_free(name):
    assert_has(model_with(field=name), released())
    assert_has(model_with(parameters=f"{name} = 3"), released())
    assert_has(model_with(definitions=f'{name} = "h * s * T"'), released())
