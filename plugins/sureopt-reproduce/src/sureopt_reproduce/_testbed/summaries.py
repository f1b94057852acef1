"""Sections 5 and 6: the areas e and v, and the performance profile."""

import math

import attrs
import numpy as np

import sureopt as so
from sureopt_reproduce._frame import Claim, Exhibit, Table, Value, figure
from sureopt_reproduce._testbed.runs import Runs, described, largest

_SCALE = 1000


def areas(runs: Runs) -> Exhibit:
    rows: list[list[str | Value]] = []
    for comparison in (runs.newsvendor, runs.call_center, runs.continuous):
        for drawn in so.load_metric("raw-area").figures(comparison):
            sense = comparison.problems[drawn.problem or ""].sense
            for each in drawn.series:
                e, v = _value(each.x, each.x_interval), _value(each.y, each.y_interval)
                rows.append([drawn.problem or "", sense, each.label, e, v])
    comparison = runs.continuous
    return Exhibit(
        "Section 5",
        "The mean e and the variance v of the area under Z_t",
        "Every run of section 7 below. The number in a problem's name is the budget t_C, in the "
        "problem's own unit. Where the problem is a maximization, a larger e is better.",
        figures=[figure(comparison, "raw-area", problem=largest(comparison, "ambulance"))],
        tables=[Table("Areas", ("Problem", "Goal", "Solver", "e", "v"), rows)],
        notes=[
            "The ideal measures e* and v* end at the time of convergence, which the paper leaves "
            "undefined. Like the paper, we end at the budget instead."
        ],
    )


def profile(runs: Runs) -> Exhibit:
    comparison = runs.continuous
    ratios = _ratios(comparison)
    every = np.array(list(ratios.values()))
    usual, scaled = _ratios(_on_two_scales(runs)).values()
    claims = [
        Claim(
            "The range of r(i, j)",
            "From 0 to 1.",
            f"From {every.min():.3g} to {every.max():.3g}.",
            every.min() >= 0 and every.max() <= 1,
            "The paper takes it that no solver does worse than z_bad on average. But z_bad is only "
            "a poor value: a start, or a lucky recommendation, can be worse still.",
        ),
        Claim(
            f"r on the newsvendor, and with all its prices {_SCALE} times as high",
            "It does not depend on the objective's scale.",
            f"{max(usual):.6f} and {max(scaled):.6f} for the weaker solver.",
            np.allclose(usual, scaled),
        ),
    ]
    rows = [[problem, *(f"{r:.4f}" for r in row)] for problem, row in ratios.items()]
    return Exhibit(
        "Section 6",
        "The performance profile",
        f"The {len(ratios)} problems with continuous variables, which all of these solvers fit: "
        f"{described(comparison)}.",
        claims,
        [_up_to(figure(comparison, "performance-profile"), 1.25 * every.max())],
        [Table("r(i, j)", ("Problem", *comparison.solvers), rows)],
    )


def _up_to(drawn: so.Figure, end: float) -> so.Figure:
    """Without the long stretch over which every profile is 1."""
    series = []
    for each in drawn.series:
        count = np.searchsorted(each.x, end) + 1
        band = each.y_interval and (each.y_interval[0][:count], each.y_interval[1][:count])
        x, y = each.x[:count].clip(max=end), each.y[:count]
        series.append(attrs.evolve(each, x=x, y=y, y_interval=band))
    return attrs.evolve(drawn, series=series)


def _ratios(comparison: so.Comparison) -> dict[str, list[float]]:
    """Each solver's r on each problem."""
    ratios = {}
    for drawn in so.load_metric("raw-area").figures(comparison):
        reference = comparison.problems[label := drawn.problem or ""]
        e = [float(each.x[0]) for each in drawn.series]
        best = max(e) if reference.sense == "maximize" else min(e)
        z_bad = math.nan if reference.bad_value is None else reference.bad_value
        bad = z_bad * reference.budget * reference.effort
        ratios[label] = [(each - best) / (bad - best) if each != best else 0.0 for each in e]
    return ratios


def _on_two_scales(runs: Runs) -> so.Comparison:
    prices = {"cost": 50 * _SCALE, "price": 90 * _SCALE, "salvage": 10 * _SCALE}
    return runs.run(
        "scales",
        {"usual": "newsvendor", "scaled": {"name": "newsvendor", **prices}},
        [{"name": "random-search", "replications": [10, 50]}],
        budget=1000,
        crn={"across_problems": True},
    )


def _value(values: np.ndarray, ends: tuple[np.ndarray, np.ndarray] | None) -> Value:
    low, high = ends or (values, values)
    return Value(float(values[0]), (float(low[0]), float(high[0])), ".4g")
