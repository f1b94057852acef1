"""The statistics of several points, as arrays."""

from collections.abc import Iterable

import attrs
import numpy as np

import sureopt as so
from sureopt_isc._arrays import Floats, Ints, Mask, as_points


@attrs.frozen(eq=False)
class Statistics:
    means: Floats
    variances: Floats
    counts: Floats

    @classmethod
    def of(cls, samples: Iterable[so.Sample]) -> "Statistics":
        table = np.array([(each.mean, each.variance, each.count) for each in samples])
        return cls(*table.reshape(-1, 3).T)

    @classmethod
    def at(cls, sim: so.Simulator, points: Ints) -> "Statistics":
        return cls.of(map(sim.sample, as_points(points)))

    def __getitem__(self, which: Ints | Mask) -> "Statistics":
        return Statistics(self.means[which], self.variances[which], self.counts[which])
