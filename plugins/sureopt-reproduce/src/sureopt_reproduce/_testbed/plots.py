"""Section 4: the plots of one solver on one problem."""

from collections.abc import Iterator

import numpy as np

import sureopt as so
from sureopt_reproduce._frame import Claim, Exhibit, Value, Work, figure, mean_of
from sureopt_reproduce._testbed.runs import Runs, described

_BUDGET, _REPLICATIONS = 1000, 2
_LOCAL_START = (53, 47)
_ILLUSTRATION = "The paper's figure is hypothetical, so it has no values to compare."


def estimated_progress(work: Work) -> Exhibit:
    problem = so.load_problem("newsvendor")
    solver = so.load_solver("random-search", replications=_REPLICATIONS, crn=False)
    seeds = np.random.default_rng(work.seed).integers(
        10**9, size=work.sized(trial=5, quick=50, full=400)
    )
    paths = [so.optimize(problem, solver, budget=_BUDGET, seed=int(s)).trajectory for s in seeds]
    bias = mean_of([path[-1].mean - problem.true_value(path[-1].x) for path in paths], ",.0f")
    steps = [*paths[0], paths[0][-1]]
    times = [*(step.replications for step in paths[0]), _BUDGET]
    drawn = so.Figure(
        "estimated-progress",
        "One run's best order so far",
        "Demands drawn",
        "Profit",
        [
            so.Series("The solver's estimate", times, [step.mean for step in steps]),
            so.Series("True value", times, [problem.true_value(s.x) for s in steps], style=1),
        ],
        reading="Where the estimate lies above the true value, the solver flatters itself.",
    )
    claim = Claim(
        "The final estimate less the true profit of the final order",
        "The curve is biased: it tends to end better than the truth.",
        str(bias),
        bias.estimate > 0 and not bias.agrees_with(Value(0)),
    )
    return Exhibit(
        "Figure 2",
        "The usual plot, and its bias",
        f"{len(paths)} runs of random search on the newsvendor, with {_REPLICATIONS} independent "
        f"demands at each order and {_BUDGET:,} in all. The plot shows the first.",
        [claim],
        [drawn],
        notes=["The paper's figure is an illustration of the plot that it argues against."],
    )


def distributions(runs: Runs) -> Iterator[Exhibit]:
    comparison = runs.newsvendor
    problem = next(iter(comparison.problems))
    reference = comparison.problems[problem]
    method = (
        f"The newsvendor with a budget of {reference.budget:,} demands: {described(comparison)}. "
        "Z_t is the exact mean profit of the order that is recommended at time t."
    )
    for name, title, metric in (
        ("Figure 3", "The distribution of Z_t over time", "value-surface"),
        ("Figure 4", "The chance of exceeding each recommended level", "reach-curves"),
    ):
        figures = list(so.load_metric(metric, problem=problem).figures(comparison))
        yield Exhibit(name, title, method, figures=figures, notes=[_ILLUSTRATION])


def local_and_global(work: Work) -> Exhibit:
    problem = so.load_problem("multimodal")
    comparison = Runs(work).run(
        "local-and-global",
        [{"name": "multimodal", "start": _LOCAL_START}],
        ["r-spline", "random-search"],
        budget=work.sized(trial=500, quick=3000, full=3000),
    )
    dots = figure(comparison, "terminal-values").series
    ends = {each.label: each.x for each in dots if each.faint}
    optimum = problem.true_value(problem.optimum or {})
    values, counts = np.unique(ends["r-spline"].round(9), return_counts=True)
    usual, share = values[counts.argmax()], counts.max() / counts.sum()
    distinct = len(np.unique(ends["random-search"].round(9)))
    claims = [
        Claim(
            "The most frequent final value of the local search",
            "A local method tends to a point mass that is worse than the global optimum.",
            f"{usual:.3f}, in {share:.0%} of runs. The optimum is {optimum:.3f}.",
            share > 0.5 and usual > optimum,
            "Noise can carry a local search into other basins, or stop it short of their floors.",
        ),
        Claim(
            "The number of distinct final values",
            "A global method's distribution stays diffuse for longer.",
            f"{distinct} for the global search, and {len(values)} for the local one.",
            distinct > len(values),
        ),
    ]
    return Exhibit(
        "Section 4",
        "Local and global methods in these plots",
        f"R-SPLINE (local) and random search (global), {counts.sum()} runs each, from "
        f"{_LOCAL_START} on the problem multimodal. That is not one of the paper's, but it has "
        "many local minima with known values.",
        claims,
        list(so.load_metric("value-surface").figures(comparison)),
    )
