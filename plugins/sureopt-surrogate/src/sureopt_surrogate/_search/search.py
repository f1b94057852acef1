"""A whole search: a rough descent, restarts unless the surface is a bowl, and a fine descent."""

import math
from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.observations import Observations
from sureopt_surrogate._search.descent import Descent
from sureopt_surrogate._search.design import spread_out
from sureopt_surrogate._search.observing import Observer

_DESIGN = 4  # Points, and one more for each direction.
_DESIGN_SHARE, _MOST_DESIGN_SHARE, _LARGEST_DESIGN = 0.08, 0.35, 100  # Of the budget, and points.
_EXPLORING_SHARE = 0.5  # Of the budget, while the first descent also looks afar.
_ROUGH = 0.02  # Of the depth: a doubt at which a descent has shown what its basin is worth.
_ROUGH_ROWS, _ROUGH_ROWS_A_DIRECTION = 30, 20  # It gets no more observations than these.
_RAYS = 10
_BOWL = 0.52  # Of a ray's rise, by halfway. A convex mean makes at most a half.
_STANDS_OUT = 5  # Errors by which the rays must rise for their shape to show.
_RESTART_SHARE = 0.3  # Of the budget: what all rough descents together may spend.
_PATIENCE = 4  # Restarts in a row that find nothing better.
_FINE = 0.25  # Of the tolerance.
_EXACT = 1e-10  # Of the depth.
_MOST_ROUNDS, _MORE_A_DIRECTION = 120, 10
_DUEL, _CLEAR = 4, 2.0  # The first replications that compare basins, and errors that settle it.


class Search:
    """It plans by the replications that it may spend, and recommends as it goes."""

    def __init__(
        self, sim: so.Simulator, known: Sequence[so.Point], share: float, batch: int
    ) -> None:
        past = sim.past_runs()
        self._sim, self._began, self._share, self._batch = sim, sim.spent, share, batch
        self._domain = Domain(sim.space, sim.rng)
        self._observer = Observer(sim, self._domain)
        data = self._observer.recalled(past, sim.samples)
        self._design = self._first_look(self._domain.rows(known), len(data))
        self._descent = self._descent_from(data + self._design)
        self._recommend()

    @property
    def planned(self) -> float:
        """All that it may spend. A time limit revises the budget as the run goes."""
        return self._share * (self._sim.remaining + self._spent)

    @property
    def left(self) -> float:
        """One replication is kept for the answer."""
        return min(self.planned - self._spent, self._sim.remaining) - 1

    def run(self) -> list[so.Candidate]:
        self.descend_roughly()
        if self.can_restart() and not self.is_bowl():
            self.restart()
        self.refine()
        return [self.answer()]

    def descend_roughly(self) -> None:
        self._descend(self._descent, leads=True)

    def can_restart(self) -> bool:
        """Whether there is room for a descent as dear as the first."""
        return 2 * self._spent + 2 * _RAYS < _RESTART_SHARE * self.planned

    def is_bowl(self) -> bool:
        """Whether the mean seems convex on the way from the best point to random ones.

        Then no other basin can lie deeper. Wells in a plain give themselves away, as the ground
        halfway to a random point is nearly as high as that point.
        """
        domain, best = self._domain, self._descent.best
        ends = domain.rows(domain.moves.scatter(_RAYS))
        ends[:, domain.choices] = best[domain.choices]
        rays = [domain.repaired(np.array([end, (end + best) / 2]), best) for end in ends]
        rays = [ray for ray in rays if len(ray) == 2]
        if not rays or self.left < 2 * len(rays) + 1:
            return True
        seen = self._observer.observe(np.vstack([best, *rays]), 1)
        self._descent.data += seen
        level = (seen.means[0] + self._descent.level) / 2
        far, halfway = (seen.means[1:] - level).reshape(-1, 2).T
        if np.median(far) <= _STANDS_OUT * self._descent.error:
            return False
        return bool(np.median(halfway / far.clip(min=far.max() * 1e-12)) < _BOWL)

    def restart(self) -> None:
        """Descends from new designs while that pays, and goes on with the best basin."""
        cost, misses = self._spent, 0
        while misses < _PATIENCE and self._spent + cost / 2 < _RESTART_SHARE * self.planned:
            rows = spread_out(self._domain, self._design_size(0), self._sim.rng, central=False)
            other = self._descent_from(self._observer.observe(rows, 1))
            self._descend(other, leads=False)
            if self._beats(other.best, self._descent.best):
                misses, other, self._descent = 0, self._descent, other
            else:
                misses += 1
            self._descent.adopt(other.data)
            self._recommend()

    def move_to(self, point: so.Point) -> None:
        """Goes on from another search's answer, with what that search observed."""
        own = set(self._domain.points(self._descent.data.rows))
        theirs = {
            at: each for at, each in self._sim.samples.items() if at not in own or at == point
        }
        self._descent.adopt(self._observer.recalled(theirs), np.array(point, float))

    def refine(self) -> bool:
        """Descends until the tolerance or the budget is reached. Says if it came to rest."""
        descent = self._descent
        last = descent.rounds + _MOST_ROUNDS + _MORE_A_DIRECTION * self._domain.dimension
        while descent.doubt > max(_FINE * (self._sim.tolerance or 0), _EXACT * self._depth()):
            if self.left < 2 or descent.rounds >= last:
                return False
            self._step(descent)
            self._recommend()
        return True

    def answer(self) -> so.Candidate:
        self._descent.conclude()
        self._recommend()
        return so.Candidate(self._sim.space.check(self._descent.best.tolist()))

    @property
    def _spent(self) -> int:
        return self._sim.spent - self._began

    def _design_size(self, options: int) -> int:
        size = max(_DESIGN + self._domain.dimension, self._batch)
        if self.planned < math.inf and not self._sim.tolerance:
            size = max(size, int(min(_DESIGN_SHARE * self.planned, _LARGEST_DESIGN)))
        return int(max(min(max(size, options), _MOST_DESIGN_SHARE * self.planned), 1))

    def _first_look(self, known: Floats, recalled: int) -> Observations:
        largest = int(self._sim.space.upper[self._domain.choices].max(initial=0)) + 1
        size = max(self._design_size(largest) - recalled // 2 - len(known), 1)
        rows = np.vstack([known, spread_out(self._domain, size, self._sim.rng, central=True)])
        return self._observer.observe(self._domain.repaired(rows, rows[0]), 1)

    def _descent_from(self, data: Observations) -> Descent:
        return Descent(self._sim, self._domain, self._observer, data, self._batch)

    def _descend(self, descent: Descent, leads: bool) -> None:
        most = len(descent.data) + _ROUGH_ROWS + _ROUGH_ROWS_A_DIRECTION * self._domain.dimension
        while self.left >= 2 and len(descent.data) < most:
            self._step(descent)
            if leads:
                self._recommend()
            if descent.doubt <= _ROUGH * self._depth():
                return

    def _step(self, descent: Descent) -> None:
        descent.step(self.left, explores=self._spent < _EXPLORING_SHARE * self.planned)

    def _depth(self) -> float:
        """How far the best lies below a random setting."""
        return abs(float(np.median(self._design.means)) - self._descent.level)

    def _beats(self, challenger: Floats, holder: Floats) -> bool:
        """On fresh replications, since each descent's own estimate is a lucky one."""
        rows, leads = np.array([challenger, holder]), np.empty(0)
        if (challenger == holder).all() or not self._observer.works(rows)[0]:
            return False
        while len(leads) < 4 * _DUEL and self.left >= 2 * _DUEL:
            values = self._sim.simulate(self._domain.points(rows), _DUEL, crn=True)
            leads = np.append(leads, values[1] - values[0])
            if abs(leads.mean()) >= _CLEAR * leads.std(ddof=1) / math.sqrt(len(leads)):
                break
        return bool(leads.sum() > 0)

    def _recommend(self) -> None:
        best = tuple(self._descent.best.tolist())
        self._sim.recommend(best)
        self._domain.moves.refuse_runaway(best)
