"""Products of vertices on the states of four legs, and their overlaps for each four species.

Few states couple to one another, so a diagram is kept as the list of its entries that are not zero.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# A sum below this part of its terms is rounding.
_ROUNDING = 1e-13


class Kind(NamedTuple):
    """What tells the diagrams of one amplitude apart, beside their couplings."""

    pair: int
    mass2: float


class Diagram(NamedTuple):
    """Its `value` where the legs are in these `states`, and the line between the vertices has this `mass2`.

    `pair` is 0, 1 or 2 where the first leg meets the second, third or fourth. Entries add up. Those that
    differ in their `flavour` belong to different copies of the fermions, and so do not interfere.
    """

    pair: int
    states: np.ndarray  # (4, entry)
    mass2: np.ndarray
    value: np.ndarray
    flavour: int = 0

    def times(self, factor: np.ndarray) -> "Diagram":
        kept = factor != 0
        value = (self.value * factor)[kept]
        return self._replace(states=self.states[:, kept], mass2=self.mass2[kept], value=value)


class Overlap(NamedTuple):
    """Re Σ c₁* c₂ of two kinds of diagram, over the states of each four species."""

    first: Kind
    second: Kind
    species: np.ndarray  # (4, process)
    value: np.ndarray


def exchange(pair: int, first: np.ndarray, second: np.ndarray, legs: str, mass2: np.ndarray) -> Diagram:
    """Σ_x first[x, ·, ·] second[x, ·, ·], whose four free axes are the `legs`, such as "3142"."""
    one, two = np.array(np.nonzero(first)), np.array(np.nonzero(second))
    i, j = _matches(one[0], two[0])
    states = np.vstack([one[1:, i], two[1:, j]])[np.argsort(list(legs))]
    return Diagram(pair, states, mass2[one[0, i]], first[tuple(one)][i] * second[tuple(two)][j])


def overlaps(diagrams: Sequence[Diagram], species: Sequence[np.ndarray]) -> Iterator[Overlap]:
    """Those of every two kinds of diagram, in one order.

    `species` has the number of the species of every state, for each leg in turn.
    """
    kinds = sorted({Kind(each.pair, m2) for each in diagrams for m2 in np.unique(each.mass2).tolist()})
    entries = np.hstack([_labels(each, kinds) for each in diagrams])
    entries, c = summed(entries, np.concatenate([each.value for each in diagrams]))
    states, kind = entries[:4], entries[-1]
    alike = np.cumsum(np.diff(entries[:-1], prepend=-1).any(axis=0))
    i, j = _matches(alike, alike)
    i, j = i[i <= j], j[i <= j]
    legs = [own[state[i]] for own, state in zip(species, states, strict=True)]
    labels, found = summed(np.array([kind[i] * len(kinds) + kind[j], *legs]), c[i].conj() * c[j])
    is_real = np.abs(found.real) > _ROUNDING * np.abs(found)
    for both in np.unique(labels[0, is_real]).tolist():
        first, second = divmod(both, len(kinds))
        own = is_real & (labels[0] == both)
        yield Overlap(kinds[first], kinds[second], labels[1:, own], found[own].real)


def _labels(diagram: Diagram, kinds: list[Kind]) -> np.ndarray:
    """The four states of each entry, its flavour, and the number of its kind."""
    before = sum(pair < diagram.pair for pair, _ in kinds)
    kind = before + np.searchsorted([m2 for pair, m2 in kinds if pair == diagram.pair], diagram.mass2)
    return np.vstack([diagram.states, np.full_like(kind, diagram.flavour), kind])


def summed(labels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns of `labels` in order, and the sum of the values of each, unless those cancel."""
    keys = np.ravel_multi_index(tuple(labels), tuple(labels.max(axis=1, initial=0) + 1))
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.bincount(which, values.real) + 1j * np.bincount(which, values.imag)
    kept = np.abs(sums) > _ROUNDING * np.bincount(which, np.abs(values))
    return labels[:, firsts[kept]], sums[kept]


def _matches(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All places i and j where first[i] is second[j]. `second` is sorted."""
    starts, stops = np.searchsorted(second, first), np.searchsorted(second, first, side="right")
    i = np.repeat(np.arange(first.size), stops - starts)
    return i, np.arange(i.size) + (stops - np.cumsum(stops - starts))[i]
