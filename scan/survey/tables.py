"""Numbers in columns of plain text."""

import math
from collections.abc import Sequence


def number(value: float | None, digits: int = 4) -> str:
    """`value` to so many significant digits, and a dash if it does not exist."""
    return f"{value:.{digits}g}" if value is not None and math.isfinite(value) else "-"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """`rows` in columns, which stay whole in a pipe or a narrow terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
