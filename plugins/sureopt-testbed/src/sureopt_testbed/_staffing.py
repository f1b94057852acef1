"""The M/M/x queue of section 7.1 of Plumlee and Nelson, Plausible Optima."""

import math
from typing import Any

import numpy as np

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import PLAUSIBLE

LOAD = 1000.0
"""The mean service time, with one arrival per unit of time."""
SERVER_COST = 0.01


def staffing() -> so.Problem:
    """Choose the servers of a queue, at 0.01 each plus the mean square root of the time in system.

    Arrivals are Poisson at rate 1, and service is exponential with mean 1000. A replication starts
    in the steady state and follows 10,000 customers.
    """
    from sureopt_testbed._kernels.staffing import CUSTOMERS, root_time

    return so.Problem(
        Batched(
            lambda x, seeds: (
                SERVER_COST * x["servers"]
                + root_time(x["servers"], LOAD, _occupancy(x["servers"]).cumsum(), seeds)
            )
        ),
        {"servers": so.Integer(1020, 1119)},
        tolerance=0.05,
        name="staffing",
        optimum=[1036],
        bad_value=40,
        exact_mean=_exact_cost,
        specification=so.Specification(
            statement=staffing.__doc__,
            source=f"{PLAUSIBLE}, section 7.1",
            settings={"mean service time": LOAD, "cost of a server": SERVER_COST},
            effort_unit="simulated customers",
            effort=CUSTOMERS,
            budgets=(100 * CUSTOMERS, 500 * CUSTOMERS),
            optimum="38.503643 at 1036.",
            structure="Convex. Its steepest slope is 0.0325, where the paper takes 0.03.",
            levels=(38.51, 38.55, 38.6, 38.8),
        ),
    )


def _occupancy(servers: int) -> Any:
    """The steady state's chance of each number of busy servers. The last includes any queue."""
    logs = np.append(0, np.log(LOAD / np.arange(1, servers + 1)).cumsum())
    weights = np.exp(logs - logs.max())
    weights[-1] /= 1 - LOAD / servers
    return weights / weights.sum()


def _exact_cost(x: dict[str, Any]) -> float:
    """A customer who waits does so for an exponential time, before an exponential service."""
    servers = x["servers"]
    service, wait, waits = LOAD, LOAD / (servers - LOAD), _occupancy(servers)[-1]
    delayed = (service**1.5 - wait**1.5) / (service - wait)
    root_time = math.gamma(1.5) * ((1 - waits) * math.sqrt(service) + waits * delayed)
    return float(SERVER_COST * servers + root_time)
