"""A model of the objective: a plane where that fits exactly, and else a Gaussian process."""

from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.observations import Observations
from sureopt_surrogate._model.process import Process

_ROUNDING = 1e-9
_MOST_FITTED = 120


class Costs:
    """
    Attributes:
        is_plain: Whether no setting's replications have ever differed.
        is_linear: Whether, as well, a plane gives the cost of every setting visited.
        slopes: Of the best plane, by coordinate. A `Choice` has none.
    """

    def __init__(self, domain: Domain) -> None:
        self._domain, self._origin = domain, np.array(domain.space.feasible_point, float)
        self._process: Process | None = None
        self._exact: dict[so.Point, float] = {}

    def fit_plane(self, samples: Sequence[so.Sample]) -> None:
        rows = self._domain.rows([each.point for each in samples])
        means = np.array([each.mean for each in samples])
        self.rounding = _ROUNDING * float(abs(means).max())
        self.is_plain = all(each.variance <= self.rounding**2 for each in samples if each.count > 1)
        columns = self._columns(rows)
        self._weights, _, rank, _ = np.linalg.lstsq(columns, means, rcond=None)
        fits = bool(abs(columns @ self._weights - means).max() <= self.rounding)
        self.is_linear = self.is_plain and fits and rank < len(rows)
        self.slopes = np.zeros(len(self._origin))
        ordered = self._domain.ordered
        self.slopes[ordered] = (
            self._weights[1 : 1 + ordered.sum()] / self._domain.moves.scale[ordered]
        )

    def fit(self, samples: Sequence[so.Sample], centre: Floats) -> None:
        self.fit_plane(samples)
        self._exact = {each.point: each.mean for each in samples if self.is_plain}
        if self.is_linear or not self._domain.dimension:
            return
        domain, rows = self._domain, self._domain.rows([each.point for each in samples])
        means, counts = np.array([(each.mean, each.count) for each in samples], float).T
        variances = np.array([each.variance if each.count > 1 else 0.0 for each in samples])
        data = Observations(rows, means, variances, counts, np.arange(len(rows)))
        distances = ((domain.places(rows) - domain.places(centre)) ** 2).sum(axis=1)
        data = data[np.argsort(distances / counts, kind="stable")[:_MOST_FITTED]]
        start = None if self._process is None else self._process.vector
        knee, iterations = float(data.means.max()), 30 if start is None else 4
        self._process = Process(domain, data, centre, knee, start, iterations)

    def means(self, rows: Floats) -> Floats:
        if self.is_linear or self._process is None:
            return np.asarray(self._columns(rows) @ self._weights)
        means = self._process.warp.inverse(self._process.means(rows))
        return np.array([*map(self._exact.get, self._domain.points(rows), means)])

    def draws(self, rows: Floats, count: int, rng: np.random.Generator) -> Floats:
        """[row, draw] Plausible costs."""
        means = self.means(rows)[:, None]
        if self.is_linear or self._process is None:
            return np.repeat(means, count, axis=1)
        is_unknown = np.array([point not in self._exact for point in self._domain.points(rows)])
        luck = self._process.belief(rows).draws(count, rng).T * self._process.warp.unit
        return np.asarray(means + luck * is_unknown[:, None])

    def _columns(self, rows: Floats) -> Floats:
        space = self._domain.space
        options = [
            rows[:, [column]] == np.arange(1, space.upper[column] + 1)
            for column in np.flatnonzero(self._domain.choices)
        ]
        return np.hstack([np.ones((len(rows), 1)), self._domain.places(rows), *options])
