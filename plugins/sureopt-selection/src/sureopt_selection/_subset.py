"""Subset selection with unequal sample sizes.

Boesel, Nelson and Kim: Using Ranking and Selection to "Clean Up" after Simulation Optimization.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

import sureopt as so


def select_subset(
    means: ArrayLike, variances: ArrayLike, counts: ArrayLike, confidence: float = 0.95
) -> NDArray[np.bool_]:
    """A mask that, with this confidence, keeps the system of the smallest true mean.

    >>> select_subset([1.0, 1.2, 5.0], [1.0, 1.0, 1.0], [20, 20, 20]).tolist()
    [True, True, False]
    """
    mean, variance, count = (np.asarray(each, dtype=float) for each in (means, variances, counts))
    if mean.ndim != 1 or not len(mean) or not mean.shape == variance.shape == count.shape:
        raise so.OptionError("means, variances and counts must be lists of one length.")
    if not (np.isfinite([mean, variance]).all() and variance.min() >= 0 and count.min() >= 2):
        raise so.OptionError("Each system needs a finite mean and variance, from 2 or more values.")
    if not 0 < confidence < 1:
        raise so.OptionError(f"confidence must be between 0 and 1, not {confidence}.")

    each_pair = confidence ** (1 / max(len(mean) - 1, 1))
    spread = scipy.special.stdtrit(count - 1, each_pair) ** 2 * variance / count
    return np.array(
        [(mean[i] - mean <= np.sqrt(spread[i] + spread)).all() for i in range(len(mean))]
    )
