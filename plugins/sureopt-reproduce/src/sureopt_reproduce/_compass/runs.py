"""Whole runs, for exhibits that need a run's own estimate, which an experiment does not keep."""

import zlib

import numpy as np

import sureopt as so
from sureopt_cli import counting
from sureopt_reproduce._frame import Work


def independent_runs(
    work: Work, name: str, problem: so.Problem, solver: so.Solver, count: int, budget: int | None
) -> list[so.Result]:
    """Their seeds follow from the work's and the name."""
    seeds = np.random.SeedSequence([work.seed, zlib.crc32(name.encode())]).generate_state(count)
    results = []
    with counting(name, "runs") as advance:
        for done, seed in enumerate(seeds.tolist()):
            advance(done, count)
            results.append(so.optimize(problem, solver, budget=budget, seed=seed))
        advance(count, count)
    return results


def covers(problem: so.Problem, result: so.Result) -> bool:
    return result.interval[0] <= problem.true_value(result.x) <= result.interval[1]
