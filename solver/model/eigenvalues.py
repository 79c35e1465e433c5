"""The eigenvalues of a symmetric matrix of expressions, as expressions."""

from collections.abc import Sequence

from wallscan.solver.model.expression import Node, apply, node, symbol, total

Matrix = list[list[Node]]

# A squared mass so small that eigenvalues which differ by less are degenerate.
DEGENERATE = symbol("degenerate")


def part_of(matrix: Matrix, rows: Sequence[int]) -> Matrix:
    """These rows, and the same columns."""
    return [[matrix[i][j] for j in rows] for i in rows]


def eigenvalues(m: Matrix) -> list[Node]:
    """Rising. Their first two derivatives are exact."""
    if len(m) == 1:
        return m[0]
    if len(m) == 2:
        half = (m[0][0] - m[1][1]) / 2
        gap = apply("sqrt", half * half + m[0][1] * m[0][1] + DEGENERATE * DEGENERATE)
        return [m[1][1] + half - gap, m[1][1] + half + gap]
    # In the frame of the numerical eigenvectors, held fixed, perturbation theory ends at second order.
    size = range(len(m))
    frame = node("eigenvectors", *(entry for row in m for entry in row))
    u = [[node("part", frame, value=i * len(m) + k) for k in size] for i in size]
    turned = [[total(m[i][j] * u[j][k] for j in size) for k in size] for i in size]
    b = {(k, l): total(u[i][k] * turned[i][l] for i in size) for k in size for l in size if l <= k}
    values = [b[k, k] for k in size]
    for (k, l), mixing in b.items():
        if l < k:
            gap = node("frozen", b[k, k] - b[l, l])
            repulsion = mixing * mixing * (gap / (gap * gap + DEGENERATE * DEGENERATE))
            values[k], values[l] = values[k] + repulsion, values[l] - repulsion
    return values
