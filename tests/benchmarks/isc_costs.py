"""Where `isc`'s replications go, and what the shortcuts of the authors' C++ code would save.

Their local test counts the search's observations, and ends as soon as a neighbour's sample mean
leads. Either voids its error rates, so they are patched in here and are no option of `isc`.
"""

import collections
import contextlib
import functools
from unittest import mock

import numpy as np

import sureopt as so
from sureopt_isc._compass import search
from sureopt_isc._nga import phase
from sureopt_isc._nga.niches import Surface, identify_niches

PARTS = ("nga", "search", "looks before a test", "tests", "cleanup")


def shortened_test(local, test, rivals, *, reuse, stop_early):
    """Kim's test with the shortcuts. Whether the first of the rivals survives."""
    visited = local.area.visited
    points = visited.points(rivals)
    skipped = np.array([0 if reuse else local.sim.sample(point).count for point in points])
    samples = local.sim.top_up(points, (skipped + (2 if reuse else test.first_stage)).tolist())
    stages = [sample.values[skip:] for sample, skip in zip(samples, skipped, strict=True)]
    counts = np.array([len(stage) for stage in stages])
    variances = np.array([stage.var(ddof=1) for stage in stages])

    is_standard = np.arange(len(points)) == 0
    gaps = test.tolerance / np.where(is_standard | is_standard[:, None], 2, 1)
    freedom = np.minimum.outer(counts, counts) - 1
    eta = ((2 * (1 - test.confidence) / (len(points) - 1)) ** (-2 / freedom) - 1) / 2
    reach = eta * freedom * np.add.outer(variances, variances) / gaps

    alive, taken = np.ones(len(points), bool), int(counts.min())
    while True:
        samples = local.sim.top_up(points, np.where(alive, skipped + taken, 0).tolist())
        means = np.array([each.values[n:].mean() for each, n in zip(samples, skipped, strict=True)])
        sums = taken * (means - is_standard * test.tolerance / 2)
        behind = np.subtract.outer(sums, sums) > np.maximum(reach - taken * gaps / 2, 0)
        alive &= ~(behind & alive).any(axis=1)
        overtaken = stop_early and means[alive].min() < means[0]
        if overtaken or not alive[0] or alive.sum() == 1:
            visited.refresh(rivals)
            return bool(alive[0] and not overtaken)
        taken += max(taken // 10, 1)


def population_niches(region, population, means, _):
    """Algorithm 2 as printed: its surface knows the population, and no other visited point."""
    points, first = np.unique(population, axis=0, return_index=True)
    return identify_niches(region, population, means, Surface(points, means[first]))


def charged_to(tally, part, method):
    def counted(local, *arguments):
        before = local.sim.spent
        answer = method(local, *arguments)
        tally[part] += local.sim.spent - before
        tally[f"number of {part}"] += 1
        return answer

    return counted


def one_run(problem, solver, seed, shortcuts):
    tally, local = collections.Counter(), search.LocalSearch
    test = local._survives
    if shortcuts:
        reuse, stop_early = "reuse" in shortcuts, "early stop" in shortcuts
        test = functools.partial(shortened_test, reuse=reuse, stop_early=stop_early)
    with contextlib.ExitStack() as patches:
        for name, part, method in (
            ("_survives", "tests", test),
            ("_still_leads", "looks before a test", local._still_leads),
            ("run", "searches", local.run),
        ):
            patches.enter_context(mock.patch.object(local, name, charged_to(tally, part, method)))
        if "population's niches" in shortcuts:
            patches.enter_context(mock.patch.object(phase, "identify_niches", population_niches))
        result = so.optimize(problem, solver, seed=seed)
    tally.update(result.phases)
    tally["search"] = tally["compass"] - tally["tests"] - tally["looks before a test"]
    at_best = abs(problem.true_value(result.x) - problem.true_value(problem.optimum)) < 1e-5
    columns = (*PARTS, "number of searches", "number of tests")
    return result.replications, at_best, *(tally[column] for column in columns)


def split(problem, solver, seeds):
    print(f"| shortcuts | replications | at optimum | {' | '.join(PARTS)} | niches | tests run |")
    both = ("early stop", "reuse")
    for shortcuts in ((), both[:1], both[1:], both, (*both, "population's niches")):
        rows = np.array([one_run(problem, solver, seed, shortcuts) for seed in seeds], dtype=float)
        total, at_best, *parts, niches, tests = rows.mean(axis=0)
        error = rows[:, 0].std(ddof=1) / np.sqrt(len(rows))
        cells = [", ".join(shortcuts) or "none", f"{total:,.0f} ± {error:,.0f}", f"{at_best:.0%}"]
        cells += [*(f"{part:,.0f}" for part in parts), f"{niches:.1f}", f"{tests:.1f}"]
        print(f"| {' | '.join(cells)} |", flush=True)
