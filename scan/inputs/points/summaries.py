"""Rows that sum up the others, such as a spreadsheet's total, and are no points.

The arithmetic finds them whatever they are called. A few words find those whose numbers are out of date.
"""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wallscan.scan.inputs.spelling import romanised

# Only sums are sought beyond this many rows from either end: a long sample would meet its mean by chance.
_RIM = 8
# A table shows rounded numbers, which add up only so far.
_ROUNDING = 0.01
_CHANCE = 1e-3
# In fewer columns than this, a point is too often the sum or the mean of others by chance.
_TELLING = 3
_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|sum|summe|somme|suma|soma|somma|summa|gesamt\w*|insgesamt|razem"
    r"|mean|average|avg|mittel(wert)?|durchschnitt|moyenne|media|promedio"
    r"|итого|всего|сумма|среднее|合计|总计|合計|總計|平均|平均值|σ|∑)"
)
# These are fair names for points too, so their numbers must bear them out.
_STATISTICS: dict[str, Callable[..., Any]] = {
    "min(imum)?": np.min,
    "max(imum)?": np.max,
    "median": np.median,
    "std|sd|st(an)?d(ard)? ?dev(iation)?": partial(np.std, ddof=1),
}


class Summary(NamedTuple):
    """`certain` is false where a point may as well have been put there on purpose."""

    row: int
    evidence: str
    certain: bool = True


def summaries(values: np.ndarray, labels: list[list[str]]) -> Iterator[Summary]:
    """The suspects among the rows of `values`, which has a column for each parameter."""
    if len(values) > 1:
        with np.errstate(all="ignore"):
            telling = values.shape[1] >= _TELLING
            yield from (each._replace(certain=each.certain and telling) for each in _sums(values))
            yield from _named(values, labels)
            yield from (each._replace(certain=each.certain and telling) for each in _means(values))


def _sums(values: np.ndarray) -> Iterator[Summary]:
    above = np.cumsum(values, axis=0) - values
    for row in np.flatnonzero(np.isclose(values, above, rtol=_ROUNDING, atol=0).all(axis=1)):
        if row > 1:
            # Even steps along a ray begin with a, 2a, 3a.
            stepped = row == 2 and np.allclose(values[1], 2 * values[0])
            yield Summary(int(row), "is the sum of the rows above it", not stepped)
    if len(values) > 2 and np.allclose(values[0], values[1:].sum(axis=0), rtol=_ROUNDING, atol=0):
        stepped = len(values) == 3 and np.allclose(values[1], 2 * values[2])
        yield Summary(0, "is the sum of the rows below it", not stepped)


def _named(values: np.ndarray, labels: list[list[str]]) -> Iterator[Summary]:
    rim = [row for row in range(len(values)) if row == 0 or row >= len(values) - _RIM]
    for column in labels:
        words = {row: re.sub(r"[\s_.:()=*-]+", " ", column[row].lower()).strip() for row in rim}
        words = {row: romanised(word) if word[:1].isascii() else word for row, word in words.items()}
        named = [row for row, word in words.items() if any(re.fullmatch(p, word) for p in _STATISTICS)]
        others = np.delete(values, named, axis=0)
        for row, word in words.items():
            found = [
                f(others, axis=0) for p, f in _STATISTICS.items() if re.fullmatch(p, word) and others.size
            ]
            borne_out = len(others) > 1 and any(_rounds_to(each, values[row]) for each in found)
            # A word that recurs names a kind of point.
            if borne_out or (_TOTAL.fullmatch(word) and column.count(column[row]) == 1):
                yield Summary(row, "is labelled as a summary of the others")


def _means(values: np.ndarray) -> Iterator[Summary]:
    last = [(row, values[:row], "above") for row in range(max(2, len(values) - _RIM), len(values))]
    for row, others, side in [*last, (0, values[1:], "below")]:
        mean = others.mean(axis=0)
        if _rounds_to(mean, values[row]) and np.ptp(others, axis=0).any():
            # The centre of a design is exact, and has hardly more digits than the points around it.
            digits = np.max([_decimals(point) for point in others[:100]], axis=0)
            centre = (
                np.allclose(mean, values[row], rtol=1e-12) and (_decimals(values[row]) <= digits + 1).all()
            )
            meant = centre or (others == values[row]).all(axis=1).any()
            # Points that are typed with few digits in a narrow range can meet their mean too.
            spread, window = np.ptp(others, axis=0), 2 * _slack(values[row])
            chance = np.prod(np.minimum(window[spread > 0] / spread[spread > 0], 1))
            yield Summary(row, f"is the mean of the rows {side} it", bool(chance < _CHANCE and not meant))


def _decimals(point: np.ndarray) -> np.ndarray:
    return np.array([max(0, -int(Decimal(f"{value:.13g}").as_tuple().exponent)) for value in point])


def _slack(shown: np.ndarray) -> np.ndarray:
    return np.minimum(0.51 * 10.0 ** -_decimals(shown), _ROUNDING * np.abs(shown))


def _rounds_to(exact: np.ndarray, shown: np.ndarray) -> bool:
    return bool((np.abs(exact - shown) <= _slack(shown)).all())
