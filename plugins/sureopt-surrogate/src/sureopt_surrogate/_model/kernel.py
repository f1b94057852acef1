"""The covariance of the mean: a Matérn kernel with a learnt metric, and simple trends.

The metric is a full matrix, so that a valley may lie in any direction. The trends are a plane, a
round bowl, any quadratic, and a sum of curves in one variable each. The data weigh them.
"""

from typing import NamedTuple

import attrs
import numpy as np

from sureopt_surrogate._arrays import Floats

TRENDS = ("level", "plane", "bowl", "quadratic", "curves")
_WAVES = np.arange(1, 7)
_LOWEST_FREQUENCY = 0.8


class Sites(NamedTuple):
    """Points as the kernel sees them.

    Attributes:
        places: Their ordered coordinates, about the centre and in units of the data's spread.
        options: Their choices.
        waves: The features whose sums are the curves, which are finest at the centre.
    """

    places: Floats
    options: Floats
    waves: Floats

    @classmethod
    def of(cls, places: Floats, options: Floats) -> "Sites":
        angles = np.arcsinh(2 * places)[:, :, None] * (_LOWEST_FREQUENCY * _WAVES)
        waves = np.concatenate([np.cos(angles), np.sin(angles)], axis=1) / _WAVES**1.5
        return cls(places, options, waves.reshape(len(places), -1))

    def differ(self, other: "Sites") -> Floats:
        """[choice, own site, other site] 1 where the options differ."""
        return np.asarray(self.options.T[:, :, None] != other.options.T[:, None, :], float)


def trends(first: Sites, second: Sites) -> Floats:
    """[trend, first site, second site] Each one's covariance, at a weight of 1."""
    size = max(first.places.shape[1], 1)
    plane = first.places @ second.places.T / size
    radii = [(each.places**2).sum(axis=1) / size for each in (first, second)]
    curves = first.waves @ second.waves.T / size
    if first.options.shape[1]:
        curves += 1 - first.differ(second).mean(axis=0)
    return np.array([np.ones_like(plane), plane, np.outer(*radii), plane * plane, curves])


def matern(squares: Floats) -> tuple[Floats, Floats]:
    """The correlation at these squared distances, for a smoothness of 5/2, and its slope."""
    reach = np.sqrt(5 * squares)
    decay = np.exp(-reach)
    slope = (1 + reach) * decay
    return slope + 5 / 3 * squares * decay, -5 / 6 * slope


@attrs.frozen(eq=False)
class Metric:
    """Distances after a stretch by the exponential of a symmetric matrix, plus unequal choices."""

    rates: Floats
    axes: Floats
    choice_weights: Floats

    @classmethod
    def of(cls, parameters: Floats, size: int) -> "Metric":
        """`parameters` has the matrix's diagonal, its upper triangle, and a log for each choice."""
        pairs = size * (size + 1) // 2
        matrix = np.diag(parameters[:size])
        matrix.T[np.triu_indices(size, 1)] = parameters[size:pairs]
        rates, axes = np.linalg.eigh(matrix)
        return cls(rates, axes, np.exp(2 * parameters[pairs:]))

    @property
    def stretch(self) -> Floats:
        return np.asarray(self.axes * np.exp(self.rates) @ self.axes.T)

    def squares(self, first: Sites, second: Sites) -> Floats:
        stretch = self.stretch
        here, there = first.places @ stretch, second.places @ stretch
        squares = here @ (-2 * there.T)
        squares += (here * here).sum(axis=1)[:, None]
        squares += (there * there).sum(axis=1)
        if len(self.choice_weights):
            squares += np.tensordot(self.choice_weights, first.differ(second), 1)
        return np.asarray(np.maximum(squares, 0, out=squares))

    def gradient(self, sites: Sites, slopes: Floats) -> Floats:
        """By the parameters, of a function whose slopes by the sites' `squares` are these."""
        places, rates = sites.places, self.rates
        scatter = places.T @ (slopes.sum(axis=1)[:, None] * places - slopes @ places)
        by_stretch = self.axes.T @ (4 * scatter @ self.stretch) @ self.axes
        # The derivative of a matrix exponential, in its own axes (Daleckii and Krein).
        half = (rates[:, None] - rates) / 2 + 1e-12
        divided = np.exp((rates[:, None] + rates) / 2) * np.sinh(half) / half
        by_matrix = self.axes @ (by_stretch * divided) @ self.axes.T
        by_choice = 2 * self.choice_weights * np.tensordot(sites.differ(sites), slopes, 2)
        crossed = (by_matrix + by_matrix.T)[np.triu_indices(len(rates), 1)]
        return np.concatenate([by_matrix.diagonal(), crossed, by_choice])
