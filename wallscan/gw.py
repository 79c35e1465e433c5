"""Gravitational waves from the walls of a stored scan, with no new solve."""

from wallscan.scan.signals.waves.signal import (
    galactic_foreground,
    lisa_sensitivity,
    power_law_sensitivity,
    signal,
    spectrum,
)

__all__ = ["galactic_foreground", "lisa_sensitivity", "power_law_sensitivity", "signal", "spectrum"]
