"""Figures 1 and 2: an easy instance and a hard one."""

import math

import numpy as np

import sureopt as so
from sureopt_reproduce._comparing import inventory
from sureopt_reproduce._comparing.inventory import ASTRO, OTHER_ASTRO, SEARCHES, by_solver, listed
from sureopt_reproduce._frame import Claim, Exhibit, figure

_EASY, _HARD = inventory.label(25, 1), inventory.label(400, 6)
_ALPHA = 0.2
_POOR_AREA = 0.8
_SAMPLER_MEAN = 200


def easy(comparison: so.Comparison) -> Exhibit:
    runs, *_, solved = figures = _figures(comparison, _EASY)
    means, spreads = _areas(comparison, _EASY)
    worst = max(curve.y[-1] for curve in runs.series)
    speeds = {name: inventory.time_average(s.x, s.y) for name, s in by_solver(solved).items()}
    by_progress = sorted(means, key=lambda name: means[name])
    by_speed = sorted(speeds, key=lambda name: -speeds[name])
    claims = [
        _within_unit_range(runs),
        Claim(
            f"Every run ends with at most {_ALPHA:.0%} of the gap left",
            "All four solvers progress reliably.",
            f"The worst run ends with {worst:.1%}.",
            worst <= _ALPHA,
        ),
        Claim(
            "The standard deviation of a run's area",
            "ASTRO-DF is the most reliable.",
            listed(spreads, ".4f"),
            min(spreads, key=lambda name: spreads[name]) == ASTRO,
            OTHER_ASTRO,
        ),
        Claim(
            "The solvers' order, by the areas of (b) and of (d)",
            "The solve times rank the solvers as the progress curves do.",
            f"By progress: {', '.join(by_progress)}. By solve time: "
            f"{'the same' if by_speed == by_progress else ', '.join(by_speed)}.",
            by_speed == by_progress,
            OTHER_ASTRO,
        ),
    ]
    return Exhibit("Figure 1", "An easy instance", _method(comparison, _EASY), claims, figures)


def hard(comparison: so.Comparison) -> Exhibit:
    runs, *_, solved = figures = _figures(comparison, _HARD)
    (means, spreads), (_, easy_spreads) = (_areas(comparison, each) for each in (_HARD, _EASY))
    shares = {name: by_solver(solved)[name].y[-1] for name in SEARCHES}
    noise, easy_noise = (_noise(comparison.problems[each]) for each in (_HARD, _EASY))
    claims = [
        _within_unit_range(runs),
        Claim(
            "A replication's standard deviation at x₀, as a share of the gap",
            "The estimates are much noisier than in Figure 1.",
            f"{noise:.1%}, against {easy_noise:.1%}.",
            noise > 2 * easy_noise,
        ),
        Claim(
            f"A run's area varies more than in Figure 1, or is above {_POOR_AREA} on average",
            "Each solver is either more variable or always poor.",
            "; ".join(f"{name}: {means[name]:.2f}, sd {spreads[name]:.2f}" for name in means),
            all(spreads[name] > easy_spreads[name] or means[name] > _POOR_AREA for name in means),
        ),
        Claim(
            "The mean area",
            "The random searches have more trouble than ASTRO-DF.",
            listed(means),
            all(means[ASTRO] < means[name] for name in SEARCHES),
            OTHER_ASTRO,
        ),
        Claim(
            f"The share of runs that {_ALPHA}-solve it",
            "No run of a random search does.",
            listed(shares, ".0%"),
            not any(shares.values()),
            "A rare draw lands far enough out. Whether one of so few runs has one is chance.",
        ),
    ]
    best = comparison.problems[_HARD].best
    level = best.x["y"] if best and best.x else math.nan
    notes = [
        "The paper's caption gives the mean lead time as 25. Its text has 6, and 25 is not among "
        "its instances.",
        "The paper suggests that noise holds random search back here. Its sampler is another "
        f"cause: our x* has the reorder level {level:,.0f}, which a draw reaches with a chance of "
        f"{math.exp(-level / _SAMPLER_MEAN):.1g}.",
    ]
    method = _method(comparison, _HARD)
    return Exhibit("Figure 2", "A hard instance", method, claims, figures, notes=notes)


def _method(comparison: so.Comparison, problem: str) -> str:
    return (
        f"The (s, S) inventory with {problem}: (a) each run's progress, (b) its mean, (c) its "
        f"0.9-quantile and (d) the distribution of {_ALPHA}-solve times. "
        f"{inventory.sizes(comparison)} A run's area is that under its progress curve."
    )


def _figures(comparison: so.Comparison, problem: str) -> list[so.Figure]:
    panels = [
        figure(comparison, "progress-runs", problem=problem),
        figure(comparison, "mean-progress", problem=problem),
        figure(comparison, "quantile-progress", problem=problem, beta=0.9),
        figure(comparison, "solve-time-cdf", problem=problem, alpha=_ALPHA),
    ]
    return inventory.lettered(panels)


def _areas(comparison: so.Comparison, problem: str) -> tuple[dict[str, float], dict[str, float]]:
    """Each solver's mean and standard deviation."""
    points = by_solver(figure(comparison, "area-scatter"))
    means = {name: each.x[each.items.index(problem)] for name, each in points.items()}
    return means, {name: each.y[each.items.index(problem)] for name, each in points.items()}


def _noise(reference: so.ProblemReference) -> float:
    gap = reference.start.mean - (reference.best.mean if reference.best else math.nan)
    return float(reference.start.values.std(ddof=1) / gap)


def _within_unit_range(runs: so.Figure) -> Claim:
    share = np.mean([inventory.time_average(s.x, abs(s.y - 0.5) <= 0.55) for s in runs.series])
    return Claim(
        "The share of the time that the curves lie from -0.05 to 1.05",
        "Progress lies mostly between 0 and 1.",
        f"{share:.0%}",
        share >= 0.75,
        "x* is only the recommendation with the best noisy mean, so other estimates may pass it.",
    )
