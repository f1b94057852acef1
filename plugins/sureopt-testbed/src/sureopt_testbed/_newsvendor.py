"""Section 7.1 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

import math
from typing import Any

import numpy as np
import scipy

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import TESTBED

_MOST_DEMAND = 10**6


def newsvendor(
    continuous: bool = False,
    cost: float = 50,
    price: float = 90,
    salvage: float = 10,
    demand_mean: float = 100,
    gradient: bool = False,
) -> so.Problem:
    """Order newspapers for one day of Poisson demand, to maximize the profit.

    A paper is bought at `cost` and sold at `price`, and one that is left over fetches `salvage`.
    With `continuous`, any amount can be ordered, as of a perishable chemical. With `gradient`, a
    replication also returns `d_order`: what a little more would have earned, for each unit.
    """
    from sureopt_testbed._kernels.newsvendor import sales

    if not -math.inf < salvage < cost < price < math.inf:
        raise so.OptionError(
            "salvage must be under cost, and cost under price, or the best order is none or has no "
            f"limit; got {salvage}, {cost} and {price}."
        )
    if not 0 < demand_mean <= _MOST_DEMAND:
        raise so.OptionError(
            f"demand_mean must be positive and at most {_MOST_DEMAND:,}, not {demand_mean}."
        )
    # More has a chance under 1e-25.
    demands = np.arange(math.ceil(demand_mean + 20 * math.sqrt(max(demand_mean, 4))))
    cdf = np.asarray(scipy.special.pdtr(demands, demand_mean), dtype=np.float64)
    chances = np.diff(cdf, prepend=0)
    guide = np.searchsorted(cdf, np.arange(1024) / 1024)
    margin, loss = float(price - salvage), float(cost - salvage)
    best = int(np.searchsorted(cdf, (price - cost) / margin))
    most = max(math.ceil(10 * demand_mean), len(demands))
    ideal = (price - cost) * demand_mean  # The profit, were the demand known.

    def profit(x: dict[str, Any], seeds: Any) -> Any:
        values = margin * sales(float(x["order"]), cdf, guide, seeds) - loss * x["order"]
        if not gradient:
            return values
        runs_out = sales(math.inf, cdf, guide, seeds) > x["order"]
        return {"objective": values, "d_order": margin * runs_out - loss}

    def mean_profit(x: dict[str, Any]) -> float:
        return float(margin * chances @ demands.clip(max=x["order"]) - loss * x["order"])

    return so.Problem(
        Batched(profit),
        {"order": so.Real(0, None) if continuous else so.Integer(0, most)},
        sense="maximize",
        start=[0],
        sampler=(lambda rng: [rng.uniform(0, most)]) if continuous else None,
        tolerance=ideal / 400,
        name="newsvendor",
        optimum=[best],
        bad_value=0,
        exact_mean=mean_profit,
        gradient="d_order" if gradient else None,
        specification=so.Specification(
            statement=newsvendor.__doc__,
            source=f"{TESTBED}, section 7.1",
            settings={"cost": cost, "price": price, "salvage": salvage, "mean demand": demand_mean},
            effort_unit="demands drawn",
            budgets=(1000, 10_000),
            random_starts=f"Uniform from 0 to {most}.",
            optimum=f"The demand's {(price - cost) / margin:.3g}-quantile, {best}, with a mean "
            f"profit of {mean_profit({'order': best}):.7g}.",
            structure="Concave, linear between whole numbers, and 0 at 0.",
            levels=ideal * np.arange(1, 11) / 10,
        ),
    )
