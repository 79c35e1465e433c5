"""The error that the sweeps leave, from a model that can be solved outright.

A sweep moves δf by one collision, and the top's number takes dozens to relax. If a sweep has changed the
multipoles by r, the error e of its result obeys (K ∂_z + C) e = (1 − C) r, with C the collision term and K
the streaming. Here K is that of massless particles in a uniform plasma, so the modes of K u = κ C u stream
each by itself. The model sets only how fast the iteration converges, and not what to.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import block_diag

from wallscan.solver.boltzmann.brackets import Brackets
from wallscan.solver.boltzmann.sweep import across
from wallscan.solver.numerics.jit import kernel

# Beyond this m/T the model misleads more than it helps.
HEAVIEST = 3.0
# Of the collision term, in units of the loss rate. Below this, a mode is given more time than it has.
_SLOWEST = 1e-3

# Kept only as long as the brackets are, which may hold the eigenbasis of a single point.
_models: WeakKeyDictionary[Brackets, tuple[np.ndarray, ...]] = WeakKeyDictionary()


class Preconditioner:
    """That of one species in a plasma at (T, v), with the m² of each cell."""

    def __init__(self, brackets: Brackets, T: float, v: float, mass2: np.ndarray) -> None:
        (n_l, count), gamma = brackets.shape, 1 / math.sqrt(1 - v * v)
        if brackets not in _models:
            _models[brackets] = _whitened(brackets)
        cosine, drift, into, out, self._gain = _models[brackets]
        lengths, turn = np.linalg.eigh(cosine + v * drift)
        self._lengths, self._into, self._out = lengths * gamma / T, into @ turn, turn.T @ out
        density, energy, momentum, pressure = brackets.integrals(np.sqrt(mass2) / T) * T**4
        # In the plasma's frame: n, T⁰⁰, T⁰³ and T³³ of each mode.
        plasma = np.zeros((mass2.size, 4, max(n_l, 3), count))
        plasma[:, 0, 0], plasma[:, 1, 0], plasma[:, 2, 1] = density / T**2, energy, momentum / 3
        plasma[:, 3, 0], plasma[:, 3, 2] = pressure / 3, 2 * pressure / 15
        flux = gamma**2 * np.array([0, v, 1 + v * v, v])
        boost = np.array([[1, 0, 0, 0], flux, np.array([0, v, 1 - v, -1]) / (1 + v)])
        self._moments = boost @ plasma[:, :, :n_l].reshape(mass2.size, 4, -1)

    def remainder(self, change: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the multipoles and the moments still lack, after a sweep has changed the first by `change`."""
        modes = change.reshape(2 * widths.size, -1) @ self._into
        _stream(modes, self._lengths, widths)
        multipoles = modes @ self._out
        return multipoles, self._moments @ multipoles[::2, :, None]

    def gain(self, multipoles: np.ndarray) -> np.ndarray:
        """(1 − C) times these, as the model has it."""
        return (multipoles.reshape(-1, len(self._gain)) @ self._gain).reshape(multipoles.shape)


def _whitened(brackets: Brackets) -> tuple[np.ndarray, ...]:
    """In the basis in which C is 1: the two parts of K, the way into it for (1 − C) r, and the way out.

    Last comes 1 − C on the multipoles themselves.
    """
    (n_l, count), (collisions, times) = brackets.shape, brackets.linear_model()
    # Both are symmetric on normalised Legendre polynomials.
    l, norms = np.arange(1, n_l), np.repeat(np.arange(1, 2 * n_l, 2) ** -0.5, count)
    ladder = np.diag(l / np.sqrt(4 * l * l - 1), 1)
    rates, axes = np.linalg.eigh((collisions + collisions.swapaxes(1, 2)) / 2)
    rates = np.maximum(rates, _SLOWEST)
    root = block_diag(*(axes / np.sqrt(rates[:, None])))
    cosine, drift = (root.T @ np.kron(each, times) @ root for each in (ladder + ladder.T, np.eye(n_l)))
    gain = block_diag(*((axes * (1 - rates[:, None])) @ axes.swapaxes(1, 2)))
    return cosine, drift, norms[:, None] * root * (1 - rates.ravel()), root.T / norms, gain


@kernel
def _stream(modes: np.ndarray, lengths: np.ndarray, widths: np.ndarray) -> None:
    """Solve κ y' + y = `modes` in place, as the sweep would. Rows alternate between means and rises."""
    for k in range(lengths.size):
        edge, way = 0.0, 1 if lengths[k] > 0 else -1
        for step in range(widths.size):
            j = step if way > 0 else widths.size - 1 - step
            feed, rise = modes[2 * j, k], way * modes[2 * j + 1, k]
            mean, ahead = across(abs(lengths[k]) / widths[j], 1.0, edge, feed, rise)
            edge, modes[2 * j, k], modes[2 * j + 1, k] = mean + ahead, mean, way * ahead
