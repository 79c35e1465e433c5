"""The collision term of several species that are out of equilibrium together, as links between them.

Which legs of a process carry δf depends on that set. With one or two, it is a `Pair` and keeps its quadratic
terms. With three or four, it is linearised: the rate of the process times χ_a + χ_b − χ_c − χ_d, where
δf = f0(1 ± f0) χ. There a mass enters χ, and scales the rate as a whole, so that all conservation laws hold.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs
from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, SpeciesBasis
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.collisions.operator import CollisionOperator, Pair
from wallscan.solver.numerics.quadrature import Array


@dataclass(frozen=True, eq=False)
class Linearised:
    """One block of the processes in which three or four legs carry δf: C/|p| = loss χ + bracket @ χ_l."""

    target: SpeciesBasis
    source: SpeciesBasis
    loss: Array
    bracket: Array

    def up_to(self, l_max: int) -> "Linearised":
        return replace(self, bracket=self.bracket[: l_max + 1])

    def operator(self, mass: float = 0.0, source_mass: float = 0.0) -> CollisionOperator:
        """Without the `mass_suppression` of its legs."""
        p, w, sign = self.target.momenta, self.target.weights, self.target.sign
        to_chi = spread(np.hypot(p, source_mass), self.source.sign) ** -2
        f = occupation(np.hypot(p, mass), sign)
        return CollisionOperator(p, w, sign, f, self.loss * to_chi, self.bracket * to_chi, 0 * self.bracket)


class Link(NamedTuple):
    """A part of the collision term of `target`. It takes the `mass_suppression` of each species in `legs`."""

    target: str
    source: str
    block: Pair | Linearised
    legs: tuple[str, ...] = ()


def mass_suppression(species: SpeciesBasis, mass: Array) -> Array:
    """What each m/T does to a leg's weight √(f0(1 ± f0)), on the thermal average."""
    p, volume = species.momenta, species.weights * species.momenta**2
    massive = spread(np.hypot(p, np.asarray(mass)[..., None]), species.sign) ** 2
    return np.sqrt(massive @ volume / (spread(p, species.sign) ** 2 @ volume))


def links(basis: Eigenbasis, active: Sequence[str], factors: Mapping[str, float] | None = None) -> list[Link]:
    """The collision term when the `active` species carry δf. `factors` has those that the channels name."""
    sums: dict[tuple[str, ...], dict[tuple[str, str, str], Array]] = defaultdict(dict)
    processes = defaultdict(set)
    for channel, array in _both_ways(basis):
        a, b = channel.legs[:2]
        legs = tuple(sorted(name for name in channel.legs if name in active))
        weight = (factors or {})[channel.factor] if channel.factor else 1.0
        # The loss of a process with two active legs is the sum over its kernel.
        if weight == 0 or a not in active or (len(legs) == 2 if channel.kind == "loss" else b not in active):
            continue
        group, key = (
            sums[legs if len(legs) > 2 else ()],
            (channel.kind, a, a if channel.kind == "loss" else b),
        )
        group[key] = group.get(key, 0.0) + weight * array
        if channel.kind == "loss":
            processes[legs].add(channel.legs)
    found = list(_pairs(basis, active, sums.pop((), {})))
    for legs, arrays in sums.items():
        found += _linearised(basis, legs, arrays, processes[legs])
    return found


def total_loss(own: Iterable[Link]) -> Array:
    """Γ(p) without masses, from the links that act on one species."""
    return np.sum([link.block.up_to(0).operator().loss for link in own], axis=0)


def conserved_numbers(processes: Iterable[Legs], names: Sequence[str]) -> Array:
    """Columns that span the weights with which the numbers of these species add up to a constant."""
    from scipy.linalg import null_space

    changes = [[legs[:2].count(name) - legs[2:].count(name) for name in names] for legs in processes]
    return null_space(np.array([[0] * len(names), *changes], dtype=float))


def _both_ways(basis: Eigenbasis) -> Iterator[tuple[Channel, Array]]:
    for channel, array in basis.couplings.items():
        yield channel, array
        if channel.kind != "loss" and channel != channel.reversed():
            yield channel.reversed(), array.swapaxes(1, 2)


def _pairs(
    basis: Eigenbasis, active: Sequence[str], arrays: Mapping[tuple[str, str, str], Array]
) -> Iterator[Link]:
    for a, b in product(active, repeat=2):
        own = Pair.within(basis.species[a])
        parts = [arrays.get((kind, a, b)) for kind in ("loss", "annihilation", "scattering")]
        if all(part is None for part in parts):
            yield from [Link(a, a, own)] * (a == b)
            continue
        held = own.q_absorption, own.q_annihilation, own.q_scattering, own.annihilation, own.scattering
        B, A, S = (
            np.zeros_like(like) if part is None else part / basis.states[a]
            for part, like in zip(parts, (held[0], *held[3:]), strict=True)
        )
        whole = (new + old if a == b else new for new, old in zip((B, A[0], S[0], A, S), held, strict=True))
        yield Link(a, b, Pair(basis.species[a], basis.species[b], *whole))


def _linearised(
    basis: Eigenbasis,
    legs: tuple[str, ...],
    arrays: Mapping[tuple[str, str, str], Array],
    processes: set[Legs],
) -> Iterator[Link]:
    """By way of the symmetric form Σ N ∫p² dp χ C/|p|, on (l, species and p, species and p)."""
    names = sorted(set(legs))
    species = [basis.species[name] for name in names]
    p, w, count = species[0].momenta, species[0].weights, len(names)
    form = np.zeros((len(species[0].scattering_values), count, p.size, count, p.size))
    loss = np.zeros((count, p.size))
    for (kind, a, b), array in arrays.items():
        i, j = names.index(a), names.index(b)
        weight = spread if kind == "scattering" else occupation
        left, right = w * weight(p, species[i].sign), w * weight(p, species[j].sign)
        if kind == "loss":
            loss[i] += left * array
        else:
            form[:, i, :, j] += (-1 if kind == "scattering" else 1) * array * np.outer(left, right)

    # The loss and the kernels come from different rules. Take out what that would let these processes create.
    flat, numbers = form.reshape(len(form), loss.size, loss.size), conserved_numbers(sorted(processes), names)
    energy = np.tile(p, count)[:, None][:, : len(legs) == 4]
    for block, modes in zip(
        flat, (np.hstack([numbers.repeat(p.size, axis=0), energy]), energy), strict=False
    ):
        _conserve(block, loss.ravel(), modes)

    for (i, a), (j, b) in product(enumerate(names), repeat=2):
        measure = basis.states[a] * w * p**2
        part = Linearised(
            species[i], species[j], loss[i] / measure * (i == j), form[:, i, :, j] / measure[:, None]
        )
        yield Link(a, b, part, legs)


def _conserve(bracket: Array, loss: Array, modes: Array) -> None:
    """Change `bracket` so that the `modes` are projected out of loss + bracket, on both sides."""
    dual = loss[:, None] * modes @ np.linalg.pinv(modes.T @ (loss[:, None] * modes))
    excess = loss[:, None] * modes + bracket @ modes
    half = (excess - dual @ (modes.T @ excess) / 2) @ dual.T
    bracket -= half + half.T
