"""Solvers that run to a budget, and claim no guarantee."""

from sureopt_solvers._astro_df import AstroDF
from sureopt_solvers._random_search import RandomSearch

__all__ = ["AstroDF", "RandomSearch"]
