"""`sureopt check`"""

from typing import Annotated, Any

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._forecast import forecast
from sureopt_cli._gradient_check import gradient_facts, gradient_rows
from sureopt_cli._output import print_columns, print_json
from sureopt_cli._pilot import pilot
from sureopt_cli._problems import simulating
from sureopt_cli._solvers import default_solver, solver_for


def check(
    problem: _arguments.ProblemName,
    tolerance: Annotated[
        float | None, typer.Option(metavar="D", help="For which to estimate the cost.")
    ] = None,
    replications: Annotated[
        int,
        typer.Option(
            "--replications", "-n", metavar="N", help="At the setting examined.", min=5, max=10**6
        ),
    ] = 60,
    search: Annotated[
        int,
        typer.Option(
            metavar="N", help="Replications to search with, for an estimate of the cost.", min=20
        ),
    ] = 400,
    solver: _arguments.Solver = None,
    option: _arguments.SolverOptions = None,
    confidence: _arguments.Confidence = 0.95,
    on_failure: _arguments.OnFailure = None,
    seed: _arguments.Seed = None,
    problem_option: _arguments.ProblemOptions = None,
    as_json: _arguments.AsJson = False,
) -> None:
    """Try a model briefly: its speed, noise, use of the seed and gradient, and a run's cost."""
    registry = so.Registry()
    with simulating(problem, problem_option) as found:
        found.on_failure = on_failure or found.on_failure  # type: ignore[assignment]
        tolerance = found.tolerance if tolerance is None else tolerance
        name = solver or default_solver(found, None, registry) or default_solver(found, 1, registry)
        chosen = solver_for(found, name, option, None, registry)
        if chosen and (reason := chosen.unfit(found.space)):
            raise so.UnfitSolverError(f"{reason}.")
        stopping = chosen if chosen and tolerance and not chosen.needs_budget else None
        # It is never reached. With no budget at all, a hopeless tolerance would be an error.
        ample = 10 * (search + replications) + 1000
        with so.Simulator(
            found, seed=seed, budget=ample, tolerance=tolerance, confidence=confidence
        ) as sim:
            trial = pilot(found, sim, stopping, search, replications)
            facts = trial.facts()
            cost = stopping and forecast(trial, stopping)
            facts["gradient"] = gradient_facts(trial) if found.space.gradient else []
    facts |= {
        "tolerance": tolerance,
        "solver": name,
        "likely_replications": cost and cost.likely,
        "rough_replications": cost and [cost.low, cost.high],
        "cost_is_a_floor": cost and cost.is_a_floor,
    }
    if as_json:
        print_json(facts)
        return
    print("{replications} replications of {0} at {x}, seed {seed}".format(found.name, **facts))
    if trial.searched:
        print(f"That is the best setting of a search with {trial.searched:,} more.")
    responses = [facts, *facts["constraints"]]
    print_columns(
        [
            ("Time", f"{_duration(facts['seconds_each'])} a replication"),
            ("Noise", _noise(facts)),
            *(("Limit", _limit(each)) for each in facts["constraints"]),
            ("Seed", _seed(facts)),
            ("CRN", _crn(responses, chosen)),
            ("Normality", _normality(responses)),
            *gradient_rows(facts["gradient"]),
            ("Cost", _cost(facts, chosen)),
        ]
    )


def _noise(facts: dict[str, Any]) -> str:
    if noise := facts["standard_deviation"]:
        return f"standard deviation {noise:.3g}, around a mean of {facts['mean']:.6g}"
    if any(each["standard_deviation"] for each in facts["constraints"]):
        return f"none in the objective, which is {facts['mean']:.6g}"
    return "none: every seed gave the same value. If it should not, pass the seed on"


def _limit(facts: dict[str, Any]) -> str:
    return (
        f"{facts['limit']}: seems {'met' if facts['seems_met'] else 'missed'} here, with a mean of "
        f"{facts['mean']:.4g} and a standard deviation of {facts['standard_deviation']:.3g}"
    )


def _seed(facts: dict[str, Any]) -> str:
    if facts["honours_seed"]:
        return "honoured: one seed gives one value"
    return "NOT honoured: one seed gave different values, so runs will not repeat"


def _of(facts: dict[str, Any], responses: list[dict[str, Any]]) -> str:
    return f" in {facts['response']}" if len(responses) > 1 else ""


def _crn(responses: list[dict[str, Any]], solver: so.Solver | None) -> str:
    helped = [each for each in responses if each["crn_helps"]]
    if not helped:
        return "does not clearly help here"
    best = max(helped, key=lambda each: each["crn_saving"])
    saving = f"it removes {best['crn_saving']:.0%} of a difference's variance{_of(best, responses)}"
    phases = solver.phases if isinstance(solver, so.Stack) else [solver] if solver else []
    off = [each for each in phases if getattr(each, "crn", None) is False]
    flags = [f"-o {each.name}.crn=true" if len(phases) > 1 else "-o crn=true" for each in off]
    return f"helps: {saving}" + (f". Try {' '.join(flags)}" if flags else "")


def _normality(responses: list[dict[str, Any]]) -> str:
    odd = [
        f"skewness {each['skewness']:.2g} and {each['commonest_share']:.0%} of values equal"
        + _of(each, responses)
        for each in responses
        if each["far_from_normal"]
    ]
    if not odd:
        return "no strong departure"
    return (
        f"far off, with {'; '.join(odd)}. The guarantees allow for that, but take more replications"
    )


def _cost(facts: dict[str, Any], solver: so.Solver | None) -> str:
    if solver is None:
        return "not known, as no installed solver fits this problem"
    if solver.needs_budget:
        return f"the budget that you give, as {facts['solver']} does not stop at a tolerance"
    if not (likely := facts["likely_replications"]):
        unknown = f"not known, as {facts['solver']} needs the model's own gradient"
        return unknown if facts["tolerance"] else "give --tolerance for an estimate"
    cost = (
        f"{likely:,} replications of {facts['solver']} for a tolerance of {facts['tolerance']:g} "
        f"({_duration(likely * facts['seconds_each'])} of simulation on one core)"
    )
    if facts["cost_is_a_floor"]:
        return f"more than {cost}. Loosen the tolerance, or give the run a budget"
    return "roughly {}, and likely from {:,} to {:,}".format(cost, *facts["rough_replications"])


def _duration(seconds: float) -> str:
    units = (
        ("days", 86_400),
        ("hours", 3600),
        ("minutes", 60),
        ("s", 1),
        ("ms", 1e-3),
        ("µs", 1e-6),
    )
    name, length = next((unit for unit in units if seconds >= unit[1]), units[-1])
    return f"{seconds / length:.3g} {name}"
