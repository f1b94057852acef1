"""Solvers that run to a budget, and claim no guarantee."""

from sureopt_solvers._adam import Adam
from sureopt_solvers._astro_df import AstroDF
from sureopt_solvers._nelder_mead import NelderMead
from sureopt_solvers._r_spline import RSpline
from sureopt_solvers._random_search import RandomSearch
from sureopt_solvers._spsa import SPSA

__all__ = ["SPSA", "Adam", "AstroDF", "NelderMead", "RSpline", "RandomSearch"]
