"""The settings among which a round chooses: the model's lowest, and a cloud around it."""

import warnings
from typing import Any

import numpy as np
import scipy

from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.process import Process

_CLOUD = 240
_FINEST, _CLOSE, _WIDEST = 0.03, 0.3, 1.5  # The cloud's widths, as multiples of the elite's.
_ELITE_SHARE, _ELITE_A_DIRECTION = 0.1, 1
_REACH = 1.0  # Of the elite's widths: how far the leader may move in each direction in a round.
_NUDGE = 1e-4
_ROUNDINGS, _MOST_NEIGHBOURS = 60, 60
_FLIPPED = 0.3  # The share of the cloud that takes another option in some Choice.


class Cloud:
    """Draws rows around a centre, about as far off as the best observations lie.

    So it widens while the search is on its way, and narrows as the best observations gather.
    """

    def __init__(
        self,
        domain: Domain,
        process: Process,
        centre: Floats,
        fewest: int,
        rng: np.random.Generator,
    ) -> None:
        self._domain, self._process, self._rng = domain, process, rng
        ranked = process.data.rows[np.argsort(process.fitted)]
        count = max(_ELITE_A_DIRECTION * domain.dimension + 2, _ELITE_SHARE * len(ranked), fewest)
        self.elite = ranked[: int(count)]
        self._offsets = domain.places(self.elite) - domain.places(centre)
        self.widths: Floats = np.sqrt((self._offsets**2).mean(axis=0)) + domain.steps_at(centre) / 2

    def around(self, centre: Floats, count: int = _CLOUD, widest: float = _WIDEST) -> Floats:
        """A third each are shaped as the elite, as the model's metric, and along a few axes."""
        domain, rng, size = self._domain, self._rng, len(self.widths)
        like_elite = rng.standard_normal((count, len(self._offsets))) @ self._offsets
        like_elite /= np.sqrt(len(self._offsets))
        unstretch = np.linalg.inv(self._process.parameters.metric.stretch) * self._process.spread
        breadth = np.linalg.norm(self._offsets @ np.linalg.inv(unstretch), axis=1)
        radius = np.median(breadth) / np.sqrt(max(size, 1))
        like_model = radius * rng.standard_normal((count, size)) @ unstretch
        in_few = rng.standard_normal((count, size)) * self.widths * 2
        in_few *= rng.random((count, size)).argsort(axis=1) <= rng.integers(3, size=(count, 1))
        shifts = np.choose(np.arange(count)[:, None] % 3, [like_elite, like_model, in_few])
        shifts = shifts * widest * (_FINEST / _WIDEST) ** (rng.random((count, 1)) ** 2)
        return domain.repaired(self._flipped(domain.moved(centre, shifts)), centre)

    def close_to(self, centre: Floats) -> Floats:
        return self.around(centre, _CLOUD // 4, _CLOSE)

    def neighbours(self, centre: Floats) -> Floats:
        rows = self._domain.rows(self._domain.moves.neighbours(tuple(centre.tolist())))
        if len(rows) > _MOST_NEIGHBOURS:
            rows = self._rng.permutation(rows)
            rows = rows[np.argsort(self._process.means(rows), kind="stable")[:_MOST_NEIGHBOURS]]
        return rows

    def lowest(self, start: Floats) -> Floats:
        """The feasible row with about the least fitted mean, within reach of the start."""
        domain, means = self._domain, self._process.means
        basis, whole = domain.moves.basis, domain.moves.whole
        relaxed = self._slide(start, basis)
        roundings = self._rng.uniform(-0.6, 0.6, (_ROUNDINGS * whole.any(), whole.sum()))
        rows = domain.repaired(np.vstack([relaxed, relaxed + roundings @ basis[whole]]), start)
        rows = np.vstack([start, rows])
        best = rows[means(rows).argmin()]
        if whole.any() or domain.choices.any():
            for _ in range(3):
                rows = np.vstack([best, self.neighbours(best)])
                if not (index := means(rows).argmin()):
                    break
                best = rows[index]
            rows = np.vstack([best, domain.repaired(self._slide(best, basis[~whole])[None], best)])
            best = rows[means(rows).argmin()]
        if domain.space.nonlinear_constraints:  # The slide knows nothing of a curved wall.
            for _ in range(2):
                rows = np.vstack([best, self.close_to(best)])
                best = rows[means(rows).argmin()]
        return np.asarray(best)

    def _slide(self, start: Floats, basis: Floats) -> Floats:
        """Minimises the fitted mean along these moves, as if all were continuous."""
        if not len(basis):
            return start
        domain, process = self._domain, self._process
        in_widths = basis[:, domain.ordered] * domain.rates(start) / (self.widths + 1e-12)
        moves = basis / np.linalg.norm(in_widths, axis=1)[:, None]
        room = domain.slack(start).clip(min=0)
        rates = domain.slack(start) - domain.slack(start + moves)
        sizes = abs(rates).max(axis=0)
        near = _REACH * abs(rates).sum(axis=0) > room
        room, rates = room[near] / sizes[near], rates[:, near].T / sizes[near, None]
        nudges = _NUDGE * np.vstack([np.zeros(len(moves)), np.eye(len(moves))])
        level, unit = process.means(start[None])[0], float(process.means(self.elite).std()) or 1.0

        def height(lengths: Floats) -> tuple[float, Floats]:
            heights = (process.means(start + (lengths + nudges) @ moves) - level) / unit
            return heights[0], (heights[1:] - heights[0]) / _NUDGE

        walls: Any = {"type": "ineq", "fun": lambda x: room - rates @ x, "jac": lambda x: -rates}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It tells of each step that it clips to the bounds.
            found = scipy.optimize.minimize(
                height,
                np.zeros(len(moves)),
                jac=True,
                method="SLSQP",
                bounds=[(-_REACH, _REACH)] * len(moves),
                constraints=[walls] * bool(len(room)),
                options={"maxiter": 15, "ftol": 1e-5},
            )
        return start + found.x @ moves if np.isfinite(found.x).all() else start

    def _flipped(self, rows: Floats) -> Floats:
        columns, rng = np.flatnonzero(self._domain.choices), self._rng
        if len(columns):
            share = _FLIPPED if len(self.widths) else 1.0
            for _ in range(1 if len(self.widths) else 3):
                flipped = np.flatnonzero(rng.random(len(rows)) < share)
                column = rng.choice(columns, len(flipped))
                rows[flipped, column] = rng.integers(self._domain.space.upper[column] + 1)
        return rows
