"""Eigenvectors of a small symmetric matrix by Jacobi's rotations, which avoid LAPACK's overhead."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np

from wallscan.solver.numerics.jit import callback, kernel


@kernel
def diagonalise(a: np.ndarray, u: np.ndarray) -> None:
    """Leave the rising eigenvalues on the diagonal of `a`, and their vectors in the columns of `u`."""
    n = len(a)
    for i in range(n):
        for j in range(n):
            u[i, j] = 1.0 if i == j else 0.0
    for _ in range(30):
        done = True
        for p in range(n):
            for q in range(p + 1, n):
                if abs(a[p, q]) > 1e-17 * (abs(a[p, p]) + abs(a[q, q])):
                    ratio = (a[q, q] - a[p, p]) / (2 * a[p, q])
                    t = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1 + ratio * ratio))
                    cos = 1 / math.sqrt(1 + t * t)
                    _rotate(a, u, p, q, cos, t * cos)
                    done = False
        if done:
            break
    for p in range(n):
        for q in range(p + 1, n):
            if a[q, q] < a[p, p]:
                _rotate(a, u, p, q, 0.0, 1.0)


@kernel
def _rotate(a: np.ndarray, u: np.ndarray, p: int, q: int, cos: float, sin: float) -> None:
    for k in range(len(a)):
        a[k, p], a[k, q] = cos * a[k, p] - sin * a[k, q], sin * a[k, p] + cos * a[k, q]
        u[k, p], u[k, q] = cos * u[k, p] - sin * u[k, q], sin * u[k, p] + cos * u[k, q]
    for k in range(len(a)):
        a[p, k], a[q, k] = cos * a[p, k] - sin * a[q, k], sin * a[p, k] + cos * a[q, k]
    a[p, q] = a[q, p] = 0.0


def _eigenvectors(n: int, matrix: Any, out: Any) -> None:
    diagonalise(numba.carray(matrix, (n, n)), numba.carray(out, (n, n)))


@cache
def eigenvectors_callback() -> Any:
    """`diagonalise` as a C function of (n, matrix, out)."""
    array = numba.types.CPointer(numba.float64)
    return callback(_eigenvectors, (numba.int64, array, array))
