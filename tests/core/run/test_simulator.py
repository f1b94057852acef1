import numpy as np
import pytest

import sureopt as so
from support import bowl, systems


def test_a_request_past_the_budget_spends_what_is_left():
    sim = so.Simulator(systems([0, 1]), seed=1, budget=10)
    with pytest.raises(so.BudgetExhaustedError):
        sim.simulate([(0,), (1,)], 7)
    assert (sim.spent, sim.sample((0,)).count, sim.sample((1,)).count) == (10, 7, 3)


def test_an_infeasible_point_stops_the_whole_request():
    sim = so.Simulator(bowl([1, 1], constraints=["sum(x) <= 5"]), seed=1)
    with pytest.raises(so.ProblemError, match=r"infeasible point.*sum\(x\) <= 5"):
        sim.simulate([(1, 1), (3, 3)], 5)
    assert sim.spent == 0


def test_solvers_see_a_minimisation():
    sim = so.Simulator(systems([3, 4], sd=0, sense="maximize"))
    assert [sample.mean for sample in sim.top_up([(0,), (1,)], 2)] == [-3, -4]


def test_top_up_counts_a_repeated_point_once():
    sim = so.Simulator(systems([0, 1]), seed=1)
    sim.simulate([(0,), np.array([0])], 2)
    assert [sample.count for sample in sim.top_up([(0,), (1,), (1,)], [3, 2, 6])] == [4, 6, 6]
    assert sim.spent == 10


@pytest.mark.parametrize(("offset", "sd"), [(1e9, 1e-3), (0, 1e-12), (0.1, 0)])
def test_statistics_keep_their_precision(offset, sd):
    sim = so.Simulator(systems([offset], sd=sd), seed=1)
    for count in (1, 5, 40, 20_000):
        sim.simulate([(0,)], count)
    sample = sim.sample((0,))
    assert sample.variance == pytest.approx((sample.values - offset).var(ddof=1), rel=1e-9, abs=0)
    assert sample.mean == pytest.approx(offset + (sample.values - offset).mean(), rel=1e-12, abs=0)


@pytest.mark.parametrize("replications", [-1, 2.5, [1, 2]])
def test_bad_counts_are_refused(replications):
    with pytest.raises(so.OptionError, match="whole, non-negative"):
        so.Simulator(systems([0, 1])).simulate([(0,)], replications)


def test_another_response_keeps_in_step_where_the_model_leaves_it_out():
    def model(x, seeds):
        ones = np.ones(len(seeds))
        return {"objective": ones} | ({"wait": 7 * ones} if len(seeds) == 2 else {})

    sim = so.Simulator(so.Problem(model, {"n": so.Integer(0, 1)}, objective="objective"), seed=1)
    for count in (1, 2, 1):
        sim.simulate([(0,)], count)
    np.testing.assert_equal(sim.sample((0,)).response("wait"), [np.nan, 7, 7, np.nan])
    np.testing.assert_equal(sim.sample((0,)).response("absent"), [np.nan] * 4)
