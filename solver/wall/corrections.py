"""What all further sweeps would add to a state, estimated after one of them."""

import math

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

    def corrected(self, frame: Frame, balance: Balance, state: State, swept: State) -> State:
        found, widths = dict(swept), np.diff(frame.grid.x[::2]) * balance.profile.width
        for name, preconditioner in self._preconditioners.items():
            multipoles, moments = preconditioner.remainder(
                frame.multipoles(name, swept[name] - state[name]), widths
            )
            found[name] = swept[name] + frame.row(name, multipoles, moments)
        return found


class Together:
    """All carriers as fluids, and a step of Newton's method for the bath with their response to it."""

    def __init__(self, frame: Frame, balance: Balance, state: State) -> None:
        assert frame.bath
        backgrounds, brackets = (
            frame.backgrounds(balance),
            {name: x.brackets for name, x in frame.transports.items()},
        )
        self._made_at = _scales(frame, balance)
        self._fluids = Fluids(brackets, backgrounds, frame.excesses(backgrounds, state))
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
        lowest, moments = self._fluids.multipoles(amplitudes), self._fluids.moments(amplitudes)
        alone = self._apart.corrected(frame, balance, state, swept)
        change = self._fluids.beyond(
            np.array([frame.multipoles(name, alone[name] - swept[name]) for name in names])
        )
        count = min(change.shape[3], lowest.shape[3])
        change[:, :, :, :count] += lowest[:, :, :, :count]
        rows = {name: swept[name] + frame.row(name, change[i], moments[:, i]) for i, name in enumerate(names)}
        return {**swept, **rows, BATH: state[BATH] + step}

    def _imbalance(self, amplitudes: np.ndarray) -> np.ndarray:
        """What each case of them does to the bath's, times its `jump`."""
        stress = np.tensordot(self._numbers, self._fluids.moments(amplitudes)[:, :, 1:], (0, 1))
        return (self._weights @ stress).swapaxes(0, 1).reshape(-1, stress.shape[-1])


def _scales(frame: Frame, balance: Balance) -> np.ndarray:
    """The logarithms of the plasma's γv, and of the wall's width."""
    v = (frame.matching.v_plus + frame.matching.v_minus) / 2
    return np.log([v / math.sqrt(1 - v * v), balance.profile.width])
