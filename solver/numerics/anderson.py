"""Anderson acceleration of a fixed-point iteration x → g(x).

SciPy's version owns the loop and forgets its history. Here the history survives a small change
of the map, such as a new wall speed, so that later solves start with the slow modes known.
"""

import numpy as np

_RIDGE = 1e-10
# On a strongly non-linear map old secants mislead. They go once this many steps have not halved the residual.
# But a very slow mode needs many of them, so each restart doubles the wait.
_PATIENCE = 8


class Anderson:
    """Remembers the last `depth` secant pairs."""

    def __init__(self, size: int, depth: int = 40, patience: int = _PATIENCE) -> None:
        self._residual_steps = np.empty((depth, size))
        self._image_steps = np.empty((depth, size))
        self._gram = np.empty((depth, depth))
        self._count = 0
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._mark, self._waited, self._patience = np.inf, 0, patience
        self._first_patience = patience

    def new_map(self) -> None:
        """The map has changed a little: keep the secants, but take none across the change."""
        self._last, self._mark, self._patience = None, np.inf, self._first_patience

    def step(self, x: np.ndarray, image: np.ndarray) -> np.ndarray:
        """The next iterate, given `image` = g(x)."""
        residual = image - x
        self._restart_if_stuck(np.sqrt(residual @ residual))
        if self._last is not None:
            self._remember(residual - self._last[0], image - self._last[1])
        self._last = residual, image
        n = min(self._count, len(self._gram))
        if n == 0:
            return image
        mix = np.linalg.solve(self._gram[:n, :n], self._residual_steps[:n] @ residual)
        return image - mix @ self._image_steps[:n]

    def _restart_if_stuck(self, size: float) -> None:
        self._waited += 1
        if size < self._mark / 2:
            self._mark, self._waited = size, 0
        elif self._waited >= self._patience:
            self._patience *= 2
            self._count, self._last, self._mark, self._waited = 0, None, size, 0

    def _remember(self, residual_step: np.ndarray, image_step: np.ndarray) -> None:
        size = np.sqrt(residual_step @ residual_step)
        if size == 0:
            return
        slot = self._count % len(self._gram)
        self._count += 1
        n = min(self._count, len(self._gram))
        self._residual_steps[slot] = residual_step / size
        self._image_steps[slot] = image_step / size
        self._gram[slot, :n] = self._gram[:n, slot] = self._residual_steps[:n] @ self._residual_steps[slot]
        self._gram[slot, slot] += _RIDGE
