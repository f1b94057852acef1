"""Turns replications into the model's observations."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats, Mask
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.observations import Observations

_SCATTERED = 12  # So many first observations stand for the region. Later ones are mostly good.


class Observer:
    """Gives each batch seeds of its own, which all of its points share.

    Shared seeds sharpen the differences within a batch. New seeds keep the search from settling on
    the optimum of a few lucky days.
    """

    def __init__(self, sim: so.Simulator, domain: Domain) -> None:
        self._sim, self._domain, self._batches = sim, domain, 0

    def observe(self, rows: Floats, count: int) -> Observations:
        points = self._domain.points(rows)
        values = np.array(self._sim.simulate(points, count, crn=True))
        values = values.reshape(len(rows), count)
        variances = (values - values[:, :1]).var(axis=1, ddof=int(count > 1))
        counts, batch = np.full(len(rows), float(count)), np.full(len(rows), self._batches)
        self._batches += 1
        return Observations(rows, values.mean(axis=1), variances, counts, batch)

    def recalled(self, *sources: Mapping[so.Point, so.Sample]) -> Observations:
        """What others have observed, with each sample taken for a batch of its own."""
        samples = [each for source in sources for each in source.values() if each.count]
        batches = self._batches + np.arange(len(samples))
        self._batches += len(samples)
        return Observations(
            self._domain.rows([each.point for each in samples]),
            _column(each.mean for each in samples),
            _column(each.variance if each.count > 1 else 0 for each in samples),
            _column(each.count for each in samples),
            batches,
        )

    def works(self, rows: Floats) -> Mask:
        """Whether the model has never failed at each row."""
        failed = self._sim.failed
        if not failed:
            return np.ones(len(rows), bool)
        return np.array([point not in failed for point in self._domain.points(rows)], bool)

    def with_failures_as_poor(self, data: Observations) -> Observations:
        """So that the search keeps away from where the model fails, but sees no cliff there."""
        works = self.works(data.rows)
        if works.all() or not works.any():
            return data
        poor = np.quantile(data.means[works][:_SCATTERED], 0.75)
        means = np.where(works, data.means, poor)
        return attrs.evolve(data, means=means, variances=data.variances * works)


def _column(values: Iterable[float]) -> Floats:
    return np.fromiter(values, float)
