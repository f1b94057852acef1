"""Main effects by least squares, where an outcome is a sum of one term for each option.

In a full factorial design with few levels, they are the plain means at each level.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._curves import Floats

_MOST_LEVELS = 7
_CLEARLY_BETTER = 0.1


@attrs.frozen(eq=False)
class _Term:
    """One option's columns: in each cell of the design, and at the values that are shown."""

    columns: Floats
    shown: list[Any]
    at_shown: Floats


@attrs.frozen(eq=False)
class MainEffects:
    """
    Attributes:
        levels: Each option, with one of its values.
        means: [row, level] The outcome there, averaged over the other options.
        explained: The share of the variation between the cells that the terms account for.
        curved: The options whose term is a parabola, and not a mean at each value.
    """

    levels: list[tuple[str, Any]]
    means: Floats
    explained: float
    curved: list[str]


def main_effects(cells: Sequence[Mapping[str, Any]], outcomes: Floats) -> MainEffects:
    """`outcomes` is [row, cell]."""
    values = {name: [cell[name] for cell in cells] for name in cells[0]}
    values = {name: each for name, each in values.items() if len(_distinct(each)) > 1}
    if not values:
        raise so.MetricError("Fewer than two of the design's points have results.")
    curved = [name for name, each in values.items() if _needs_curve(each, len(values))]
    terms = {
        name: _parabola(each, in_ranks=True) if name in curved else _categories(each)
        for name, each in values.items()
    }
    if not _tells_apart(matrix := _centred(terms)):
        raise so.MetricError(
            f"These {len(cells)} points cannot tell the effects of {', '.join(values)} apart. "
            f"That takes at least {max(matrix.shape[1], len(cells)) + 1}."
        )
    # An outcome may follow the values themselves, though they were spread by factors.
    for name in curved * 2:  # A second round, as one poor term can hide another.
        other = terms | {name: _parabola(values[name], in_ranks=False)}
        if _misfit(other, outcomes[0]) < (1 - _CLEARLY_BETTER) * _misfit(terms, outcomes[0]):
            terms = other
    matrix, centres = _centred(terms), [term.columns.mean(axis=0) for term in terms.values()]
    overall = outcomes.mean(axis=1, keepdims=True)
    slopes = (outcomes - overall) @ np.linalg.pinv(matrix).T
    own_slopes = np.split(slopes, np.cumsum([len(each) for each in centres])[:-1], axis=1)
    means = [
        overall + own @ (term.at_shown - centre).T
        for term, centre, own in zip(terms.values(), centres, own_slopes, strict=True)
    ]
    total = outcomes[0].var()
    explained = float((matrix @ slopes[0]).var() / total) if total else 1.0
    levels = [(name, value) for name, term in terms.items() for value in term.shown]
    return MainEffects(levels, np.hstack(means), explained, curved)


def _centred(terms: Mapping[str, _Term]) -> Floats:
    """Centred columns leave the other options at their average."""
    matrix = np.hstack([term.columns for term in terms.values()])
    return np.asarray(matrix - matrix.mean(axis=0))


def _tells_apart(matrix: Floats) -> bool:
    return bool(np.linalg.matrix_rank(matrix) == matrix.shape[1])


def _misfit(terms: Mapping[str, _Term], outcomes: Floats) -> float:
    if not _tells_apart(matrix := _centred(terms)):
        return np.inf
    centred = outcomes - outcomes.mean()
    return float((centred - matrix @ np.linalg.lstsq(matrix, centred, rcond=None)[0]).var())


def _distinct(values: list[Any]) -> list[Any]:
    distinct = list({repr(value): value for value in values}.values())
    return sorted(distinct) if _are_numbers(distinct) else distinct


def _are_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _needs_curve(values: list[Any], options: int) -> bool:
    """A mean at each value takes few values, and repeats of them to hold the other options."""
    count = len(_distinct(values))
    too_many = count > _MOST_LEVELS or (options > 1 and 2 * count > len(values))
    return too_many and count > 3 and _are_numbers(values)


def _categories(values: list[Any]) -> _Term:
    distinct = _distinct(values)
    places = {repr(value): place for place, value in enumerate(distinct)}
    indicators = np.eye(len(distinct))[:, 1:]
    return _Term(indicators[[places[repr(value)] for value in values]], distinct, indicators)


def _parabola(values: list[Any], in_ranks: bool) -> _Term:
    """In the values, or in their ranks, which follow a range's own scale."""
    distinct = _distinct(values)
    places = np.linspace(-1, 1, len(distinct))
    if not in_ranks and np.isfinite(span := float(distinct[-1] - distinct[0])):
        places = 2 * (np.array(distinct, dtype=float) - distinct[0]) / span - 1
    powers = np.column_stack([places, places**2])
    shown = [0, len(distinct) // 2, len(distinct) - 1]
    columns = powers[np.searchsorted(distinct, values)]
    return _Term(columns, [distinct[place] for place in shown], powers[shown])
