"""Gravitational waves from the walls of a stored scan, with no new solve."""

from wallscan.scan.signals.waves.signal import lisa_sensitivity, signal, spectrum

__all__ = ["lisa_sensitivity", "signal", "spectrum"]
