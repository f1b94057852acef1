import sureopt as so

SUREOPT_API = 1


@so.hookimpl
def sureopt_commands() -> so.Factories:
    return {"reproduce": "sureopt_reproduce._command:reproduce"}
