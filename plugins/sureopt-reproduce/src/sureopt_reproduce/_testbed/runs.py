"""The paper's five problems at their recommended budgets, with the solvers that fit each."""

import functools
from typing import Any

import attrs

import sureopt as so
from sureopt_reproduce._frame import Work

_BOTH = (1000, 10_000)


@attrs.frozen(slots=False)
class Runs:
    """Each experiment is done when it is first needed. A kind's last problem has most budget."""

    work: Work

    @functools.cached_property
    def newsvendor(self) -> so.Comparison:
        problems = self._at_budgets("newsvendor", _BOTH)
        return self.run("newsvendor", problems, ["random-search", "r-spline"])

    @functools.cached_property
    def call_center(self) -> so.Comparison:
        work = self.work
        budgets = work.sized(trial=(20,), quick=_BOTH[:1], full=_BOTH)
        return work.run(
            "call-center",
            {f"call-center, {n:,}": {"name": "call-center", "budget": n} for n in budgets},
            ["random-search", "constrained-search"],
            macroreplications=work.sized(trial=2, quick=3, full=4),
            post_replications=work.sized(trial=5, quick=200, full=400),
            reference_replications=work.sized(trial=5, quick=200, full=400),
        )

    @functools.cached_property
    def continuous(self) -> so.Comparison:
        problems = self._at_budgets("newsvendor", _BOTH, "continuous newsvendor", continuous=True)
        problems["ambulance, 10,000"] = {"name": "ambulance"}  # Its own budget is in hours.
        problems |= self._at_budgets("parameter-estimation", _BOTH)
        for pairs in self.work.sized(trial=(1,), quick=(5, 2, 1), full=(5, 2, 1)):
            label, options = f"rosenbrock, q = {pairs}", {"pairs": pairs, "start": "random"}
            problems |= self._at_budgets("rosenbrock", _BOTH[1:], label, **options)
        return self.run(
            "continuous", problems, ["random-search", "astro-df", "nelder-mead", "spsa"]
        )

    def run(self, name: str, problems: Any, solvers: Any, **settings: Any) -> so.Comparison:
        return self.work.run(
            name,
            problems,
            solvers,
            macroreplications=self.work.sized(trial=2, quick=20, full=50),
            post_replications=self.work.sized(trial=50, quick=1000, full=1000),
            reference_replications=1000,
            exact=True,
            **settings,
        )

    def _at_budgets(
        self, name: str, budgets: tuple[int, ...], label: str = "", **options: Any
    ) -> dict[str, dict[str, Any]]:
        """For problems whose unit of effort is one replication."""
        if self.work.form == "trial":
            budgets = (500,)
        return {f"{label or name}, {n:,}": {"name": name, "budget": n, **options} for n in budgets}


def largest(comparison: so.Comparison, kind: str) -> str:
    """The label of the problem of this kind that has the most budget."""
    return [label for label in comparison.problems if label.startswith(kind)][-1]


def described(comparison: so.Comparison) -> str:
    count = comparison.specification["macroreplications"]
    return f"{', '.join(comparison.solvers)}, {count} runs each"
