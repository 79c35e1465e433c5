"""The note on an axis that counts, by cause, the points that it does not show, and those in doubt."""

import textwrap
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import Normalize
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from wallscan.scan.plots.legends import has_room_below
from wallscan.scan.plots.paper_style import for_paper
from wallscan.scan.plots.style import LEFT_OUT, WALL
from wallscan.solver.status import Status, has_failed

COLOUR = "#6B3A1E"
# The note's anchor and alignment. The upper left is the legend's.
_CORNERS = [(0.98, 0.02, "right", "bottom"), (0.02, 0.02, "left", "bottom"), (0.98, 0.98, "right", "top")]


@dataclass(frozen=True)
class Layer:
    """The points of one level. `xy` is NaN where a point is not drawn, and `outcome` then tells why.

    `on_rim` are marked along the frame, whatever their y. `look` differs where points look different.
    """

    name: str
    xy: np.ndarray
    outcome: np.ndarray
    on_rim: np.ndarray | None = None
    look: np.ndarray | None = None
    colour: tuple[np.ndarray, Normalize] | None = None

    def left_out(self, ax: Axes) -> Counter[str]:
        """How many points `ax` does not show as it stands, for each cause."""
        matters = np.ones(self.xy.shape, dtype=bool)
        if self.on_rim is not None:
            matters[self.on_rim, 1] = False
        low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
        slack = 1e-9 * np.abs(self.xy)
        logarithmic = np.array([ax.get_xscale(), ax.get_yscale()]) == "log"
        unplaced = (matters & ~np.isfinite(self.xy)).any(axis=1)
        causes = {cause: unplaced & these for cause, these in _causes(self.outcome).items()}
        causes["off the log axis"] = (matters & logarithmic & (self.xy <= 0)).any(axis=1)
        with np.errstate(invalid="ignore"):
            beyond = (self.xy + slack < low) | (self.xy - slack > high)
        causes["outside the axes"] = (matters & beyond).any(axis=1)
        counts: Counter[str] = Counter()
        shown = np.ones(len(self.xy), dtype=bool)
        for cause, these in causes.items():
            counts[cause], shown = int((these & shown).sum()), shown & ~these
        if self.look is not None:
            rows = np.column_stack([self.xy, self.look])[shown]
            counts["behind other points"] = _covered(rows)
        if self.colour is not None:
            values, norm = self.colour[0][shown], self.colour[1]
            counts["values below the colour bar"] = int((values < norm.vmin).sum())
            counts["values above the colour bar"] = int((values > norm.vmax).sum())
        return counts


class Omissions(Text):
    """Counts again whenever it is drawn, so that it stays true if the user changes limits or scales.

    It stands under the axis if the layout makes room there, and else in a corner. A paper has it in the
    caption, after `subject` and any `remarks`. `doubts` has the points with each caveat, and `further`
    counts what else the axis lacks.
    """

    def __init__(
        self,
        ax: Axes,
        layers: list[Layer],
        doubts: Mapping[str, np.ndarray],
        further: Mapping[str, int] | None = None,
        subject: str = "",
    ) -> None:
        super().__init__(fontsize="x-small", color=COLOUR, zorder=6, transform=ax.transAxes)
        self._ax, self._layers, self._further = ax, layers, further or {}
        self._doubts = [f"{these.sum():,} {name}" for name, these in doubts.items()]
        self._below, self.subject = has_room_below(ax), subject
        self.remarks: list[str] = []
        self.set(in_layout=self._below, visible=not for_paper())
        ax.add_artist(self).set_clip_on(False)
        self._write()

    def sentences(self) -> str:
        return " ".join(f"{title[0].upper()}{title[1:]} {'; '.join(rest)}." for title, rest in self._count())

    def get_tightbbox(self, renderer: Any = None) -> Bbox | None:
        self._write(renderer)
        return super().get_tightbbox(renderer)

    def draw(self, renderer: RendererBase) -> None:
        if self.get_visible():
            self._write(renderer)
            super().draw(renderer)

    def _write(self, renderer: RendererBase | None = None) -> None:
        # A legend at the best place avoids this note, so it is located before the note moves.
        legend = self._ax.get_legend()
        box = legend.get_window_extent(renderer) if legend and renderer else None
        if self._below:
            self._write_below(box, renderer)
            return
        self.set_text("\n".join(line for title, rest in self._count() for line in (title, *rest)))
        if self.get_text():
            self.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5})
            self._move_aside(box)

    def _write_below(self, legend: Bbox | None, renderer: RendererBase | None) -> None:
        frame, em = self._ax.bbox, float(self.get_fontsize()) * self._ax.figure.dpi / 72
        self.set_text(textwrap.fill(self.sentences(), max(20, int(frame.width / (0.55 * em)))))
        labels = self._ax.xaxis.get_tightbbox(renderer) if renderer else None
        bottom = min(box.y0 for box in (frame, labels, legend) if box is not None) - em / 2
        self.set(position=(0.5, (bottom - frame.y0) / frame.height), ha="center", va="top")

    def _count(self) -> list[tuple[str, list[str]]]:
        """Each heading that has phrases, with them."""
        counts = [layer.left_out(self._ax) for layer in self._layers]
        lines, heading = [], "not shown:"
        for cause in dict.fromkeys(cause for each in counts for cause in each):
            numbers = [f"{each[cause]:,}" for each in counts]
            if len(set(numbers)) > 1:
                heading = f"not shown ({' / '.join(layer.name for layer in self._layers)}):"
            if set(numbers) != {"0"}:
                number = " / ".join(numbers) if len(set(numbers)) > 1 else numbers[0]
                lines.append(f"{number} {cause}")
        lines += [f"{number:,} {what}" for what, number in self._further.items() if number]
        parts = {heading: lines, "in doubt:": self._doubts}
        return [(title, rest) for title, rest in parts.items() if rest]

    def _move_aside(self, legend: Bbox | None) -> None:
        """To the corner that has the fewest points, among those that the legend leaves free."""
        xy = np.vstack([layer.xy for layer in self._layers])
        with np.errstate(all="ignore"):
            places = (self._ax.transData - self._ax.transAxes).transform(xy[np.isfinite(xy).all(axis=1)])
        crowds = [(np.abs(places - corner[:2]) < (0.45, 0.2)).all(axis=1).sum() for corner in _CORNERS]
        on_rim = any(layer.on_rim is not None for layer in self._layers)
        for corner in np.argsort(crowds, kind="stable"):
            x, y, across, up = _CORNERS[corner]
            y = float(np.clip(y, 0.1, 0.89)) if on_rim else y
            self.set(position=(x, y), horizontalalignment=across, verticalalignment=up)
            if legend is None or not legend.overlaps(self.get_window_extent()):
                return


def _causes(outcome: np.ndarray) -> dict[str, np.ndarray]:
    """Why a point may lack a number. The first that applies counts."""
    return {
        "runaway": outcome == Status.runaway,
        "with a wall but no value": outcome >= WALL,
        "left out": outcome == LEFT_OUT,
        "failed": has_failed(outcome),
        "pending": outcome == Status.pending,
        "excluded": outcome == Status.excluded,
        "with no wall": np.ones(outcome.shape, dtype=bool),
    }


def _covered(rows: np.ndarray) -> int:
    """The points that share their place, the first two columns, with one that looks different."""
    _, place, sizes = np.unique(rows[:, 0] + 1j * rows[:, 1], return_inverse=True, return_counts=True)
    shared = sizes[place] > 1
    mixed = (
        np.bincount(np.unique(np.column_stack([place, rows[:, 2:]])[shared], axis=0)[:, 0].astype(int)) > 1
    )
    return int((sizes[: mixed.size][mixed] - 1).sum())
