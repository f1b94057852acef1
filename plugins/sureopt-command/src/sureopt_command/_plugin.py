import sureopt as so
from sureopt_command import Command


@so.hookimpl
def sureopt_oracles() -> so.Factories:
    return {"command": Command}
