"""The rows of the table of thermal functions, named apart from it so that a model is read without numba."""

# J_B + y² ln|y|/32, J_B alone, the same two for J_F, and the cusp Re y^(3/2) alone.
BOSON, BOSON_THERMAL, FERMION, FERMION_THERMAL, CUSP = range(5)
# The two pressures of standard_plasma.py, over that of one massless state. Their argument is ln T.
STANDARD_PRESSURE, STANDARD_DEFICIT = 5, 6
