"""Plausible optima: speed beside cvxpy on the paper's examples and others, and at scale.

python tests/benchmarks/screening.py [speed] [sizes] [million]
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sureopt as so
from sureopt_plausible import (
    Convex,
    Lipschitz,
    Observations,
    _null,
    screen,
    screen_problem,
)

sys.path.insert(0, str(Path(__file__).parent.parent))
from printed_programs import DESIGN, printed_discrepancies

LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)
"""


def side_by_side(label, data, candidates, assume, **printed):
    """cvxpy is given the cutoff, and we work it out for a new seed each time."""

    def timed(seed):
        began = time.process_time()
        result = screen(data, candidates, assume, seed=seed, published=True)
        return time.process_time() - began, result

    timed(1)  # Loads the solvers, as the import has loaded cvxpy's.
    _null._pools.cache_clear()
    cold, result = timed(2)
    ours = np.median([timed(seed)[0] for seed in range(3, 12)])
    began = time.process_time()
    theirs = printed_discrepancies(data, candidates, **printed)
    seconds = time.process_time() - began
    same = np.array_equal(theirs <= result.cutoff, result.kept)
    print(
        f"{label}: {len(candidates):,} candidates, {result.kept.sum():,} kept, same {same}; "
        f"{1000 * ours:.1f} ms, cvxpy {seconds:.2f} s, {seconds / ours:.0f} times as long "
        f"({seconds / cold:.0f} with the table of t quantiles still to make)",
        flush=True,
    )


def speed():
    inventory = screen_problem("discrete-inventory", Lipschitz(3), 250, design=DESIGN, seed=1)
    queue = screen_problem("staffing", Convex(), 200, design=[*range(1020, 1120, 5)], seed=1)
    # The inventory's mean is not convex, so a convex one stands in on the same points.
    points, rng = inventory.observations.points, np.random.default_rng(1)
    means = ((points - [30, 70]) ** 2).sum(axis=1) / 60
    bowl = Observations.from_replications(points, rng.normal(means[:, None], 4, (25, 10)))
    grid = inventory.candidates
    side_by_side("Lipschitz, inventory", inventory.observations, grid, Lipschitz(3), c=3)
    side_by_side("convex, staffing", queue.observations, queue.candidates, Convex(), modulus=0)
    side_by_side("convex, a bowl in 2 variables", bowl, grid, Convex(), modulus=0)


def sizes():
    for dimension, size in ((1, 50), (2, 10), (2, 60), (3, 30), (5, 40), (10, 50)):
        rng = np.random.default_rng(size)
        points, candidates = rng.random((size, dimension)), rng.random((300, dimension))
        means = 60 * ((points - 0.4) ** 2).sum(axis=1)
        data = Observations.from_replications(points, rng.normal(means[:, None], 3, (size, 10)))
        label = f"convex, {size} settings of {dimension} variables"
        side_by_side(label, data, candidates, Convex(), modulus=0)


def million():
    data = screen_problem(
        "discrete-inventory", Lipschitz(3), 250, design=DESIGN, seed=1
    ).observations
    with tempfile.TemporaryDirectory() as folder:
        rows = np.column_stack([data.points, data.means, data.variances, data.counts]).tolist()
        so.write_csv(Path(folder, "data.csv"), ["s", "S", "mean", "variance", "count"], rows)
        for step, extra in itertools.product((1, 0.1), ([], ["--out", "all.csv"])):
            ranges = ["--range", f"s=0:99.9:{step}", "--range", "S=0:99.9:0.1"]
            command = [
                sys.executable,
                "-m",
                "sureopt_cli",
                "screen",
                "data.csv",
                "--lipschitz",
                "3",
            ]
            # A launcher of its own, as a child's peak memory starts from its parent's.
            began = time.perf_counter()
            output = subprocess.check_output(
                [sys.executable, "-c", LAUNCHER, *command, *ranges, *extra], cwd=folder
            )
            seconds, peak = time.perf_counter() - began, int(output.split()[-1])
            print(
                f"{100_000 / step:,.0f} candidates {' '.join(extra)}: {seconds:.1f} s, {peak} MB",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["speed", "sizes", "million"])
    for study in parser.parse_args().studies:
        {"speed": speed, "sizes": sizes, "million": million}[study]()
