"""The calls that users make: each checks its arguments, and brings the rooms together."""

import datetime
import functools
import math
import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from sureopt._base.blas import one_blas_thread
from sureopt._base.errors import OptionError
from sureopt._base.options import check_confidence, check_count, check_value, suggests_keywords
from sureopt._base.sockets import Socket
from sureopt._base.types import Setting
from sureopt._plugins.loading import built, choose_solver
from sureopt._plugins.registry import Registry, default_registry, listener_of
from sureopt._problem.problem import Problem
from sureopt._run.noise import interval_of
from sureopt._run.outcome import Run, comparisons_for
from sureopt._run.oversight import plan_for
from sureopt._run.resources import running
from sureopt._run.result import Evaluation, Result
from sureopt._run.seeds import Purpose, Streams
from sureopt._run.simulator import Simulator
from sureopt._run.solvers import Phase, Solver

read_problem: Socket[[str, Registry, dict[str, Any]], Problem] = Socket()


@suggests_keywords
@one_blas_thread
def optimize(
    problem: Problem | str,
    solver: Solver | Phase | str | None = None,
    *,
    tolerance: float | None = None,
    confidence: float = 0.95,
    budget: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    registry: Registry | None = None,
    baseline: Setting | None = None,
    sensitivity: bool = False,
    time_limit: str | float | datetime.timedelta | None = None,
    starts: Iterable[Setting] | None = None,
    past_runs: Any = None,
) -> Result:
    """Finds the best setting of a problem, and says how sure that is.

    Args:
        problem: A `Problem`, or the name of a registered one.
        solver: A solver, a name, or a stack such as `"nga+compass+cleanup"`. By default, the best
            installed one that fits.
        tolerance: The smallest difference in the mean that matters, in the objective's unit. By
            default, the problem's.
        confidence: Of each guarantee, and of the interval.
        budget: A hard cap on replications. A tenth of it, from 5 to 200, is held back so that a
            run that is cut short still ends with a fair interval.
        seed: Repeats a run. By default one is drawn, and reported in the result.
        workers: Local processes for the replications. The result is the same for any number.
        executor: Instead, `"dask"`, a Dask scheduler's address or `Client`, or any
            `concurrent.futures.Executor`.
        journal: A file that keeps every replication. The same call then replays it and goes on,
            and another call on the same model reuses it.
        registry: The plugins to use. By default, all that are installed.
        baseline: A setting, such as today's, against which to measure `result.gain`. It takes as
            many fresh replications as the answer's own interval.
        sensitivity: Also simulate one step less and more in each variable, where the search left
            too few replications. That takes about a fifth of the run. Both stay within the budget.
        time_limit: When to be done, such as `"2h"`, `"1h30m"` or a number of seconds. Only a
            journal repeats such a run exactly.
        starts: Known good settings, which come before the problem's own.
        past_runs: A data frame, or rows by name, with the setting and responses of each earlier
            replication. They steer the search, and count towards no guarantee.

    Ctrl-C returns the best so far. If the model fails, the error's `result` holds it.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["n"] - 7) ** 2 + rng.normal()
    >>> result = so.optimize(so.Problem(cost, {"n": so.Integer(0, 99)}), tolerance=0.5, seed=1)
    >>> result.x, result.status
    ({'n': 7}, 'certified')
    """
    registry = registry or default_registry()
    problem = as_problem(problem, registry)
    tolerance = problem.tolerance if tolerance is None else tolerance
    if isinstance(solver, int | float):
        raise OptionError(f"The second argument is the solver. Did you mean tolerance={solver}?")
    if tolerance is None and budget is None and time_limit is None:
        raise OptionError(
            "Give a tolerance (the smallest difference in the mean that matters to you), "
            "a budget (the most replications to spend), a time limit, or several of these."
        )
    budget = None if budget is None else check_count("budget", budget)
    needs_plan = any(each is not None for each in (time_limit, starts, past_runs, journal))
    plan = plan_for(problem, time_limit, starts, past_runs) if needs_plan else None
    problem = plan.problem if plan else problem
    # A time limit will imply a budget, once the pace is known.
    chosen = choose_solver(solver, problem, budget or (None if time_limit is None else 1), registry)
    baseline = problem.baseline if baseline is None else baseline
    check_value("sensitivity", sensitivity, bool)
    compares = sensitivity or baseline is not None
    comparisons = comparisons_for(problem, budget, baseline, sensitivity) if compares else None
    with Simulator(
        problem,
        seed=seed,
        budget=budget,
        tolerance=tolerance,
        confidence=confidence,
        workers=workers,
        executor=executor,
        journal=journal,
        registry=registry,
        listener=listener_of(registry),
        phase=chosen.name,
    ) as sim:
        if plan:
            terms = {"tolerance": sim.tolerance, "confidence": confidence, "budget": budget}
            plan.attach(sim, terms | {"solver": solver and chosen}, (baseline, sensitivity))
        if plan and plan.seconds and solver is None:
            chosen = choose_solver(None, problem, sim.budget, registry)
            sim._phase = chosen.name
        return Run(problem, chosen, sim, comparisons).outcome()


@suggests_keywords
@one_blas_thread
def evaluate(
    problem: Problem | str,
    x: Setting,
    replications: int = 100,
    *,
    seed: int | None = None,
    confidence: float = 0.95,
    crn: bool = True,
    workers: int = 1,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    registry: Registry | None = None,
) -> Evaluation:
    """Simulates one setting, independently of any search that used the same seed.

    With `crn`, two settings evaluated under one seed get the same random numbers, which sharpens
    the difference of their `values`. `workers`, `executor` and `journal` are as for `optimize`.

    >>> import sureopt as so
    >>> problem = so.Problem(lambda x, rng: rng.poisson(x["n"]), {"n": so.Integer(0, 9)})
    >>> round(so.evaluate(problem, {"n": 4}, replications=10_000, seed=1).mean)
    4
    """
    problem = as_problem(problem, registry)
    point = problem.space.encode(x)
    replications = check_count("replications", replications)
    confidence = check_confidence(confidence)
    with running(problem, seed, workers, executor, journal, registry) as (runner, seed):
        key = Streams(seed, Purpose.POST_REPLICATION).key(None if crn else runner.address(point))
        responses = runner.observe(point, key, replications)

    values = responses[problem.objective]
    mean, interval, doubt = interval_of(values, values, [values], confidence)
    variance = float((values - values[0]).var(ddof=1)) if replications > 1 else math.inf
    return Evaluation(
        x=problem.space.decode(point),
        mean=mean,
        stderr=math.sqrt(variance / replications),
        interval=interval,
        confidence=confidence,
        seed=seed,
        values=values,
        responses={name: each for name, each in responses.items() if not np.isnan(each).all()},
        failures=tuple(runner.failures),
        doubt=doubt,
        limits=problem.space.stochastic_constraints,
        derivatives=problem.space.gradient,
    )


def load_problem(name: str, /, *, registry: Registry | None = None, **options: Any) -> Problem:
    """A registered problem, such as `load_problem("high-dimensional", dimension=20)`.

    `"model.py"` or `"model.py:name"` runs that file, and takes the problem that it defines. The
    name may be that of a function which takes the options and returns a problem.
    `"problem.toml"` describes one whose model is a program.
    """
    registry = registry or default_registry()
    if names_a_file(name):
        return read_problem(name, registry, options)
    try:
        component = registry.find(name, "problem")
    except OptionError as error:
        if os.path.isfile(f"{name}.py"):  # noqa: PTH113  Unlike Path's, it never raises.
            raise OptionError(f"{error} For the file, write {name}.py.") from None
        raise
    problem = built(component, Problem, options)
    if component.version:  # It is installed, so workers can load it too.
        problem._rebuild = functools.partial(load_problem, component.qualified_name, **options)
    return problem


def names_a_file(name: str) -> bool:
    return bool(re.search(r"\.(toml|py(:[^:]*)?)\Z", name, re.IGNORECASE))


def as_problem(problem: Problem | str, registry: Registry | None) -> Problem:
    if isinstance(problem, str):
        return load_problem(problem, registry=registry)
    if not isinstance(problem, Problem):
        raise OptionError(
            f"Give a Problem or the name of one, not {problem!r}. "
            "A model becomes a problem with so.Problem(model, variables)."
        )
    return problem
