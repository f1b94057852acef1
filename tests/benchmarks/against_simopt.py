"""The inventory comparison with its paper's 13 figures, beside simoptlib, on one core.

    python tests/benchmarks/against_simopt.py --simopt-python PATH [--instances 2]

PATH is the interpreter of an environment with `simoptlib==1.2.4` and `mrg32k3a[rust]`. SimOpt runs
only a few of the 25 instances, and its time is scaled up. Without PATH, only sureopt is timed.

Both write SVG. We always take 500 bootstrap resamples. SimOpt draws its figures twice: with as
many, and with its own default of 100.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parents[2] / "docs/examples/inventory-comparison.toml"
INSTANCES = [(25, 1), (400, 6), (100, 6), (50, 12), (200, 3)]
RESAMPLES = (500, 100)
SINGLE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MRG32K3A_BACKEND": "rust"}


def with_sureopt(file):
    import sureopt as so

    comparison = so.Experiment.from_toml(file).run("results.sqlite")
    plotter = so.load_plotter("matplotlib")
    metrics = [so.load_metric("area-scatter")]
    for kind in ("cdf", "quantile"):
        metrics += [so.load_metric(f"{kind}-{name}") for name in ("solvability", "difference")]
    for demand, lead in INSTANCES[:2]:
        names = ("progress-runs", "mean-progress", "quantile-progress", "solve-time-cdf")
        problem = f"demand_mean={demand}, lead_mean={lead})"
        metrics += [so.load_metric(name, problem=problem) for name in names]
    for number, metric in enumerate(metrics):
        plotter.save(metric.figure(comparison), f"{number}.svg")


def with_simopt(instances):
    """Prints the seconds that grow with the instances, and those of the figures."""
    from simopt import experiment_base as base

    began, table = time.perf_counter(), []
    solvers = [("ASTRODF", {})] + [("RNDSRCH", {"sample_size": size}) for size in (10, 50, 100)]
    for demand, lead in INSTANCES[: int(instances)]:
        pairs = [
            base.ProblemSolver(
                name,
                "SSCONT-1",
                f"solver-{number}",
                f"inventory-{demand}-{lead}",
                solver_fixed_factors=factors,
                problem_fixed_factors={"budget": 1000, "initial_solution": (600, 600)},
                model_fixed_factors={"demand_mean": demand, "lead_mean": lead},
                create_pickle=False,
            )
            for number, (name, factors) in enumerate(solvers)
        ]
        for pair in pairs:
            pair.run(10, n_jobs=1)
            pair.post_replicate(100)
        base.post_normalize(pairs, 200)
        table.append(pairs)
    simulating = time.perf_counter() - began
    print(json.dumps([simulating, [simopt_figures(base, table, count) for count in RESAMPLES]]))


def simopt_figures(base, table, resamples):
    """The seconds of the figures over all instances, and those of one instance's."""
    kinds, began, common = (
        base.PlotType,
        time.perf_counter(),
        {"n_bootstraps": resamples, "ext": ".svg"},
    )
    by_solver = [list(row) for row in zip(*table, strict=True)]
    base.plot_area_scatterplots(by_solver, **common)
    for kind in ("CDF_SOLVABILITY", "QUANTILE_SOLVABILITY"):
        base.plot_solvability_profiles(by_solver, kinds[kind], **common)
        base.plot_solvability_profiles(
            by_solver, kinds[f"DIFFERENCE_OF_{kind}"], ref_solver="solver-0", **common
        )
    profiled = time.perf_counter()
    for kind in (kinds.ALL, kinds.MEAN, kinds.QUANTILE):
        base.plot_progress_curves(table[0], kind, beta=0.9, **common)
    base.plot_solvability_cdfs(table[0], solve_tol=0.2, **common)
    return profiled - began, time.perf_counter() - profiled


def timed(*command):
    """The seconds, start-up included, and the output of a fresh process in a fresh folder."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        done = subprocess.run(
            command, cwd=folder, env=os.environ | SINGLE_CORE, stdout=subprocess.PIPE, check=True
        )
        return time.perf_counter() - began, done.stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simopt-python")
    parser.add_argument("--instances", type=int, default=2)
    arguments = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    script, compare = Path(__file__).resolve(), (sys.executable, "-m", "sureopt_cli", "compare")

    # Compiles the kernel, and has Matplotlib list the fonts, as any first use does.
    timed(sys.executable, script, "with_sureopt", EXAMPLE)
    ours, _ = timed(sys.executable, script, "with_sureopt", EXAMPLE)
    whole, _ = timed(*compare, EXAMPLE, "--out", "out")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(f"sureopt: {ours:.1f} s with 13 figures, {whole:.1f} s with the whole report, {peak} MB")

    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder) / "larger.toml"
        larger.write_text(
            EXAMPLE.read_text().replace("macroreplications = 10", "macroreplications = 100")
        )
        tenfold, _ = timed(*compare, larger, "--out", "out")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(
        f"10 times the runs: {tenfold:.0f} s, {tenfold / whole:.1f} times as long, {peak} MB",
        flush=True,
    )

    if arguments.simopt_python:
        _, output = timed(arguments.simopt_python, script, "with_simopt", str(arguments.instances))
        runs, drawing = json.loads(output.splitlines()[-1])
        scale = 25 / arguments.instances
        print(
            f"SimOpt, scaled from {arguments.instances} instances: {scale * runs:.0f} s simulating"
        )
        for resamples, (profiles, figures) in zip(RESAMPLES, drawing, strict=True):
            theirs = scale * (runs + profiles) + 2 * figures
            print(
                f"With 13 figures of {resamples} resamples: {theirs:.0f} s. That is "
                f"{theirs / ours:.0f} times as long, or {theirs / whole:.0f} times as long as our "
                "whole report."
            )


if __name__ == "__main__":
    if sys.argv[1:2] in (["with_sureopt"], ["with_simopt"]):
        globals()[sys.argv[1]](sys.argv[2])
    else:
        main()
