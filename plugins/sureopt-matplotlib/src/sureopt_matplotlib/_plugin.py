import sureopt as so
from sureopt_matplotlib import MatplotlibPlotter


@so.hookimpl
def sureopt_plotters() -> so.Factories:
    return {"matplotlib": MatplotlibPlotter}
