"""From scattered points in a plane to pixels, without mixing points whose outcomes differ.

A boundary crosses each edge of the Delaunay mesh whose ends differ, so every point lies in its own
colour. Where on the edge is not known: the crossings slide until the boundary is nearly taut.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from wallscan.scan.survey.mesh import unit_box

OUTSIDE = -1
# How strongly a crossing is held to the middle of its edge, against the tension of the boundary.
_CENTRING = 0.1
# No crossing comes nearer than this share of its edge to either end.
_CLEARANCE = 0.04
# A taut boundary would shrink a group of fewer points than this out of sight.
_ISLAND = 5
# Edge i of a triangle runs from corner i to corner _NEXT[i].
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


@dataclass(frozen=True)
class Raster:
    """Images with the first row at the bottom. `outcome` is OUTSIDE where no points surround a pixel."""

    outcome: np.ndarray
    value: np.ndarray


def rasterise(
    xy: np.ndarray, outcome: np.ndarray, value: np.ndarray, unsolved: np.ndarray, pixels: int
) -> Raster:
    """Values are interpolated only between points of one outcome, so a jump stays a jump.

    An `unsolved` point keeps a blank cell that reaches half-way to each neighbour.
    """
    mesh = Delaunay(unit_box(xy))
    # A point that lacks the value differs from one that has it, whatever their outcomes.
    kind = 2 * outcome + np.isfinite(value)
    triangle, weights = _barycentric(mesh, pixels)
    corners = mesh.simplices[triangle]
    kinds = kind[corners]
    winner = kinds[:, 0].copy()
    mixed = np.flatnonzero((kinds != winner[:, None]).any(axis=1))
    shares = _crossings(mesh, kind, unsolved)[triangle[mixed]]
    winner[mixed] = kinds[mixed, _owner(kinds[mixed], weights[mixed], shares)]
    weights = (weights + 1e-12) * (kinds == winner[:, None])
    mean = np.sum(weights * np.nan_to_num(value)[corners], axis=1) / weights.sum(axis=1)
    inside = triangle >= 0
    return Raster(
        np.where(inside, winner // 2, OUTSIDE).reshape(pixels, pixels),
        np.where(inside & (winner % 2 == 1), mean, np.nan).reshape(pixels, pixels),
    )


def _barycentric(mesh: Delaunay, pixels: int) -> tuple[np.ndarray, np.ndarray]:
    """The triangle of each pixel, and the weights of its corners there."""
    centres = (np.arange(pixels) + 0.5) / pixels
    where = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
    triangle = mesh.find_simplex(where)
    transform = mesh.transform[triangle]
    two = np.einsum("pij,pj->pi", transform[:, :2], where - transform[:, 2])
    return triangle, np.column_stack([two, 1 - two.sum(axis=1)]).clip(0, 1)


def _owner(kinds: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The corner that owns each pixel. `distance` is 1 on the line through a corner's two crossings."""
    distance = weights[:, _NEXT] / shares + weights[:, _LAST] / (1 - shares[:, _LAST])
    alone = (kinds != kinds[:, _NEXT]) & (kinds != kinds[:, _LAST])
    return np.where(alone, distance, 1).argmin(axis=1)


def _crossings(mesh: Delaunay, kind: np.ndarray, unsolved: np.ndarray) -> np.ndarray:
    """For each edge of each triangle, the share of the way along it at which a boundary crosses."""
    directed = np.stack([mesh.simplices, mesh.simplices[:, _NEXT]], axis=-1)
    ends, edge = np.unique(np.sort(directed).reshape(-1, 2), axis=0, return_inverse=True)
    edge = edge.reshape(-1, 3)
    crossed = kind[ends[:, 0]] != kind[ends[:, 1]]
    group = connected_components(_graph(ends[~crossed], len(kind)), directed=False)[1]
    pinned = (unsolved | (np.bincount(group)[group] < _ISLAND))[ends].any(axis=1)
    pairs = np.stack([edge, edge[:, _NEXT]], axis=-1).reshape(-1, 2)
    segments = pairs[crossed[pairs].all(axis=1)]
    moving, renumbered = np.unique(segments, return_inverse=True)
    # A crossing with one segment lies on the hull, where tension would pull the boundary askew.
    held = pinned[moving] | (np.bincount(renumbered.ravel()) < 2)
    share = np.full(len(ends), 0.5)
    if not held.all():
        share[moving] = _taut(mesh.points[ends[moving]], renumbered.reshape(-1, 2), held)
    return np.where(directed[..., 0] < directed[..., 1], share[edge], 1 - share[edge])


def _taut(edges: np.ndarray, segments: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The shares of `edges` that make the `segments` between them shortest. Those `held` stay at a half."""
    start, step = edges[:, 0], edges[:, 1] - edges[:, 0]
    size, (first, second) = np.linalg.norm(step, axis=1), segments.T

    def length(along: np.ndarray) -> tuple[float, np.ndarray]:
        places, off_centre = start + (along / size)[:, None] * step, along / size - 0.5
        chords = places[first] - places[second]
        lengths = np.linalg.norm(chords, axis=1)
        pull = np.zeros_like(places)
        np.add.at(pull, first, chords / lengths[:, None])
        np.add.at(pull, second, -chords / lengths[:, None])
        gradient = np.sum(pull * step, axis=1) / size + 2 * _CENTRING * off_centre
        return lengths.sum() + _CENTRING * np.sum(size * off_centre**2), gradient

    clearance = np.where(held, 0.5, _CLEARANCE)
    bounds = Bounds(clearance * size, (1 - clearance) * size)
    return minimize(length, size / 2, jac=True, bounds=bounds, options={"maxiter": 300}).x / size


def _graph(pairs: np.ndarray, size: int) -> coo_array:
    one_way = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return one_way + one_way.T
