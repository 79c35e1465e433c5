from wallscan.solver.boltzmann.preconditioner import HEAVIEST
from wallscan.solver.boltzmann.preconditioner import Preconditioner as Shortcut

__all__ = ["HEAVIEST", "Shortcut"]
