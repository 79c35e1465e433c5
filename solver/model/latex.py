"""Whether a plot can draw the LaTeX that a model file gives."""

import threading

# Matplotlib shares one parser, which keeps its state between calls.
_PARSING = threading.Lock()


def drawable(symbol: str) -> str:
    """`symbol` without its dollar signs, or nothing if matplotlib would fail on it or garble it."""
    symbol = symbol.strip("$ ")
    if not symbol or "$" in symbol or any(letter < " " for letter in symbol):
        return ""
    from matplotlib.mathtext import MathTextParser

    try:
        with _PARSING:
            MathTextParser("path").parse(f"${symbol}$")
    except (ValueError, RecursionError):
        return ""
    return symbol
