"""What a figure shows and what it leaves out, as the text under it in a paper."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wallscan.scan.plots.omissions import Omissions
from wallscan.solver.errors import InputError

_LATEX = {"≤": r"$\leq$", "→": r"$\to$", "Λ": r"$\Lambda$", "<": "$<$", ">": "$>$"}
_LATEX |= {sign: f"\\{sign}" for sign in "_%&#"}


def caption(figure: Figure | Axes) -> str:
    """A caption in LaTeX for a figure or one axis: what each panel shows, and every point that it does not.

    The counts are those of the limits and scales as they stand, so ask for it last.
    """
    if not isinstance(figure, Figure | Axes):
        raise InputError(f"a caption is that of a figure or an axis, not of a {type(figure).__name__}")
    axes, heading = ([figure], "") if isinstance(figure, Axes) else (figure.axes, figure.get_suptitle())
    panels = [_panel(ax) for ax in axes if ax.get_label() != "<colorbar>"]
    if len(panels) > 1:
        panels = [f"Panel {number}: {text}" for number, text in enumerate(panels, 1)]
    heading = f"{heading.replace('not shown', 'Not shown')}." if heading else ""
    return _as_latex(" ".join([*panels, heading]))


def _panel(ax: Axes) -> str:
    notes = [each for each in ax.texts if isinstance(each, Omissions)]
    against = " against ".join(filter(None, (ax.get_ylabel(), ax.get_xlabel())))
    subject = (notes[0].subject if notes else "") or against
    title = f" ({ax.get_title()})" if ax.get_title() else ""
    return " ".join(
        [
            f"{subject[:1].upper()}{subject[1:]}{title}.",
            *(text for note in notes for text in (*note.remarks, note.sentences())),
        ]
    )


def _as_latex(text: str) -> str:
    """The labels' formulas are LaTeX already. They are every second part."""
    parts = re.split(r"(?<!\\)\$", " ".join(text.split()))
    parts[::2] = [part.translate(str.maketrans(_LATEX)) for part in parts[::2]]
    return "$".join(parts)
