"""The detectors that have a name. docs/detectors.md gives the source and the check of each."""

import math
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from wallscan.scan.signals.detectors import triangle
from wallscan.scan.signals.detectors.detector import YEAR, Curve, Detector, energy_per_strain, tabulated

NAMES = ("LISA", "Taiji", "B-DECIGO", "DECIGO", "BBO", "ET", "HLVK", "NANOGrav", "SKA")
# The noise of one channel of those that the galactic binaries blind.
TRIANGLES = {"LISA": triangle.lisa, "Taiji": triangle.taiji}
# The span of a pulsar array's data, in years, also sets its band and its noise.
SPANS = {"NANOGrav": 16.03, "SKA": 20.0}


def named(name: str, foreground: bool = False) -> Detector:
    """`foreground` is for the `TRIANGLES`."""
    if name in TRIANGLES:
        return Detector(name, _two_channels(TRIANGLES[name], foreground), np.array([1e-5, 1]))
    if name in _FITS:
        strain, band = _FITS[name]
        found = Detector(name, lambda f: energy_per_strain(f) * strain(f), np.array(band))
    else:
        f, noise = (np.array(_tables()[name][column]) for column in ("f", "S_h"))
        found = tabulated(name, f, energy_per_strain(f) * noise)
    return replace(found, years=SPANS.get(name, found.years))


def nanograv_signal() -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The first 14 frequencies of the 15-year data, and the median of h²Ω with its 90% interval."""
    table = _tables()["NANOGrav-signal"]
    f = np.array(table["f"])
    return f, {name: energy_per_strain(f) * table[name] for name in ("low", "median", "high")}


def _two_channels(channel: Curve, foreground: bool) -> Curve:
    """They are alike, and each has the whole foreground."""
    return lambda f: (channel(f) + (triangle.galactic_binaries(f) if foreground else 0)) / math.sqrt(2)


# The fits below are noises of a right-angled interferometer, whose response to the whole sky is 1/5.
# Two triangles that form a star give two pairs of channels, and a cross-correlation has 2t for t in SNR².
_ALONE, _STAR = 5, 5 / math.sqrt(2 * 2)


def _b_decigo(f: np.ndarray) -> np.ndarray:
    """Isoyama, Nakano and Nakamura, arXiv:1802.06977, eq. 20."""
    return _ALONE * 4.040e-46 * (1 + 1.584e-2 / f**4 + 1.584e-3 * f**2)


def _decigo(f: np.ndarray) -> np.ndarray:
    """Yagi and Seto, arXiv:1101.3940, eq. 5."""
    cavity = 1 + (f / 7.36) ** 2
    return _STAR * (7.05e-48 * cavity + 4.8e-51 / f**4 / cavity + 5.33e-52 / f**4)


def _bbo(f: np.ndarray) -> np.ndarray:
    """Yagi and Seto, eq. 6."""
    return _STAR * (2.00e-49 * f**2 + 4.58e-49 + 1.26e-51 / f**4)


_PULSARS, _TIMING, _CADENCE = 1000, 1e-7, 14 * 86400  # The last two are in seconds.


def _ska(f: np.ndarray) -> np.ndarray:
    """White timing noise. Each pair counts twice, and the Hellings–Downs curve has a mean square of 1/48."""
    one_pulsar = 12 * math.pi**2 * f**2 * 2 * _TIMING**2 * _CADENCE
    return one_pulsar / math.sqrt(_PULSARS * (_PULSARS - 1) / 48)


_FITS: dict[str, tuple[Curve, tuple[float, float]]] = {
    "B-DECIGO": (_b_decigo, (1e-2, 100)),
    "DECIGO": (_decigo, (1e-3, 10)),
    "BBO": (_bbo, (1e-3, 1)),  # Beyond, the waves are shorter than the star, and the fit fails.
    "SKA": (_ska, (1 / (SPANS["SKA"] * YEAR), 1 / (2 * _CADENCE))),
}


@cache
def _tables() -> dict[str, dict[str, list[float]]]:
    return tomllib.loads(Path(__file__).with_name("tables.toml").read_text("utf-8"))
