"""The inventory kernel runs replications side by side, and keeps their draws between settings."""

import numpy as np
import pytest
from scipy import stats

import sureopt as so
from sureopt_testbed._kernels.random import exponential, uniform


def plain_cost(level, quantity, demand_mean, lead_mean, seed):
    stock, on_order, costs = level, [], []
    leads = stats.poisson.ppf([uniform(seed, 120 + period) for period in range(120)], lead_mean)
    for period, lead in enumerate(leads):
        stock += sum(size for due, size in on_order if due == period)
        on_order = [(due, size) for due, size in on_order if due > period]
        demand = demand_mean * exponential(seed, period)
        cost = 4 * (demand - min(demand, max(stock, 0)))
        stock -= demand
        position = stock + sum(size for _, size in on_order)
        if position < level:
            on_order.append((period + 1 + lead, level + quantity - position))
            cost += 36 + 2 * (level + quantity - position)
        costs.append(cost + max(stock, 0))
    return np.mean(costs[20:])


@pytest.mark.parametrize("count", [1, 5, 300])
def test_each_replication_is_that_of_a_plain_model_whatever_came_before(count):
    seeds = np.arange(1, count + 1, dtype=np.uint64)
    for lead, y in ((2, 150), (2, 40), (90, 40)):
        oracle = so.load_problem("inventory", demand_mean=30, lead_mean=lead).oracle
        values = oracle.simulate({"y": float(y), "Q": 70.0}, seeds)["objective"]
        for at in {0, count // 2, count - 1}:
            assert values[at] == pytest.approx(plain_cost(y, 70, 30, lead, seeds[at]), rel=1e-9)
