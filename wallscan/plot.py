"""Figures of a survey. Each function draws on a matplotlib axis, new unless given, and returns it.
`overview` does so with a whole figure.

    wallscan.plot.phase_diagram(wallscan.open("runs/band"), ax, level="top")

A survey is a dataset, the path of a run or a result of `wallscan.solve` or `wallscan.inspect`.
The parameters and `T_n` choose the slice: each takes a value or a range (low, high).
One that is named like an option, such as `y`, may also be written `parameter_y`.
A plot that takes `assume` also takes the `detector` of `gw.signal` as a keyword.

Every plot takes `style="paper"`, for one column of a journal, or `"paper-wide"`, for two.
It then leaves its notes to `caption`.
"""

from wallscan.scan.plots.budget import error_budget
from wallscan.scan.plots.captions import caption
from wallscan.scan.plots.curves import levels
from wallscan.scan.plots.maps import phase_diagram, variable_map
from wallscan.scan.plots.overview import overview
from wallscan.scan.plots.paper_style import PAPER
from wallscan.scan.plots.profiles import profiles
from wallscan.scan.plots.spectra import spectra

__all__ = [
    "PAPER",
    "caption",
    "error_budget",
    "levels",
    "overview",
    "phase_diagram",
    "profiles",
    "spectra",
    "variable_map",
]
