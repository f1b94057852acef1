"""Chooses a batch that will best tell the leader from the settings that may beat it.

Draws from the model give each rival its part of the leader's expected regret. An observation is
worth the share of each rival's doubt that it removes, weighted by those parts. As with the
knowledge gradient, the best place to look need not be a rival, and may be a point already seen.
"""

import numpy as np

from sureopt_surrogate._arrays import TINY
from sureopt_surrogate._model.process import Belief

_DRAWS = 200
_NOISE_TO_DOUBT = (
    2.0  # An observation's variance may be this many times that of what it is to tell.
)


class Outlook:
    """What a belief says of its first row, the leader.

    Attributes:
        regret: By how much the best row is expected to beat the leader, on the warped scale.
    """

    def __init__(self, belief: Belief, rng: np.random.Generator) -> None:
        self._belief = belief
        deviations = belief.draws(_DRAWS, rng)
        draws = belief.means + np.vstack([deviations, -deviations])
        gains = draws[:, 0] - draws.min(axis=1)
        self.regret = float(gains.mean())
        parts = np.bincount(draws.argmin(axis=1), gains, len(belief.means))
        covariance = belief.covariance
        doubts = covariance.diagonal() + covariance[0, 0] - 2 * covariance[0]
        doubts = np.maximum(doubts, 1e-12 * abs(covariance).max() + TINY)
        if not parts.any():  # No draw has a rival, so those nearest to being one stand in.
            nearness = (belief.means[1:] - belief.means[0]) / np.sqrt(doubts[1:])
            parts[1 + np.argsort(nearness)[:5]] = 1
        rivals = np.flatnonzero(parts)
        self._weights = parts[rivals] / parts.sum() / doubts[rivals]
        self._links = covariance[rivals] - covariance[0]

    def replications(self, most: int) -> int:
        """Enough at each point to learn something, so that the model's data stay few."""
        belief, chosen = self._belief, self.batch(3, most, with_leader=False)
        doubt = belief.covariance.diagonal()[chosen] + belief.misfit[chosen]
        shared = belief.shared_noise[0, 0] - belief.shared_noise[0, chosen]
        ratio = np.median((belief.own_noise[chosen] + shared) / np.maximum(doubt, 1e-30))
        return int(np.clip(ratio / _NOISE_TO_DOUBT, 1, most))

    def batch(self, size: int, replications: int, with_leader: bool = True) -> list[int]:
        """Greedily, with each row judged as if those before it had been observed."""
        belief, links = self._belief, self._links.copy()
        joint = belief.covariance + belief.shared_noise / replications
        errors = belief.own_noise / replications + belief.misfit
        variances = joint.diagonal().clip(min=0) + errors + 1e-12 * abs(joint).max() + TINY
        least, earlier = variances * 1e-6, np.zeros((0, len(errors)))
        chosen: list[int] = []
        for place in range(min(size, len(errors))):
            worth = self._weights @ links**2 / variances
            worth[chosen] = -1
            index = 0 if with_leader and not place else int(worth.argmax())
            chosen.append(index)
            deviation = np.sqrt(variances[index])
            told = (joint[index] - earlier[:, index] @ earlier) / deviation
            links -= np.outer(links[:, index] / deviation, told)
            variances = np.maximum(variances - told**2, least)
            earlier = np.vstack([earlier, told])
        return chosen
