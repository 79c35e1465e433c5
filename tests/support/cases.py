"""The model files of tests/cases, each of which is easy to get wrong."""

from pathlib import Path

from wallscan.solver.model.model import parse

CASES = Path(__file__).parents[1] / "cases"


def case(name, *replacements):
    """The model, after each (old, new) of `replacements` has been made in its text."""
    text = (CASES / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return parse(text, name)
