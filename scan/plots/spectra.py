"""Gravitational-wave spectra against a detector's sensitivity, on a matplotlib axis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis, marker_scale
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import finish_legend
from wallscan.scan.plots.omissions import Layer, Omissions
from wallscan.scan.plots.view import View, count_distinct, one_point
from wallscan.scan.signals.assumptions import Assumptions, split
from wallscan.scan.signals.detectors import curves
from wallscan.scan.signals.detectors.choice import chosen as chosen_detector
from wallscan.scan.signals.detectors.detector import Detector
from wallscan.scan.signals.waves.outputs import SOURCES
from wallscan.scan.signals.waves.signal import signal
from wallscan.scan.signals.waves.spectrum import spectrum
from wallscan.scan.survey.selection import Cut, chosen_level
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.status import Status

LOUDEST = 10
_FAINTEST = 1e-30
_STEPS = 241
# A source is drawn beside the sum if it has this share of it somewhere, and not all of it everywhere.
_VISIBLE = 0.01
_PARTS = {"sound": (0, (1, 1)), "collisions": (0, (4, 1, 1, 1, 1, 1)), "turbulence": (0, (1, 3))}


@public_plot
def spectra(
    survey: Survey,
    ax: Axes | None = None,
    *,
    point: int | None = None,
    level: str | None = None,
    foreground: bool = False,
    assume: Assumptions | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """The spectrum of one point at each level; of many, every peak and the loudest spectra at one level.

    Up to ten points along one parameter each have a curve.
    What lies outside the template's range is dashed, or grey. `foreground` adds the galactic binaries,
    and `assume` holds keywords of `gw.signal`, of which `detector` may also be given directly.
    NANOGrav's measured signal is drawn wherever the axis reaches its frequencies.
    """
    assumed: dict[str, Any] = {"foreground": foreground} | split(assume, waves=True, baryons=False)[0]
    detector = chosen_detector(**{k: assumed[k] for k in ("detector", "years", "foreground") if k in assumed})
    survey, band = dataset(survey), detector.nodes[[0, -1]] * [1, 10]
    view = View.of(survey, level, cuts)
    ax = axis(ax)
    if point is None and count_distinct(view.points) > 1:
        line = view.line(None, None) if view.points.sizes["point"] <= LOUDEST else None
        layers = [_family(ax, view, line, assumed, band) if line else _population(ax, view, assumed, band)]
        title, doubts = view.title((line,) if line else ()), view.doubts
    else:
        chosen = one_point(survey, point, cuts)
        names = [chosen_level(chosen, level)] if level else chosen["level"].values.tolist()
        layers = [_wall(ax, chosen.isel(point=0).sel(level=name), name, assumed, band) for name in names]
        title, doubts = View(chosen, view.level).title((), with_level=False), {}
    peaks = np.concatenate([layer.xy for layer in layers])
    limits = _frequencies(peaks, band)[[0, -1]]
    heights = np.append(peaks[:, 1], _detector(ax, detector, assumed["foreground"]))
    heights = np.append(heights, _nanograv(ax, limits))
    title += f"\nevery wall at $v_w = {assumed['v_w']:g}$" if "v_w" in assumed else ""
    ax.set(xscale="log", yscale="log", xlabel="$f$ [Hz]", ylabel=r"$h^2\Omega_\mathrm{GW}$")
    low = min(np.fmin.reduce(peaks[:, 1], initial=1e-12) / 1e4, np.nanmin(heights) / 10)
    ax.set(xlim=limits, ylim=(max(low, _FAINTEST), 10 * np.fmax.reduce(heights, initial=1e-8)))
    ax.set_title(title, fontsize="medium")
    Omissions(
        ax, layers, doubts, subject=f"Gravitational waves against the noise of {style.literal(detector.name)}"
    )
    finish_legend(ax, legend)
    return ax


def _frequencies(peaks: np.ndarray, band: np.ndarray) -> np.ndarray:
    """Those of the detector's `band`, and on to any peak beyond them, such as an MeV transition has."""
    f, (low, high) = peaks[peaks[:, 1] > _FAINTEST, 0], band
    low, high = np.min(f / 10, initial=low), np.max(f[f > high / 2] * 10, initial=high)
    first, last = curves.nanograv_signal()["frequency"].values[[0, -1]]
    if low < 10 * last and high > first:  # An axis that comes near NANOGrav's signal holds all of it.
        low, high = min(low, first / 1.5), max(high, 1.5 * last)
    return np.geomspace(low, high, _STEPS)


def _detector(ax: Axes, detector: Detector, foreground: bool) -> list[float]:
    """Draw its noise and its reach. Returns the least of each."""
    f, name = detector.band, style.literal(detector.name)
    noise = (chosen_detector(detector.name) if foreground else detector).noise(f)
    ax.plot(f, noise, color="black", linewidth=1.5, label=f"{name}'s noise")
    reach = curves.THRESHOLD * detector.power_law_sensitivity(f)
    label = f"power-law sensitivity,\nSNR {curves.THRESHOLD:g}"
    ax.plot(f, reach, "-.", c="black", lw=1, label=f"{label} in {detector.years:.3g} yr")
    if foreground:
        ax.plot(f, curves.galactic_foreground(f), ":", color="black", label="galactic foreground")
    return [noise.min(), np.nanmin(reach)]


def _nanograv(ax: Axes, limits: np.ndarray) -> list[float]:
    """Draw the measured signal, if it lies within these frequencies. Returns its greatest height."""
    measured = curves.nanograv_signal().sel(frequency=slice(*limits))
    if not (f := measured["frequency"]).size:
        return []
    look: dict[str, Any] = {"color": "#B2182B", "zorder": 1.5}
    ax.vlines(f, measured["low"], measured["high"], linewidth=2, alpha=0.45, **look)
    ax.plot(f, measured["median"], "o", ms=2.5, label="NANOGrav's 15-year signal:\nmedian and 90%", **look)
    return [float(measured["high"].max())]


def _wall(ax: Axes, wall: xr.Dataset, level: str, assumed: Assumptions, band: np.ndarray) -> Layer:
    """Draw one spectrum, or say in the legend why there is none. Returns its peak."""
    found, name = signal(wall, **assumed).compute(), style.LEVEL_NAMES[level]
    f = _frequencies((peak := _peaks(found, wall, level)).xy, band)
    if np.isnan(found["snr"]):
        ax.plot([], [], " ", label=f"{name}: {style.absence(wall) or 'no percolation found'}")
    else:
        line, note = ("--", "\n(outside the template's range)") if found["outside_template"] else ("-", "")
        if wall["status"] == Status.runaway:
            note = "\n(runaway)" if "v_w" in assumed else "\n(runaway, at $v_w$ → 1)"
        label = f"{name}: SNR {_rounded(float(found['snr']))}{note}"
        ax.plot(f, spectrum(found, f), line, c=style.LEVEL_COLOURS[level], label=label)
        _parts(ax, found, f, style.LEVEL_COLOURS[level])
    return peak


def _parts(ax: Axes, found: xr.Dataset, f: np.ndarray, colour: str) -> None:
    """Draw each source of a spectrum that has several."""
    asked = [name for name in SOURCES if name != "turbulence" or found["snr"].attrs["turbulence"]]
    whole, parts = spectrum(found, f), {name: spectrum(found, f, source=name) for name in asked}
    visible = {name: part for name, part in parts.items() if (part > _VISIBLE * whole).any()}
    for name, part in visible.items() if list(visible) != ["sound"] else ():
        ax.plot(f, part, linestyle=_PARTS[name], color=colour, linewidth=1)
        ax.plot([], [], linestyle=_PARTS[name], color=colour, linewidth=1, label=name)


def _family(ax: Axes, view: View, name: str, assumed: Assumptions, band: np.ndarray) -> Layer:
    """Draw the spectrum of each point along the parameter `name`, from dark to light. Returns the peaks."""
    found, parameter = signal(view.points, **assumed).compute(), view.variable(name)
    f = _frequencies((layer := _peaks(found, view.points, view.level)).xy, band)
    rows = [row for row in np.argsort(parameter.values) if np.isfinite(found["snr"][row])]
    for row, shade in zip(rows, np.linspace(0.1, 0.85, len(rows)), strict=True):
        one, value = found.isel(point=row), float(parameter[row])
        label = style.equation(parameter, value, value) + ", runaway" * bool(
            view.outcome[row] == Status.runaway
        )
        line = "--" if one["outside_template"] else "-"
        ax.plot(f, spectrum(one, f), line, color=to_hex(colormaps["viridis"](shade)), label=label)
    if found["outside_template"][rows].any():
        ax.plot([], [], " ", label="dashed: outside the template")
    return layer


def _population(ax: Axes, view: View, assumed: Assumptions, band: np.ndarray) -> Layer:
    """Draw every peak and the loudest spectra. Returns the peaks."""
    found = signal(view.points, **assumed).compute()
    snr, outside = found["snr"].values, found["outside_template"].values
    runaway = view.points["status"].values == Status.runaway
    for these, colour, label in (
        (runaway, "#CC79A7", "peaks of runaways" + ", at $v_w$ → 1" * ("v_w" not in assumed)),
        (outside & ~runaway, "#B0B0B0", "peaks outside the template's range"),
        (~outside, "#0072B2", "peaks within the template's range"),
    ):
        peaks = found.isel(point=these & np.isfinite(snr))
        ax.plot(
            peaks["f_peak"],
            peaks["h2_omega_peak"],
            ".",
            markersize=2.5 * marker_scale(),
            color=colour,
            rasterized=True,
        )
        if peaks.sizes["point"]:
            ax.plot([], [], "o", markersize=4, color=colour, label=label)
    loudest = np.argsort(-snr)[: min(LOUDEST, np.isfinite(snr).sum())]
    f = _frequencies((layer := _peaks(found, view.points, view.level)).xy, band)
    for row, values in zip(loudest, spectrum(found.isel(point=loudest), f).values, strict=True):
        ax.plot(f, values, "--" if outside[row] else "-", color="#E69F00", linewidth=0.8, zorder=1)
    if loudest.size:
        label = f"the {loudest.size} loudest shown: SNR ≤ {_rounded(snr[loudest[0]])}"
        ax.plot([], [], "--" if outside[loudest].all() else "-", color="#E69F00", label=label)
    return layer


def _rounded(snr: float) -> str:
    """To two figures, and 570 rather than 5.7e+02."""
    return f"{float(f'{snr:.2g}'):g}"


def _peaks(found: xr.Dataset, points: xr.Dataset, level: str) -> Layer:
    xy = np.column_stack([found[name].where(found["snr"].notnull()) for name in ("f_peak", "h2_omega_peak")])
    return Layer(level, xy, np.atleast_1d(style.outcomes(points)))
