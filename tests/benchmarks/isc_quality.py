"""How often `isc` ends at the optimum, and at what cost, beside the authors' C++ code.

python tests/benchmarks/isc_quality.py [--runs N] [--first-seed N] [--published | --plain] [CASE]

With --split it shows where the replications go, with and without that code's shortcuts.
"""

import argparse
import time

import numpy as np
from isc_costs import split

import sureopt as so

# name: (problem, options, best value, the authors' share at the optimum and mean replications)
CASES = {
    "multimodal": ("multimodal", {}, -2, "90%, 12,900"),
    "singular": ("singular", {}, 1, "65%, 24,300"),
    "singular-sqrt": ("singular", {"noise": "sqrt"}, 1, "50%, 8,200"),
    "flow-line": ("flow-line", {}, 5.776122, "44%, 1,320"),
    "substitution": ("substitution", {}, 3793.707844, ""),
    "d10": ("high-dimensional", {"dimension": 10}, -10_000, "50%, 31,400"),
    "d20": ("high-dimensional", {"dimension": 20}, -10_000, ""),
}
PUBLISHED = {"compass": {"published": True}, "cleanup": {"published": True}}
# Also switches off what sureopt adds to the paper's search.
PLAIN = {"preset": "paper"}


def study(case, seeds, solver):
    name, options, best, authors = CASES[case]
    problem = so.load_problem(name, **options)
    rows = []
    for seed in seeds:
        began = time.perf_counter()
        result = so.optimize(problem, solver, seed=seed)
        seconds = time.perf_counter() - began
        truth = problem.true_value(result.x)
        gap, covered = abs(truth - best), result.interval[0] <= truth <= result.interval[1]
        rows.append((gap < 1e-5, gap <= problem.tolerance, covered, result.replications, seconds))
    at_best, within, covered, replications, seconds = np.mean(rows, axis=0)
    slowest = max(row[-1] for row in rows)
    print(
        f"| {case} | {len(seeds)} | {at_best:.0%} | {replications:,.0f} | {authors} | "
        f"{within:.0%} | {covered:.0%} | {seconds:.2f} ({slowest:.1f}) |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES)[:-1])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    for flag, options in (("--published", PUBLISHED), ("--plain", PLAIN)):
        parser.add_argument(flag, action="store_const", dest="options", const=options, default={})
    parser.add_argument("--split", action="store_true")
    arguments = parser.parse_args()
    solver = so.load_solver("isc", **arguments.options)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    if arguments.split:
        for case in arguments.cases:
            print(case)
            split(so.load_problem(CASES[case][0], **CASES[case][1]), solver, seeds)
        return
    print(
        "| case | runs | at optimum | replications | authors | in tolerance | covered | s (max) |"
    )
    for case in arguments.cases:
        study(case, seeds, solver)


if __name__ == "__main__":
    main()
