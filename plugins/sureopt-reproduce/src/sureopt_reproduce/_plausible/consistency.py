"""Section 5: the set that no number of replications would shrink."""

import numpy as np

import sureopt as so
from sureopt_plausible import FunctionSpace, Observations, screen, screening_limit
from sureopt_reproduce._frame import Check, Claim, Exhibit, Table, Value, Work
from sureopt_reproduce._plausible.examples import Example, Masks

_POWERS = np.arange(1, 11)
_PILOT = 10


def consistency(work: Work, staffing: Example, inventory: Example) -> Exhibit:
    checks: list[Check | Claim] = []
    rows, figures = [], []
    for example in (staffing, inventory):
        series = []
        for style, (space, assume) in enumerate(example.spaces.items()):
            name, total = f"{example.problem.name}, {space}", len(example.candidates)
            limit = screening_limit(example.true_mean, example.design, example.candidates, assume)
            masks, size = _growing(work, example, assume), int(limit.kept.sum())
            worst = example.truth[masks[-1]].max(initial=example.truth.min()) - example.truth.min()
            checks.append(
                Claim(
                    f"Theorem 3 on {name}",
                    "In the end, no setting that is kept is more than εₒ from the optimum",
                    f"The worst of {masks[-1].sum():,} is {worst:.4g} from it, and εₒ is "
                    f"{limit.epsilon:.4g}",
                    worst <= (limit.epsilon or 0),
                    "A setting at the very edge of Sₒ can take more replications still.",
                )
            )
            rows.append([name, f"{size:,} of {total:,}", f"{limit.epsilon:.4g}"])
            series.append(so.Series(space, _POWERS, masks.sum(axis=1), "points", style))
            series.append(so.Series(f"Sₒ, {space}", _POWERS[[0, -1]], [size] * 2, style=style))
        figures.append(
            so.Figure(
                "limit",
                f"{example.problem.name}: more replications at the same settings",
                "Replications at each setting, as a power of 10",
                "Settings kept",
                series,
                y_range=(0, len(example.candidates)),
                reading="The points are what is kept, and the line is their limit. Once they "
                "reach it, only simulating other settings would rule out more.",
            )
        )
    everywhere = staffing.candidates
    exhaustive = screening_limit(
        staffing.true_mean, everywhere, everywhere, staffing.spaces["convex"]
    )
    checks.append(
        Check(
            "Remark 2: εₒ if every setting of staffing is simulated",
            Value(0),
            Value(float(exhaustive.epsilon or 0)),
            "We know of no cause.",
        )
    )
    return Exhibit(
        "Section 5",
        "The limit of screening",
        "Sₒ and εₒ are worked out from the exact means at the designs of Figures 2 and 3. To "
        "approach them, sample means of up to 10¹⁰ replications are drawn from their normal "
        f"distribution, with the variances of {_PILOT} real replications at each setting.",
        checks,
        figures,
        [Table("What no number of replications would rule out", ["Case", "Sₒ", "εₒ"], rows)],
        ["The paper defines Sₒ and εₒ, and does not compute them for its examples."],
    )


def _growing(work: Work, example: Example, assume: FunctionSpace) -> Masks:
    """What is kept at each sample size."""
    sim = so.Simulator(example.problem, seed=work.seed)
    variances = example.observed(sim.simulate(example.design.tolist(), _PILOT)).variances
    truth, masks = [*map(example.true_mean, example.design)], []
    for count in 10.0**_POWERS:
        means = sim.rng.normal(truth, np.sqrt(variances / count))
        data = Observations.from_summary(example.design, means, variances, count)
        masks.append(screen(data, example.candidates, assume).kept)
    return np.array(masks)
