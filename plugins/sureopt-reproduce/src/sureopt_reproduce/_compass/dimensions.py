"""Section 5.3: one narrow well, in 5, 10, 15 and 20 dimensions."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
from scipy import special

import sureopt as so
from sureopt_reproduce._compass import authors
from sureopt_reproduce._compass.runs import covers, independent_runs
from sureopt_reproduce._frame import Claim, Exhibit, Table, Work

_MOST_REPLICATIONS = {5: None, 10: 27_966, 15: 172_348, 20: 359_054}
_DEPTH, _TOLERANCE = 10_000, 10
_HEADER = (
    *("", "Trials", "At the optimum", "On the plateau", "Cut short"),
    *("Median true value", "Most replications"),
)
_TOO_NOISY = (
    "With the printed noise, the standard deviation at the optimum is 3,000, and the tolerance is "
    "10. The search's few replications cannot rank the points near the bottom, so a lucky one "
    "leads, and Kim's test needs about a million to unseat it. Then the next lucky one leads. The "
    "authors' code has a far smaller noise, which is run next."
)
_PLATEAU = (
    "Most of the box is a plateau, where the search has no slope to follow and any point passes "
    "the local test. A table under the printed problem gives the share of the box that is off it. "
    "The paper does not say how its trials found the well. The authors' code also stops on the "
    "plateau, in half of its runs at d = 10."
)
_LONGER = "Our local test takes fresh replications, where the authors' code reuses the search's."


@attrs.frozen
class _Case:
    label: str
    problem: so.Problem
    results: list[so.Result]

    @classmethod
    def run(
        cls, work: Work, label: str, count: int, hyperbox: bool = False, **options: object
    ) -> "_Case":
        problem = so.load_problem(
            "high-dimensional", registry=None, **{"warm_start": False} | options
        )
        local = so.load_phase("hyperbox" if hyperbox else "compass")
        solver = so.load_solver("isc", preset="high-dimensional", compass=local)
        name = f"{label}, {options.get('noise', 'sqrt')} noise"
        return cls(
            label, problem, independent_runs(work, name, problem, solver, count, _budget(work))
        )

    @property
    def values(self) -> list[float]:
        return [self.problem.true_value(result.x) for result in self.results]

    @property
    def found(self) -> list[bool]:
        return [value == -_DEPTH for value in self.values]

    @property
    def spent(self) -> list[int]:
        return [result.replications for result in self.results]

    @property
    def cut_short(self) -> int:
        return sum(result.status == "budget" for result in self.results)

    @property
    def on_plateau(self) -> int:
        return sum(value > -_TOLERANCE for value in self.values)

    def row(self) -> tuple[str, ...]:
        counts = (len(self.results), sum(self.found), self.on_plateau, self.cut_short)
        median = round(float(np.median(self.values)))
        return self.label, *map(str, counts), f"{median:,}", f"{max(self.spent):,}"

    def claims(self, when_cut_short: str) -> Iterator[Claim]:
        count, most = len(self.results), _MOST_REPLICATIONS[self.problem.space.dimension]
        cause = when_cut_short if self.cut_short else "A local test may err, once in twenty times."
        yield Claim(
            f"{self.label}: trials that end at the optimum",
            "All" if most is None else "All 5",
            f"{sum(self.found)} of {count}",
            all(self.found),
            _PLATEAU if self.on_plateau else cause,
        )
        if most:
            yield Claim(
                f"{self.label}: replications of the longest trial",
                f"At most {most:,}",
                f"{'Over ' * bool(self.cut_short)}{max(self.spent):,}",
                max(self.spent) <= most and not self.cut_short,
                when_cut_short,
            )


def high_dimensions(work: Work) -> Iterator[Exhibit]:
    counts = work.sized(
        trial={5: 1, 10: 1},
        quick={5: 2, 10: 2, 15: 1, 20: 1},
        full=dict.fromkeys(_MOST_REPLICATIONS, 5),
    )
    yield _as_printed(work, counts)
    yield _as_coded(work, counts)


def share_off_plateau(problem: so.Problem) -> float:
    """At most this much of the box has a mean that is more than the tolerance below zero."""
    size = problem.space.dimension
    squared_radius = 1000 * math.log(_DEPTH / _TOLERANCE)
    ball = (math.pi * squared_radius) ** (size / 2) / math.gamma(size / 2 + 1)
    box = np.prod(problem.space.upper - problem.space.lower + 1.0)
    return min(ball / math.sqrt(math.factorial(size)) / float(box), 1)


def _budget(work: Work) -> int:
    return work.sized(trial=1500, quick=400_000, full=400_000)


def _as_printed(work: Work, counts: dict[int, int]) -> Exhibit:
    cases = [
        _Case.run(work, f"d = {size}", count, dimension=size, noise="proportional")
        for size, count in counts.items()
    ]
    noise = so.evaluate(cases[0].problem, cases[0].problem.optimum or {}, 10**5, seed=work.seed)
    needed = math.ceil((special.ndtri(0.975) * noise.values.std() / _TOLERANCE) ** 2)
    interval = Claim(
        "Replications for a 95% interval of ±10 at the optimum",
        "Within a whole run of 27,966 at d = 10",
        f"About {round(needed, -3):,}",
        needed <= 27_966,
        "The paper's results cannot come from its printed noise: the final interval alone would "
        "take longer than its runs did.",
    )
    ours = [
        _with_adaptive_isc(work, size) for size in work.sized(trial=(), quick=[10], full=[10, 15])
    ]
    shares = [(case.label, f"{share_off_plateau(case.problem):.1g}") for case in cases]
    return Exhibit(
        "Section 5.3",
        "High dimensions, as printed",
        "Trials of isc with preset=high-dimensional from random starts, where the paper has 5 in "
        "each dimension. The noise's standard deviation is 0.3 times the size of the mean. A trial "
        f"is cut short at {_budget(work):,} replications; the paper's longest took 359,054.",
        [interval, *(claim for case in cases for claim in case.claims(_TOO_NOISY))],
        tables=[
            Table("Where the trials end", _HEADER, [case.row() for case in (*cases, *ours)]),
            Table("The share of the box with a mean under -10, by volume", ("", "At most"), shares),
        ],
        notes=[
            "This noise shrinks with the mean, so even a mean of -1e-100 shows the way down. But "
            "at d = 5 the mean of nearly every point rounds to exactly zero.",
            "The rows for adaptive-isc, our own descendant of ISC, show what the printed problem "
            "costs a method that adds replications where the noise calls for them.",
        ],
    )


def _with_adaptive_isc(work: Work, size: int) -> _Case:
    problem = so.load_problem(
        "high-dimensional", dimension=size, noise="proportional", warm_start=False
    )
    label, solver = f"d = {size}, adaptive-isc", so.load_solver("adaptive-isc")
    return _Case(label, problem, independent_runs(work, label, problem, solver, 1, 60_000_000))


def _as_coded(work: Work, counts: dict[int, int]) -> Exhibit:
    cases = [_Case.run(work, f"d = {d}", count, dimension=d) for d, count in counts.items()]
    few, many = work.sized(trial=(2, 2), quick=(3, 5), full=(10, 20))
    ten = _Case.run(work, "d = 10, further trials", many, dimension=10)
    box = _Case.run(work, "d = 20, hyperbox", few, hyperbox=True, dimension=20)
    rims = [
        _Case.run(
            work, f"d = {size}, from the well's rim", counts[size], dimension=size, warm_start=True
        )
        for size in (5, 10)
    ]
    finished = [
        covers(case.problem, result)
        for case in cases
        for result in case.results
        if result.status != "budget"
    ]
    coverage = Claim(
        "Final intervals that hold the true value",
        "All",
        f"{sum(finished)} of {len(finished)}",
        finished and all(finished),
        "An interval is meant to miss in up to one trial in twenty.",
    )
    return Exhibit(
        "Section 5.3, eased",
        "High dimensions, with the noise of the authors' code",
        "The same, but the noise's variance is 0.09 times the size of the mean, and at least 1. "
        "Its standard deviation at the optimum is 30. The hyperbox and the starts on the rim are "
        "not in the paper.",
        [
            *(claim for case in cases for claim in case.claims(_LONGER)),
            coverage,
            *authors.TEN_DIMENSIONS.beside("d = 10", ten.spent, ten.found),
            *authors.HYPERBOX.beside(box.label, box.spent, box.found),
        ],
        tables=[
            Table("Where the trials end", _HEADER, [c.row() for c in (*cases, ten, box, *rims)])
        ],
        notes=[authors.SPREAD_NOTE],
    )
