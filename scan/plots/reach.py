"""What a transition is good for, on a plane: a detector's reach, and where baryogenesis can work."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wallscan.scan.plots import exclusion, style
from wallscan.scan.plots.axes import marker_scale
from wallscan.scan.plots.sheet import Sheet
from wallscan.scan.plots.view import View
from wallscan.scan.signals.baryons.walls import LARGE_OPERATOR
from wallscan.scan.signals.detectors.curves import THRESHOLD
from wallscan.solver.status import Status

_WAVES = exclusion.Pattern("xxx", ".", "#D7191C", 0.9)
_BARYONS = exclusion.Pattern("|||||", "o", "#FF9E1B", 1.1)
_FAINT = 1.0


def loud_points(ax: Axes, view: View, xy: np.ndarray) -> None:
    """Mark each point that the detector would detect."""
    if (loud := view.variable("snr").values > THRESHOLD).any():
        look: dict[str, Any] = {"color": _WAVES.colour, "ms": 4 * marker_scale(), "mew": 0, "zorder": 4}
        ax.plot(*xy[loud].T, _WAVES.marker, label=f"a point with SNR > {THRESHOLD:g}", **look)


def waves(ax: Axes, view: View, xy: np.ndarray, sheet: Sheet | None) -> dict[str, int]:
    """Hatch the detector's reach. Returns the count of the transitions on which it is silent."""
    signal = view.variable("snr")
    snr, outcome = signal.values, view.outcome
    loud = snr > THRESHOLD
    detector = signal.attrs.get("detector", "LISA")
    others = signal.attrs.get("assumed", "").replace(detector, "", 1).replace(", ,", ",").strip(", ")
    label = (
        f"{style.literal(detector)}: SNR > {THRESHOLD:g}{style.assumed(signal.assign_attrs(assumed=others))}"
    )
    if doubtful := int((loud & (view.variable("outside_template").values == 1)).sum()):
        label += f"\n({doubtful:,} of {loud.sum():,} points outside the template)"
    exclusion.entry(ax, label + ("" if loud.any() else "\n(at no point)"), _WAVES)
    loud_points(ax, view, xy)
    if sheet:
        decades = sheet.raster(view.pieces(signal), np.log10(np.maximum(snr, 1e-30))).value
        sheet.hatch(
            ax, (decades > np.log10(THRESHOLD)).astype(float), _WAVES.hatch, _WAVES.colour, _WAVES.width
        )
        if (decades > np.log10(_FAINT)).any() and (decades < np.log10(_FAINT)).any():
            look: dict[str, Any] = {"colors": _WAVES.colour, "linestyles": "--", "linewidths": 1}
            ax.contour(sheet.x, sheet.y, decades, [np.log10(_FAINT)], **look)
            label = f"{style.literal(detector)}: SNR = {_FAINT:g}"
            ax.plot([], [], "--", color=_WAVES.colour, linewidth=1, label=label)
    moving = (outcome >= style.WALL) | (outcome == Status.runaway)
    return {"signals that cannot be computed": int((moving & np.isnan(snr)).sum())}


def baryogenesis(ax: Axes, view: View, xy: np.ndarray, sheet: Sheet | None) -> dict[str, int]:
    """Hatch where baryogenesis can work. Returns the count of the walls on which it is silent."""
    if "reaches_observed" not in view.points:
        ax.plot([], [], " ", label="baryogenesis is not computed:\nit needs the Higgs and a singlet")
        return {}
    reaches = view.variable("reaches_observed").values
    works = reaches == 1
    label = rf"baryogenesis: the observed $\eta_B$ with $s/\Lambda$ ≤ {LARGE_OPERATOR:g}"
    exclusion.mark(ax, xy, works, sheet, label + _robustness(view, works), _BARYONS)
    eta = view.points["eta_B"].values if "eta_B" in view.points else reaches
    walls = view.outcome >= style.WALL
    return {"asymmetries that cannot be computed": int((walls & np.isnan(eta)).sum())}


def _robustness(view: View, works: np.ndarray) -> str:
    """How much of the region is left at every order of the moment expansion, if the spread is stored."""
    if not works.any():
        return "\n(at no point)"
    names = "s_over_cp_scale", "cp_scale", "cp_scale_observed_low"
    if not all(name in view.points for name in names):
        return ""
    ratio, scale, lowest = (view.points[name].values for name in names)
    robust = works & (ratio * scale <= LARGE_OPERATOR * lowest)
    return f"\n({works.sum():,} points; {robust.sum():,} with all of 2, 6 and 10 moments)"
