"""Any text is a model or gets an InputError. The seeds are fixed, and FUZZ=20 draws 20 times more texts."""

import os
import random
import re
from contextlib import suppress

import numpy as np
import pytest
from lagrangians import NAMES, lagrangian

from wallscan.scan.inputs.model_file import read_model
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import T, derivative, evaluate, symbol
from wallscan.solver.model.lagrangian.tensor import TENSOR_FUNCTIONS
from wallscan.solver.model.model import parse, shipped, shipped_names
from wallscan.solver.model.parser import FUNCTIONS, Formula

ROUNDS = int(os.environ.get("FUZZ", "1"))
SCOPE = {"h": symbol("h", varies=True), "T": T, "a": symbol("a"), "lambda": symbol("lambda")}
NUMBERS = ["0", "1", "2", "0.5", "1.5", "(-1)", "64", "65", "1e-300", "1e300", "1e308", "5e-324"]
SCRAPS = [
    *"()[]{}+-*/^.,:=#'\"\\|_ \n\t\0²⁻λ–„ǃ",
    *("**", "1e", "1d-3", "0x", "1j", "if", "None", "lambda", "np.", '"""', "9" * 400, "9" * 5001),
    *SCOPE,
    *FUNCTIONS,
    *NUMBERS,
]
VALUES = [
    *NUMBERS,
    *("-1", "nan", "inf", "true", '""', "[]", "{}", "[[]]", "[[1]]", "1979-05-27", "0x" + "f" * 5001),
    *('"h"', '"T"', '"v"', '"top"', '["h"]', '["h", "h"]', '[["h", "v"], ["v", "h"]]', "{ default = 0 }"),
]
KEYS = ["h", "T", "v", "g", "m_h", "m_W", "y_t", "debye", "top", "W_L", "Goldstones", "sin", "z", "λ", '""']
CHARGES = ["0", "1", "2", "-2", "3", "-3", "8", "35", "0.5", '"-1/3"', "1e-9", "1000"]
OURS = [*KEYS, "H", "eps", "i", "tr", "dag", "t_SM", "Q3_SM", "g_strong", "g_prime", "SU2", "Y", "pi", "real"]
LINE = re.compile(r"(\w+) = (\{.*\}|\[.*\]|\"[^\"\n]+\"|[-\d.]+)")


def formula(draw, names, depth=3):
    """Well formed, though its value may be anything."""
    kind = draw.random()
    if depth == 0 or kind < 0.2:
        return draw.choice(draw.choice([names, names, NUMBERS]))
    left, right = (formula(draw, names, depth - 1) for _ in range(2))
    return (
        f"{draw.choice(list(FUNCTIONS))}({left})" if kind < 0.45 else f"({left}{draw.choice('+-*/^')}{right})"
    )


def garbled(draw, text):
    place = draw.randrange(len(text) + 1)
    return text[:place] + draw.choice(["", *SCRAPS]) + text[place + draw.choice([0, 0, 1, 5]) :]


def mutated(draw, text, names):
    """With one key, value or line changed, or else garbled."""
    entries = [*LINE.finditer(text), *re.finditer(r"(?<=[{,] )(\w+) = (\"[^\"\n]+\"|[-\d.]+)", text)]
    entry = draw.choice(entries)
    key, value, term = entry[1], entry[2], formula(draw, names, 2)
    changes = [
        f"{key} = {draw.choice(VALUES)}",
        f"{draw.choice(KEYS)} = {value}",
        f'{key} = "{term}"',
        f'{key} = "{value.strip(chr(34))} + {term}"',
        f"{entry[0]}\n{draw.choice(KEYS)} = {draw.choice([value, *VALUES])}",
        "",
        garbled(draw, entry[0]),
    ]
    return text[: entry.start()] + draw.choice(changes) + text[entry.end() :]


def test_any_text_is_a_formula_or_gets_a_message():
    draw, read = random.Random(1), 0
    for _ in range(1500 * ROUNDS):
        text = formula(draw, list(SCOPE))
        for _ in range(draw.randrange(3)):
            text = garbled(draw, text)
        with suppress(InputError):
            slope = derivative(derivative(Formula(text).node(SCOPE), SCOPE["h"]), T)
            value = evaluate(slope, dict.fromkeys([*SCOPE, "cusp spacing"], 0.7))
            assert np.isrealobj(value), text
            read += 1
    assert 300 * ROUNDS < read < 1200 * ROUNDS


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_names())
def test_any_file_is_a_model_or_gets_a_message(name, tmp_path):
    draw, original, messages = random.Random(name), shipped(name), []
    names = [*original.fields, *original.parameters, "T"]
    for _ in range(60 * ROUNDS):
        text = mutated(draw, original.text, names)
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        try:
            model = read_model(tmp_path / "mine.toml")
        except InputError as error:
            messages.append(str(error))
        else:
            # What every command asks of a model that it has accepted.
            assert model.settings({}).levels[0] == "lte"
            assert model.derived({}).keys() == model.file.derived.keys()
            assert all(": " in notice for notice in model.notices)
    assert 0 < len(messages) < 60 * ROUNDS
    assert all("mine.toml" in each and "\n" not in each and len(each) < 1000 for each in messages)


def product_of(draw, names, depth=3):
    """Of multiplets and numbers, where the dimensions fit only by luck."""
    if depth == 0 or (kind := draw.random()) < 0.15:
        return draw.choice(draw.choice([names, names, names, ["eps", "i", *NUMBERS]]))
    a, b = (product_of(draw, names, depth - 1) for _ in range(2))
    if kind < 0.4:
        return f"{draw.choice(list(TENSOR_FUNCTIONS))}({a})"
    return draw.choice(
        [f"({a} * {b})", f"(dag({a}) * {a})", f"abs({a})**2", f"({a} {draw.choice('+-/^')} {b})"]
    )


def with_other_multiplets(draw, model):
    """With one more term, definition or multiplet, another charge or group, or two names exchanged."""
    file, text = model.file, model.text
    names = [*file.scalars, *file.fermions, *model.fields, *model.parameters, *file.definitions]
    names += ["H", "L_SM", "t_SM"] if file.extends else []
    term, group = product_of(draw, names), draw.choice([*file.gauge, "SU2", "SU3", "Y"])
    charge, name = draw.choice([*CHARGES, *CHARGES, *VALUES]), draw.choice([*names, *OURS])
    key = draw.choice(["", ", real = true", ', fields = ["z"]', ', fields = ["z", "z2"]', ", copies = 2"])
    pattern, replacement = draw.choice(
        [
            (r'(tree = "+)', rf"\g<1>{term} + "),
            (r'(tree = "+)', rf"\g<1>abs({term})**2 + "),
            (r'(yukawa = "+|top_doublet = "+|coupling = ")', rf"\g<1>{term} + "),
            (r"(\[potential\])", rf'\1\n{draw.choice(["yukawa", "top_doublet"])} = "{term}"'),
            (r"(\[definitions\])", rf'\1\n{name} = "{draw.choice([term, "0"])}"'),
            (
                rf"(\[{draw.choice(['scalars', 'fermions'])}\])",
                rf"\1\n{name} = {{ {group} = {charge}{key} }}",
            ),
            (rf"\b({group} = )[-\d.]+", rf"\g<1>{charge}"),
            (r"S?U\(\d\)", draw.choice(["U(1)", "SU(2)", "SU(3)", "SU(6)"])),
            (rf"\b{draw.choice([*names, *file.gauge])}\b", name),
        ]
    )
    return re.sub(pattern, replacement, text, count=draw.choice([0, 0, 1]))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_any_lagrangian_is_a_model_or_gets_a_message(name):
    draw, original, messages = random.Random(name), lagrangian(name), []
    for _ in range(25 * ROUNDS):
        try:
            model = parse(with_other_multiplets(draw, original), "mine")
        except InputError as error:
            messages.append(str(error))
        else:
            assert model.settings({}).levels[0] == "lte"
            assert all(": " in notice for notice in model.notices)
    assert 0 < len(messages) < 25 * ROUNDS
    assert all("\n" not in each and len(each) < 1000 for each in messages)
