"""The baryon asymmetry from the walls of a stored scan, with no new solve of the walls."""

from wallscan.scan.signals.baryons.asymmetry import asymmetry, tanh_wall

__all__ = ["asymmetry", "tanh_wall"]
