import sureopt as so
from sureopt_solvers import AstroDF, RandomSearch


@so.hookimpl
def sureopt_solvers() -> so.Factories:
    return {"astro-df": AstroDF, "random-search": RandomSearch}
