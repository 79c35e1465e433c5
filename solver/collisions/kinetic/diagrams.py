"""Products of vertices on the states of four legs, and their overlaps for each four species.

Few states couple to one another, so a diagram is kept as the list of its entries that are not zero.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# The four species by their numbers; the pair of legs and the m² of each of two diagrams; and their overlap.
Overlap = tuple[tuple[int, int, int, int], int, float, int, float, float]

# An overlap below this part of its two diagrams is rounding.
_ROUNDING = 1e-12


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


def exchange(pair: int, first: np.ndarray, second: np.ndarray, legs: str, mass2: np.ndarray) -> Diagram:
    """Σ_x first[x, ·, ·] second[x, ·, ·], whose four free axes are the `legs`, such as "3142"."""
    one, two = np.array(np.nonzero(first)), np.array(np.nonzero(second))
    counts = np.bincount(two[0], minlength=len(first))
    partners = counts[one[0]]
    i = np.repeat(np.arange(partners.size), partners)
    # Both lists are in the order of x, so an entry's partners stand together.
    j = np.arange(i.size) + (np.cumsum(counts)[one[0]] - np.cumsum(partners))[i]
    states = np.vstack([one[1:, i], two[1:, j]])[np.argsort(list(legs))]
    return Diagram(pair, states, mass2[one[0, i]], first[tuple(one)][i] * second[tuple(two)][j])


def overlaps(diagrams: Sequence[Diagram], species: Sequence[np.ndarray]) -> Iterator[Overlap]:
    """Re Σ c₁* c₂ over the states of each four species, for every two kinds of diagram, once.

    `species` has the number of the species of every state, for each leg in turn.
    """
    if not any(each.value.size for each in diagrams):
        return
    kinds, legs, rows = _by_states(diagrams, species)
    starts = np.flatnonzero(np.diff(legs, prepend=-1).any(axis=0))
    blocks = np.split(rows, starts[1:])
    grams = np.array([(block.conj().T @ block).real for block in blocks])
    sizes = np.sqrt(np.einsum("nii->ni", grams))
    matter = np.triu(np.abs(grams) > _ROUNDING * sizes[:, :, None] * sizes[:, None, :])
    names = legs[:, starts].T.tolist()
    for (n, i, j), value in zip(np.argwhere(matter).tolist(), grams[matter].tolist(), strict=True):
        yield tuple(names[n]), *kinds[i], *kinds[j], value


def _by_states(
    diagrams: Sequence[Diagram], species: Sequence[np.ndarray]
) -> tuple[list[tuple[int, float]], np.ndarray, np.ndarray]:
    """The kinds of diagram; and for each set of states, in the order of their species, those and the c's."""
    kinds = sorted({(each.pair, m2) for each in diagrams for m2 in np.unique(each.mass2).tolist()})
    columns = np.concatenate([_columns(each, kinds) for each in diagrams])
    states = np.hstack([each.states for each in diagrams])
    flavours = np.concatenate([np.full(each.value.size, each.flavour) for each in diagrams])
    legs = np.array([own[i] for own, i in zip(species, states, strict=True)])
    labels = np.vstack([legs, states, flavours])
    keys = np.ravel_multi_index(tuple(labels), tuple(labels.max(axis=1) + 1))
    _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
    values = np.concatenate([each.value for each in diagrams])
    found, size = np.zeros((firsts.size, len(kinds)), complex), np.zeros((firsts.size, len(kinds)))
    np.add.at(found, (rows, columns), values.astype(complex))
    np.add.at(size, (rows, columns), np.abs(values))
    return kinds, legs[:, firsts], np.where(np.abs(found) > _ROUNDING * size, found, 0)


def _columns(diagram: Diagram, kinds: list[tuple[int, float]]) -> np.ndarray:
    before = sum(pair < diagram.pair for pair, _ in kinds)
    return before + np.searchsorted([m2 for pair, m2 in kinds if pair == diagram.pair], diagram.mass2)
