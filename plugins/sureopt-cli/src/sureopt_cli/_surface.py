"""Surfaces that a response's mean could have, given the means seen at a few points."""

from collections.abc import Callable

import numpy as np
import scipy

from sureopt_cli._pilot import Floats

_WAVES = 300
_JITTER = 1e-6
_USUAL_LENGTH, _LENGTH_DOUBT = 0.5, 1.0
"""The median of a length scale, in ranges of its coordinate, and its logarithm's deviation."""


class Surfaces:
    """A Gaussian process with a Matérn 5/2 kernel, on means whose extremes have been drawn in.

    Args:
        points: A row for each, in ranges of the coordinates. The first is the point of interest.
        low_is_good: As for an objective, and not for a limit's slack.
        variances: Of the errors in the `means`.
    """

    def __init__(self, points: Floats, means: Floats, variances: Floats, low_is_good: bool) -> None:
        self._points, self._level = points, means[0]
        gaps = means - self._level
        self._plane = _exact_plane(points, means)
        if self._plane is not None:
            return
        # A congested setting's mean would otherwise drown the differences that matter.
        self._scale = max(np.quantile(abs(gaps), 0.4), np.sqrt(variances[0]), abs(gaps).max() / 1e6)
        warped = np.arcsinh(gaps / self._scale)
        # Far from all that was seen it turns poor, so as not to invent better regions.
        self._centre = np.quantile(warped, 0.9 if low_is_good else 0.1)
        self._targets = warped - self._centre
        self._noise = variances / (self._scale**2 + gaps**2) + _JITTER
        self._usual = np.log([*[_USUAL_LENGTH] * points.shape[1], warped.std() + 0.1])
        bounds = [(each - 5, each + 5) for each in self._usual]
        logs = scipy.optimize.minimize(
            self._misfit, self._usual, method="L-BFGS-B", bounds=bounds, options={"maxfun": 300}
        ).x
        self._lengths, self._height = np.exp(logs[:-1]), np.exp(logs[-1])

    def draw(self, rng: np.random.Generator) -> Callable[[Floats], float]:
        """A sum of random waves from the prior, corrected to agree with the means."""
        if (plane := self._plane) is not None:
            return lambda point: float(plane[0] + point @ plane[1:])
        points, lengths, height = self._points, self._lengths, self._height
        frequencies = rng.normal(size=(len(lengths), _WAVES)) / lengths[:, None]
        frequencies /= np.sqrt(rng.chisquare(5, _WAVES) / 5)
        phases = rng.uniform(0, 2 * np.pi, _WAVES)
        amplitudes = rng.normal(0, height * np.sqrt(2 / _WAVES), _WAVES)

        def prior(rows: Floats) -> Floats:
            waves: Floats = np.cos(rows @ frequencies + phases) @ amplitudes
            return waves

        misses = self._targets - prior(points) - rng.normal(0, np.sqrt(self._noise))
        covariance = _kernel(points, points, lengths, height) + np.diag(self._noise)
        weights = np.linalg.solve(covariance, misses)

        def surface(point: Floats) -> float:
            row = point[None]
            (warped,) = prior(row) + _kernel(row, points, lengths, height) @ weights
            return float(
                self._level + self._scale * np.sinh(np.clip(self._centre + warped, -30, 30))
            )

        return surface

    def _misfit(self, logs: Floats) -> float:
        kernel = _kernel(self._points, self._points, np.exp(logs[:-1]), np.exp(logs[-1]))
        root = np.linalg.cholesky(kernel + np.diag(self._noise))
        whitened = scipy.linalg.solve_triangular(root, self._targets, lower=True)
        surprise = (((logs - self._usual) / _LENGTH_DOUBT) ** 2).sum()
        return float((whitened @ whitened + surprise) / 2 + np.log(root.diagonal()).sum())


def _kernel(rows: Floats, others: Floats, lengths: Floats, height: float) -> Floats:
    reach = np.sqrt(5) * scipy.spatial.distance.cdist(rows / lengths, others / lengths)
    kernel: Floats = height**2 * (1 + reach + reach**2 / 3) * np.exp(-reach)
    return kernel


def _exact_plane(points: Floats, means: Floats) -> Floats | None:
    """A cost is often a plain sum."""
    design = np.column_stack([np.ones(len(points)), points])
    plane: Floats = np.linalg.lstsq(design, means, rcond=None)[0]
    is_exact = abs(design @ plane - means).max() <= 1e-9 * abs(means).max()
    return plane if is_exact else None
