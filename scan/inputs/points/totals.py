"""A spreadsheet's row of totals, which is no point. It is known by its label, or by adding up."""

import re

import numpy as np

_LABEL = re.compile(
    r"(grand |sub ?)?(totals?|totale|sum|summe|somme|suma|gesamt\w*|итого|合计|合計"
    r"|mean|average|mittelwert):?",
    re.IGNORECASE,
)
# Such labels are sought in the first row, and in this many at the end.
_LAST_ROWS = 8
# A table shows rounded numbers, which add up only so far.
_ROUNDING = 0.01


def labelled_total(labels: list[list[str]]) -> int | None:
    """The first such row. A word that recurs in its column names a kind of point."""
    for column in labels:
        for row in (0, *range(len(column))[-_LAST_ROWS:]):
            if len(column) > 1 and _LABEL.fullmatch(column[row]) and column.count(column[row]) == 1:
                return row
    return None


def summed_total(values: np.ndarray) -> int | None:
    """The first row that is the sum of two or more above it, in each column of `values`."""
    with np.errstate(all="ignore"):
        above = np.cumsum(values, axis=0) - values
        is_sum = np.isclose(values, above, rtol=_ROUNDING, atol=0).all(axis=1)
    is_sum[:2] = False
    if len(values) > 2 and np.allclose(values[1], 2 * values[0]):  # Even steps begin with a, 2a, 3a.
        is_sum[2] = False
    return int(is_sum.argmax()) if is_sum.any() else None
