"""Step curves of a solver's runs: as observed in row 0, and as resampled in each further row.

So each metric is written once, and its rows are its estimate and then its bootstrap instances.
"""

import math
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_FEW_RANKS = 2


@attrs.frozen(eq=False)
class Curves:
    """
    Attributes:
        times: [run, step] Shares of the budget at which steps begin, padded with infinity.
        picks: [row, slot] Which run fills each slot.
        values: [row, slot, step]
    """

    times: Floats
    picks: Indices
    values: Floats

    def at(self, grid: Floats) -> Floats:
        """[row, time, slot]"""
        steps = np.array([np.searchsorted(times, grid, side="right") - 1 for times in self.times])
        rows, slots, length = self.values.shape
        places = steps[self.picks]
        places += np.arange(rows * slots).reshape(rows, slots, 1) * length
        values: Floats = self.values.take(places)
        return values.transpose(0, 2, 1)

    def areas(self) -> Floats:
        """[row, slot]"""
        widths = np.diff(np.minimum(self.times, 1), append=1)
        areas: Floats = (self.values * widths[self.picks]).sum(axis=-1)
        return areas

    def solve_times(self, alpha: float) -> Floats:
        """[row, slot] The first time at or below alpha, or infinity."""
        # A ratio that is alpha on paper must not miss it by a rounding error.
        solved = self.values <= alpha + 1e-12
        first = solved.argmax(axis=-1)
        is_solved = np.take_along_axis(solved, first[..., None], axis=-1)[..., 0]
        times: Floats = np.where(is_solved, self.times[self.picks, first], np.inf)
        return times


def quantile(values: Floats, share: float) -> Floats:
    """An order statistic of the last axis. With no interpolation, infinities keep their meaning."""
    rank = max(math.ceil(values.shape[-1] * share - 1e-9), 1)
    if (from_top := values.shape[-1] - rank + 1) > _FEW_RANKS:
        return np.sort(values, axis=-1)[..., rank - 1]
    # Many short rows sort slowly, so each entry in turn sinks through the largest so far.
    largest = np.full((from_top, *values.shape[:-1]), -np.inf)
    for entry in np.moveaxis(values, -1, 0):
        for place in range(from_top):
            kept = largest[place]
            entry, largest[place] = np.minimum(kept, entry), np.maximum(kept, entry)
    chosen: Floats = largest[-1]
    return chosen


def share_by(times: Floats, grid: Floats) -> Floats:
    """[row, time] The share of each row's entries that are at most each value of the grid."""
    rows, bins = len(times), len(grid) + 1
    cells = np.searchsorted(grid, times) + bins * np.arange(rows)[:, None]
    counts = np.bincount(cells.ravel(), minlength=rows * bins).reshape(rows, bins)
    shares: Floats = counts[:, :-1].cumsum(axis=1) / times.shape[1]
    return shares


def time_grid(times: Iterable[Floats], most: int) -> Floats:
    """0, 1 and the times between at which a curve steps. Of too many, the last in each stretch."""
    steps = np.unique(np.concatenate([[0.0, 1.0], *(each[each <= 1] for each in times)]))
    if len(steps) <= most:
        return steps
    return np.unique(steps[np.searchsorted(steps, np.linspace(0, 1, most), side="right") - 1])
