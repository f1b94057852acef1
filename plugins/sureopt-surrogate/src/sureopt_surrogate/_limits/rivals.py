"""Which settings an answer is compared with."""

import itertools

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._limits.beliefs import Beliefs

_EXCHANGES = ((-1, 1), (-1, 2), (-2, 1))
_REAL_STEP = 0.02
_MOST_LISTED = 300_000


def neighbourhood(beliefs: Beliefs, point: so.Point) -> tuple[Floats, str]:
    """The settings a step or an exchange away, and what a step of a continuous variable is."""
    space, domain, row = beliefs.sim.space, beliefs.domain, np.array(point, float)
    steps, is_real = np.ones(space.dimension), domain.ordered & (np.array(space.kinds) == "real")
    for column in np.flatnonzero(is_real):
        steps[column] = _REAL_STEP * (space.upper[column] - space.lower[column])
        if (
            beliefs.costs.is_linear
            and abs(slope := beliefs.costs.slopes[column]) * steps[column] > beliefs.costs.rounding
        ):
            steps[column] = 1.5 * (beliefs.sim.tolerance or 0) / abs(slope)
        steps[column] = float(f"{steps[column]:.2g}")
    units = np.diag(steps)[domain.ordered]
    moves = [*units, *-units]
    moves += [
        a * one + b * other
        for one, other in itertools.permutations(units, 2)
        for a, b in _EXCHANGES
    ]
    rows = [row + move for move in moves]
    for column in np.flatnonzero(domain.choices):
        options = np.arange(space.upper[column] + 1)
        rows += [np.where(np.arange(len(row)) == column, option, row) for option in options]
    if not is_real.any():  # An equality may allow none of the above.
        rows += list(domain.rows(domain.moves.neighbours(point)))
    sizes = ", ".join(f"{steps[at]:g} in {space.labels[at]}" for at in np.flatnonzero(is_real))
    return allowed(space, np.unique(domain.rows(rows), axis=0)), sizes


def cheaper_than(beliefs: Beliefs, bound: float, lower: Floats) -> Floats | None:
    """All settings from `lower` up that may cost less than this, or None if there are too many.

    Unless the cost is linear, any setting may.
    """
    space, costs = beliefs.sim.space, beliefs.costs
    if "real" in space.kinds:
        return None
    if (lower > space.upper).any():
        return np.empty((0, space.dimension))
    prunes = costs.is_linear and bound < np.inf and not beliefs.domain.choices.any()
    slopes = costs.slopes * prunes
    cheapest = np.where(slopes < 0, space.upper, lower)
    left = np.array([bound - costs.means(cheapest[None])[0] if prunes else np.inf])
    rows = np.empty((1, 0))
    for low, high, slope in zip(lower, space.upper, slopes, strict=True):
        with np.errstate(over="ignore"):
            reach = np.floor(left / max(abs(slope), 1e-300)) + 1
        counts = reach.clip(0, high - low + 1)
        if counts.sum() > _MOST_LISTED:
            listed = space.enumerate(_MOST_LISTED // 10) if len(space.constraints) else None
            rows = beliefs.domain.rows(listed or [])
            return None if listed is None else rows[(rows >= lower).all(axis=1)]
        parents = np.repeat(np.arange(len(rows)), counts.astype(int))
        taken = np.arange(len(parents)) - (counts.cumsum() - counts)[parents]
        rows = np.column_stack([rows[parents], high - taken if slope < 0 else low + taken])
        left = left[parents] - abs(slope) * taken
    return allowed(space, rows) if len(space.constraints) or space.nonlinear_constraints else rows


def allowed(space: so.Space, rows: Floats) -> Floats:
    return rows.compress([not space.violation(row) for row in rows.tolist()], axis=0)
