"""Figures at the size at which a journal prints them, without a change to matplotlib's own settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from wallscan.solver.errors import InputError

# In inches: Physical Review's 8.6 cm and 17.8 cm.
ONE_COLUMN, TWO_COLUMNS = 3.4, 7.0
STYLES = ("paper", "paper-wide")
PAPER: Mapping[Any, Any] = MappingProxyType(
    {
        "font.family": "STIXGeneral",  # It comes with matplotlib, and matches Times.
        "mathtext.fontset": "stix",
        "font.size": 9,
        "pdf.fonttype": 42,  # Journals refuse matplotlib's default Type 3 fonts.
        "ps.fonttype": 42,
        "savefig.dpi": 400,
        "axes.linewidth": 0.6,
        "axes.labelpad": 2.5,
        "axes.titlepad": 4,
        "lines.linewidth": 1.2,
        "hatch.linewidth": 0.4,
        "legend.fontsize": 8,
        "legend.columnspacing": 1.2,
        "legend.handletextpad": 0.5,
        "legend.labelspacing": 0.3,
        **{f"{side}tick.labelsize": 8 for side in "xy"},
        **{f"{side}tick.major.size": 2.5 for side in "xy"},
        **{f"{side}tick.minor.size": 1.4 for side in "xy"},
        **{f"{side}tick.major.width": 0.6 for side in "xy"},
        **{f"{side}tick.major.pad": 2 for side in "xy"},
    }
)
"""matplotlib's settings of the paper style, for a figure of one's own: `with plt.rc_context(PAPER)`."""
"""matplotlib's settings in the paper style, for `plt.rc_context` around a figure of your own."""

_style: ContextVar[str | None] = ContextVar("style", default=None)


class PaperFigure(Figure):
    """matplotlib reads some settings only when it draws or saves, so this figure brings them along."""

    def draw(self, renderer: RendererBase) -> None:
        with matplotlib.rc_context({key: value for key, value in PAPER.items() if "fonttype" not in key}):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        # Those pages embed their fonts when they are closed, and a page of another type would be garbled.
        with matplotlib.rc_context({} if isinstance(fname, PdfPages) else dict(PAPER)):
            super().savefig(fname, **options)


@contextmanager
def styled(style: str | None) -> Iterator[None]:
    """What is drawn within has this style. None leaves the style as it is."""
    if style is None:
        yield
        return
    if style not in STYLES:
        raise InputError(f"unknown style {style!r}; choose among {', '.join(STYLES)}")
    token = _style.set(style)
    # `rc_context` would also undo what pyplot sets when it starts, such as a notebook's interactive mode.
    before = {key: matplotlib.rcParams[key] for key in PAPER}
    try:
        matplotlib.rcParams.update(PAPER)
        yield
    finally:
        matplotlib.rcParams.update(before)
        _style.reset(token)


def for_paper() -> bool:
    return _style.get() is not None


def new_figure(
    size: tuple[float, float] | None = None, columns: int = 1, rows: float = 1, pyplot: bool = False
) -> Figure:
    """A figure for so many panels. It has `size` on a screen, and a journal's width in the paper style."""
    kind = PaperFigure if for_paper() else Figure
    if for_paper():
        width = ONE_COLUMN if columns == 1 and _style.get() == "paper" else TWO_COLUMNS
        size = width, rows * min(0.68 * width / columns + 0.35, 3.8) + 0.2
    if not pyplot:
        return kind(figsize=size, layout="constrained")
    from matplotlib.pyplot import figure

    return figure(figsize=size, layout="constrained", FigureClass=kind)
