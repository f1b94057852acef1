"""How often each guarantee is false, on the problems and noises that are hardest for it.

python tests/benchmarks/error_rates.py [--runs 1000] [--first-seed N] [--only PATTERN]
"""

import argparse
import concurrent.futures
import re
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from hard_cases import CASES, OWN_NOISE, PUBLISHED
from noises import HEAVY, NOISES

BEYOND = ("kn, steady best of 2", "certify, erratic start", "feasibility, tail outwards")
BEYOND += ("precision, only a budget", "evaluate, 100")
# These are far from their limit, or dear, and get a quarter of the runs. The dearest get a tenth.
LESSER = re.compile(r"kn, (CRN|only|nine|100)|of 40|slope|inwards|screening, (CRN|20|two)|Rinott")
DEAREST = re.compile(r"limit-proof")
TABLES = (
    (CASES, NOISES),
    (OWN_NOISE, {"false": None}),
    (BEYOND, HEAVY),
    (PUBLISHED, ("normal", "exponential", "lognormal")),
)


def cell(name, noise, seeds):
    """The percentage of runs with a false claim, and of those with any if that is under 95."""
    case = (CASES | OWN_NOISE | PUBLISHED)[name]
    claimed, false, _ = np.mean([case((NOISES | HEAVY).get(noise), seed) for seed in seeds], axis=0)
    return f"{100 * false:.1f}" + f" ({100 * claimed:.0f})" * bool(claimed < 0.95)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--only", default="", help="Of the rows' names.")
    arguments = parser.parse_args()

    def seeds(name):
        runs = arguments.runs // (10 if DEAREST.search(name) else 4 if LESSER.search(name) else 1)
        return range(arguments.first_seed, arguments.first_seed + runs)

    with concurrent.futures.ProcessPoolExecutor() as pool:
        rows = [
            (noises, name, [pool.submit(cell, name, noise, seeds(name)) for noise in noises])
            for names, noises in TABLES
            for name in names
            if re.search(arguments.only, name)
        ]
        heading = None
        for noises, name, cells in rows:
            if noises is not heading:
                print("\n| Case | Runs |", " | ".join(heading := noises), "|")
            print(
                f"| {name} | {len(seeds(name)):,} |",
                " | ".join(each.result() for each in cells),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
