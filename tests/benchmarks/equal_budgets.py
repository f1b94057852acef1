"""The true gap of each solver's answer at equal budgets, on the problems of suite.py.

python tests/benchmarks/equal_budgets.py RUNS.jsonl [--half reporting] [--runs 6] [--figure FILE]

It needs sureopt[optuna,simopt], coco-experiment, pybads and torch. It adds to RUNS.jsonl the runs
that this lacks. A peer with several settings is shown at its best one for each budget.
"""

import argparse
import collections
import contextlib
import json
import math
import multiprocessing
from pathlib import Path

import attrs
import numpy as np
import scipy
import suite
from peers import BADS

import sureopt as so

OURS, EARLIER = "sureopt", "adaptive-isc or multistart"
FLOOR, SIMOPT_FLOOR = 0.01, 0.1  # In percent. An exact hit must count for something finite.


def solvers_for(budget):
    def optuna(sampler, trials, crn=False):
        return so.load_solver("optuna", sampler=sampler, replications=budget // trials, crn=crn)

    def cma(crn=False, **options):
        return so.load_solver("cma-es", crn=crn, **options)

    return {
        OURS: so.load_solver("surrogate-isc"),
        EARLIER: None,
        **{
            f"Optuna TPE: {n} trials": optuna("tpe", n)
            for n in (50, 100, 400)
            if n <= budget <= 5 * n
        },
        "Optuna TPE: shared seeds": optuna("tpe", 100 if budget < 2000 else 200, crn=True),
        "Optuna GP": optuna("gp", 100 if budget == 100 else 80),
        "PyBADS": BADS(max(budget // 200, 1)),
        "CMA-ES: plain": cma(),
        "CMA-ES: shared seeds": cma(crn=True),
        "CMA-ES: shared seeds, population 20": cma(crn=True, population=20),
        "CMA-ES: adapted rates": cma(adapt_rates=True),
        "CMA-ES: population 20": cma(population=20),
        "CMA-ES: population 50": cma(population=50),
        "CMA-ES: 4 replications": cma(replications=4),
    }


@attrs.frozen
class Entrant(so.Solver):
    """Only the last answer is scored. Ours hold back what `optimize` would for its estimate."""

    solver: so.Solver
    holds_back: bool

    def solve(self, sim):
        reserve = min(sim.budget // 10, 200) * self.holds_back
        with contextlib.suppress(so.BudgetExhaustedError), sim.allowance(sim.budget - reserve):
            self.solver.solve(sim)
        del sim.trajectory[:-1]


def run(job):
    label, budget, name, seed = job
    problem, solver = suite.load(label)[0], solvers_for(budget)[name]
    space, is_ours = problem.space, name == OURS or solver is None
    solver = solver or so.load_solver("multistart" if "real" in space.kinds else "adaptive-isc")
    middle = (space.lower + space.upper) / 2
    start = space.decode(np.where(np.array(space.kinds) == "real", middle, np.floor(middle)))
    variables = dict(space.variables)
    started = so.Problem(problem.oracle, variables, start=start, exact_mean=problem.true_value)
    comparison = so.Experiment(
        {label: started},
        {name: Entrant(solver, is_ours)},
        budget=budget,
        macroreplications=1,
        exact=True,
        seed=seed,
    ).run()
    (done,) = comparison.runs
    answer = (done.steps and done.steps[-1][1]) or comparison.problems[label].start
    return [*job, answer.mean, done.seconds, done.error]


def scores(rows):
    """[budget][solver][problem] Each run's gap, as a percentage of a random setting's."""
    table = collections.defaultdict(lambda: collections.defaultdict(dict))
    for label in dict.fromkeys(row[0] for row in rows):
        _, best, typical = suite.load(label)
        own = [row for row in rows if row[0] == label]
        floor = FLOOR if best > -math.inf else SIMOPT_FLOOR
        best = best if best > -math.inf else min(row[4] for row in own)
        for _, budget, name, _, mean, *_ in own:
            score = max(100 * (mean - best) / (typical - best), floor)
            table[budget][name].setdefault(label, []).append(score)
    return {budget: best_settings(table[budget]) for budget in sorted(table)}


def best_settings(by_solver):
    families = {}
    for name, by_problem in sorted(by_solver.items(), key=lambda item: overall(item[1])[0]):
        families.setdefault(name.partition(":")[0], by_problem)
    return families


def overall(by_problem):
    """The geometric mean, and the standard error of its logarithm from the runs alone."""
    logs = [np.log(each) for each in by_problem.values()]
    variance = sum(each.var() / max(len(each) - 1, 1) for each in logs)
    return math.exp(np.mean([each.mean() for each in logs])), math.sqrt(variance) / len(logs)


def show(table, rows):
    for budget, families in table.items():
        print(f"\n| {budget:,} replications |", " | ".join(families), "|")
        for label in next(iter(families.values())):
            cells = (np.exp(np.log(each.get(label, np.nan)).mean()) for each in families.values())
            print(f"| {label} |", " | ".join(f"{cell:.2g}" for cell in cells), "|")
        pairs = map(overall, families.values())
        print("| All |", " | ".join(f"{mean:.3g} ± {error:.0%}" for mean, error in pairs), "|")
        peers = [each for name, each in families.items() if name not in (OURS, EARLIER)]
        if peers:
            bests = {k: min((each[k] for each in peers), key=scipy.stats.gmean) for k in peers[0]}
            print(f"| The best peer on each problem | {overall(bests)[0]:.3g} |")
        means = ({k: [np.mean(v)] for k, v in each.items()} for each in families.values())
        print("| Of each problem's mean |", " | ".join(f"{overall(m)[0]:.3g}" for m in means), "|")
        seconds = ([r[5] for r in rows if r[1] == budget and r[2].startswith(f)] for f in families)
        print("| Median seconds |", " | ".join(f"{np.median(s):.2g}" for s in seconds), "|")


def figure(table):
    names = dict.fromkeys([OURS, *sorted(name for each in table.values() for name in each)])
    ours, series = np.array([overall(each[OURS])[0] for each in table.values()]), []
    for style, name in enumerate(names):
        means, errors = np.array([overall(each[name]) for each in table.values()]).T
        ends = [means / ours * np.exp(side * 1.96 * errors) for side in (-1, 1)]
        budgets = np.array([*table]) + 30 * (style - len(names) / 2 + 0.5)
        series.append(so.Series(name, budgets, means / ours, "points", style, y_interval=ends))
    return so.Figure(
        "equal-budgets",
        "Thirteen problems that sureopt was not tuned on (lower is better)",
        f"A budget of {', '.join(f'{budget:,}' for budget in table)} replications",
        "Gap to the optimum, over sureopt's",
        series=series,
        y_range=(0, 2),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--half", choices=suite.HALVES, default="reporting")
    parser.add_argument("--runs", type=int, default=6)
    parser.add_argument("--budgets", type=int, nargs="+", default=[100, 400, 2000])
    parser.add_argument("--only", nargs="+", default=[""], help="solvers that start with these")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--figure", help="a file for the plot")
    arguments = parser.parse_args()
    arguments.file.touch()
    rows = [*map(json.loads, arguments.file.read_text().splitlines())]
    done = {tuple(row[:4]) for row in rows}
    jobs = [
        (label, budget, name, seed)
        for seed in range(1000, 1000 + arguments.runs)
        for budget in arguments.budgets
        for name in solvers_for(budget)
        for label in suite.HALVES[arguments.half]
        if name.startswith(tuple(arguments.only)) and (label, budget, name, seed) not in done
    ]
    with multiprocessing.Pool(arguments.workers) as pool, arguments.file.open("a") as file:
        for row in pool.imap_unordered(run, jobs):
            rows.append(row)
            print(json.dumps(row), file=file, flush=True)
    rows = [row for row in rows if row[0] in suite.HALVES[arguments.half]]
    for failure in {(row[0], row[2], row[6]) for row in rows if row[6]}:
        print("Failed:", *failure)
    show(table := scores(rows), rows)
    if arguments.figure:
        so.plot(figure(table), to=arguments.figure)


if __name__ == "__main__":
    main()
