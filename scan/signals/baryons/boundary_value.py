"""The solution of y' = M y + source that stays bounded, where M is constant beyond the grid.

Outside the wall the solution is a sum of exponentials. So the grid need cover only the wall, however far
the particles diffuse.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import matrix_balance, schur
from scipy.linalg.lapack import dgbsv


@dataclass(frozen=True)
class Tail:
    """The half of the modes that can live on one side. y = basis a, with a' = rates a and a = dual y.

    A sum of them has `conditions` y = 0.
    """

    basis: np.ndarray
    rates: np.ndarray
    dual: np.ndarray
    conditions: np.ndarray

    @classmethod
    def of(cls, matrix: np.ndarray, side: int, threshold: float) -> "Tail":
        """In front (`side` = 1) these are the modes with rates below `threshold`, and behind the rest."""
        balanced, (scale, _) = matrix_balance(matrix, permute=False, separate=True)
        form, vectors, half = schur(balanced, sort=lambda real, _: side * (real - threshold) < 0)
        if 2 * half != len(matrix):
            raise np.linalg.LinAlgError("the modes do not split evenly between the two sides")
        rows = vectors.T / scale
        return cls(scale[:, None] * vectors[:, :half], form[:half, :half], rows[:half], rows[half:])

    def integral(self, damping: float) -> np.ndarray:
        """The matrix that takes y at z = 0 to ∫ y e^(−damping z) dz over the tail in front."""
        return self.basis @ np.linalg.solve(damping * np.eye(len(self.rates)) - self.rates, self.dual)


def collocate(z: np.ndarray, matrix: np.ndarray, source: np.ndarray, back: Tail, front: Tail) -> np.ndarray:
    """y at each z, by the Hermite–Simpson rule, which is of fourth order. Odd rows are intervals' middles."""
    step, one = np.diff(z[::2])[:, None, None], np.eye(matrix.shape[1])
    left, middle, right = matrix[:-1:2], matrix[1::2], matrix[2::2]
    s_left, s_middle, s_right = source[:-1:2, :, None], source[1::2, :, None], source[2::2, :, None]
    from_left, from_right = one / 2 + step / 8 * left, one / 2 - step / 8 * right
    offset = step / 8 * (s_left - s_right)
    blocks = np.concatenate(
        [
            -one - step / 6 * (left + 4 * middle @ from_left),
            one - step / 6 * (right + 4 * middle @ from_right),
        ],
        axis=2,
    )
    known = step / 6 * (s_left + s_right + 4 * (s_middle + middle @ offset))
    y = np.empty((*source.shape, 1))
    y[::2, :, 0] = _solve_staircase(back.conditions, blocks, front.conditions, known[..., 0])
    y[1::2] = from_left @ y[:-1:2] + from_right @ y[2::2] + offset
    return y[..., 0]


def _solve_staircase(
    first: np.ndarray, blocks: np.ndarray, last: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Each block joins two neighbouring nodes. `first` and `last` act on the end nodes, and give zero."""
    count, size, _ = blocks.shape
    half, width = size // 2, 3 * size // 2 - 1
    # LAPACK's band storage, transposed: the element (i, j) is at [j, 2 width + i − j].
    band = np.zeros((count + 1, size, 3 * width + 1))
    for column in range(size):
        top = 2 * width - column + half
        band[0, column, top - half : top] = first[:, column]
        band[:-1, column, top : top + size] = blocks[:, :, column]
        band[1:, column, top - size : top] = blocks[:, :, size + column]
        band[-1, column, top : top + half] = last[:, column]
    stored = band.reshape(-1, 3 * width + 1).T
    *_, y, singular = dgbsv(width, width, stored, np.pad(known.ravel(), half), overwrite_ab=True)
    if singular:
        raise np.linalg.LinAlgError("the collocation equations are singular")
    return y.reshape(-1, size)
