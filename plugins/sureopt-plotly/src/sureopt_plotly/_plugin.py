import sureopt as so
from sureopt_plotly import PlotlyPlotter


@so.hookimpl
def sureopt_plotters() -> so.Factories:
    return {"plotly": PlotlyPlotter}
