"""The first replications, which find roughly where the limits lie before any model is fitted."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._limits.beliefs import Beliefs

_SHARE = 0.4
"""Of a budget, the most for the opening."""
_HALVINGS, _MOST_HALVINGS = 5, 20
_CLOSE = 0.15
"""A bisection ends when its bracket is this share of the way from the cheap end."""
_COMFORT = 1.25


def open_search(beliefs: Beliefs, starts: Sequence[so.Point]) -> so.Point:
    """Returns a first guess at the best setting.

    It bisects from the cheapest corner to the dearest, for a setting that meets the limits with
    ease. From there it bisects each variable alone, for the least of it that will do.
    """
    sim, domain = beliefs.sim, beliefs.domain
    options = int((sim.space.upper - sim.space.lower)[domain.choices].sum())
    count = min(domain.dimension + options + 2, sim.remaining / 8 + 1)
    scattered = [*starts, *domain.moves.scatter(int(count))]
    sim.top_up(scattered, [2] + [1] * (len(scattered) - 1))
    if not beliefs.samples:
        return scattered[0]
    guess = least_bad(beliefs, beliefs.samples)
    sim.recommend(guess)
    if len(beliefs.ledger.past) > _HALVINGS * domain.dimension:  # They show as much already.
        sim.top_up([guess := least_bad(beliefs, beliefs.ledger.past)], 1)
        return guess
    with sim.allowance(_SHARE * sim.remaining):
        beliefs.costs.fit_plane(list(beliefs.samples.values()))
        helps = np.sign(sum(map(beliefs.helps, beliefs.limits)))
        best, space = np.array(guess, float), sim.space
        ends = [
            np.select([by > 0, by < 0], [space.upper, space.lower], best) for by in (-helps, helps)
        ]
        cheap, dear = (_repaired(beliefs, end, best) for end in ends)
        if _meets(beliefs, [dear])[0]:
            edge = _bisect(beliefs, [cheap], dear, _MOST_HALVINGS)[0]
            anchor = _repaired(beliefs, cheap + _COMFORT * (edge - cheap), dear)
        elif _meets(beliefs, [best])[0]:
            anchor = best
        else:
            return least_bad(beliefs, beliefs.samples)
        sim.recommend(guess := domain.points(anchor[None])[0])
        alone = np.where(np.eye(len(anchor), dtype=bool), cheap, anchor)[cheap != anchor]
        least = _bisect(beliefs, list(alone), anchor, _HALVINGS)
        together = anchor + sum(each - anchor for each in least)
        guess = domain.points(_repaired(beliefs, together, anchor)[None])[0]
        sim.top_up([guess], 1)
    return guess


def least_bad(beliefs: Beliefs, samples: Mapping[so.Point, so.Sample]) -> so.Point:
    """Of these settings, the cheapest of those whose own means miss the limits least."""
    points = list(samples)
    slacks = np.array([each.means for each in beliefs.ledger.records(points)])
    units = np.median(abs(slacks), axis=1, keepdims=True) if len(slacks) else 1.0
    misses = (-slacks.clip(max=0) / np.where(units, units, 1)).reshape(-1, len(points)).sum(axis=0)
    return points[int(np.lexsort(([samples[each].mean for each in points], misses))[0])]


def _repaired(beliefs: Beliefs, row: Floats, anchor: Floats) -> Floats:
    return np.asarray(np.vstack([beliefs.domain.repaired(row[None], anchor), anchor])[0])


def _meets(beliefs: Beliefs, rows: list[Floats]) -> list[bool]:
    points = beliefs.domain.points(np.array(rows))
    beliefs.sim.top_up(points, 1)
    return [
        point not in beliefs.sim.failed
        and all(each.means[0] >= 0 for each in beliefs.ledger.records([point]))
        for point in points
    ]


def _bisect(beliefs: Beliefs, ends: list[Floats], anchor: Floats, most: int) -> list[Floats]:
    """On the line from each end to the anchor, the first setting that seems to meet the limits."""
    lows, highs, found = [0.0] * len(ends), [1.0] * len(ends), [anchor] * len(ends)
    places, steps = beliefs.domain.places, beliefs.domain.steps
    finest = [_finest(abs(places(anchor) - places(end)), steps) for end in ends]
    for _ in range(most):
        lines = [
            line
            for line, (low, high) in enumerate(zip(lows, highs, strict=True))
            if high - low > max(_CLOSE * high, finest[line])
        ]
        if not lines:
            break
        shares = [(lows[line] + highs[line]) / 2 for line in lines]
        rows = [
            _repaired(beliefs, ends[line] + share * (anchor - ends[line]), anchor)
            for line, share in zip(lines, shares, strict=True)
        ]
        for line, share, row, meets in zip(lines, shares, rows, _meets(beliefs, rows), strict=True):
            (highs if meets else lows)[line] = share
            found[line] = row if meets else found[line]
    return found


def _finest(lengths: Floats, steps: Floats) -> float:
    """The share of a line of these lengths in which some variable takes a step."""
    return float((steps[lengths > 0] / lengths[lengths > 0]).min(initial=math.inf))
