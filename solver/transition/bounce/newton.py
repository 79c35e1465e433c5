"""The O(d) bounce on one radial grid, as the minimum of a scale-free action.

Stretching a profile by λ makes its action λ^(d−2) K + λ^d U, with K the gradient and U < 0 the potential
energy. The bounce is a saddle of that, but a true minimum of K^d/(−U)^(d−2) (Coleman, Glaser and Martin,
Commun. Math. Phys. 58, 211), so a damped Newton descent finds it from a crude start. Profiles are
piecewise linear, of shape (nodes, fields), and their last node is the false vacuum. d is 3 or 4.
"""

import math

import numpy as np

from wallscan.solver.model.kernels import GRADIENT, V_T, V, curvature, distance, hidden_rounding, terms_along
from wallscan.solver.numerics.jit import kernel

# Steps are measured in units of the profile's amplitude.
_LONGEST_STEP, _CONVERGED = 0.25, 1e-6
# A squared mass in units of the wall's width.
_LEAST_DAMPING = 1e-3


@kernel
def energies(r: np.ndarray, fields: np.ndarray, terms: np.ndarray, d: int) -> tuple[float, float, float]:
    """(K, U, ∂U/∂T), the last two measured from the false vacuum, given the potential's `terms`."""
    K = U = U_T = 0.0
    for i in range(r.size - 1):
        stiffness, volume = _cell(r, i, d)
        K += stiffness * distance(fields[i + 1], fields[i]) ** 2 / 2
        U += volume * (terms[i, V] - terms[-1, V])
        U_T += volume * (terms[i, V_T] - terms[-1, V_T])
    return K, U, U_T


@kernel
def squared_stretch(K: float, U: float, d: int) -> float:
    """λ², at which the action is stationary."""
    return (d - 2) * K / (-d * U)


@kernel
def scale_free_action(r: np.ndarray, fields: np.ndarray, terms: np.ndarray, d: int) -> float:
    """S_d of the profile at its best scale: an upper bound on the bounce's. Infinite unless U < 0."""
    K, U, _ = energies(r, fields, terms, d)
    return 2 / d * K * squared_stretch(K, U, d) ** (d / 2 - 1) if U < 0 else math.inf


@kernel
def descend(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray, d: int, max_steps: int) -> bool:
    """Lower the action by changing `fields` in place. True once they have converged."""
    trial, step, terms = fields.copy(), np.zeros(fields.shape), terms_along(packed, fields, T)
    action, damping = scale_free_action(r, fields, terms, d), 0.0
    amplitude = distance(fields[0], fields[-1])
    for _ in range(max_steps):
        blocks, columns, rank_one, noise = _linearise(r, fields, terms, T, packed, d)
        while True:
            size = _newton_step(r, d, blocks, columns, rank_one, damping, step) / amplitude
            if size <= _LONGEST_STEP:
                _add(fields, step, trial)
                terms = terms_along(packed, trial, T)
                lowered = scale_free_action(r, trial, terms, d)
                # The last steps gain less than the rounding of V, or the grid's error in the scale.
                if lowered <= action * (1 + noise + (1e-6 if damping == 0 and size < 1e-3 else 0.0)):
                    break
            damping = max(6 * damping, _LEAST_DAMPING)
            if damping > 1e5:
                return False
        action = lowered
        _add(fields, step, fields)
        if damping == 0 and size < _CONVERGED + min(noise, 1e-2):
            return True
        damping = damping / 10 if damping > _LEAST_DAMPING else 0.0
    return False


@kernel
def _add(fields: np.ndarray, step: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(fields)):
        for a in range(fields.shape[1]):
            out[i, a] = fields[i, a] + step[i, a]


@kernel
def _cell(r: np.ndarray, i: int, d: int) -> tuple[float, float]:
    """The stiffness of the link from node i to the next, and the volume that belongs to node i."""
    outer = (r[i] + r[i + 1]) / 2
    inner = (r[i - 1] + r[i]) / 2 if i else 0.0
    outside, inside = _ball(outer, d), _ball(inner, d)
    return d * outside / (outer * (r[i + 1] - r[i])), outside - inside


@kernel
def _ball(radius: float, d: int) -> float:
    """Its volume."""
    return radius**3 * (4 * math.pi / 3 if d == 3 else math.pi**2 / 2 * radius)


@kernel
def _linearise(
    r: np.ndarray, fields: np.ndarray, terms: np.ndarray, T: float, packed: np.ndarray, d: int
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """(blocks, columns, c, noise): the Hessian is the Laplacian + blocks + c ∇U ∇Uᵀ.

    `columns` holds the gradient of the action, ∇U, and the direction that moves the wall. `noise` is
    the action's relative rounding error.
    """
    n, count = r.size - 1, fields.shape[1]
    K, U, _ = energies(r, fields, terms, d)
    scale2 = squared_stretch(K, U, d)
    blocks, columns = np.empty((n, count, count)), np.empty((n, count, 3))
    slopes, inner = np.empty((count, GRADIENT + count)), 0.0
    for i in range(n):
        outer, volume = _cell(r, i, d)
        before = max(i - 1, 0)
        curvature(packed, fields[i], T, terms[i], slopes)
        steepness = distance(fields[i + 1], fields[before]) / (r[i + 1] - r[before])
        for a in range(count):
            for b in range(count):
                blocks[i, a, b] = scale2 * volume * (slopes[a, GRADIENT + b] + slopes[b, GRADIENT + a]) / 2
            rise_in, rise_out = fields[i, a] - fields[before, a], fields[i + 1, a] - fields[i, a]
            columns[i, a, 1] = volume * terms[i, GRADIENT + a]
            columns[i, a, 0] = inner * rise_in - outer * rise_out + scale2 * columns[i, a, 1]
            columns[i, a, 2] = r[i] * steepness**2 * (rise_in + rise_out)
        inner = outer
    rounding = 4e-16 * (abs(terms[0, V]) + abs(terms[n, V])) + hidden_rounding(packed, fields[n], T)
    noise = rounding / -U * _ball(r[n], d)
    return blocks, columns, 2 * scale2 * scale2 / ((d - 2) * K), noise


@kernel
def _newton_step(
    r: np.ndarray,
    d: int,
    blocks: np.ndarray,
    columns: np.ndarray,
    rank_one: float,
    damping: float,
    step: np.ndarray,
) -> float:
    """Fill `step` with the Newton step at fixed scale, and return its largest entry.

    It is infinite where the damped Hessian is not positive: such a step could lead to a saddle.
    """
    x, negative_modes = _solve_tridiagonal(r, d, blocks, columns, damping)
    products = np.zeros((3, 3))
    for i in range(r.size - 1):
        for field in range(step.shape[1]):
            for j in range(1, 3):
                for k in range(3):
                    products[j, k] += columns[i, field, j] * x[i, field, k]
    # The rank-one term and the constraint border the tridiagonal matrix with two rows.
    a, b, c = products[1, 1] + 1 / rank_one, products[1, 2], products[2, 2]
    determinant = a * c - b * b
    if negative_modes != (1 if determinant < 0 else 0 if c > 0 else 2):
        return math.inf
    u = (c * products[1, 0] - b * products[2, 0]) / determinant
    v = (a * products[2, 0] - b * products[1, 0]) / determinant
    size = 0.0
    for i in range(r.size - 1):
        for k in range(step.shape[1]):
            step[i, k] = u * x[i, k, 1] + v * x[i, k, 2] - x[i, k, 0]
            size = max(size, abs(step[i, k]))
    return size if math.isfinite(u + v) else math.inf


@kernel
def _solve_tridiagonal(
    r: np.ndarray, d: int, blocks: np.ndarray, columns: np.ndarray, damping: float
) -> tuple[np.ndarray, int]:
    """Solve (Laplacian + blocks + damping) x = columns, and count the matrix's negative eigenvalues."""
    n, count = r.size - 1, blocks.shape[1]
    x, right, inverse = np.zeros((n + 1, count, 3)), np.empty((count, 3)), blocks.copy()
    negative_modes, inner = 0, 0.0
    for i in range(n):
        outer, volume = _cell(r, i, d)
        for a in range(count):
            inverse[i, a, a] += inner + outer + damping * volume
            for b in range(count):
                inverse[i, a, b] -= inner * inner * inverse[max(i - 1, 0), a, b]
            for k in range(3):
                right[a, k] = columns[i, a, k] + inner * x[i - 1, a, k]
        negative_modes += _invert(inverse[i])
        _accumulate(inverse[i], right, 1.0, x[i])
        inner = outer
    for i in range(n - 2, -1, -1):
        _accumulate(inverse[i], x[i + 1], _cell(r, i, d)[0], x[i])
    return x, negative_modes


@kernel
def _accumulate(matrix: np.ndarray, vectors: np.ndarray, factor: float, out: np.ndarray) -> None:
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            for k in range(3):
                out[a, k] += factor * matrix[a, b] * vectors[b, k]


@kernel
def _invert(a: np.ndarray) -> int:
    """In place, by Gauss and Jordan. Counts the negative pivots, and so the negative eigenvalues."""
    negative = 0
    for p in range(len(a)):
        pivot, a[p, p] = a[p, p], 1.0
        negative += not pivot > 0
        for j in range(len(a)):
            a[p, j] /= pivot
        for i in range(len(a)):
            if i != p:
                factor, a[i, p] = a[i, p], 0.0
                for j in range(len(a)):
                    a[i, j] -= factor * a[p, j]
    return negative
