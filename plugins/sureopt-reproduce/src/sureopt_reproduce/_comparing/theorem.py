"""Section 7, tried on a problem for which Theorem 1's constants are known exactly.

The mean is r, from 1 at the start to 0 at the optimum, and all settings share a seed's noise. With
two replications, random search tries the start and one uniform setting, and so ends at that one.
"""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

import sureopt as so
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work, mean_of, share_of

_NOISE = 0.5
_POST_REPLICATIONS = 10
_REFERENCES_A_RUN = 20
_BETA = 0.9
_CASES = {False: "Independent", True: "Common numbers"}
_APPROXIMATE = (
    "The interval is approximate. Resampling few runs, or few post-replications that all runs "
    "share, understates their variance. Independent post-replications are counted at both levels, "
    "which overstates theirs."
)

Floats = NDArray[np.float64]


@attrs.frozen
class _Repeats:
    """The estimates at the budget's end in independent repeats of one experiment."""

    runs: int
    common: bool
    means: Floats
    covered: int
    quantiles: Floats

    @property
    def name(self) -> str:
        return f"{_CASES[self.common]}, M = {self.runs}"


def exhibits(work: Work) -> Iterator[Exhibit]:
    counts = work.sized(trial=(2, 6), quick=(5, 20, 80), full=(5, 20, 80))
    repeats = work.sized(trial=12, quick=100, full=400)
    cells = [_repeat(work, runs, common, repeats) for common in _CASES for runs in counts]
    method = (
        f"Each experiment was repeated {repeats} times, with M runs, N = {_POST_REPLICATIONS} and "
        f"L = {_REFERENCES_A_RUN} times M. A run ends with a uniform share of the gap left, and a "
        f"replication has a standard deviation of {_NOISE} gaps. The runs' post-replications are "
        "independent, or on common random numbers."
    )
    yield _means(cells, method)
    yield _quantiles(cells)
    yield Exhibit(
        "Appendix B",
        "The two-level bootstrap",
        "How often the 95% percentile interval held the true mean progress of 0.5, in the "
        "experiments of Theorem 1.",
        [
            Check(each.name, Value(0.95, form=".0%"), share_of(each.covered, repeats), _APPROXIMATE)
            for each in cells
        ],
    )


def _level(x: dict[str, Any], rng: np.random.Generator) -> float:
    return float(x["r"] + _NOISE * rng.standard_normal())


def _repeat(work: Work, runs: int, common: bool, repeats: int) -> _Repeats:
    """Problems with labels of their own are independent, so each copy is one repeat."""
    problem = so.Problem(_level, {"r": so.Real(0, 1)}, start=[1], optimum=[0])
    comparison = work.run(
        f"theorem-{'common' if common else 'independent'}-{runs}",
        {f"repeat {number} with {runs} runs": problem for number in range(repeats)},
        [{"name": "random-search", "replications": 1}],
        budget=2,
        macroreplications=runs,
        post_replications=_POST_REPLICATIONS,
        reference_replications=_REFERENCES_A_RUN * runs,
        crn={"across_macroreplications": common},
    )
    means, quantiles = (
        [figure.series[0] for figure in metric.figures(comparison)]
        for metric in (
            so.load_metric("mean-progress"),
            so.load_metric("quantile-progress", beta=_BETA),
        )
    )
    bands = [each.y_interval for each in means if each.y_interval]
    return _Repeats(
        runs,
        common,
        np.array([each.y[-1] for each in means]),
        sum(int(low[-1] <= 0.5 <= high[-1]) for low, high in bands),
        np.array([each.y[-1] for each in quantiles]),
    )


def _predicted(runs: Any, common: bool) -> Any:
    """The standard deviation of the mean progress, by parts 2 and 3 of the theorem."""
    post = _NOISE**2 / _POST_REPLICATIONS / (1 if common else runs)
    return np.sqrt(post + 1 / 12 / runs + _NOISE**2 / (_REFERENCES_A_RUN * runs))


def _spread(estimates: Floats) -> Value:
    """With the interval that holds for normal values."""
    freedom, spread = len(estimates) - 1, float(estimates.std(ddof=1))
    low, high = spread * np.sqrt(freedom / special.chdtri(freedom, [0.025, 0.975]))
    return Value(spread, (low, high), ".3f")


def _means(cells: list[_Repeats], method: str) -> Exhibit:
    series = []
    for style, (common, case) in enumerate(_CASES.items()):
        runs = [each.runs for each in cells if each.common == common]
        spreads = [_spread(each.means) for each in cells if each.common == common]
        low, high = np.transpose([each.interval or (0, 0) for each in spreads])
        grid, seen = np.linspace(runs[0], runs[-1], 400), [each.estimate for each in spreads]
        series += [
            so.Series(f"{case}: theorem", grid, _predicted(grid, common), style=style),
            so.Series(f"{case}: measured", runs, seen, "points", style, y_interval=(low, high)),
        ]
    figure = so.Figure(
        "theorem-1",
        "The error of the mean progress",
        "Runs, M",
        "Standard deviation of the estimate",
        series,
        y_range=(0, 0),
        reading="Lower is more precise. Noise that all runs share does not average out over them.",
    )
    checks = [
        Check(
            f"Standard deviation: {each.name}",
            Value(float(_predicted(each.runs, each.common)), form=".3f"),
            _spread(each.means),
        )
        for each in cells
    ]
    note = "The published column is the theorem's formula, with this problem's constants."
    title = "Common random numbers across runs, for the mean"
    return Exhibit("Theorem 1", title, method, checks, [figure], notes=[note])


def _quantiles(cells: list[_Repeats]) -> Exhibit:
    apart, common = (each for each in cells if each.runs == cells[-1].runs)
    without, shared = _spread(apart.quantiles), _spread(common.quantiles)
    claim = Claim(
        f"The estimate's standard deviation at M = {apart.runs}",
        "Common random numbers across runs should make it larger.",
        f"{shared} with them, and {without} without.",
        shared.estimate > without.estimate,
    )
    rows: list[list[str | Value]] = [
        [each.name, mean_of(each.quantiles - _BETA, ".3f"), _spread(each.quantiles)]
        for each in cells
    ]
    return Exhibit(
        "Section 7.2",
        "Common random numbers across runs, for a quantile",
        f"The {_BETA}-quantile of the final progress, in the experiments of Theorem 1.",
        [claim],
        tables=[Table("The estimate's error", ("", "Bias", "Standard deviation"), rows)],
        notes=[
            "Independent noise widens the runs' distribution, which biases a high quantile upwards "
            "however many runs there are. That is why the paper has N grow with M."
        ],
    )
