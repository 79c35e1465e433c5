"""Gravitational-wave spectra against LISA's sensitivity, on a matplotlib axis."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis, finish_legend
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.omissions import Layer, Omissions
from wallscan.scan.plots.view import View, count_distinct, one_point
from wallscan.scan.signals.assumptions import Assumptions, split
from wallscan.scan.signals.waves import signal as waves
from wallscan.scan.survey.selection import Cut, chosen_level
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.status import Status

FREQUENCIES = np.geomspace(1e-5, 10, 241)
LOUDEST = 10
_FAINTEST = 1e-30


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

    What lies outside the template's range is dashed, or grey. `foreground` adds the galactic binaries,
    and `assume` holds keywords of `gw.signal`.
    """
    assumed = {"foreground": foreground} | split(assume, waves=True, baryons=False)[0]
    survey = dataset(survey)
    view = View.of(survey, level, cuts)
    ax = axis(ax)
    if point is None and count_distinct(view.points) > 1:
        layers, title, doubts = [_population(ax, view, assumed)], view.title(()), view.doubts
    else:
        chosen = one_point(survey, point, cuts)
        names = [chosen_level(chosen, level)] if level else chosen["level"].values.tolist()
        layers = [_wall(ax, chosen.isel(point=0).sel(level=name), name, assumed) for name in names]
        title, doubts = View(chosen, view.level).title((), with_level=False), {}
    _lisa(ax, assumed["foreground"], assumed.get("years", waves.YEARS))
    title += f"\nevery wall at $v_w = {assumed['v_w']:g}$" if "v_w" in assumed else ""
    ax.set(xscale="log", yscale="log", xlabel="$f$ [Hz]", ylabel=r"$h^2\Omega_\mathrm{GW}$")
    peaks = np.concatenate([layer.xy for layer in layers])
    low, high = np.fmin.reduce(peaks[:, 1], initial=1e-12), np.fmax.reduce(peaks[:, 1], initial=1e-8)
    ax.set(xlim=_frequencies(peaks)[[0, -1]], ylim=(max(low / 1e4, _FAINTEST), 10 * high))
    ax.set_title(title, fontsize="medium")
    Omissions(ax, layers, doubts)
    finish_legend(ax, legend)
    return ax


def _frequencies(peaks: np.ndarray) -> np.ndarray:
    """Those around LISA's band, and on to any peak beyond them, such as an MeV transition has."""
    f, (low, high) = peaks[peaks[:, 1] > _FAINTEST, 0], FREQUENCIES[[0, -1]]
    low, high = np.min(f / 10, initial=low), np.max(f[f > high] * 10, initial=high)
    return np.geomspace(low, high, FREQUENCIES.size)


def _lisa(ax: Axes, foreground: bool, years: float) -> None:
    f = FREQUENCIES[FREQUENCIES <= 1]
    ax.plot(f, waves.lisa_sensitivity(f), color="black", linewidth=1.5, label="LISA's noise")
    label = f"power-law sensitivity, SNR {waves.THRESHOLD:g}"
    integrated = waves.power_law_sensitivity(f, years=years, foreground=foreground)
    ax.plot(f, integrated, "-.", c="black", lw=1, label=label)
    if foreground:
        ax.plot(f, waves.galactic_foreground(f), ":", color="black", label="galactic foreground")


def _wall(ax: Axes, wall: xr.Dataset, level: str, assumed: Assumptions) -> Layer:
    """Draw one spectrum, or say in the legend why there is none. Returns its peak."""
    found, name = waves.signal(wall, **assumed).compute(), style.LEVEL_NAMES[level]
    f = _frequencies((peak := _peaks(found, wall, level)).xy)
    if np.isnan(found["snr"]):
        ax.plot([], [], " ", label=f"{name}: {style.absence(wall) or 'no percolation found'}")
    else:
        line, note = ("--", "\n(outside the template's range)") if found["outside_template"] else ("-", "")
        if wall["status"] == Status.runaway:
            note = "\n(runaway)" if "v_w" in assumed else "\n(runaway, at $v_w$ → 1)"
        label = f"{name}: SNR {float(found['snr']):.2g}{note}"
        ax.plot(f, waves.spectrum(found, f), line, c=style.LEVEL_COLOURS[level], label=label)
    return peak


def _population(ax: Axes, view: View, assumed: Assumptions) -> Layer:
    """Draw every peak and the loudest spectra. Returns the peaks."""
    found = waves.signal(view.points, **assumed).compute()
    snr, outside = found["snr"].values, found["outside_template"].values
    runaway = view.points["status"].values == Status.runaway
    for these, colour, label in (
        (runaway, "#CC79A7", "peaks of runaways" + ", at $v_w$ → 1" * ("v_w" not in assumed)),
        (outside & ~runaway, "#B0B0B0", "peaks outside the template's range"),
        (~outside, "#0072B2", "peaks within it"),
    ):
        peaks = found.isel(point=these & np.isfinite(snr))
        ax.plot(peaks["f_peak"], peaks["h2_omega_peak"], ".", markersize=3, color=colour, rasterized=True)
        ax.plot([], [], "o", markersize=4, color=colour, label=label)
    loudest = np.argsort(-snr)[: min(LOUDEST, np.isfinite(snr).sum())]
    f = _frequencies((layer := _peaks(found, view.points, view.level)).xy)
    for row, values in zip(loudest, waves.spectrum(found.isel(point=loudest), f).values, strict=True):
        ax.plot(f, values, "--" if outside[row] else "-", color="#E69F00", linewidth=0.8, zorder=1)
    if loudest.size:
        label = f"the {loudest.size} loudest shown: SNR ≤ {snr[loudest[0]]:.2g}"
        ax.plot([], [], "--" if outside[loudest].all() else "-", color="#E69F00", label=label)
    return layer


def _peaks(found: xr.Dataset, points: xr.Dataset, level: str) -> Layer:
    xy = np.column_stack([found[name].where(found["snr"].notnull()) for name in ("f_peak", "h2_omega_peak")])
    return Layer(level, xy, np.atleast_1d(style.outcomes(points)))
