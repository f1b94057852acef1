"""The default solvers: their answers, their cost, and how often their intervals cover.

python tests/benchmarks/default_solvers.py STUDY [--runs N] [--first-seed N] [--solver NAME]
"""

import argparse

import numpy as np

import sureopt as so

PAPERS = {
    "multimodal": ("multimodal", {}),
    "singular, sd 30": ("singular", {}),
    "singular, sd √g": ("singular", {"noise": "sqrt"}),
    "flow-line": ("flow-line", {}),
    "high-dimensional, d = 20": ("high-dimensional", {"dimension": 20}),
}


def outcome(problem, result):
    truth = problem.true_value(result.x)
    gap = abs(truth - problem.true_value(problem.optimum)) / problem.tolerance
    return (
        gap <= 1 + 1e-9,
        result.interval[0] <= truth <= result.interval[1],
        result.replications,
        gap,
    )


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def papers(seeds, solver):
    row("problem", "within the tolerance", "replications", "interval covers")
    for label, (name, options) in PAPERS.items():
        problem = so.load_problem(name, **options)
        rows = [outcome(problem, so.optimize(problem, solver, seed=seed)) for seed in seeds]
        within, covered, replications, _ = np.mean(rows, axis=0)
        row(label, f"{within:.1%}", f"{replications:,.0f}", f"{covered:.1%}")


def random_starts(seeds, solver):
    """`high-dimensional` as the paper starts it, anywhere in the box and not on the well's rim."""
    problem = so.load_problem("high-dimensional", dimension=10)
    bare = so.Problem(problem.oracle, dict(problem.space.variables), tolerance=problem.tolerance)
    rows = [outcome(problem, so.optimize(bare, solver, seed=seed)) for seed in seeds]
    within, _, replications, _ = np.mean(rows, axis=0)
    row("high-dimensional, d = 10, no start", f"{within:.1%}", f"{replications:,.0f}")


def held_out(seeds, solver):
    """The defaults were chosen on even instances, so this takes odd ones."""
    row("solver", "within the tolerance", "mean gap", "replications", "median", "covers")
    rows = []
    for seed in seeds:
        problem = so.load_problem("random-lattice", instance=2 * seed + 1)
        rows.append(outcome(problem, so.optimize(problem, solver, seed=seed)))
    (within, covered, mean, gap), median = np.mean(rows, axis=0), np.median(rows, axis=0)[2]
    row(solver, f"{within:.1%}", f"{gap:.2f}", f"{mean:,.0f}", f"{median:,.0f}", f"{covered:.1%}")


STUDIES = {
    "papers": papers,
    "random-starts": random_starts,
    "held-out": held_out,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--solver", default="surrogate-isc")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    STUDIES[arguments.study](seeds, arguments.solver)


if __name__ == "__main__":
    main()
