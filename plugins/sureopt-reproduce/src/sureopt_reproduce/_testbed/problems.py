"""Figure 1 and section 7: what the paper states of each problem, and our solvers' runs on it."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

import sureopt as so
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work, figure, mean_of
from sureopt_reproduce._testbed.runs import Runs, described, largest

_CLASSES = {
    "newsvendor": "integer-ordered, unconstrained",
    "call-center": "integer-ordered, constrained",
    "ambulance": "continuous, constrained, non-smooth",
    "parameter-estimation": "continuous, unconstrained, non-smooth",
    "rosenbrock": "continuous, constrained, smooth",
}
_OUR_LEVELS = "The paper recommends no levels r for this problem, so they are ours."


def taxonomy() -> Exhibit:
    ours = {name: ", ".join(so.load_problem(name).taxonomy) for name in _CLASSES}
    return Exhibit(
        "Figure 1",
        "The taxonomy",
        "The figure is a diagram. sureopt derives a problem's place in it from the problem's "
        "variables and constraints, and section 7 states the place of each of its own.",
        [
            Claim(name, stated, ours[name], ours[name] == stated)
            for name, stated in _CLASSES.items()
        ],
        notes=[
            "Section 7 does not know whether ambulance and parameter-estimation are smooth, and "
            "section 3 counts such a problem as non-smooth."
        ],
    )


def newsvendor(runs: Runs) -> Exhibit:
    problem = so.load_problem("newsvendor")
    profits = np.array([problem.true_value([order]) for order in range(1001)])
    fractile = float(scipy.stats.poisson.ppf((90 - 50) / (90 - 10), 100))
    bend = np.diff(profits, 2).max()
    checks: list[Check | Claim] = [
        Check(
            "The best order: by the formula, and of all",
            Value(fractile),
            Value(int(profits.argmax())),
        ),
        Check("The profit of ordering nothing", Value(0), _simulated(problem, [0], runs.work)),
        Claim(
            "The largest second difference of the mean profit",
            "The mean is concave, and falls without limit.",
            f"{round(bend, 6) + 0:g}. The last of 1,000 papers adds {np.diff(profits)[-1]:.0f}.",
            bend < 1e-6 and np.diff(profits)[-1] < 0,
        ),
    ]
    notes = [
        "The paper calls the optimum a minimum, but the profit is to be maximized. Our orders end "
        "at 1,000, as an integer variable needs bounds."
    ]
    return _exhibit("7.1", "The newsvendor", runs.newsvendor, "newsvendor", checks, notes)


def call_center(runs: Runs) -> Exhibit:
    problem, work = so.load_problem("call-center"), runs.work
    days = work.sized(trial=20, quick=500, full=2000)
    # With no agent no call is answered, so an hour's surplus is -0.8 times its calls.
    unstaffed = so.evaluate(problem, [0] * 17, days, seed=work.seed).responses
    limits = [limit.response for limit in problem.space.stochastic_constraints]
    calls = sum(unstaffed[hour] for hour in limits) / -0.8
    expected = scipy.integrate.quad(lambda t: 500 + 500 * np.sin((3 * t - 16) * np.pi / 32), 0, 16)
    at_start = so.evaluate(problem, [8] * 17, days, seed=work.seed).responses
    short = [str(n) for n, hour in enumerate(limits, start=1) if at_start[hour].mean() < -0.5]
    checks = [Check("Calls a day, by the rate function", Value(expected[0]), mean_of(calls))]
    notes = [
        f"The paper's start of 8 agents a shift misses the service level in hours "
        f"{', '.join(short) or 'none'}. A recommendation that misses one by more than ε = 0.5 "
        f"calls scores z_bad = {problem.bad_value:,}.",
        "The paper leaves open who takes which lunch: ours take the four times in turn. "
        + _OUR_LEVELS,
    ]
    return _exhibit("7.2", "Call center staffing", runs.call_center, "call-center", checks, notes)


def ambulance(runs: Runs) -> Exhibit:
    work = runs.work
    # In an empty city, the mean drive from a corner follows from the paper's density and speed.
    empty = so.load_problem("ambulance", ambulances=1, calls_per_hour=1e-6)
    x, y = np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2)
    drive = float(np.average(x + y, weights=1.6 - abs(x - 0.8) - abs(y - 0.8))) * 30 / 60
    checks = [
        Check(
            "Hours from the corner (0, 0) to a call, by the density and speed",
            Value(drive, form=".4f"),
            _simulated(empty, [0, 0], work, ".4f"),
        )
    ]
    notes = [
        "The paper leaves the fleet, the rate and the run length open. Ours are 3 ambulances, 1.5 "
        "calls an hour, and 40 hours after 10 of warm-up. The table shows how far such a run is "
        "from the paper's long-run mean at other rates. " + _OUR_LEVELS
    ]
    tables = [_run_lengths(work)]
    return _exhibit("7.3", "Ambulance bases", runs.continuous, "ambulance", checks, notes, tables)


def _run_lengths(work: Work) -> Table:
    def mean(rate: float, count: int, **lengths: Any) -> Value:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "At a load of")  # The short runs are meant.
            problem = so.load_problem("ambulance", calls_per_hour=rate, **lengths)
        return mean_of(so.evaluate(problem, [0.5] * 6, count, seed=work.seed).values, ".3f")

    size = work.sized(trial=2, quick=20, full=100)
    rows: list[list[str | Value]] = [
        [
            f"{rate}",
            mean(rate, 1000 * size),
            mean(rate, 50 * size, warm_up_hours=250, hours=1000),
            mean(rate, size, warm_up_hours=5000, hours=50_000),
        ]
        for rate in (1.5, 2.1, 2.4, 2.6)
    ]
    header = ("Calls an hour", "40 hours after 10", "1,000 after 250", "50,000 after 5,000")
    return Table("The mean response time in hours, with all bases in the centre", header, rows)


def parameter_estimation(runs: Runs) -> Exhibit:
    problem, work = so.load_problem("parameter-estimation"), runs.work
    count, repeats = work.sized(trial=(200, 3), quick=(2000, 20), full=(10_000, 40))

    def fitted(seeds: list[int]) -> Any:
        def loss(logs: Any) -> float:
            return -float(problem.simulate(np.exp(logs), seeds)["objective"].mean())

        return np.exp(scipy.optimize.minimize(loss, [0.0, 0.0], bounds=[(-4, 4)] * 2).x)

    samples = np.random.default_rng(work.seed).integers(2**63, size=(repeats, count))
    first, second = np.transpose([fitted(seeds) for seeds in samples.tolist()])
    what = f"The maximizer of G_m with m = {count:,}, in {repeats} samples"
    checks = [
        Check(f"{what}: x₁", Value(2), mean_of(first, ".3f")),
        Check(f"{what}: x₂", Value(5), mean_of(second, ".3f")),
        Check(
            "z_bad = g(1, 1): by integration, and by simulation",
            Value(problem.true_value((1, 1))),
            _simulated(problem, (1, 1), work),
        ),
    ]
    notes = ["Our parameters stay above 0.01, as the density has no value at 0. " + _OUR_LEVELS]
    kind = "parameter-estimation"
    return _exhibit("7.4", "Parameter estimation", runs.continuous, kind, checks, notes)


def rosenbrock(runs: Runs) -> Exhibit:
    problem, work = so.load_problem("rosenbrock"), runs.work
    count = work.sized(trial=200, quick=20_000, full=100_000)
    starts = problem.space.sample(count, np.random.default_rng(work.seed))
    noise = so.evaluate(problem, (0, 1), count, seed=work.seed).values - 101
    checks = [
        Check("The mean at the optimum (1, 1)", Value(0), _simulated(problem, (1, 1), work, ".4f")),
        Check(
            "The variance 1 + √g at (0, 1), where g = 101",
            Value(1 + 101**0.5, form=".2f"),
            mean_of(noise**2, ".2f"),
        ),
        Check(
            "z_bad = E g(U) for q = 1: by integration, and over random starts",
            Value(1 + 100 / 3 + 100 * (100 / 3 + 2000), form=",.0f"),
            mean_of([problem.true_value(start) for start in starts], ",.0f"),
        ),
    ]
    notes = [
        "Each run has a uniform start of its own, which all solvers share. The paper prints its "
        "estimator as a sum of the errors, which would not converge: we take their mean."
    ]
    return _exhibit("7.5", "Rosenbrock's function", runs.continuous, "rosenbrock", checks, notes)


def _exhibit(
    section: str,
    title: str,
    comparison: so.Comparison,
    kind: str,
    checks: Sequence[Check | Claim],
    notes: Sequence[str],
    tables: Sequence[Table] = (),
) -> Exhibit:
    problem = largest(comparison, kind)
    reference = comparison.problems[problem]
    exact = len(reference.start.values) == 1
    scored = "exact" if exact else f"the mean of {len(reference.start.values):,} replications"
    return Exhibit(
        f"Section {section}",
        title,
        f"A budget of {reference.budget * reference.effort:,.0f} {reference.effort_unit}: "
        f"{described(comparison)}. Z_t is {scored}.",
        checks,
        [
            figure(comparison, "terminal-values", problem=problem),
            *so.load_metric("reach-curves", problem=problem).figures(comparison),
        ],
        tables,
        notes,
    )


def _simulated(problem: so.Problem, x: Any, work: Work, form: str = ",.5g") -> Value:
    count = work.sized(trial=1000, quick=100_000, full=1_000_000)
    return mean_of(so.evaluate(problem, x, count, seed=work.seed).values, form)
