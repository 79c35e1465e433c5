"""Whether a plot can draw the LaTeX that a model file gives."""

import threading

# Matplotlib shares one parser, which keeps its state between calls.
_PARSING = threading.Lock()
# A longer one fits on no axis, and takes long to typeset.
_LONGEST = 500


def drawable(symbol: str) -> str:
    """`symbol` without its dollar signs, or nothing if matplotlib would fail on it or garble it."""
    symbol = symbol.strip("$ ")
    if not 0 < len(symbol) <= _LONGEST or "$" in symbol or any(letter < " " for letter in symbol):
        return ""
    from matplotlib.mathtext import MathTextParser

    try:
        with _PARSING:
            MathTextParser("path").parse(f"${symbol}$")
    except (ValueError, RecursionError):
        return ""
    return symbol
