import math

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.random import erlang, log_of_gamma, stream


@compiled
def gamma(seed: np.uint64, index: int, shape: float) -> float:
    """With mean 1. A small whole shape has a quicker way, and an infinite one no variance."""
    if shape < 19 and shape == int(shape):
        return erlang(seed, index, int(shape))
    return math.exp(log_of_gamma(stream(seed, index), shape)) / shape if shape < np.inf else 1.0
