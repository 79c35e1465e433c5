"""The former name of `model_check`."""

from wallscan.solver.transition.model_check import ModelCheck as Overview
from wallscan.solver.transition.model_check import check_model as overview

__all__ = ["Overview", "overview"]
