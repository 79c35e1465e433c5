"""The expanding universe around a transition: percolation, its end, and reheating."""
