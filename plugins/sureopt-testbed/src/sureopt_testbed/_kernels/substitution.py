import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.random import (
    Floats,
    Ints,
    Seeds,
    exponential,
    stream,
    uniform,
)

CUSTOMERS = 1000.0
PRICE = 8.0
COST = 3.0
NO_PURCHASE_UTILITY = 4.0
GUMBEL_SCALE = 1.5


@compiled
def appeals(products: int) -> Floats:
    """The odds of each product against buying nothing."""
    quality = 12.25 - 0.5 * np.arange(products)
    return np.exp((quality - PRICE - NO_PURCHASE_UTILITY) / GUMBEL_SCALE)


@compiled
def profit(stock: Ints, seeds: Seeds) -> Floats:
    """Under Gumbel utilities, a customer picks among what is left in proportion to its appeal."""
    appeal = appeals(len(stock))
    results = np.empty(len(seeds))
    for row, seed in enumerate(seeds):
        arrivals, choices = stream(seed, 0), stream(seed, 1)
        left = stock.copy()
        edges = np.cumsum(appeal * (left > 0))
        customer, clock = 0, exponential(arrivals, 0)
        while clock < CUSTOMERS:
            draw = uniform(choices, customer) * (edges[-1] + 1)
            product = 0
            for edge in edges:
                product += edge <= draw
            if product < len(left):
                left[product] -= 1
                if not left[product]:
                    edges = np.cumsum(appeal * (left > 0))
            customer += 1
            clock += exponential(arrivals, customer)
        results[row] = PRICE * (stock - left).sum() - COST * stock.sum()
    return results
