"""The O(3) bounce on one radial grid, as the minimum of a scale-free action.

Stretching a profile by λ makes its action λK + λ³U, with K the gradient and U < 0 the potential
energy. The bounce is a saddle of that, but a true minimum of K³/(−U) (Coleman, Glaser and Martin,
Commun. Math. Phys. 58, 211), so a damped Newton descent finds it from a crude start. Profiles are
piecewise linear, of shape (nodes, 2) for (h, s), and their last node is the false vacuum.
"""

import math

import numpy as np

from wallscan.solver.model.potential import derivatives
from wallscan.solver.numerics.jit import kernel

# Steps are measured in units of the profile's amplitude.
_LONGEST_STEP, _CONVERGED = 0.25, 1e-6
# A squared mass in units of the wall's width.
_LEAST_DAMPING = 1e-3


@kernel
def energies(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray) -> tuple[float, float, float]:
    """(K, U, ∂U/∂T), the last two measured from the false vacuum."""
    false = derivatives(fields[-1, 0], fields[-1, 1], T, packed)
    K = U = U_T = 0.0
    for i in range(r.size - 1):
        stiffness, volume = _cell(r, i)
        V, _, _, V_T, _ = derivatives(fields[i, 0], fields[i, 1], T, packed)
        K += stiffness * ((fields[i + 1, 0] - fields[i, 0]) ** 2 + (fields[i + 1, 1] - fields[i, 1]) ** 2) / 2
        U += volume * (V - false[0])
        U_T += volume * (V_T - false[3])
    return K, U, U_T


@kernel
def scale_free_action(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray) -> float:
    """S_3 of the profile at its best scale: an upper bound on the bounce's. Infinite unless U < 0."""
    K, U, _ = energies(r, fields, T, packed)
    return 2 / 3 * K * math.sqrt(K / (-3 * U)) if U < 0 else math.inf


@kernel
def descend(r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray, max_steps: int) -> bool:
    """Lower the action by changing `fields` in place. True once they have converged."""
    trial, step = fields.copy(), np.zeros_like(fields)
    action, damping = scale_free_action(r, fields, T, packed), 0.0
    amplitude = math.hypot(fields[0, 0] - fields[-1, 0], fields[0, 1] - fields[-1, 1])
    for _ in range(max_steps):
        blocks, columns, rank_one, noise = _linearise(r, fields, T, packed)
        while True:
            size = _newton_step(r, blocks, columns, rank_one, damping, step) / amplitude
            if size <= _LONGEST_STEP:
                for i in range(r.size - 1):
                    for a in range(2):  # Folding keeps the path off the Z2 mirror minima.
                        trial[i, a] = abs(fields[i, a] + step[i, a])
                lowered = scale_free_action(r, trial, T, packed)
                # The last steps gain less than the rounding of V, or the grid's error in the scale.
                if lowered <= action * (1 + noise + (1e-6 if damping == 0 and size < 1e-3 else 0.0)):
                    break
            damping = max(6 * damping, _LEAST_DAMPING)
            if damping > 1e5:
                return False
        action = lowered
        for i in range(r.size - 1):
            fields[i, 0], fields[i, 1] = trial[i, 0], trial[i, 1]
        if damping == 0 and size < _CONVERGED + min(noise, 1e-2):
            return True
        damping = damping / 10 if damping > _LEAST_DAMPING else 0.0
    return False


@kernel
def _cell(r: np.ndarray, i: int) -> tuple[float, float]:
    """The stiffness of the link from node i to the next, and the volume that belongs to node i."""
    outer = (r[i] + r[i + 1]) / 2
    inner = (r[i - 1] + r[i]) / 2 if i else 0.0
    return 4 * math.pi * outer * outer / (r[i + 1] - r[i]), 4 * math.pi / 3 * (outer**3 - inner**3)


@kernel
def _linearise(
    r: np.ndarray, fields: np.ndarray, T: float, packed: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """(blocks, columns, c, noise): the Hessian is the Laplacian + blocks + c ∇U ∇Uᵀ.

    `blocks` holds (hh, hs, ss) at each node. `columns` holds the gradient of the action, ∇U, and
    the direction that moves the wall. `noise` is the action's relative rounding error.
    """
    n = r.size - 1
    K, U, _ = energies(r, fields, T, packed)
    scale2 = K / (-3 * U)
    blocks, columns = np.empty((n, 3)), np.empty((n, 2, 3))
    d, inner = 1e-6 * T, 0.0
    for i in range(n):
        outer, volume = _cell(r, i)
        h, s, before = fields[i, 0], fields[i, 1], max(i - 1, 0)
        here = derivatives(h, s, T, packed)
        along_h, along_s = derivatives(h + d, s, T, packed), derivatives(h, s + d, T, packed)
        weight = scale2 * volume / d
        blocks[i, 0], blocks[i, 1] = weight * (along_h[1] - here[1]), weight * (along_h[2] - here[2])
        blocks[i, 2] = weight * (along_s[2] - here[2])
        steepness = math.hypot(fields[i + 1, 0] - fields[before, 0], fields[i + 1, 1] - fields[before, 1])
        steepness /= r[i + 1] - r[before]
        for a in range(2):
            rise_in, rise_out = fields[i, a] - fields[before, a], fields[i + 1, a] - fields[i, a]
            columns[i, a, 1] = volume * (here[2] if a else here[1])
            columns[i, a, 0] = inner * rise_in - outer * rise_out + scale2 * columns[i, a, 1]
            columns[i, a, 2] = r[i] * steepness**2 * (rise_in + rise_out)
        inner = outer
    noise = 4e-16 * abs(here[0] / U) * 4 * math.pi / 3 * r[n] ** 3
    return blocks, columns, 2 * scale2 * scale2 / K, noise


@kernel
def _newton_step(
    r: np.ndarray, blocks: np.ndarray, columns: np.ndarray, rank_one: float, damping: float, step: np.ndarray
) -> float:
    """Fill `step` with the Newton step at fixed scale, and return its largest entry.

    It is infinite where the damped Hessian is not positive: such a step could lead to a saddle.
    """
    x, negative_modes = _solve_tridiagonal(r, blocks, columns, damping)
    products = np.zeros((3, 3))
    for i in range(r.size - 1):
        for j in range(3):
            for k in range(3):
                products[j, k] += columns[i, 0, j] * x[i, 0, k] + columns[i, 1, j] * x[i, 1, k]
    # The rank-one term and the constraint border the tridiagonal matrix with two rows.
    a, b, c = products[1, 1] + 1 / rank_one, products[1, 2], products[2, 2]
    determinant = a * c - b * b
    if negative_modes != (1 if determinant < 0 else 0 if c > 0 else 2):
        return math.inf
    u = (c * products[1, 0] - b * products[2, 0]) / determinant
    v = (a * products[2, 0] - b * products[1, 0]) / determinant
    size = 0.0
    for i in range(r.size - 1):
        for k in range(2):
            step[i, k] = u * x[i, k, 1] + v * x[i, k, 2] - x[i, k, 0]
            size = max(size, abs(step[i, k]))
    return size if math.isfinite(u + v) else math.inf


@kernel
def _solve_tridiagonal(
    r: np.ndarray, blocks: np.ndarray, columns: np.ndarray, damping: float
) -> tuple[np.ndarray, int]:
    """Solve (Laplacian + blocks + damping) x = columns, and count the matrix's negative eigenvalues."""
    n = r.size - 1
    x, inverse = columns.copy(), np.empty((n, 4))  # Each pivot's inverse, and the link beyond it.
    hh = hs = ss = inner = 0.0
    negative_modes = 0
    for i in range(n):
        outer, volume = _cell(r, i)
        if i:
            for k in range(3):
                x[i, 0, k] += inner * (hh * x[i - 1, 0, k] + hs * x[i - 1, 1, k])
                x[i, 1, k] += inner * (hs * x[i - 1, 0, k] + ss * x[i - 1, 1, k])
        diagonal = inner + outer + damping * volume
        a, c = diagonal + blocks[i, 0] - inner * inner * hh, diagonal + blocks[i, 2] - inner * inner * ss
        b = blocks[i, 1] - inner * inner * hs
        determinant = a * c - b * b
        negative_modes += 1 if determinant < 0 else 0 if a > 0 else 2
        hh, hs, ss, inner = c / determinant, -b / determinant, a / determinant, outer
        inverse[i, 0], inverse[i, 1], inverse[i, 2], inverse[i, 3] = hh, hs, ss, outer
    for k in range(3):
        h = s = 0.0
        for i in range(n - 1, -1, -1):
            h, s = x[i, 0, k] + inverse[i, 3] * h, x[i, 1, k] + inverse[i, 3] * s
            h, s = inverse[i, 0] * h + inverse[i, 1] * s, inverse[i, 1] * h + inverse[i, 2] * s
            x[i, 0, k], x[i, 1, k] = h, s
    return x, negative_modes
