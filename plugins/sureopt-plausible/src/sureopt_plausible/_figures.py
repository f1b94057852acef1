"""The plausible region as figures."""

import itertools
from collections.abc import Iterator
from typing import Protocol

import numpy as np

import sureopt as so
from sureopt_plausible._arrays import Floats, Mask
from sureopt_plausible._observations import Observations
from sureopt_plausible._spaces import FunctionSpace

_MOST_VARIABLES = 5
_CELLS = 200
_PLAUSIBLE, _RULED_OUT, _SIMULATED = 0, 4, 6


class _Screened(Protocol):
    @property
    def observations(self) -> Observations: ...
    @property
    def candidates(self) -> Floats: ...
    @property
    def assume(self) -> FunctionSpace: ...
    @property
    def kept(self) -> Mask: ...
    @property
    def rejected(self) -> bool: ...
    @property
    def p_values(self) -> Floats: ...


def region_figures(screening: _Screened) -> Iterator[so.Figure]:
    names, title = screening.observations.names, f"Plausible optima\n{screening.assume}"
    if screening.rejected:
        yield so.Figure("plausible", title, notes=("The data reject this assumption.",))
    elif len(names) == 1:
        places = np.column_stack([screening.candidates, np.nan_to_num(screening.p_values, nan=1)])
        design = np.column_stack(
            [screening.observations.points, np.full(len(screening.observations.means), -0.06)]
        )
        series = _series(places, screening.kept, design)
        yield so.Figure("plausible", title, names[0], "p-value", series, y_range=(0, 1))
    else:
        notes = ("A point is plausible if any candidate that projects onto it is.",) * (
            len(names) > 2
        )
        for pair in map(list, itertools.combinations(range(min(len(names), _MOST_VARIABLES)), 2)):
            series = _series(
                screening.candidates[:, pair],
                screening.kept,
                screening.observations.points[:, pair],
            )
            yield so.Figure("plausible", title, names[pair[0]], names[pair[1]], series, notes=notes)


def _series(places: Floats, kept: Mask, design: Floats) -> list[so.Series]:
    """One mark for each cell of a fine grid, which is plausible if anything in it is."""
    spans = np.ptp(places, axis=0)
    cells = np.rint((places - places.min(axis=0)) / np.where(spans, spans, 1) * _CELLS) @ [
        _CELLS + 1,
        1,
    ]
    kept_first = np.argsort(~kept, kind="stable")
    shown = kept_first[np.unique(cells[kept_first], return_index=True)[1]]
    series = [
        so.Series(label, places[rows, 0], places[rows, 1], "points", style, faint=True)
        for label, rows, style in (
            ("plausible", shown[kept[shown]], _PLAUSIBLE),
            ("ruled out", shown[~kept[shown]], _RULED_OUT),
        )
        if len(rows)
    ]
    return [*series, so.Series("simulated", design[:, 0], design[:, 1], "points", _SIMULATED)]
