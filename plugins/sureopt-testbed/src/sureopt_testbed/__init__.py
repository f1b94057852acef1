"""Test problems from the literature. Load them by name, with `sureopt.load_problem`.

Each module imports its compiled kernel only when its problem is built, as numba is slow to load.
"""
