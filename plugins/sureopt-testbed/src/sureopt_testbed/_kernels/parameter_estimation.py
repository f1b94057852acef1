import math

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.random import Floats, Seeds, log_of_gamma, stream


@compiled
def log_data(true: tuple[float, float], seeds: Seeds) -> Floats:
    """A row for the logarithm of Y1, and one for that of Y2."""
    logs = np.empty((2, len(seeds)))
    for at, seed in enumerate(seeds):
        logs[1, at] = log_of_gamma(stream(seed, 0), true[1])
        logs[0, at] = log_of_gamma(stream(seed, 1), true[0] * math.exp(logs[1, at]))
    return logs


@compiled
def log_likelihood(x: Floats, true: tuple[float, float], seeds: Seeds) -> Floats:
    results, constant = np.empty(len(seeds)), math.lgamma(x[1])
    logs = log_data(true, seeds)
    for row in range(len(seeds)):
        log_first, log_second = logs[0, row], logs[1, row]
        second = math.exp(log_second)
        shape = x[0] * second
        results[row] = (shape - 1) * log_first - math.exp(log_first) - math.lgamma(shape)
        results[row] += (x[1] - 1) * log_second - second - constant
    return results
