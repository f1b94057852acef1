"""The true value of `substitution`, and `high-dimensional` as printed."""

import itertools

import numpy as np
import pytest
from scipy import stats

import sureopt as so

APPEALS = np.exp((12.25 - 0.5 * np.arange(6) - 8 - 4) / 1.5)


def profit_by_customer(stock):
    """Follows the distribution of the units left of two products, one customer at a time."""
    chances = np.zeros((stock[0] + 1, stock[1] + 1))
    chances[-1, -1] = 1
    first, second = APPEALS[:2, None, None] * (np.indices(chances.shape) > 0)
    first, second = first / (1 + first + second), second / (1 + first + second)
    sales = 0
    for comes in stats.poisson.sf(np.arange(1300), 1000):
        one, other = chances * first, chances * second
        sales += comes * (one + other).sum()
        chances -= one + other
        chances[:-1] += one[1:]
        chances[:, :-1] += other[:, 1:]
    return 8 * sales - 3 * sum(stock)


@pytest.mark.parametrize("stock", [(0, 0), (500, 0), (500, 30), (20, 440)])
def test_substitutions_true_value_is_that_of_its_markov_chain(stock):
    exact = so.load_problem("substitution").true_value((*stock, 0, 0, 0, 0))
    assert exact == pytest.approx(profit_by_customer(stock), abs=1e-6)


@pytest.mark.parametrize("stock", [(262, 187, 133, 95, 67, 47), (50, 0, 400, 20, 300, 5)])
def test_substitutions_simulation_has_its_true_value(stock):
    problem = so.load_problem("substitution")
    evaluation = so.evaluate(problem, stock, 5000, seed=1)
    assert abs(evaluation.mean - problem.true_value(stock)) < 4 * evaluation.stderr


def test_no_step_or_trade_improves_on_substitutions_optimum():
    problem = so.load_problem("substitution")
    best, units = np.array(problem.optimum["stock"]), np.eye(7, 6, dtype=int)
    rivals = [best + more - less for more, less in itertools.permutations(units, 2)]
    assert max(map(problem.true_value, rivals)) < problem.true_value(best)
    assert problem.true_value(best) == pytest.approx(3793.708, abs=5e-4)


@pytest.mark.slow
def test_isc_solves_substitution_with_table_iv():
    problem = so.load_problem("substitution")
    result = so.optimize(problem, so.load_solver("isc", preset="substitution"), seed=0)
    assert result.status == "certified"
    assert problem.true_value(result.x) > problem.true_value(problem.optimum) - problem.tolerance
    assert result.interval[0] < problem.true_value(result.x) < result.interval[1]


def test_high_dimensional_can_do_without_its_start():
    assert so.load_problem("high-dimensional", warm_start=False).space.start is None


def test_results_from_before_a_problem_had_true_values_resume(tmp_path):
    problem = so.load_problem("substitution")

    def run(runs, **known):
        twin = so.Problem(problem.oracle, dict(problem.space.variables), sense="maximize", **known)
        sizes = {"macroreplications": runs, "post_replications": 3, "budget": 20}
        experiment = so.Experiment([twin], ["random-search"], exact=True, seed=1, **sizes)
        return experiment.run(tmp_path / "results.sqlite")

    run(1)
    resumed = run(2, exact_mean=problem.true_value)
    assert [len(each.steps[-1][1].values) for each in resumed.runs] == [3, 3]
