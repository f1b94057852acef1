"""Figures 3 to 5: the true value of the answer so far, against the replications spent."""

import warnings
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import sureopt as so
from sureopt_reproduce._compass import authors
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work, mean_of, share_of

_PLAIN, _DOMINANCE, _OURS = "ISC", "ISC with the dominance rule", "isc with our defaults"
_AVERAGING_NOTE = (
    "The paper's text holds no values of its curves, so the numbers to compare are those of the "
    "authors' code. The paper drops a trial from its average once it has stopped, which makes its "
    "curves jump near their ends. Here a trial keeps its last answer."
)


@attrs.frozen
class _Trials:
    """Several forms of ISC on one problem, each from the same random starts."""

    problem: so.Problem
    comparison: so.Comparison

    @classmethod
    def run(cls, work: Work, name: str, trials: int, budget: int, **options: Any) -> "_Trials":
        """With `options`, it is a side case and only the paper's whole method runs."""
        solvers: dict[str, Any] = {_DOMINANCE: {"name": "isc", "preset": name}}
        if not options and work.form != "trial":
            plain = solvers[_DOMINANCE] | {"nga.dominance": None}
            solvers = {_PLAIN: plain, **solvers, _OURS: "isc"}
        comparison = work.run(
            "-".join((name, *options.values())),
            [{"name": name, "label": name, "start": "random", **options}],
            solvers,
            budget=budget,
            macroreplications=trials,
            exact=True,
        )
        return cls(so.load_problem(name, **options), comparison)

    def replications(self, solver: str = _DOMINANCE) -> list[int]:
        return [run.replications for run in self._runs(solver)]

    def ends(self, solver: str = _DOMINANCE) -> list[so.PostReplications]:
        last = ((run, run.steps[-1][1] if run.steps else None) for run in self._runs(solver))
        return [end or self.comparison.start_of(run) for run, end in last]

    def gaps(self, solver: str = _DOMINANCE) -> NDArray[np.float64]:
        best = self.problem.true_value(self.problem.optimum or {})
        return np.array([abs(end.mean - best) for end in self.ends(solver)])

    def beside(self, theirs: authors.AuthorsRuns, what: str = _DOMINANCE) -> list[Check]:
        return theirs.beside(what, self.replications(), (self.gaps() < 1e-9).tolist())

    def method(self, published: int) -> str:
        return (
            f"{len(self.ends())} trials of each form from random starts, where the paper has "
            f"{published}. ISC is isc with preset={self.problem.name}: the published tests, Table "
            f"IV and none of our additions. A trial stops by itself, or at {self._budget:,} "
            "replications."
        )

    def table(self, title: str = "Where the trials end") -> Table:
        rows: list[tuple[str | Value, ...]] = []
        for solver in self.comparison.solvers:
            gaps, spent = self.gaps(solver), self.replications(solver)
            limits = (1e-9, self.problem.tolerance or 0)
            shares = [share_of(int((gaps <= limit).sum()), len(gaps)) for limit in limits]
            cut = str(spent.count(self._budget))
            rows.append((solver, mean_of(spent, ",.0f"), *shares, mean_of(gaps, ".2g"), cut))
        header = ("", "Replications", "At the optimum", "Within the tolerance", "Gap", "Cut short")
        return Table(title, header, rows)

    def figure(
        self, title: str, y_label: str, *, after: int = 0, logarithmic: bool = False
    ) -> so.Figure:
        """Mean progress in replications, from `after` until the last trial has stopped."""
        metric = so.load_metric("mean-progress", normalize=False, resolution=4001)
        figure, series = metric.figure(self.comparison), []
        scale = np.log10 if logarithmic else np.asarray
        for curve in figure.series:
            x = curve.x / self.problem.specification.effort
            end = max(self.replications(curve.label))
            times = np.unique(x.clip(min(after, end), end))
            at = np.searchsorted(x, times, side="right") - 1
            low, high = (scale(each[at]) for each in curve.y_interval or (curve.y, curve.y))
            series.append(
                attrs.evolve(curve, x=times / 1000, y=scale(curve.y[at]), y_interval=(low, high))
            )
        better = "Higher" if self.problem.sense == "maximize" else "Lower"
        return so.Figure(
            figure.name,
            title + f", from replication {after:,}" * bool(after),
            "Replications, in thousands",
            y_label,
            series,
            problem=self.problem.name,
            reading=f"The true value of the answer so far, averaged over the trials, with its 95% "
            f"band. {better} is better. A curve ends where its last trial stopped.",
        )

    def _runs(self, solver: str) -> list[so.Macroreplication]:
        return self.comparison.runs_of(self.problem.name, solver)

    @property
    def _budget(self) -> int:
        return self.comparison.problems[self.problem.name].budget


def figure_3(work: Work) -> Exhibit:
    count, budget = work.sized(trial=(2, 3000), quick=(8, 100_000), full=(50, 100_000))
    trials = _Trials.run(work, "multimodal", count, budget)
    return Exhibit(
        "Figure 3",
        "Progress on the multimodal function",
        trials.method(50),
        trials.beside(authors.MULTIMODAL),
        [trials.figure("Multimodal", "True mean", after=after) for after in (0, 1000)],
        [trials.table()],
        [_AVERAGING_NOTE, authors.SPREAD_NOTE],
    )


def figure_4(work: Work) -> Exhibit:
    count, budget = work.sized(trial=(2, 2000), quick=(6, 300_000), full=(50, 300_000))
    trials = _Trials.run(work, "singular", count, budget)
    with warnings.catch_warnings():
        # The noise at a random start is huge, but it fades long before the final interval.
        warnings.filterwarnings("ignore", "A tolerance of 1 will need")
        fading = _Trials.run(work, "singular", min(count, 20), budget, noise="sqrt")
    minima = np.outer([0, 1, -1], [1, 0, 0, 1])
    ends = np.array([(end.x or {})["x"] for end in trials.ends()])
    near = int((abs(ends[:, None] - minima).max(axis=2).min(axis=1) <= 1).sum())
    best = int((trials.gaps() == 0).sum())
    ending = Claim(
        "Where ISC ends",
        "Mostly at or near a local optimum, but not always the global one",
        f"{near} of {count} trials within a step of one in each variable, {best} at the global one",
        near > count / 2 and best < count,
    )
    label = "Decimal logarithm of the mean true value"
    return Exhibit(
        "Figure 4",
        "Progress on the singular function",
        f"{trials.method(50)} The noise that fades near the optimum, which the paper mentions but "
        f"does not plot, has {len(fading.ends())} trials.",
        [
            ending,
            *trials.beside(authors.SINGULAR),
            *fading.beside(authors.SINGULAR_SQRT, "With fading noise"),
        ],
        [
            trials.figure("Singular, standard deviation 30", label, logarithmic=True),
            fading.figure("Singular, with fading noise", label, logarithmic=True),
        ],
        [trials.table(), fading.table("With fading noise")],
        [_AVERAGING_NOTE],
    )


def figure_5(work: Work) -> Exhibit:
    count, budget = work.sized(trial=(2, 500), quick=(10, 20_000), full=(25, 20_000))
    trials = _Trials.run(work, "flow-line", count, budget)
    close = int((trials.gaps() <= 0.05).sum())
    converges = Claim(
        "Where ISC ends",
        "At a global optimum",
        f"{close} of {count} trials within the tolerance of 0.05 of it",
        close == count,
        "By the paper's neighbourhood the flow line has many local optima, as counted above, and a "
        "search may stop at any. Our defaults also try trades between two rates.",
    )
    stopped = sum(spent < budget for spent in trials.replications())
    stops = Claim("It stops by itself", "Yes", f"In {stopped} of {count} trials", stopped == count)
    return Exhibit(
        "Figure 5",
        "Progress on the flow line",
        trials.method(25),
        [converges, stops, *trials.beside(authors.FLOW_LINE)],
        [trials.figure("Flow line", "True throughput", after=after) for after in (0, 300)],
        [trials.table()],
        [
            _AVERAGING_NOTE,
            "The authors' code falls short of the best throughput by 0.003 on average.",
        ],
    )
