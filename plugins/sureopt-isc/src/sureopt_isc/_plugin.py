import sureopt as so
from sureopt_isc import ISC, NGA, Compass


@so.hookimpl
def sureopt_phases() -> so.Factories:
    return {"nga": NGA, "compass": Compass}


@so.hookimpl
def sureopt_solvers() -> so.Factories:
    return {"isc": ISC}
