"""Keeps the local optima that COMPASS has found, and its best answer meanwhile."""

import math

import attrs

import sureopt as so
from sureopt_isc._claims import local_statement
from sureopt_isc._geometry.region import Region
from sureopt_selection import SequentialTest


@attrs.define(eq=False)
class LocalOptima:
    """
    Attributes:
        waiting: The candidates from which no search has started yet.
        unfinished: The best point of the search that is under way.
    """

    sim: so.Simulator
    region: Region
    waiting: list[so.Candidate]
    unfinished: so.Point | None = None
    _found: dict[so.Point, so.Candidate] = attrs.Factory(dict)

    def __contains__(self, point: so.Point) -> bool:
        return point in self._found

    def add(
        self,
        point: so.Point,
        steps: list[so.Point],
        exchanges: list[so.Point],
        test: SequentialTest,
    ) -> None:
        """Records a point that passed. With no neighbours to beat it has shown nothing."""
        candidate = so.Candidate(point, nearby=(*steps, *exchanges))
        if candidate.nearby or not self.region.dimension:
            statement = self._statement(len(candidate.nearby), bool(exchanges), test)
            guarantee = so.Guarantee("local", statement, test.tolerance, test.confidence)
            candidate = candidate.claiming(guarantee)
            if not self.region.dimension:
                only = attrs.evolve(
                    guarantee, kind="global", statement="So it is the global optimum."
                )
                candidate = candidate.claiming(only)
            self.sim.report_local_optimum(point)
        self._found[point] = candidate
        self.sim.recommend(self.best_first()[0])

    def best_first(self) -> list[so.Candidate]:
        return sorted(self._found.values(), key=lambda each: self.sim.sample(each.point).mean)

    def with_the_untested(self) -> list[so.Candidate]:
        """When the budget ends the phase: the optima, and what might have led to better ones."""
        untested = [so.Candidate(self.unfinished)] if self.unfinished else []
        field = {each.point: each for each in (*untested, *self.waiting)} | self._found
        return sorted(field.values(), key=self._pessimistic_mean)

    def recommend(self, incumbent: so.Sample) -> None:
        """Recommends the incumbent, unless an earlier optimum is the safer bet."""
        self.unfinished = incumbent.point
        best = self._found.get(incumbent.point) or so.Candidate(incumbent.point)
        if self._found:
            best = min(self.best_first()[0], best, key=self._pessimistic_mean)
        if best != self.sim.recommended:
            self.sim.recommend(best)

    def _pessimistic_mean(self, candidate: so.Candidate) -> float:
        sample = self.sim.sample(candidate.point)
        return sample.mean + 3 * sample.stderr if sample.count > 1 else math.inf

    def _statement(self, neighbours: int, exchanges: bool, test: SequentialTest) -> str:
        if not neighbours:
            return "It is the only feasible setting."
        move = self.region.describe_moves(with_exchanges=exchanges)
        condition = " in each test, if the noise is normal" * test.published
        return local_statement(neighbours, move, test.tolerance, test.confidence, condition)
