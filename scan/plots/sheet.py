"""The part of a plane that scattered points cover, as pixels on which regions and contours are drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay

from wallscan.scan.plots.cells import OUTSIDE, Raster, rasterise
from wallscan.scan.survey.mesh import triangulate, unit_box

_PIXELS = 600
# In pixels: over so many the corners of the outline are rounded, and the steps of a hatched region.
_ROUNDING, _STEP = 12, 1.5
_FEWEST = 16
# A triangle is a gap if an edge exceeds both this share of the axes, and this many mean spacings.
_GAP, _SPACINGS = 0.14, 3.6


@dataclass(frozen=True)
class Sheet:
    """`rows` are the points that have a place, and `places` those on the axes' scales.

    `x` and `y` are the pixels' centres, and `covered` is false in the gaps between the points.
    `alone` are the rows that lie in a gap.
    """

    rows: np.ndarray
    places: np.ndarray
    x: np.ndarray
    y: np.ndarray
    covered: np.ndarray
    alone: np.ndarray

    @classmethod
    def of(cls, ax: Axes, xy: np.ndarray, gaps: bool = True) -> "Sheet | None":
        """None if the points are too few, or lie on a line. Without `gaps`, they cover their whole hull."""
        placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
        rows = placed[np.unique(xy[placed], axis=0, return_index=True)[1]]
        if rows.size < _FEWEST:
            return None
        places = ax.transScale.transform(xy[rows])
        if triangulate(unit_box(places)).dimension < 2:
            return None
        centres = (np.arange(_PIXELS) + 0.5) / _PIXELS
        scaled = places.min(axis=0) + centres[:, None] * np.ptp(places, axis=0)
        x, y = ax.transScale.inverted().transform(scaled).T
        longest = max(_GAP, _SPACINGS / np.sqrt(rows.size)) if gaps else np.inf
        mesh = Delaunay(unit_box(places))
        corners = mesh.points[mesh.simplices]
        short = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max(axis=1) <= longest
        triangle = mesh.find_simplex(np.stack(np.meshgrid(centres, centres), axis=-1))
        dense = gaussian_filter(((triangle >= 0) & short[triangle]).astype(float), _ROUNDING, mode="nearest")
        column, row = np.minimum(mesh.points * _PIXELS, _PIXELS - 1).astype(int).T
        # On a straight outline `dense` is a half, and at a right angle a quarter.
        return cls(rows, places, x, y, (triangle >= 0) & (dense > 0.5), rows[dense[row, column] < 0.25])

    def raster(self, outcome: np.ndarray, value: np.ndarray) -> Raster:
        """As `rasterise`, from a number for each of the points that the sheet was made of."""
        plain = np.zeros(self.rows.size, dtype=bool)
        found = rasterise(self.places, outcome[self.rows], value[self.rows], plain, _PIXELS)
        return Raster(
            np.where(self.covered, found.outcome, OUTSIDE), np.where(self.covered, found.value, np.nan)
        )

    def region(self, inside: np.ndarray) -> np.ndarray:
        """1 in the pixels that belong to the points `inside`, and 0 in all others."""
        return (self.raster(inside.astype(int), np.full(inside.size, np.nan)).outcome == 1).astype(float)

    def hatch(self, ax: Axes, region: np.ndarray, hatch: str, colour: str, width: float = 0.6) -> None:
        if region.any():
            look: dict[str, Any] = {"colors": "none", "hatches": [hatch], "zorder": 3}
            ax.contourf(self.x, self.y, gaussian_filter(region, _STEP), [0.5, 2], **look).set(
                edgecolor=colour, linewidth=width
            )
