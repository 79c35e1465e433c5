"""Which points of a scan are neighbours: a Delaunay mesh, in as many dimensions as the points span."""

from dataclasses import dataclass
from itertools import combinations
from math import factorial

import numpy as np
from scipy.spatial import Delaunay

# Points that stray less than this fraction of their extent from a line or plane lie in it.
_FLAT = 1e-7


@dataclass(frozen=True)
class Mesh:
    """`positions` has a row a point; `simplices` has the rows of each segment, triangle and so on."""

    positions: np.ndarray
    simplices: np.ndarray

    @property
    def dimension(self) -> int:
        return self.simplices.shape[1] - 1

    def edges(self) -> np.ndarray:
        """The two ends of each edge of each simplex, the lower first: (simplex, edge, 2)."""
        pairs = list(combinations(range(self.dimension + 1), 2))
        return np.sort(self.simplices[:, pairs], axis=-1)

    def volumes(self) -> np.ndarray:
        corners = self.positions[self.simplices]
        return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / factorial(self.dimension)


def unit_box(points: np.ndarray) -> np.ndarray:
    """`points` with each column scaled to run from 0 to 1, or to 0 if it is constant."""
    extent = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(extent > 0, extent, 1)


def spanned(points: np.ndarray) -> np.ndarray:
    """Coordinates of `points` in the line, plane or space that they span, with distances kept."""
    centred = points - points.mean(axis=0)
    _, widths, axes = np.linalg.svd(centred, full_matrices=False)
    rank = int(np.sum(widths > _FLAT * widths[0]))
    # Rotating a grid would leave its ties to rounding, which differs between machines.
    varying = np.ptp(points, axis=0) > 0
    return points[:, varying] if rank == varying.sum() else centred @ axes[:rank].T


def triangulate(points: np.ndarray) -> Mesh:
    """The mesh of two or more distinct points."""
    positions = spanned(points)
    if positions.shape[1] > 1:
        return Mesh(positions, Delaunay(positions).simplices)
    order = np.argsort(positions[:, 0])
    return Mesh(positions, np.column_stack([order[:-1], order[1:]]))
