"""Table I: ten trials on the inventory problem with substitution."""

import numpy as np

import sureopt as so
from sureopt_reproduce._compass.runs import covers, independent_runs
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work, mean_of, share_of

# The table's columns for ISC.
_ESTIMATES = np.array([1891, 1892, 1894, 1877, 1882, 1878, 1896, 1895, 1892, 1890])
_TRUE = np.array([1874, 1873, 1870, 1871, 1869, 1860, 1876, 1876, 1878, 1876])
_ERRORS = np.array([1.6, 1.6, 1.4, 1.7, 1.4, 1.7, 1.6, 1.5, 1.5, 1.4])

_OTHER_LEVEL = (
    "The paper's level does not follow from its description. It leaves out the prices, costs and "
    "utilities, and with those that the testbed states, the best profit is about twice the "
    "table's. We did not tune the model to the table, and do not know what differs."
)
_OTHER_MODEL = (
    "Our model is not the one behind the table, as its level shows, and our local test takes fresh "
    "replications where the authors' code reuses the search's. We do not know which matters more."
)
_LUCK = (
    "The published clean-up counts the observations that made a setting the leader, which flatters "
    "it. Our local test adds many fresh ones, which dilute that luck. The authors' code reuses the "
    "search's observations in its test too."
)


def _solver(reuse: bool) -> so.Solver:
    options = {"nga": {"dominance": None}, "cleanup": {"reuse": reuse}}
    return so.load_solver("isc", registry=None, preset="substitution", **options)


def table_i(work: Work) -> Exhibit:
    count, budget, checked = work.sized(
        trial=(2, 3000, 500), quick=(4, None, 10_000), full=(10, None, 10_000)
    )
    problem = so.load_problem("substitution")
    results, fresh = (
        independent_runs(work, "inventory", problem, _solver(reuse), count, budget)
        for reuse in (True, False)
    )
    checks = [so.evaluate(problem, each.x, checked, seed=each.seed + 1) for each in results]
    exact = np.array([problem.true_value(each.x) for each in results])
    optimum = problem.optimum or {}
    best = problem.true_value(optimum)
    fresh_excess = [each.mean - problem.true_value(each.x) for each in fresh]
    excess = np.array([each.mean for each in results]) - exact
    published_excess = _ESTIMATES - _TRUE

    rows = [
        (
            *(str(trial + 1), str(_ESTIMATES[trial]), str(_TRUE[trial]), str(_ERRORS[trial])),
            *(f"{result.mean:.0f}", f"{check.mean:.0f}", f"{check.stderr:.1f}"),
            *(f"{exact[trial]:.1f}", f"{result.replications:,}", str(result.x["stock"])),
        )
        for trial, (result, check) in enumerate(zip(results, checks, strict=True))
    ]
    header = ("Trial", "Published estimate", "“True”", "SE", "Our estimate", "“True”", "SE")
    return Exhibit(
        "Table I",
        "The inventory problem",
        f"{count} trials of isc with preset=substitution, where the paper has 10. As there, the "
        "dominance rule is off, the clean-up reuses the search's observations, and “true” is the "
        f"mean of {checked:,} further replications. We also know the exact mean, as an integral, "
        "and use it below.",
        [
            Check("True profit", mean_of(_TRUE, ",.0f"), mean_of(exact, ",.0f"), _OTHER_LEVEL),
            Check(
                "Standard error of “true”",
                mean_of(_ERRORS, ".2f"),
                mean_of([each.stderr for each in checks], ".2f"),
                _OTHER_LEVEL,
            ),
            Check(
                "Estimate less true profit",
                mean_of(published_excess, ".1f"),
                mean_of(excess, ".1f"),
                if_lower=_LUCK,
            ),
            Claim(
                "That is under the tolerance of 20",
                "16",
                f"{excess.mean():.1f}",
                abs(excess.mean()) < 20,
            ),
            Check(
                "Estimates within 20 of the true profit",
                share_of(int((published_excess <= 20).sum()), len(_TRUE)),
                share_of(sum(covers(problem, each) for each in results), count),
            ),
            Check(
                "Mean replications, published as a round figure",
                Value.within(100_000, 5000, ",.0f"),
                mean_of([each.replications for each in results], ",.0f"),
                _OTHER_MODEL,
            ),
        ],
        tables=[Table("Each trial", (*header, "Exact", "Replications", "Stock"), rows)],
        notes=[
            f"The paper knows no optimum. The best setting that we know is {optimum['stock']}, "
            f"with an exact profit of {best:,.2f}. These trials fall short of it by "
            f"{mean_of(best - exact, '.1f')} on average. Table IV's local test lets a neighbour be "
            "better by 50.",
            "Reused observations flatter the leader, so the preset alone takes fresh ones here. "
            "After the same searches, its estimate less the true profit is "
            f"{mean_of(fresh_excess, '.1f')}, and "
            f"{sum(covers(problem, each) for each in fresh)} of {count} intervals hold the truth.",
            "In the paper, OptQuest's answers have true profits of 1,864 and 1,869 with its "
            "default and adaptive allocation, and it overestimates them by 76 and 81.",
        ],
    )
