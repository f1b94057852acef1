"""The coverage of the 95% bootstrap intervals, with known truth.

python tests/benchmarks/bootstrap_coverage.py [--experiments 400]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import sureopt as so

sys.path.insert(0, str(Path(__file__).parent.parent))
from support import jump_experiment

# The solver jumps from 1 to a uniform point at half time, and the objective is the point itself.
TRUTHS = {
    "mean progress": ("mean-progress", {}, 0.5),
    "median progress": ("quantile-progress", {"beta": 0.5}, 0.5),
    "chance of a 0.4-solve": ("solve-time-cdf", {"alpha": 0.4}, 0.4),
}


def coverage(experiments, macroreplications):
    covered = {(label, kind): [] for label in TRUTHS for kind in ("percentile", "bias-corrected")}
    for seed in range(experiments):
        comparison = jump_experiment(seed, macroreplications=macroreplications)
        for (label, kind), outcomes in covered.items():
            name, options, truth = TRUTHS[label]
            (series,) = (
                so.load_metric(name, interval=kind, seed=seed, **options).figure(comparison).series
            )
            low, high = series.y_interval
            outcomes.append(low[-1] <= truth <= high[-1])
    for (label, kind), outcomes in covered.items():
        print(f"M = {macroreplications}, {label}, {kind}: {np.mean(outcomes):.1%}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=400)
    experiments = parser.parse_args().experiments
    for macroreplications in (10, 50):
        coverage(experiments, macroreplications)


if __name__ == "__main__":
    main()
