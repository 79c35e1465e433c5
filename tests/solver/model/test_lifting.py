"""The Lagrangian of a file that states only its tree level."""

import numpy as np
import pytest
from lagrangians import numbers

from wallscan.solver.model.lifting import lifted
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.spectrum import multiplets

TWO_SINGLETS = """
extends = "standard-model"
fields = ["a", "b", "c"]
[parameters]
theta = 0.4
length = 1
[definitions]
h = "length * (cos(theta) * a + sin(theta) * (0.6 * b + 0.8 * c))"
r = "-sin(theta) * a + cos(theta) * (0.6 * b + 0.8 * c)"
s = "0.8 * b - 0.6 * c"
x = "(h**2 - v**2) / 2"
[potential]
tree = "lambda_h * x**2 + x * (r**2 + r * s / 3 + 20 * s) / 2 + 9000 * (r**2 + s**2) + r**4 / 4 + s**4 / 5"
"""


def assert_same_masses(model, values, fields):
    """Those of the lift, and those that the potential has."""
    found = lifted(model.theory(), model.defaults | values)
    assert found.has_tree
    assert not found.lacks

    def spectrum(each):
        at = dict(zip(model.fields, fields, strict=True)) | values | {"T": 90.0}
        matrices = (
            [[model.value_of(x, at) for x in row] for row in m] for m in (each.mass2, each.thermal_mass2)
        )
        return np.repeat(np.linalg.eigvalsh(sum(map(np.array, matrices))), round(each.states))

    expected = np.concatenate([spectrum(each) for each in multiplets(model.theory()) if each.spin == 0])
    np.testing.assert_allclose(spectrum(found.derivation.scalars), np.sort(expected), rtol=1e-9)


@pytest.mark.parametrize("name", ["singlet", "singlet-mixing", "sextic"])
def test_the_lift_has_the_masses_of_the_potential(name):
    model = shipped(name)
    assert_same_masses(model, {}, [130.0, 70.0][: len(model.fields)])


@pytest.mark.parametrize("theta", [0, 0.4, np.pi / 2, np.pi, 4])
def test_h_may_be_a_rotation_of_the_fields(theta):
    assert_same_masses(parse(TWO_SINGLETS, "turned"), {"theta": theta}, [130.0, 70.0, -40.0])


def test_a_dark_file_is_its_real_scalars():
    model = parse('fields = ["a", "b"]\npotential.tree = "(a**2 - 9)**2 + b**2 + a**2 * b**2 + b**4"', "dark")
    assert_same_masses(model, {}, [2.0, 1.0])


@pytest.mark.parametrize(
    ("old", "new", "values", "reason"),
    [
        ("", "", {"length": 1.1}, "no rotation"),
        ("0.8 * c))", "0.8 * c)) + 1", {}, "no rotation"),
        ("s**4 / 5", "s**4 / 5 + x * h * s / 9", {}, "odd in h"),
        ("s**4 / 5", "s**4 / 5 + x**5 / 1e18", {}, "too large a polynomial"),
        ("s**4 / 5", "s**4 / 5 - 1e4 * cos(s / 50)", {}, "no polynomial"),
    ],
)
def test_what_cannot_be_lifted_keeps_the_standard_model(old, new, values, reason):
    model = parse(TWO_SINGLETS.replace(old, new, 1), "other")
    found = lifted(model.theory(), model.defaults | values)
    assert reason in found.lacks
    assert not found.has_tree
    assert list(found.derivation.content.scalars) == ["H"]
    assert numbers(model, found.derivation.top_and_W()["top"].mass2, [100, 0, 0]).item() > 0
