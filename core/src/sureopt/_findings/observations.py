"""A run's replications by setting and response, and the intervals that they give."""

import math
from collections.abc import Mapping, Set

import attrs
import numpy as np

import sureopt as so
from sureopt._base.types import Floats, Seeds
from sureopt._run.findings import ConstraintEstimate, Measured
from sureopt._run.noise import interval_of
from sureopt._run.seeds import seeds_of

_LARGEST, _SMALLEST_RANGE = 1e140, 1e-140
"""Beyond these, squares overflow or vanish. Only responses that a run uses are kept within them."""
_NO_INTERVAL = -math.inf, math.inf
_MOST_POOLED = 200


def measured(values: Floats, history: Floats, everyone: list[Floats], level: float) -> Measured:
    """As `interval_of`, for a response that may hold anything."""
    if not _is_usable(history):
        cause = "Some of its values are missing, or too extreme for an interval."
        return Measured(plain_mean(values), _NO_INTERVAL, len(values), cause)
    mean, ends, doubt = interval_of(values, history, [*filter(_is_usable, everyone)], level)
    return Measured(mean, ends, len(values), doubt)


def estimates_of(evaluation: so.Evaluation) -> dict[str, Measured]:
    hidden = set(evaluation._derivatives) - {each.response for each in evaluation._limits}
    return {
        name: measured(values, values, [values], evaluation.confidence)
        for name, values in evaluation.responses.items()
        if name not in hidden and not np.isnan(values).all()
    }


def plain_mean(values: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(values.mean()) if len(values) else math.nan


def _is_usable(values: Floats) -> bool:
    return bool(abs(values).max(initial=0) <= _LARGEST) and not (
        len(values) and 0 < np.ptp(values) < _SMALLEST_RANGE
    )


class Observations:
    """Values are in the user's sense here: those of a problem that maximises are not negated."""

    _hidden: Set[str | None] = frozenset()

    def __init__(self, problem: so.Problem, samples: Mapping[so.Point, so.Sample]) -> None:
        self.samples = dict(samples)
        self.objective = problem.objective
        self.sign = -1.0 if problem.sense == "maximize" else 1.0
        self.limits = problem.space.stochastic_constraints
        self._hidden = set(problem.space.gradient) - {each.response for each in self.limits}
        self._everyone: dict[str, list[Floats]] = {}
        self._tails: so.Tails | None = None
        self._sorted_seeds: dict[so.Point, tuple[Seeds, Floats]] = {}

    def count(self, point: so.Point) -> int:
        return self.samples[point].count if point in self.samples else 0

    def names(self, *points: so.Point) -> list[str]:
        """Of the responses at these settings, the objective first. A field of text is all NaN.

        Derivatives are for the solver, and are left out.
        """
        kept = (each for point in points for each in self.samples[point]._others.items())
        others = (name for name, values in kept if not all(map(math.isnan, values)))
        return [n for n in dict.fromkeys([self.objective, *others]) if n not in self._hidden]

    def values(self, point: so.Point, name: str) -> Floats:
        sample = self.samples[point]
        return self.sign * sample.values + 0.0 if name == self.objective else sample.response(name)

    def seeds(self, point: so.Point) -> Seeds:
        words = self.samples[point]._addresses
        stretches = zip(words[::3], words[1::3], words[2::3], strict=True)
        return np.concatenate([seeds_of(key, first, end - first) for key, first, end in stretches])

    def seems_feasible(self, point: so.Point) -> bool:
        """Whether its sample means meet the stochastic constraints."""
        rows = zip(self.limits, self.samples[point].slacks, strict=True)
        return all(slacks.mean() >= -limit.tolerance for limit, slacks in rows)

    def needs_no_forgiving(self, point: so.Point) -> bool:
        """Whether they meet the limits themselves. A guarantee may dismiss any other rival."""
        return all(slacks.mean() >= 0 for slacks in self.samples[point].slacks)

    def response(self, point: so.Point, name: str, level: float, first: int = 0) -> Measured:
        """From the replications after the `first`. The earlier ones tell only of the noise."""
        history = self.values(point, name)
        return measured(history[first:], history, self._at_every_setting(name), level)

    def constraints(
        self, point: so.Point, level: float, first: int = 0
    ) -> tuple[ConstraintEstimate, ...]:
        found = ((each, self.response(point, each.response, level, first)) for each in self.limits)
        return tuple(
            ConstraintEstimate(limit, at.mean, at.interval, at.doubt) for limit, at in found
        )

    def pairs(self, point: so.Point, answer: so.Point, first: int = 0) -> tuple[Floats, Floats]:
        """The objective at both, in the replications after `point`'s `first` that shared a seed."""
        if answer not in self._sorted_seeds:
            seeds = self.seeds(answer)
            order = np.argsort(seeds)
            self._sorted_seeds[answer] = seeds[order], self.values(answer, self.objective)[order]
        (known, values), own = self._sorted_seeds[answer], self.seeds(point)[first:]
        places = np.searchsorted(known, own).clip(max=len(known) - 1)
        shared = known[places] == own
        return self.values(point, self.objective)[first:][shared], values[places[shared]]

    def spread(self, point: so.Point) -> so.Spread:
        return self.tails.spread(self.values(point, self.objective))

    def paired(self, values: Floats, others: Floats, level: float) -> Measured:
        """The mean of `values - others`, whose replications shared their seeds."""
        differences = values - others
        if not _is_usable(differences):
            return Measured(plain_mean(differences), _NO_INTERVAL, len(differences))
        spread = so.Tails([differences]).spread(differences)
        # Pairs that have moved together so far may yet part, by as much as either setting varies.
        parting = float(max(np.ptp(values), np.ptp(others), self.tails.usual_jump))
        unseen = max(self.tails.jumps(differences, parting or float(self.tails.is_binary)))
        jumps = max(spread.jumps[0], unseen), max(spread.jumps[1], unseen)
        below, above = attrs.evolve(spread, jumps=jumps).margins((1 - level) / 2)
        ends = spread.mean - below, spread.mean + above
        return Measured(spread.mean + 0.0, ends, len(differences), spread.doubt)

    def unpaired(self, one: so.Spread, other: so.Spread, level: float) -> Measured:
        """The difference of two means, with their margins added as independent errors are."""
        if self.tails.is_binary and not self.tails.usual_jump:
            one, other = (attrs.evolve(each, jumps=(1.0, 1.0)) for each in (one, other))
        (below, above), (under, over) = (each.margins((1 - level) / 2) for each in (one, other))
        mean = one.mean - other.mean
        ends = mean - math.hypot(below, over), mean + math.hypot(above, under)
        return Measured(mean, ends, min(one.count, other.count), one.doubt or other.doubt)

    @property
    def tails(self) -> so.Tails:
        """Of the objective."""
        if self._tails is None:
            self._tails = so.Tails(self._at_every_setting(self.objective))
        return self._tails

    def _at_every_setting(self, name: str) -> list[Floats]:
        if name not in self._everyone:
            longest = sorted(self.samples, key=self.count, reverse=True)[:_MOST_POOLED]
            self._everyone[name] = [self.values(point, name) for point in longest]
        return self._everyone[name]
