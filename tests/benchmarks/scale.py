"""The default solvers' own time and memory with many variables, on a model that costs nothing.

    python tests/benchmarks/scale.py [--only integers] [--profile]

Each case runs in a new process with one BLAS thread, and the time is that of the processor.
"""

import argparse
import cProfile
import os
import pstats
import resource
import subprocess
import sys
import time

import numpy as np

import sureopt as so

SINGLE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
CASES = {  # The numbers of variables, and the replications.
    "integers, sum <=": ((20, 60, 200), 30_000),
    "integers, sum ==": ((20, 60, 200), 30_000),
    "reals": ((100, 300, 1000), 3000),
    "reals, sum <=": ((100, 300, 1000), 3000),
}


def problem_of(case, size):
    kind = so.Integer if case.startswith("integers") else so.Real
    best = np.arange(size) % 20
    constraints = [f"sum(x) {case[-2:]} {8 * size}"] if "sum" in case else []

    def model(x, rng):
        return float(((x["x"] - best) ** 2).sum()) + rng.normal()

    return so.Problem(model, {"x": kind(0, 20, size=size)}, constraints)


def measure(case, size):
    began = time.process_time()
    problem = problem_of(case, size)
    solver = "multistart" if "real" in problem.space.kinds else "adaptive-isc"
    result = so.optimize(problem, solver, budget=CASES[case][1], seed=1)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"| {case} | {size:,} | {result.replications:,} | {seconds:.1f} | {megabytes:.0f} "
        f"| {result.mean:.0f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="Run the cases whose names begin so.")
    parser.add_argument("--profile", action="store_true", help="Show where the time goes.")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        case, size = arguments.one[0], int(arguments.one[1])
        if arguments.profile:
            with cProfile.Profile() as profile:
                measure(case, size)
            pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(45)
        else:
            measure(case, size)
        return
    print("| Problem | Variables | Replications | Seconds | Peak MB | Mean found |")
    print("|---|---|---|---|---|---|", flush=True)
    for case, (sizes, _) in CASES.items():
        for size in sizes * case.startswith(arguments.only):
            command = [sys.executable, __file__, *sys.argv[1:], "--one", case, str(size)]
            subprocess.run(command, env=os.environ | SINGLE_CORE, check=True)


if __name__ == "__main__":
    main()
