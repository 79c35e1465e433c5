"""The former name of `description`."""

from wallscan.solver.transition.description import describe_fields as place

__all__ = ["place"]
