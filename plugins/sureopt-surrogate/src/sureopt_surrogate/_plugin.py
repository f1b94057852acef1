import sureopt as so
import sureopt_surrogate as surrogate

SUREOPT_API = 1


@so.hookimpl
def sureopt_phases() -> so.Factories:
    return {
        "limit-proof": surrogate.LimitProof,
        "limit-search": surrogate.LimitSearch,
        "surrogate": surrogate.Surrogate,
    }


@so.hookimpl
def sureopt_solvers() -> so.Factories:
    return {
        "cma-es": surrogate.CMAES,
        "surrogate-isc": surrogate.SurrogateISC,
        "within-limits": surrogate.WithinLimits,
    }


@so.hookimpl
def sureopt_commands() -> so.Factories:
    return {"tradeoff": "sureopt_surrogate._tradeoff.command:tradeoff_command"}
