"""Thompson sampling for the cheapest setting that meets the limits."""

import math
from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats, Ints
from sureopt_surrogate._limits.beliefs import DRAWS, Beliefs
from sureopt_surrogate._limits.opening import least_bad, open_search
from sureopt_surrogate._limits.planning import to_pass

SAFE = math.log(0.95)
"""An answer must seem this likely to meet the limits."""
_GENERATIONS, _CHILDREN, _VISITED = 4, 300, 150
_GROWTH = 0.08
"""Each round adds this share to the replications, so the rounds grow only as their logarithm."""
_EARLIER = 0.7
"""How much of what earlier searches spent is left out of that."""
_FEWEST, _MOST_SETTINGS = 4, 12
_SETTLED, _CALM_ROUNDS = 0.07, 2
"""It ends when for so many rounds at most this share of the draws had a better setting."""
_LONGEST_STEP, _STEP_RANGE = 0.4, 130
"""Of a variable's size, and over the shortest step."""
_PATIENCE = 4.0
"""With no budget, it also ends once the replications have grown so much since the last gain."""
_LEAST_PATIENCE = 100
_TIE = 1e-10
_FOR_A_CHECK = 1.5
"""Times its planned size."""


class Search:
    """
    Attributes:
        best: The cheapest visited setting that seems safe, or else the one that seems nearest.
        contenders: Rows that some plausible truth makes better than that.
        barred: Settings that may not be the answer, as they have failed a test.
    """

    def __init__(self, beliefs: Beliefs, starts: Sequence[so.Point]) -> None:
        self.beliefs, self._sim, self._domain = beliefs, beliefs.sim, beliefs.domain
        self.barred: set[so.Point] = set()
        self.is_safe = False
        self._starts, self._began = starts, self._sim.spent
        self.best = starts[0] if starts else self._sim.space.feasible_point
        self.contenders = self._elite = self._domain.rows([])

    def open(self) -> None:
        self.best = open_search(self.beliefs, self._starts)

    def resume(self) -> None:
        """Takes up the observations that an earlier phase left."""
        self._sim.top_up([self.best], 2)
        if not self._starts and self.beliefs.samples:
            self.best = least_bad(self.beliefs, self.beliefs.samples)
        # Only a visited setting can be the answer, so the models' own choice gets its visit.
        with self._sim.allowance(self._sim.remaining / 2):
            self._sim.top_up(self.look()[0][:1], 2)

    def run_within(self, replications: float) -> None:
        """Spends up to so many, and then whatever a check of its answer could not use."""
        sim, beliefs = self._sim, self.beliefs
        with sim.allowance(replications):
            self.run()
            return
        self.look()
        if beliefs.samples:
            outlook = beliefs.outlook(self._domain.rows([self.best]))
            check = _FOR_A_CHECK * to_pass(beliefs, outlook, (1 - sim.confidence) / 4)[0]
            is_hopeless = check > _FOR_A_CHECK**2 * sim.remaining
            with sim.allowance(sim.remaining / 2 if is_hopeless else sim.remaining - check):
                self.run()
            self.look()

    def run(self, *, recommends: bool = True) -> None:
        """Until no plausible truth has a better setting, or the replications run out."""
        sim, calm, record, gained = self._sim, 0, math.inf, self._sim.spent
        while True:
            wanted, unsettled = self.look()
            if recommends:
                sim.recommend(self.best)
            cost = self.cost_of(self.best) if self.is_safe else math.inf
            if cost < record - (sim.tolerance or 0):
                record, gained = cost, sim.spent
            calm = calm + 1 if unsettled <= _SETTLED else 0
            patience = _PATIENCE * max(gained, _LEAST_PATIENCE * (1 + self._domain.dimension) / 4)
            if calm > _CALM_ROUNDS or (sim.budget is None and sim.spent > patience):
                return
            size = min(
                max(_FEWEST, _GROWTH * (sim.spent - _EARLIER * self._began)), max(sim.remaining, 1)
            )
            points = wanted[: int(min(max(_FEWEST, math.sqrt(2 * size)), _MOST_SETTINGS, size))]
            if all(point in sim.failed for point in points):
                return
            sim.simulate(points, int(size / len(points)))

    def cost_of(self, point: so.Point) -> float:
        return float(self.beliefs.costs.means(self._domain.rows([point]))[0])

    def look(self) -> tuple[list[so.Point], float]:
        """Refits. Returns what to simulate next, and the chance that `best` can be bettered."""
        beliefs, domain = self.beliefs, self._domain
        if not beliefs.samples:  # The model has failed everywhere so far.
            return domain.moves.scatter(_FEWEST), 1.0
        beliefs.update(self.best)
        self._choose_best()
        rows, safety, excess = self._evolve()
        costs = beliefs.costs.draws(rows, DRAWS, self._sim.rng)
        winners = _winners(costs, excess)
        draws = np.arange(DRAWS)
        lead = (
            costs[0] - costs[winners, draws] - (self._sim.tolerance or 0) - beliefs.costs.rounding
        )
        is_feasible = excess[winners, draws] <= 0
        beaten = is_feasible & ((lead > 0) | (not self.is_safe))
        self.contenders = rows[np.unique(winners[beaten])]
        hope = _safest(beliefs.costs.means(rows), safety)
        # Where no draw has a feasible setting, the nearest misses show whether that is so.
        wanted = [hope, *winners[beaten], *winners[~beaten]]
        if beaten.any():
            wanted = [hope, *np.resize(winners[beaten], DRAWS)]
        is_moving = not self.is_safe and excess[0].mean() > excess[winners, draws].mean() + 0.05
        return domain.points(rows[wanted]), max(float(beaten.mean()), float(is_moving))

    def _choose_best(self) -> None:
        points = [each for each in self.beliefs.samples if each not in self.barred]
        rows = self._domain.rows(points or list(self.beliefs.samples))
        outlook = self.beliefs.outlook(rows)
        costs = self.beliefs.costs.means(rows)
        chosen = _safest(costs, outlook.safety)
        if outlook.safety[chosen] < math.log(0.01):
            chosen = int(outlook.excess.mean(axis=1).argmin())
        self.best = self._domain.points(rows[[chosen]])[0]
        self.is_safe = bool(outlook.safety[chosen] >= SAFE)
        promise = (outlook.excess <= 0).mean(axis=1) * (costs < costs[chosen])
        self._visited = rows[np.argsort(-promise, kind="stable")[:_VISITED]]

    def _evolve(self) -> tuple[Floats, Floats, Floats]:
        """Breeds settings that are best in some draw. The first row is `best`."""
        beliefs, domain, best = self.beliefs, self._domain, np.array(self.best, float)
        rows, safety, excess = best[None], *beliefs.outlook(best[None])[:2]
        scattered = domain.rows(domain.moves.scatter(_FEWEST * _FEWEST))
        parents, extra = np.vstack([best, self._elite]), [self._elite, self._visited, scattered]
        generations = max(_GENERATIONS, domain.dimension // 2)
        for generation in range(generations):
            children = domain.repaired(np.vstack([*extra, self._children(parents)]), best)
            children = children[[each not in self.barred for each in domain.points(children)]]
            outlook, extra = beliefs.outlook(children), []
            rows, safety = np.vstack([rows, children]), np.append(safety, outlook.safety)
            excess, costs = np.vstack([excess, outlook.excess]), beliefs.costs.means(rows)
            # Near misses breed too, as the way to a better setting often leads through one.
            kept = [_winners(costs[:, None], excess - slack) for slack in (0, 0.15)]
            hope = _safest(costs, safety)
            parents = rows[np.concatenate([*kept, [hope] * (DRAWS // 3)])]
            if generation == generations - 1 and not beliefs.costs.is_linear:
                plausible = np.flatnonzero((excess <= 0).any(axis=1))
                kept.append(self._sim.rng.permutation(plausible)[:_VISITED])
            survivors = np.unique(np.concatenate([[0, hope], *kept]))
            rows, safety, excess = rows[survivors], safety[survivors], excess[survivors]
        self._elite = np.unique(parents, axis=0)
        return rows, safety, excess

    def _children(self, parents: Floats) -> Floats:
        """Each changes a few variables, mostly by little. Half are exchanges of equal size."""
        rng, space, frame = self._sim.rng, self._sim.space, self.beliefs.frame
        rows = parents[rng.integers(len(parents), size=_CHILDREN)]
        free = np.flatnonzero(space.lower < space.upper)
        if not len(free):
            return rows
        is_real, each = np.array(space.kinds) == "real", np.arange(_CHILDREN)
        changes, is_exchange = rng.integers(1, 5, _CHILDREN), rng.random(_CHILDREN) < 0.5
        lengths = np.zeros(_CHILDREN)
        for change in range(4):
            columns = rng.choice(free, _CHILDREN)
            shares = _LONGEST_STEP * _STEP_RANGE ** -rng.random(_CHILDREN)
            fresh = shares * frame.sizes[columns]
            fresh = np.where(is_real[columns], fresh, np.ceil(fresh)) * rng.choice(
                [-1, 1], _CHILDREN
            )
            lengths = np.where(is_exchange & bool(change % 2), -lengths, fresh)
            moved = rows[each, columns] + lengths
            option = np.floor(rng.random(_CHILDREN) * (space.upper[columns] + 1))
            moved = np.where(frame.is_choice[columns], option, moved)
            rows[each, columns] = np.where(change < changes, moved, rows[each, columns])
        return rows


def _winners(costs: Floats, excess: Floats) -> Ints:
    """In each draw the cheapest row that meets the limits, or else the nearest miss."""
    costs = np.where(excess <= 0, costs, math.inf)
    least = costs.min(axis=0)
    # Of equal costs the one with most room, from which the next saving is likeliest.
    return np.asarray(np.where(costs <= least + _TIE * abs(least), excess, math.inf).argmin(axis=0))


def _safest(costs: Floats, safety: Floats) -> int:
    """The cheapest row that is safe, or else the safest."""
    return int(_winners(costs[:, None], SAFE - safety[:, None])[0])
