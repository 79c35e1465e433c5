"""Symmetric matrices of expressions: their blocks, and their eigenvalues as expressions."""

from collections.abc import Sequence
from dataclasses import dataclass

from wallscan.solver.model.expression import ZERO, Node, apply, node, symbol, total

Matrix = list[list[Node]]
Partition = tuple[tuple[int, ...], ...]

# A squared mass so small that eigenvalues which differ by less are degenerate.
DEGENERATE = symbol("degenerate")


@dataclass(frozen=True, eq=False)
class Multiplet:
    """Particles that mix. Each eigenvalue of `mass2` has `states` degrees of freedom."""

    name: str
    spin: float
    states: float
    mass2: Matrix
    thermal_mass2: Matrix | None = None

    @property
    def lightest(self) -> Node:
        return eigenvalues(self.mass2)[0]


def linked_rows(links: Sequence[Sequence[bool]]) -> Partition:
    """The groups of rows that a chain of `links` joins."""
    found, left = [], list(range(len(links)))
    while left:
        group = [left.pop(0)]
        for i in group:
            group += [j for j in left if links[i][j]]
            left = [j for j in left if j not in group]
        found.append(tuple(sorted(group)))
    return tuple(found)


def part_of(matrix: Matrix, rows: Sequence[int]) -> Matrix:
    """These rows, and the same columns."""
    return [[matrix[i][j] for j in rows] for i in rows]


def turned(m: Matrix, axes: Matrix) -> Matrix:
    """m in the basis of the columns of `axes`."""
    size = range(len(m))
    half = [[total(m[i][j] * axes[j][k] for j in size) for k in size] for i in size]
    lower = [[total(axes[i][k] * half[i][l] for i in size) for l in range(k + 1)] for k in size]
    return [[lower[max(k, l)][min(k, l)] for l in size] for k in size]


def eigenvalues(m: Matrix) -> list[Node]:
    """Rising. Their first two derivatives are exact."""
    size = range(len(m))
    if all(m[i][j] is ZERO for i in size for j in range(i)):
        return _in_rising_order([m[i][i] for i in size])
    if len(m) == 2:
        half = (m[0][0] - m[1][1]) / 2
        gap = apply("sqrt", half * half + m[0][1] * m[0][1] + DEGENERATE * DEGENERATE)
        return [m[1][1] + half - gap, m[1][1] + half + gap]
    # In the frame of the numerical eigenvectors, held fixed, perturbation theory ends at second order.
    frame = node("eigenvectors", *(entry for row in m for entry in row))
    b = turned(m, [[node("part", frame, value=i * len(m) + k) for k in size] for i in size])
    values = [b[k][k] for k in size]
    for k in size:
        for l in range(k):
            gap = node("frozen", b[k][k] - b[l][l])
            repulsion = b[k][l] * b[k][l] * (gap / (gap * gap + DEGENERATE * DEGENERATE))
            values[k], values[l] = values[k] + repulsion, values[l] - repulsion
    return values


def _in_rising_order(values: list[Node]) -> list[Node]:
    for _ in values:
        for k in range(len(values) - 1):
            a, b = values[k : k + 2]
            values[k : k + 2] = apply("if_negative", a - b, a, b), apply("if_negative", a - b, b, a)
    return values
