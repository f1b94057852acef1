"""The convex discrepancy in several variables, compiled. Importing these modules loads numba."""
