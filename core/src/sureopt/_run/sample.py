"""The observations at one point."""

import math
from array import array
from collections.abc import Mapping

import numpy as np
import scipy

from sureopt._base.types import Floats, Point, Responses
from sureopt._problem.problem import Problem
from sureopt._run.runner import slacks_of


class Sample:
    """A point's observations so far, as values to minimise.

    Attributes:
        point: Where they were taken.
        count: How many there are.
        mean: Their mean, or NaN if there are none.
        variance: Their unbiased variance, or infinity if there are fewer than two.
    """

    __slots__ = (
        *("count", "mean", "point", "variance"),
        *("_addresses", "_others", "_slacks", "_squares", "_sum", "_values"),
    )

    def __init__(self, point: Point) -> None:
        self.point = point
        self.count = 0
        self.mean = math.nan
        self.variance = math.inf
        self._values = array("d")
        self._slacks: list[Floats] = []
        self._sum = self._squares = 0.0
        self._others: dict[str, array[float]] = {}
        self._addresses = array("Q")  # Of each stretch: the stream's key, its first index, its end.

    def __repr__(self) -> str:
        return f"<Sample at {self.point}: mean {self.mean} of {self.count}>"

    @property
    def values(self) -> Floats:
        """A copy of the observations, in the order taken."""
        return np.frombuffer(self._values).copy()

    @property
    def slacks(self) -> Floats:
        """A row for each stochastic constraint, in step with `values`. Positive is feasible."""
        if len(self._slacks) > 1:
            self._slacks = [np.hstack(self._slacks)]
        return self._slacks[0].copy() if self._slacks else np.empty((0, self.count))

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return math.sqrt(self.variance / max(self.count, 1))

    def response(self, name: str) -> Floats:
        """A response other than the objective, in step with `values`. NaN where it was left out."""
        kept = np.array(self._others.get(name, ()), float)
        return np.concatenate([kept, np.full(self.count - len(kept), math.nan)])

    def interval(self, confidence: float) -> tuple[float, float]:
        """Student's interval, which ignores skew and a search's luck. For a claim, use `Tails`."""
        if self.count < 2:
            return -math.inf, math.inf
        half = float(scipy.special.stdtrit(self.count - 1, (1 + confidence) / 2)) * self.stderr
        return self.mean - half, self.mean + half

    def _add(self, problem: Problem, key: int, pieces: Mapping[int, Responses]) -> Floats:
        """Adds pieces of a stream, which come by their first indices, and returns their values."""
        objective = problem.objective
        if len(pieces) == 1:
            (responses,) = pieces.values()
        else:
            pieces = dict(sorted(pieces.items()))
            responses = _joined(list(pieces.values()), objective)
        values = 0.0 - responses[objective] if problem.sense == "maximize" else responses[objective]
        for first, piece in pieces.items():
            self._note_seeds(getattr(piece, "key", key), first, len(piece[objective]))
        if len(responses) > 1:
            self._note_others(responses, objective)
        limited = problem.space.stochastic_constraints
        self._extend(values, slacks_of(problem.space, responses) if limited else None)
        return values

    def _extend(self, values: Floats, slacks: Floats | None = None) -> None:
        if slacks is not None:
            self._slacks.append(slacks)
        # Sums are taken from the first value, so a large offset costs no precision and a
        # deterministic model has a variance of exactly zero.
        self._values.frombytes(values.tobytes())
        first, count = self._values[0], len(self._values)
        shifted = values - first
        is_short = len(values) < 32
        self._sum += math.fsum(shifted.tolist()) if is_short else float(np.add.reduce(shifted))
        self._squares += float(shifted.dot(shifted))
        self.mean = first + self._sum / count
        if count > 1:
            self.variance = max(self._squares - self._sum * (self._sum / count), 0.0) / (count - 1)
        self.count = count

    def _note_seeds(self, key: int, first: int, count: int) -> None:
        """Keeps the addresses of the values that come next, by which a result pairs settings."""
        if self._addresses and self._addresses[-3] == key and self._addresses[-1] == first:
            self._addresses[-1] += count
        else:
            self._addresses.extend((key, first, first + count))

    def _note_others(self, responses: Responses, objective: str) -> None:
        """Keeps the other responses of the values that come next."""
        for name, values in responses.items():
            if name != objective:
                if (kept := self._others.get(name)) is None:
                    kept = self._others[name] = array("d")
                if len(kept) < self.count:  # The model does not always return this one.
                    kept.extend([math.nan] * (self.count - len(kept)))
                kept.frombytes(values.tobytes())


def _joined(pieces: list[Responses], objective: str) -> Responses:
    """A response is NaN where the model left it out."""
    return {
        name: np.concatenate([each.get(name, each[objective] * math.nan) for each in pieces])
        for name in dict.fromkeys(name for each in pieces for name in each)
    }
