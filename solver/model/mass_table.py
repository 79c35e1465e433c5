"""Mass matrices of one point as polynomials in the fields, and their eigenvalues along a wall."""

from typing import NamedTuple

import numpy as np

from wallscan.solver.model.kernels import masses_along
from wallscan.solver.numerics.eigen import diagonalise
from wallscan.solver.numerics.jit import kernel


class MassTable(NamedTuple):
    """Symmetric matrices. Their rising eigenvalues are the columns that follow those of `Theory.masses`."""

    powers: np.ndarray  # (monomial, field)
    sizes: np.ndarray  # the rows of each matrix, beyond which its coefficients are padding
    coefficients: np.ndarray  # (matrix, monomial, row, row)


NO_TABLE = MassTable(np.zeros((0, 0), dtype=int), np.zeros(0, dtype=int), np.zeros((0, 0, 0, 0)))


@kernel
def columns_along(packed: np.ndarray, table: MassTable, path: np.ndarray, columns: int) -> np.ndarray:
    """On (row of `path`, column, m² and then its gradient). `columns` counts those of the table too."""
    out = masses_along(packed, path, columns)
    if not (columns and table.sizes.size):
        return out
    terms, column = monomials(table.powers, path), columns - table.sizes.sum()
    for number, size in enumerate(table.sizes):
        _eigenvalues(table.coefficients[number], size, terms, out, column)
        column += size
    return out


@kernel
def monomials(powers: np.ndarray, path: np.ndarray) -> np.ndarray:
    """On (row of `path`, monomial, its value and then its gradient)."""
    size, count = path.shape
    found = np.zeros((size, len(powers), 1 + count))
    for i in range(size):
        for k in range(len(powers)):
            found[i, k, 0] = 1.0
            for a in range(count):
                for _ in range(powers[k, a]):
                    value = found[i, k, 0]
                    for b in range(1 + count):
                        found[i, k, b] *= path[i, a]
                    found[i, k, 1 + a] += value
    return found


@kernel
def _eigenvalues(coefficients: np.ndarray, size: int, terms: np.ndarray, out: np.ndarray, first: int) -> None:
    """Fill the columns of `out` from the `first` on. An eigenvalue changes by u·δM u (Hellmann, Feynman)."""
    matrix, vectors = np.empty((size, size)), np.ones((size, size))
    for i in range(len(terms)):
        if size > 1:
            for a in range(size):
                for b in range(size):
                    matrix[a, b] = 0.0
                    for k in range(len(coefficients)):
                        matrix[a, b] += coefficients[k, a, b] * terms[i, k, 0]
            diagonalise(matrix, vectors)
        for state in range(size):
            for b in range(terms.shape[2]):
                out[i, first + state, b] = 0.0
            for k in range(len(coefficients)):
                factor = 0.0
                for a in range(size):
                    for b in range(size):
                        factor += vectors[a, state] * coefficients[k, a, b] * vectors[b, state]
                for b in range(terms.shape[2]):
                    out[i, first + state, b] += factor * terms[i, k, b]
