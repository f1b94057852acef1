"""Figures 3 and 4: all instances at once."""

import collections

import numpy as np

import sureopt as so
from sureopt_reproduce._comparing import inventory
from sureopt_reproduce._comparing.inventory import ASTRO, OTHER_ASTRO, SEARCHES, by_solver, listed
from sureopt_reproduce._frame import Claim, Exhibit, Table, Value, figure

_FEWEST, *_LARGER = SEARCHES
_HIGH_MEAN, _HIGH_SPREAD = 0.5, 0.25  # These cut the range of the scatter plot into quadrants.
_STUCK = 0.9
_MOST = 0.75
_ALPHA = 0.1
_EVERY_STEP = 1001


def areas(comparison: so.Comparison) -> Exhibit:
    scatter = figure(comparison, "area-scatter")
    points = by_solver(scatter)
    means = np.array([each.x for each in points.values()])
    spreads = np.array([each.y for each in points.values()])
    count, fewest = means.shape[1], points[_FEWEST]

    lower_left = ((means < _HIGH_MEAN) & (spreads < _HIGH_SPREAD)).all(axis=0)
    orders = collections.Counter(map(tuple, means.T[lower_left].argsort(axis=1)))
    order, alike = max(orders.items(), key=lambda item: item[1], default=((), 0))
    low, high = points[ASTRO].x_interval or (means[0], means[0])
    surely, seen, maybe = (int((each > _HIGH_MEAN).sum()) for each in (low, means[0], high))
    stuck = int(((fewest.x > _HIGH_MEAN) & (fewest.y < _HIGH_SPREAD)).sum())
    leading = np.minimum(points[ASTRO].x, fewest.x)
    beaten = {name: int((points[name].x > leading).sum()) for name in _LARGER}
    steady = spreads[means > _STUCK] < _HIGH_SPREAD
    claims = [
        Claim(
            "The instances with all four points in the lower left quadrant",
            "There the solvers have a clear order.",
            f"{alike} of those {lower_left.sum()} have one order: "
            f"{', '.join(list(points)[place] for place in order)}.",
            alike > lower_left.sum() / 2,
            OTHER_ASTRO,
        ),
        Claim(
            f"The instances on which ASTRO-DF's mean area is above {_HIGH_MEAN}",
            "It struggles on five.",
            f"{seen}, and from {surely} to {maybe} by the ends of their intervals.",
            surely <= 5 <= maybe,
            OTHER_ASTRO,
        ),
        Claim(
            f"The points of {_FEWEST}",
            "It does well on most instances, but a number lie in the lower right quadrant.",
            f"{(fewest.x < _HIGH_MEAN).sum()} of {count} are in the left half, and {stuck} in the "
            "lower right.",
            (fewest.x < _HIGH_MEAN).mean() > 0.5 and stuck > 1,
        ),
        Claim(
            f"The points with a mean area above {_STUCK}",
            "A solver that cannot solve an instance varies little.",
            f"{steady.sum()} of {len(steady)} are in the lower half.",
            steady.sum() > _MOST * len(steady),
        ),
        Claim(
            f"The instances, of {count}, on which ASTRO-DF or {_FEWEST} has a lower mean area",
            "Those two dominate the other two.",
            listed(beaten, "d"),
            min(beaten.values()) >= _MOST * count,
        ),
    ]
    rows: list[list[str | Value]] = [
        [problem, *(_point(each, place) for each in points.values())]
        for place, problem in enumerate(fewest.items)
    ]
    return Exhibit(
        "Figure 3",
        "The areas under the progress curves",
        f"One point for each solver on each of {len(comparison.problems)} instances. "
        f"{inventory.sizes(comparison)} We cut the quadrants at a mean of {_HIGH_MEAN} and a "
        f"standard deviation of {_HIGH_SPREAD}.",
        claims,
        [scatter],
        [Table("Mean areas", ("Instance", *points), rows)],
    )


def profiles(comparison: so.Comparison) -> Exhibit:
    figures = [
        figure(comparison, metric, alpha=_ALPHA, resolution=_EVERY_STEP, **options)
        for metric, options in (
            ("cdf-solvability", {}),
            ("cdf-difference", {"benchmark": ASTRO}),
            ("quantile-solvability", {"beta": 0.5}),
            ("quantile-difference", {"beta": 0.5, "benchmark": ASTRO}),
        )
    ]
    shares, differences, medians, _ = map(by_solver, figures)
    heights = {name: inventory.time_average(shares[name].x, shares[name].y) for name in SEARCHES}
    jumps = {name: np.diff(each.y) for name, each in shares.items()}
    steps = {name: np.count_nonzero(each > 1e-9) for name, each in jumps.items()}
    gaps = {name: _last(each) for name, each in differences.items()}
    never = so.load_metric("solve-time-quantile", alpha=_ALPHA, beta=0.5).figures(comparison)
    unsolved = sum(all(np.isinf(s.x[0]) for s in each.series) for each in never if each.series)
    claims = [
        Claim(
            "The instances that no solver's median run solves",
            "Some instances defeat all four solvers.",
            f"{unsolved} of {len(comparison.problems)}.",
            unsolved > 0,
            OTHER_ASTRO,
        ),
        Claim(
            "The mean height of profile (a)",
            f"{_FEWEST} is the fastest of the random searches.",
            listed(heights),
            max(heights, key=lambda name: heights[name]) == _FEWEST,
        ),
        _overtaking(differences[_FEWEST]),
        Claim(
            "The number of steps in profile (a), and the largest",
            "ASTRO-DF's profile is the smoothest.",
            "; ".join(f"{name}: {steps[name]}, {jumps[name].max():.2f}" for name in steps),
            all(steps[ASTRO] > steps[name] for name in SEARCHES),
            OTHER_ASTRO,
        ),
        Claim(
            "The end of difference profile (b)",
            "The differences from ASTRO-DF are statistically significant.",
            "; ".join(f"{name}: {gap}" for name, gap in gaps.items()),
            not any(gap.agrees_with(Value(0)) for gap in gaps.values()),
            OTHER_ASTRO,
        ),
    ]
    rows: list[list[str | Value]] = [[n, _last(shares[n]), _last(medians[n])] for n in shares]
    header = ("Solver", "Share of runs, (a)", "Share of instances in the median run, (c)")
    return Exhibit(
        "Figure 4",
        "Solvability and difference profiles",
        f"The runs of Figure 3, where solved means that {_ALPHA:.0%} of the gap is left: (a) the "
        "cdf solvability profiles, (b) their differences from ASTRO-DF's, (c) the median "
        "solvability profiles and (d) their differences.",
        claims,
        inventory.lettered(figures),
        [Table("Solved within the budget", header, rows)],
    )


def _overtaking(difference: so.Series) -> Claim:
    ahead = np.flatnonzero(difference.y > 0)
    if not len(ahead) or difference.y[-1] >= 0:
        ours, agrees = "It never leads." if not len(ahead) else "It does not end behind.", False
    else:
        until = difference.x[ahead[-1] + 1]
        lead = difference.y.max()
        ours = f"It leads by up to {lead:.2f}, and never after {until:.1%} of the budget."
        agrees = until < 0.5
    return Claim(
        f"{_FEWEST} in difference profile (b)",
        "It leads at first, and ASTRO-DF soon passes it for good.",
        ours,
        agrees,
        OTHER_ASTRO,
    )


def _point(series: so.Series, place: int) -> Value:
    low, high = series.x_interval or (series.x, series.x)
    return Value(series.x[place], (low[place], high[place]), ".2f")


def _last(series: so.Series) -> Value:
    low, high = series.y_interval or (series.y, series.y)
    return Value(series.y[-1], (low[-1], high[-1]), ".2f")
