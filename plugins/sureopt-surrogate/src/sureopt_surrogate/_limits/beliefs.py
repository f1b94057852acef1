"""What the models make of all observations so far. It steers the run, but no claim rests on it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

import sureopt as so
from sureopt_surrogate._arrays import Floats, Mask
from sureopt_surrogate._limits.costs import Costs
from sureopt_surrogate._limits.frame import Frame
from sureopt_surrogate._limits.levels import Ledger, Scale
from sureopt_surrogate._limits.response import Response
from sureopt_surrogate._model.domain import Domain

DRAWS = 48
_FIRST_STEPS, _LATER_STEPS = 16, 3
_AFRESH = 1.6
"""The models start again, around the best setting, when the replications have grown so much."""
_FORGIVEN = 0.5
"""The most of a limit's tolerance that a rival may use, as more is dear to confirm."""
_MOST_FITTED, _FIRST_KEPT = 500, 100


class Outlook(NamedTuple):
    """Of some settings, along the first axis.

    Attributes:
        safety: The logarithm of the chance that it meets all limits to within their tolerances.
        excess: In each draw, how far its logarithms of levels pass the limits. Under 0 meets all.
        slacks, doubts, noises: For each limit, the mean slack, that estimate's standard error, and
            one replication's standard deviation.
    """

    safety: Floats
    excess: Floats
    slacks: Floats
    doubts: Floats
    noises: Floats


def improving(space: so.Space, limit: so.StochasticConstraint) -> Mask:
    """The coordinates of which more is stated to help this limit."""
    stated = limit.improves_with
    return np.array(
        [label in stated or label.rpartition("[")[0] in stated for label in space.labels]
    )


class Beliefs:
    """
    Args:
        limits: The problem's constraints, or the same with other limits.
    """

    def __init__(self, sim: so.Simulator, limits: Sequence[so.StochasticConstraint]) -> None:
        self.sim, self.limits = sim, tuple(limits)
        self.domain = Domain(sim.space, sim.rng)
        self.costs, self.ledger = Costs(self.domain), Ledger(sim, limits)
        self._responses: list[Response] = []
        self._next_start = 0.0
        self._fitted: dict[so.Point, int] = {}

    @property
    def samples(self) -> Mapping[so.Point, so.Sample]:
        """The run's own. The ledger has those of past runs too."""
        return self.sim.samples

    def helps(self, limit: so.StochasticConstraint) -> Floats:
        """What costs more must be good for something, or there would be no question."""
        slopes = self.costs.slopes * self.domain.moves.scale
        guess = np.sign(slopes) * (abs(slopes) > self.costs.rounding)
        return np.where(improving(self.sim.space, limit), 1.0, guess)

    def update(self, centre: so.Point) -> None:
        samples, row = self.samples, np.array(centre, float)
        self.costs.fit(list(samples.values()), row)
        points = list(counts := self.ledger.counts())
        if len(points) > _MOST_FITTED:  # The first show the whole region, and the longest the best.
            later = sorted(points[_FIRST_KEPT:], key=counts.__getitem__)
            points = points[:_FIRST_KEPT] + later[_FIRST_KEPT - _MOST_FITTED :]
        self._fitted = {point: place for place, point in enumerate(points)}
        rows, records = self.domain.rows(points), self.ledger.records(points)
        spent = sum(counts.values())
        if spent < self._next_start:
            features = self.frame.features(rows)
            for response, record in zip(self._responses, records, strict=True):
                response.fit(features, record, _LATER_STEPS)
        else:
            self._next_start = _AFRESH * spent
            self.frame: Frame = Frame(self.sim.space, row, self.sim.rng)
            features, self._responses = self.frame.features(rows), []
            for limit, record in zip(self.limits, records, strict=True):
                scale, helps = Scale.of(limit, record), self.helps(limit)
                forms = [Response(scale, helps, is_sum=is_sum) for is_sum in (True, False)]
                for form in forms:
                    form.fit(features, record, _FIRST_STEPS)
                self._responses.append(max(forms, key=lambda form: form.evidence))
        self._luck = [self.sim.rng.standard_normal((each.size, DRAWS)) for each in self._responses]
        # Where the centre uses some of what a limit forgives, so may its rivals. Else a surplus
        # that has nothing to do with that limit would never be cut.
        at, seen = self.frame.features(row[None]), np.array([self._fitted.get(centre, -1)])
        self._bars: list[float] = []
        for response, luck in zip(self._responses, self._luck, strict=True):
            level, strict = float(response.predict(at, seen, luck).means[0]), response.scale.limit
            used = max(strict, min(level, (1 - _FORGIVEN) * strict))
            self._bars.append(used if level < 0 else strict)

    def outlook(self, rows: Floats) -> Outlook:
        """Its draws are of the same plausible truths until the next update."""
        features, points = self.frame.features(rows), self.domain.points(rows)
        seen = np.array([self._fitted.get(point, -1) for point in points], np.int64)
        safety, excess = np.zeros(len(rows)), np.full((len(rows), DRAWS), -math.inf)
        slacks, doubts, noises = np.zeros((3, len(rows), len(self.limits)))
        for column, (response, luck) in enumerate(zip(self._responses, self._luck, strict=True)):
            means, deviations, draws = response.predict(features, seen, luck)
            safety += scipy.special.log_ndtr(-means / deviations)
            own = draws - self._bars[column]
            excess = np.maximum(excess, excess.clip(min=0) + own)
            slacks[:, column] = response.scale.slacks(means)
            doubts[:, column] = (response.scale.ceiling - slacks[:, column]) * deviations
            noises[:, column] = response.deviation(means)
        is_failed = np.array([point in self.sim.failed for point in points], bool)
        safety[is_failed], excess[is_failed] = -math.inf, math.inf
        return Outlook(safety, excess, slacks, doubts, noises)
