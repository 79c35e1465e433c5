"""What a detector can see, and what has been seen, as labelled arrays over frequency."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.detectors import catalogue, triangle
from wallscan.scan.signals.detectors.choice import Choice, chosen
from wallscan.scan.signals.detectors.detector import YEARS
from wallscan.scan.signals.inputs import described, frequency_axis, number

# The signal-to-noise ratio that counts as a detection.
THRESHOLD = 10.0


def sensitivity(
    frequencies: ArrayLike | None = None, *, detector: Choice = "LISA", foreground: bool = False
) -> xr.DataArray:
    """A detector's noise as h²Ω, at frequencies in Hz: by default across its band, and NaN outside that.

    It is not integrated, and has every factor of channels and pairs: SNR² = t ∫ df (Ω/Ω_noise)².
    """
    found = chosen(detector, foreground=foreground)
    f = frequency_axis(found.band if frequencies is None else frequencies)
    values = found.in_band(f.values, found.noise(f.values))
    return _curve(values, f, "h2_omega_noise", f"{found.name}'s noise")


def lisa_sensitivity(frequencies: ArrayLike, *, foreground: bool = False) -> xr.DataArray:
    """LISA's `sensitivity` at frequencies in Hz, continued beyond its band.

    It is that of one channel over √2, since there are two. So the foreground adds 1/√2 of itself.
    """
    f = frequency_axis(frequencies)
    return _curve(chosen("LISA", foreground=foreground).noise(f.values), f, "h2_omega_noise", "LISA's noise")


def power_law_sensitivity(
    frequencies: ArrayLike,
    *,
    years: float = YEARS,
    snr: float = THRESHOLD,
    foreground: bool = False,
    detector: Choice = "LISA",
) -> xr.DataArray:
    """The integrated sensitivity as h²Ω: a power law that touches it has the signal-to-noise ratio `snr`.

    It is NaN outside the detector's band, which for LISA is from 10⁻⁵ to 1 Hz.
    """
    f, snr, found = frequency_axis(frequencies), number("snr", snr), chosen(detector, years, foreground)
    meaning = f"{found.name}'s power-law-integrated sensitivity"
    curve = _curve(snr * found.power_law_sensitivity(f.values), f, "h2_omega_sensitivity", meaning)
    return curve.assign_attrs(years=found.years, snr=snr, foreground=int(foreground))


def galactic_foreground(frequencies: ArrayLike) -> xr.DataArray:
    """h²Ω of the galactic binaries that LISA cannot resolve, at frequencies in Hz."""
    f = frequency_axis(frequencies)
    return _curve(triangle.galactic_binaries(f.values), f, "h2_omega_foreground", "galactic foreground")


def nanograv_signal() -> xr.Dataset:
    """h²Ω as NANOGrav measured it in 15 years, at 14 frequencies: `median`, `low` (5%) and `high` (95%)."""
    frequencies, columns = catalogue.nanograv_signal()
    f = frequency_axis(frequencies)
    return xr.Dataset({k: _curve(v, f, k, f"NANOGrav's 15-year signal, {k}") for k, v in columns.items()})


def _curve(values: np.ndarray, f: xr.DataArray, name: str, meaning: str) -> xr.DataArray:
    return described(xr.DataArray(values, {"frequency": f}, "frequency", name), "1", f"{meaning}, h²Ω")
