"""Confidence intervals from bootstrap instances."""

import math
from typing import Literal

import numpy as np
import scipy

from sureopt_metrics._curves import Floats

Method = Literal["percentile", "bias-corrected"]


def interval(rows: Floats, confidence: float, method: Method) -> tuple[Floats, Floats]:
    """The ends for the estimate in row 0, as order statistics of the instances in the others."""
    estimate, count = rows[0], len(rows) - 1
    instances = np.sort(np.moveaxis(rows[1:], 0, -1), axis=-1)
    if method == "percentile":
        shares = (1 - confidence) / 2, (1 + confidence) / 2
        low, high = (min(max(math.ceil(count * share - 1e-9), 1), count) for share in shares)
        return instances[..., low - 1].copy(), instances[..., high - 1].copy()

    # Efron's, with ties split evenly, as profiles have many.
    below = ((rows[1:] < estimate).sum(axis=0) + (rows[1:] <= estimate).sum(axis=0)) / 2
    bias = scipy.special.ndtri(np.clip(below, 0.5, count - 0.5) / count)
    z = scipy.special.ndtri((1 + confidence) / 2)

    def end(side: int) -> Floats:
        ranks = np.ceil(count * scipy.special.ndtr(2 * bias + side * z) - 1e-9).clip(1, count)
        places = np.asarray(ranks - 1, dtype=np.intp)[..., None]
        return np.take_along_axis(instances, places, axis=-1)[..., 0]

    return end(-1), end(+1)
