"""Section 7.4 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

import functools
import math
from typing import Any

import numpy as np
import scipy

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import TESTBED

_LEAST = 0.01


def parameter_estimation(
    gradient: bool = False, true_ratio: float = 2, true_shape: float = 5
) -> so.Problem:
    """Find the two parameters behind simulated data, by maximizing the mean log-likelihood.

    Under x, Y2 is gamma with shape x[1], and Y1 is then gamma with shape x[0] Y2. A replication
    draws one pair under x = (`true_ratio`, `true_shape`), and returns the logarithm of its density
    under x. With `gradient`, it also returns that logarithm's derivatives, the `score`.
    """
    from sureopt_testbed._kernels.parameter_estimation import log_data, log_likelihood

    if not (0.1 <= true_ratio <= 10 and 2 < true_shape <= 10):
        raise so.OptionError(
            "true_ratio must be from 0.1 to 10, and true_shape at most 10 and above 2, or a "
            f"replication has an infinite variance; got {true_ratio} and {true_shape}."
        )
    true = float(true_ratio), float(true_shape)
    exact_mean = functools.partial(_exact_mean, true)

    def with_score(x: dict[str, Any], seeds: Any) -> dict[str, Any]:
        (log_first, log_second), (ratio, shape) = log_data(true, seeds), x["x"]
        second = np.exp(log_second)
        return {
            "objective": log_likelihood(x["x"], true, seeds),
            "score[0]": second * (log_first - scipy.special.digamma(ratio * second)),
            "score[1]": log_second - scipy.special.digamma(shape),
        }

    return so.Problem(
        Batched(with_score if gradient else lambda x, seeds: log_likelihood(x["x"], true, seeds)),
        {"x": so.Real(_LEAST, None, size=2)},
        sense="maximize",
        start=(1, 1),
        sampler=lambda rng: rng.uniform(_LEAST, 10, 2),
        tolerance=0.05,
        name="parameter-estimation",
        optimum=true,
        bad_value=exact_mean({"x": (1, 1)}),
        exact_mean=exact_mean,
        gradient="score" if gradient else None,
        specification=so.Specification(
            statement=parameter_estimation.__doc__,
            source=f"{TESTBED}, section 7.4",
            settings={"true parameters": true},
            effort_unit="data points",
            budgets=(1000, 10_000),
            random_starts=f"Each is uniform from {_LEAST} to 10.",
            optimum=f"The true parameters, with a mean of {exact_mean({'x': true}):.7g}.",
            levels=(-6, -5, -4.7, -4.64) if true == (2, 5) else (),
        ),
    )


def _exact_mean(true: tuple[float, float], x: dict[str, Any]) -> float:
    """Given Y2 the means of Y1 and its logarithm are known, which leaves one integral."""
    logs = np.linspace(-36 / (true[1] - 1), 4.5, 200)
    second, (ratio, shape) = np.exp(logs), x["x"]
    weights = np.exp(true[1] * logs - second)
    terms = (
        (ratio * second - 1) * scipy.special.digamma(true[0] * second)
        - scipy.special.gammaln(ratio * second)
        + (shape - 1) * logs
        - (true[0] + 1) * second
    )
    return float(weights @ terms / weights.sum() - math.lgamma(shape))
