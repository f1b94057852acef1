"""Roughly what it would take to finish a run that was cut short.

Whatever the solver, it must measure the answer to within the tolerance, check each limit there,
and tell the answer from its neighbours and its runners-up. Each is a sum that grows with a
variance over the square of a gap. The search that may still be needed cannot be foreseen.
"""

import math
from statistics import NormalDist

import sureopt as so
from sureopt._findings.comparisons import FEWEST_PAIRS
from sureopt._findings.observations import Observations

_FIRST_STAGE = 20
_MOST_RIVALS = 10
"""Beyond the neighbours. A solver drops the other runners-up without a test."""


def replications_to_finish(
    seen: Observations,
    answer: so.Point,
    rivals: list[so.Point],
    tolerance: float,
    confidence: float,
) -> int:
    rivals = rivals[: 2 * len(answer) + _MOST_RIVALS]
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    best = seen.samples[answer]
    total = _replications(z * z * best.variance, tolerance)
    for limit, slacks in zip(seen.limits, best.slacks, strict=True):
        gap = max(abs(slacks.mean() + limit.tolerance), limit.tolerance, slacks.std() / 20)
        total += _replications(4 * z * z * slacks.var(), gap)

    evidence = 2 * math.log(max(len(rivals), 1) / (1 - confidence))
    variances, gaps = [], []
    for point in rivals:
        gap = 0.0
        if seen.count(point) >= FEWEST_PAIRS:
            values, at_answer = seen.pairs(point, answer)
            apart = seen.samples[point].variance + best.variance
            paired = len(values) >= FEWEST_PAIRS
            variances.append(float((values - at_answer).var(ddof=1)) if paired else apart)
            gap = abs(seen.samples[point].mean - best.mean)
        gaps.append(gap)
    variance = sorted(variances)[len(variances) // 2] if variances else best.variance
    total += sum(_replications(evidence * variance, tolerance + gap) for gap in gaps)
    return int(float(f"{total:.2g}"))


def _replications(variance: float, gap: float) -> float:
    return _FIRST_STAGE + (min(math.sqrt(variance) / gap, 1e9) ** 2 if gap else 0.0)
