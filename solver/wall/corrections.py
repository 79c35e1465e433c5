"""What all further sweeps would add to a state, estimated after one of them."""

import math

import numpy as np

from wallscan.solver.boltzmann.fluid import Fluids
from wallscan.solver.boltzmann.preconditioner import HEAVIEST, Preconditioner
from wallscan.solver.boltzmann.transport import Background
from wallscan.solver.wall.forces import Balance
from wallscan.solver.wall.frame import BATH, Frame, State

# A correction is made anew once ln v_w has moved this far, or ln L if it depends on that.
_STALE_SPEED, _STALE_WIDTH = 0.15, 0.25
# A weight that changes by this much can change a carrier's rate several times over.
_MIXED = 0.25


class Apart:
    """Each carrier by itself, which serves where it gives its energy and momentum to a large bath."""

    def __init__(self, frame: Frame, balance: Balance, _: State) -> None:
        self._v_w, self._preconditioners = frame.matching.v_w, _preconditioners(frame, balance)

    def serves(self, frame: Frame, _: Balance) -> bool:
        return abs(math.log(frame.matching.v_w / self._v_w)) < _STALE_SPEED

    def corrected(self, frame: Frame, balance: Balance, state: State, swept: State) -> State:
        found, widths = dict(swept), _widths(frame, balance)
        for name, each in self._preconditioners.items():
            lacking = each.remainder(frame.multipoles(name, swept[name] - state[name]), widths)
            found[name] = swept[name] + frame.row(name, *lacking)
        return found


class Together:
    """First each collision species by itself, with all its modes. Then all carriers as fluids, for what they
    feed one another. Last a step of Newton's method for the bath, with the fluids' response to it."""

    def __init__(self, frame: Frame, balance: Balance, state: State) -> None:
        brackets = {name: each.brackets for name, each in frame.transports.items()}
        backgrounds, bath = frame.backgrounds(balance), frame.bath
        excesses, network = frame.excesses(backgrounds, state), frame.network
        assert bath
        self._made_at, self._preconditioners = _scales(frame, balance), _preconditioners(frame, balance)
        self._joined, self._averaged = len(network.names), network.averaging(excesses)
        self._fluids = Fluids(brackets, backgrounds, excesses)
        # The bath's unit follows the speed, so these are kept without it.
        self._responses = self._fluids.responses(bath.shifts(balance) / bath.jump)
        self._weights = bath.weights(balance) * bath.jump
        self._numbers = np.array([frame.carriers[name].states for name in brackets])
        self._drift = network.drift(excesses)
        self._inertia = bath.inertia(balance, self._drift.enthalpy) * bath.jump if self._drift else None
        response = self._imbalance(self._responses)
        self._inverse = np.linalg.inv(bath.stiffness(balance) + response)

    def serves(self, frame: Frame, balance: Balance) -> bool:
        return bool((np.abs(_scales(frame, balance) - self._made_at) < (_STALE_SPEED, _STALE_WIDTH)).all())

    def corrected(self, frame: Frame, balance: Balance, state: State, swept: State) -> State:
        assert frame.bath
        names, fluids, jump = list(frame.transports), self._fluids, frame.bath.jump
        change = np.array([frame.multipoles(name, swept[name] - state[name]) for name in names])
        alone, gain = self._alone(frame, balance, change)
        amplitudes = fluids.remainder(change + alone, gain)
        stirred = self._imbalance(amplitudes, alone)[:, 0] / jump
        step = self._inverse @ (swept[BATH] - state[BATH] - stirred)
        step *= frame.bath.share(step)
        amplitudes += self._responses @ (jump * step[:, None])
        multipoles, moments = fluids.multipoles(amplitudes, alone), fluids.moments(amplitudes, alone)
        rows = {x: swept[x] + frame.row(x, multipoles[i], moments[:, i]) for i, x in enumerate(names)}
        return {**swept, **rows, BATH: state[BATH] + step}

    def _alone(self, frame: Frame, balance: Balance, change: np.ndarray) -> np.ndarray:
        """What the multipoles lack if no species feeds another, and the gain which that has counted."""
        fed = np.concatenate([self._averaged(change[: self._joined]), change[self._joined :]])
        found, widths = np.zeros((2, *change.shape)), _widths(frame, balance)
        for i, name in enumerate(frame.transports):
            if each := self._preconditioners.get(name):
                found[0, i] = each.remainder(fed[i], widths)[0].reshape(fed[i].shape)
                found[1, i] = each.gain(fed[i] + found[0, i])
        return found

    def _imbalance(self, amplitudes: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """What each case, with any `others` as c_ln, does to the bath's, times its `jump`."""
        stress = np.tensordot(self._numbers, self._fluids.moments(amplitudes, others)[:, :, 1:], (0, 1))
        found = (self._weights @ stress).swapaxes(0, 1).reshape(-1, stress.shape[-1])
        if self._drift:
            drifts = self._fluids.drifts(self._drift, amplitudes[:, :, : self._joined])
            drifts += 0 if others is None else self._drift.of(others[: self._joined])[..., None]
            found += self._inertia @ drifts.reshape(found.shape)
        return found


def _preconditioners(frame: Frame, balance: Balance) -> dict[str, Preconditioner]:
    """For the carriers that are light enough to have one, and keep about the same collisions."""
    matching = frame.matching
    T, v = (matching.T_plus + matching.T_minus) / 2, (matching.v_plus + matching.v_minus) / 2
    return {
        name: Preconditioner(frame.transports[name].brackets, T, v, each.cell_mass2)
        for name, each in frame.backgrounds(balance).items()
        if each.mass2.max() < (HEAVIEST * T) ** 2 and not _changes_species(each)
    }


def _changes_species(background: Background) -> bool:
    return background.weights is not None and bool(np.ptp(background.weights, axis=0).max() > _MIXED)


def _widths(frame: Frame, balance: Balance) -> np.ndarray:
    return np.diff(frame.grid.x[::2]) * balance.profile.width


def _scales(frame: Frame, balance: Balance) -> np.ndarray:
    """The logarithms of the plasma's γv, and of the wall's width."""
    v = (frame.matching.v_plus + frame.matching.v_minus) / 2
    return np.log([v / math.sqrt(1 - v * v), balance.profile.width])
