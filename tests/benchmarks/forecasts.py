"""How near `sureopt check` comes to the replications that a run then takes.

python tests/benchmarks/forecasts.py [PROBLEM ...] [--runs N] [--first-seed N]

Each forecast is set against the median of as many runs, on other seeds.
"""

import argparse
import contextlib
import io
import json
import statistics

import sureopt as so
from sureopt_cli import main

PROBLEMS = [
    "discrete-inventory",
    "flow-line",
    "multimodal",
    "singular",
    "substitution",
    "call-center",
    *(f"random-lattice instance={instance}" for instance in (1, 3, 5)),
    *(f"service-line instance={instance}" for instance in (1, 3, 5)),
]


def foretold(name, options, seed):
    words = [word for option in options for word in ("-p", option)]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(["check", name, *words, "--seed", str(seed), "--json"])
    return json.loads(out.getvalue())["likely_replications"]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("problems", nargs="*", default=PROBLEMS, help="Each with any NAME=VALUE")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=101)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    row("problem", "runs", "forecasts", "within a factor of 3")
    hits = []
    for name, *options in map(str.split, arguments.problems):
        pairs = (option.split("=") for option in options)
        problem = so.load_problem(name, **{key: json.loads(value) for key, value in pairs})
        runs = sorted(so.optimize(problem, seed=1000 + seed).replications for seed in seeds)
        forecasts = sorted(foretold(name, options, seed) for seed in seeds)
        near = [1 / 3 <= each / statistics.median(runs) <= 3 for each in forecasts]
        hits += near
        shown = ("; ".join(f"{each:,}" for each in counts) for counts in (runs, forecasts))
        row(" ".join([name, *options]), *shown, f"{sum(near)} of {len(near)}")
    row("all", "", "", f"{sum(hits)} of {len(hits)}")
