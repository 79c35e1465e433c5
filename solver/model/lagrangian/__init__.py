"""From gauge groups, multiplets and their couplings to every mass matrix."""
