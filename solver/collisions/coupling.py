"""The collision term of several species that are out of equilibrium together, as links between them.

Which legs of a process carry δf depends on that set. With one or two, it is a `Pair` and keeps its quadratic
terms. With three or four, it is linearised: the rate of the process times χ_a + χ_b − χ_c − χ_d, where
δf = f0(1 ± f0) χ. There a mass enters χ, and scales the rate as a whole, so that all conservation laws hold.
So is a 1 ↔ 2 process, and any process of a species whose states have several masses.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from wallscan.solver.collisions.amplitudes import Legs
from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, SpeciesBasis
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.collisions.operator import CollisionOperator, Pair
from wallscan.solver.numerics.quadrature import Array

Names = tuple[str, ...]

# In units of T. A species that only mixes with others has no rate of its own, and the sweeps divide by it.
_LEAST_RATE = 1e-12


@dataclass(frozen=True, eq=False)
class Linearised:
    """One block of the processes that are linearised: C/|p| = loss χ + bracket @ χ_l."""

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
    pairs: dict[tuple[str, str, str], Array] = defaultdict(float)  # type: ignore[arg-type]
    forms: dict[Names, _Form] = defaultdict(lambda: _Form(basis))
    for channel, legs, array in _acting(basis, active, factors or {}):
        if len(legs) > 2:
            forms[legs].add(channel, array)
        else:
            pairs[_place(channel)] += array
    for legs, form in forms.items():
        form.conserve(has_energy=len(legs) == 4)
    return [*_pairs(basis, active, pairs), *(link for legs in forms for link in forms[legs].links(legs))]


def derived_links(
    basis: Eigenbasis,
    active: Sequence[str],
    splittings: Mapping[Names, Array],
    shared: Collection[str],
    massless: Collection[str],
) -> list[Link]:
    """As `links`, for kernels that conserve all by themselves, and with the forms of the 1 ↔ 2 processes.

    A `shared` species has states of several masses. Processes that differ only in `massless` legs are added.
    """
    pairs: dict[tuple[str, str, str], Array] = defaultdict(float)  # type: ignore[arg-type]
    forms: dict[Names, _Form] = defaultdict(lambda: _Form(basis))

    def form_of(legs: Iterable[str]) -> _Form:
        return forms[tuple(name for name in legs if name in active and name not in massless)]

    for name in active:
        lattice = basis.species[name]
        density = lattice.weights * (lattice.momenta * spread(lattice.momenta, lattice.sign)) ** 2
        form_of(()).losses[name] += _LEAST_RATE * basis.states[name] * density
    for channel, legs, array in _acting(basis, active, {}):
        if len(legs) > 2 or any(name in shared for name in legs):
            form_of(legs).add(channel, array, with_loss=len(legs) == 2)
        else:
            pairs[_place(channel)] += array
    for legs, array in splittings.items():
        form_of(legs).add_splitting(sorted(set(legs)), array, active)
    whole = [name for name in active if any(key[1] == name for key in pairs)]
    return [*_pairs(basis, whole, pairs), *(link for legs in forms for link in forms[legs].links(legs))]


def total_loss(own: Iterable[Link]) -> Array:
    """Γ(p) without masses, from the links that act on one species."""
    blocks = [link.block for link in own]
    paired = sum(each.up_to(0).operator().loss for each in blocks if isinstance(each, Pair))
    linearised = sum(each.loss for each in blocks if isinstance(each, Linearised))
    return paired + linearised / spread(blocks[0].target.momenta, blocks[0].target.sign) ** 2


def conserved_numbers(processes: Iterable[Legs], names: Sequence[str]) -> Array:
    """Columns that span the weights with which the numbers of these species add up to a constant."""
    from scipy.linalg import null_space

    changes = [[legs[:2].count(name) - legs[2:].count(name) for name in names] for legs in processes]
    return null_space(np.array([[0] * len(names), *changes], dtype=float))


def _acting(
    basis: Eigenbasis, active: Collection[str], factors: Mapping[str, float]
) -> Iterator[tuple[Channel, Names, Array]]:
    """The channels that act on δf, each with its active legs and with its factor applied."""
    for channel, array in _both_ways(basis):
        a, b = channel.legs[:2]
        legs = tuple(sorted(name for name in channel.legs if name in active))
        weight = factors[channel.factor] if channel.factor else 1.0
        # The loss of a process with two active legs is the sum over its kernel.
        if weight and a in active and (len(legs) != 2 if channel.kind == "loss" else b in active):
            yield channel, legs, array if weight == 1 else weight * array


def _place(channel: Channel) -> tuple[str, str, str]:
    """Its kind, its target and its source."""
    return channel.kind, channel.legs[0], channel.legs[channel.kind != "loss"]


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


@dataclass
class _Form:
    """Σ N ∫p² dp χ C/|p| of some processes. It is symmetric, and has its diagonal `losses` apart."""

    basis: Eigenbasis
    losses: dict[str, Array] = field(default_factory=lambda: defaultdict(float))  # type: ignore[arg-type]
    blocks: dict[tuple[str, str], Array] = field(default_factory=lambda: defaultdict(float))  # type: ignore[arg-type]
    processes: set[Legs] = field(default_factory=set)

    def add(self, channel: Channel, array: Array, with_loss: bool = False) -> None:
        """A channel of a 2 ↔ 2 process. One with two active legs comes `with_loss`."""
        kind, a, b = _place(channel)
        left, right = (_leg_weights(self.basis.species[name], kind == "scattering") for name in (a, b))
        if kind == "loss":
            self.losses[a] += left * array
            self.processes.add(channel.legs)
            return
        self.blocks[a, b] += array * np.outer(-left if kind == "scattering" else left, right)
        if with_loss:
            self.losses[a] += left * (array[0] @ right)

    def add_splitting(self, names: Sequence[str], form: Array, active: Collection[str]) -> None:
        """`form` is on (one of `names`, p, one of `names`, p), and the same for every l."""
        for (i, a), (j, b) in product(enumerate(names), repeat=2):
            if a in active and b in active:
                loss = form[i, :, j].diagonal() * (i == j)
                self.losses[a] += loss
                self.blocks[a, b] += np.broadcast_to(form[i, :, j] - np.diag(loss), self._shape)

    def conserve(self, has_energy: bool) -> None:
        """The losses and the kernels come from different rules. Take out what that would create."""
        names, (n_l, size, _) = sorted(self.losses), self._shape
        p, nothing = self.basis.species[names[0]].momenta, np.zeros(self._shape)
        whole = np.block([[self.blocks.get((a, b), nothing) for b in names] for a in names])
        numbers = conserved_numbers(sorted(self.processes), names).repeat(size, axis=0)
        energy = np.tile(p, len(names))[:, None][:, :has_energy]
        for block, modes in zip(whole, (np.hstack([numbers, energy]), energy), strict=False):
            _conserve(block, np.concatenate([self.losses[name] for name in names]), modes)
        parts = whole.reshape(n_l, len(names), size, len(names), size)
        self.blocks = {(a, b): parts[:, i, :, j] for (i, a), (j, b) in product(enumerate(names), repeat=2)}

    def links(self, legs: Names) -> Iterator[Link]:
        for a, b in sorted({*self.blocks, *((name, name) for name in self.losses)}):
            target = self.basis.species[a]
            measure = self.basis.states[a] * target.weights * target.momenta**2
            loss = self.losses.get(a, 0.0) * (a == b) / measure
            bracket = self.blocks.get((a, b), np.zeros(self._shape)) / measure[:, None]
            yield Link(a, b, Linearised(target, self.basis.species[b], loss, bracket), legs)

    @cached_property
    def _shape(self) -> tuple[int, int, int]:
        """That of a block: l and two momenta."""
        species = next(iter(self.basis.species.values()))
        return len(species.scattering_values), species.momenta.size, species.momenta.size


@lru_cache(maxsize=64)
def _leg_weights(species: SpeciesBasis, scatters: bool) -> Array:
    return species.weights * (spread if scatters else occupation)(species.momenta, species.sign)


def _conserve(bracket: Array, loss: Array, modes: Array) -> None:
    """Change `bracket` so that the `modes` are projected out of loss + bracket, on both sides."""
    dual = loss[:, None] * modes @ np.linalg.pinv(modes.T @ (loss[:, None] * modes))
    excess = loss[:, None] * modes + bracket @ modes
    half = (excess - dual @ (modes.T @ excess) / 2) @ dual.T
    bracket -= half + half.T
