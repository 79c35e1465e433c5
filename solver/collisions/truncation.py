from wallscan.solver.collisions.paper_blocks import Kind, kernel_blocks, spectrum

__all__ = ["Kind", "kernel_blocks", "spectrum"]
