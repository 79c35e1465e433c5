"""An expression that is written as text means the same, in its shortest form."""

import math

import pytest

from wallscan.solver.model.expression import as_node, evaluate, node, symbol
from wallscan.solver.model.formulas import Writer, number_text
from wallscan.solver.model.parser import Formula

VALUES = {"a": 0.7, "b": 1.3, "c": 0.4, "k1": 2.1, "lambda": 0.9, "h": 1.7, "s": -0.6}
SCOPE = {name: symbol(name, varies=name in "hs") for name in VALUES} | {"pi": as_node(math.pi)}


def written(text, writer=None):
    return (writer or Writer("hs", VALUES)).text(Formula(text).node(SCOPE))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1875, "3/16"),
        (-2 / 3, "-2/3"),
        (2**0.5, "sqrt(2)"),
        (12**-0.5, "sqrt(3)/6"),
        (1 / (16 * math.pi**2), "1/(16*pi^2)"),
        (0, "0"),
        (0.03, "0.03"),
        (1.41421, "1.41421"),
        (246.22, "246.22"),
        (1e-30, "1e-30"),
    ],
)
def test_a_number_is_exact_if_it_can_be(value, text):
    assert number_text(value) == text


@pytest.mark.parametrize(
    ("text", "shortest"),
    [
        ("(h + s)**2 - (h - s)**2", "4*h*s"),
        ("s**2 + h**4 + h * s + a + h**2", "a + h^2 + h*s + s^2 + h^4"),
        ("a * h**2 / 4 + b * h**2 * 0.5", "(a + 2*b)*h^2/4"),
        ("a * b * h / b**3", "a*h/b^2"),
        ("a * (cos(c)**2 + sin(c)**2)**2", "a"),
        ("a * cos(c)**2 + b * sin(c)**2", "a*cos(c)^2 + b*sin(c)^2"),
        ("(a + b) * h - a * h - b * h", "0"),
    ],
)
def test_like_terms_are_collected(text, shortest):
    assert written(text) == shortest


def test_a_definition_keeps_its_name():
    defined = node("named", SCOPE["a"] + SCOPE["b"], value="m2")
    assert Writer("hs", VALUES).text(defined * defined * SCOPE["h"]) == "m2^2*h"


@pytest.mark.parametrize(
    "text",
    [
        "-h / (a + b)**2 - s / (2 * a * b) + 1 / (1 / a + 1 / b)",
        "(a**b)**2 * h + (a + b)**(-c) * s + 2**a - sqrt(a + b)**3",
        "-lambda * exp(-a) * log10(b) * h**2 + abs(c - a) * atan(a / b) * s - 1e-7 * h * s + 3e8 * a",
        "(a + b + c + lambda + k1)**8 * h + (a - b - c)**5 * s / sqrt(6)",
        "(a * cos(c) + b * sin(c) / 3)**6 * (h * cos(c) - s / sin(c))**2",
        "(0.123 * a - b * sqrt(7) + c / pi + lambda * a * b * c * k1**3 - k1) * (h - 2 * s)",
    ],
)
def test_the_text_reads_back_to_the_same_number(text):
    writer = Writer("hs", VALUES)
    again = written(text, writer)
    scope = SCOPE | {name: Formula(each).node(SCOPE) for name, each in writer.abbreviations.items()}
    wanted = evaluate(Formula(text).node(SCOPE), VALUES)
    assert evaluate(Formula(again).node(scope), VALUES) == pytest.approx(wanted, rel=1e-10)


def test_multiples_of_a_long_coefficient_share_a_name_that_is_free():
    writer, long = Writer("hs", VALUES), "a * b + 2 * a * c - b * c * lambda + lambda**2 + 3 * c**3 * k1"
    assert written(f"({long}) * (h**2 / 2 - 3 * a * s**2)", writer) == "k2*h^2/2 - 3*a*k2*s^2"
    assert list(writer.abbreviations) == ["k2"]
