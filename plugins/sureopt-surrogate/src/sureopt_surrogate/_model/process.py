"""A fitted Gaussian process, and what it believes of the mean."""

from typing import NamedTuple

import numpy as np
import scipy

from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.kernel import Sites, matern, trends
from sureopt_surrogate._model.likelihood import Likelihood, Parameters
from sureopt_surrogate._model.observations import Observations

_NARROWEST = 1e-9


class Belief(NamedTuple):
    """The joint normal law of the warped mean at some rows.

    Attributes:
        shared_noise: The covariance of one replication at each, under one seed.
        own_noise: The variance of one replication that no other row shares.
        misfit: The variance by which each row's mean may stray from the smooth model.
    """

    means: Floats
    covariance: Floats
    shared_noise: Floats
    own_noise: Floats
    misfit: Floats

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """[draw, row] Deviations from `means`."""
        root, order, rank, _ = scipy.linalg.lapack.dpstrf(self.covariance, lower=True)
        root = np.tril(root)[np.argsort(order), :rank]
        return np.asarray(rng.standard_normal((count, rank)) @ root.T)


class Process:
    """A Gaussian process around a centre, on a warped scale.

    Args:
        centre: The row around which it should be finest.
        knee: The value up to which the warp is straight. For no warp, give the largest.
        start: The `vector` of an earlier fit, from which a few iterations are enough.

    Attributes:
        spread: Of the data's places about the centre.
        fitted: Its warped mean at each observation.
    """

    def __init__(
        self,
        domain: Domain,
        data: Observations,
        centre: Floats,
        knee: float,
        start: Floats | None = None,
        iterations: int = 30,
        levels: Floats | None = None,
    ) -> None:
        self._domain, self._centre, self.data = domain, domain.places(centre), data
        offsets = domain.places(data.rows) - self._centre
        self.spread: Floats = np.sqrt(
            (offsets**2).mean(axis=0) + domain.steps_at(centre) ** 2 / 4 + _NARROWEST**2
        )
        self._sites = self._sites_of(data.rows)
        levels = np.full(len(data), knee) if levels is None else levels
        likelihood = Likelihood(self._sites, data, knee, start, levels)
        self.vector: Floats = likelihood.mode(iterations) if iterations or start is None else start
        self.parameters = Parameters.of(self.vector, len(self.spread))
        self.warp = likelihood.warp(self.parameters.straightness)
        self._root = likelihood.factor(self.parameters)[0]
        self._weights = scipy.linalg.lapack.dpotrs(self._root, self.warp(data.means), lower=True)[0]
        self.fitted = self.means(data.rows)

    def means(self, rows: Floats) -> Floats:
        return np.asarray(self._prior(self._sites_of(rows), self._sites)[0] @ self._weights)

    def belief(self, rows: Floats) -> Belief:
        sites, own = self._sites_of(rows), self.parameters
        across = self._prior(sites, self._sites)[0]
        explained = scipy.linalg.solve_triangular(
            self._root, across.T, lower=True, check_finite=False
        )
        prior, correlations = self._prior(sites, sites)
        plane = sites.places @ sites.places.T / max(len(self.spread), 1)
        means = across @ self._weights
        heights = self.warp.heights(means)
        return Belief(
            means,
            prior - explained.T @ explained,
            own.shared_offset + own.shared_tilt * plane + own.shared_shape * correlations,
            own.own_noise(heights),
            own.misfit(heights),
        )

    def distances(self, row: Floats, others: Floats) -> Floats:
        """In the lengths over which the mean changes."""
        squares = self.parameters.metric.squares(self._sites_of(row[None]), self._sites_of(others))
        return np.asarray(np.sqrt(squares[0]))

    def _sites_of(self, rows: Floats) -> Sites:
        places = (self._domain.places(rows) - self._centre) / self.spread
        return Sites.of(places, rows[:, self._domain.choices])

    def _prior(self, first: Sites, second: Sites) -> tuple[Floats, Floats]:
        """The covariance of the mean, and the Matérn part's correlation."""
        own = self.parameters
        correlations = matern(own.metric.squares(first, second))[0]
        covariance = np.tensordot(own.trends, trends(first, second), 1)
        return covariance + own.smooth * correlations, correlations
