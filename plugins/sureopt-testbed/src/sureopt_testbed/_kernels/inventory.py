import functools
import math

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.random import Floats, Ints, Seeds, fill_exponential, uniform

PERIODS = 120
WARM_UP = 20
FIXED_COST = 36.0
UNIT_COST = 2.0
HOLDING_COST = 1.0
BACKORDER_COST = 4.0

_SEEDS_AT_ONCE = 128


def cost(
    level: float, quantity: float, demand_mean: float, lead_mean: float, seeds: Seeds
) -> Floats:
    """Each period has its own draws, whether or not it orders, so settings stay in step."""
    if len(seeds) <= _SEEDS_AT_ONCE:
        return _cost(level, quantity, demand_mean, *_recent_draws(lead_mean, seeds.tobytes()))
    blocks = (seeds[at : at + _SEEDS_AT_ONCE] for at in range(0, len(seeds), _SEEDS_AT_ONCE))
    return np.concatenate(
        [_cost(level, quantity, demand_mean, *_draws(lead_mean, block)) for block in blocks]
    )


@functools.lru_cache(maxsize=16)
def _recent_draws(lead_mean: float, seeds: bytes) -> tuple[Floats, Ints]:
    """Under common random numbers, one setting after another meets the same."""
    return _draws(lead_mean, np.frombuffer(seeds, np.uint64).copy())


@compiled
def _draws(lead_mean: float, seeds: Seeds) -> tuple[Floats, Ints]:
    """[period, seed] The demand over its mean, and when an order that is placed then arrives."""
    lead_cdf, shape = _poisson_cdf(lead_mean), (PERIODS, len(seeds))
    demands, arrivals = np.empty(shape), np.empty(shape, np.int64)
    sizes, chances, leads = np.empty(PERIODS), np.empty(PERIODS), np.empty(PERIODS, np.int64)
    for row, seed in enumerate(seeds):
        # Loops with no branches run several periods at a time.
        fill_exponential(seed, sizes)
        for period in range(PERIODS):
            chances[period], leads[period] = uniform(seed, PERIODS + period), period + 1
        for chance in lead_cdf:
            for period in range(PERIODS):
                leads[period] += chance < chances[period]
        for period in range(PERIODS):
            demands[period, row], arrivals[period, row] = sizes[period], min(leads[period], PERIODS)
    return demands, arrivals


@compiled
def _cost(
    level: float, quantity: float, demand_mean: float, demands: Floats, arrivals: Ints
) -> Floats:
    """A period must wait for the one before it, but the replications can run side by side."""
    rows = demands.shape[1]
    stocks, positions = np.full(rows, level), np.full(rows, level)
    totals, ordered, due = np.zeros(rows), np.empty(rows), np.zeros((PERIODS + 1, rows))
    for period in range(PERIODS):
        for row in range(rows):
            demand = demand_mean * demands[period, row]
            stock = stocks[row] + (due[period, row] - demand)
            position = positions[row] - demand
            orders = position < level
            order = orders * (level + quantity - position)
            stocks[row], positions[row], ordered[row] = stock, position + order, order
            holding, unmet = max(stock, 0.0), min(demand, max(-stock, 0.0))
            spent = HOLDING_COST * holding + BACKORDER_COST * unmet
            totals[row] += (spent + FIXED_COST * orders + UNIT_COST * order) * (period >= WARM_UP)
        for row in range(rows):
            due[np.uint64(arrivals[period, row]), row] += ordered[row]
    return totals / (PERIODS - WARM_UP)


@compiled
def _poisson_cdf(mean: float) -> Floats:
    """Until it is within 1e-12 of 1, or an order would arrive after the end."""
    cdf, mass, total = np.empty(PERIODS), math.exp(-mean), 0.0
    for count in range(PERIODS):
        total += mass
        if total > 1 - 1e-12:
            return cdf[:count]
        cdf[count] = total
        mass *= mean / (count + 1)
    return cdf
