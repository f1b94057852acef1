"""Section 4: two settings on a line."""

import numpy as np

import sureopt as so
from sureopt_plausible import Convex, Lipschitz, Observations, Screening, screen
from sureopt_reproduce._frame import Check, Claim, Exhibit, Value
from sureopt_reproduce._plausible.examples import Floats

_SETTINGS, _MEANS, _COUNT, _CONSTANT = (1.0, 7.0), (1.0, 3.0), 10, 1.0
_CANDIDATES = {"between the settings": 4.0, "to their right": 8.0}
_LINE = np.linspace(0, 10, 1001)


def illustration() -> Exhibit:
    data = Observations.from_summary(_SETTINGS, _MEANS, 1, _COUNT)
    results = {
        "Lipschitz": screen(data, _LINE, Lipschitz(_CONSTANT)),
        "convex": screen(data, _LINE, Convex()),
    }
    checks: list[Check | Claim] = []
    for name, result in results.items():
        for where, candidate in _CANDIDATES.items():
            errors = (result.best_fit(candidate)(_SETTINGS) - data.means) / data.stderrs
            checks.append(
                Check(
                    f"The {name} function's discrepancy, with x₀ {where}",
                    Value(float(_closed_form(name, np.array(candidate)))),
                    Value(round(float(errors @ errors), 6)),
                    "We know of no cause.",
                )
            )
        gap = abs(result.discrepancy - _closed_form(name, _LINE)).max()
        checks.append(
            Claim(
                f"L(x₀) for {name} functions, all along the line",
                "A closed form",
                f"Within {gap:.1g} of it at {len(_LINE):,} candidates" if gap else "The same",
                gap < 1e-6,
                "We know of no cause.",
            )
        )
    panels = [_functions(results, where, candidate) for where, candidate in _CANDIDATES.items()]
    return Exhibit(
        "Figure 1",
        "The functions that fit two settings best",
        f"Two settings, at {_SETTINGS[0]:g} and {_SETTINGS[1]:g}, have the sample means "
        f"{_MEANS[0]:g} and {_MEANS[1]:g}, a variance of 1 and {_COUNT} replications each. The "
        f"Lipschitz constant is {_CONSTANT:g}. Each function is from Screening.best_fit.",
        checks,
        [*panels, _discrepancies(results)],
        notes=[
            "The paper's text gives no numbers for this figure, so these are ours, and the "
            "published values are its closed forms at them.",
            "Many functions attain the least discrepancy, so the curves may differ from the "
            "paper's away from the two settings.",
        ],
    )


def _closed_form(space: str, candidates: Floats) -> Floats:
    rise, beyond = _MEANS[1] - _MEANS[0], candidates - _SETTINGS[1]
    if space == "convex":
        return np.where(beyond >= 0, _COUNT / 2 * rise**2, 0)
    return np.asarray(_COUNT / 2 * np.maximum(rise - _CONSTANT * abs(beyond), 0) ** 2)


def _functions(results: dict[str, Screening], where: str, candidate: float) -> so.Figure:
    functions = {name: result.best_fit(candidate) for name, result in results.items()}
    lowest = [function(candidate)[0] for function in functions.values()]
    series = [
        so.Series(name, _LINE, function(_LINE), style=style)
        for style, (name, function) in enumerate(functions.items())
    ]
    series.append(so.Series("sample mean", _SETTINGS, _MEANS, "points", 6))
    series.append(so.Series("x₀", [candidate] * len(lowest), lowest, "points", 2))
    return so.Figure(
        "best-fit",
        f"The candidate x₀ lies {where}",
        "x",
        "Mean",
        series,
        y_range=(0, 4),
        reading="Each curve is lowest at x₀, and passes as near the sample means as its shape "
        "allows. The further it misses them, the less plausible x₀ is.",
    )


def _discrepancies(results: dict[str, Screening]) -> so.Figure:
    series = [
        so.Series(name, _LINE, result.discrepancy, style=style)
        for style, (name, result) in enumerate(results.items())
    ]
    series.append(so.Series("cutoff", _LINE[[0, -1]], [results["convex"].cutoff] * 2, style=6))
    return so.Figure(
        "discrepancy",
        "The discrepancy of each candidate",
        "Candidate x₀",
        "Discrepancy L",
        series,
        reading="Candidates above the cutoff are ruled out: those near the worse setting if the "
        "mean is Lipschitz, and all from there on if it is convex.",
    )
