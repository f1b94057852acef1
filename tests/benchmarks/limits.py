"""The cheapest staffing within limits on waits: on fresh instances, call-center and treat-sim.

python tests/benchmarks/limits.py {lines,call-center,treat-sim} [--runs N] [--solvers A,B]
    [--given 150,1000,tolerance]

The solver was tuned on the even instances of `service-line`, so this takes the odd ones.
`optuna-gp` is Optuna's GPSampler with constraints, and needs torch. `treat-sim` needs that package.
"""

import argparse
import concurrent.futures
import sys
import time
from pathlib import Path

import numpy as np

import sureopt as so

sys.path.insert(0, str(Path(__file__).parent.parent))

from service_lines import is_feasible

MOST_TRIALS = 100
"""For Optuna's GPSampler, whose time grows with the cube of its trials."""
WARDS = {"triage": 30, "reg": 20, "exam": 60, "trauma": 80, "cubicles_1": 40, "cubicles_2": 50}
TIMES = {
    "01a_triage_wait": 10,
    "02a_registration_wait": 15,
    "05_total_time(non-trauma)": 75,
    "08_total_time(trauma)": 150,
}


def solver_for(name, budget):
    if name == "optuna-gp":
        each = max(3, budget // MOST_TRIALS)
        return so.load_solver("optuna", sampler="gp", replications=each, crn=False)
    return name.removesuffix(", monotone")


def timed(problem, name, budget, seed, **terms):
    began = time.process_time()
    result = so.optimize(problem, solver_for(name, budget), budget=budget, seed=seed, **terms)
    return result, time.process_time() - began


def line(name, budget, run):
    problem = so.load_problem("service-line", instance=2 * run + 1, monotone="monotone" in name)
    result, seconds = timed(problem, name, budget, run)
    excess = problem.true_value(result.x) / problem.true_value(problem.optimum) - 1
    return excess, is_feasible(problem, result.x["staff"]), result, seconds


def call_center(name, budget, run):
    return against_evaluation(so.load_problem("call-center"), name, budget, run, 1000)


def urgent_care(x, seed):
    from treat_sim.model import Scenario, single_run

    scenario = Scenario(**{f"n_{ward}": count for ward, count in x.items()})
    day = single_run(scenario, random_no_set=seed % 2**32).iloc[0]
    return {"cost": sum(WARDS[ward] * x[ward] for ward in x), **{key: day[key] for key in TIMES}}


def treat_sim(name, budget, run):
    helps = list(WARDS) if "monotone" in name else []
    limits = [
        # More triage bays send patients on to registration sooner.
        so.StochasticConstraint(
            key, at_most=most, tolerance=0.05 * most, improves_with=helps * ("total" in key)
        )
        for key, most in TIMES.items()
    ]
    variables = dict.fromkeys(WARDS, so.Integer(1, 12))
    problem = so.Problem(urgent_care, variables, limits, objective="cost", tolerance=5)
    return against_evaluation(problem, name, budget, run, 300)


def against_evaluation(problem, name, budget, run, replications):
    result, seconds = timed(problem, name, budget, run)
    responses = so.evaluate(problem, result.x, replications, seed=run).responses
    limits = problem.space.stochastic_constraints
    meets = all(each.slack(responses[each.response]).mean() >= -each.tolerance for each in limits)
    return result.mean, meets, result, seconds


def summary(case, name, budget, run):
    cost, meets, result, seconds = case(name, budget, run)
    kinds = {each.kind for each in result.guarantees}
    claims = (result.shown_feasible, bool(kinds & {"local", "global"}), "global" in kinds)
    return cost, result.replications, seconds, meets, meets and cost <= 1e-12, *claims


SUITES = {
    "lines": (line, 48, "150,1000,tolerance", "within-limits,constrained-search,optuna-gp"),
    "call-center": (call_center, 10, "1000", "within-limits,constrained-search"),
    "treat-sim": (treat_sim, 4, "150,tolerance", "within-limits"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--given", help="Budgets, or the word tolerance.")
    parser.add_argument("--solvers")
    parser.add_argument("--monotone", action="store_true", help="State improves_with.")
    arguments = parser.parse_args()
    case, runs, given, solvers = SUITES[arguments.suite]
    runs, is_line = arguments.runs or runs, case is line

    heading = ["Given", "Solver", "Runs", "Median excess cost" if is_line else "Median cost"]
    heading += ["Median replications", "Median seconds", "Feasible", *["At the optimum"] * is_line]
    print("|", " | ".join([*heading, "Shown feasible", "Claims optimality", "Globally"]), "|")
    with concurrent.futures.ProcessPoolExecutor() as pool:
        for each in (arguments.given or given).split(","):
            budget = None if each == "tolerance" else int(each)
            for solver in (arguments.solvers or solvers).split(","):
                if solver == "optuna-gp" and budget is None:
                    continue
                name = solver + ", monotone" * arguments.monotone
                jobs = [pool.submit(summary, case, name, budget, run) for run in range(runs)]
                rows = np.array([job.result() for job in jobs], float)
                cost, spent, seconds = np.median(rows[:, :3], axis=0)
                shares = np.delete(rows[:, 3:].mean(axis=0), [] if is_line else [1])
                cells = [each, name, str(runs), f"{cost:.1%}" if is_line else f"{cost:,.0f}"]
                cells += [f"{spent:,.0f}", f"{seconds:.1f}", *(f"{share:.0%}" for share in shares)]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
