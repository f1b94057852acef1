"""Section 7.4 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

import math
from typing import Any

import numpy as np
import scipy

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import TESTBED

_TRUE = (2.0, 5.0)
_LEAST = 0.01


def parameter_estimation(gradient: bool = False) -> so.Problem:
    """Find the two parameters behind simulated data, by maximizing the mean log-likelihood.

    Under x, Y2 is gamma with shape x[1], and Y1 is then gamma with shape x[0] Y2. A replication
    draws one pair under the true parameters, and returns the logarithm of its density under x.
    With `gradient`, it also returns that logarithm's derivatives, the `score`.
    """
    from sureopt_testbed._kernels.parameter_estimation import log_data, log_likelihood

    def with_score(x: dict[str, Any], seeds: Any) -> dict[str, Any]:
        (log_first, log_second), (ratio, shape) = log_data(_TRUE, seeds), x["x"]
        second = np.exp(log_second)
        return {
            "objective": log_likelihood(x["x"], _TRUE, seeds),
            "score[0]": second * (log_first - scipy.special.digamma(ratio * second)),
            "score[1]": log_second - scipy.special.digamma(shape),
        }

    return so.Problem(
        Batched(with_score if gradient else lambda x, seeds: log_likelihood(x["x"], _TRUE, seeds)),
        {"x": so.Real(_LEAST, None, size=2)},
        sense="maximize",
        start=(1, 1),
        sampler=lambda rng: rng.uniform(_LEAST, 10, 2),
        tolerance=0.05,
        name="parameter-estimation",
        optimum=_TRUE,
        bad_value=_exact_mean({"x": (1, 1)}),
        exact_mean=_exact_mean,
        gradient="score" if gradient else None,
        specification=so.Specification(
            statement=parameter_estimation.__doc__,
            source=f"{TESTBED}, section 7.4",
            settings={"true parameters": _TRUE},
            effort_unit="data points",
            budgets=(1000, 10_000),
            random_starts=f"Each is uniform from {_LEAST} to 10.",
            optimum="The true parameters, with a mean of -4.628714.",
            levels=(-6, -5, -4.7, -4.64),
        ),
    )


def _exact_mean(x: dict[str, Any]) -> float:
    """Given Y2 the means of Y1 and its logarithm are known, which leaves one integral."""
    logs = np.linspace(-9, 4.5, 200)
    second, (ratio, shape) = np.exp(logs), x["x"]
    weights = np.exp(_TRUE[1] * logs - second)
    terms = (
        (ratio * second - 1) * scipy.special.digamma(_TRUE[0] * second)
        - scipy.special.gammaln(ratio * second)
        + (shape - 1) * logs
        - (_TRUE[0] + 1) * second
    )
    return float(weights @ terms / weights.sum() - math.lgamma(shape))
