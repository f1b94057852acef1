"""One descent: fit a model near the best point, find its lowest, and observe a batch there."""

import math

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import TINY, Floats, Ints
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.observations import Observations
from sureopt_surrogate._model.process import Belief, Process
from sureopt_surrogate._search.acquisition import Outlook
from sureopt_surrogate._search.candidates import Cloud
from sureopt_surrogate._search.observing import Observer

# A fit takes the cube of its observations. Leaving out the furthest also lets the model zoom in.
_CAPACITY, _CAPACITY_A_DIRECTION, _MOST_FOR_OPTIONS = 150, 10, 250
_FIRST_ITERATIONS, _ITERATIONS = 25, 8
_KNEE = 1.5  # Errors of one observation above the leader's mean.
_BRIM = 3.0  # The same, for the floor of the basin. Less would narrow the model to mere noise.
_WORTH_OF_COUNT = 0.35  # The power of its count by which an observation is taken to be nearer.
_CROWDED = 0.5  # Of the capacity, on the floor.
_CROWD_GAIN = 0.2  # Of an observation's error: the most that so many leave to be gained.
_REACH = 0.97  # The share of the model's observations that lie nearer than any new one may.
_CAUTION = 1.0  # Standard deviations added to a mean, where an answer is chosen.
_BATCH_SHARE, _MOST_BATCH = 0.06, 16  # Of the observations so far.
_ROUND_SHARE = 0.1  # Of the replications so far: the most that one round may add.
_LEAST_SHARE = 1e-3  # Of them for each point, so that the rounds grow with the budget's logarithm.
_AFAR = 40  # Random rows among the candidates, while the model still sees the whole region.
_REVISITED = 10  # Of the best observed rows, which are candidates again.
_MEMORY = 3  # Rounds over which the leader must have stood still.


class Descent:
    """
    Attributes:
        best: The observed row with the least fitted mean.
        level: That mean, in the objective's unit.
        error: That of one observation there, apart from what its batch shares.
    """

    def __init__(
        self, sim: so.Simulator, domain: Domain, observer: Observer, data: Observations, batch: int
    ) -> None:
        self._sim, self._domain, self._observer, self._batch = sim, domain, observer, batch
        self.data, self._own = data, 0
        known = observer.with_failures_as_poor(data)
        self.best: Floats = data.rows[known.means.argmin()]
        self.level = self._knee = float(known.means.min())
        self._brim, self.error = -math.inf, 0.0
        self._capacity = _CAPACITY + _CAPACITY_A_DIRECTION * domain.dimension
        self._capacity += min(domain.options, _MOST_FOR_OPTIONS)
        self._process: Process | None = None
        self._course: list[tuple[float, float]] = []

    @property
    def rounds(self) -> int:
        return len(self._course)

    @property
    def doubt(self) -> float:
        """How much it may yet gain: as the model expects, or as it has gained of late."""
        if self.rounds <= _MEMORY:
            return math.inf
        levels, regrets = zip(*self._course[-_MEMORY:], strict=True)
        return max(float(np.median(regrets)), (levels[0] - levels[-1]) / _MEMORY)

    def adopt(self, data: Observations, best: Floats | None = None) -> None:
        """Takes in others' observations, and moves to their best row."""
        self.data += data
        self._course.clear()
        if best is not None:
            self.best, self._process = best, None
            self._knee = self._sim.sample(best.tolist()).mean

    def step(self, replications: float, explores: bool) -> None:
        """One round, of at most so many replications."""
        sim, domain = self._sim, self._domain
        process, cloud, leader = self._look()
        parts = [leader, self.best, cloud.around(leader), cloud.neighbours(leader)]
        parts.append(cloud.elite[:_REVISITED])
        sees_all = len(process.data) == len(self.data)
        if explores and sees_all:
            parts.append(domain.rows(domain.moves.scatter(_AFAR)))
        rows = self._working(np.vstack(parts))
        if not sees_all:  # What it learnt further out would be left out again at once.
            distances = process.distances(self.best, rows)
            rows = rows[distances <= max(self._reach(process), distances[0])]
        belief = process.belief(rows)
        outlook = Outlook(belief, sim.rng)

        size = max(self._batch, min(int(_BATCH_SHARE * len(self.data)), _MOST_BATCH))
        size, spent = int(min(size, len(rows), replications)), self.data.counts.sum()
        most = max(int(min(_ROUND_SHARE * spent + size / 2, replications) / size), 1)
        count = most if self._is_crowded(process) else outlook.replications(most)
        count = min(max(count, int(_LEAST_SHARE * self._own)), most)
        self.data += self._observer.observe(rows[outlook.batch(size, count)], count)
        self._own += size * count
        self._take_stock(process, belief, outlook.regret)

    def conclude(self) -> None:
        """Moves `best` to the surest low row. That costs a replication if the row is new."""
        process, cloud, leader = self._look()
        parts = [self.best, cloud.elite[:_REVISITED]]
        if self._sim.remaining:
            halfway = np.where(self._domain.choices, leader, (leader + self.best) / 2)
            parts += [leader, halfway, cloud.neighbours(leader), cloud.close_to(leader)]
        rows = self._working(np.vstack(parts))
        belief = process.belief(rows)
        deviations = np.sqrt(belief.covariance.diagonal().clip(min=0) + belief.misfit)
        ranked = rows[np.argsort(belief.means + _CAUTION * deviations, kind="stable")]
        if self._sim.remaining and not self._sim.sample(ranked[0].tolist()).count:
            self.data += self._observer.observe(ranked[:1], 1)
        if self._observer.works(ranked[:1])[0]:
            self.best = ranked[0]

    def _look(self) -> tuple[Process, Cloud, Floats]:
        """The model, its cloud and its lowest row."""
        process = self._process = self._fit()
        fitted = np.where(self._observer.works(process.data.rows), process.fitted, np.inf)
        self.best = process.data.rows[fitted.argmin()]
        self.level = float(process.warp.inverse(process.fitted[fitted.argmin()]))
        cloud = Cloud(self._domain, process, self.best, len(self._floor(process)), self._sim.rng)
        return process, cloud, cloud.lowest(self.best)

    def _fit(self) -> Process:
        domain, before = self._domain, self._process
        data = self._observer.with_failures_as_poor(self.data)
        if len(data) > self._capacity:
            data = data[self._most_telling(data)]
        knee = max(self._knee, float(data.means.min()))
        if before is None:
            return Process(domain, data, self.best, knee, None, _FIRST_ITERATIONS)
        # Were an observation's own value to set its noise, any surprise would explain itself.
        levels = np.minimum(before.warp.inverse(before.means(data.rows)), data.means)
        return Process(domain, data, self.best, knee, before.vector, _ITERATIONS, levels)

    def _most_telling(self, data: Observations) -> Ints:
        """The nearest observations. But within the floor, the precise and the recent come first."""
        distances = (self._process or self._domain).distances(self.best, data.rows)
        if self._process and len(floor := self._floor(self._process)):
            radius = np.quantile(self._process.distances(self.best, floor), 0.9)
            distances = distances.clip(min=radius)
        costs = (distances + TINY) / data.counts**_WORTH_OF_COUNT
        return np.asarray(np.lexsort([-data.batches, costs])[: self._capacity])

    def _reach(self, process: Process) -> float:
        return float(np.quantile(process.distances(self.best, process.data.rows), _REACH))

    def _is_crowded(self, process: Process) -> bool:
        """Whether more points would only push out others that are as telling."""
        return len(self._floor(process)) > _CROWDED * self._capacity

    def _floor(self, process: Process) -> Floats:
        """The observed rows that one observation could hardly tell from the best."""
        return np.asarray(process.data.rows[process.fitted <= process.warp(np.array(self._brim))])

    def _working(self, rows: Floats) -> Floats:
        rows = self._domain.repaired(rows, self.best)
        works = self._observer.works(rows)
        return rows[works] if works.any() else self.best[None]

    def _take_stock(self, process: Process, belief: Belief, regret: float) -> None:
        noise = (belief.own_noise[0] + belief.shared_noise[0, 0]) / process.data.counts.mean()
        error = math.sqrt(noise + belief.misfit[0])
        own = math.sqrt(belief.own_noise[0] / process.data.counts.mean() + belief.misfit[0])
        lowest, level, self._knee, self._brim = process.warp.inverse(
            belief.means[0] + np.array([-regret, 0, _KNEE * error, _BRIM * own])
        )
        self.error = (self._brim - level) / _BRIM
        most = _CROWD_GAIN * self.error if self._is_crowded(process) else math.inf
        self._course.append((self.level, min(level - lowest, most)))
