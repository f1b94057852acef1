import math

import numpy as np

from sureopt_testbed._kernels.random import Floats, Seeds, compiled, exponential, uniform

PERIODS = 120
WARM_UP = 20
FIXED_COST = 36.0
UNIT_COST = 2.0
HOLDING_COST = 1.0
BACKORDER_COST = 4.0


@compiled
def cost(
    level: float, quantity: float, demand_mean: float, lead_mean: float, seeds: Seeds
) -> Floats:
    """Each period has its own draws, whether or not it orders, so settings stay in step."""
    lead_cdf = np.empty(PERIODS)
    mass, total = math.exp(-lead_mean), 0.0
    for lead in range(PERIODS):
        total += mass
        lead_cdf[lead] = total
        mass *= lead_mean / (lead + 1)

    results, due = np.empty(len(seeds)), np.empty(2 * PERIODS + 1)
    for row, seed in enumerate(seeds):
        due[:] = 0
        stock = position = level
        total = 0.0
        for period in range(PERIODS):
            demand = demand_mean * exponential(seed, 2 * period)
            stock += due[period] - demand
            position -= demand
            spent = HOLDING_COST * max(stock, 0.0) + BACKORDER_COST * min(demand, max(-stock, 0.0))
            if position < level:
                order, draw, lead = level + quantity - position, uniform(seed, 2 * period + 1), 0
                while lead < PERIODS and lead_cdf[lead] < draw:
                    lead += 1
                due[period + 1 + lead] += order
                position = level + quantity
                spent += FIXED_COST + UNIT_COST * order
            total += spent * (period >= WARM_UP)
        results[row] = total / (PERIODS - WARM_UP)
    return results
