import math

import numpy as np
import pytest

import sureopt as so
from support import Jump


def level(x, rng):
    return x["r"] + rng.normal(0, 0.5)


def twins(common, count=4, solver=None, **settings):
    """Copies of one problem, on which a run ends with a uniform gap."""
    problem = so.Problem(level, {"r": so.Real(0, 1)}, start=[1], optimum=[0])
    problems = {f"copy {number}": problem for number in range(count)}
    crn = {"across_problems": common} | settings.pop("crn", {})
    settings = {"budget": 2, "post_replications": 10, "reference_replications": 10} | settings
    return so.Experiment(problems, [solver or Jump()], crn=crn, **{"seed": 1} | settings).run()


def ranking(comparison, resamples=500):
    (bar,) = so.load_metric("ranking", resamples=resamples).figure(comparison).series
    return bar.x[0], bar.x_interval[1][0] - bar.x_interval[0][0]


@pytest.mark.parametrize("common", [False, True])
def test_problems_share_their_search_and_their_post_replications_only_when_asked(common):
    comparison = twins(common, 2, macroreplications=2)
    (a0, a1), (b0, _) = (comparison.runs_of(label, "jump") for label in comparison.problems)
    first, second = comparison.problems.values()
    assert (a0.steps[0][1].x == b0.steps[0][1].x) == common
    assert np.array_equal(a0.steps[0][1].values, b0.steps[0][1].values) == common
    assert np.array_equal(first.start.values, second.start.values) == common
    assert a0.steps[0][1].x != a1.steps[0][1].x


@pytest.mark.parametrize("crn", [{}, {"across_solvers": False}, {"across_macroreplications": True}])
def test_copies_on_common_numbers_are_worth_just_one_problem(crn):
    assert ranking(twins(True, crn=crn)) == pytest.approx(ranking(twins(True, 1, crn=crn)))


class Unreliable(Jump):
    def solve(self, sim):
        super().solve(sim)
        if sim.rng.random() < 0.1 * (sim.budget == 4):
            raise RuntimeError("lost")


def test_problems_stay_together_where_one_has_lost_runs():
    problem = so.Problem(lambda x, rng: x["r"], {"r": so.Real(0, 1)}, start=[1], optimum=[0])
    problems = [{"name": problem, "label": str(budget), "budget": budget} for budget in (2, 4)]
    comparison = so.Experiment(
        problems, [Unreliable()], macroreplications=40, crn={"across_problems": True}, seed=1
    ).run()
    assert comparison.failed
    error = np.std([run.steps[0][1].mean / 2 for run in comparison.runs if run.steps]) / 40**0.5
    # Resampled apart, the two would give 0.73 of this width.
    assert ranking(comparison, 2000)[1] == pytest.approx(3.92 * error, rel=0.1)


@pytest.mark.study
@pytest.mark.parametrize("common", [False, True])
def test_the_bootstrap_matches_the_spread_of_repeated_experiments(common):
    settings = {"macroreplications": 20, "post_replications": 50}
    estimates, widths = np.array(
        [ranking(twins(common, seed=seed, **settings), 200) for seed in range(80)]
    ).T
    # An area is (1 + gap) / 2. The gap is uniform, and is seen through N and L replications.
    variance = ((1 / 12 + 0.25 / 50) / 20 + 0.25 / 10) / 4 / (1 if common else 4)
    assert estimates.var(ddof=1) == pytest.approx(variance, rel=4 * math.sqrt(2 / 79))
    assert np.mean(widths**2) / 3.92**2 == pytest.approx(variance, rel=0.25)
