"""The luck of each station of a service line."""

import math

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.random import Floats, Ints, Seeds, log_of_gamma, normal, stream


@compiled
def luck(salts: Ints, variation: float, is_lognormal: bool, seeds: Seeds) -> Floats:
    """Factors with mean 1, a row a seed. A station keeps its factor for as long as its salt."""
    factors = np.empty((len(seeds), len(salts)))
    shape, spread = variation**-2, math.sqrt(math.log1p(variation**2))
    for row, seed in enumerate(seeds):
        for station, salt in enumerate(salts):
            own = stream(stream(seed, station), salt)
            if is_lognormal:
                factors[row, station] = math.exp(spread * normal(own, 0) - spread**2 / 2)
            else:
                factors[row, station] = math.exp(log_of_gamma(own, shape)) / shape
    return factors
