import sureopt as so
from sureopt_dask import DaskExecutor


@so.hookimpl
def sureopt_executors() -> so.Factories:
    return {"dask": DaskExecutor}
