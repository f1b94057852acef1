import sureopt as so
from sureopt_solvers import SPSA, Adam, AstroDF, NelderMead, RandomSearch, RSpline

SUREOPT_API = 1


@so.hookimpl
def sureopt_solvers() -> so.Factories:
    return {
        "adam": Adam,
        "astro-df": AstroDF,
        "nelder-mead": NelderMead,
        "r-spline": RSpline,
        "random-search": RandomSearch,
        "spsa": SPSA,
    }
