import itertools

import numpy as np
import pytest

import sureopt as so
from service_lines import is_feasible, mean_waits


@pytest.mark.parametrize("instance", [0, 1, 2, 3, 18, 19])
def test_the_optimum_is_the_cheapest_feasible_setting(instance):
    problem = so.load_problem("service-line", instance=instance)
    best = problem.optimum["staff"]
    near = itertools.product(*(range(max(n - 3, 1), n + 4) for n in best))
    cheaper = [x for x in near if problem.true_value(x) < problem.true_value(best)]
    assert is_feasible(problem, best, forgiving=False)
    assert not any(is_feasible(problem, x, forgiving=False) for x in cheaper)


@pytest.mark.parametrize("instance", range(4, 10))
def test_the_waits_have_erlangs_means(instance):
    problem = so.load_problem("service-line", instance=instance)
    responses = so.evaluate(problem, problem.optimum, 4000, seed=1).responses
    for name, mean in mean_waits(problem, problem.optimum["staff"]).items():
        error = responses[name].std() / np.sqrt(4000)
        assert responses[name].mean() == pytest.approx(mean, abs=4 * error)
