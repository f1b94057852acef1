"""Pasupathy and Henderson: A Testbed of Simulation-Optimization Problems."""

from collections.abc import Iterator

from sureopt_reproduce._frame import Exhibit, Paper, Work
from sureopt_reproduce._testbed import plots, problems, summaries
from sureopt_reproduce._testbed.runs import Runs


def _exhibits(work: Work) -> Iterator[Exhibit]:
    runs = Runs(work)
    yield problems.taxonomy()
    yield plots.estimated_progress(work)
    yield from plots.distributions(runs)
    yield plots.local_and_global(work)
    yield summaries.areas(runs)
    yield summaries.profile(runs)
    yield problems.newsvendor(runs)
    yield problems.call_center(runs)
    yield problems.ambulance(runs)
    yield problems.parameter_estimation(runs)
    yield problems.rosenbrock(runs)


PAPER = Paper(
    "A Testbed of Simulation-Optimization Problems",
    "Pasupathy and Henderson",
    _exhibits,
    eased="It has fewer runs, and gives the call center only the smaller of its two budgets.",
    left_out="The paper reports no experiment: Figure 1 is a diagram, and Figures 2 to 4 are "
    "illustrations without data. We draw each kind of plot that it proposes from runs of our "
    "solvers on its five problems, and check what it states of those problems and measures. "
    "Where it gives a formula, the published value is worked out from that.",
)
