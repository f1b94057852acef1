"""A model of one constrained response, of which the logarithm of the level is predicted.

It has one of two forms, and the data choose between them:

    a sum:      log level = log(Σ exp(curve of one variable) + a constant) + a smooth remainder
    a product:  level = exp(Σ curve of one variable + a plane + a smooth remainder) + a constant

The first is a wait along a line of stations, which a general model learns slowly. The second is a
general one. Both are Gaussian processes in weight space, fitted by Gauss-Newton steps on a
quasi-likelihood, which needs no logarithm of an observation and so takes zeros and 0/1 outcomes.
The sizes of the parts follow MacKay's evidence updates.
"""

from typing import NamedTuple

import numpy as np
import scipy

from sureopt_surrogate._arrays import Floats, Ints
from sureopt_surrogate._limits.frame import BENDS, WAVES, Features
from sureopt_surrogate._limits.levels import Record, Scale

_STEEP = 9.0
"""How fast a term is first thought to fall, in the root of a variable that should help."""
_LONGEST_STEP, _LEAST_SHARE, _FEW_STEPS = 1.5, 0.2, 4
_POWERS = (0.0, 1.0, 1.5, 2.0)
"""Of the level, to which the variance may be proportional."""
_QUIETEST = 0.03
"""Added to a level in that law, so that no setting is taken for exact."""
_FAR_MISFIT = 0.2
"""A setting far from the limit may be misfitted by this share of its distance, on the log scale."""
_OWN_MISFIT = 0.03
"""The first guess at what no smooth model catches of each setting."""
_REMOTE_MISFIT = 0.03
"""The same for what a model misses of a setting for each unit of distance from the centre."""
_BOUND = 25.0


class Prediction(NamedTuple):
    """Logarithms of levels. `draws` has a column for each plausible truth."""

    means: Floats
    deviations: Floats
    draws: Floats


class Response:
    """
    Args:
        helps: For each variable 1 if more of it should help, -1 if less, and else 0.
    """

    def __init__(self, scale: Scale, helps: Floats, *, is_sum: bool) -> None:
        self.scale, self._is_sum, size = scale, is_sum, len(helps)
        self.evidence = -np.inf
        self._noise, self._power, self._misfit = 0.25, 2.0, _OWN_MISFIT**2

        # Weights that belong to one group share a prior variance. Group 0's is never updated.
        curves = np.zeros((3, size, BENDS + 2))
        means, deviations, groups = curves
        deviations[:, 2:], groups[:, 2:] = 0.7 if is_sum else 0.3, 1
        if is_sum:
            means[:, 0], deviations[:, 0] = -1 - np.log(size), 2.0
            means[:, 1], deviations[:, 1] = -_STEEP * helps, np.where(helps, 0.5, 0.8) * _STEEP
            plane = [[0.0] * size, [0.03] * size, [3] * size]
        else:
            deviations[:, 0], deviations[:, 1], groups[:, 1] = 2 / size**0.5, 1.0, 3
            plane = [[0.0] * size, [1.5] * size, list(range(4, size + 4))]
        constant = np.array([[-3.0], [2.0], [0]])
        remainder = np.tile([[0], [0.1 if is_sum else 0.3], [2]], WAVES)
        self._prior, spreads, labels = np.hstack(
            [curves.reshape(3, -1), np.array(plane), remainder, constant]
        )
        self._groups = labels.astype(int)
        self._first_variances = self._variances = spreads**2
        self._weights, self._root = self._prior.copy(), np.diag(spreads)
        self._trust = self._pulls = self._remoteness = np.empty(0)
        self._remote_misfit = _REMOTE_MISFIT**2

    @property
    def size(self) -> int:
        return len(self._weights)

    def fit(self, features: Features, record: Record, steps: int) -> None:
        """Goes on from the last fit. The first steps of many leave the variances as they are."""
        levels, counts = self.scale.levels(record.means), record.counts
        squares = record.squares / self.scale.unit**2
        self._remoteness = (features.lines**2).sum(axis=1) ** 1.5
        step = 0.0
        while step < steps:
            logarithms, slopes = self._linearized(features)
            noises, misfits = self._errors(logarithms, levels, counts)
            errors = noises + misfits
            residuals = _residuals(levels, logarithms, errors)
            scaled = slopes / np.sqrt(errors)[:, None]
            self._root = _root_of_inverse(scaled.T @ scaled + np.diag(1 / self._variances))
            pull = slopes.T @ (residuals / errors) - (self._weights - self._prior) / self._variances
            change = self._root @ (self._root.T @ pull)
            share = self._share_of(change, features, slopes)
            self._weights = self._weights + share * change
            # A step that was cut short counts for less, or a hard fit would end halfway.
            step += max(share, _LEAST_SHARE) if steps > _FEW_STEPS else 1
            if steps - step < max(steps // 2, 1):
                left = residuals - slopes @ change
                freedom = np.maximum(1 - ((scaled @ self._root) ** 2).sum(axis=1), 1e-6)
                self._learn_sizes()
                self._learn_noise(logarithms, left, freedom, (noises, errors), counts, squares)
        self._settle(features, levels, counts)

    def predict(self, features: Features, seen: Ints, luck: Floats) -> Prediction:
        """
        Args:
            seen: Each setting's position in the last fit, or -1. Its own mean then has a say.
            luck: Standard normal numbers, a row for each weight and a column for each draw.
        """
        logarithms, slopes = self._linearized(features)
        trust, pulls = (np.append(each, 0)[seen] for each in (self._trust, self._pulls))
        factors = slopes @ self._root * (1 - trust)[:, None]
        own = self._misfit * (1 - trust)
        means, deviations = logarithms + pulls, np.sqrt((factors**2).sum(axis=1) + own + 1e-18)
        # An unvisited setting's own misfit is left out of a draw, as the luckiest of thousands
        # would always win.
        own_luck = luck[seen % len(luck), ::-1] * np.sqrt(own * (seen >= 0))[:, None]
        return Prediction(means, deviations, means[:, None] + factors @ luck + own_luck)

    def deviation(self, logarithms: Floats) -> Floats:
        """Of one replication's slack, at settings of these levels."""
        return np.asarray(self.scale.unit * np.sqrt(self._noise * self._law(np.exp(logarithms))))

    def _law(self, levels: Floats, power: float | None = None) -> Floats:
        return ((levels + _QUIETEST) / (1 + _QUIETEST)) ** (self._power if power is None else power)

    def _errors(self, logarithms: Floats, levels: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """Relative variances of each setting's mean: from noise, and from the model's misfit."""
        fitted = np.exp(logarithms)
        noises = self._noise * self._law(fitted) / fitted**2 / counts
        # A setting counts as far only if both the model and its own mean say so.
        seen = np.log(np.maximum(levels, 1e-9))
        far = np.where(logarithms * seen > 0, np.minimum(abs(logarithms), abs(seen)), 0)
        misfits = self._misfit + self._remote_misfit * self._remoteness
        return noises, misfits + (_FAR_MISFIT * far**2 / (far + 0.5)) ** 2

    def _linearized(self, features: Features) -> tuple[Floats, Floats]:
        """The predictions, and their slopes in each weight."""
        terms, shared = self._terms(features, self._weights)
        top = terms.max(axis=1, keepdims=True)
        shares = np.exp(terms - top)
        total = shares.sum(axis=1, keepdims=True)
        logarithms, shares = (top + np.log(total))[:, 0] + shared, shares / total
        curves = (features.curves * shares[:, :-1, None]).reshape(len(terms), -1)
        others = np.hstack([features.lines, features.waves])
        slopes = np.hstack(
            [curves, others * (1 if self._is_sum else shares[:, :1]), shares[:, -1:]]
        )
        if not self._is_sum:  # A share cannot pass 1, so the level flattens out at the worst seen.
            unbounded, logarithms = logarithms, -np.logaddexp(-logarithms, -self.scale.worst)
            slopes *= np.exp(logarithms - unbounded)[:, None]
        return logarithms.clip(-_BOUND, _BOUND), slopes

    def _terms(self, features: Features, weights: Floats) -> tuple[Floats, Floats]:
        count, size, each = features.curves.shape
        own, plane, waves, constant = np.split(weights, [size * each, size * (each + 1), -1])
        terms = np.einsum("nvk,vk->nv", features.curves, own.reshape(size, each))
        shared = features.lines @ plane + features.waves @ waves
        if not self._is_sum:
            terms, shared = terms.sum(axis=1) + shared, 0 * shared
        return np.column_stack([terms, np.repeat(constant, count)]), shared

    def _share_of(self, change: Floats, features: Features, slopes: Floats) -> float:
        """How much of a step to take, so that it stays where the linearization holds."""
        longest = float(abs(slopes @ change).max())
        before, after = (self._terms(features, self._weights + by)[0] for by in (0, change))
        rises = after.max(axis=1) - before.max(axis=1)
        longest = max(longest, float(rises.max()) / (1 if self._is_sum else 3))
        return _LONGEST_STEP / max(longest, _LONGEST_STEP)

    def _learn_sizes(self) -> None:
        """MacKay's update, with the first guess counting as one more weight."""
        known = 1 - (self._root**2).sum(axis=1) / self._variances
        squares = (self._weights - self._prior) ** 2 / self._first_variances
        ratios = (np.bincount(self._groups, squares) + 0.5) / (np.bincount(self._groups, known) + 1)
        ratios[0] = 1
        self._variances = self._first_variances * ratios.clip(1e-4, 100)[self._groups]

    def _learn_noise(
        self,
        logarithms: Floats,
        residuals: Floats,
        freedom: Floats,
        variances: tuple[Floats, Floats],
        counts: Floats,
        squares: Floats,
    ) -> None:
        """From the spread within each setting, and from its share of each mean's residual."""
        (noises, errors), fitted = variances, np.exp(logarithms)
        near = 1 / (1 + logarithms**4)
        noisy = noises / errors
        within = squares / np.maximum(1 + residuals, 1) ** self._power
        sums = near * (within + noisy**2 * residuals**2 * fitted**2 * counts)
        degrees = near * (counts - 1 + noisy * freedom)
        # No one setting may set the noise for all.
        share = 1 / np.maximum(counts / 30, 1)
        sums, degrees = sums * share, degrees * share

        def fitted_with(power: float) -> tuple[float, float, float]:
            law = self._law(fitted, power)
            noise = float(((sums / law).sum() + self._noise) / (degrees.sum() + 1))
            noise = max(noise, 1e-12)
            return float(degrees @ np.log(noise * law)) - power, noise, power

        _, self._noise, self._power = min(map(fitted_with, _POWERS))

        def updated(variance: float, weights: Floats, guess: float) -> float:
            own = weights * variance / errors
            seen = variance * float(own @ (residuals**2 / errors))
            return min((seen + guess**2 / 2) / (float(own @ freedom) + 1), 1.0)

        self._misfit = updated(self._misfit, near, _OWN_MISFIT)
        self._remote_misfit = updated(self._remote_misfit, self._remoteness, _REMOTE_MISFIT)

    def _settle(self, features: Features, levels: Floats, counts: Floats) -> None:
        """Notes how far each setting's own mean is to be trusted, and the fit's evidence."""
        logarithms, _ = self._linearized(features)
        noises, misfits = self._errors(logarithms, levels, counts)
        errors = noises + misfits
        residuals = _residuals(levels, logarithms, errors)
        # A mean that the model misses by far more than its noise is the model's fault.
        misfits = np.maximum(misfits, residuals**2 / 9 - noises)
        self._trust = misfits / (misfits + noises)
        ratios = levels / np.exp(logarithms)
        self._pulls = np.log(np.maximum(1 + self._trust * (ratios - 1), 1e-3))

        misses = (residuals**2 / errors + np.log(errors)).sum()
        surprise = ((self._weights - self._prior) ** 2 / self._variances).sum()
        narrowing = np.log(self._variances).sum() - 2 * np.log(abs(np.diag(self._root))).sum()
        self.evidence = -float(misses + surprise + narrowing) / 2


def _residuals(levels: Floats, logarithms: Floats, errors: Floats) -> Floats:
    """Relative errors, which beyond the noise grow only as a logarithm, as the model's do."""
    ratios = levels / np.exp(logarithms)
    knee = 1 + 4 * np.sqrt(errors)
    low = np.maximum(2 - knee, 1e-3)
    above = knee * (1 + np.log(np.maximum(ratios, knee) / knee))
    below = np.maximum(low * (1 + np.log(ratios.clip(1e-3 * low, low) / low)), -knee)
    is_under = (ratios < low) & (knee < 2)
    bounded = np.select([ratios > knee, is_under], [above, below], ratios.clip(min=-knee))
    return np.asarray(bounded - 1)


def _root_of_inverse(precision: Floats) -> Floats:
    """An upper triangle R with R Rᵀ as the inverse."""
    precision[np.diag_indices_from(precision)] *= 1 + 1e-11
    lower = np.linalg.cholesky(precision)
    return np.asarray(scipy.linalg.lapack.dtrtri(np.asarray(lower, np.float64), lower=1)[0].T)
