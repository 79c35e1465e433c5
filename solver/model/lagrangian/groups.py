"""U(1) and SU(N), and the representations that a multiplet may have."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from wallscan.solver.errors import InputError


@dataclass(frozen=True, eq=False)
class Representation:
    """The Hermitian `generators` act on its components. Its value is Σ component × row of `basis`."""

    generators: np.ndarray  # (generator, component, component)
    basis: np.ndarray  # (component, row, column)


@cache
def fundamental_generators(n: int) -> np.ndarray:
    """Of SU(n), with tr T^a T^b = δ^ab/2: half of Pauli's matrices, or of Gell-Mann's, in their order."""
    unit, found = np.eye(n), []
    for j in range(1, n):
        for i in range(j):
            step = np.outer(unit[i], unit[j])
            found += [(step + step.T) / 2, (step - step.T) / 2j]
        found.append(np.diag(unit[:j].sum(axis=0) - j * unit[j]) / math.sqrt(2 * j * (j + 1)))
    return np.array(found)


def representation(n: int, charge: float, is_real: bool) -> Representation:
    """Of SU(n) with the dimension `charge`, negative for the conjugate; or of U(1), if n is 1."""
    number = np.ones((1, 1, 1))
    if is_real and charge not in ((0,) if n == 1 else (1, n * n - 1)):
        raise InputError("a real multiplet has no U(1) charge, and is a singlet or the adjoint of an SU(N)")
    if n == 1:
        return Representation(charge * number, number)
    fundamental = fundamental_generators(n)
    if charge == 1:
        return Representation(np.zeros((len(fundamental), 1, 1)), number)
    if abs(charge) == n:
        return Representation(fundamental if charge > 0 else -fundamental.conj(), np.eye(n)[:, :, None])
    if charge != n * n - 1:
        raise InputError(
            f"{charge:g} is no dimension that SU({n}) has here: give 1, {n} for the fundamental, "
            f"-{n} for its conjugate, or {n * n - 1} for the adjoint"
        )
    basis = fundamental if is_real else _of_definite_charges(fundamental)
    commutators = fundamental[:, None] @ basis - basis @ fundamental[:, None]
    return Representation(2 * np.einsum("cij,adij->acd", basis.conj(), commutators), basis)


def _of_definite_charges(generators: np.ndarray) -> np.ndarray:
    """A basis of the complex adjoint: each entry off the diagonal by itself, and then the diagonal ones."""
    unit = np.eye(generators.shape[1])
    steps = [np.outer(a, b) / math.sqrt(2) for a in unit for b in unit if not a @ b]
    return np.array([*steps, *(each for each in generators if np.diag(each).any())])
