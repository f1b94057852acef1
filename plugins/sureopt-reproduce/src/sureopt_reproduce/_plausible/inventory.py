"""Section 7.2, the (s, S) inventory, and section 8's remark on a constant that is too large."""

from collections.abc import Iterator, Sequence

import numpy as np

import sureopt as so
from sureopt_plausible import Convex, Lipschitz, Observations, screen, screening_limit
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work, mean_of
from sureopt_reproduce._plausible.examples import (
    CONFIDENCE,
    PROCEDURES,
    Example,
    Masks,
    size_check,
    size_of,
)
from sureopt_selection import select_subset

_CONSTANT, _COUNT, _AUTHORS = 3, 10, 1570
_LARGER_CONSTANTS = (4.5, 6, 12)
_EXHAUSTIVE_COUNTS = (2, 3, 4, 5, 6, 10)


def inventory_exhibits(work: Work, example: Example) -> Iterator[Exhibit]:
    runs = [
        example.observed(sim.simulate(example.design.tolist(), _COUNT))
        for sim in example.macroreplications(work)
    ]
    kept = {name: _kept(example, runs, _CONSTANT, PROCEDURES[name]) for name in PROCEDURES}
    yield _figure_3(work, example, kept)
    larger = {constant: _kept(example, runs, constant, True) for constant in _LARGER_CONSTANTS}
    yield _overestimates(example, {_CONSTANT: kept["as published"], **larger})


def _kept(example: Example, runs: Sequence[Observations], c: float, published: bool) -> Masks:
    rows, assume = example.candidates, Lipschitz(c)
    return np.array(
        [screen(run, rows, assume, CONFIDENCE, published=published).kept for run in runs]
    )


def _figure_3(work: Work, example: Example, kept: dict[str, Masks]) -> Exhibit:
    published, total = kept["as published"], len(example.candidates)
    exhaustive, size = _exhaustive(work, example), size_of(published).estimate
    enough = [count for count, sizes in exhaustive.items() if sizes.estimate <= size]
    checks: list[Check | Claim] = [
        Check("Feasible settings", Value(2911), Value(total), "This form screens only some."),
        _convexity_claim(example),
        example.constant_claim(_CONSTANT),
        *(example.confidence_claim(f"The optimum is kept, {name}", [kept[name]]) for name in kept),
        Claim(
            "Settings ruled out by 250 replications",
            "Roughly half (which we take for 40 to 60%)",
            f"{1 - size / total:.0%}",
            0.4 <= size / total <= 0.6,
        ),
        size_check("Settings kept", _AUTHORS, published),
        Claim(
            "Subset selection on every setting rules out as many",
            "With a larger budget",
            f"With {enough[0] * total:,} replications" if enough else "Not at the budgets tried",
            bool(enough),
        ),
    ]
    rows: list[list[str | Value]] = [
        [f"Lipschitz, {name}", f"{_COUNT * len(example.design)}", size_of(masks)]
        for name, masks in kept.items()
    ]
    rows += [["Subset selection", f"{n * total:,}", sizes] for n, sizes in exhaustive.items()]
    return Exhibit(
        "Figure 3",
        "An (s, S) inventory",
        f"{len(published)} macroreplications, of {_COUNT} replications at each of the authors' "
        f"{len(example.design)} settings, with the Lipschitz constant {_CONSTANT}. Subset "
        "selection, for comparison, has a tenth of the macroreplications.",
        checks,
        [_shares(example, masks, name) for name, masks in kept.items()],
        [Table("Beside simulating everything", ["Method", "Replications", "Settings kept"], rows)],
        [
            "The paper's text lists neither the 25 settings nor the size of the set. Both are "
            "from the authors' code, the size as a mean of 100 runs.",
            "The paper shows how often a setting is kept by a circle's size, and we by colour.",
        ],
    )


def _convexity_claim(example: Example) -> Claim:
    try:
        means = [*map(example.true_mean, example.design)]
        screening_limit(means, example.design, example.design, Convex())
        finding, is_convex = "A convex function passes through the design's exact means", True
    except so.OptionError:
        finding, is_convex = "No convex function passes through the design's exact means", False
    cause = "The mean may bend the wrong way only between the design's settings."
    return Claim("The mean's shape", "Not convex", finding, not is_convex, cause)


def _exhaustive(work: Work, example: Example) -> dict[int, Value]:
    """The size of the classical subset, by the replications at each setting."""
    sizes: dict[int, list[int]] = {count: [] for count in _EXHAUSTIVE_COUNTS}
    with so.Simulator(example.problem, seed=work.seed, workers=work.workers) as sim:
        for _ in range(work.sized(trial=2, quick=4, full=10)):
            values = np.array(sim.simulate(example.candidates.tolist(), max(sizes)))
            for count, found in sizes.items():
                some = values[:, :count]
                means, variances = some.mean(axis=1), some.var(axis=1, ddof=1)
                found.append(int(select_subset(means, variances, [count] * len(some)).sum()))
    return {count: mean_of(found, ",.1f") for count, found in sizes.items()}


def _shares(example: Example, masks: Masks, procedure: str) -> so.Figure:
    places, best = example.candidates, example.candidates[[example.truth.argmin()]]
    return so.Figure(
        "share-kept",
        f"250 replications, {procedure}",
        "Reorder at s",
        "Order up to S",
        [
            so.Series("setting", places[:, 0], places[:, 1], "points", shades=masks.mean(axis=0)),
            so.Series("simulated", example.design[:, 0], example.design[:, 1], "points", 3),
            so.Series("optimum", best[:, 0], best[:, 1], "points", 1),
        ],
        shade_label="Share of runs that keep it",
        reading="Dark settings are mostly ruled out. A simulated setting that is poor takes with "
        "it a disc of others, which were never simulated.",
    )


def _overestimates(example: Example, kept: dict[float, Masks]) -> Exhibit:
    ranks = example.truth.argsort()
    quarters = np.array_split(ranks, 4)
    gone = {c: [1 - masks[:, rows].mean(axis=1) for rows in quarters] for c, masks in kept.items()}
    (_, better, _, worst), (_, better_after, _, worst_after) = (
        [share.mean() for share in gone[c]] for c in (_CONSTANT, 2 * _CONSTANT)
    )
    rows: list[list[str | Value]] = [
        [f"{c:g}", size_of(kept[c]), *(mean_of(share, ".0%") for share in shares)]
        for c, shares in gone.items()
    ]
    header = ["c", "Settings kept", "Best quarter ruled out", "Second", "Third", "Worst"]
    return Exhibit(
        "Section 8",
        "A Lipschitz constant that is too large",
        "The replications of Figure 3, screened with larger constants. The settings are split "
        "into quarters by their exact means.",
        [
            Claim(
                "With twice the constant, very poor settings are still ruled out",
                "Yes (which we take for most of the worst quarter)",
                f"{worst_after:.0%} of the worst quarter, against {worst:.0%}",
                worst_after > 0.5,
                "The paper names neither the problem nor how large the overestimate was.",
            ),
            Claim(
                "With twice the constant, far less is ruled out near the optimum",
                "Yes (which we take for under half as much of the second quarter)",
                f"{better_after:.0%} of the second quarter, against {better:.0%}",
                better_after < better / 2,
                "The paper names neither the problem nor how large the overestimate was.",
            ),
        ],
        tables=[Table("What each constant rules out", header, rows)],
        notes=["The paper reports this from first experiments, without their details."],
    )
