"""The default solver's own processor time and memory, beside multistart's in the same run.

python tests/benchmarks/own_time.py [--sizes 5 10 30] [--budgets 400 2000 10000]
"""

import argparse
import time

import numpy as np
import psutil

import sureopt as so


def valley(size, noise):
    turn = np.linalg.qr(np.random.default_rng(size).normal(size=(size, size)))[0]
    weights = np.geomspace(0.1, 10, size)

    def mean(x):
        return float(weights @ abs(turn @ (x["x"] - 1)) ** 1.5)

    return so.Problem.from_formula(mean, {"x": so.Real(-5, 5, size=size)}, noise=noise)


def measured(problem, solver, budget):
    began = time.process_time()
    result = so.optimize(problem, solver, budget=budget, seed=1)
    return f"{time.process_time() - began:.1f}", f"{problem.true_value(result.x):.2g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 10, 30])
    parser.add_argument("--budgets", type=int, nargs="+", default=[400, 2000, 10_000])
    arguments = parser.parse_args()
    print("| Variables | Budget | Seconds | Gap | multistart's seconds | Its gap | MB after |")
    for size in arguments.sizes:
        for budget in arguments.budgets:
            ours, old = (measured(valley(size, 1), name, budget) for name in (None, "multistart"))
            memory = f"{psutil.Process().memory_info().rss / 1e6:.0f}"
            print("|", " | ".join([str(size), f"{budget:,}", *ours, *old, memory]), "|", flush=True)


if __name__ == "__main__":
    main()
