"""Gravitational waves from the walls of a stored scan, with no new solve."""

from wallscan.scan.signals.detectors.curves import (
    galactic_foreground,
    lisa_sensitivity,
    nanograv_signal,
    power_law_sensitivity,
    sensitivity,
)
from wallscan.scan.signals.waves.signal import signal
from wallscan.scan.signals.waves.spectrum import spectrum

__all__ = [
    "galactic_foreground",
    "lisa_sensitivity",
    "nanograv_signal",
    "power_law_sensitivity",
    "sensitivity",
    "signal",
    "spectrum",
]
