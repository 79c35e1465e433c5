"""What all further sweeps would add to a state, estimated after one of them."""

import math
from collections.abc import Mapping

import numpy as np

from wallscan.solver.boltzmann.fluid import Fluids
from wallscan.solver.boltzmann.preconditioner import HEAVIEST, Preconditioner
from wallscan.solver.wall.forces import Balance
from wallscan.solver.wall.frame import BATH, Frame, State

# A correction is made anew once ln v_w has moved this far, or ln L if it depends on that.
_STALE_SPEED, _STALE_WIDTH = 0.15, 0.25


class Apart:
    """Each carrier by itself, which serves where it gives its energy and momentum to a large bath.

    Those that are too heavy for a preconditioner are left as they are.
    """

    def __init__(self, frame: Frame, balance: Balance, _: State) -> None:
        matching = self._matching = frame.matching
        T, v = (matching.T_plus + matching.T_minus) / 2, (matching.v_plus + matching.v_minus) / 2
        self._preconditioners = {
            name: Preconditioner(frame.transports[name].brackets, T, v, each.cell_mass2)
            for name, each in frame.backgrounds(balance).items()
            if each.mass2.max() < (HEAVIEST * T) ** 2
        }

    def serves(self, frame: Frame, _: Balance) -> bool:
        return abs(math.log(frame.matching.v_w / self._matching.v_w)) < _STALE_SPEED

    def remainders(
        self, frame: Frame, balance: Balance, changes: Mapping[str, np.ndarray]
    ) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """What the multipoles and the moments still lack, after these `changes` of the first."""
        widths = np.diff(frame.grid.x[::2]) * balance.profile.width
        return {name: each.remainder(changes[name], widths) for name, each in self._preconditioners.items()}

    def corrected(self, frame: Frame, balance: Balance, state: State, swept: State) -> State:
        changes = {name: frame.multipoles(name, swept[name] - state[name]) for name in self._preconditioners}
        lacking = self.remainders(frame, balance, changes)
        return {**swept, **{name: swept[name] + frame.row(name, *each) for name, each in lacking.items()}}


class Together:
    """All carriers as fluids, and a step of Newton's method for the bath with their response to it.

    What the fluids lack of δf is left to each collision species `Apart`.
    """

    def __init__(self, frame: Frame, balance: Balance, state: State) -> None:
        assert frame.bath
        brackets = {name: each.brackets for name, each in frame.transports.items()}
        backgrounds, network = frame.backgrounds(balance), next(iter(brackets.values())).network
        assert network
        excesses = frame.excesses(backgrounds, state)
        self._made_at, self._fluids = _scales(frame, balance), Fluids(brackets, backgrounds, excesses)
        self._joined, self._averaged = len(network.names), network.averaging(excesses)
        self._responses = self._fluids.responses(frame.bath.shifts(balance) / frame.bath.jump)
        self._apart = Apart(frame, balance, state)
        self._numbers = np.array([frame.carriers[name].states for name in brackets])
        self._weights = frame.bath.weights(balance) * frame.bath.jump
        self._inverse = np.linalg.inv(frame.bath.stiffness(balance) + self._imbalance(self._responses))

    def serves(self, frame: Frame, balance: Balance) -> bool:
        return bool((np.abs(_scales(frame, balance) - self._made_at) < (_STALE_SPEED, _STALE_WIDTH)).all())

    def corrected(self, frame: Frame, balance: Balance, state: State, swept: State) -> State:
        assert frame.bath
        names, jump = list(frame.transports), frame.bath.jump
        change = np.array([frame.multipoles(name, swept[name] - state[name]) for name in names])
        amplitudes = self._fluids.remainder(change)
        step = self._inverse @ (swept[BATH] - state[BATH] - self._imbalance(amplitudes)[:, 0] / jump)
        amplitudes += self._responses @ (jump * step)
        moments, lacking = self._fluids.moments(amplitudes), self._higher_modes(frame, balance, change)
        lowest = self._fluids.multipoles(amplitudes)[:, :, :, : lacking.shape[3]]
        lacking[:, :, :, : lowest.shape[3]] += lowest
        rows = {x: swept[x] + frame.row(x, lacking[i], moments[:, i]) for i, x in enumerate(names)}
        return {**swept, **rows, BATH: state[BATH] + step}

    def _higher_modes(self, frame: Frame, balance: Balance, change: np.ndarray) -> np.ndarray:
        fed = np.concatenate([self._averaged(change[: self._joined]), change[self._joined :]])
        lacking = self._apart.remainders(frame, balance, dict(zip(frame.transports, fed, strict=True)))
        found = np.zeros_like(change)
        for i, name in enumerate(frame.transports):
            if name in lacking:
                found[i] = lacking[name][0].reshape(found[i].shape)
        return self._fluids.beyond(found)

    def _imbalance(self, amplitudes: np.ndarray) -> np.ndarray:
        """What each case of them does to the bath's, times its `jump`."""
        stress = np.tensordot(self._numbers, self._fluids.moments(amplitudes)[:, :, 1:], (0, 1))
        return (self._weights @ stress).swapaxes(0, 1).reshape(-1, stress.shape[-1])


def _scales(frame: Frame, balance: Balance) -> np.ndarray:
    """The logarithms of the plasma's γv, and of the wall's width."""
    v = (frame.matching.v_plus + frame.matching.v_minus) / 2
    return np.log([v / math.sqrt(1 - v * v), balance.profile.width])
