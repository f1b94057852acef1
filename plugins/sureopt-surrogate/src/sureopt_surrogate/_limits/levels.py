"""A constrained response on the scale that it is modelled on."""

from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats

_BELOW_THE_BEST, _ABOVE_THE_WORST, _LEAST_WORST = 0.1, 1.05, 4.0


@attrs.frozen(eq=False)
class Record:
    """One response's slack at each visited setting: the count, the mean and the sum of squares."""

    counts: Floats
    means: Floats
    squares: Floats


@attrs.frozen
class Scale:
    """A level is 0 at about the best that the response can be, and 1 at the worst that is forgiven.

    Waits fall towards their floor and explode away from it, so a level's logarithm is smooth.
    """

    ceiling: float
    """The slack at level 0."""
    unit: float
    worst: float
    """The logarithm of a level a little above any seen."""

    @classmethod
    def of(cls, limit: so.StochasticConstraint, record: Record) -> "Scale":
        best = float(record.means.max())
        if best + limit.tolerance > 0:
            ceiling = best + _BELOW_THE_BEST * (best + limit.tolerance)
        else:
            ceiling = -best or float(np.ptp(record.means)) or 1.0
        # A wait ends at 0, and a share at 0 and 1.
        ends = limit.slack(np.array([0.0, 1.0] if limit.at_most is None else [0.0]))
        natural = [end for end in ends.tolist() if end >= best and end + limit.tolerance > 0]
        ceiling = min(ceiling, *natural, np.inf)
        unit = ceiling + limit.tolerance
        worst = max(_ABOVE_THE_WORST * (ceiling - float(record.means.min())) / unit, _LEAST_WORST)
        return cls(ceiling, unit, float(np.log(worst)))

    def levels(self, slacks: Floats) -> Floats:
        return (self.ceiling - slacks) / self.unit

    def slacks(self, logarithms: Floats) -> Floats:
        return np.asarray(self.ceiling - self.unit * np.exp(logarithms))

    @property
    def limit(self) -> float:
        """The logarithm of the limit's own level, if that is not next to the floor."""
        return float(np.log(max(self.ceiling / self.unit, 0.5)))


class Ledger:
    """What is known of each setting's slacks, under limits that may differ from the problem's own.

    Attributes:
        past: The samples of past runs that have every constrained response.
    """

    def __init__(self, sim: so.Simulator, limits: Sequence[so.StochasticConstraint]) -> None:
        self._sim, zero = sim, np.zeros(1)
        pairs = zip(limits, sim.space.stochastic_constraints, strict=True)
        self._shifts = np.array([(new.slack(zero) - old.slack(zero))[0] for new, old in pairs])
        self._known: dict[so.Point, tuple[int, Floats, Floats]] = {}
        earlier = sim.past_runs().items()
        self.past = {point: each for point, each in earlier if np.isfinite(each.slacks).all()}

    def counts(self) -> dict[so.Point, int]:
        """The replications at each setting. One at which the model failed counts as one."""
        points = [*self._sim.samples, *self.past]
        counts = {point: sum(each.count for each in self._sources(point)) for point in points}
        return counts | dict.fromkeys(self._sim.failed, 1)

    def records(self, points: Sequence[so.Point]) -> list[Record]:
        """A failure stands as the worst slack seen, which steers a search off its region."""
        known = [self._summary(point) for point in points if point not in self._sim.failed]
        worst = 1, np.min([means for _, means, _ in known], axis=0), np.zeros(len(self._shifts))
        rows = [worst if point in self._sim.failed else self._known[point] for point in points]
        counts, means, squares = map(np.array, zip(*rows, strict=True))
        pairs = zip(means.T, squares.T, strict=True)
        return [Record(counts.astype(float), *each) for each in pairs]

    def _sources(self, point: so.Point) -> list[so.Sample]:
        return [each[point] for each in (self._sim.samples, self.past) if point in each]

    def _summary(self, point: so.Point) -> tuple[int, Floats, Floats]:
        sources = self._sources(point)
        count = sum(each.count for each in sources)
        if point not in self._known or self._known[point][0] != count:
            slacks = np.hstack([each.slacks for each in sources])
            squares = count * (slacks - slacks[:, :1]).var(axis=1)
            self._known[point] = count, slacks.mean(axis=1) + self._shifts, squares
        return self._known[point]
