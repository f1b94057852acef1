"""Our ASTRO-DF and Nelder-Mead beside SimOpt's, on SimOpt's problems and at its budgets.

python tests/benchmarks/through_the_bridge.py [--runs 20] [--seed 1] [--workers 2] [--out FILE]
python tests/benchmarks/through_the_bridge.py --gradients [--runs 5] [--seed 1]

The first sees no gradients. The second compares solvers with and without them, at small budgets.
"""

import argparse
import contextlib
import functools

import numpy as np

import sureopt as so

PROBLEMS = [
    "SSCONT-1",
    "SAN-1",
    "FIXEDSAN-1",
    "IRONORECONT-1",
    "PARAMESTI-1",
    "CNTNEWS-1",
    "MM1-1",
    "DYNAMNEWS-1",
]
PAIRS = {"astro-df": "simopt:ASTRODF", "nelder-mead": "simopt:NELDMD"}

# Options, budget, and the replications that judge an answer where the mean is not known.
WITH_GRADIENTS = {
    "simopt:SAN-1": ({}, 2000, 400),
    "simopt:FIXEDSAN-1": ({}, 2000, 400),
    "simopt:CNTNEWS-1": ({}, 1000, 2000),
    "simopt:AMBULANCE-1": ({}, 300, 60),
    "newsvendor": ({"continuous": True}, 1000, None),
    "parameter-estimation": ({}, 1000, None),
}
USERS_OF_GRADIENTS = ["astro-df", "adam", "simopt:ADAM"]


def answer(problem, solver, budget, seed, run):
    sim = so.Simulator(problem, seed=seed, budget=budget, macroreplication=run)
    # SimOpt's ADAM fails when only some variables are at a bound. Its best so far then stands.
    with contextlib.suppress(so.BudgetExhaustedError, so.PluginError):
        solver.solve(sim)
    return sim.recommended.point


def gaps_left(name, runs, seed):
    """For each solver without and with the gradient, the shares of the start's gap that it left."""
    options, budget, judged_by = WITH_GRADIENTS[name]
    problem = so.load_problem(name, gradient=True, **options)
    sign = -1 if problem.sense == "maximize" else 1

    @functools.cache
    def value(point):
        x = problem.space.decode(point)
        if judged_by is None:
            return sign * problem.true_value(x)
        return sign * so.evaluate(problem, x, judged_by, seed=seed).mean

    solvers = [so.load_solver(s, gradient=g) for s in USERS_OF_GRADIENTS for g in (False, True)]
    values = np.array(
        [[value(answer(problem, s, budget, seed, run)) for run in range(runs)] for s in solvers]
    )
    best = value(problem.space.encode(problem.optimum)) if judged_by is None else values.min()
    return (values - best) / (value(problem.space.start) - best)


def report_on_gradients(runs, seed, names):
    print("The percentage of the gap left, as a mean and its standard error.")
    headings = (f"{solver}, {how}" for solver in USERS_OF_GRADIENTS for how in ("without", "with"))
    print("| Problem | Budget |", " | ".join(headings), "|")
    for name in names:
        gaps = 100 * gaps_left(name, runs, seed)
        cells = (f"{row.mean():.2f} ± {row.std(ddof=1) / np.sqrt(runs):.2f}" for row in gaps)
        print(f"| {name} | {WITH_GRADIENTS[name][1]} |", " | ".join(cells), "|", flush=True)


def report(comparison):
    scatter = so.load_metric("area-scatter").figure(comparison)
    areas = {each.label: dict(zip(each.items, each.x, strict=True)) for each in scatter.series}
    print("| Problem |", " | ".join(areas), "|")
    for problem in comparison.problems:
        cells = (f"{each.get(problem, np.nan):.3f}" for each in areas.values())
        print(f"| {problem} |", " | ".join(cells), "|")
    ranking = so.load_metric("ranking").figure(comparison)
    for each in ranking.series:
        low, high = (end[0] for end in each.x_interval)
        print(f"{each.label}: {each.x[0]:.3f} ({low:.3f} to {high:.3f})")
    print(*ranking.notes, *{run.error for run in comparison.failed}, sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="by default 20, or 5 with --gradients")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", help="a results file, from which to resume")
    parser.add_argument("--gradients", nargs="*", metavar="PROBLEM", help="by default, all six")
    arguments = parser.parse_args()
    if arguments.gradients is not None:
        names = arguments.gradients or WITH_GRADIENTS
        report_on_gradients(arguments.runs or 5, arguments.seed, names)
        return
    experiment = so.Experiment(
        [
            {"name": f"simopt:{name}", "label": f"simopt:{name}", "options": {"gradient": False}}
            for name in PROBLEMS
        ],
        [name for pair in PAIRS.items() for name in pair],
        macroreplications=arguments.runs or 20,
        reference_replications=2000,
        seed=arguments.seed,
    )
    report(experiment.run(arguments.out, workers=arguments.workers))


if __name__ == "__main__":
    main()
