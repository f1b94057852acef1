"""The global phase: restarts, and then a race of their basins at rising precision."""

import math
from collections.abc import Sequence

import attrs

import sureopt as so
from sureopt_isc._adaptive import sharing
from sureopt_isc._adaptive.basins import Basins
from sureopt_isc._adaptive.descent import Descent
from sureopt_isc._adaptive.observing import gap
from sureopt_isc._adaptive.terrain import Terrain

_SCATTER, _SCATTER_A_DIRECTION = 10, 5  # More random points give better starts, but fewer of them.
_SCATTER_SHARE = 0.2  # Of what is left for restarts, so that a small budget still buys a descent.
# Patience grows with the dimension, the basins and the rivals. These caps bound what it costs.
_MOST_FOR_DIMENSION, _MOST_BASINS, _MOST_RIVALS = 5, 4, 12
_FINAL_COST = 20  # A guess at the later phases' cost, for each direction and (noise / tolerance)².
_CHEAP_PATIENCE = 15  # The least while restarts have cost less than that.
_THOROUGH = 18
_SECOND_CHANCES = 5  # The most restarts near earlier starts. Dear restarts get one.

_GROWTH = 4  # Of the count from round to round, which halves the error.
_LOOKS = (2, 4, 8)  # Multiples of the count. A basin that is far behind is dropped at the cheapest.
_CLEARLY_WORSE = 2.5  # Errors. Fewer would save replications, but lose the best basin more often.
_RACE_SHARE = 0.25  # Of the allowance: left to the race if single steps are all that remains.
_FIT_TO_RACE = 6  # Tolerances. With a larger error, it pays to learn the directions before a race.
_SHARP_PART = 10  # An error of 1 / this of the tolerance ends a descent, even one that still gains.
_STAYED = 2  # Errors beyond the tolerance, which a descent may gain by luck alone.
_ENOUGH = 3.5  # Tolerances of error, over √d: a model's step loses far less, but in each variable.
_DOUBT = 16  # Few replications often understate the error. At this many, it is taken as double.


@attrs.frozen(kw_only=True)
class Explore(so.Phase):
    """Multi-start local search by quadratic models, for any mix of variables.

    Descents start from the best of many random points, with two replications a point. Each learns
    the directions of its valley, and stops early if it is heading for a known basin. Restarts go on
    while they find new basins. The basins then get ever more replications, and each is dropped once
    it is clearly worse. It claims nothing.
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)

    scatter: int | None = so.option(
        None, "Random points before each restart. By default 10, and 5 a variable.", at_least=0
    )
    patience: int = so.option(
        2, "Fruitless restarts before it stops. Each further basin adds as many.", at_least=0
    )
    restarts: int = so.option(100, "The most restarts. With 0 it is a local search.", at_least=0)
    share: float = so.option(0.95, "Of the budget, the most to spend.", above=0, at_most=1)
    restart_share: float = so.option(0.45, "Of that, the most for restarts.", above=0, at_most=1)
    crn: bool = so.option(True, "Give all points common random numbers.")
    thorough: bool = so.option(False, "Restart at least 18 times, however dear that is.")

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        sharing.require_a_limit(sim, self.name)
        terrain = Terrain(sim.space, sim.rng)
        basins = Basins(sim, terrain)
        allowance = sharing.allowance(sim, self.share, int(terrain.whole.sum()))
        with sim.common_random_numbers(self.crn), sim.allowance(allowance):
            with sim.allowance(self.restart_share * sim.remaining):
                self._restart(sim, basins, len(terrain.basis), [c.point for c in candidates])
            _sharpen(sim, basins, kept_for_race=_RACE_SHARE * allowance)
        if not basins.found:
            return list(candidates) or [so.Candidate(terrain.scatter(1)[0])]
        ranked = sorted(basins.found, key=lambda basin: basin.mean + basin.error)
        return [so.Candidate(each.centre, nearby=tuple(each.nearby())) for each in ranked]

    def _restart(
        self, sim: so.Simulator, basins: Basins, dimension: int, known: list[so.Point]
    ) -> None:
        count = (
            _SCATTER + _SCATTER_A_DIRECTION * dimension if self.scatter is None else self.scatter
        )
        count = math.ceil(min(count, _SCATTER_SHARE * sim.remaining))
        basins.scatter(count * bool(self.restarts) or int(not known), known)
        first = basins.restart()
        for point in known:
            if point != first:
                basins.restart(point)
        basins.repeats = 0
        for done in range(self.restarts):
            is_enough = done >= _THOROUGH * self.thorough
            if is_enough and basins.repeats >= self._patience(sim, basins, dimension):
                break
            basins.scatter(max(count, 1))
            basins.restart()
        # A lucky point may have stood for its basin, and kept restarts away from the true bottom.
        most = 1 if basins.are_dear else _SECOND_CHANCES
        second_chances = min(len(basins.found) - 1, self.restarts, most)
        _drop_dominated(sim, basins)
        basins.forget_starts()
        for _ in range(second_chances):
            basins.scatter(count)
            basins.restart()

    def _patience(self, sim: so.Simulator, basins: Basins, dimension: int) -> float:
        finds = min(len(basins.found), _MOST_BASINS) + min(len(basins.rivals()), _MOST_RIVALS) - 1
        patience = finds * max(self.patience, min(dimension // 2, _MOST_FOR_DIMENSION))
        if sim.tolerance is None:
            return 2 * patience
        # Restarts are cheap insurance where the final steps will be dear in any case. Where noise
        # makes each one dear, they must not dwarf those steps.
        variance = sim.sample(basins.best.centre).variance
        final_cost = _FINAL_COST * dimension * variance / sim.tolerance**2
        if basins.are_dear and sim.spent > final_cost:
            return self.patience
        return max(patience, _CHEAP_PATIENCE) if sim.spent < final_cost else patience


def _sharpen(sim: so.Simulator, basins: Basins, kept_for_race: float) -> None:
    """Races the basins, until the lattice or the tolerance makes more precision pointless."""
    working = list(basins.found)
    while working:
        for basin in sorted(working, key=lambda each: each.mean):
            while basin in basins.found and not basin.is_settled:
                basins.advance(basin)
            if basin in basins.found and basin.count > basins.count:
                basins.merge(basin)
        _drop_dominated(sim, basins)
        working = [each for each in basins.found if not _is_done(each, sim, basins.count)]
        if basins.best.is_fine and sim.remaining < kept_for_race:
            return
        for basin in working:
            basin.sharpen(_GROWTH * basin.count)


def _drop_dominated(sim: so.Simulator, basins: Basins) -> None:
    """A basin may still gain about as much as its descent could not resolve."""
    for multiple in _LOOKS:
        if len(basins.found) < 2:
            return
        counts = [multiple * basin.count for basin in basins.found]
        samples = sim.top_up([basin.centre for basin in basins.found], counts)
        best = min(samples, key=lambda sample: sample.mean + sample.stderr)
        gaps = [gap(sample, best) for sample in samples]
        for basin, behind in zip(list(basins.found), gaps, strict=True):
            basin.mean = best.mean + behind.mean
            if behind.mean > _CLEARLY_WORSE * behind.error + basin.error + (sim.tolerance or 0):
                basins.found.remove(basin)
        basins.recommend()


def _is_done(basin: Descent, sim: so.Simulator, first_count: int) -> bool:
    tolerance, sharpened = sim.tolerance or 0.0, basin.count > first_count
    if basin.is_fine:
        return sharpened or basin.error <= _FIT_TO_RACE * tolerance
    if sharpened and basin.error <= tolerance / _SHARP_PART:
        return True
    # If more replications still led somewhere better, so may yet more.
    has_stayed = sharpened and basin.gain <= tolerance + _STAYED * basin.error
    doubtful_error = basin.error * (1 + _DOUBT / basin.count)
    return has_stayed and doubtful_error <= _ENOUGH * tolerance / math.sqrt(sim.space.dimension)
