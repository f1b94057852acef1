import sureopt as so
from sureopt_parallel import LocalExecutor


@so.hookimpl
def sureopt_executors() -> so.Factories:
    return {"local": LocalExecutor}
