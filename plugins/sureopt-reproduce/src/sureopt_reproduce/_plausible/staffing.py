"""Section 7.1: the M/M/x queue."""

import collections
from collections.abc import Iterator

import numpy as np

import sureopt as so
from sureopt_plausible import Observations, screen, subset_selection
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work
from sureopt_reproduce._plausible.examples import (
    CONFIDENCE,
    PROCEDURES,
    Example,
    Masks,
    size_check,
    size_of,
)

_BUDGETS = (100, 200, 500)
_SUBSET = "subset selection"
_AUTHORS = {
    _SUBSET: (100, 100, 76.8),
    "Lipschitz": (72.5, 57.4, 49.5),
    "convex": (59.9, 44.8, 39.4),
}
"""The mean sizes of the sets that the authors' code keeps, at each budget."""

_Kept = dict[tuple[str, int], Masks]
"""For each method and budget, a row for each run."""


def staffing_exhibit(work: Work, example: Example) -> Exhibit:
    kept = _screened(work, example)
    runs = len(kept["as published"][_SUBSET, _BUDGETS[0]])
    return Exhibit(
        "Figure 2",
        "Staffing an M/M/x queue",
        f"{runs} macroreplications. Plausible optima simulate every fifth of the 100 settings, 5, "
        "10 or 25 times. Subset selection (Boesel, Nelson and Kim) spreads the same budget over "
        "all of them. The checks are of the published procedure, unless they say otherwise.",
        [*_checks(example, kept)],
        [_shares(example, kept[name], name, budget) for name in PROCEDURES for budget in _BUDGETS],
        [_table(example, kept)],
        [
            "The paper gives its results only as curves. The sizes beside ours are those of 100 "
            "runs of the authors' code, with the interval that our runs' spread implies.",
            "The paper takes the noise for normal. By default sureopt widens the standard errors "
            "if the replications are clearly skewed, which keeps more settings.",
            "A run whose data reject the assumption keeps nothing, and counts as one that lost "
            "the optimum.",
            "A replication follows 10,000 customers, where the paper has 10,000 units of time at "
            "one arrival a unit. Within a run, the budgets and methods share replications.",
        ],
    )


def _screened(work: Work, example: Example) -> dict[str, _Kept]:
    servers, design = example.candidates, example.design
    kept: dict[str, dict[tuple[str, int], list[Masks]]]
    kept = {name: collections.defaultdict(list) for name in PROCEDURES}
    in_design = np.isin(servers[:, 0], design)
    counts = np.where(in_design, _BUDGETS[-1] // len(design), _BUDGETS[-1] // len(servers))
    for sim in example.macroreplications(work):
        values = sim.simulate(servers.tolist(), counts.tolist())
        for budget in _BUDGETS:
            data = example.observed(
                [values[row][: budget // len(design)] for row in np.flatnonzero(in_design)]
            )
            for name, published in PROCEDURES.items():
                for space, assume in example.spaces.items():
                    result = screen(data, servers, assume, CONFIDENCE, published=published)
                    kept[name][space, budget].append(result.kept)
                subset = np.ones(len(servers), dtype=bool)
                if (count := budget // len(servers)) > 1:  # One replication has no variance.
                    wide = Observations.from_replications(servers, [v[:count] for v in values])
                    subset = subset_selection(wide, servers, CONFIDENCE, published=published)
                kept[name][_SUBSET, budget].append(subset)
    return {name: {case: np.array(rows) for case, rows in kept[name].items()} for name in kept}


def _checks(example: Example, kept: dict[str, _Kept]) -> Iterator[Check | Claim]:
    best = float(example.candidates[example.truth.argmin(), 0])
    yield Check("The optimal number of servers", Value(1036), Value(best), "We know of no cause.")
    bend = np.diff(example.truth, 2).min()
    yield Claim(
        "The mean is convex",
        "Assumed",
        f"The exact mean's least second difference is {bend:.1g}",
        bend >= 0,
        "We know of no cause.",
    )
    yield example.constant_claim(0.03)
    for name in PROCEDURES:
        yield example.confidence_claim(f"The optimum is kept, {name}", [*kept[name].values()])

    published = kept["as published"]
    sizes = {case: masks.sum(axis=1).mean() for case, masks in published.items()}
    for fewer, more in (("Lipschitz", _SUBSET), ("convex", "Lipschitz")):
        pairs = [(sizes[fewer, budget], sizes[more, budget]) for budget in _BUDGETS]
        yield Claim(
            f"Settings kept, {fewer} against {more}",
            "Fewer",
            "; ".join(f"{one:.0f} against {other:.0f}" for one, other in pairs),
            all(one < other for one, other in pairs),
        )
    for method, figures in _AUTHORS.items():
        for budget, size in zip(_BUDGETS, figures, strict=True):
            if (method, budget) != (_SUBSET, _BUDGETS[0]):  # It cannot be run, and keeps all.
                what = f"Settings kept, {method}, {budget} replications"
                yield size_check(what, size, published[method, budget])


def _table(example: Example, kept: dict[str, _Kept]) -> Table:
    header = ["Method", "Replications"]
    header += [f"{what}, {name}" for what in ("Settings kept", "Optimum kept") for name in kept]
    rows: list[list[str | Value]] = [
        [
            method,
            str(budget),
            *(size_of(each[method, budget]) for each in kept.values()),
            *(example.optimum_kept(each[method, budget]) for each in kept.values()),
        ]
        for method in _AUTHORS
        for budget in _BUDGETS
    ]
    return Table("What the allowance for skew costs", header, rows)


def _shares(example: Example, kept: _Kept, procedure: str, budget: int) -> so.Figure:
    servers = example.candidates[:, 0]
    series = [
        so.Series(method, servers, kept[method, budget].mean(axis=0), style=style)
        for style, method in enumerate(_AUTHORS)
    ]
    series.append(so.Series("95%", servers[[0, -1]], [CONFIDENCE] * 2, style=6, faint=True))
    series.append(so.Series("optimum", [servers[example.truth.argmin()]], [1], "points", 6))
    return so.Figure(
        "share-kept",
        f"{budget} replications, {procedure}",
        "Servers",
        "Share of runs that keep it",
        series,
        y_range=(0, 1),
        reading="A curve must reach 95% at the optimum. The sooner it falls on either side, the "
        "more its method rules out.",
    )
