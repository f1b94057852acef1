import math

import numpy as np
import pytest
from scipy import stats

import sureopt as so
from support import assert_rate_at_least, assert_rate_near, covers, noisy, systems
from sureopt_selection import KN, Cleanup, SequentialTest, rinott_constant

NEIGHBOURS = [(1,), (2,), (3,), (4,)]


def accepted(problem, runs, **options):
    test = SequentialTest(0.08, published=True, **options)
    simulators = (so.Simulator(problem, seed=seed) for seed in range(runs))
    return [test.compare_with_standard(sim, (0,), NEIGHBOURS) == (0,) for sim in simulators]


@pytest.mark.study
def test_kims_test_accepts_a_standard_among_equals():
    assert_rate_near(accepted(systems([0] * 5, sd=0.3), 600), 0.98)


@pytest.mark.study
def test_kims_test_rejects_a_standard_that_is_worse_by_the_tolerance():
    # 3.1% is from 60,000 runs of a separate, plain implementation. The promise is at most 5%.
    assert_rate_near(accepted(systems([0, 0, -0.08, 0, 0], sd=0.3), 600), 0.031)


@pytest.mark.parametrize(("lead", "winner"), [(0, (0,)), (0.5, (0,)), (1, (1,))])
@pytest.mark.parametrize("published", [False, True])
def test_a_comparison_ends_on_deterministic_ties(lead, winner, published):
    sim = so.Simulator(systems([0, -lead, -lead, 0, 0], sd=0))
    test = SequentialTest(1, published=published)
    assert test.compare_with_standard(sim, (0,), NEIGHBOURS) == winner


def test_common_random_numbers_shorten_the_test():
    def spent(crn):
        sim = so.Simulator(systems([0] * 5, sd=0.3), seed=1)
        SequentialTest(0.02, crn=crn).compare_with_standard(sim, (0,), NEIGHBOURS)
        return sim.spent

    assert spent(True) < spent(False) / 2


def everyone(count, **options):
    return so.Stack([Cleanup(**options)], starts=[[index] for index in range(count)])


@pytest.mark.parametrize(
    "solver",
    [KN(), everyone(5), KN(published=True), everyone(5, published=True)],
    ids=["kn", "cleanup", "KN", "Rinott"],
)
@pytest.mark.study
def test_selection_holds_when_the_best_leads_by_just_the_tolerance(solver):
    problem = systems([0.5, 0.5, 0.5, 0.5, 0], sd=lambda x: 1 + x["i"] / 4)
    results = [so.optimize(problem, solver, tolerance=0.5, seed=seed) for seed in range(500)]
    assert {result.status for result in results} == {"certified"}
    assert_rate_at_least([result.x == {"i": 4} for result in results], 0.95)
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)


@pytest.mark.parametrize("count", [1, 3])
def test_the_cleanup_takes_the_sample_sizes_of_algorithm_9(count):
    sim = so.Simulator(systems([0] * count, sd=5), seed=2, tolerance=0.5)
    (best,) = Cleanup(published=True).run(sim, [so.Candidate((index,)) for index in range(count)])
    stein = stats.t.ppf(1 - 0.025 / 2, 19)
    h = stein if count == 1 else rinott_constant(2, 0.975 ** (1 / 2), 20)
    for sample in sim.samples.values():
        assert sample.count == math.ceil(h**2 * sample.values[:20].var(ddof=1) / 0.25)
    assert best.estimate.mean == pytest.approx(min(each.mean for each in sim.samples.values()))


def test_the_cleanup_spends_nothing_more_on_what_it_screens_out():
    sim = so.Simulator(systems([0, 50], sd=5), seed=1, tolerance=0.5)
    Cleanup().run(sim, [so.Candidate((0,)), so.Candidate((1,))])
    assert sim.sample((1,)).count == 20 < sim.sample((0,)).count


@pytest.mark.parametrize(("reuse", "total"), [(None, 120), (False, 120), (True, 100)])
def test_the_cleanup_ignores_an_untested_candidates_past_unless_told(reuse, total):
    sim = so.Simulator(systems([0]), seed=1, tolerance=5)
    sim.simulate([(0,)], 100)
    Cleanup(reuse=reuse).run(sim, [so.Candidate((0,))])
    assert sim.spent == total


@pytest.mark.parametrize("solver", [KN(), everyone(4)], ids=["kn", "cleanup"])
@pytest.mark.slow
def test_with_only_a_budget_the_precision_reached_is_reported_and_holds(solver):
    problem = systems([0, 0.1, 0.2, 3])
    results = [so.optimize(problem, solver, budget=2000, seed=seed) for seed in range(200)]
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)
    certified = [result for result in results if result.status == "certified"]
    assert len(certified) > 180
    for result in certified:
        assert result.guarantees[-1].tolerance == pytest.approx(np.ptp(result.interval) / 2)


def test_kn_handles_choices_steps_and_constraints():
    problem = noisy(
        lambda x: {"a": 3, "b": 0, None: 5}[x["rule"]] - x["n"] / 5 - 4 * x["p"],
        {
            "rule": so.Choice(["a", "b", None]),
            "n": so.Integer(0, 20, step=5),
            "p": so.Real(0, 1, step=0.5),
        },
        ["n + 10*p <= 20"],
    )
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert result.x == {"rule": "b", "n": 10, "p": 1.0}
    assert "All 36 feasible settings" in result.guarantees[0].statement


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-12), (0.1, 0)])
def test_kn_ends_at_any_offset_and_scale(offset, scale):
    problem = systems(offset + scale * np.array([3, 2, 0, 1, 4]), sd=scale)
    result = so.optimize(problem, "kn", tolerance=(scale or 1) / 2, seed=1)
    assert (result.status, problem.true_value(result.x)) == ("certified", offset)


def test_kn_refuses_a_large_region():
    problem = noisy(lambda x: 0, {"x": so.Integer(0, 99, size=30)}, ["sum(x) == 500"])
    with pytest.raises(so.UnfitSolverError, match=r"max_points of 5,000.*fit: surrogate-isc"):
        so.optimize(problem, "kn", tolerance=1)


@pytest.mark.parametrize("solver", [KN(), everyone(3)], ids=["kn", "cleanup"])
@pytest.mark.slow
def test_the_guarantees_hold_for_a_rare_zero_or_one(solver):
    chances = [0.08, 0.08, 0.05]

    def failed(x, seeds):
        return np.random.default_rng(seeds[0]).random(len(seeds)) < chances[x["i"]]

    problem = so.Problem(failed, {"i": so.Integer(0, 2)}, exact_mean=lambda x: chances[x["i"]])
    results = [so.optimize(problem, solver, tolerance=0.03, seed=seed) for seed in range(300)]
    assert_rate_at_least([result.x == {"i": 2} for result in results], 0.95)
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)


def test_kn_tries_the_start_however_small_the_budget():
    problem = systems(np.abs(np.arange(2000) - 777), start=[777])
    assert so.optimize(problem, "kn", budget=100, seed=1).x == {"i": 777}
