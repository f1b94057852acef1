import sureopt as so
from sureopt_optuna import OptunaPhase, OptunaSolver

SUREOPT_API = 1


@so.hookimpl
def sureopt_solvers() -> so.Factories:
    return {"optuna": OptunaSolver}


@so.hookimpl
def sureopt_phases() -> so.Factories:
    return {"optuna": OptunaPhase}
