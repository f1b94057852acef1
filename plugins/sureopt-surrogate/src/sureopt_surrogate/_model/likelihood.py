"""The parameters of a Gaussian process, and their fit by the posterior's mode.

An observation's error has a part that replications average away (Ankenman, Nelson and Staum,
Stochastic Kriging for Simulation Metamodeling), some of which is shared by points with the same
seeds (Pearce, Poloczek and Branke, Bayesian Optimization Allowing for Common Random Numbers). Its
other part is roughness that the kernel cannot follow. Both may grow with the value, which lets a
model be exact in a valley and loose on the cliff beside it.
"""

from typing import NamedTuple

import numpy as np
import scipy

from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.kernel import TRENDS, Metric, Sites, matern, trends
from sureopt_surrogate._model.observations import Observations, Warp

# The mean and the standard deviation of each log variance's prior, for values of variance 1.
PRIORS = {
    "level": (0.0, 2.0),
    "plane": (-1.0, 3.0),
    "bowl": (-1.5, 3.0),
    "quadratic": (-2.0, 3.0),
    "curves": (-2.0, 2.0),
    "smooth": (-1.0, 1.5),
    "noise": (-5.0, 4.0),
    "rising noise": (-5.0, 1.5),
    "shared offset": (-6.0, 4.0),
    "shared tilt": (-6.0, 3.0),
    "shared shape": (-7.0, 4.0),
    "roughness": (-12.0, 2.5),
    "rising roughness": (-5.0, 1.0),
}
STRAIGHTNESS = (1.5, 1.5)
_LENGTH, _LENGTH_DOUBT = 0.8, 1.0  # In spreads times the root of the dimension, and of its log.
_STRETCH_DOUBT, _TURN_DOUBT = 0.9, 0.5
_JITTER = 1e-11
_MOST_FREEDOM = 3  # That one sample variance counts for, as skewed noise makes it erratic.
_NUDGE = 1e-5
_SMOOTH = len(TRENDS)


class Parameters(NamedTuple):
    """Variances, on the warped scale, and the rest of a model's shape."""

    trends: Floats
    smooth: float
    noise: float
    rising_noise: float
    shared_offset: float
    shared_tilt: float
    shared_shape: float
    roughness: float
    rising_roughness: float
    straightness: float
    metric: Metric

    @classmethod
    def of(cls, vector: Floats, size: int) -> "Parameters":
        variances, rest = np.exp(vector[: len(PRIORS)]), vector[len(PRIORS) :]
        fields = [variances[:_SMOOTH], *variances[_SMOOTH:], rest[0], Metric.of(rest[1:], size)]
        return cls._make(fields)

    def own_noise(self, heights: Floats) -> Floats:
        """Of one replication, that no other point shares."""
        return self.noise + self.rising_noise * heights**2

    def misfit(self, heights: Floats) -> Floats:
        return self.roughness + self.rising_roughness * heights**2


class Likelihood:
    """Minus the log posterior of a vector of parameters."""

    def __init__(
        self, sites: Sites, data: Observations, knee: float, start: Floats | None, levels: Floats
    ) -> None:
        self._sites, self._data, self._knee = sites, data, knee
        self._size, choices = sites.places.shape[1], sites.options.shape[1]
        self._trends = trends(sites, sites).reshape(len(TRENDS), -1)
        self._plane = self._trends[TRENDS.index("plane")].reshape(len(data), -1)
        self._shared = (data.batches[:, None] == data.batches) / data.counts
        self._freedom = np.minimum(data.counts - 1, _MOST_FREEDOM)
        rate = -np.log(_LENGTH * np.sqrt(max(self._size + choices, 1)))
        turns = self._size * (self._size - 1) // 2
        priors = [*PRIORS.values(), STRAIGHTNESS, *[(rate, _STRETCH_DOUBT)] * self._size]
        priors += [(0.0, _TURN_DOUBT / np.sqrt(max(self._size / 2, 1)))] * turns
        self._means, self._doubts = np.array(priors + [(rate + 0.5, 1.0)] * choices).T
        self._lengths = slice(len(PRIORS) + 1, len(PRIORS) + 1 + self._size)
        self._start = self._means if start is None else start
        warp = self.warp(float(self._start[len(PRIORS)]))
        self.heights = warp.heights(warp(levels))

    def warp(self, straightness: float) -> Warp:
        return Warp.of(self._data.means, self._knee, straightness)

    def mode(self, iterations: int) -> Floats:
        """Searches in units that make the parameters about equally sensitive."""
        units = np.minimum(self._doubts, 1.0)
        units[: len(PRIORS)] = 3.0

        def scaled(vector: Floats) -> tuple[float, Floats]:
            value, gradient = self(vector * units)
            return value, gradient * units

        bounds = np.array([self._means - 5 * self._doubts, self._means + 5 * self._doubts]) / units
        found = scipy.optimize.minimize(
            scaled,
            self._start / units,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(*bounds),
            options={"maxiter": iterations, "maxfun": iterations + 4, "ftol": 1e-5},
        )
        return np.asarray(found.x * units)

    def factor(self, own: Parameters) -> tuple[Floats, Floats, Floats]:
        """The covariance's Cholesky factor, and the Matérn part's correlations and slopes."""
        correlations, slopes = matern(own.metric.squares(self._sites, self._sites))
        covariance: Floats = (own.trends @ self._trends).reshape(correlations.shape)
        covariance += correlations * (own.smooth + own.shared_shape * self._shared)
        covariance += (own.shared_offset + own.shared_tilt * self._plane) * self._shared
        diagonal = np.einsum("ii->i", covariance)
        diagonal += own.own_noise(self.heights) / self._data.counts + own.misfit(self.heights)
        jitter = _JITTER
        while True:
            diagonal *= 1 + jitter
            root, failed = scipy.linalg.lapack.dpotrf(covariance.T, lower=True)
            if not failed:
                return root, correlations, slopes
            jitter *= 100

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        own, data = Parameters.of(vector, self._size), self._data
        root, correlations, slopes = self.factor(own)
        values, spreads, jacobian = self._warped(own.straightness)
        weights = scipy.linalg.lapack.dpotrs(root, values, lower=True)[0]
        value = values @ weights / 2 + np.log(root.diagonal()).sum() - jacobian
        # Twice the slope of the value by each covariance.
        lower = scipy.linalg.lapack.dpotri(root, lower=True, overwrite_c=True)[0]
        pull = lower + lower.T
        np.einsum("ii->i", pull)[:] /= 2
        pull -= np.outer(weights, weights)

        # The spread of an observation's own replications tells of the noise too.
        total = own.own_noise(self.heights) + own.shared_offset + own.shared_shape
        total += own.shared_tilt * self._plane.diagonal()
        value += self._freedom @ (np.log(total) + spreads / total) / 2
        by_total = self._freedom * (1 - spreads / total) / total

        shared, rising = pull * self._shared, self.heights**2
        by_noise = pull.diagonal() / data.counts + by_total
        by_variances = [
            *self._trends @ pull.ravel(),
            np.vdot(pull, correlations),
            by_noise.sum(),
            by_noise @ rising,
            shared.sum() + by_total.sum(),
            np.vdot(shared, self._plane) + by_total @ self._plane.diagonal(),
            np.vdot(shared, correlations) + by_total.sum(),
            pull.trace(),
            pull.diagonal() @ rising,
        ]
        nudged = self._warped(own.straightness + _NUDGE)
        by_warp = weights @ (nudged[0] - values) - (nudged[2] - jacobian)
        by_warp += self._freedom @ ((nudged[1] - spreads) / total) / 2
        slopes *= own.smooth / 2 * pull + own.shared_shape / 2 * shared
        gradient = np.concatenate(
            [
                np.exp(vector[: len(PRIORS)]) * by_variances / 2,
                [by_warp / _NUDGE],
                own.metric.gradient(self._sites, slopes),
            ]
        )
        surprise, by_prior = self._prior(vector)
        return float(value + surprise), gradient + by_prior

    def _warped(self, straightness: float) -> tuple[Floats, Floats, float]:
        """The means, the replications' variances, and the log of the warp's Jacobian."""
        warp, data = self.warp(straightness), self._data
        slopes = warp.slopes(data.means)
        jacobian = float((1 + self._freedom) @ np.log(slopes))
        return warp(data.means), (np.sqrt(data.variances) * slopes) ** 2, jacobian

    def _prior(self, vector: Floats) -> tuple[float, Floats]:
        """Normal, and the lengths share a common factor."""
        offsets = vector - self._means
        slopes = offsets / self._doubts**2
        common = _LENGTH_DOUBT**2 / (_STRETCH_DOUBT**2 + self._size * _LENGTH_DOUBT**2)
        slopes[self._lengths] -= common * slopes[self._lengths].sum()
        return float(offsets @ slopes / 2), slopes
