"""Compilation, its cache, mixing and grids: numerics that know no physics."""
