"""The simulations, compiled with numba and cached on disk."""
